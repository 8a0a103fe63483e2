"""The rows of a set, from lists, arrays, data frames and networkx graphs."""

import math
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from numbers import Real
from typing import Any

import numpy as np

from . import _native
from ._errors import ModelError, warn

# Rows, and whether each stands in both directions. With None the model says.
Given = tuple[_native.Table, bool | None]


def read_set(name: str, value: Any) -> Given:
    """`value` is the rows, or a dict with `rows` and maybe `columns` and `undirected`."""
    keys = dict(value) if isinstance(value, Mapping) and not _is_view(value) else None
    rows = value if keys is None else keys.pop("rows", None)
    keys = keys or {}
    undirected, columns = keys.pop("undirected", None), keys.pop("columns", None)
    if keys or isinstance(rows, str | bytes) or not isinstance(rows, Iterable):
        raise ModelError(
            f"set `{name}` is not given as rows",
            "give a list, an array, a data frame or a networkx graph, or a dict with "
            "one of them under `rows`, and maybe `columns` and `undirected`",
        )
    if not isinstance(undirected, bool | np.bool_ | None):
        raise ModelError(f"`undirected` of set `{name}` must be True or False")
    header: Sequence[str] = []
    undirected = _is_undirected(rows) if undirected is None else bool(undirected)
    rows = _series_as_frame(rows)
    if hasattr(rows, "is_directed") and hasattr(rows, "edges"):
        header, rows = _edges(rows)
    elif hasattr(rows, "columns") and hasattr(rows, "to_numpy"):
        frame = _with_index(rows)
        if _may_lose_ids(rows):
            message = (
                f"the frame of set `{name}` has an index of whole numbers without a name, "
                f"which is left out, so `{rows.columns[0]}` is the set's index; name it "
                "with rename_axis() to use it, or call reset_index(drop=True)"
            )
            warn([message])
        header = [str(column) for column in frame.columns]
        if columns is not None and len(columns) == len(rows.columns):
            columns = [*header[: len(header) - len(columns)], *columns]
        rows = _array(frame)
    elif isinstance(rows, set | frozenset):
        # The order of a set of strings differs between processes, and with it the runs.
        rows = sorted(rows, key=repr)
    try:
        table = _native.Table(header if columns is None else columns, _cells(rows))
    except ModelError as error:
        raise ModelError(f"{error.message} (in set `{name}`)", error.help) from None
    return table, undirected


def holds_rows(declared: Any) -> bool:
    """Whether a set in a model's dict is rows, and not a range or a file."""
    if isinstance(declared, Mapping) and not _is_view(declared):
        return "rows" in declared
    return isinstance(declared, Iterable) and not isinstance(declared, str)


def _is_view(value: Any) -> bool:
    """A graph's `edges` and `nodes` pass for dicts."""
    return type(value).__module__.startswith("networkx.")


def _is_undirected(rows: Any) -> bool | None:
    """What a graph, or a view of its edges, says of itself."""
    if hasattr(rows, "is_directed"):
        return not rows.is_directed()
    if _is_view(rows) and "Edge" in type(rows).__name__:
        return not type(rows).__name__.startswith(("Out", "In"))
    return None


def _index_levels(data: Any) -> list[int]:
    """The levels of a pandas index that label the rows, and do not merely number them."""
    index = getattr(data, "index", None)
    if index is None or not hasattr(index, "names"):
        return []
    if index.names == [None] and (index.dtype.kind in "iu" or len(index) == 0):
        return []
    # set_index(drop=False) leaves the labels among the columns too.
    columns = list(data.columns) if hasattr(data, "columns") else [data.name]
    return [
        level
        for level, name in enumerate(index.names)
        if name is None or name not in columns
    ]


def _may_lose_ids(frame: Any) -> bool:
    """Whether the index that is taken for row numbers could as well hold the members' ids."""
    index = getattr(frame, "index", None)
    if index is None or frame.empty or index.names != [None] or _index_levels(frame):
        return False
    if np.array_equal(index, np.arange(len(index))):
        return False
    first = str(frame.columns[0]).lower()
    return frame.dtypes.iloc[0].kind in "iuf" and first not in ("id", "from", "source")


def _series_as_frame(rows: Any) -> Any:
    """A series with labels is a table of two columns. Anything else is left as it is."""
    if getattr(rows, "ndim", None) == 1 and _index_levels(rows):
        return rows.to_frame("value" if rows.name is None else rows.name)
    return rows


def _with_index(frame: Any) -> Any:
    """The frame with the labels of its rows as leading columns, as `to_csv` writes it."""
    levels = _index_levels(frame)
    return frame.reset_index(level=levels) if levels else frame


def _array(frame: Any) -> Any:
    """Columns of mixed types become objects, since a common type would round large ids."""
    plain = frame.to_numpy()
    if len(set(frame.dtypes)) == 1 and plain.dtype.kind in "biuf":
        return plain
    return frame.astype(object).where(frame.notna(), None).to_numpy()


def _edges(graph: Any) -> tuple[list[str], list[list[Any]]]:
    """Each attribute of the edges that is a number becomes a column."""
    edges = list(graph.edges(data=True))
    numeric = (k for *_, data in edges for k, v in data.items() if isinstance(v, Real))
    keys = list(dict.fromkeys(numeric))
    rows = [[a, b, *(data.get(key) for key in keys)] for a, b, data in edges]
    return ["from", "to", *map(str, keys)], rows


def _cells(rows: Any) -> Any:
    if isinstance(rows, np.ndarray) and rows.dtype.kind in "biuf" and rows.ndim <= 2:
        if rows.dtype.kind in "iu" and rows.size:
            for extreme in rows.min(), rows.max():
                _cell(int(extreme))
        return (rows.reshape(-1, 1) if rows.ndim < 2 else rows).astype(np.float64)
    nested = (tuple, list, np.ndarray)
    return [
        [_cell(cell) for cell in row] if isinstance(row, nested) else [_cell(row)]
        for row in rows
    ]


def _cell(value: Any) -> float | str:
    if isinstance(value, str):
        return value
    if value is None:
        return math.nan
    if isinstance(value, date):
        # As in a CSV file, a date in a set is text.
        return str(value).removesuffix(" 00:00:00")
    if isinstance(value, int | np.integer) and abs(int(value)) > 2**53:
        raise ModelError(
            f"{value} is beyond 2^53 and cannot be held exactly", "give it as text"
        )
    if isinstance(value, Real | np.bool_):
        return float(value)
    raise ModelError(
        f"a row holds numbers and strings, not {value!r}",
        "for a graph, networkx.convert_node_labels_to_integers numbers the nodes",
    )
