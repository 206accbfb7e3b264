"""Samples, targets and weights, checked as scikit-learn checks them and viewed without a copy."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp
from sklearn.utils.multiclass import check_classification_targets, type_of_target
from sklearn.utils.validation import check_array, check_is_fitted, column_or_1d, validate_data

from . import _core, _frames
from ._components import Array

_FORMS: dict[str, Any] = {"accept_sparse": ("csr", "csc"), "dtype": (np.float64, np.float32)}


class Samples(NamedTuple):
    matrix: _core.Matrix
    dtype: np.dtype[Any]


def view(x: Any) -> _core.Matrix:
    """Of a checked array or sparse matrix. Only one that is strided or unsorted is copied."""
    if not sp.issparse(x):
        by_rows = not x.flags.f_contiguous
        return _core.view_dense(np.require(x, None, ["A", "C" if by_rows else "F"]), by_rows)
    if not x.has_canonical_format:
        x = x.copy()
        x.sum_duplicates()
    parts = (x.data[: x.nnz], x.indices[: x.nnz], x.indptr)
    values, indices, starts = (np.require(part, None, ["A", "C"]) for part in parts)
    return _core.view_compressed(values, indices, starts, x.shape[0], x.shape[1], x.format == "csr")


def plain_samples(X: Any) -> _core.Matrix:
    """Of numbers alone, for a function that has no estimator to note their names on."""
    return view(check_array(X, ensure_all_finite=False, **_FORMS))


def training_samples(
    estimator: Any, X: Any, *, coded: bool = False, constant: float | None = None
) -> Samples:
    """Notes the names and the categories on the estimator. `constant` fills one more column.

    With `coded`, a column of categories stays one even if it reads as numbers.
    """
    categories = _frames.category_places(X, coded) if _frames.is_frame(X) else []
    estimator._columns = _frames.learn_columns(X, categories) if categories else None
    if categories:
        validate_data(estimator, X, skip_check_array=True)
        return Samples(_frames.view_frame(X, estimator._columns, constant), np.dtype(np.float64))
    # The library finds values that are not finite, in a pass that it makes anyway.
    X = validate_data(estimator, X, ensure_all_finite=False, **_FORMS)
    if constant is not None:
        last = np.full((X.shape[0], 1), constant, X.dtype)
        X = sp.hstack([X, sp.csr_array(last)], X.format) if sp.issparse(X) else np.hstack([X, last])
    return Samples(view(X), X.dtype)


def new_samples(estimator: Any, X: Any) -> Samples:
    """With the features that `training_samples` gave."""
    check_is_fitted(estimator)
    columns = getattr(estimator, "_columns", None)
    if columns and _frames.is_frame(X):
        validate_data(estimator, X, reset=False, skip_check_array=True)
        return Samples(_frames.view_frame(X, columns, None), np.dtype(np.float64))
    if columns:  # an array has its indicators already
        X = check_array(X, **_FORMS)
    else:
        X = validate_data(estimator, X, reset=False, **_FORMS)
    return Samples(view(X), X.dtype)


def require_targets(estimator: Any, y: Any) -> None:
    if y is None:
        name = type(estimator).__name__
        raise ValueError(f"{name} requires y to be passed, but the target y is None")


def real_targets(estimator: Any, y: Any, *, several: bool = False) -> Array:
    """A vector, or with `several` also a matrix."""
    require_targets(estimator, y)
    y = check_array(y, ensure_2d=False, dtype=np.float64, input_name="y", estimator=estimator)
    return y if several else column_or_1d(y, warn=True)


def class_targets(estimator: Any, y: Any) -> tuple[Array, Array]:
    """The sorted labels, and each sample's place among them."""
    require_targets(estimator, y)
    y = column_or_1d(y, warn=True)
    classes = np.unique(y)
    if classes.dtype.kind not in "biuU" and type_of_target(classes, "y") != "binary":
        check_classification_targets(y)
    return classes, np.searchsorted(classes, y)


def sample_weights(weights: Any, count: int) -> Array | None:
    """One per sample, or None."""
    if weights is None:
        return None
    if np.isscalar(weights):
        return np.full(count, weights, np.float64)
    weights = check_array(weights, ensure_2d=False, dtype=np.float64, input_name="sample_weight")
    if weights.shape != (count,):
        raise ValueError(f"sample_weight has the shape {weights.shape}, for {count} samples")
    return weights
