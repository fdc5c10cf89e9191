"""One cut leads, and no interval or p-value is given that the design or the data undo."""

import numpy as np
import pytest
from scipy import stats

import threshold_nb as tnb
from tests.analyses.binary_threshold.test_binary import fit, trial
from tests.trials import p_values, rows_of
from threshold_nb.analyses.base.result import key_figures


def test_the_headline_is_the_test_in_the_first_sentence():
    result = fit(trial(2000, threshold=-1))  # everyone gains alike
    assert p_values(result)["score"] < 0.001
    assert result.to_dict()["headline"] == "cut_point"
    assert f"p = {p_values(result)['cut_point']:.4f}" in result.findings.paragraphs[0][1]


def test_where_the_model_fails_the_answer_the_figure_and_the_lock_give_one_cut():
    result = fit(trial(1500, 2.5, 1.5).assign(w=lambda d: -d.w))
    rows, text = rows_of(result), result._fit.check.text
    assert rows.loc["threshold", "estimate"] != rows.loc["cut_point", "estimate"]
    assert f"w ≤ {text} " in result.findings.paragraphs[0][1]
    assert f"Cut, {text}" in key_figures(result)[0].svg
    assert "Threshold" not in key_figures(result)[0].svg
    assert result.lock().threshold == rows.loc["cut_point", "estimate"]


def test_a_supported_threshold_is_what_is_locked():
    result = fit(trial(2000))
    assert result.to_dict()["threshold_supported"]
    assert result.lock().threshold == rows_of(result).loc["threshold", "estimate"]
    assert not result.show("cut_point").members


@pytest.mark.parametrize(
    ("truth", "fault"), [({"effect": 0, "curve": 0.8}, "curve"), ({"threshold": -1}, "other_side")]
)
def test_a_contradicted_model_gives_no_odds_ratio(truth, fault):
    data = trial(2000, **truth)
    result = fit(data, threshold=2)
    stored = result.to_dict()
    assert stored["misfit"] == fault
    assert "estimate" not in stored["ratios"][0]
    assert rows_of(result).loc["treatment_above", ["lower", "upper", "p"]].isna().all()
    assert all(each.html() for each in [*result.tables.values(), *result.figures.values()])
    with pytest.raises(tnb.InputError, match="contradict this model"):
        result.predict(data)


def test_only_randomization_protects_the_score_test_from_a_curve():
    data = trial(2000, effect=0, curve=0.8)
    assert p_values(fit(data))["score"] > 0.05
    cohort = fit(data, randomized=False)
    assert np.isnan(p_values(cohort)["score"])
    assert cohort.findings.paragraphs[0][0] == "Answer."


def test_few_responders_do_not_mislead_the_score_test_of_a_cohort():
    keys = {"randomized": False, "threshold": 1.5, "cutpoints": [0.6, 1.2, 1.8, 2.4]}
    results = [fit(trial(120, 0, seed=seed, slope=-0.3), **keys) for seed in range(60)]
    rejected = sum(p_values(each)["score"] <= 0.05 for each in results)
    assert rejected <= 8  # 3 expected, and three binomial errors allowed


def test_intervals_at_a_searched_threshold_allow_for_the_search():
    result = fit(trial())
    rows, critical_value = rows_of(result), result._fit.check.critical_value
    assert 2.6 < critical_value < 3.4
    effect = rows.loc["treatment_above"]
    assert effect["upper"] - effect["estimate"] == pytest.approx(
        critical_value * effect["robust_se"]
    )
    assert rows.loc[["intercept", "biomarker", "treatment_above"], "p"].isna().all()
    rate = rows.loc["response_rate_above"]
    exact = stats.binomtest(int(rate["events"]), int(rate["n"]))
    limits = exact.proportion_ci(2 * stats.norm.cdf(critical_value) - 1)
    assert [rate["lower"], rate["upper"]] == pytest.approx(list(limits))


def test_no_wald_test_is_reported_and_no_naive_row_has_a_p_value():
    result = fit(trial(), error_sd=0.2)
    assert not result.tests["name"].str.contains("wald").any()
    naive = result.estimates.query("term.str.startswith('naive_')")
    assert naive["estimate"].notna().any()
    assert naive["p"].isna().all()
    assert {"robust_se" in row for row in result.to_dict()["ratios"]} == {False}


def test_a_corrected_threshold_beside_a_heap_is_not_supported():
    data = trial(2000, 2.5).assign(w=lambda d: (10 * (d.w - 1)).clip(0).round())
    stored = fit(data, error_sd=2).to_dict()
    assert (stored["misfit"], stored["threshold_supported"]) == ("heap", False)


def test_readings_in_different_units_are_refused_until_accepted():
    data = trial().assign(again=lambda d: 1.5 * d.again)
    with pytest.raises(tnb.InputError, match="readings differ steadily"):
        fit(data, readings=["w", "again"])
    assert fit(data, readings=["w", "again"], accept="mixed-units:again").converged
