"""What the estimators share: a problem for the binding, its solves, and their outcomes."""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import scipy.sparse as sp
from sklearn.exceptions import ConvergenceWarning

from . import _core
from ._components import Array

Outcome: TypeAlias = dict[str, Any]


def warn_unless_converged(outcome: Outcome) -> None:
    if outcome["status"] != "converged":
        warnings.warn(outcome["message"], ConvergenceWarning, stacklevel=4)


@dataclass
class Problem:
    loss: Any
    data: _core.Data
    penalty: Any
    settings: dict[str, Any]

    def _call(self, function: Any, *lam: float, **more: Any) -> Any:
        # A loss in Python may overflow at a trial point, from which the search steps back.
        with np.errstate(all="ignore"):
            return function(self.loss, self.data, self.penalty, *lam, self.settings | more)

    def solve(self, lam: float, **more: Any) -> Outcome:
        return self._call(_core.solve, float(lam), **more)

    def infer(self, lam: float, solution: Array, **more: Any) -> Outcome:
        return self._call(_core.infer, float(lam), start=solution, **more)

    def largest_lambda(self) -> float:
        return self._call(_core.largest_lambda)

    def solve_path(self, **more: Any) -> Outcome:
        return self._call(_core.solve_path, **more)

    def cross_validate(self, **more: Any) -> Outcome:
        return self._call(_core.cross_validate, **more)


def path_solutions(path: Outcome) -> Any:
    """A sparse matrix with a row per lambda: its solution, counted down the columns."""
    rows, columns = path["shape"]
    arrays = (path["values"], path["coordinates"].astype(np.int64), path["starts"].astype(np.int64))
    return sp.csr_array(arrays, shape=(len(path["fits"]), rows * columns))


def split_solution(solution: Array, intercept: bool) -> tuple[Array, Array]:
    """The coefficients with a row per output, and the intercepts."""
    if intercept:
        return solution[:-1].T, solution[-1]
    return solution.T, np.zeros(solution.shape[1])


def previous_solution(estimator: Any, intercept: bool) -> Array | None:
    """The inverse of `split_solution`, where a warm start is wanted and there is a fit."""
    if not estimator.warm_start or not hasattr(estimator, "coef_"):
        return None
    rows = dense_coefficients(estimator).T
    intercepts = np.broadcast_to(estimator.intercept_, rows.shape[1])
    return np.vstack([rows, intercepts]) if intercept else rows


def dense_coefficients(estimator: Any) -> Array:
    """`coef_` with a row per output, also after `sparsify`."""
    coef = estimator.coef_
    return np.atleast_2d(coef.toarray() if sp.issparse(coef) else coef)


def fold_numbers(splits: Iterable[tuple[Array, Array]], count: int) -> Array | None:
    """Each sample's fold, if each is held out once and trains in all other splits."""
    folds = np.full(count, -1)
    for fold, (train, test) in enumerate(splits):
        uses = np.bincount(np.concatenate([train, test]), minlength=count)
        if len(test) == 0 or (uses != 1).any() or (folds[test] >= 0).any():
            return None
        folds[test] = fold
    return folds if (folds >= 0).all() else None


def index_splits(cv: Any, X: Any, y: Any, count: int, **params: Any) -> list[tuple[Array, Array]]:
    """A splitter's splits as indices, where it may give masks or lists."""
    every = np.arange(count)
    return [(every[train], every[test]) for train, test in cv.split(X, y, **params)]
