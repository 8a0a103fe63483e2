"""Stochastic Petri nets: describe a net once, then solve it exactly or simulate it.

>>> import stochnet
>>> answer = stochnet.example("repair").steady()
>>> round(answer["available"].mean, 4)
0.9891
"""

from ._answers import (
    Answer,
    Check,
    Competitor,
    Distribution,
    Fit,
    Passage,
    Quantity,
    Race,
    States,
    Steady,
    Transient,
)
from ._chain import Chain
from ._errors import Error, ModelError, NoAnswerError, StochnetWarning
from ._fit import fit
from ._model import Drawing, Model, example, examples, load
from ._native import VERSION as __version__
from ._sweep import Sweep
from ._trajectories import Trajectories

__all__ = [
    "Answer",
    "Chain",
    "Check",
    "Competitor",
    "Distribution",
    "Drawing",
    "Error",
    "Fit",
    "Model",
    "ModelError",
    "NoAnswerError",
    "Passage",
    "Quantity",
    "Race",
    "States",
    "Steady",
    "StochnetWarning",
    "Sweep",
    "Trajectories",
    "Transient",
    "__version__",
    "example",
    "examples",
    "fit",
    "load",
]
