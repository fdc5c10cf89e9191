"""Weighted tests, periods, and the models behind the headline. The stored values are from R."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import multivariate_normal

import threshold_nb as tnb
from benchmarks.hard_trials import Design
from tests.trials import recurrent, simulated

WEIGHTED = ["fh(0,1)", "fh(1,0)", "fh(1,1)", "modest", "max_combo"]
USUAL = {"time": "time", "event": "event", "arm": "arm"}


def statistics(result):
    return result.tests.set_index("name")["statistic"]


def test_oak_s_progression(public_data):
    keys = {"time": "PFS", "censor": "PFS.CNSR", "arm": "TRT01P", "control": "Docetaxel"}
    keys |= {"event_is": "bad", "unit": "months"}
    analysis = tnb.SurvivalSummary(**keys, weighted=WEIGHTED, periods=[6, 3])
    result = analysis.fit(tnb.read(public_data / "oak.csv"))
    expected = [16.699325, 4.047592, 1.944163, 5.195798, 4.086481]
    assert statistics(result)[WEIGHTED].tolist() == pytest.approx(expected, abs=1e-6)
    assert result.tests.set_index("name")["p"]["max_combo"] == pytest.approx(0.00013, abs=5e-6)
    periods = result.estimates.query("term == 'period_hazard_ratio'")
    assert periods["estimate"].tolist() == pytest.approx([1.463686, 0.604677, 0.520814], abs=1e-6)
    assert periods["events"].sum() == result.events
    text = " ".join(repr(result).split())
    assert "summary of progression-free survival" in text
    assert (
        "FH(1,0) gives p = 0.0442 for a higher hazard with MPDL3280A, which favours Docetaxel"
        in text
    )
    assert "MaxCombo can point against the curves, even if those never cross" in text


def test_whas500(public_data):
    analysis = tnb.SurvivalSummary(time="LENFOL", event="FSTAT", arm="AFB", weighted=WEIGHTED)
    result = analysis.fit(tnb.read(public_data / "whas500.sas7bdat"))
    expected = [9.545517, 9.900024, 9.801866, 11.278612, 3.301521]
    assert statistics(result)[WEIGHTED].tolist() == pytest.approx(expected, abs=1e-6)
    assert result.tests.set_index("name")["p"]["max_combo"] == pytest.approx(0.0020, abs=5e-5)


def test_within_strata_and_with_late_entry_they_agree_with_a_plain_loop():
    data = simulated(150, 4, ties=True).assign(start=lambda d: d.time * (d.x > 0.5) // 2)
    terms = []  # the pooled curve just before each event time, then O − E, and V
    for _, own in data.groupby("site"):
        survival = 1.0
        for time in np.unique(own.time[own.event == 1]):
            risk = own[(own.start < time) & (time <= own.time)]
            failed, n, share = (
                risk[(risk.time == time) & (risk.event == 1)],
                len(risk),
                risk.arm.mean(),
            )
            variance = len(failed) * share * (1 - share) * (n - len(failed)) / max(n - 1, 1)
            terms.append((survival, failed.arm.sum() - len(failed) * share, variance))
            survival *= 1 - len(failed) / n
    s, excess, variance = np.array(terms).T
    weights = np.array([s**0, 1 - s, s, s * (1 - s), 1 / s.clip(0.5), s**0.5 * (1 - s) ** 2])
    covariance = weights * variance @ weights.T
    errors = np.sqrt(covariance.diagonal())
    z, names = weights @ excess / errors, ["FH(0, 0)", *WEIGHTED[:4], "fh(0.5,2)", "max_combo"]
    result = tnb.SurvivalSummary(**USUAL, start="start", strata="site", weighted=names).fit(data)
    found = result.tests.dropna(subset="z")
    assert found["z"][:6].tolist() == pytest.approx(z)
    assert statistics(result)["fh(0,0)"] == pytest.approx(statistics(result)["stratified_log_rank"])
    limit, correlation = (
        np.full(4, abs(z[:4]).max()),
        (covariance / np.outer(errors, errors))[:4, :4],
    )
    law = multivariate_normal(cov=correlation, allow_singular=True, seed=1)
    assert found["p"].iloc[-1] == pytest.approx(1 - law.cdf(limit, lower_limit=-limit), abs=2e-4)


def test_proportional_hazards_are_tested_in_the_model_of_the_headline():
    result = tnb.SurvivalSummary(**USUAL, strata="site", covariates="w").fit(simulated(300, 2))
    names = ["stratified_proportional_hazards", "adjusted_proportional_hazards"]
    assert statistics(result)[names].tolist() == pytest.approx([0.003456, 0.154021], abs=1e-6)
    assert "0.9531" in repr(result.show("proportional_hazards"))


def test_with_several_events_each_subject_is_a_cluster():
    result = tnb.SurvivalSummary(**USUAL, start="start", id="id", periods=2).fit(recurrent())
    rows = result.estimates.set_index("term")[["estimate", "lower", "upper"]]
    assert rows.loc["hazard_ratio"].tolist() == pytest.approx(
        [0.749526, 0.530475, 1.059031], abs=1e-6
    )
    assert rows.loc["period_hazard_ratio"].iloc[1].tolist() == pytest.approx(
        [0.538972, 0.311254, 0.933289], abs=1e-6
    )
    assert result.to_dict()["headline"] == "log_rank"
    assert statistics(result)["log_rank"] == pytest.approx(2.681113, abs=1e-6)
    assert "clustered by subject" in result.findings.paragraphs[0][1]


@pytest.mark.parametrize(("first", "then"), [(2.2, 0.55), (1, 0.55), (0.55, 0.55), (0.45, 1.8)])
def test_the_answer_tells_of_hazards_that_cross_and_of_no_others(first, then):
    design = Design(effect=lambda g: np.log(then), early=(4, np.log(first)), n=1200)
    result = tnb.SurvivalSummary(**USUAL).fit(design.trial(np.random.default_rng(0)))
    found = [each["lower_first"] for each in result.to_dict()["reversals"]]
    crosses = np.log(first) * np.log(then) < 0
    assert found == ([first < 1] if crosses else [])
    assert ("the hazards cross" in result.findings.paragraphs[0][1]) == crosses


def test_with_three_arms_the_answer_names_the_one_that_crosses():
    random, arm = np.random.default_rng(0), np.arange(900) % 3
    time = 8 * random.exponential(size=900) ** np.where(arm == 1, 2.2, 1)
    data = pd.DataFrame({"time": time.clip(max=30), "event": time < 30, "arm": arm})
    result = tnb.SurvivalSummary(**USUAL, control=0, id="index").fit(data.reset_index())
    assert [each["group"] for each in result.to_dict()["reversals"]] == ["arm 1 vs arm 0"]
    assert "the hazard with arm 1 is higher up to" in result.findings.paragraphs[0][1]


def test_a_level_in_which_one_arm_is_never_at_risk_adds_no_degree_of_freedom():
    data = simulated(300)
    absent = (data["site"] == "west") & (data["arm"] == 1)
    analysis = tnb.SurvivalSummary(**USUAL, subgroups="site", accept="imbalance:site")
    without = analysis.fit(data[~absent]).tests.set_index("name")
    data.loc[absent, ["time", "event"]] = [1e-6, 0]
    found = analysis.fit(data).tests.set_index("name")
    assert found["df"]["interaction"] == 1
    assert found["p"]["interaction"] == pytest.approx(without["p"]["interaction"])


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"weighted": "wilcoxon"}, 'no test "wilcoxon"'),
        ({"weighted": "fh(-1,0)"}, "from 0"),
        ({"weighted": ["fh(0,1)", "FH(0, 1)"]}, "twice"),
        ({"periods": [3, 3]}, "twice"),
        ({"periods": 3, "arm": None}, "periods compares arms"),
    ],
)
def test_what_is_refused(keys, message):
    with pytest.raises(tnb.InputError, match=message):
        tnb.SurvivalSummary(**USUAL | keys)
