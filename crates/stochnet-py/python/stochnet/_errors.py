"""Exceptions and warnings, with the command's messages."""

import sys
import warnings
from collections.abc import Iterable
from types import FrameType


class Error(Exception):
    """Why there is no answer: the cause and the place, and often what to try."""

    def __init__(self, message: str, help: str | None = None) -> None:
        super().__init__(message, help)
        self.message = message
        self.help = help

    def __str__(self) -> str:
        advice = (self.help or "").splitlines()
        return self.message + "".join(f"\nhelp: {line}" for line in advice)


class ModelError(Error, ValueError):
    """The model or the call is wrong. The command exits with 2."""


class NoAnswerError(Error, RuntimeError):
    """A limit was reached, or no method applies. The command exits with 3."""


class StochnetWarning(UserWarning):
    """What to know before relying on a model or an answer."""


def warn(messages: Iterable[str]) -> None:
    """Warns at the line that called into this package."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    for message in messages:
        warnings.warn(message, StochnetWarning, stacklevel=level)
