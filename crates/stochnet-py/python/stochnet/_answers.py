"""Answers. Their attributes are the fields of the command's JSON, with arrays for lists."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from . import _native

if TYPE_CHECKING:
    import pandas as pd

Array = NDArray[np.float64]
T = TypeVar("T", float, Array)


class _Numbers:
    """Compares field by field, where arrays would give no single truth."""

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and _json(vars(self)) == _json(vars(other))


@dataclass(frozen=True, eq=False)
class Quantity(_Numbers, Generic[T]):
    """An expected value, or one for each time. What is undefined is NaN."""

    mean: T
    #: The standard deviation of what is averaged.
    sd: T | None = None
    #: Half the width of the 95% confidence interval, from simulation.
    half_width: T | None = None
    #: How far an exact mean may lie from the truth.
    error: T | None = None


@dataclass(frozen=True, eq=False)
class Distribution(_Numbers):
    """The values of positive probability. In a transient answer each time has a row."""

    values: NDArray[np.int64]
    probability: Array
    half_width: Array | None = None


@dataclass(frozen=True, eq=False)
class Competitor(_Numbers):
    """One transition's part in a race. The curves are there if times were asked for."""

    enabled: bool
    probability: float
    time: Quantity[float]
    core_cdf: Array | None = None
    holding_cdf: Array | None = None
    choice: Array | None = None


def _arrays(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _arrays(item) for key, item in value.items()}
    return np.array(value) if isinstance(value, list) else value


def _quantity(fields: dict[str, Any]) -> Quantity[Any]:
    return Quantity(**_arrays(fields))


def _quantities(named: dict[str, Any]) -> dict[str, Quantity[Any]]:
    return {name: _quantity(fields) for name, fields in named.items()}


def _json(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _json(item) for key, item in value.items()}
    if isinstance(value, np.ndarray):
        return _json(value.tolist())
    if isinstance(value, list | tuple):
        return [_json(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def frame(*arguments: Any, **keywords: Any) -> pd.DataFrame:
    try:
        import pandas as pd
    except ImportError as error:
        raise ImportError(
            'to_frame() needs pandas: install "stochnet[pandas]"'
        ) from error
    made: pd.DataFrame = pd.DataFrame(*arguments, **keywords)
    return made


class Answer(ABC):
    """What every answer can do. Two are equal if their JSON is."""

    #: What to know before relying on the numbers.
    notes: list[str]

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """The command's JSON, in which an undefined or infinite number is None."""

    @abstractmethod
    def to_frame(self, table: str | None = None) -> pd.DataFrame:
        """The main numbers as a pandas data frame, or those of the table so named."""

    @abstractmethod
    def _text(self) -> str: ...

    @abstractmethod
    def _repr_html_(self) -> str: ...

    def __repr__(self) -> str:
        return "\n".join([self._text().rstrip(), *(f"note: {n}" for n in self.notes)])

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Answer) and self.to_dict() == other.to_dict()


# Titles are for reading, and may be reworded. These names stay.
_NAMES = {
    "accumulated measures": "measures",
    "accumulated places": "places",
    "core matrix": "curves",
    "most likely markings": "top",
    "reachability graph": "counts",
    "reached by": "cdf",
    "stopped before arriving": "unfinished",
    "time to the first firing": "sojourn",
    "waiting time": "waiting_cdf",
    "what fires together": "sets",
    "who fires first, and when if it does": "transitions",
    "who fires in the next step": "fires",
}
# An answer with any of these tables is mainly about the first that it has.
_MAIN = ["cdf", "curves", "transitions", "fires", "fits"]


def frame_of(sheet: _native.Sheet, table: str | None) -> pd.DataFrame:
    tables = [
        (_NAMES.get(title, title.replace(" ", "_")), columns, rows)
        for title, columns, rows in sheet.tables()
    ]
    table = table or next((n for n in _MAIN if any(n == t[0] for t in tables)), None)
    if table is not None:
        for title, columns, rows in tables:
            if title == table:
                return frame(rows, columns=columns)
        raise KeyError(f"no table {table!r}; there are {[t[0] for t in tables]}")
    chosen = [t for t in tables if {"name", "mean"} <= set(t[1])] or tables[:1]
    key = "table_" if any("table" in columns for _, columns, _ in chosen) else "table"
    return frame(
        [
            {key: title, **dict(zip(columns, row, strict=True))}
            for title, columns, rows in chosen
            for row in rows
        ]
    )


class Tabulated(Answer):
    """An answer that the command prints as tables."""

    def __init__(self, fields: dict[str, Any], sheet: _native.Sheet) -> None:
        self._fields, self._sheet, self.notes = fields, sheet, sheet.notes()
        self._read(fields)

    def _read(self, fields: dict[str, Any]) -> None:
        """Sets the attributes."""

    def to_dict(self) -> dict[str, Any]:
        fields: dict[str, Any] = _json(self._fields)
        return fields

    def to_frame(self, table: str | None = None) -> pd.DataFrame:
        return frame_of(self._sheet, table)

    def _text(self) -> str:
        return self._sheet.text()

    def _repr_html_(self) -> str:
        return self._sheet.html()

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._fields, self._sheet)


