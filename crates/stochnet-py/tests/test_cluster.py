import os
import pickle
import signal

import numpy as np
import pytest
import stochnet

SLOW_SCALE = """
[places]
A = 3
B = 0
C = 0
[transitions]
bind = { arcs = "A -> B", mass_action = 5, fast = true }
free = { arcs = "B -> A", mass_action = 5, fast = true }
use = { arcs = "B -> C", mass_action = 1 }
make = { arcs = "C -> A", mass_action = 4 }
"""


@pytest.mark.parametrize(
    ("name", "question", "keywords"),
    [
        ("sir", "transient", {"times": [5, 50], "runs": 1001, "distribution": "R"}),
        ("sir", "transient", {"times": [50], "precision": 0.03}),
        ("sir", "transient", {"times": [9], "runs": 2, "sampler": "direct"}),
        ("sir", "passage", {"target": "R > 50", "times": [20], "runs": 700}),
        ("sir", "steady", {"runs": 300}),
        ("sir", "simulate", {"until": 20, "runs": 200}),
        ("steps", "passage", {"target": "A == 0", "method": "simulate", "runs": 999}),
        (
            "steps",
            "transient",
            {"times": [3], "method": "simulate", "precision": 0.005},
        ),
        ("slow", "transient", {"times": [0.1, 3], "quasi_steady": True, "runs": 500}),
    ],
)
def test_a_cluster_gives_the_local_answer(client, texts, name, question, keywords):
    ask = getattr(stochnet.Model(texts.get(name, SLOW_SCALE)), question)
    local = ask(seed=5, **keywords)
    before = tasks_done(client)
    assert ask(seed=5, client=client, **keywords).to_dict() == local.to_dict()
    assert sum(tasks_done(client).values()) > sum(before.values())
    assert name != "slow" or len(local.notes) == 2


def tasks_done(client):
    return client.run(lambda dask_worker: dask_worker.state.executed_count)


@pytest.mark.parametrize("values", [[0.002], np.linspace(0.001, 0.003, 7)])
def test_sweeps_too(client, texts, values):
    sir, kanban = stochnet.Model(texts["sir"]), stochnet.example("kanban")
    asked = {"times": [30], "precision": 0.1, "seed": 2}
    local = sir.sweep({"beta": values}, "transient", **asked)
    assert sir.sweep({"beta": values}, "transient", client=client, **asked) == local
    assert kanban.sweep({"n": [1, 2, 2]}, client=client) == kanban.sweep(
        {"n": [1, 2, 2]}
    )


def test_a_killed_worker_changes_nothing(client, texts):
    model, killed = stochnet.Model(texts["sir"]), []
    asked = {"times": [50], "runs": 60_000, "seed": 9}
    pids = client.run(os.getpid)

    def kill_one(_stage, done, total):
        if 0 < done < total / 2 and not killed:
            killed.append(next(iter(pids.values())))
            os.kill(killed[0], signal.SIGKILL)

    answer = model.transient(client=client, progress=kill_one, **asked)
    assert killed
    assert answer == model.transient(**asked)
    # The nanny starts another, which must have the model too.
    client.wait_for_workers(2, timeout=60)
    before = tasks_done(client)
    assert model.transient(client=client, **asked) == answer
    assert all(done > before[worker] for worker, done in tasks_done(client).items())


def test_a_models_error_reaches_the_caller(client, texts):
    model = stochnet.Model(
        texts["sir"].replace('"beta" }', '"beta * (R < 99) - R / 1e9" }')
    )
    for call in (
        lambda **where: model.transient([99], runs=5000, seed=1, **where),
        lambda **where: model.sweep(
            {"beta": [1e-5, 0.002, 0.003]}, "transient", times=99, seed=1, **where
        ),
    ):
        with pytest.raises(stochnet.ModelError, match="`infect`") as local:
            call()
        with pytest.raises(stochnet.ModelError) as remote:
            call(client=client)
        assert str(remote.value) == str(local.value)


def test_a_large_model_is_sent_once_with_its_csv(client, texts, tmp_path, monkeypatch):
    (tmp_path / "m.toml").write_text(texts["network"].replace("= 6", "= 20000"))
    rows = "".join(f"{i},{i + 1}\n" for i in range(19_999))
    (tmp_path / "contacts.csv").write_text("a,b\n" + rows)
    model = stochnet.load(tmp_path / "m.toml")
    (tmp_path / "contacts.csv").unlink()
    sent = {"submit": [], "register_plugin": []}
    for name, sizes in sent.items():
        real = getattr(client, name)

        def spy(*arguments, sizes=sizes, real=real, **keywords):
            sizes.append(len(pickle.dumps(arguments)))
            return real(*arguments, **keywords)

        monkeypatch.setattr(client, name, spy)
    asked = {"times": [9], "method": "simulate", "runs": 300, "seed": 1}
    for variant in model, model.with_measures(r="sum(R)"):
        assert variant.transient(client=client, **asked) == variant.transient(**asked)
    assert len(sent["register_plugin"]) == 1
    assert sent["register_plugin"][0] > 100_000 > 100 * max(sent["submit"])


def test_workers_keep_only_the_latest_models(client):
    for _ in range(6):
        stochnet.example("repair").transient(
            1, method="simulate", runs=2, client=client
        )
    plugins = client.run(lambda dask_worker: list(dask_worker.plugins))
    for names in plugins.values():
        assert sum(name.startswith("stochnet") for name in names) == 4


def test_few_tasks_are_held_however_many_runs_and_an_interruption_drops_them(client):
    held = []

    def watch(_stage, done, _total):
        held.append(len(client.futures))
        if done > 3e6:
            raise KeyboardInterrupt

    model, asked = stochnet.example("repair"), {"method": "simulate", "seed": 1}
    with pytest.raises(KeyboardInterrupt):
        model.transient(1, runs=10**12, client=client, progress=watch, **asked)
    assert 0 < max(held) <= 16
    assert model.transient(1, client=client, **asked) == model.transient(1, **asked)
