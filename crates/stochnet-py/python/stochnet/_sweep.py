"""The answers over a grid of parameter values."""

from __future__ import annotations

from collections.abc import Iterator
from html import escape
from typing import TYPE_CHECKING, Any

import numpy as np

from . import _native
from ._answers import Answer, Array, Passage, Quantity, Tabulated, frame, frame_of
from ._trajectories import distinct

if TYPE_CHECKING:
    import pandas as pd


def describe(point: dict[str, float]) -> str:
    return ", ".join(f"{k}={repr(v).removesuffix('.0')}" for k, v in point.items())


def _quantity(answer: Any, name: str) -> Any:
    if not isinstance(answer, Passage):
        return answer[name]
    known = {k: v for k, v in vars(answer).items() if isinstance(v, Quantity)}
    if name not in known:
        raise KeyError(f"{name!r} is not among {list(known)}")
    return known[name]


class Sweep(Answer):
    """An answer for each point of a grid. Iterating gives each point with its answer."""

    def __init__(self, parameters: list[dict[str, float]], answers: list[Any]) -> None:
        self.parameters = parameters
        self.answers = answers
        seeds = (getattr(answer, "seed", None) for answer in answers)
        #: The seed that all simulated points share.
        self.seed: int | None = next((s for s in seeds if s is not None), None)
        self.notes = [f"[{describe(p)}] {note}" for p, a in self for note in a.notes]

    def __getitem__(self, name: str) -> Quantity[Array]:
        """A measure or a place of `steady` or `transient`, with a row for each point.

        Of `passage`, it is `probability`, `time` or `cdf`. A field that only some points
        have, such as `half_width` where the others are exact, is NaN in the rest.
        """
        parts = [vars(_quantity(answer, name)) for answer in self.answers]
        missing = np.full(np.shape(parts[0]["mean"]), np.nan)
        stacked: dict[str, Any] = {}
        for field in parts[0]:
            rows = [part[field] for part in parts]
            if any(row is not None for row in rows):
                filled = [missing if row is None else row for row in rows]
                stacked[field] = np.array(filled, dtype=float)
        return Quantity(**stacked)

    def __len__(self) -> int:
        return len(self.answers)

    def __iter__(self) -> Iterator[tuple[dict[str, float], Any]]:
        return zip(self.parameters, self.answers, strict=True)

    def to_dict(self) -> dict[str, Any]:
        return {"sweep": [{"parameters": dict(p), **a.to_dict()} for p, a in self]}

    def to_frame(self, table: str | None = None) -> pd.DataFrame:
        """The points' frames, one below the other, with a column for each parameter."""
        if sheet := self._sheet():
            return frame_of(sheet, table)
        parts = [(point, answer.to_frame(table)) for point, answer in self]
        columns: dict[str, list[Any]] = {}
        for point, part in parts:
            given = {distinct(k, part): [v] * len(part) for k, v in point.items()}
            for heading, cells in [*given.items(), *part.items()]:
                columns.setdefault(heading, []).extend(cells)
        return frame(columns)

    def _sheet(self) -> _native.Sheet | None:
        if not isinstance(self.answers[0], Tabulated):
            return None
        return _native.Sheet.merged([(point, answer._sheet) for point, answer in self])

    def _text(self) -> str:
        if sheet := self._sheet():
            return sheet.text()
        return "\n".join(
            f"[{describe(point)}] {answer._text()}" for point, answer in self
        )

    def _repr_html_(self) -> str:
        if sheet := self._sheet():
            return sheet.html()
        return "".join(
            f"<p>{escape(describe(p))}</p>{a._repr_html_()}" for p, a in self
        )
