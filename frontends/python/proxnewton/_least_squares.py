"""scikit-learn's lasso and elastic net."""

from __future__ import annotations

from numbers import Integral
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn import linear_model
from sklearn.model_selection import check_cv

from . import _core
from ._components import Array
from ._drop_in import (
    elastic_net,
    linear_predictor,
    solve_and_refine,
    spare_iterations,
    splitter_parameters,
)
from ._inputs import Samples, real_targets, sample_weights, training_samples
from ._solving import (
    Problem,
    fold_numbers,
    index_splits,
    path_solutions,
    previous_solution,
    split_solution,
    warn_unless_converged,
)


def _problem(
    estimator: Any, samples: Samples, y: Array, weights: Array | None, l1_ratio: float
) -> Problem:
    data = _core.make_data(
        samples=samples.matrix, targets=y, weights=weights, intercept=bool(estimator.fit_intercept)
    )
    settings = {"tol": float(estimator.tol), "max_iter": estimator.max_iter}
    return Problem(("squared", {}), data, elastic_net(l1_ratio, estimator.positive), settings)


def _fit_targets(
    estimator: Any, problems: list[Problem], alpha: float, samples: Samples, start: Array | None
) -> None:
    """Solves a problem per target, and sets the fitted attributes."""
    spare = spare_iterations(samples.matrix.shape)
    if start is not None and start.shape[1] != len(problems):
        raise ValueError(f"the warm start has {start.shape[1]} targets, but y has {len(problems)}")
    outcomes = [
        solve_and_refine(problem, alpha, None if start is None else start[:, k], spare)
        for k, problem in enumerate(problems)
    ]
    solution = np.hstack([outcome["solution"] for outcome in outcomes], dtype=samples.dtype)
    coef, intercept = split_solution(solution, estimator.fit_intercept)
    targets = 0 if len(problems) == 1 else slice(None)
    estimator.coef_ = coef[targets]
    estimator.intercept_ = intercept[targets] if estimator.fit_intercept else 0.0
    estimator.dual_gap_ = np.array([outcome["gap"] for outcome in outcomes])[targets]
    estimator.n_iter_ = [outcome["iterations"] for outcome in outcomes][targets]


class ElasticNet(linear_model.ElasticNet):
    """Least squares with l1 and ridge penalties, as `sklearn.linear_model.ElasticNet`.

    It minimizes mean((y - Xw - b)^2) / 2 + alpha (l1_ratio |w|_1 + (1 - l1_ratio) |w|^2 / 2).
    The parameters and fitted attributes are scikit-learn's. `tol` bounds `dual_gap_` relative to
    the objective, and `max_iter` counts Newton steps. `precompute`, `copy_X`, `selection` and
    `random_state` have no effect.
    """

    def fit(
        self, X: Any, y: ArrayLike, sample_weight: ArrayLike | None = None, check_input: bool = True
    ) -> Self:
        """Fits each column of y. X is an array, a sparse matrix or a frame, and is not changed."""
        self._validate_params()
        samples = training_samples(self, X)
        y = real_targets(self, y, several=True)
        weights = sample_weights(sample_weight, len(y))
        columns = y.reshape(len(y), -1).T
        problems = [_problem(self, samples, each, weights, self.l1_ratio) for each in columns]
        start = previous_solution(self, self.fit_intercept)
        _fit_targets(self, problems, self.alpha, samples, start)
        if y.ndim == 2 and self.fit_intercept:
            self.intercept_: Any = np.atleast_1d(self.intercept_)
        return self

    def predict(self, X: Any) -> Array:
        """X coef' + intercept."""
        return linear_predictor(self, X)


class Lasso(linear_model.Lasso, ElasticNet):
    """Least squares with an l1 penalty, as `sklearn.linear_model.Lasso`.

    It minimizes mean((y - Xw - b)^2) / 2 + alpha |w|_1. See `ElasticNet` for the parameters.
    """


