import html
import math
import pickle

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
import stochnet

REPAIR = stochnet.example("repair")
# A birth-death chain with ratios 0.02 / 0.125 and 0.01 / 0.125.
WEIGHTS = np.array([1, 0.16, 0.16 * 0.08])


def decay():
    dies = {"arcs": "Atoms ->", "mass_action": "k"}
    return stochnet.Model(
        {"parameters": {"k": 1}, "places": {"Atoms": 20}, "transitions": {"d": dies}}
    )


def test_the_long_run_is_the_closed_form():
    answer = REPAIR.steady(distribution="Down")
    assert answer["available"].mean == pytest.approx(1 - WEIGHTS[2] / WEIGHTS.sum())
    assert answer.distribution.values.tolist() == [0, 1, 2]
    assert answer.distribution.probability == pytest.approx(WEIGHTS / WEIGHTS.sum())


def test_curves_are_arrays():
    times = np.linspace(0, 2, 5)
    assert decay().transient(times=times)["Atoms"].mean == pytest.approx(
        20 * np.exp(-times)
    )
    passage = decay().passage(target="dead", times=times)
    assert passage.cdf.mean == pytest.approx((1 - np.exp(-times)) ** 20, abs=1e-9)
    assert passage.time.mean == pytest.approx(sum(1 / n for n in range(1, 21)))


def test_the_generator_is_sparse_and_its_rows_are_named():
    chain = REPAIR.chain()
    assert scipy.sparse.issparse(REPAIR.generator())
    assert chain.markings[:, chain.places.index("Down")].tolist() == [0, 1, 2]
    assert chain.initial.tolist() == [1, 0, 0]
    rates = [[-0.02, 0.02, 0], [0.125, -0.135, 0.01], [0, 0.125, -0.125]]
    assert chain.generator.toarray() == pytest.approx(np.array(rates))


def test_an_infinite_wait_is_infinite_and_null_in_json():
    stuck = {"places": {"A": 0}, "transitions": {"t": {"arcs": "A ->", "rate": 1}}}
    race = stochnet.Model(stuck).race()
    assert race.sojourn.mean == math.inf
    assert race.to_dict()["sojourn"]["mean"] is None


ASKED = [
    ("check", {}, ""),
    ("states", {}, ""),
    ("steady", {"top": "all", "measure": {"m": "Up^2"}}, "--top all --measure m=Up^2"),
    (
        "steady",
        {"method": "simulate", "runs": 1e2, "seed": 3},
        "--method simulate --runs 100 --seed 3",
    ),
    (
        "transient",
        {"times": "0:9:3", "accumulated": True, "distribution": "Up"},
        "--times 0:9:3 --accumulated --distribution Up",
    ),
    ("transient", {"times": 5, "method": "ode"}, "--times 5 --method ode"),
    ("passage", {"target": "Up==0", "times": [9]}, "--target Up==0 --times 9"),
    ("race", {"times": [1], "age": {"fail": 2}}, "--times 1 --age fail=2"),
    ("simulate", {"until": 99, "runs": 2, "seed": 1}, "--until 99 --runs 2 --seed 1"),
    ("simulate", {"until": 9, "every": 3, "seed": 1}, "--until 9 --every 3 --seed 1"),
]


@pytest.mark.parametrize(("question", "keywords", "options"), ASKED)
def test_an_answer_is_the_commands_and_pickles(command, question, keywords, options):
    words = [question, "example:repair", *options.split()]
    answer = getattr(REPAIR, question)(**keywords)
    sweep = REPAIR.sweep({"n": [1, 2], "fail_rate": "0.1,0.2"}, question, **keywords)
    grid = ["--sweep", "n=1,2", "--sweep", "fail_rate=0.1,0.2"]
    for ours, theirs in [(answer, command(*words)), (sweep, command(*words, *grid))]:
        copy = pickle.loads(pickle.dumps(ours))
        assert ours.to_dict() == copy.to_dict() == theirs
        assert (repr(copy), copy._repr_html_()) == (repr(ours), ours._repr_html_())
        assert copy.to_frame().equals(ours.to_frame())
        assert len(ours.to_frame()) > 0


def test_steps_list_their_counts(command, texts, tmp_path):
    (tmp_path / "m.toml").write_text(texts["steps"])
    runs = stochnet.load(tmp_path / "m.toml").simulate(9, seed=2)
    assert runs.to_dict() == command(
        "simulate", tmp_path / "m.toml", "--until", 9, "--seed", 2
    )
    assert (runs["A"] + runs["B"] == 5).all()


