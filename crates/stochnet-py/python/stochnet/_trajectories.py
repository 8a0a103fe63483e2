"""Raw runs, as arrays with an entry for each row."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from html import escape
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._answers import Answer, Array, frame

if TYPE_CHECKING:
    import pandas as pd


class Trajectories(Answer):
    """The marking after every firing, or on a grid of times. `runs[name]` gives a place."""

    def __init__(
        self, parts: Sequence[dict[str, Any]], settings: dict[str, Any]
    ) -> None:
        """Joins what the native part gave for consecutive ranges of runs."""
        first = parts[0]
        self.seed: int = first["seed"]
        self.notes = first["notes"]
        self.run: NDArray[np.int64] = np.concatenate([p["run"] for p in parts])
        self.time: Array = np.concatenate([p["time"] for p in parts])
        tokens = np.concatenate([p["tokens"] for p in parts])
        columns = tokens.reshape(len(self.run), len(first["places"])).T
        self.places: dict[str, NDArray[np.int64]] = dict(
            zip(first["places"], columns, strict=True)
        )
        self._on_grid, self._discrete = settings["every"] is not None, first["discrete"]
        self._until: float | None = None if self._on_grid else settings["until"]
        self._names: list[str] = []
        firings, rows = [], 0
        for part in parts:
            firings.append(part["firings"].reshape(-1, 3) + (rows, len(self._names), 0))
            self._names += part["names"]
            rows += len(part["run"])
        self._firings = np.concatenate(firings)

    def __iter__(self) -> Iterator[str]:
        return iter(self.places)

    def __getitem__(self, place: str) -> NDArray[np.int64]:
        return self.places[place]

    def fired(self) -> list[dict[str, int]]:
        """For each row, the transitions that have just fired and how often."""
        rows: list[dict[str, int]] = [{} for _ in self.run]
        for row, name, count in self._firings.tolist():
            rows[row][self._names[name]] = count
        return rows

    def to_dict(self) -> dict[str, Any]:
        columns = {name: tokens.tolist() for name, tokens in self.places.items()}
        rows = []
        for index, fired in enumerate(self.fired()):
            row: dict[str, Any] = {
                "run": int(self.run[index]),
                "time": float(self.time[index]),
            }
            if not self._on_grid:
                row["fired"] = list(fired)
                if self._discrete:
                    row["counts"] = list(fired.values())
            row["marking"] = {name: tokens[index] for name, tokens in columns.items()}
            rows.append(row)
        fields = {"method": "simulate", "seed": self.seed, "rows": rows}
        return {**fields, "notes": list(self.notes)} if self.notes else fields

    def to_frame(self, table: str | None = None) -> pd.DataFrame:
        if table is not None:
            raise KeyError(f"no table {table!r}; trajectories are one table")
        own: dict[str, Any] = {"run": self.run, "time": self.time}
        if not self._on_grid:
            own["transition"] = [
                " + ".join(
                    name if n == 1 else f"{n} {name}" for name, n in fired.items()
                )
                for fired in self.fired()
            ]
        own = {distinct(heading, self.places): cells for heading, cells in own.items()}
        return frame(own | self.places)

    def _repr_html_(self) -> str:
        tokens = np.array([*self.places.values()], dtype=np.int64).reshape(
            -1, len(self.run)
        )
        chart = _native.draw_paths(
            [*self.places], self._until, self.run, self.time, tokens.T
        )
        return (
            "".join(f"<p>{escape(line)}</p>" for line in [self._text(), *self.notes])
            + chart
        )

    def _text(self) -> str:
        runs, places = self.run[-1] - self.run[0] + 1, ", ".join(self.places)
        return (
            f"{len(self.run):,} rows of {places} in {runs:,} run(s), seed {self.seed}."
        )


def distinct(heading: str, taken: Any) -> str:
    """`heading`, with underscores after it until it is not among `taken`."""
    while heading in taken:
        heading += "_"
    return heading
