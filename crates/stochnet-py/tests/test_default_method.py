"""Which method answers when none is named, and how often a warning is raised."""

import math
import warnings

import numpy as np
import pytest
import stochnet

# Three kinds of n atoms that decay at rate 1, which makes (n + 1)^3 markings.
ATOMS = stochnet.Model(
    {
        "parameters": {"n": 2},
        "places": dict.fromkeys("ABC", "n"),
        "transitions": {
            f"decay{kind}": {"arcs": f"{kind} ->", "mass_action": 1} for kind in "ABC"
        },
    }
)


def raised(call):
    """The result of `call`, and the text of its warnings."""
    with warnings.catch_warnings(record=True) as seen:
        warnings.simplefilter("always")
        return call(), [str(warning.message) for warning in seen]


def test_a_net_that_will_not_fit_is_simulated():
    huge = ATOMS.with_parameters(n=100_000)
    answer, said = raised(lambda: huge.transient([1e-4], runs=500, seed=1))
    left = answer["A"]
    assert abs(left.mean[0] - 1e5 * math.exp(-1e-4)) < 2 * left.half_width[0]
    assert said[0].startswith("simulated, because")
    assert not any("no effect" in text for text in said)
    with pytest.raises(stochnet.NoAnswerError, match="memory"):
        huge.transient([1e-4], method="exact")


def test_the_seed_of_a_sweep_asks_for_no_simulation():
    def method(**keywords):
        grid = {"n": [90]}
        sweep, _ = raised(
            lambda: ATOMS.sweep(grid, "transient", times=[0.01], **keywords)
        )
        return sweep.answers[0].method

    assert method() == "exact"
    assert method(seed=1) == method(sampler="auto") == "simulate"


def test_a_sweep_chooses_at_each_point_here_and_on_a_cluster(client):
    def sweep(**keywords):
        grid = {"n": [2, 100_000, 200_000]}
        return ATOMS.sweep(grid, "transient", times=[1e-4], runs=100, **keywords)

    local, said = raised(sweep)
    assert [each.method for each in local.answers] == ["exact", "simulate", "simulate"]
    assert local.answers[1].seed == local.answers[2].seed
    assert not any("no effect" in text for text in said)
    spread, _ = raised(lambda: sweep(seed=local.seed, client=client))
    assert spread == local


def test_a_warning_of_the_model_is_raised_once_and_kept_in_every_answer():
    schema = {
        "parameters": {"n": 1},
        "places": {"P": "n"},
        "transitions": {"go": {"arcs": "P ->", "rate": 1, "weight": 2}},
    }
    model, (warning,) = raised(lambda: stochnet.Model(schema))
    for ask in [model.check, model.states, model.steady, lambda: model.simulate(1)]:
        answer, said = raised(ask)
        assert (answer.to_dict()["notes"], said) == ([warning], [])
    sweep, said = raised(lambda: model.sweep({"n": [1, 2]}))
    assert (sweep.answers[1].notes, said) == ([warning], [])


def test_a_sweep_stacks_exact_and_simulated_points():
    def sweep(question, **keywords):
        keywords |= {"times": [1e-5, 1e-4], "runs": 100, "seed": 1}
        answer, _ = raised(lambda: ATOMS.sweep({"n": [2, 1e5]}, question, **keywords))
        assert [each.method for each in answer.answers] == ["exact", "simulate"]
        return answer

    left = sweep("transient")["A"]
    assert left.mean[0, 1] == pytest.approx(2 * math.exp(-1e-4))
    passage = sweep("passage", target="A <= 0.99 * n - 1")
    for quantity in left, passage["cdf"]:
        assert quantity.half_width.shape == quantity.mean.shape == (2, 2)
        assert np.isnan(quantity.half_width[0]).all()
        assert np.isfinite(quantity.half_width[1]).all()
    assert np.isnan(left.error[1]).all()
    # The time for both of two atoms to decay.
    assert passage["time"].mean[0] == pytest.approx(1.5)
