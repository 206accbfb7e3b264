"""The linear-model losses in NumPy, independent of every contestant.

Each is a mean over samples, is never negative, and takes predictions `eta` of shape (n, K).
"""

from __future__ import annotations

from abc import ABC, abstractmethod

import numpy as np
import scipy.sparse as sp
from datasets import Matrix
from scipy.special import expit, logsumexp, softmax, xlogy


def _weighted_gram(x: Matrix, weights: np.ndarray) -> np.ndarray:
    if sp.issparse(x):
        return (x.T @ (sp.diags(weights) @ x)).toarray()
    scaled = x * np.sqrt(weights)[:, None]
    return scaled.T @ scaled


class Loss(ABC):
    outputs = 1  # K

    def __init__(self, y: np.ndarray) -> None:
        self.n = len(y)
        self.y = y.reshape(self.n, -1)

    @abstractmethod
    def value(self, eta: np.ndarray) -> float: ...

    @abstractmethod
    def gradient(self, eta: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def hessian(self, eta: np.ndarray, x: Matrix, outputs: np.ndarray) -> np.ndarray:
        """In the coefficients of the columns of `x`, of which column j feeds `outputs[j]`."""


class Squared(Loss):
    def __init__(self, y: np.ndarray) -> None:
        super().__init__(y)
        self.outputs = self.y.shape[1]

    def value(self, eta: np.ndarray) -> float:
        return float(((self.y - eta) ** 2).sum() / (2 * self.n))

    def gradient(self, eta: np.ndarray) -> np.ndarray:
        return (eta - self.y) / self.n

    def hessian(self, eta: np.ndarray, x: Matrix, outputs: np.ndarray) -> np.ndarray:
        return _weighted_gram(x, np.full(self.n, 1 / self.n))


class Logistic(Loss):
    def value(self, eta: np.ndarray) -> float:
        return float(np.logaddexp(0, -self.y * eta).mean())

    def gradient(self, eta: np.ndarray) -> np.ndarray:
        return -self.y * expit(-self.y * eta) / self.n

    def hessian(self, eta: np.ndarray, x: Matrix, outputs: np.ndarray) -> np.ndarray:
        return _weighted_gram(x, (expit(eta) * expit(-eta)).ravel() / self.n)


class Poisson(Loss):
    """exp(eta) - y eta, less a perfect fit's value, so that a relative error has a meaning."""

    def value(self, eta: np.ndarray) -> float:
        return float((np.exp(eta) - self.y * eta - self.y + xlogy(self.y, self.y)).mean())

    def gradient(self, eta: np.ndarray) -> np.ndarray:
        return (np.exp(eta) - self.y) / self.n

    def hessian(self, eta: np.ndarray, x: Matrix, outputs: np.ndarray) -> np.ndarray:
        return _weighted_gram(x, np.exp(eta).ravel() / self.n)


class Multinomial(Loss):
    def __init__(self, y: np.ndarray) -> None:
        super().__init__((y[:, None] == np.unique(y)).astype(float))
        self.outputs = self.y.shape[1]

    def value(self, eta: np.ndarray) -> float:
        return float((logsumexp(eta, axis=1) - (self.y * eta).sum(axis=1)).mean())

    def gradient(self, eta: np.ndarray) -> np.ndarray:
        return (softmax(eta, axis=1) - self.y) / self.n

    def hessian(self, eta: np.ndarray, x: Matrix, outputs: np.ndarray) -> np.ndarray:
        weighted = x * softmax(eta, axis=1)[:, outputs]
        same_class = outputs[:, None] == outputs
        return (same_class * (x.T @ weighted) - weighted.T @ weighted) / self.n


class Cox(Loss):
    """The negative log partial likelihood over n, with Breslow's ties. y is (time, event)."""

    def __init__(self, y: np.ndarray) -> None:
        super().__init__(y)
        self.events = y[:, 1:]
        self.time = np.unique(y[:, 0], return_inverse=True)[1]
        self.at_time = sp.csr_matrix((np.ones(self.n), (self.time, np.arange(self.n))))
        self.deaths = self.at_time @ self.events

    def _at_risk(self, values: np.ndarray) -> np.ndarray:
        """For each distinct time, the sum over the samples that last at least as long."""
        return (self.at_time @ values)[::-1].cumsum(axis=0)[::-1]

    def _expected_events(self, eta: np.ndarray) -> np.ndarray:
        hazard = (self.deaths / self._at_risk(np.exp(eta))).cumsum(axis=0)
        return np.exp(eta) * hazard[self.time]

    def value(self, eta: np.ndarray) -> float:
        log_risk = np.log(self._at_risk(np.exp(eta)))
        return float((self.events * (log_risk[self.time] - eta)).mean())

    def gradient(self, eta: np.ndarray) -> np.ndarray:
        return (self._expected_events(eta) - self.events) / self.n

    def hessian(self, eta: np.ndarray, x: Matrix, outputs: np.ndarray) -> np.ndarray:
        means = self._at_risk(np.exp(eta) * x) / self._at_risk(np.exp(eta))
        squares = _weighted_gram(x, self._expected_events(eta).ravel())
        return (squares - _weighted_gram(means, self.deaths.ravel())) / self.n


LOSSES: dict[str, type[Loss]] = {
    "squared": Squared,
    "logistic": Logistic,
    "poisson": Poisson,
    "multinomial": Multinomial,
    "cox": Cox,
}
