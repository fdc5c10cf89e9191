"""A biomarker or a group that is known only some time after entry."""

import re

import numpy as np
import pandas as pd
import pytest

import threshold_nb as tnb
from benchmarks.study_designs import KEYS, w6
from tests.analyses.cut_point.trials import answer, said

RULE = r"grows as|favour|is shown for|is ruled out for|works better|does better|interaction"
CUT = tnb.CutPoint(**KEYS, biomarker="w", landmark=1.5, direction="above", resamples=199)


def responders(n=3000):
    """A response takes up to 8 months to come, and does nothing for survival."""
    random = np.random.default_rng(0)
    time, wait = random.exponential(12, n).round(1), random.uniform(0, 8, n)
    arm = (wait < time) & (random.random(n) < 0.5)
    return pd.DataFrame({"time": time.clip(max=40), "status": 1 * (time < 40), "arm": 1 * arm})


def numbers(result):
    return result.estimates[["estimate", "lower", "upper"]].to_numpy()


def test_a_landmark_takes_away_immortal_time():
    data, summary = responders(), tnb.SurvivalSummary(**KEYS, randomized=False, times=[3.3, 12])
    assert "is associated with a lower hazard" in answer(summary.fit(data))
    result = summary.replace(landmark=8, randomized=True).fit(data)
    assert "from the landmark at 8 months, there is no clear evidence" in answer(result)
    assert "Groups at a landmark are not randomized" in said(result)
    by_hand = data.query("time >= 8").assign(time=lambda rows: (rows["time"] - 8).round(1))
    assert numbers(result) == pytest.approx(numbers(summary.fit(by_hand)), nan_ok=True)
    (excluded,) = result.to_dict()["rows"]["excluded"]
    assert (excluded["reason"], excluded["rows"]) == ("landmark", len(data) - len(by_hand))
    assert "At 12 months from the landmark" in result.tables["summary"].html()
    assert "Time from the landmark" in result.figures["survival"].svg


def test_intervals_are_cut_at_the_landmark():
    data = responders(400).query("time > 0").assign(id=lambda rows: rows.index, start=0.0)
    long = data.query("time > 5")
    halves = [data.query("time <= 5"), long.assign(time=5.0, status=0), long.assign(start=5.0)]
    summary = tnb.SurvivalSummary(**KEYS, landmark=2.05)
    split = summary.replace(start="start", id="id").fit(pd.concat(halves, ignore_index=True))
    assert numbers(split) == pytest.approx(numbers(summary.fit(data)), nan_ok=True)


def test_a_marker_from_after_randomization_gets_no_rule_but_its_association_in_each_arm():
    data = w6(np.random.default_rng(0), 1500)
    assert re.search(RULE, answer(CUT.replace(landmark=None).fit(data)))
    result = CUT.fit(data)
    assert not re.search(RULE, said(result))
    assert "says nothing of whom to treat" in answer(result)
    assert result.to_dict()["zones"] is None
    assert [each["reason"] for each in result.to_dict()["rows"]["excluded"]] == ["landmark"]
    cut = result.estimates.at[0, "estimate"]
    alone = CUT.replace(arm=None, threshold=cut, direction=None)
    expected = [alone.fit(rows).estimates.at[1, "estimate"] for _, rows in data.groupby("arm")]
    ours = result.estimates.query("term == 'arm_hazard_ratio'")["estimate"]
    assert ours.tolist() == pytest.approx(expected)


def test_neither_does_a_screen_or_a_confirmation_compare_the_arms():
    first, second = (w6(np.random.default_rng(seed), 1500) for seed in (0, 1))
    screen = tnb.MarkerScreen(**KEYS, biomarkers=["w"], landmark=1.5, resamples=199).fit(first)
    locked = screen.cut_point("w").fit(first).lock()
    confirmation = locked.fit(second)
    assert "is confirmed" in answer(confirmation)
    assert not re.search(RULE, said(screen) + said(confirmation))
    assert "has been edited" in answer(locked.replace(landmark=3).fit(second))


@pytest.mark.parametrize(
    ("landmark", "message"),
    [
        (40, "is past all the events: none of the"),
        (400, "is past all the follow-up, which ends at 40"),
    ],
)
def test_a_landmark_that_is_too_late_is_told_so(landmark, message):
    with pytest.raises(tnb.InputError, match=message):
        tnb.SurvivalSummary(**KEYS, landmark=landmark).fit(responders())


def test_groups_may_not_change_after_the_landmark():
    long = responders(400).query("time > 5").assign(id=lambda rows: rows.index, start=5.0)
    data = pd.concat([long.assign(start=0.0, time=5.0, status=0, arm=long["id"] % 2), long])
    with pytest.raises(tnb.InputError, match="changes within subjects after the landmark"):
        tnb.SurvivalSummary(**KEYS, start="start", id="id", landmark=2).fit(data)


def test_a_power_study_refuses_a_landmark():
    with pytest.raises(tnb.InputError, match="does not simulate a landmark"):
        tnb.power("cut-point", n=100, trials=2, analysis={"landmark": 3})
