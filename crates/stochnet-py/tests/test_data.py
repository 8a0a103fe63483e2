"""Frames and series are read whole: no index or count is dropped."""

import math
from collections import Counter

import numpy as np
import pandas as pd
import pytest
import stochnet

TIMES = [2, 2, 2, 3, 3, 3, 3, 5, 5, 12]
WAITS = pd.Series(TIMES)
DELAYS = WAITS.rename("delay")
REGIONS = pd.DataFrame({"region": ["ZA", "NA"], "population": [1200, 2500]})
MODEL = """
[sets]
regions = { csv = "regions.csv" }
[places]
"S[r]" = { for = "r in regions", tokens = "regions.population" }
[transitions]
"leave[r]" = { for = "r in regions", arcs = "S[r] ->", mass_action = 1 }
[measures]
namibia = "S['NA']"
"""


@pytest.mark.parametrize(
    "data",
    [
        pd.Series(TIMES).value_counts(),
        pd.Series(TIMES, name="delay").value_counts(),
        pd.Series(pd.to_timedelta(TIMES, unit="D")).value_counts(),
        pd.Series(TIMES, name="time").value_counts().to_frame(),
        pd.DataFrame({"time": TIMES}).value_counts(),
        pd.DataFrame({"delay": TIMES}).value_counts(),
        pd.DataFrame({"time": TIMES}).groupby("time").size(),
        pd.DataFrame({"time": [2, 3, 5, 12], "n": [3, 4, 2, 1]}),
        pd.Series(TIMES, index=pd.Index(list("abcdefghij"), name="case")),
        Counter(TIMES),
        DELAYS.groupby(DELAYS).size(),
        DELAYS.groupby(DELAYS.rename("time")).size().rename("time"),
        WAITS.groupby(WAITS).size().rename("count"),
        WAITS.groupby(pd.to_timedelta(WAITS, unit="D")).size(),
    ],
)
def test_counts_weigh_the_times(data):
    fit = stochnet.fit(data)
    assert fit.to_dict()["observations"] == 10
    assert fit.fits["exponential"]["mean"] == pytest.approx(4)


def test_counts_by_day_or_by_bin_are_intervals():
    by_day = pd.Series(TIMES, name="day").value_counts()
    assert stochnet.fit(by_day).delay == stochnet.fit({"day": TIMES}).delay
    binned = pd.Series(TIMES).value_counts(bins=[0, 2, 4, 12], sort=False)
    cut = pd.cut(pd.Series(TIMES, name="day"), [0, 2, 4, 12]).value_counts(sort=False)
    assert stochnet.fit(cut) == stochnet.fit(binned)
    intervals = {"left": [0, 2, 4], "right": [2, 4, 12], "count": [3, 4, 3]}
    assert stochnet.fit(binned).delay == stochnet.fit(intervals).delay


@pytest.mark.parametrize("size", [20, 300, 5000])
def test_what_may_be_counts_draws_a_warning_and_filtered_waits_do_not(size):
    waits = pd.Series(np.random.default_rng(1).gamma(4, 1.5, size).astype(int) + 1)
    for counts in [
        waits.groupby(waits).size(),
        waits.value_counts().rename(None),
        waits.to_frame("inc").groupby("inc").size(),
        waits.to_frame("inc").assign(age=40).groupby("inc").age.count(),
    ]:
        with pytest.warns(stochnet.StochnetWarning, match="may be counts"):
            notes = stochnet.fit(counts).to_dict()["notes"]
        assert 'rename("count")' in notes[0] and "not used" not in " ".join(notes)
        advised = stochnet.fit(counts.rename("count"))
        assert advised.fits["exponential"]["mean"] == pytest.approx(waits.mean())
    for kept in waits[waits > 2], waits[waits < 12], waits.sort_values():
        assert stochnet.fit(kept) == stochnet.fit(list(kept))


def test_fractions_in_the_index_are_times():
    halves = WAITS / 2
    fit = stochnet.fit(halves.groupby(halves).size())
    assert fit.fits["exponential"]["mean"] == pytest.approx(2)


def test_an_epidemic_curve_is_refused():
    days = pd.date_range("2020-01-01", periods=7)
    curve = pd.Series([1, 3, 8, 20, 14, 6, 2], index=days)
    for data in [
        curve,
        curve.astype(float),
        curve.rename("cases"),
        curve.to_period("D"),
        curve.set_axis(days.date),
    ]:
        with pytest.raises(ValueError, match="epidemic curve"):
            stochnet.fit(data)
    frame = pd.DataFrame({"day": range(1, 8), "count": curve})
    for data in curve.drop(days[1]), frame:
        with pytest.warns(stochnet.StochnetWarning, match="epidemic curve"):
            stochnet.fit(data)
    for waits in curve.rename("time"), curve + 0.5, curve.set_axis([days[0]] * 7):
        assert stochnet.fit(waits) == stochnet.fit(list(waits))


def test_what_is_not_used_is_named():
    by_age = pd.Series(TIMES, index=pd.Index(range(30, 40), name="age"), name="time")
    assert "`age` are not used" in " ".join(stochnet.fit(by_age).notes)
    assert "not used" not in " ".join(stochnet.fit(TIMES).notes)
    with pytest.raises(ValueError, match="proportions"):
        stochnet.fit(pd.Series(TIMES).value_counts(normalize=True))
    with pytest.raises(ValueError, match="`cases` holds counts"):
        stochnet.fit(pd.Series(TIMES, name="cases"))


@pytest.mark.parametrize(
    "rows",
    [
        REGIONS,
        REGIONS.iloc[::-1],
        REGIONS.set_index("region"),
        REGIONS.set_index("region", drop=False),
        REGIONS.set_index("region").rename_axis(None),
        REGIONS.set_index("region")["population"],
        {
            "rows": REGIONS.set_index("region").add_prefix("x"),
            "columns": ["population"],
        },
    ],
)
def test_an_index_of_labels_is_the_index_of_a_set(rows):
    model = stochnet.Model.from_text(MODEL, sets={"regions": rows})
    answer = model.transient([1], method="ode")
    assert answer["namibia"].mean[0] == pytest.approx(2500 / math.e, rel=1e-6)


def test_an_index_that_may_hold_ids_is_not_dropped_in_silence():
    rows = pd.DataFrame({"population": [1200, 2500]}, index=[101, 205])
    text = MODEL.replace("S['NA']", "sum(S)")
    with pytest.warns(stochnet.StochnetWarning, match="`population` is the set's"):
        stochnet.Model.from_text(text, sets={"regions": rows})