class Check(Tabulated):
    """A net's size, class and structure, and the methods that apply."""


class States(Tabulated):
    """The size of the reachability graph."""

    def _read(self, fields: dict[str, Any]) -> None:
        self.tangible: int = fields["tangible"]
        self.vanishing: int = fields["vanishing"]
        self.edges: int = fields["edges"]
        self.dead: int = fields["dead"]
        self.dead_markings: list[dict[str, Any]] = fields["dead_markings"]


class Solved(Tabulated):
    """An answer that says how it was reached."""

    def _read(self, fields: dict[str, Any]) -> None:
        self.method: str = fields["method"]
        #: From simulation.
        self.seed: int | None = fields.get("seed")
        self.runs: int | None = fields.get("runs")
        self.precision_reached: bool | None = fields.get("precision_reached")
        #: From the exact method.
        self.states: int | None = fields.get("states")
        self.error: float | None = fields.get("error")


class Averages(Solved, Generic[T]):
    """Places and measures. `answer[name]` gives either."""

    def _read(self, fields: dict[str, Any]) -> None:
        super()._read(fields)
        self.places: dict[str, Quantity[T]] = _quantities(fields["places"])
        self.measures: dict[str, Quantity[T]] = _quantities(fields["measures"])
        asked = fields.get("distribution")
        self.distribution = Distribution(**_arrays(asked)) if asked else None

    def __iter__(self) -> Iterator[str]:
        return iter(self.measures | self.places)

    def __getitem__(self, name: str) -> Quantity[T]:
        for named in self.measures, self.places:
            if name in named:
                return named[name]
        raise KeyError(f"{name!r} is not among {[*self.measures, *self.places]}")


class Steady(Averages[float]):
    """The long-run time averages."""

    def _read(self, fields: dict[str, Any]) -> None:
        super()._read(fields)
        self.throughput: dict[str, Quantity[float]] = _quantities(fields["throughput"])
        self.top: list[dict[str, Any]] = fields["top"]


class Transient(Averages[Array]):
    """The state at given times."""

    def _read(self, fields: dict[str, Any]) -> None:
        super()._read(fields)
        self.times: Array = np.array(fields["times"])


class Passage(Solved):
    """Whether a target is reached, and when given that it is."""

    def _read(self, fields: dict[str, Any]) -> None:
        super()._read(fields)
        self.probability: Quantity[float] = _quantity(fields["probability"])
        self.time: Quantity[float] = _quantity(fields["time"])
        self.times: Array = np.array(fields.get("times", []))
        cdf = fields.get("cdf")
        self.cdf: Quantity[Array] | None = _quantity(cdf) if cdf else None


class Race(Solved):
    """Who fires first, and when."""

    def _read(self, fields: dict[str, Any]) -> None:
        super()._read(fields)
        self.sojourn: Quantity[float] = _quantity(fields["sojourn"])
        self.never: float = fields["never"]
        self.times: Array = np.array(fields.get("times", []))
        self.waiting_cdf: Array = np.array(fields.get("waiting_cdf", []))
        #: In discrete time, the law of the next step.
        self.step: dict[str, Any] | None = fields.get("step")
        self.transitions = {
            name: Competitor(**_arrays(part) | {"time": _quantity(part["time"])})
            for name, part in fields["transitions"].items()
        }


class Fit(Tabulated):
    """Hazards, and delay distributions fitted to waiting times."""

    def _read(self, fields: dict[str, Any]) -> None:
        self.hazard: dict[str, Any] = _arrays(fields["hazard"])
        self.survival: dict[str, Any] = _arrays(fields["survival"])
        self.fits: dict[str, dict[str, Any]] = _arrays(fields["fits"])
        self.best: str = fields["best"]
        #: The best fit, as a model's `delay` takes it.
        self.delay: dict[str, Any] = dict(fields["fits"][self.best]["delay"])
