"""Delay distributions from observed waiting times."""

import csv
import io
from collections.abc import Mapping
from datetime import timedelta
from os import PathLike, fspath
from typing import Any

import numpy as np

from . import _native
from ._answers import Fit
from ._errors import ModelError, warn

# They tell what a series holds. The columns of a table are sorted out by the CSV reader.
TIME_NAMES = ("time", "day", "left", "right", "el", "er", "sl", "sr")
COUNT_NAMES = ("count", "counts", "n", "freq", "frequency", "cases")


def fit(data: str | PathLike[str] | Any) -> Fit:
    """Fits each built-in family of delays, and gives the empirical hazard.

    `data` is a CSV file, a data frame, a dict of columns, or a list of exact times. The
    columns are `time`, or `day`, or `left` and `right`, or `EL`, `ER`, `SL` and `SR`.
    Each may come with a `count`. Dates and durations count in days. A named index counts
    as a column. The result of `value_counts()`, or a `Counter`, gives times with counts.
    """
    if isinstance(data, str | PathLike):
        answer = Fit(*_native.fit(fspath(data), None))
    else:
        answer = Fit(*_native.fit("<data>", _as_csv(data)))
    warn(answer.notes)
    return answer


def _as_csv(data: Any) -> str:
    columns = {
        name: [_field(cell) for cell in cells] for name, cells in _columns(data).items()
    }
    lengths = {len(cells) for cells in columns.values()}
    if len(lengths) > 1:
        listed = ", ".join(f"`{k}` has {len(cells)}" for k, cells in columns.items())
        raise ModelError(f"the columns differ in length: {listed}")
    if len(columns) == 1:
        # A missing time alone would be a blank line, and be passed over with no note.
        columns = {"": [str(row) for row in range(lengths.pop())], **columns}
    text = io.StringIO()
    csv.writer(text).writerows([list(columns), *zip(*columns.values(), strict=True)])
    return text.getvalue()


def _columns(data: Any) -> dict[Any, Any]:
    """The columns of `data` under the names that a CSV file would give them."""
    if isinstance(data, Mapping):
        if data and not any(isinstance(key, str) for key in data):
            return {"time": data.keys(), "count": data.values()}
        return dict(data)
    if hasattr(data, "columns"):
        columns = {name: data[name] for name in data.columns}
        return {**_named_levels(data), **columns}
    if hasattr(data, "index") and hasattr(data.index, "names"):
        return _series_columns(data)
    return {_heading(data): data}


def _series_columns(series: Any) -> dict[Any, Any]:
    """A pandas series holds either the times, or how often each time in its index was seen."""
    name, levels = str(series.name).lower(), _named_levels(series)
    if name == "proportion":
        raise ModelError(
            "proportions do not say how many times were observed",
            "call value_counts() without normalize=True",
        )
    times_in_index = any(str(level).lower() in TIME_NAMES for level in levels)
    if times_in_index and name not in TIME_NAMES:
        return {**levels, "count" if series.name is None else series.name: series}
    if name not in COUNT_NAMES:
        return {**levels, _heading(series): series}

    index = series.index
    if index.nlevels > 1:
        return {**levels, series.name: series}
    # A frame's value_counts() gives a MultiIndex even for one column.
    index = index.get_level_values(0)
    if not levels and list(index) == list(range(len(index))):
        raise ModelError(
            f"the series `{series.name}` holds counts, but its index only numbers the rows",
            'give both columns, as in fit({"day": days, "count": counts})',
        )
    if len(index) > 0 and hasattr(index[0], "left"):
        # The lowest bin of value_counts(bins=...) starts a little below the least time.
        left = [max(_days(interval.left), 0) for interval in index]
        right = [interval.right for interval in index]
        return {"left": left, "right": right, series.name: series}
    return {_heading(index): index, series.name: series}


def _named_levels(data: Any) -> dict[Any, Any]:
    """The levels of a pandas index that have names."""
    names = getattr(getattr(data, "index", None), "names", [])
    return {
        name: data.index.get_level_values(level)
        for level, name in enumerate(names)
        if name is not None
    }


def _heading(column: Any) -> str:
    return "day" if str(getattr(column, "name", "")).lower() == "day" else "time"


def _days(value: Any) -> Any:
    if isinstance(value, timedelta | np.timedelta64):
        return float(value / np.timedelta64(1, "D"))
    return value


def _field(cell: Any) -> str:
    if isinstance(cell, str):
        return cell
    text = str(cell)
    if text in ("None", "nan", "NaT", "<NA>"):
        return ""
    cell = _days(cell)
    # An exponent keeps 1.234 from being read as possibly a thousand and more.
    return f"{cell:.17e}" if isinstance(cell, float) else text.removesuffix(" 00:00:00")
