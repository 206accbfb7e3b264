"""What Estimator and EstimatorCV share: posing any loss and penalty, and using the fitted model."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.recfunctions import structured_to_unstructured
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator
from sklearn.metrics import accuracy_score, r2_score
from sklearn.utils import ClassifierTags, RegressorTags, Tags
from sklearn.utils.metaestimators import available_if
from sklearn.utils.validation import check_is_fitted

from . import _core, _frames, _inputs
from ._components import (
    PYTHON_COMPONENT,
    Array,
    Choice,
    File,
    Loss,
    Penalty,
    component,
    load_plugin,
    solver_settings,
)
from ._solving import Outcome, Problem, split_solution

_CLASSES = ("two-classes", "classes")
_WITHOUT_TARGETS = ("covariance", "matrix", "nothing")


def _named(part: Any) -> Choice:
    return part if isinstance(part, tuple) else (PYTHON_COMPONENT, {})


@dataclass
class Posed:
    """A problem, with what a model file records of its data."""

    problem: Problem
    shape: tuple[int, int]
    about: dict[str, Any]

    def model(self, solution: Array, fit: Outcome) -> _core.Model:
        about = self.about | fit | {"penalty": _named(self.problem.penalty)}
        return _core.make_model(_named(self.problem.loss), self.problem.data, solution, about)


def _survival_targets(estimator: Any, y: Any) -> Array:
    """Also from a structured array, whose flag is the event wherever it stands."""
    if getattr(getattr(y, "dtype", None), "names", None):
        fields = sorted(y.dtype.names, key=lambda name: y.dtype[name].kind == "b")
        y = structured_to_unstructured(y[fields], np.float64)
    return _inputs.real_targets(estimator, y, several=True)


def _takes(*inputs: str) -> Any:
    return available_if(lambda estimator: estimator._input() in inputs)


class General(BaseEstimator):
    loss: str | Loss
    penalty: str | Penalty
    loss_options: Mapping[str, Any] | None
    penalty_options: Mapping[str, Any] | None
    fit_intercept: bool
    standardize: bool
    tol: float
    max_iter: int
    max_seconds: float | None
    solver: str | Mapping[str, Any] | None
    threads: int | None
    plugins: Sequence[File]

    def _load_plugins(self) -> None:
        alone = isinstance(self.plugins, str | os.PathLike)
        for plugin in [self.plugins] if alone else self.plugins:
            load_plugin(plugin)  # type: ignore[arg-type]

    def _input(self) -> str:
        """What the loss takes: "real", "two-classes", "survival" and so on."""
        self._load_plugins()
        return _core.input_of_loss(self.loss) if isinstance(self.loss, str) else "real"

    def _pose(self, X: Any, y: Any, sample_weight: Any, offset: Any, strata: Any) -> Posed:
        kind = self._input()
        options = {**(self.loss_options or {}), **({} if strata is None else {"strata": strata})}
        loss = component(self.loss, options, Loss)
        penalty = component(self.penalty, self.penalty_options, Penalty)
        self.__dict__.pop("classes_", None)
        matrix = None if kind == "nothing" else _inputs.training_samples(self, X, coded=True).matrix
        shape = (0, 0) if matrix is None else matrix.shape
        targets, about = (
            (None, {}) if kind in _WITHOUT_TARGETS else self._targets(kind, y, sample_weight)
        )
        data = _core.make_data(
            samples=matrix,
            targets=targets,
            weights=_inputs.sample_weights(sample_weight, shape[0]),
            offset=offset,
            intercept=self.fit_intercept,
            standardize=self.standardize,
        )
        names = getattr(self, "feature_names_in_", ())
        columns = getattr(self, "_columns", None) or [_frames.Column(name) for name in names]
        about |= {"columns": columns, "feature_names": _frames.feature_names(columns)}
        limits = ("tol", "max_iter", "max_seconds", "threads")
        settings = {name: getattr(self, name) for name in limits} | solver_settings(self.solver)
        return Posed(Problem(loss, data, penalty, settings), shape, about)

    def _targets(self, kind: str, y: Any, weights: Any) -> tuple[Array, dict[str, Any]]:
        """The targets as numbers, and their names for a model file."""
        names = list(y.columns) if _frames.is_frame(y) else [getattr(y, "name", None)]
        about = {"targets": names} if all(name and isinstance(name, str) for name in names) else {}
        if kind == "survival":
            return _survival_targets(self, y), about
        if kind not in _CLASSES:
            return _inputs.real_targets(self, y, several=True), about
        if kind == "two-classes" and weights is not None and _are_proportions(y):
            self.classes_ = np.array([0, 1])
            return _inputs.real_targets(self, y), about
        if getattr(getattr(y, "dtype", None), "ordered", False):  # pandas' categories in order
            ordered = y.array.remove_unused_categories() if hasattr(y, "array") else y
            if (ordered.codes < 0).any():
                raise ValueError("y has a missing label")
            self.classes_, places = np.asarray(ordered.categories), ordered.codes
        else:
            self.classes_, places = _inputs.class_targets(self, y)
        if kind == "two-classes" and len(self.classes_) > 2:
            raise ValueError(
                f"Only binary classification is supported by the loss {self.loss!r}, but y has "
                f"{len(self.classes_)} classes: use 'multinomial'"
            )
        if self.classes_.dtype.kind in "iuf" and (self.classes_[1:] > self.classes_[:-1]).all():
            return self.classes_[places], about
        return places, about | {"class_names": [str(label) for label in self.classes_]}

    def _adopt(self, model: _core.Model) -> dict[str, Any]:
        """Makes this the fitted model, and returns its description."""
        about = model.describe()
        self._model, self._labels = model, about["classes"]
        self.lam_, self.status_ = about["lam"], about["status"]
        if self._input() in _WITHOUT_TARGETS:
            self.coef_, self.intercept_ = about["solution"], 0.0
        else:
            coef, intercept = split_solution(about["solution"], about["intercept"])
            outputs = 0 if len(coef) == 1 else slice(None)
            self.coef_, self.intercept_ = coef[outputs], intercept[outputs]
        self.coef_names_ = about["feature_names"] or None
        return about

    def _record(self, fit: Outcome) -> None:
        self.objective_, self.dual_gap_ = fit["objective"], fit["gap"]
        self.n_iter_, self.message_ = max(fit["iterations"], 1), fit["message"]

    def _matrix(self, X: Any) -> _core.Matrix:
        self._load_plugins()
        names = list(getattr(self, "feature_names_in_", ()))
        if names and _frames.is_frame(X) and list(X.columns) != names and {*names} <= {*X.columns}:
            X = X[names]
        return _inputs.new_samples(self, X).matrix

    def _predict(self, X: Any, kind: str, offset: ArrayLike | None) -> Array:
        matrix = self._matrix(X)
        if kind == "mean" and isinstance(self.loss, Loss):
            return self.loss.mean(self._model.predict(matrix, "linear", offset))
        return self._model.predict(matrix, kind, offset)

    def predict(self, X: Any, offset: ArrayLike | None = None) -> Array:
        """A classifier's likeliest labels, or else the mean response: for Cox, the relative risk."""
        if self._input() not in _CLASSES:
            return self._predict(X, "mean", offset)
        labels = self._predict(X, "class", offset)
        return self.classes_[np.searchsorted(self._labels, labels)]

    def predict_linear(self, X: Any, offset: ArrayLike | None = None) -> Array:
        """The linear predictor: X coef' + intercept + offset."""
        return self._predict(X, "linear", offset)

    @available_if(lambda self: self._input() in _CLASSES and self.loss != "ordinal")
    def decision_function(self, X: Any, offset: ArrayLike | None = None) -> Array:
        """A classifier's score for the later of two classes, or else for each."""
        eta = self._predict(X, "linear", offset)
        if eta.ndim == 1:
            return eta
        # The intercepts' common level is arbitrary.
        return eta[:, 1] - eta[:, 0] if eta.shape[1] == 2 else eta - np.mean(self.intercept_)

    @available_if(lambda self: self._input() in _CLASSES and self._has_mean())
    def predict_proba(self, X: Any, offset: ArrayLike | None = None) -> Array:
        """A column of probabilities for each of `classes_`."""
        chances = self._predict(X, "mean", offset)
        return np.column_stack([1 - chances, chances]) if chances.ndim == 1 else chances

    def _has_mean(self) -> bool:
        return isinstance(self.loss, Loss) or _core.loss_has_mean(self.loss)

    @_takes("survival")
    def predict_survival(
        self,
        X: Any,
        times: ArrayLike,
        strata: ArrayLike | None = None,
        offset: ArrayLike | None = None,
    ) -> Array:
        """The probability of surviving past each time: a row per sample and a column per time."""
        matrix = self._matrix(X)
        return self._model.survival(matrix, times, strata, offset)

    def score(self, X: Any, y: ArrayLike, sample_weight: ArrayLike | None = None) -> float:
        """A classifier's accuracy, a survival model's concordance, or else R^2."""
        kind = self._input()
        if kind == "survival":
            truth = _core.make_data(targets=_survival_targets(self, y), weights=sample_weight)
            return _core.score("concordance", (str(self.loss), {}), self.predict_linear(X), truth)
        measure = accuracy_score if kind in _CLASSES else r2_score
        return float(measure(y, self.predict(X), sample_weight=sample_weight))

    def save(self, file: File) -> None:
        """Writes a model file, for `proxnewton.load` and the command `proxnewton predict`."""
        check_is_fitted(self)
        self._write(self._model, file)

    def _write(self, model: _core.Model, file: File) -> None:
        if isinstance(self.loss, Loss):
            raise TypeError("a model file cannot hold a loss that is written in Python: use pickle")
        model.write(os.fspath(file))

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "_model")

    def __sklearn_tags__(self) -> Tags:
        tags, kind = super().__sklearn_tags__(), self._input()
        tags.input_tags.sparse = True
        tags.target_tags.required = kind not in _WITHOUT_TARGETS
        tags.target_tags.positive_only = kind == "amounts"
        if kind in _CLASSES:
            tags.estimator_type = "classifier"
            tags.classifier_tags = ClassifierTags(multi_class=kind == "classes")
        elif kind in ("real", "amounts"):
            tags.estimator_type = "regressor"
            tags.regressor_tags = RegressorTags()
            tags.target_tags.multi_output = self.loss == "squared"
        return tags


def _are_proportions(y: Any) -> bool:
    """Shares of successes, whose trials are the weights."""
    values = np.asarray(y)
    if values.dtype.kind != "f" or not ((values >= 0) & (values <= 1)).all():
        return False
    return len(np.unique(values)) > 2
