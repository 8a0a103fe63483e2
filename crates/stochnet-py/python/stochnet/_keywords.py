"""The keywords of the questions, which are named as the command's options."""

from collections.abc import Callable, Iterable, Mapping
from numbers import Real
from typing import TYPE_CHECKING, Any, Literal, Protocol, TypedDict

import numpy as np

from . import _native
from ._errors import ModelError

if TYPE_CHECKING:

    class Client(Protocol):
        """A `dask.distributed.Client`, which need not be installed."""

        @property
        def submit(self) -> Callable[..., Any]: ...

else:
    Client = Any

Number = float | np.integer[Any] | np.floating[Any]
Values = Number | str | Iterable[Number]
Listener = Callable[[str, int, int | None], object]


class Work(TypedDict, total=False):
    threads: int | None
    progress: bool | Listener | None


class Exploring(Work, total=False):
    max_states: Number | None


class Sampling(Work, total=False):
    runs: Number | None
    seed: int | np.integer[Any] | None
    sampler: Literal["auto", "direct", "first-reaction", "next-reaction"] | None
    max_firings: Number | None
    quasi_steady: bool
    client: Client | None


class Estimating(Exploring, Sampling, total=False):
    method: Literal["exact", "simulate", "ode"] | None
    tolerance: float | None
    precision: float | None
    measure: Mapping[str, str] | None


class Averaging(Estimating, total=False):
    distribution: str | None


class Racing(Work, total=False):
    tolerance: float | None


ALLOWED: dict[str, set[str]] = {
    "check": {*Work.__annotations__},
    "states": {*Exploring.__annotations__},
    "chain": {*Exploring.__annotations__},
    "steady": {*Averaging.__annotations__, "top", "until"},
    "transient": {*Averaging.__annotations__, "times", "accumulated"},
    "passage": {*Estimating.__annotations__, "target", "times", "until"},
    "race": {*Racing.__annotations__, "times", "age"},
    "simulate": {*Sampling.__annotations__, "until", "every"},
}
_REQUIRED = {"transient": "times", "passage": "target", "simulate": "until"}
_COUNTS = ["top", "max_states", "runs", "seed", "max_firings", "threads"]
_KINDS: dict[str, Any] = {
    **dict.fromkeys(["method", "sampler", "distribution", "target"], str),
    **dict.fromkeys(["tolerance", "precision", "until", "every"], Real),
    **dict.fromkeys(["accumulated", "quasi_steady"], bool | np.bool_),
    **dict.fromkeys(["measure", "age"], Mapping),
}


def settings_of(question: str, keywords: Mapping[str, Any]) -> dict[str, Any]:
    """Every keyword of any question, checked and in plain types; None where not given."""
    for name, value in keywords.items():
        if name not in ALLOWED[question]:
            known = ", ".join(sorted(ALLOWED[question]))
            raise TypeError(f"{question}() has no keyword `{name}`; it has {known}")
        if value is not None and not isinstance(value, _KINDS.get(name, object)):
            raise TypeError(f"`{name}` cannot be {value!r}")
    if question in _REQUIRED and keywords.get(_REQUIRED[question]) is None:
        raise TypeError(f"{question}() needs `{_REQUIRED[question]}`")
    settings: dict[str, Any] = dict.fromkeys(
        set.union({"first_run", "default_seed"}, *ALLOWED.values())
    )
    settings.update(keywords)
    if isinstance(settings["top"], str) and settings["top"] == "all":
        settings["top"] = np.iinfo(np.uintp).max
    for name in _COUNTS:
        if settings[name] is not None:
            settings[name] = _count(name, settings[name])
    if settings["times"] is not None:
        settings["times"] = values_of("times", settings["times"])
    if settings["age"] is not None:
        settings["age"] = [(k, values_of(k, v)) for k, v in settings["age"].items()]
    return settings


def values_of(name: str, values: Any) -> list[float]:
    """One number, several, or the command's `start:stop:step`."""
    if isinstance(values, str):
        return _native.parse_values(values)
    try:
        return [float(x) for x in (values if np.iterable(values) else [values])]
    except (TypeError, ValueError):
        raise TypeError(f"`{name}` must be numbers, not {values!r}") from None


def _count(name: str, value: Any) -> int:
    if isinstance(value, Real) and 0 <= value < 2**64 and value % 1 == 0:  # type: ignore[operator]
        return int(value)  # type: ignore[call-overload, no-any-return]
    raise ModelError(f"`{name}` must be a whole number from 0, not {value!r}")


def unused(settings: Mapping[str, Any], method: str) -> list[str]:
    """Warnings of the keywords that `method` does not read."""
    readers = {
        "simulate": [
            "runs",
            "precision",
            "seed",
            "sampler",
            "max_firings",
            "until",
            "client",
        ],
        # With no method named, it bounds the exact attempt that came first.
        "exact": ["max_states"] if settings["method"] else [],
    }
    return [
        f"`{name}` has no effect with the {method} method"
        for reader, names in readers.items()
        for name in names
        if reader != method and settings[name] is not None
    ]
