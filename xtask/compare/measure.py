"""Times a command in a process of its own, and reads its peak memory."""

import json
import os
import subprocess
import tempfile
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any


@dataclass
class Outcome:
    seconds: float
    # The system counts a child from before it replaces this process, so never less than our own.
    megabytes: float
    # None if the command was cut off.
    output: str | None

    def json(self) -> Any:
        return json.loads((self.output or "").strip())


def measure(*command: str | Path | int, cut_off: float = 3600) -> Outcome:
    words = [str(word) for word in command]
    with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as errors:
        start = time.perf_counter()
        process = subprocess.Popen(words, stdout=out, stderr=errors)
        timer = threading.Timer(cut_off, process.kill)
        timer.start()
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        timer.cancel()
        out.seek(0)
        errors.seek(0)
        if status and seconds < cut_off:
            raise SystemExit(f"{' '.join(words)} failed:\n{errors.read()}")
        return Outcome(
            seconds, usage.ru_maxrss * 1024e-6, None if status else out.read()
        )


def best_of(repeats: int, *command: str | Path | int) -> Outcome:
    """Other work on the machine can only slow a run, so the quickest is the truest."""
    return min((measure(*command) for _ in range(repeats)), key=lambda o: o.seconds)


def in_turns(repeats: int, sides: Sequence[Callable[[], Outcome]]) -> list[Outcome]:
    """The quickest run of each side. Taking turns gives all the same slow spells."""
    rounds = [[side() for side in sides] for _ in range(repeats)]
    return [min(runs, key=lambda o: o.seconds) for runs in zip(*rounds, strict=True)]