def test_frames_are_tidy():
    frame = decay().sweep({"k": [1, 2]}, "transient", times=[0, 1]).to_frame()
    assert frame["mean"].to_numpy() == pytest.approx(
        20 * np.exp(-frame["k"] * frame["time"])
    )
    assert len(frame) == 4
    assert len(REPAIR.steady(distribution="Up").to_frame("distribution")) == 3
    with pytest.raises(KeyError, match="throughput"):
        REPAIR.steady().to_frame("flow")


def test_names_are_escaped_in_a_notebook():
    answer = REPAIR.steady(measure={"<script>": "Up"})
    assert "<script>" not in answer._repr_html_()
    assert "<script>" in html.unescape(answer._repr_html_())


def test_a_notebook_shows_the_commands_pictures(command, tmp_path):
    page = tmp_path / "page.html"
    command("transient", "example:repair", "--times", "0:9:1", "--report", page)
    assert REPAIR.transient("0:9:1")._repr_html_() in page.read_text(encoding="utf-8")
    assert REPAIR._repr_svg_() in page.read_text(encoding="utf-8")
    assert "Down=2" in REPAIR.draw(states=True)._repr_svg_()
    for shown in REPAIR.simulate(999, seed=1), REPAIR.sweep({"n": [1, 2]}):
        assert 'class="curve"' in shown._repr_html_()


def test_fits_agree_whatever_holds_the_data(command, tmp_path):
    times = [1.234, 2.5, 0.75, 4.125, 3.0, 1.5]
    (tmp_path / "t.csv").write_text("time\n" + "\n".join(map(str, times)))
    fit = stochnet.fit(tmp_path / "t.csv")
    assert fit.to_dict() == command("fit", tmp_path / "t.csv")
    assert fit.fits["exponential"]["delay"]["rate"] == pytest.approx(6 / sum(times))
    for data in times, np.array(times), pd.Series(times), pd.DataFrame({"time": times}):
        assert stochnet.fit(data) == fit == pickle.loads(pickle.dumps(fit))
    censored = stochnet.fit({"left": [*times, 9], "right": [*times, math.nan]})
    assert censored.fits["exponential"]["delay"]["rate"] == pytest.approx(
        6 / (sum(times) + 9)
    )
    wait = {"t": {"arcs": "A ->", "delay": fit.delay}}
    race = stochnet.Model({"places": {"A": 1}, "transitions": wait}).race()
    assert race.sojourn.mean == pytest.approx(fit.fits[fit.best]["mean"])


def test_fit_reads_days_and_durations_and_notes_what_is_missing():
    days = [1, 2, 2, 3, 5, 4, 3]
    assert stochnet.fit(pd.Series(days, name="day")) == stochnet.fit({"day": days})
    assert stochnet.fit(pd.Series(pd.to_timedelta(days, unit="D"))) == stochnet.fit(
        days
    )
    assert "left out" in " ".join(stochnet.fit([*days, math.nan]).notes)


def test_a_frame_holds_what_was_asked_for_and_names_can_be_looked_up():
    assert REPAIR.passage("Up == 0", times=[1, 2]).to_frame()["time"].tolist() == [1, 2]
    assert REPAIR.race().to_frame()["probability"].tolist() == [1]
    assert "core_cdf" in REPAIR.race(times=[1]).to_frame()
    assert "AIC" in stochnet.fit([1, 2, 4, 3]).to_frame()
    assert len(REPAIR.transient(1, accumulated=True).to_frame("places")) == 2
    assert "available" in REPAIR.steady() and "Up" in REPAIR.simulate(1)
    sweep = decay().sweep({"k": [1, 2]}, "transient", times=[1, 3])
    assert sweep["Atoms"].mean == pytest.approx(20 * np.exp(-np.outer([1, 2], [1, 3])))
    assert sweep["Atoms"] == sweep["Atoms"] != sweep.answers[0]["Atoms"]


def test_a_measure_may_define_the_target():
    schema = {"places": {"B": 0}, "transitions": {"add": {"arcs": "-> B", "rate": 4}}}
    answer = stochnet.Model(schema).passage("z", measure={"z": "B >= 2"})
    assert answer.time.mean == pytest.approx(0.5)
