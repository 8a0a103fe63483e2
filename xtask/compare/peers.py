"""Runs one Python peer in a process of its own, and prints its answer and its seconds as JSON.

Usage: peers.py storm FILE REWARD CONSTANTS | peers.py eon CONTACTS PEOPLE RUNS
"""

import csv
import importlib
import json
import random
import sys
import time


def storm(file: str, reward: str, constants: str) -> list[float]:
    """The long-run average of a reward structure, with Storm's default settings."""
    stormpy = importlib.import_module("stormpy")
    program = stormpy.parse_prism_program(file, prism_compatibility=True)
    program, _ = stormpy.instantiate_constants(program, constants)
    properties = stormpy.parse_properties(f'R{{"{reward}"}}=? [ S ]', program)
    model = stormpy.build_model(program, properties)
    result = stormpy.model_checking(model, properties[0])
    return [float(result.get_value(model.initial_states[0]))]


def eon(contacts: str, people: str, runs: str) -> list[float]:
    """The attack rate of each run of network.toml, and last the seconds of the runs alone."""
    eon = importlib.import_module("EoN")
    graph = importlib.import_module("networkx").empty_graph(int(people))
    with open(contacts, newline="") as file:
        graph.add_edges_from((int(a), int(b)) for a, b in list(csv.reader(file))[1:])
    random.seed(1)
    attacks, start = [], time.perf_counter()
    for _ in range(int(runs)):
        *_, recovered = eon.fast_nonMarkov_SIR(
            graph,
            trans_time_fxn=lambda source, target: random.weibullvariate(9, 2),
            rec_time_fxn=lambda node: random.gammavariate(6.25, 0.8),
            initial_infecteds=range(10),
        )
        attacks.append(int(recovered[-1]) / int(people))
    return [*attacks, time.perf_counter() - start]


if __name__ == "__main__":
    peer = storm if sys.argv[1] == "storm" else eon
    print(json.dumps(peer(*sys.argv[2:])))
