import pickle

import pytest
import stochnet


def ward(place):
    stay = {"type": "erlang", "phases": 2, "rate": 1}
    return {
        "places": {"H": {"tokens": 0, "capacity": 12, **place}},
        "transitions": {
            "admit": {"arcs": "-> H", "rate": 0.5},
            "discharge": {"arcs": "H ->", "servers": "infinite", "delay": stay},
            "die": {"arcs": "H ->", "servers": "infinite", "rate": 1},
        },
    }


def test_a_stated_take_gives_each_patient_their_own_clocks():
    model = pickle.loads(pickle.dumps(stochnet.Model(ward({"take": "first"}))))
    # The mean stay is the integral of (1 + t) exp(-2t).
    assert model.steady()["H"].mean == pytest.approx(0.5 * 0.75, rel=1e-8)


def test_a_ward_that_does_not_say_who_leaves_warns():
    with pytest.warns(UserWarning, match="which token leaves `H`"):
        stochnet.Model(ward({})).steady()
