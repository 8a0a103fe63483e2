import json
import os
import subprocess

import pytest
from distributed import Client, LocalCluster

SIR = """
[parameters]
beta = 0.002
[places]
S = 199
I = 1
R = 0
[transitions]
infect = { arcs = "S + I -> 2 I", mass_action = "beta" }
recover = { arcs = "I -> R", delay = { type = "gamma", mean = 5, sd = 2 }, servers = "infinite" }
[measures]
attack = "R / 200"
ratio = "mean(R) / mean(S)"
"""

NETWORK = """
[sets]
people = { range = 6 }
contacts = { csv = "contacts.csv", undirected = true }
[places]
"S[i]" = { for = "i in people", tokens = "i != 0" }
"I[i]" = { for = "i in people", tokens = "i == 0" }
"R[i]" = { for = "i in people", tokens = 0 }
[transitions]
"infect[i,j]" = { for = "(i, j) in contacts", arcs = "I[i] + S[j] -> I[i] + I[j]", rate = 3 }
"recover[i]" = { for = "i in people", arcs = "I[i] -> R[i]", rate = 1 }
"""

STEPS = """
[places]
A = 5
B = 0
[transitions]
go = { arcs = "A -> B", probability = 0.3, servers = "infinite" }
back = { arcs = "B -> A", probability = 0.5 }
"""


@pytest.fixture
def texts():
    return {"sir": SIR, "network": NETWORK, "steps": STEPS}


@pytest.fixture
def command():
    """The JSON that the command prints. STOCHNET names the program."""

    def run(*arguments):
        program = os.environ.get("STOCHNET", "stochnet")
        words = [program, *map(str, arguments), "--format", "json"]
        done = subprocess.run(words, capture_output=True, text=True, check=False)
        return json.loads(done.stdout) if done.returncode == 0 else done.stderr

    return run


@pytest.fixture(scope="session")
def client():
    cluster = LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        processes=True,
        host="127.0.0.1",
        dashboard_address=None,
    )
    with cluster, Client(cluster) as client:
        yield client
