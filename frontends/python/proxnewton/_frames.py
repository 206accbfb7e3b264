"""pandas and polars frames with categories, which become indicators as in the command's tables."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from . import _core
from ._components import Array


class Column(NamedTuple):
    """A column of numbers, or of categories with an indicator for each of `levels`."""

    name: str
    levels: Sequence[str] = ()
    mean: float | None = None  # replaces a missing number


def feature_names(columns: Sequence[Column]) -> list[str]:
    return [
        feature
        for name, levels, _ in columns
        for feature in ([f"{name}={level}" for level in levels] or [name])
    ]


def _is_polars(x: Any) -> bool:
    return isinstance(x, getattr(sys.modules.get("polars"), "DataFrame", ()))


def is_frame(x: Any) -> bool:
    return _is_polars(x) or isinstance(x, getattr(sys.modules.get("pandas"), "DataFrame", ()))


def _series(frame: Any, place: int) -> Any:
    return frame.to_series(place) if _is_polars(frame) else frame.iloc[:, place]


def _holds_words(polars_type: Any) -> bool:
    polars = sys.modules["polars"]
    return polars_type in (polars.String, polars.Categorical, polars.Enum)


def _reads_as_numbers(pandas_series: Any) -> bool:
    try:
        pandas_series.to_numpy(dtype=np.float64, na_value=np.nan)
    except (TypeError, ValueError):
        return False
    return True


def category_places(frame: Any, coded: bool) -> list[int]:
    """The columns of categories. Unless `coded`, one that reads as numbers is taken for those."""
    if _is_polars(frame):
        return [j for j, dtype in enumerate(frame.dtypes) if _holds_words(dtype)]
    return [
        j
        for j, dtype in enumerate(frame.dtypes)
        if dtype.kind == "O"
        and ((coded and dtype != np.object_) or not _reads_as_numbers(_series(frame, j)))
    ]


def _word(value: object) -> str:
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)


def _factorized(frame: Any, place: int) -> tuple[Array, list[str]]:
    """Each row's place among the column's distinct values, and those values as words."""
    series = _series(frame, place)
    if _is_polars(frame):
        series = series.cast(str) if _holds_words(series.dtype) else series
        values = series.drop_nulls().unique().to_list()
        codes = series.replace_strict(values, range(len(values)), default=-1).to_numpy()
    else:
        codes, values = series.factorize()
    if codes.min(initial=0) < 0:
        raise ValueError(f"row {codes.argmin() + 1} of the column {series.name!r} is missing")
    return codes, [_word(value) for value in values]


def learn_columns(frame: Any, categories: Sequence[int]) -> list[Column]:
    columns = [Column(str(name)) for name in frame.columns]
    for j in categories:
        columns[j] = Column(columns[j].name, sorted(set(_factorized(frame, j)[1])))
    return columns


def _view_column(frame: Any, place: int, column: Column) -> tuple[Array, int | None]:
    if column.levels:
        codes, words = _factorized(frame, place)
        level_of = {level: k for k, level in enumerate(column.levels)}
        dtype = np.min_scalar_type(-len(level_of))
        return np.array([level_of.get(word, -1) for word in words], dtype)[codes], len(level_of)
    values = np.asarray(_series(frame, place))
    if values.dtype.kind in "mMc":
        raise ValueError(f"the column {column.name!r} holds neither real numbers nor categories")
    numbers = np.require(values, np.float64, ["C", "A"])
    if column.mean is not None:
        numbers = np.where(np.isnan(numbers), column.mean, numbers)
    if not np.isfinite(numbers).all():
        raise ValueError(f"the column {column.name!r} holds NaN or infinity")
    return numbers, None


def view_frame(frame: Any, columns: Sequence[Column], constant: float | None) -> _core.Matrix:
    """A level that `columns` lack has no indicator. `constant` fills one more column."""
    views = [_view_column(frame, j, column) for j, column in enumerate(columns)]
    if constant is not None:
        views.append((np.full(len(frame), float(constant)), None))
    return _core.view_table(views)
