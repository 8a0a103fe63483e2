"""Times an ensemble on one and on two Dask workers, and the cost of a task."""

import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import stochnet
from distributed import Client

SIR = Path(__file__).parents[2] / "benches" / "models" / "sir.toml"
RUNS = 100_000


def timed(work: Callable[[], object]) -> tuple[float, float]:
    """The least of three, in seconds on the clock and of this process's CPU."""
    times = []
    for _ in range(3):
        start = time.perf_counter(), time.process_time()
        work()
        times.append((time.perf_counter() - start[0], time.process_time() - start[1]))
    return min(times)


def main() -> None:
    model = stochnet.load(SIR)
    ask = partial(model.transient, "0:1000:10", method="simulate", seed=1)
    local = ask(runs=RUNS)
    print(f"one thread, no Dask: {timed(partial(ask, runs=RUNS, threads=1))[0]:.2f} s")
    for workers in 1, 2:
        with Client(
            n_workers=workers,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
        ) as client:
            if ask(runs=RUNS, client=client) != local:
                raise SystemExit("the answers differ")
            seconds, _ = timed(partial(ask, runs=RUNS, client=client))
            print(f"{workers} worker(s): {seconds:.2f} s")
            # Each point is a task with next to no work. The scheduler is in this process.
            points = {"n": [1.0] * 500}
            sweep = stochnet.example("repair").sweep
            seconds, cpu = timed(partial(sweep, points, "states", client=client))
            print(
                f"  a task: {2 * seconds:.1f} ms, {2 * cpu:.1f} ms of client and scheduler"
            )


if __name__ == "__main__":
    main()
