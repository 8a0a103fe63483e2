"""Runs stochnet and its peers on the same work, checks that they agree, and prints the ratios.

Usage: rows.py STOCHNET REBOP_PEER [ROW ...]

Storm reads the PRISM files of the Quantitative Verification Benchmark Set from the folder that the
environment variable QVBS names: kanban.prism, fms.prism and tandem.prism.
"""

import json
import math
import os
import random
import shutil
import statistics
import sys
import tempfile
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from measure import Outcome, best_of, in_turns, measure

MODELS = Path(__file__).parents[2] / "benches" / "models"
PEERS = Path(__file__).with_name("peers.py")
STOCHNET, REBOP = sys.argv[1:3]


def require(holds: bool, what: str) -> None:
    if not holds:
        raise SystemExit(f"the answers differ: {what}")


def report(work: str, ours: Outcome, peer: Outcome, name: str, note: str = "") -> None:
    ratio = f"{'' if peer.output else 'over '}{peer.seconds / ours.seconds:.2f}"
    sides = [f"{side.seconds:.3f} s, {side.megabytes:.0f} MB" for side in (ours, peer)]
    print(
        f"| {work} | {sides[0]} | {name}: {sides[1]} | {ratio} | {note} |", flush=True
    )


def simulate(
    model: Path, times: str, runs: int, threads: int = 1, repeats: int = 3
) -> Outcome:
    options = f"--times {times} --runs {runs} --threads {threads} --seed 1"
    options += " --method simulate --format json"
    return best_of(repeats, STOCHNET, "transient", model, *options.split())


def per_firing(outcome: Outcome) -> str:
    return f"{1e9 * outcome.seconds / outcome.json()['firings']:.1f} ns a firing"


