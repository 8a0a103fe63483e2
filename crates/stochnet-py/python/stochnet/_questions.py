"""Puts a question to a model, on this machine or on a cluster."""

from __future__ import annotations

import secrets
from collections.abc import Callable, Iterator
from contextlib import nullcontext
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

from . import _native
from ._answers import Check, Passage, Race, States, Steady, Transient
from ._chain import Chain
from ._errors import Error
from ._keywords import Listener
from ._origin import Edits, Origin
from ._sweep import Sweep, describe
from ._trajectories import Trajectories

if TYPE_CHECKING:
    from contextlib import AbstractContextManager

    from ._cluster import Cluster

Settings = dict[str, Any]

_ANSWERS = {
    "check": Check,
    "states": States,
    "steady": Steady,
    "transient": Transient,
    "passage": Passage,
    "race": Race,
}
_ASKING_FOR_RUNS = ("runs", "precision", "seed", "sampler")


@dataclass(frozen=True)
class Subject:
    """A model as it was read, and as it was changed since."""

    origin: Origin
    edits: Edits

    @cached_property
    def native(self) -> _native.Model:
        return self.origin.edited(self.edits)

    def edited(self, parameters: Any = None, measures: Any = None) -> Subject:
        if not parameters and not measures:
            return self
        return Subject(
            self.origin, self.edits.extended(parameters or {}, measures or {})
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return Subject, (self.origin, self.edits)


def connect(subject: Subject, client: Any) -> AbstractContextManager[Cluster | None]:
    if client is None:
        return nullcontext()
    from ._cluster import Cluster

    return Cluster(client, subject.origin)


def answer_here(
    question: str,
    settings: Settings,
    model: _native.Model,
    tick: Listener | None = None,
    spread: Callable[[_native.Ensemble], None] | None = None,
) -> Any:
    if question == "simulate":
        part = _native.simulate(model, settings, tick)
        return Trajectories([part], settings)
    if question == "chain":
        return Chain(_native.chain(model, settings, tick))
    return _ANSWERS[question](*_native.ask(model, question, settings, tick, spread))


def answer(
    question: str,
    settings: Settings,
    subject: Subject,
    tick: Listener | None,
    cluster: Cluster | None,
) -> Any:
    """On a cluster, it is the runs that are spread."""
    if cluster is None:
        return answer_here(question, settings, subject.native, tick)
    if question != "simulate":
        spread = partial(cluster.fill, subject.edits)
        return answer_here(question, settings, subject.native, tick, spread)
    runs = 1 if settings["runs"] is None else settings["runs"]
    # The warnings of --quasi-steady come from all runs at once.
    size = max(1, runs if settings["quasi_steady"] else cluster.share(runs))
    settings = _seeded(settings)
    tasks = (
        (subject.edits, partial(_trace, settings, first, min(size, runs - first)))
        for first in range(0, max(runs, 1), size)
    )
    parts: list[dict[str, Any]] = []

    def pulse() -> None:
        if tick:
            tick("simulating", min(len(parts) * size, runs), runs)

    parts.extend(cluster.results(tasks, pulse))
    return Trajectories(parts, settings)


def _trace(settings: Settings, first: int, runs: int, model: _native.Model) -> Any:
    return _native.simulate(model, settings | {"first_run": first, "runs": runs}, None)


def _seeded(settings: Settings) -> Settings:
    """With a seed that is short to type, in case the caller named none.

    It is kept apart from `seed`, which would ask for a simulation.
    """
    if settings["default_seed"] is not None:
        return settings
    return {**settings, "default_seed": secrets.randbits(32)}


def sweep(
    question: str,
    settings: Settings,
    subject: Subject,
    points: list[dict[str, float]],
    tick: Listener | None,
    cluster: Cluster | None,
) -> Sweep:
    """Each point is answered on its own, so that where it is answered changes no bit."""
    settings = _seeded(settings)
    answers: list[Any] = []

    def pulse(*_: object) -> None:
        if tick:
            tick("sweeping", len(answers), len(points))

    subjects = (subject.edited(point) for point in points)
    try:
        found: Iterator[Any]
        if cluster is None or (
            len(points) < cluster.slots()
            and _samples(question, settings, subject.edited(points[0]))
        ):
            found = (answer(question, settings, s, pulse, cluster) for s in subjects)
        else:
            task = partial(answer_here, question, {**settings, "threads": 1})
            found = cluster.results(
                ((s.edits, task) for s in subjects), pulse, eager=True
            )
        for each in found:
            answers.append(each)
            if len(answers) < len(points):
                pulse()
    except Error as error:
        stopped = f"the sweep stopped at {describe(points[len(answers)])}"
        advice = f"{error.help}\n{stopped}" if error.help else stopped
        raise type(error)(error.message, advice) from None
    return Sweep(points, answers)


def _samples(question: str, settings: Settings, subject: Subject) -> bool:
    """Whether the question is likely to be answered by runs."""
    if question not in ("steady", "transient", "passage"):
        return question == "simulate"
    if settings["method"] is not None:
        return bool(settings["method"] == "simulate")
    # A point that is solved in spite of these takes only a moment here.
    if any(settings[name] is not None for name in _ASKING_FOR_RUNS):
        return True
    return bool(settings["quasi_steady"]) or not subject.native.has_chain()
