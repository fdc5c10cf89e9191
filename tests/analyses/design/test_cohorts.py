"""Arms that were not randomized: absolute figures are adjusted as the ratio is."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import threshold_nb as tnb
from benchmarks.hard_trials import OF_ZONES
from benchmarks.study_designs import KEYS, STUDIES, Study
from tests.analyses.cut_point.trials import answer, fit, said, trial
from threshold_nb.engine.propensity import calibrated

REFERENCE = Path(__file__).parents[2] / "reference"
COHORT = {"randomized": False, "covariates": ["age", "late"]}
SUMMARY = tnb.SurvivalSummary(**KEYS, **COHORT)


def cohort(name="K2 A cohort, 0.6 for all", n=3000):
    return STUDIES[name].data(np.random.default_rng(0), n)


def column(result, term):
    return result.estimates.query("term == @term")["estimate"].tolist()


def test_standardized_rates_are_those_of_glm_and_survfit():
    data = pd.read_csv(REFERENCE / "trial.csv").drop_duplicates("subject", keep="last")
    keys = {"time": "time", "event": "event", "arm": "arm", "covariates": ["age", "w"]}
    result = tnb.SurvivalSummary(**keys, randomized=False, times=10).fit(data)
    expected = pd.read_csv(REFERENCE / "designs.csv").query("name == 'standardized rates'")
    assert column(result, "rate") == pytest.approx(expected["value"].tolist(), abs=1e-7)


def test_an_adjusted_benefit_does_not_stand_above_medians_that_show_harm():
    data = cohort()
    control, treated = column(SUMMARY.replace(covariates=()).fit(data), "median")
    assert treated < control
    result = SUMMARY.replace(subgroups="late").fit(data)
    control, treated = column(result, "median")
    assert treated > 1.3 * control
    assert "The standardized median is" in said(result)
    within = (SUMMARY.replace(covariates="age", where={"late": k}).fit(data) for k in (0, 1))
    adjusted = [column(each, "adjusted_hazard_ratio")[0] for each in within]
    assert column(result, "subgroup_hazard_ratio") == pytest.approx(adjusted)
    assert len(result.to_dict()["standardized_differences"]) == 2  # age and late
    for each in result.to_dict()["standardized_differences"]:
        assert abs(each["after"]) < 0.1 < abs(each["before"])
    assert {"balance", "balance_2"} <= result.tables.keys()


@pytest.mark.parametrize(("kind", "key"), [("response", "response_rate"), ("outcome", "mean")])
def test_rates_and_means_are_standardized_too(kind, key):
    data = trial(20_000, 0, 0, 0)
    data = data[
        np.random.default_rng(1).logistic(size=len(data)) < (2 * data["arm"] - 1) * data["x"]
    ]
    result = fit(data, kind, randomized=False, covariates="x", threshold=0)
    groups = pd.DataFrame(result.to_dict()["groups"]).query("term.str.startswith('overall')")
    crude = data.groupby("arm")[kind].mean().diff().iloc[1]
    assert abs(groups[key].diff().iloc[1]) < crude / 4
    assert "standardized" in said(result)


def test_no_zone_reaches_values_at_which_everybody_was_treated():
    data = cohort().query("w < 1 or arm == 1")
    result = tnb.CutPoint(**KEYS, **COHORT, biomarker="w", direction="above", resamples=0).fit(data)
    assert "chiefly those with a high w" in result.warnings[0]
    assert result.findings.leading == 1
    zones = result.zones(data)
    assert (zones == "benefit shown").mean() > 0.3
    assert (zones[data["w"] > 1] == "undecided").all()
    assert " and ≤ " in answer(result)


def test_a_rare_treatment_is_no_lack_of_overlap():
    data = cohort("K1 A cohort, no effect", 6000)
    result = SUMMARY.fit(data[(data["arm"] == 0) | (data.index % 40 == 0)])
    assert result.to_dict()["overlap"][0]["with_counterparts"] > 0.98 * (data["arm"] == 0).sum()


def test_arms_with_no_overlap_are_refused_and_if_accepted_have_no_absolute_figures():
    data = cohort(n=400).assign(arm=lambda rows: 1 * (rows["age"] > 0))
    with pytest.raises(tnb.InputError, match=r"do not overlap for 400 .* with a high age"):
        SUMMARY.fit(data)
    result = SUMMARY.replace(accept="no-overlap:arm").fit(data)
    assert np.isnan(column(result, "median")).all()
    assert all(figure.svg for figure in result.figures.values())
    cut = tnb.CutPoint(**KEYS, **COHORT, biomarker="w", accept="no-overlap:arm").fit(data)
    assert cut.to_dict()["zones"] is None
    assert all(figure.svg for figure in cut.figures.values())


def test_three_arms_are_each_weighted_to_the_whole():
    data = cohort("K1 A cohort, no effect", 6000)
    data["arm"] *= 1 + (data["late"] + data.index % 3 > 1)
    result = SUMMARY.replace(control=0, covariates=["age", "late", "w"], times=12).fit(data)
    assert np.ptp(column(result, "rate")) < 0.05


def test_a_choice_of_arm_that_steps_with_age_is_balanced_too():
    """A straight line in age would overshoot, to a difference of −0.45."""
    demo = tnb.demo_trial()
    data = demo[((demo["arm"] == "Drug") == (demo["age"] > 62)) | (demo.index % 4 == 0)]
    keys = {"time": "months", "event": "death", "arm": "arm", "control": "Placebo"}
    result = tnb.SurvivalSummary(**keys, randomized=False, covariates="age").fit(data)
    (age,) = result.to_dict()["standardized_differences"]
    assert abs(age["after"]) < 0.1 < 1 < age["before"]


def test_pooled_cohorts_that_treat_for_different_reasons_show_no_false_effect():
    def rates(rows, arm):
        return 0.05 * np.exp(np.where(rows["trial"] == "A", 0.9, 0.1) * rows["age"]), 0.0

    def subjects(random, n):
        age, in_a = random.normal(size=n), np.arange(n) % 2
        arm = 1 * (random.logistic((2 * in_a - 1) * age) > 0)
        return pd.DataFrame({"arm": arm, "age": age, "w": age, "trial": np.where(in_a, "A", "B")})

    data = Study(subjects, rates).data(np.random.default_rng(0), 6000)
    result = SUMMARY.replace(covariates="age", trial="trial", times=12).fit(data)
    own = column(result, "trial_hazard_ratio")
    assert min(own) < column(result, "adjusted_hazard_ratio")[0] < max(own)
    assert abs(column(result, "rate_difference")[0]) < 0.04
    assert len(result.to_dict()["standardized_differences"]) == 2  # age, in each trial
    for each in result.to_dict()["standardized_differences"]:
        assert abs(each["after"]) < 0.1 < 0.5 < abs(each["before"])


def test_a_marker_that_leads_to_treatment_confounds_neither_the_gain_nor_the_ratio():
    data = OF_ZONES["Z5 No effect, the healthier are treated"].trial(np.random.default_rng(0), 5000)
    result = fit(data, randomized=False, resamples=0)
    rows = result.estimates.drop_duplicates("term").set_index("term")
    assert rows.at["overall_hazard_ratio", "lower"] < 1 < rows.at["overall_hazard_ratio", "upper"]
    assert "adjusted for the rank of w" in said(result)


def test_calibrated_weights_give_the_means_asked_for_and_keep_their_sum():
    random = np.random.default_rng(0)
    x, weights = random.normal(size=(3, 400)), random.uniform(0.5, 2, 400)
    means = np.array([0.3, -0.2, 0.0])
    tilted = calibrated(weights, x, means)
    assert tilted.sum() == pytest.approx(weights.sum())
    assert x @ tilted / tilted.sum() == pytest.approx(means, abs=0.01)


@pytest.mark.parametrize("seed", range(12))
def test_a_small_cohort_is_balanced(seed):
    data = STUDIES["K2 A cohort, 0.6 for all"].data(np.random.default_rng(seed), 120)
    result = SUMMARY.fit(data).to_dict()
    worst = max(abs(each["after"]) for each in result["standardized_differences"])
    assert worst <= 0.2
