"""Pure tasks for a Dask cluster, which does the scheduling and the retries."""

from __future__ import annotations

import threading
import time
from collections import Counter, deque
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from functools import partial
from typing import Any, Self, TypeVar
from weakref import WeakKeyDictionary

from distributed import Client, WorkerPlugin, get_worker, wait

from . import _native
from ._origin import Edits, Origin

T = TypeVar("T")
# The changes to the model, and a function of the changed model.
Task = tuple[Edits, Callable[[_native.Model], T]]

# Each thread of the cluster gets about this many tasks, so that none is left idle for long.
_TASKS_A_SLOT = 4
# The simulator runs 32 at once, so smaller tasks are made only to keep every thread busy.
_FEWEST_RUNS = 64
# Tasks start with at most this many runs, and grow while they take less than a second.
_FIRST_RUNS = 256
_QUICK = 1.0
# A cluster whose jobs are still queued is taken to have this many threads.
_EXPECTED = 100
# The models that stay on the workers for later questions.
_KEPT = 4


class _Shelf(WorkerPlugin):
    """Holds a model on each worker, also on those that join or restart later."""

    def __init__(self, origin: Origin) -> None:
        self.origin = origin

    def setup(self, worker: Any) -> None:
        self.lock = threading.Lock()
        self.latest: tuple[Edits, _native.Model] | None = None

    def model(self, edits: Edits) -> _native.Model:
        with self.lock:
            if self.latest is None or self.latest[0] != edits:
                self.latest = edits, self.origin.edited(edits)
            return self.latest[1]


def _run(shelf: str, edits: Edits, work: Callable[[_native.Model], T]) -> T:
    plugin = get_worker().plugins[shelf]
    assert isinstance(plugin, _Shelf)
    return work(plugin.model(edits))


def _summarise(
    part: bytes, runs: int, model: _native.Model
) -> tuple[bytes, int, float]:
    start = time.perf_counter()
    return _native.run_batch(model, part), runs, time.perf_counter() - start


# For each client its shelves, the latest last, with the number of calls that use each.
_shelves: WeakKeyDictionary[Client, Counter[str]] = WeakKeyDictionary()
_lock = threading.Lock()


class Cluster:
    """A client whose workers hold one model, for the length of a `with` block."""

    def __init__(self, client: Client, origin: Origin) -> None:
        if not isinstance(client, Client) or client.asynchronous:
            raise TypeError(
                "`client` must be a dask.distributed.Client that is not asynchronous"
            )
        if client.status != "running":
            raise RuntimeError(f"the Dask client is {client.status}")
        self._client, self._origin = client, origin
        self._name = f"stochnet-{origin.token}-{client.id}"
        self._sent = False
        self._slots, self._counted = 0, -float("inf")
        self._largest = _FIRST_RUNS

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._sent:
            with _lock:
                _shelves[self._client][self._name] -= 1

    def _send(self) -> None:
        """Not before the first task, since an exact answer has none."""
        with _lock:
            shelves = _shelves.setdefault(self._client, Counter())
            if self._name not in shelves:
                self._client.register_plugin(_Shelf(self._origin), name=self._name)
            shelves[self._name] = shelves.pop(self._name, 0) + 1
            self._sent = True
            for name in [name for name in list(shelves)[:-_KEPT] if not shelves[name]]:
                del shelves[name]
                self._client.unregister_worker_plugin(name)

    def slots(self) -> int:
        """The threads of the workers that are there now, or else of those to expect."""
        if time.monotonic() > self._counted + 1:
            self._slots = sum(self._client.nthreads().values()) or _EXPECTED
            self._counted = time.monotonic()
        return self._slots

    def share(self, runs: int) -> int:
        """How many of `runs` one task should take."""
        even = -(-runs // self.slots())
        return max(-(-even // _TASKS_A_SLOT), min(even, _FEWEST_RUNS))

    def results(
        self, tasks: Iterator[Task[T]], pulse: Callable[[], None], eager: bool = False
    ) -> Any:
        """Yields the results in order, so the first error is the one a local call meets.

        Only a few tasks for each thread are under way, which bounds the memory here.
        `eager` allows more, for results that are all kept anyway.
        """
        if not self._sent:
            self._send()
        pending: deque[Any] = deque()
        try:
            while True:
                most = self.slots() * _TASKS_A_SLOT * (8 if eager else 1)
                while len(pending) < most and (task := next(tasks, None)):
                    pending.append(
                        self._client.submit(_run, self._name, *task, pure=False)
                    )
                if not pending:
                    return
                pulse()
                if not pending[0].done():
                    with suppress(TimeoutError):
                        wait(pending[0], timeout=0.2)
                    continue
                yield pending.popleft().result()
        finally:
            if pending and self._client.status == "running":
                self._client.cancel(list(pending))

    def fill(self, edits: Edits, ensemble: _native.Ensemble) -> None:
        """Has the workers simulate the runs of `ensemble`, and merges their summaries."""
        first, end = ensemble.runs()

        def tasks() -> Iterator[Task[tuple[bytes, int, float]]]:
            start = first
            while start < end:
                stop = min(end, start + min(self._largest, self.share(end - first)))
                yield (
                    edits,
                    partial(_summarise, ensemble.part(start, stop), stop - start),
                )
                start = stop

        with closing(self.results(tasks(), ensemble.pulse)) as results:
            for summary, runs, seconds in results:
                ensemble.merge(summary)
                if seconds < _QUICK:
                    growth = 16 if seconds < _QUICK / 8 else 2
                    self._largest = max(self._largest, growth * runs)
