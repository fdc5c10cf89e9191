"""A sentence says what was tested, and no more; and no other sentence says otherwise."""

import numpy as np
import pandas as pd
import pytest

import threshold_nb as tnb

ARMS = {"arm": "arm", "control": "Placebo"}
DEMO = {"time": "months", "event": "death", **ARMS}
SIMULATED = {"time": "time", "event": "event", "arm": "arm", "control": "Control"}


def said(display):
    return " ".join(repr(display).split())


def answer(result):
    return result.findings.paragraphs[0][1]


def test_a_biomarker_that_was_never_tested_is_not_said_to_show_nothing():
    keys = {"biomarker": ["marker", "age"], "threshold": {"age": 60}, "resamples": 0}
    result = tnb.CoxThreshold(**DEMO, **keys).fit(tnb.demo_trial())
    assert answer(result).startswith("No test that allows for the search was made")


def test_the_test_of_a_fixed_cut_is_not_passed_off_as_one_of_every_cut():
    trial = tnb.demo_trial()
    cox = tnb.CoxThreshold(**DEMO, biomarker="marker", transform="log", threshold=2).fit(trial)
    binary = tnb.BinaryThreshold(response="death", **ARMS, biomarker="marker", threshold=2)
    for result in (cox, binary.replace(resamples=0).fit(trial)):
        assert result.to_dict()["verdict"] == "no_sign"
        assert "death differs between marker > 2" in answer(result)
        assert "at the fixed cut" in said(result.show("methods"))


@pytest.mark.parametrize("keys", [{"threshold": 90}, {}])
def test_a_treatment_that_acts_below_a_cut_stops_at_that_cut(keys):
    random = np.random.default_rng(1)
    marker, arm = 10.0 * random.integers(5, 15, 800), random.integers(2, size=800)
    chance = 0.25 + 0.5 * arm * (marker <= 90)
    trial = pd.DataFrame({"w": marker, "arm": arm, "y": random.random(800) < chance})
    result = tnb.BinaryThreshold(
        response="y", arm="arm", biomarker="w", direction="below", resamples=0, **keys
    ).fit(trial)
    predicted = result.predict(pd.DataFrame({"w": [80, 90, 91, 99, 100]}))
    assert predicted["chance_above"].tolist() == [0, 0, 1, 1, 1]
    gains = predicted["response_treatment"] > predicted["response_control"]
    assert gains.tolist() == [True, True, False, False, False]
    assert result._fit.explorables()[0].estimate == 90


def test_a_model_s_threshold_is_contradicted_by_the_opposite_effect():
    first, second = (
        tnb.simulate("cut-point", 800, seed=seed, interaction=size)
        for seed, size in ((1, -0.9), (2, 0.9))
    )
    analysis = tnb.CoxThreshold(**SIMULATED, biomarker="marker", shape="step", resamples=39)
    text = said(analysis.fit(first).lock().fit(second).findings)
    assert "is contradicted" in text


def test_an_imbalance_does_not_change_a_prespecified_test():
    trial = tnb.demo_trial().assign(dose=lambda d: (d["arm"] == "Drug") * 10.0 + d["age"] / 100)
    analysis = tnb.SurvivalSummary(**DEMO, covariates="age", prespecified=True)
    unbalanced = analysis.replace(baseline="dose", accept="imbalance:dose").fit(trial)
    assert unbalanced.findings.paragraphs[0] == analysis.fit(trial).findings.paragraphs[0]
    assert "Prespecified." in said(unbalanced.findings)


def test_the_methods_of_a_delay_name_the_test_that_was_used():
    analysis, trial = tnb.DelayedEffect(**DEMO, resamples=0), tnb.demo_trial().head(300)
    assert "any effect is the log-rank test" in said(analysis.fit(trial).show("methods"))
    cohort = analysis.replace(randomized=False, covariates="age").fit(trial)
    assert "any effect is the score test" in said(cohort.show("methods"))


