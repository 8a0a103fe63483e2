"""Delay distributions from observed waiting times."""

import csv
import io
from datetime import timedelta
from os import PathLike, fspath
from typing import Any

import numpy as np

from . import _native
from ._answers import Fit
from ._errors import ModelError, warn


def fit(data: str | PathLike[str] | Any) -> Fit:
    """Fits each built-in family of delays, and gives the empirical hazard.

    `data` is a CSV file, a data frame, a dict of columns, or a list of exact times. The
    columns are `time`, or `day`, or `left` and `right`, or `EL`, `ER`, `SL` and `SR`.
    Each may come with a `count`. Dates and durations count in days.
    """
    if isinstance(data, str | PathLike):
        answer = Fit(*_native.fit(fspath(data), None))
    else:
        answer = Fit(*_native.fit("<data>", _as_csv(data)))
    warn(answer.notes)
    return answer


def _as_csv(data: Any) -> str:
    columns = dict(data.items()) if _has_columns(data) else {_heading(data): data}
    columns = {
        name: [_field(cell) for cell in cells] for name, cells in columns.items()
    }
    if len({len(cells) for cells in columns.values()}) > 1:
        lengths = ", ".join(f"`{k}` has {len(cells)}" for k, cells in columns.items())
        raise ModelError(f"the columns differ in length: {lengths}")
    if len(columns) == 1:
        # A missing time alone would be a blank line, and be passed over with no note.
        columns["row"] = [str(row) for row in range(len(*columns.values()))]
    text = io.StringIO()
    csv.writer(text).writerows([list(columns), *zip(*columns.values(), strict=True)])
    return text.getvalue()


def _heading(column: Any) -> str:
    return "day" if str(getattr(column, "name", "")).lower() == "day" else "time"


def _has_columns(data: Any) -> bool:
    return hasattr(data, "items") and getattr(data, "ndim", 2) == 2


def _field(cell: Any) -> str:
    if isinstance(cell, str):
        return cell
    text = str(cell)
    if text in ("None", "nan", "NaT", "<NA>"):
        return ""
    if isinstance(cell, timedelta | np.timedelta64):
        cell = float(cell / np.timedelta64(1, "D"))
    # An exponent keeps 1.234 from being read as possibly a thousand and more.
    return f"{cell:.17e}" if isinstance(cell, float) else text.removesuffix(" 00:00:00")