class _CrossValidated:
    """The fit of LassoCV and ElasticNetCV."""

    def fit(
        self: Any, X: Any, y: ArrayLike, sample_weight: ArrayLike | None = None, **params: Any
    ) -> Any:
        """Chooses alpha by the mean of the folds' squared errors, and fits all the data with it."""
        self._validate_params()
        routed = splitter_parameters(self, params, sample_weight=sample_weight)
        samples = training_samples(self, X)
        y = real_targets(self, y)
        weights = sample_weights(sample_weight, len(y))
        splits = index_splits(check_cv(self.cv), X, y, len(y), **routed)
        ratios = np.atleast_1d(getattr(self, "l1_ratio", 1.0))
        grids = _alpha_grids(self, _problem(self, samples, y, weights, 1.0), ratios)
        errors = np.array(
            [
                _held_out_errors(self, samples, y, weights, ratio, grid, splits)
                for ratio, grid in zip(ratios, grids, strict=True)
            ]
        )
        means = errors.mean(axis=2)
        ratio, step = np.unravel_index(
            np.where(np.isnan(means), np.inf, means).argmin(), means.shape
        )
        self.mse_path_ = np.squeeze(errors)
        self.alphas_ = grids if len(ratios) > 1 and isinstance(self.alphas, Integral) else grids[0]
        self.alpha_ = grids[ratio, step]
        if hasattr(self, "l1_ratio"):
            self.l1_ratio_ = ratios[ratio]
        problem = _problem(self, samples, y, weights, ratios[ratio])
        _fit_targets(self, [problem], self.alpha_, samples, None)
        return self

    def predict(self, X: Any) -> Array:
        """X coef + intercept."""
        return linear_predictor(self, X)


def _alpha_grids(estimator: Any, lasso: Problem, ratios: Array) -> Array:
    """A row of falling alphas for each l1_ratio."""
    if not isinstance(estimator.alphas, Integral):
        given = np.sort(np.asarray(estimator.alphas, np.float64))[::-1]
        if given.ndim != 1 or given.size == 0:
            raise ValueError("alphas must be a count, or a list that is not empty")
        return np.tile(given, (len(ratios), 1))
    if (ratios == 0).any():
        raise ValueError("with l1_ratio=0 no alpha makes the coefficients zero: give the alphas")
    largest = max(lasso.largest_lambda(), float(np.finfo(np.float64).resolution))
    return np.outer(largest / ratios, np.geomspace(1, estimator.eps, int(estimator.alphas)))


def _held_out_errors(
    estimator: Any,
    samples: Samples,
    y: Array,
    weights: Array | None,
    l1_ratio: float,
    alphas: Array,
    splits: list[tuple[Array, Array]],
) -> Array:
    """A row per alpha and a column per split. Samples are left out by zero weights."""
    rising, places = np.unique(alphas, return_inverse=True)
    falling_places = len(rising) - 1 - places
    folds = fold_numbers(splits, len(y))
    if folds is not None:  # the library then fits the folds in parallel
        problem = _problem(estimator, samples, y, weights, l1_ratio)
        outcome = problem.cross_validate(lams=rising, folds=folds, measure="squared-error")
        warn_unless_converged(outcome)
        return outcome["scores"].T[falling_places]
    weights = np.ones(len(y)) if weights is None else weights
    errors = []
    for train, test in splits:
        training = weights * np.bincount(train, minlength=len(y))
        path = _problem(estimator, samples, y, training, l1_ratio).solve_path(lams=rising)
        warn_unless_converged(path)
        coef, intercept = split_solution(path_solutions(path).toarray().T, path["intercept"])
        residuals = samples.matrix.times(coef.T)[test] + intercept - y[test, None]
        errors.append(np.average(residuals**2, axis=0, weights=weights[test]))
    return np.column_stack(errors)[falling_places]


class ElasticNetCV(_CrossValidated, linear_model.ElasticNetCV):
    """`ElasticNet` with cross-validation, as `sklearn.linear_model.ElasticNetCV`.

    The folds run in parallel whatever `n_jobs` is; threadpoolctl limits their threads.
    """


class LassoCV(_CrossValidated, linear_model.LassoCV):
    """`Lasso` with cross-validation, as `sklearn.linear_model.LassoCV`.

    The folds run in parallel whatever `n_jobs` is; threadpoolctl limits their threads.
    """
