"""Every form of the samples gives the model of a plain array."""

import tracemalloc
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import polars as pl
import proxnewton as pn
import pytest
import scipy.sparse as sp
import support
from numpy.testing import assert_allclose


def compressed(form: Any, index: Any) -> Callable[[Any], Any]:
    def convert(X: Any) -> Any:
        matrix = form(X)
        matrix.indices, matrix.indptr = matrix.indices.astype(index), matrix.indptr.astype(index)
        return matrix

    return convert


def unsorted_with_duplicates(X: Any) -> Any:
    n, p = X.shape
    halves = np.tile(X[:, ::-1] / 2, 2).ravel()
    return sp.csr_array((halves, np.tile(np.arange(p)[::-1], 2 * n), 2 * p * np.arange(n + 1)))


VIEWED = {
    "rows": np.ascontiguousarray,
    "columns": np.asfortranarray,
    "csr32": compressed(sp.csr_array, np.int32),
    "csr64": compressed(sp.csr_matrix, np.int64),
    "csc32": compressed(sp.csc_matrix, np.int32),
    "csc64": compressed(sp.csc_array, np.int64),
}
COPIED: dict[str, Callable[[Any], Any]] = {
    "strided": lambda X: np.repeat(X, 2, axis=1)[:, ::2],
    "lists": lambda X: X.tolist(),
    "coo": sp.coo_array,
    "unsorted": unsorted_with_duplicates,
    "pandas": pd.DataFrame,
    "polars": pl.DataFrame,
}


def half_zeros(n: int, p: int, dtype: Any) -> tuple[Any, Any]:
    X, y = support.regression(n, p)
    return np.maximum(X, 0).astype(dtype), y


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize("form", [*VIEWED, *COPIED])
def test_forms_agree(form: str, dtype: Any) -> None:
    X, y = half_zeros(90, 7, dtype)
    expected = pn.Estimator(lam=0.05, tol=1e-13).fit(X.astype(np.float64), y)
    given = (VIEWED | COPIED)[form](X)
    model = pn.Estimator(lam=0.05, tol=1e-13).fit(given, y)
    assert_allclose(model.coef_, expected.coef_, atol=1e-7)
    assert_allclose(model.predict(given), X @ expected.coef_ + expected.intercept_, atol=1e-6)


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize("form", VIEWED)
def test_python_makes_no_copy(form: str, dtype: Any) -> None:
    X, y = half_zeros(2000, 500, dtype)
    given = VIEWED[form](X)
    (given.data if sp.issparse(given) else given).flags.writeable = False
    tracemalloc.start()
    model = pn.Lasso(0.1).fit(given, y)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < X.nbytes / 10
    assert model.coef_.dtype == dtype


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize("form", ["rows", "columns"])
def test_a_mapped_array_is_not_copied(form: str, dtype: Any, tmp_path: Path) -> None:
    X, y = half_zeros(2000, 500, dtype)
    np.save(tmp_path / "x.npy", VIEWED[form](X))
    mapped = np.load(tmp_path / "x.npy", mmap_mode="r")
    tracemalloc.start()
    predicted = pn.Lasso(0.1).fit(mapped, y).predict(mapped)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < X.nbytes / 10
    assert_allclose(predicted, pn.Lasso(0.1).fit(X, y).predict(X), atol=1e-4)


@pytest.mark.parametrize(
    "make", [lambda: pn.Lasso(0.01, tol=1e-12), lambda: pn.Estimator(tol=1e-12)]
)
@pytest.mark.parametrize(
    "kind", ["str", "category", pl.String, pl.Categorical, pl.Enum(list("zcab"))]
)
def test_categories_become_indicators(kind: Any, make: Any) -> None:
    X, y = support.regression(90, 3)
    words = np.array(list("cab"))[np.arange(90) % 3]
    y = y + 2 * (words == "a") - (words == "b")

    def frame(words: Any) -> Any:
        table = {"u": X[:, 0], "kind": words, "v": X[:, 1]}
        if isinstance(kind, str):
            return pd.DataFrame(table).astype({"kind": kind})
        return pl.DataFrame(table).cast({"kind": kind})

    def indicators(words: Any) -> Any:
        return np.column_stack([X[:, 0], words[:, None] == np.array(list("abc")), X[:, 1]])

    model, expected = make().fit(frame(words), y), make().fit(indicators(words), y)
    assert list(model.feature_names_in_) == ["u", "kind", "v"]
    assert_allclose(model.coef_, expected.coef_, atol=1e-6)
    new = np.where(words == "a", "z", words)
    assert_allclose(model.predict(frame(new)), expected.predict(indicators(new)), atol=1e-6)


def test_coded_categories_are_numbers_only_where_scikit_learn_takes_them_so() -> None:
    frame = pd.DataFrame({"size": pd.Categorical([1, 2, 3] * 4), "x": np.arange(12.0)})
    y = np.arange(12) % 5
    assert pn.Lasso().fit(frame, y).coef_.shape == (2,)
    model = pn.Estimator().fit(frame, y)
    assert model.coef_names_ == ["size=1", "size=2", "size=3", "x"]
    assert_allclose(model.predict(frame[["x", "size"]].assign(more=0)), model.predict(frame))


def test_bad_input_is_named() -> None:
    X, y = support.regression()
    X[4, 2] = np.nan
    with pytest.raises(ValueError, match="sample 5 has the value nan in column 3"):
        pn.Lasso().fit(X, y)
    with pytest.raises(ValueError, match="row 2 of the column 'kind' is missing"):
        pn.Estimator().fit(pd.DataFrame({"kind": ["a", None, "b"]}), [1, 2, 3])
    with pytest.raises(ValueError, match="'day' holds neither"):
        pn.Estimator().fit(
            pd.DataFrame({"kind": list("ab"), "day": pd.date_range("2020", periods=2)}), [1, 2]
        )
    outside = sp.csr_array(np.eye(3))
    outside.indices[1] = 7
    with pytest.raises(ValueError, match="ind"):
        pn.Lasso().fit(outside, [1, 2, 3])
