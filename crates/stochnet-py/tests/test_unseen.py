import pytest
import stochnet

RARE = """
[places]
Up = 1
Down = 0
Jobs = 0
[transitions]
fail = { arcs = "Up -> Down", rate = 1e-9 }
arrive = { arcs = "-> Jobs", rate = 1 }
[measures]
minutes = "525600 * Down"
"""
ASKED = {"times": [1], "method": "simulate", "precision": 0.1, "runs": 2000, "seed": 1}


def test_what_never_fired_is_named_here_and_on_a_cluster(client):
    model = stochnet.Model(RARE)
    with pytest.warns(stochnet.StochnetWarning):
        local = model.transient(**ASKED)
    assert 525600 * 1e-9 < local["minutes"].half_width[0] < 1000
    assert local.precision_reached is False
    assert any(note.startswith("`fail` could fire") for note in local.notes)
    with pytest.warns(stochnet.StochnetWarning):
        assert model.transient(client=client, **ASKED) == local


def test_an_accumulated_distribution_is_headed_as_time():
    answer = stochnet.example("repair").transient(
        [9], distribution="Up", accumulated=True
    )
    assert answer.to_frame("distribution")["time_spent"].sum() == pytest.approx(9)
