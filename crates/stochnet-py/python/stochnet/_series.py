"""Tells whether a pandas series holds waiting times, or counts of what is in its index."""

from datetime import date, timedelta
from numbers import Real
from typing import Any

import numpy as np

from ._errors import ModelError

Columns = dict[Any, Any]

# They tell what a series holds. The columns of a table are sorted out by the CSV reader.
TIME_NAMES = ("time", "day", "left", "right", "el", "er", "sl", "sr")
COUNT_NAMES = ("count", "counts", "n", "freq", "frequency", "cases")

IF_TIMES = "if they are waiting times, pass series.to_numpy()"


def series_columns(series: Any) -> tuple[Columns, list[str]]:
    """The series as the columns of a table, and a note if it could be read another way."""
    name, levels = str(series.name).lower(), _named_levels(series)
    if name == "proportion":
        raise ModelError(
            "proportions do not say how many times were observed",
            "call value_counts() without normalize=True",
        )
    if _holds_dates(series.index) and name not in TIME_NAMES:
        return _dated_columns(series)
    if name in COUNT_NAMES:
        return _count_columns(series, series.name), []
    times_in_index = any(str(level).lower() in TIME_NAMES for level in levels)
    if _is_tally(series) or (times_in_index and series.name is None):
        return _count_columns(series, "count"), []
    if times_in_index and name not in TIME_NAMES:
        return {**levels, series.name: series}, []
    if name not in TIME_NAMES and _may_be_tally(series):
        note = (
            "the values of the series are taken as waiting times, but they may be counts; "
            'if they count the times in its index, pass series.rename("count"), '
            f"and {IF_TIMES}"
        )
        return {heading(series): series}, [note]
    return {**levels, heading(series): series}, []


def _count_columns(series: Any, count: str) -> Columns:
    """A series of how often each time in its index was seen."""
    index, levels = series.index, _named_levels(series)
    if index.nlevels > 1:
        return {**levels, count: series}
    # A frame's value_counts() gives a MultiIndex even for one column.
    index = index.get_level_values(0)
    if not levels and list(index) == list(range(len(index))):
        raise ModelError(
            f"the series `{count}` holds counts, but its index only numbers the rows",
            'give both columns, as in fit({"day": days, "count": counts})',
        )
    if len(index) > 0 and hasattr(index[0], "left"):
        # The lowest bin of value_counts(bins=...) starts a little below the least time.
        left = [max(in_days(interval.left), 0) for interval in index]
        right = [interval.right for interval in index]
        return {"left": left, "right": right, count: series}
    is_known = str(index.name).lower() in TIME_NAMES
    return {index.name if is_known else "time": index, count: series}


def _dated_columns(series: Any) -> tuple[Columns, list[str]]:
    """A series by date is an epidemic curve, or else waits under the date of each."""
    named_as_count = str(series.name).lower() in COUNT_NAMES
    if not named_as_count and not (series.index.is_unique and _is_whole(series)):
        return {heading(series): series}, []
    steps = np.diff(sorted(series.index))
    if named_as_count or (len(steps) >= 3 and all(step == steps[0] for step in steps)):
        raise ModelError(
            "this is a series of counts by date, not a list of waiting times",
            f"a delay cannot be fitted to an epidemic curve; {IF_TIMES}",
        )
    note = (
        "the values of the series are taken as waiting times, but they may be counts by "
        f"date, and a delay cannot be fitted to an epidemic curve; {IF_TIMES}"
    )
    return {heading(series): series}, [note]


def _has_form_of_tally(series: Any) -> bool:
    """Whether it has one whole number for each entry of its index."""
    is_integer = getattr(series.dtype, "kind", "") in ("i", "u")
    return len(series) > 1 and is_integer and bool(series.index.is_unique)


def _is_tally(series: Any) -> bool:
    """Whether it can only be counts of the times in its index."""
    index = series.index
    if index.nlevels > 1 or not _has_form_of_tally(series):
        return False
    if series.name is not None:
        # waits.groupby(waits).size() gives its name to both.
        return series.name == index.name and list(series) != list(index)
    # No row number or identifier is a duration, a bin or a fraction.
    return any(
        isinstance(key, timedelta)
        or hasattr(key, "left")
        or (isinstance(key, float) and key % 1 > 0)
        for key in index
    )


def _may_be_tally(series: Any) -> bool:
    """Whether it could be what groupby().size() or value_counts() gives.

    Whole waits under identifiers, or under the row numbers that a filter left, have the
    same form. Only the shape of the values makes one reading likelier than the other.
    """
    index = series.index
    if not _has_form_of_tally(series) or series.hasnans:
        return False
    if not any(isinstance(key, Real) for key in index.to_frame().iloc[0]):
        return False
    if _named_levels(series):
        return series.name is None or _is_histogram(series)
    # A column of a frame has a name, and only row numbers are a range from 0.
    if series.name is not None or getattr(index, "start", None) == 0:
        return False
    return bool(series.min() >= 1) and _is_histogram(series)


def _is_histogram(series: Any) -> bool:
    """Whether the values look like counts, in the order of the index or of their size."""
    counts = series.to_numpy(dtype=float)
    steps = np.diff(counts)
    # Where the times are many and the observations few, most times are seen once.
    if np.mean(counts == 1) >= 0.5:
        return True
    if not series.index.is_monotonic_increasing:
        return bool(np.all(steps <= 0))
    if np.all(steps >= 0):
        return False
    if _is_run_of_days(series.index):
        return True
    # One peak takes the values over their range twice, and noise adds a little.
    if np.abs(steps).sum() <= 2.5 * np.ptp(counts):
        return True
    # Neighbouring counts are alike. Independent waits have a correlation within about
    # 1 / sqrt(n) of 0.
    centred = counts - counts.mean()
    correlation = centred[1:] @ centred[:-1] / (centred @ centred)
    return bool(correlation > 2 / np.sqrt(len(counts)))


def _is_run_of_days(index: Any) -> bool:
    """Whether a sorted index is a short run from about 1, with few gaps."""
    if index.nlevels > 1:
        return False
    first, last = index[0], index[-1]
    return bool(0 < first <= 3 and last <= 60 and len(index) >= 0.75 * (last - first))


def _is_whole(series: Any) -> bool:
    is_numeric = getattr(series.dtype, "kind", "") in ("i", "u", "f")
    return is_numeric and bool((series.dropna() % 1 == 0).all())


def _holds_dates(index: Any) -> bool:
    # A pandas Period, such as a week, has a start_time.
    return len(index) > 0 and (
        isinstance(index[0], date) or hasattr(index[0], "start_time")
    )


def index_columns(frame: Any) -> Columns:
    """The levels of a frame's index that have names, or its dates."""
    levels = _named_levels(frame)
    if not levels and hasattr(frame, "index") and _holds_dates(frame.index):
        return {"date": frame.index}
    return levels


def _named_levels(data: Any) -> Columns:
    names = getattr(getattr(data, "index", None), "names", [])
    return {
        name: data.index.get_level_values(level)
        for level, name in enumerate(names)
        if name is not None
    }


def heading(column: Any) -> str:
    """The name of a column of times for the CSV reader."""
    return "day" if str(getattr(column, "name", "")).lower() == "day" else "time"


def in_days(value: Any) -> Any:
    """A duration as a number of days, and any other value as it is."""
    if isinstance(value, timedelta | np.timedelta64):
        return float(value / np.timedelta64(1, "D"))
    return value
