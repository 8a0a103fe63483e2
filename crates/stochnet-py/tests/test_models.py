import pickle
import tomllib

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import stochnet

LINE = [(i + 1, i) for i in range(5)]
# Each passes it on with probability 3/4.
FINAL_SIZE = (1 - 0.75**6) / 0.25


@pytest.mark.parametrize(
    "rows",
    [
        LINE,
        np.array(LINE),
        pd.DataFrame(LINE, columns=["a", "b"]),
        nx.Graph(LINE),
        nx.Graph(LINE).edges,
        {"rows": LINE, "undirected": True},
    ],
)
def test_sets_come_from_anything_with_rows(texts, rows):
    schema = tomllib.loads(texts["network"])
    given = stochnet.Model.from_text(texts["network"], sets={"contacts": rows})
    inline = rows if isinstance(rows, dict) and "rows" in rows else None
    schema["sets"]["contacts"] = inline or {"rows": rows, "undirected": True}
    for model in given, stochnet.Model.from_dict(schema):
        assert model.steady()["R"].mean == pytest.approx(FINAL_SIZE)


def test_a_graph_brings_its_direction_its_names_and_its_weights():
    def reached(graph):
        pass_on = {"for": "(i, j) in g", "arcs": "At[i] -> At[j]", "rate": "g.weight"}
        schema = {
            "sets": {"towns": ["Ayr", "Ely"], "g": graph},
            "places": {"At[i]": {"for": "i in towns", "tokens": "i == 'Ely'"}},
            "transitions": {"go[i,j]": pass_on},
        }
        return stochnet.Model(schema).race().sojourn.mean

    road = [("Ayr", "Ely", {"weight": 4})]
    assert reached(nx.Graph(road)) == pytest.approx(0.25)
    assert reached(nx.DiGraph(road)) == np.inf
    edges = nx.Graph(road).edges(data="weight")
    assert reached({"rows": edges, "columns": ["a", "b", "weight"]}) == pytest.approx(
        0.25
    )


def test_rows_that_have_a_direction_keep_it(texts):
    # They all point at the first case, who so infects nobody.
    for rows in (
        nx.DiGraph(LINE),
        nx.DiGraph(LINE).edges,
        {"rows": LINE, "undirected": False},
    ):
        model = stochnet.Model(texts["network"], sets={"contacts": rows})
        assert model.steady()["R"].mean == 1


def test_a_python_set_has_one_order():
    text = stochnet.Model({"sets": {"s": set("dbeca")}, "places": {"P": 1}}).to_text()
    assert tomllib.loads(text)["sets"]["s"]["rows"] == list("abcde")


def test_a_pickle_needs_no_file(texts, tmp_path):
    (tmp_path / "m.toml").write_text(texts["network"], encoding="utf-16")
    (tmp_path / "contacts.csv").write_text(
        "a;b\n" + "".join(f"{a};{b}\n" for a, b in LINE)
    )
    state = pickle.dumps(stochnet.load(tmp_path / "m.toml").with_measures(all="sum(R)"))
    for file in tmp_path.iterdir():
        file.unlink()
    assert pickle.loads(state).steady()["all"].mean == pytest.approx(FINAL_SIZE)


def test_parameters_make_another_model():
    two = stochnet.example("repair")
    three = two.with_parameters(n=np.int64(3), fail_rate="1 / 4")
    assert (two.states().tangible, three.states().tangible) == (3, 4)
    assert pickle.loads(pickle.dumps(three)).parameters["fail_rate"] == 0.25
    assert stochnet.Model(three.to_text("pnml")).steady() == three.steady()
    assert "repair" in stochnet.examples()


def test_errors_have_the_commands_messages(command, texts, tmp_path):
    path = tmp_path / "m.toml"
    path.write_text(texts["sir"].replace('"beta" }', '"betta" }'))
    with pytest.raises(stochnet.ModelError, match="m.toml:9:.*betta") as caught:
        stochnet.load(path)
    printed = command("check", path)
    assert caught.value.message in printed
    assert caught.value.help in printed
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)
    with pytest.raises(stochnet.NoAnswerError, match="more than 2 markings"):
        stochnet.example("repair").states(max_states=2)


REPAIR = stochnet.example("repair")


@pytest.mark.parametrize(
    ("call", "kind", "words"),
    [
        (lambda: stochnet.load("absent.toml"), stochnet.ModelError, "no such file"),
        (lambda: stochnet.example("repare"), stochnet.ModelError, "`repair`"),
        (lambda: stochnet.example("repair", sets={"x": [1]}), ValueError, "set `x`"),
        (lambda: stochnet.Model({"place": {}}), ValueError, '^unknown key.*at "place"'),
        (lambda: stochnet.Model({"places": {"A": {1}}}), ValueError, "not {1}"),
        (
            lambda: stochnet.Model({"sets": {"s": [[1], [1, 2]]}}),
            ValueError,
            "row 2.*`s`",
        ),
        (lambda: stochnet.Model({"sets": {"s": [2**60]}}), ValueError, "beyond 2"),
        (
            lambda: stochnet.Model({"sets": {"s": nx.grid_2d_graph(2, 2)}}),
            ValueError,
            "label",
        ),
        (
            lambda: stochnet.Model({"sets": {"s": [1]}}, sets={"z": [1]}),
            ValueError,
            "set `z`",
        ),
        (
            lambda: stochnet.Model(
                {"sets": {"s": pd.DataFrame({"i": [2**53 + 1], "w": [0.5]})}}
            ),
            ValueError,
            "beyond 2",
        ),
        (lambda: REPAIR.with_parameters(m=1), ValueError, "parameter `m`"),
        (lambda: REPAIR.with_parameters(n=[1]), TypeError, "`n`"),
        (lambda: REPAIR.steady(run=5), TypeError, "no keyword `run`"),
        (lambda: REPAIR.steady(runs=2.5), ValueError, "`runs`"),
        (lambda: REPAIR.steady(threads=0), ValueError, "threads"),
        (lambda: REPAIR.steady(method="exakt"), ValueError, "`exact`"),
        (lambda: REPAIR.steady(client="tcp"), TypeError, "Client"),
        (lambda: REPAIR.transient([[1]]), TypeError, "`times`"),
        (lambda: REPAIR.sweep({"n": [1, -1]}), ValueError, "stopped at n=-1$"),
        (lambda: REPAIR.sweep({"n": [1]}, "transient"), TypeError, "needs `times`"),
        (lambda: stochnet.fit({"left": [1], "right": []}), ValueError, "length"),
    ],
)
def test_bad_input_is_named(call, kind, words):
    with pytest.raises(kind, match=words):
        call()


def test_what_the_command_warns_of_is_a_warning():
    with pytest.warns(stochnet.StochnetWarning, match="`runs` has no effect") as seen:
        REPAIR.steady(runs=10)
    assert seen[0].filename == __file__
    with pytest.warns(stochnet.StochnetWarning, match="precision 1e-6|not reached"):
        REPAIR.transient(9, method="simulate", precision=1e-6, runs=100)
