"""A model, and the questions that can be put to it."""

from __future__ import annotations

from collections.abc import Mapping
from os import PathLike, fspath
from typing import TYPE_CHECKING, Any, Literal, Self, Unpack, get_args

import numpy as np

from . import _native, _questions
from ._answers import Check, Passage, Race, States, Steady, Transient
from ._chain import Chain
from ._errors import ModelError, NoAnswerError, warn
from ._keywords import (
    Averaging,
    Estimating,
    Exploring,
    Number,
    Racing,
    Sampling,
    Values,
    Work,
    settings_of,
    unused,
    values_of,
)
from ._origin import Edits, Origin
from ._progress import listening
from ._questions import Subject
from ._sweep import Sweep
from ._trajectories import Trajectories

if TYPE_CHECKING:
    from scipy.sparse import csr_array

Question = Literal[
    "check", "states", "steady", "transient", "passage", "race", "simulate"
]
_SWEPT = get_args(Question)


class Drawing(str):
    """The text of an SVG file, which a notebook shows as a picture."""

    __slots__ = ()

    def _repr_svg_(self) -> str:
        return str(self)


class Model:
    """A checked model. It never changes: `with_parameters` gives another.

    `source` is the text of a model file, or a dict of its schema. `sets` gives rows for
    sets by name: a list, an array, a data frame, or a networkx graph for its edges.
    """

    def __init__(
        self, source: str | Mapping[str, Any], *, sets: Mapping[str, Any] | None = None
    ) -> None:
        if isinstance(source, Mapping):
            origin = Origin.of_dict(source, sets or {})
        elif isinstance(source, str):
            origin = Origin(source.encode(), "<text>", None, sets)
        else:
            raise TypeError(
                "a model is made from text or a dict; stochnet.load reads a file"
            )
        self._adopt(Subject(origin, Edits()))

    @classmethod
    def from_text(cls, text: str, *, sets: Mapping[str, Any] | None = None) -> Self:
        """The model in `text`, which may be in any format that is read."""
        return cls(text, sets=sets)

    @classmethod
    def from_dict(
        cls, schema: Mapping[str, Any], *, sets: Mapping[str, Any] | None = None
    ) -> Self:
        """The model in a dict with the keys of the model file."""
        return cls(schema, sets=sets)

    @classmethod
    def _of(cls, subject: Subject) -> Self:
        model = cls.__new__(cls)
        model._adopt(subject)
        return model

    def _adopt(self, subject: Subject) -> None:
        self._subject = subject
        if subject.native.is_complete():
            warn(subject.native.warnings())

    @property
    def name(self) -> str | None:
        """Its title."""
        return self._subject.native.name()

    @property
    def parameters(self) -> dict[str, float]:
        """The value of each parameter."""
        return self._subject.native.parameters()

    def with_parameters(self, /, **values: Number | str) -> Self:
        """The same model with other values, each a number or an expression."""
        return self._of(self._subject.edited(parameters=values))

    def with_measures(self, /, **expressions: str) -> Self:
        """The same model with further measures."""
        return self._of(self._subject.edited(measures=expressions))

    def to_text(self, format: str = "toml") -> str:
        """Its file, as `toml`, `json`, `pnml`, `pnpro`, `prism` or `dot`."""
        return self._subject.native.write(f"model.{format}")

    def draw(self, *, states: bool = False) -> Drawing:
        """The net as SVG, or with `states` its reachability graph."""
        return Drawing(self._subject.native.draw(states))

    def _repr_svg_(self) -> str | None:
        try:
            return self.draw()
        except NoAnswerError:
            return None

    def check(self, **options: Unpack[Work]) -> Check:
        """Its size, class and conservation laws, and which methods apply."""
        answer: Check = self._ask("check", options)
        return answer

    def states(self, **options: Unpack[Exploring]) -> States:
        """The size of the reachability graph, and its dead markings."""
        answer: States = self._ask("states", options)
        return answer

    def chain(self, **options: Unpack[Exploring]) -> Chain:
        """The Markov chain: its generator, and the marking of each row."""
        answer: Chain = self._ask("chain", options)
        return answer

    def generator(self, **options: Unpack[Exploring]) -> csr_array[np.float64]:
        """The generator of `chain()`, as a SciPy sparse matrix."""
        return self.chain(**options).generator

    def steady(
        self,
        *,
        top: int | Literal["all"] = 5,
        until: Number | None = None,
        **options: Unpack[Averaging],
    ) -> Steady:
        """The long-run time averages from the initial marking."""
        answer: Steady = self._ask("steady", {"top": top, "until": until, **options})
        return answer

    def transient(
        self, times: Values, *, accumulated: bool = False, **options: Unpack[Averaging]
    ) -> Transient:
        """The state at `times`, or with `accumulated` its integral from 0."""
        keywords = {"times": times, "accumulated": accumulated, **options}
        answer: Transient = self._ask("transient", keywords)
        return answer

    def passage(
        self,
        target: str,
        *,
        times: Values | None = None,
        until: Number | None = None,
        **options: Unpack[Estimating],
    ) -> Passage:
        """Whether and when the condition `target` first holds; `times` adds the CDF."""
        keywords = {"target": target, "times": times, "until": until, **options}
        answer: Passage = self._ask("passage", keywords)
        return answer

    def race(
        self,
        *,
        times: Values | None = None,
        age: Mapping[str, Values] | None = None,
        **options: Unpack[Racing],
    ) -> Race:
        """Who fires first, and when. `age` says how long clocks have run."""
        answer: Race = self._ask("race", {"times": times, "age": age, **options})
        return answer

    def simulate(
        self, until: Number, *, every: Number | None = None, **options: Unpack[Sampling]
    ) -> Trajectories:
        """Raw runs: the marking after each firing, or at each multiple of `every`."""
        keywords = {"until": until, "every": every, **options}
        answer: Trajectories = self._ask("simulate", keywords)
        return answer

    def sweep(
        self, grid: Mapping[str, Values], question: Question = "steady", **keywords: Any
    ) -> Sweep:
        """Asks `question`, with its `keywords`, at every combination of the values.

        The last parameter varies fastest. All points share one seed.
        """
        if not isinstance(grid, Mapping) or not grid:
            raise TypeError(
                'sweep() takes the values first, as in sweep({"n": [1, 2]}, "steady")'
            )
        if question not in _SWEPT:
            raise ModelError(
                f"unknown question `{question}`", f"expected one of {_SWEPT}"
            )
        points = _native.grid_points([(k, values_of(k, v)) for k, v in grid.items()])
        client = keywords.pop("client", None)
        settings = settings_of(question, keywords)
        subject = self._subject.edited(measures=settings.pop("measure"))
        with (
            listening(settings.pop("progress")) as tick,
            _questions.connect(subject, client) as cluster,
        ):
            answer = _questions.sweep(
                question, settings, subject, points, tick, cluster
            )
        self._caution(question, settings, answer.answers, answer.notes)
        return answer

    def _ask(self, question: str, keywords: Mapping[str, Any]) -> Any:
        settings = settings_of(question, keywords)
        subject = self._subject.edited(measures=settings.pop("measure"))
        with (
            listening(settings.pop("progress")) as tick,
            _questions.connect(subject, settings["client"]) as cluster,
        ):
            portable = {**settings, "client": None}
            answer = _questions.answer(question, portable, subject, tick, cluster)
        self._caution(question, settings, [answer], getattr(answer, "notes", []))
        return answer

    def _caution(
        self,
        question: str,
        settings: dict[str, Any],
        answers: list[Any],
        notes: list[str],
    ) -> None:
        # The notes of a race only explain its NaNs.
        if question != "race":
            # The model's own warnings were raised when it was made.
            native = self._subject.native
            raised = tuple(native.warnings()) if native.is_complete() else ()
            warn(note for note in notes if not note.endswith(raised))
        if question in ("steady", "transient", "passage"):
            methods = [answer.method for answer in answers]
            warn(unused(settings, "simulate" if "simulate" in methods else methods[0]))

    def __repr__(self) -> str:
        native = self._subject.native
        title = f" {self.name!r}" if self.name else ""
        if not native.is_complete():
            return f"<Model{title}, whose parameters need values>"
        places, transitions = native.size()
        return f"<Model{title}: {places:,} places, {transitions:,} transitions>"


def load(
    path: str | PathLike[str],
    *,
    net: str | None = None,
    sets: Mapping[str, Any] | None = None,
) -> Model:
    """Reads a model file, or a GreatSPN, PIPE, PNML or SBML file.

    `net` chooses among several in one file. A set in `sets` needs no CSV file.
    """
    origin = Origin(_native.read_file(path), fspath(path), net, sets)
    return Model._of(Subject(origin, Edits()))


def example(name: str, *, sets: Mapping[str, Any] | None = None) -> Model:
    """The bundled model called `name`."""
    origin = Origin(_native.example_text(name).encode(), f"{name}.toml", None, sets)
    return Model._of(Subject(origin, Edits()))


def examples() -> dict[str, str]:
    """The name of each bundled model, and a line on it."""
    return dict(_native.examples())
