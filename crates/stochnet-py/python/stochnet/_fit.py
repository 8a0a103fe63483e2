"""Delay distributions from observed waiting times."""

import csv
import io
from collections.abc import Mapping
from os import PathLike, fspath
from typing import Any

from . import _native
from ._answers import Fit
from ._errors import ModelError, warn
from ._series import Columns, heading, in_days, index_columns, series_columns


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
        columns, notes = _columns(data)
        fields, sheet = _native.fit("<data>", _as_csv(columns))
        answer = Fit({**fields, "notes": notes + fields["notes"]}, sheet)
        answer.notes[:0] = notes
    warn(answer.notes)
    return answer


def _as_csv(given: Columns) -> str:
    columns = {name: [_field(cell) for cell in cells] for name, cells in given.items()}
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


def _columns(data: Any) -> tuple[Columns, list[str]]:
    """The columns of `data` under the names that a CSV file would give them, and notes."""
    if isinstance(data, Mapping):
        if data and not any(isinstance(key, str) for key in data):
            return {"time": data.keys(), "count": data.values()}, []
        return dict(data), []
    if hasattr(data, "columns"):
        columns = {name: data[name] for name in data.columns}
        return {**index_columns(data), **columns}, []
    if hasattr(data, "index") and hasattr(data.index, "names"):
        return series_columns(data)
    return {heading(data): data}, []


def _field(cell: Any) -> str:
    if isinstance(cell, str):
        return cell
    text = str(cell)
    if text in ("None", "nan", "NaT", "<NA>"):
        return ""
    cell = in_days(cell)
    # An exponent keeps 1.234 from being read as possibly a thousand and more.
    return f"{cell:.17e}" if isinstance(cell, float) else text.removesuffix(" 00:00:00")