def in_two_processes(model: Path, times: str, runs: int) -> Outcome:
    """Shows what the second core is worth just now to work that shares nothing."""
    with ThreadPoolExecutor(2) as pool:
        halves = [pool.submit(simulate, model, times, runs // 2, 1, 1) for _ in "ab"]
        return max((half.result() for half in halves), key=lambda o: o.seconds)


def ensembles(_: Path) -> None:
    for name, step, steps, runs in [
        ("vilar", 1, 200, 256),
        ("sir", 10, 100, 16384),
        ("gene", 10, 20, 32768),
    ]:
        times = f"0:{step * steps}:{step}"
        model = MODELS / f"{name}.toml"
        sides = [
            partial(simulate, model, times, runs, 1, 1),
            partial(simulate, model, times, runs, 2, 1),
            partial(in_two_processes, model, times, runs),
        ]
        if name == "sir":
            sides += [
                partial(simulate, MODELS / "sir-expressions.toml", times, runs, 1, 1)
            ]
        ours, both, apart, *others = in_turns(7, sides)
        peer = best_of(2, REBOP, name, runs, step, steps)
        # At one time a count can be heavy-tailed; its average over the grid is not.
        theirs = [statistics.mean(counts) for counts in zip(*peer.json(), strict=True)]
        for place, mean in zip(ours.json()["places"].values(), theirs, strict=True):
            require(
                math.isclose(statistics.mean(place["mean"]), mean, rel_tol=0.02), name
            )
        report(f"{name}, {runs} runs", ours, peer, "rebop's macro", per_firing(ours))
        require(both.output == ours.output, f"{name} on two threads")
        note = f"two processes: {ours.seconds / apart.seconds:.2f}"
        report(f"{name} on two threads", both, ours, "one thread", note)
        for written in others:
            a, b = (side.json()["places"]["R"] for side in (ours, written))
            require(
                abs(a["mean"][-1] - b["mean"][-1]) <= 3 * a["half_width"][-1],
                "expressions",
            )
            report("sir with rates as expressions", written, ours, "mass action")


def trajectory(_: Path) -> None:
    options = ["--until", "10000", "--every", "1", "--seed", "1"]
    ours = best_of(3, STOCHNET, "simulate", MODELS / "vilar.toml", *options)
    peer = best_of(2, REBOP, "vilar-at-run-time", 1, 1, 10000)
    complexes = [
        int(row.split(",")[-1]) for row in (ours.output or "").splitlines()[1:]
    ]
    theirs = statistics.mean(counts[-1] for counts in peer.json())
    require(
        math.isclose(statistics.mean(complexes), theirs, rel_tol=0.03), "the mean of C"
    )
    report("one Vilar trajectory to time 10,000", ours, peer, "rebop's run-time API")


def ring(folder: Path) -> None:
    """Both rings fire 2e7 times. Loading is timed apart and taken off."""
    sides = []
    for size in (100_000, 100):
        model = folder / f"ring{size}.toml"
        places = "".join(f"P{i} = 1\n" for i in range(size))
        step = '[transitions.t{0}]\narcs = "P{0} -> P{1}"\nmass_action = 1\n'
        steps = "".join(step.format(i, (i + 1) % size) for i in range(size))
        model.write_text(f"[places]\n{places}{steps}")
        side = simulate(model, str(10**7 // size), 2, repeats=2)
        require(
            math.isclose(side.json()["firings"], 2e7, rel_tol=1e-3),
            "the ring's firings",
        )
        side.seconds -= simulate(model, "0", 2, repeats=2).seconds
        sides.append(side)
    report(
        "a ring of 100,000", sides[0], sides[1], "a ring of 100", per_firing(sides[0])
    )


def network(folder: Path) -> None:
    """EoN's time is its loading, and 40 times the mean of four runs."""
    people, chance = 100_000, random.Random(1)
    edges: set[tuple[int, ...]] = set()
    while len(edges) < 5 * people:
        edges.add(tuple(sorted(chance.sample(range(people), 2))))
    contacts = folder / "contacts.csv"
    contacts.write_text("from,to\n" + "".join(f"{a},{b}\n" for a, b in sorted(edges)))
    ours = simulate(
        Path(shutil.copy(MODELS / "network.toml", folder)), "1000", 40, repeats=1
    )
    peer = measure(sys.executable, PEERS, "eon", contacts, people, 4)
    *attacks, seconds = peer.json()
    peer.seconds += 9 * seconds
    attack = ours.json()["measures"]["attack"]
    require(
        abs(attack["mean"][0] - statistics.mean(attacks)) < 3 * attack["sd"][0],
        "attack",
    )
    report("network, 40 runs with loading", ours, peer, "EoN", per_firing(ours))


def steady(model: str | Path, setting: str, repeats: int) -> Outcome:
    return best_of(
        repeats, STOCHNET, "steady", model, "--set", setting, "--format", "json"
    )


def beside_storm(
    model: str | Path,
    setting: str,
    file: str,
    constants: str,
    names: tuple[str, str],
    cut_off: float,
) -> None:
    """`names` are our measure and Storm's reward structure."""
    if "QVBS" not in os.environ:
        print(f"| {file} | | | | skipped: set QVBS to the folder of Storm's models |")
        return
    ours = steady(model, setting, 2)
    path = Path(os.environ["QVBS"], f"{file}.prism")
    peer = measure(
        sys.executable, PEERS, "storm", path, names[1], constants, cut_off=cut_off
    )
    value = ours.json()["measures"][names[0]]["mean"]
    if peer.output:
        (theirs,) = json.loads(peer.output.splitlines()[-1])
        require(
            math.isclose(value, theirs, rel_tol=1e-4), f"{file}: {value} and {theirs}"
        )
    report(f"{file} {setting}", ours, peer, "Storm", f"{names[0]} {value:.10g}")


def large_kanban(_: Path) -> None:
    ours = steady("example:kanban", "n=7", 1)
    answer = ours.json()
    require(answer["states"] == 41_644_800, "the published count of markings")
    note = f"output {answer['measures']['output']['mean']:.10g}"
    print(
        f"| kanban n=7 | {ours.seconds:.0f} s, {ours.megabytes:.0f} MB | | | {note} |"
    )


ROWS: dict[str, Callable[[Path], None]] = {
    "ensembles": ensembles,
    "trajectory": trajectory,
    "ring": ring,
    "network": network,
    "fms": lambda _: beside_storm(
        "example:fms", "n=5", "fms", "n=5", ("productivity", "productivity"), 200
    ),
    "tandem": lambda _: beside_storm(
        MODELS / "tandem.toml",
        "c=255",
        "tandem",
        "c=255",
        ("customers", "customers"),
        100,
    ),
    "kanban": lambda _: beside_storm(
        "example:kanban", "n=5", "kanban", "t=5", ("output", "throughput"), 400
    ),
    "kanban-7": large_kanban,
}

if __name__ == "__main__":
    if unknown := set(sys.argv[3:]) - set(ROWS):
        raise SystemExit(f"unknown rows {sorted(unknown)}; there are {list(ROWS)}")
    print("| work | ours | peer | times as fast | note |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        for row in sys.argv[3:] or ROWS:
            ROWS[row](Path(scratch))
