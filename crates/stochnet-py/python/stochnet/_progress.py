"""A line of progress, which appears in a terminal or a notebook after a second's work."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from ._keywords import Listener

_QUIET = 1.0
_REDRAW = 0.1


class _Line:
    def __init__(self) -> None:
        self.due = time.monotonic() + _QUIET
        self.width = 0

    def __call__(self, stage: str, done: int, total: int | None) -> None:
        if time.monotonic() >= self.due:
            self.due = time.monotonic() + _REDRAW
            bar = f"[{'=' * (30 * min(done, total) // total):30}] " if total else ""
            self.show(f"{stage} {bar}{done:,}" + (f"/{total:,}" if total else ""))

    def show(self, text: str) -> None:
        print(
            f"\r{text:{self.width}}",
            end="" if text else "\r",
            file=sys.stderr,
            flush=True,
        )
        self.width = len(text)


@contextmanager
def listening(progress: bool | Listener | None) -> Iterator[Listener | None]:
    """What is to hear of progress, for the keyword `progress`."""
    if progress is None:
        progress = "ipykernel" in sys.modules or bool(
            sys.stderr and sys.stderr.isatty()
        )
    if callable(progress) or not progress:
        yield progress if callable(progress) else None
        return
    line = _Line()
    try:
        yield line
    finally:
        if line.width:
            line.show("")
