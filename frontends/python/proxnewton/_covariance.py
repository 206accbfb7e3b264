"""scikit-learn's graphical lasso."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from numbers import Integral
from typing import Any, Self, TypeAlias

import numpy as np
from sklearn import covariance
from sklearn.model_selection import check_cv, cross_val_score
from sklearn.utils.validation import validate_data

from . import _core
from ._components import Array
from ._drop_in import splitter_parameters
from ._inputs import view
from ._solving import Problem, index_splits, path_solutions, warn_unless_converged

_Scores: TypeAlias = list[tuple[float, Array]]  # alphas, each with its score in every split
_GRID_RANGE = 0.01  # a grid's smallest alpha over its largest, where no neighbour bounds it


class _SparsePrecision:
    """What both estimators do once they know alpha."""

    tol: float
    max_iter: int
    assume_centered: bool

    @cached_property
    def covariance_(self) -> Array:
        """The inverse of `precision_`, made at its first use: it can take longer than the fit."""
        inverse = np.linalg.inv(self.precision_)
        return (inverse + inverse.T) / 2

    def _problem(self, order: int, **matrix: _core.Matrix) -> Problem:
        # scikit-learn's tolerance bounds the gap itself, and the library's the gap per variable.
        settings = {"tol": min(self.tol / order, 1.0), "max_iter": self.max_iter}
        data = _core.make_data(**matrix)
        return Problem(("logdet", {}), data, ("l1", {"diagonal": False}), settings)

    def _problem_of_samples(self, X: Array) -> Problem:
        self.location_ = np.zeros(X.shape[1]) if self.assume_centered else X.mean(axis=0)
        if self.assume_centered:
            moments = covariance.empirical_covariance(X, assume_centered=True)
            return self._problem(X.shape[1], covariance=view(moments))
        return self._problem(X.shape[1], samples=view(X))

    def _solve(self, problem: Problem, alpha: float) -> None:
        outcome = problem.solve(alpha)
        warn_unless_converged(outcome)
        self.__dict__.pop("covariance_", None)
        self.precision_ = outcome["solution"].T
        self.dual_gap_ = outcome["gap"]
        self.n_iter_ = max(outcome["iterations"], 1)
        constant = 2 * len(self.precision_) * np.log(2 * np.pi)  # as scikit-learn's costs have it
        self.costs_ = [(objective + constant, gap) for objective, gap in outcome["history"]]


def _checked_samples(estimator: Any, X: Any) -> Array:
    estimator._validate_params()
    precomputed = getattr(estimator, "covariance", None) == "precomputed"
    return validate_data(
        estimator,
        X,
        dtype=np.float64,
        ensure_min_features=2,
        ensure_min_samples=2,
        ensure_all_finite=not precomputed,  # the library checks a covariance
    )


class GraphicalLasso(_SparsePrecision, covariance.GraphicalLasso):
    """A sparse precision matrix, as `sklearn.covariance.GraphicalLasso`.

    It minimizes tr(S P) - log det P + alpha times the sum of |P| off the diagonal.
    The parameters and fitted attributes are scikit-learn's, and `tol` bounds `dual_gap_`.
    `mode`, `enet_tol` and `eps` have no effect.
    """

    def fit(self, X: Any, y: object = None) -> Self:
        """Fits samples, or with `covariance="precomputed"` their covariance matrix."""
        X = _checked_samples(self, X)
        if self.covariance == "precomputed":
            self.location_ = np.zeros(X.shape[1])
            self._solve(self._problem(X.shape[1], covariance=view(X)), self.alpha)
        else:
            self._solve(self._problem_of_samples(X), self.alpha)
        return self


class GraphicalLassoCV(_SparsePrecision, covariance.GraphicalLassoCV):
    """`GraphicalLasso` with cross-validation, as `sklearn.covariance.GraphicalLassoCV`.

    Unless `alphas` lists them, each of `n_refinements` grids lies around the best alpha so far.
    """

    def fit(self, X: Any, y: object = None, **params: Any) -> Self:
        """Chooses alpha by the held-out likelihood, and fits all the samples with it."""
        routed = splitter_parameters(self, params)
        X = _checked_samples(self, X)
        splits = index_splits(check_cv(self.cv), X, y, len(X), **routed)
        whole = self._problem_of_samples(X)
        if isinstance(self.alphas, Integral):
            scores = self._search(X, splits, whole.largest_lambda())
        else:
            scores = self._scores(X, splits, np.asarray(self.alphas, np.float64))
        alphas, rows, best = _ranked(scores)
        unpenalized = cross_val_score(covariance.EmpiricalCovariance(), X, cv=splits)
        table = np.array([*rows, unpenalized])
        self.cv_results_ = {
            "alphas": np.array([*alphas, 0]),
            **{f"split{k}_test_score": column for k, column in enumerate(table.T)},
            "mean_test_score": table.mean(axis=1),
            "std_test_score": table.std(axis=1),
        }
        self.alpha_ = alphas[best]
        self._solve(whole, self.alpha_)
        return self

    def _search(self, X: Array, splits: list[Any], largest: float) -> _Scores:
        if self.alphas < 2:
            raise ValueError(f"a grid needs at least 2 alphas, not {self.alphas}")
        largest = max(largest, float(np.finfo(np.float64).eps))
        scores = self._scores(X, splits, largest * np.geomspace(1, _GRID_RANGE, self.alphas))
        for _ in range(self.n_refinements - 1):
            alphas, _, best = _ranked(scores)
            above = alphas[max(best - 1, 0)] if best + 1 < len(alphas) else alphas[best]
            below = alphas[best + 1] if best + 1 < len(alphas) else _GRID_RANGE * alphas[best]
            scores += self._scores(X, splits, np.geomspace(above, below, self.alphas + 2)[1:-1])
        return scores

    def _scores(self, X: Array, splits: list[Any], alphas: Array) -> _Scores:
        """For each alpha, each split's log likelihood."""
        order, falling = X.shape[1], np.unique(alphas)[::-1]
        if falling.size == 0:
            raise ValueError("alphas must be a count, or a list that is not empty")
        # All paths come first, since NumPy's threads spin for a while after each score.
        problems = (self._problem(order, samples=view(X[train])) for train, _ in splits)
        paths = [problem.solve_path(lams=falling) for problem in problems]
        table = np.full((len(falling), len(splits)), -np.inf)
        for k, (path, (_, test)) in enumerate(zip(paths, splits, strict=True)):
            held_out, solutions = covariance.empirical_covariance(X[test]), path_solutions(path)
            for step, fit in enumerate(path["fits"]):
                if fit["status"] != "unbounded":
                    precision = solutions[[step]].toarray().reshape(order, order)
                    table[step, k] = covariance.log_likelihood(held_out, precision)
        return [(alpha, table[falling == alpha][0]) for alpha in alphas]


def _ranked(scores: _Scores) -> tuple[Sequence[float], Sequence[Array], int]:
    """The falling alphas, their scores, and the place of the best: of equals, the last."""
    alphas, rows = zip(*sorted(scores, key=lambda pair: -pair[0]), strict=True)
    return alphas, rows, max(range(len(rows)), key=lambda k: (rows[k].mean(), k))
