"""What a model was read from. It is what a pickle holds, and what a worker is sent."""

import copyreg
import json
import uuid
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral, Real
from os import PathLike, fspath
from typing import Any

import numpy as np

from . import _native
from ._errors import ModelError
from ._sets import Given, holds_rows, read_set

Pairs = tuple[tuple[str, float | str], ...]


def _restore(kind: type[_native.Table | _native.Sheet], state: bytes) -> object:
    return kind.restore(state)


def _reduce(value: _native.Table | _native.Sheet) -> tuple[Any, ...]:
    return _restore, (type(value), value.dump())


copyreg.pickle(_native.Table, _reduce)
copyreg.pickle(_native.Sheet, _reduce)


@dataclass(frozen=True)
class Edits:
    """Parameters and measures that replace the file's. They are small."""

    parameters: Pairs = ()
    measures: Pairs = ()

    def extended(
        self, parameters: Mapping[str, Any], measures: Mapping[str, Any]
    ) -> "Edits":
        return Edits(
            _merged(self.parameters, parameters), _merged(self.measures, measures)
        )


def _merged(old: Pairs, new: Mapping[str, Any]) -> Pairs:
    for name, value in new.items():
        if not isinstance(value, str | Real | np.bool_):
            raise TypeError(
                f"`{name}` must be a number or an expression, not {value!r}"
            )
    plain = {k: v if isinstance(v, str) else float(v) for k, v in new.items()}
    return tuple((dict(old) | plain).items())


class Origin:
    """A model's file, with the rows of its sets so that no other file is needed."""

    def __init__(
        self,
        content: bytes,
        path: str,
        net: str | None = None,
        sets: Mapping[str, Any] | None = None,
        lines: bool = True,
    ) -> None:
        self.content, self.path, self.net, self.lines = content, path, net, lines
        self.sets: dict[str, Given] = {
            name: read_set(name, rows) for name, rows in (sets or {}).items()
        }
        self.token = uuid.uuid4().hex
        for name, table in self._model.file_tables().items():
            self.sets[name] = table, None

    @classmethod
    def of_dict(cls, schema: Mapping[str, Any], sets: Mapping[str, Any]) -> "Origin":
        schema = dict(schema)
        declared = schema.get("sets", {})
        if isinstance(declared, Mapping) and declared:
            own = {name: rows for name, rows in declared.items() if holds_rows(rows)}
            # Rows go round the JSON, which for a large network would be slow.
            stubs = {
                name: {"rows": [], "undirected": _is_undirected(rows)}
                for name, rows in own.items()
            }
            schema["sets"], sets = {**declared, **stubs}, {**own, **sets}
        text = json.dumps(_plain(schema), indent=1)
        try:
            return cls(text.encode(), _DICT, None, sets, lines=False)
        except ModelError as error:
            if not error.message.startswith(f"{_DICT}:"):
                raise
            # The caller never saw the text, so its line says more than its number.
            _, line, _, message = error.message.split(":", 3)
            near = text.splitlines()[int(line) - 1].strip(" ,{[")
            raise ModelError(f"{message.strip()}, at {near}", error.help) from None

    @cached_property
    def _model(self) -> _native.Model:
        return _native.Model(self.content, self.path, self.net, self.sets, self.lines)

    def edited(self, edits: Edits) -> _native.Model:
        return self._model.edited(edits.parameters, edits.measures)

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "_model"}


_DICT = "<dict>"


def _is_undirected(declared: Any) -> bool:
    """It holds for rows that `sets=` puts in the place of these."""
    return isinstance(declared, dict) and declared.get("undirected") is True


def _plain(value: Any) -> Any:
    """`value` in the types of JSON, which has no word for infinity."""
    match value:
        case _ if hasattr(value, "tolist"):
            return _plain(value.tolist())
        case Mapping():
            return {key: _plain(item) for key, item in value.items()}
        case list() | tuple():
            return [_plain(item) for item in value]
        case PathLike():
            return fspath(value)
        case bool() | str() | None:
            return value
        case Integral():
            return int(value)
        case Real() if np.isfinite(float(value)):
            return float(value)
    raise ModelError(
        f"a model holds finite numbers, strings, lists and dicts, not {value!r}",
        'for servers without number write "infinite"'
        if isinstance(value, float) and value > 0
        else None,
    )
