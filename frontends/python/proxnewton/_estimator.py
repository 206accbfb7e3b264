"""Any loss and penalty at one lambda, and model files."""

from __future__ import annotations

import copy
import os
from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils.validation import check_is_fitted

from . import _core
from ._components import Array, File, Loss, Penalty
from ._frames import Column
from ._general import General
from ._solving import warn_unless_converged


class Estimator(General):
    """Minimizes the mean of a loss over the samples, plus a penalty on the coefficients.

    It is a classifier or a regressor for scikit-learn, as the loss says.

    Parameters
    ----------
    loss, penalty : str, or a Loss or Penalty
        Names of the `catalog`, such as "logistic" and "group-lasso".
    lam : float
        The penalty's weight. A constraint ignores it.
    loss_options, penalty_options : dict
        Such as {"ties": "breslow"} or {"groups": [0, 0, 1]}.
    relax : float
        The model is relax times the penalized fit, plus 1 - relax times the unpenalized refit of
        its nonzero coefficients. `objective_` and `dual_gap_` stay the penalized fit's.
    fit_intercept : bool
        Adds an intercept that is not penalized.
    standardize : bool
        Penalizes the coefficients of standardized columns. `coef_` stays on the data's scale.
    tol : float
        Bounds the duality gap, relative to the objective less that of a perfect fit.
    max_iter, max_seconds
        Limits. A fit that reaches one gives a `ConvergenceWarning`.
    solver : str or dict
        A preset's name. Or some of "method", "hessian", "subsolver", "search" and "inner_stop",
        each mapped to a name or to (name, options). By default they are picked for the problem.
    threads : int
        By default the cores that the process may use, or threadpoolctl's limit.
    warm_start : bool
        Starts from the last fit.
    plugins : paths
        C++ plugins, which are loaded in each process that uses the estimator.

    Attributes
    ----------
    coef_, intercept_
        With a row and an entry per output if there are several. For "logdet", `coef_` is the
        precision matrix.
    coef_names_ : list of str, or None
        A frame's features, with NAME=LEVEL for each level of a column of categories.
    dual_gap_ : float
        `objective_` is at most this far above its minimum. NaN where no bound is known.
    classes_, objective_, n_iter_, status_, message_
    """

    def __init__(
        self,
        loss: str | Loss = "squared",
        penalty: str | Penalty = "l1",
        lam: float = 0.01,
        *,
        loss_options: Mapping[str, Any] | None = None,
        penalty_options: Mapping[str, Any] | None = None,
        relax: float = 1.0,
        fit_intercept: bool = True,
        standardize: bool = False,
        tol: float = 1e-6,
        max_iter: int = 10_000,
        max_seconds: float | None = None,
        solver: str | Mapping[str, Any] | None = None,
        threads: int | None = None,
        warm_start: bool = False,
        plugins: Sequence[File] = (),
    ) -> None:
        self.loss = loss
        self.penalty = penalty
        self.lam = lam
        self.loss_options = loss_options
        self.penalty_options = penalty_options
        self.relax = relax
        self.fit_intercept = fit_intercept
        self.standardize = standardize
        self.tol = tol
        self.max_iter = max_iter
        self.max_seconds = max_seconds
        self.solver = solver
        self.threads = threads
        self.warm_start = warm_start
        self.plugins = plugins

    def fit(
        self,
        X: Any,
        y: ArrayLike | None = None,
        sample_weight: ArrayLike | None = None,
        offset: ArrayLike | None = None,
        strata: ArrayLike | None = None,
    ) -> Self:
        """Fits an array, a sparse matrix or a frame, which is not changed.

        For "cox", y has the columns (time, event) or (start, stop, event), and `strata` may number
        the samples' strata. `offset` is added to the linear predictor.
        """
        posed = self._pose(X, y, sample_weight, offset, strata)
        outcome = posed.problem.solve(self.lam, start=self._start(), relax=self.relax)
        warn_unless_converged(outcome)
        self._adopt(posed.model(outcome["solution"], outcome | {"lam": float(self.lam)}))
        self._record(outcome)
        return self

    def infer(
        self,
        X: Any,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        offset: ArrayLike | None = None,
        strata: ArrayLike | None = None,
        *,
        robust: bool = False,
        confidence: float = 0.95,
    ) -> dict[str, Any]:
        """Standard errors of a fit with the penalty "none" or "l1", from the data that `fit` got.

        Returns "values", "standard_errors", "lower", "upper" and "p_values", each with a row per
        feature and then the intercept's. Under "l1" the values are "debiased". "parameters" has the
        same for the loss's own, such as cut points, and "notes" what a reader must know.
        `robust` asks for sandwich errors.
        """
        check_is_fitted(self)
        if self.relax != 1:
            raise ValueError("a relaxed fit has no standard errors: its features were selected")
        problem = copy.copy(self)._pose(X, y, sample_weight, offset, strata).problem
        solution = self._model.describe()["solution"]
        return problem.infer(self.lam_, solution, robust=robust, confidence=confidence)

    def _start(self) -> Array | None:
        warm = self.warm_start and self.__sklearn_is_fitted__()
        return self._model.describe()["solution"] if warm else None


def load(file: File, lam: float | None = None, plugins: Sequence[File] = ()) -> Estimator:
    """Opens a model file, which `save` or the command wrote, as a fitted `Estimator`.

    Of a file that holds a path, `lam` picks the model. `plugins` are those that its loss needs.
    """
    estimator = Estimator(plugins=plugins)
    estimator._load_plugins()
    model = _core.read_model(os.fspath(file))
    model = model if lam is None else model.at(lam)
    about = model.describe()
    (estimator.loss, loss_options), (estimator.penalty, options) = about["loss"], about["penalty"]
    estimator.set_params(
        lam=about["lam"],
        loss_options=_chosen_options(loss_options),
        penalty_options=_chosen_options(options),
        fit_intercept=about["intercept"],
        standardize=about["standardize"],
    )
    estimator._adopt(model)
    _restore_features(estimator, about)
    if len(labels := about["classes"]) > 0:
        whole = labels.astype(np.int64) if (labels == np.round(labels)).all() else labels
        estimator.classes_ = (
            np.array(about["class_names"])[whole] if about["class_names"] else whole
        )
    return estimator


def _chosen_options(saved: dict[str, Any]) -> dict[str, Any] | None:
    """Without those that were fitted, and the matrices, which a file does not keep."""
    kept = {name: value for name, value in saved.items() if isinstance(value, str | float)}
    return {name: kept[name] for name in kept.keys() - {"centre", "own-parameters"}} or None


def _restore_features(estimator: Any, about: dict[str, Any]) -> None:
    """Sets what `training_samples` sets. Under reference levels, some levels have no feature."""
    features = set(about["feature_names"])
    columns = [
        Column(name, [each for each in levels if f"{name}={each}" in features])
        if levels
        else Column(name, mean=means[0] if means else None)
        for name, levels, means in about["columns"]
    ]
    estimator.n_features_in_ = len(about["solution"]) - about["intercept"]
    if about["named"] and not about["has_interactions"]:  # those are given as an array
        estimator.n_features_in_ = len(columns)
        estimator.feature_names_in_ = np.array([column.name for column in columns], object)
        if any(column.levels or column.mean is not None for column in columns):
            estimator._columns = columns
