"""Has Storm solve our PRISM and PNPRO files, and compares its long-run answers with ours.

Usage: compare.py STOCHNET

Every model in `models` goes to PRISM. Storm's reader of GreatSPN projects knows no guards and
nothing that depends on the marking, so only those called `plain_*` go to PNPRO as well.
"""

import importlib
import itertools
import json
import math
import re
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

# stormpy has no type annotations, and the lint task does not install it.
stormpy = importlib.import_module("stormpy")
gspn = importlib.import_module("stormpy.gspn")

# Storm's iteration on Markov automata stops at a relative error of 1e-6.
TOLERANCE = 1e-5
SECTIONS = {"places": "place", "throughput": "throughput", "measures": "measure"}

Answers = dict[tuple[str, str], float]


def run(*command: str | Path) -> str:
    return subprocess.run(
        command, check=True, stdout=subprocess.PIPE, encoding="utf-8"
    ).stdout


def our_answers(stochnet: Path, model: Path) -> Answers:
    answer = json.loads(run(stochnet, "steady", model, "--format", "json"))
    return {
        (role, name): value["mean"]
        for section, role in SECTIONS.items()
        for name, value in answer.get(section, {}).items()
    }


def solve(description: Any, query: str) -> float:
    properties = stormpy.parse_properties(query, description)
    model = stormpy.build_model(description, properties)
    # Storm's default, sound solvers do not end on some rewards of both signs, and refuse
    # loops of immediate transitions. Its sparse LU is accurate.
    environment = stormpy.Environment()
    direct = stormpy.environments.EquationSolverType.EIGEN
    environment.solver().set_linear_equation_solver_type(direct)
    result = stormpy.model_checking(model, properties[0], environment=environment)
    return float(result.get_value(model.initial_states[0]))


def prism_answers(path: Path) -> Answers:
    """Solves each reward structure, and each property that a comment gives for a measure."""
    text = path.read_text(encoding="utf-8")
    program = stormpy.parse_prism_program(path, prism_compatibility=True)
    automaton = "\nma\n" in text
    answers: Answers = {}
    structure = r'^// (place|throughput|measure) (".*")\nrewards (".*")$'
    for role, name, label in re.findall(structure, text, re.MULTILINE):
        # The two bounds of an automaton differ unless it is deterministic.
        bounds = ["min", "max"] if automaton else [""]
        values = [solve(program, f"R{{{label}}}{bound}=? [ S ]") for bound in bounds]
        same = agree(values[0], values[-1])
        answers[role, json.loads(name)] = values[0] if same else math.nan
    constants = {
        constant.name: constant.definition.evaluate_as_double()
        for constant in program.substitute_constants().constants
    }
    for name, query in re.findall(r'^// measure (".*") = (.*)$', text, re.MULTILINE):
        # Storm has no arithmetic on properties, and ours is Python's too.
        sums = re.sub(r"R\{.*?\]", lambda part: repr(solve(program, part[0])), query)
        answers["measure", json.loads(name)] = eval(sums, constants)
    return answers


def pnpro_answers(path: Path) -> Answers:
    """The mean tokens of each place, as the sum over n of P(tokens > n)."""
    net = gspn.load_gspn_file(path)
    model, _ = gspn.build_jani_model(net)
    answers: Answers = {}
    for name in (place.get_name() for place in net.get_places()):
        tail = (solve(model, f"LRAmax=? [ {name} > {n} ]") for n in itertools.count())
        answers["place", name] = sum(itertools.takewhile(lambda p: p > 1e-12, tail))
    return answers


def agree(a: float, b: float) -> bool:
    return math.isclose(a, b, rel_tol=TOLERANCE, abs_tol=1e-8)


def compare(title: str, ours: Answers, storms: Answers) -> bool:
    """A value that only one side has is a difference too."""
    pairs = {
        key: (ours.get(key, math.nan), storms.get(key, math.nan))
        for key in ours | storms
    }
    wrong = {key: pair for key, pair in pairs.items() if not agree(*pair)}
    print(f"{title}: {len(pairs) - len(wrong)} of {len(pairs)} values agree")
    for (role, name), (our, storm) in wrong.items():
        print(f"  {role} {name!a}: ours {our}, Storm's {storm}")
    return bool(pairs) and not wrong


def main() -> int:
    stochnet = Path(sys.argv[1])
    stormpy.developer.set_log_level(stormpy.developer.LogLevel.ERR)
    outcomes = []
    with tempfile.TemporaryDirectory() as folder:
        for model in sorted((Path(__file__).parent / "models").glob("*.toml")):
            ours = our_answers(stochnet, model)
            checks = [(".prism", prism_answers, ours)]
            if model.name.startswith("plain_"):
                places = {key: x for key, x in ours.items() if key[0] == "place"}
                checks.append((".pnpro", pnpro_answers, places))
            for extension, storm_answers, expected in checks:
                path = Path(folder, model.stem + extension)
                run(stochnet, "convert", model, path)
                outcomes.append(compare(path.name, expected, storm_answers(path)))
    return 0 if outcomes and all(outcomes) else 1


if __name__ == "__main__":
    sys.exit(main())
