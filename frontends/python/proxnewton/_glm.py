"""scikit-learn's logistic and Poisson regressions."""

from __future__ import annotations

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn import linear_model
from sklearn.metrics import d2_tweedie_score
from sklearn.utils import Tags
from sklearn.utils.class_weight import compute_class_weight

from . import _core
from ._components import Array
from ._drop_in import elastic_net, linear_predictor, solve_and_refine, spare_iterations
from ._inputs import class_targets, real_targets, sample_weights, training_samples
from ._solving import Problem, previous_solution, split_solution


class LogisticRegression(linear_model.LogisticRegression):
    """Logistic regression for two or more classes, as `sklearn.linear_model.LogisticRegression`.

    It minimizes C sum(log loss) + l1_ratio |w|_1 + (1 - l1_ratio) |w|^2 / 2.
    The parameters and fitted attributes are scikit-learn's. `tol` bounds `dual_gap_` relative to
    the objective, both divided by C and the samples' total weight. Every `solver` takes every
    `l1_ratio`. Only "liblinear" has an effect: as there, the intercept is then penalized, which
    takes a copy of X.
    """

    def fit(self, X: Any, y: ArrayLike, sample_weight: ArrayLike | None = None) -> Self:
        """Fits the model. X is an array, a sparse matrix or a frame, and is not changed."""
        self._validate_params()
        penalized_intercept = self.fit_intercept and self.solver == "liblinear"
        constant = self.intercept_scaling if penalized_intercept else None
        samples = training_samples(self, X, constant=constant)
        self.classes_, labels = class_targets(self, y)
        outputs = self._count_outputs()
        weights = self._weights(labels, sample_weight)
        data = _core.make_data(
            samples=samples.matrix,
            targets=labels,
            weights=weights,
            intercept=bool(self.fit_intercept and not penalized_intercept),
        )
        l1_ratio, lam = self._penalty(len(labels) if weights is None else weights.sum())
        loss = "logistic" if outputs == 1 else "multinomial"
        settings = {"tol": float(self.tol), "max_iter": self.max_iter}
        problem = Problem((loss, {}), data, elastic_net(l1_ratio), settings)
        start = None if penalized_intercept else previous_solution(self, self.fit_intercept)
        spare = spare_iterations(samples.matrix.shape, outputs)
        outcome = solve_and_refine(problem, lam, start, spare)

        coef, intercept = split_solution(outcome["solution"], self.fit_intercept)
        if outputs > 1:  # only differences between the classes matter to what is not penalized
            intercept = intercept - intercept.mean()
            coef = coef - coef.mean(axis=0) if lam == 0 else coef
        self.coef_ = np.ascontiguousarray(coef, samples.dtype)
        self.intercept_ = (intercept * (constant or 1)).astype(samples.dtype)
        self.dual_gap_ = outcome["gap"]
        self.n_iter_ = np.array([outcome["iterations"]], np.int32)
        return self

    def decision_function(self, X: Any) -> Array:
        """The linear predictor: of the later class if there are two, or else of each."""
        return linear_predictor(self, X)

    def _count_outputs(self) -> int:
        count = len(self.classes_)
        if count < 2:
            raise ValueError(f"a classifier needs two classes, but y has {count} class")
        if count > 2 and self.solver == "liblinear":
            raise ValueError("Only binary classification is supported with solver='liblinear'")
        return 1 if count == 2 else count

    def _weights(self, labels: Array, sample_weight: ArrayLike | None) -> Array | None:
        weights = sample_weights(sample_weight, len(labels))
        if self.class_weight is None:
            return weights
        of_classes = compute_class_weight(
            self.class_weight, classes=self.classes_, y=self.classes_[labels], sample_weight=weights
        )
        return of_classes[labels] * (1 if weights is None else weights)

    def _penalty(self, total_weight: float) -> tuple[float, float]:
        """The share of the l1 norm, and lambda. The older parameter `penalty` comes first."""
        named = getattr(self, "penalty", "deprecated")
        if named == "elasticnet" and self.l1_ratio is None:
            raise ValueError("penalty='elasticnet' needs an l1_ratio")
        l1_ratio = {"l1": 1.0, "l2": 0.0}.get(named, self.l1_ratio or 0.0)
        unpenalized = named is None or total_weight <= 0  # the library refuses such weights
        return l1_ratio, 0.0 if unpenalized else 1 / (self.C * total_weight)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.array_api_support = False
        return tags


class PoissonRegressor(linear_model.PoissonRegressor):
    """Poisson regression with a ridge penalty, as `sklearn.linear_model.PoissonRegressor`.

    It minimizes mean(deviance) / 2 + alpha |w|^2 / 2.
    The parameters and fitted attributes are scikit-learn's. `tol` bounds `dual_gap_` relative to
    that objective. `solver` has no effect.
    """

    def fit(self, X: Any, y: ArrayLike, sample_weight: ArrayLike | None = None) -> Self:
        """Fits the model. X is an array, a sparse matrix or a frame, and is not changed."""
        self._validate_params()
        samples = training_samples(self, X)
        y = real_targets(self, y)
        data = _core.make_data(
            samples=samples.matrix,
            targets=y,
            weights=sample_weights(sample_weight, len(y)),
            intercept=bool(self.fit_intercept),
        )
        settings = {"tol": float(self.tol), "max_iter": self.max_iter}
        problem = Problem(("poisson", {}), data, ("ridge", {}), settings)
        start = previous_solution(self, self.fit_intercept)
        spare = spare_iterations(samples.matrix.shape)
        outcome = solve_and_refine(problem, self.alpha, start, spare)
        solution = outcome["solution"].astype(samples.dtype)
        (self.coef_,), (self.intercept_,) = split_solution(solution, self.fit_intercept)
        self.dual_gap_ = outcome["gap"]
        self.n_iter_ = outcome["iterations"]
        return self

    def predict(self, X: Any) -> Array:
        """The expected counts."""
        return np.exp(linear_predictor(self, X))

    def score(self, X: Any, y: ArrayLike, sample_weight: ArrayLike | None = None) -> float:
        """The share of the deviance that the model explains."""
        return d2_tweedie_score(y, self.predict(X), sample_weight=sample_weight, power=1)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.array_api_support = False
        return tags