def test_a_step_that_was_not_tested_is_not_blamed_on_the_data():
    analysis = tnb.CutPoint(**SIMULATED, biomarker="marker", threshold=0, resamples=0)
    text = said(analysis.fit(tnb.simulate("cut-point", 3000, interaction=-1.2)).findings)
    assert "too few resamples to test whether the change is a step" in text


def test_a_biomarker_that_failed_its_screen_is_no_finding_anywhere():
    screen = {"biomarker": "marker", "markers": 200, "p_family": 0.6}
    analysis = tnb.CutPoint(**SIMULATED, biomarker="marker", resamples=199, from_screen=screen)
    result = analysis.fit(tnb.simulate("cut-point", 600, interaction=-1.2))
    assert result.tests["p"][0] < 0.05
    assert (result.to_dict()["verdict"], result.to_dict()["better_side"]) == ("no_sign", None)
    assert "did not itself show a difference" in said(tnb.power(result))
    second = result.lock().fit(tnb.simulate("cut-point", 600, seed=2))
    assert "a screen of 200, with a family-wise p = 0.6000" in said(second.findings)


def test_a_resampled_p_value_that_equals_the_level_rejects():
    screen = {"biomarker": "marker", "markers": 200, "p_family": 20 / 200}
    analysis = tnb.CutPoint(**SIMULATED, biomarker="marker", confidence=0.9, from_screen=screen)
    assert "stands out" in answer(analysis.fit(tnb.simulate("cut-point", 600, interaction=-1.2)))


def test_arms_that_were_not_randomized_have_an_association_that_changes():
    analysis = tnb.TimeVarying(**DEMO, randomized=False, resamples=19)
    assert "association of Drug vs Placebo with time to death" in answer(
        analysis.fit(tnb.demo_trial())
    )


def test_a_screen_says_why_a_fixed_cut_misses_a_biomarker():
    trial = tnb.simulate("cut-point", 200).assign(high=lambda d: d["marker"] + 100)
    screen = tnb.MarkerScreen(**SIMULATED, biomarkers=["marker", "high"], threshold=0)
    result = screen.fit(trial)
    assert "one side of the threshold" in result.markers["reason"].iloc[-1]
    assert "at the fixed cut" in answer(result)


def test_a_power_study_needs_an_arm():
    with pytest.raises(tnb.InputError, match="Leave arm as it is"):
        tnb.power("cut-point", 200, analysis={"arm": None, "control": None})


@pytest.mark.parametrize("direction", ["above", "below"])
def test_a_new_reading_keeps_its_side_of_a_fixed_cut_on_the_percentile_scale(direction):
    random = np.random.default_rng(1)
    marker, arm = random.choice([0.0, 10, 50, 100], 600), random.integers(2, size=600)
    acts = arm * ((marker > 25) == (direction == "above"))
    trial = pd.DataFrame({"w": marker, "arm": arm, "y": random.random(600) < 0.3 + 0.3 * acts})
    keys = {"threshold": 25, "transform": "percentile", "direction": direction, "resamples": 0}
    result = tnb.BinaryThreshold(response="y", arm="arm", biomarker="w", **keys).fit(trial)
    predicted = result.predict(pd.DataFrame({"w": [10, 11, 25, 26, 50]}))
    assert predicted["chance_above"].tolist() == [0, 0, 0, 1, 1]


def test_a_curve_has_no_mark_of_censoring_where_a_subject_only_goes_on_in_another_row():
    trial = tnb.simulate("survival-summary", 200).assign(start=0.0, dose=0)
    later = trial.query("time > 5").assign(start=5.0, dose=1)
    first = trial.assign(event=trial["event"] * (trial["time"] <= 5), time=trial["time"].clip(0, 5))
    keys = {"start": "start", "id": "subject", "baseline": [], "strata": ["dose"]}
    result = tnb.SurvivalSummary(**SIMULATED, **keys).fit(pd.concat([first, later]))
    marks = np.concatenate([arm.curve.censorings for arm in result._fit.arms])
    assert sorted(marks) == sorted(trial.query("event == 0")["time"])
