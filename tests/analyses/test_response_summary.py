"""The response summary: its numbers against R and published examples, and its words."""

import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import threshold_nb as tnb
from tests.analyses.cut_point.trials import answer, said
from tests.command import command
from tests.data.files import refused
from tests.reference.responses import from_r, last_rows, with_limits
from threshold_nb.engine.two_rates import TwoRates

SUMMARY = tnb.ResponseSummary(response="y", event_is="good", arm="arm")


def counts(*arms, **columns):
    """From each arm's responders and subjects, the control first."""
    rows = [(arm, 1 * (k < hits)) for arm, (hits, n) in enumerate(arms) for k in range(n)]
    return pd.DataFrame(rows, columns=["arm", "y"]).assign(**columns)


def p_and_statistic(result, name):
    return result.tests.query("name == @name")[["p", "statistic"]].to_numpy()[0]


def test_oak_gives_rs_values(public_data):
    keys = {"response": "BCOR", "response_value": ["CR", "PR"], "missing_response": "no"}
    analysis = tnb.ResponseSummary(**keys, arm="TRT01P", control="Docetaxel", strata="HIST")
    result = analysis.fit(tnb.read(public_data / "oak.csv"))
    expected = {
        "rate": [57 / 425, 0.1031862, 0.1702494, 58 / 425, 0.1052849, 0.1728215],
        "rate_difference": [0.0023529, -0.0440090, 0.0487399],
        "stratified_odds_ratio": [1.022410, 0.689594, 1.515852],
    }
    for term, values in expected.items():
        assert with_limits(result, term) == pytest.approx(values, abs=1e-6)
    assert p_and_statistic(result, "cmh")[1] == pytest.approx(0.0121453, abs=1e-7)
    shown = [row[0] for row in result.tables["summary"].texts()[-12::2]]
    assert shown == ["CR", "PR", "SD", "PD", "NE", "Missing"]


def test_the_stratified_and_adjusted_numbers_are_rs():
    data = last_rows()
    result = SUMMARY.replace(strata="site", covariates="age").fit(data)
    for term, name in (
        ("stratified_rate_difference", "stratified difference"),
        ("stratified_odds_ratio", "stratified odds ratio"),
        ("adjusted_odds_ratio", "adjusted odds ratio"),
    ):
        assert with_limits(result, term) == pytest.approx(from_r(name), abs=1e-6)
    standardized = result.estimates.query("term == 'standardized_rate_difference'").iloc[0]
    assert [standardized["estimate"], standardized["se"]] == pytest.approx(
        from_r("standardized"), abs=1e-6
    )
    assert [p_and_statistic(result, "cmh")[1]] == pytest.approx(from_r("cmh"))
    three = SUMMARY.replace(arm="kind", control=0, strata="site").fit(data)
    assert [p_and_statistic(three, "cmh")[1]] == pytest.approx(from_r("three arms"))
    rare = SUMMARY.replace(response="rare", strata="site").fit(data)
    exact = [p_and_statistic(rare, name)[0] for name in ("exact", "stratified_exact")]
    assert exact == pytest.approx(from_r("exact"))
    assert rare.to_dict()["headline"] == "stratified_exact"


def test_the_stratified_difference_is_that_which_metalite_ae_publishes():
    """Its vignette weighs these four strata by size, which moves the sixth decimal."""
    rates = TwoRates(*np.array([[15] * 4, [25] * 4, [5] * 4, [26, 24, 26, 24]], float))
    assert rates.difference(0.95) == pytest.approx((0.3998397, 0.2684383, 0.5172779), abs=1e-6)
    pooled = TwoRates(*np.array([[60], [100], [20], [100]], float))
    assert pooled.difference(0.95) == pytest.approx((0.4, 0.269662, 0.5165743), abs=1e-6)


@pytest.mark.parametrize(("hits", "noun"), [(0, "responders"), (10, "non-responders")])
def test_with_one_outcome_for_all_the_rates_stand_and_the_ratio_is_not_estimable(hits, noun):
    result = SUMMARY.replace(covariates="x", subgroups="x").fit(
        counts((hits, 10), (hits, 10), x=np.arange(20) % 3)
    )
    assert f"too few {noun} to test" in answer(result)
    # The likeliest rates are then 0 and d, so d² = z² d (1 − d) / 10 × 20 / 19.
    bound = 1 / (1 + 10 * 19 / 20 / 1.959964**2)
    assert with_limits(result, "rate_difference") == pytest.approx([0, -bound, bound], abs=1e-6)
    assert np.isnan(with_limits(result, "odds_ratio")).all()
    assert "odds ratio of arm 1 vs arm 0 is not estimable (NE): nobody there" in said(result)


def test_one_arm_with_no_responders_has_its_exact_limit():
    result = tnb.ResponseSummary(response="y").fit(counts((0, 14)))
    assert with_limits(result, "rate") == pytest.approx([0, 0, 1 - 0.025 ** (1 / 14)])
    assert "0 of 14 subjects" in answer(result)


def test_one_responder_makes_no_claim_though_the_chi_square_would():
    result = SUMMARY.fit(counts((0, 90), (1, 10)))
    assert p_and_statistic(result, "score")[0] < 0.01
    assert p_and_statistic(result, "exact")[0] == pytest.approx(0.1)
    assert result.to_dict()["verdict"] == "no_sign"


def test_a_stratum_with_an_empty_arm_adds_nothing_and_is_named():
    data = counts((10, 40), (20, 40), site=np.resize(["a", "b"], 80))
    wider = pd.concat([data, counts((3, 5), site="c")])
    before, after = (SUMMARY.replace(strata="site").fit(each) for each in (data, wider))
    for term in ("stratified_rate_difference", "stratified_odds_ratio"):
        assert with_limits(after, term) == pytest.approx(with_limits(before, term))
    assert "An arm is empty in 1 stratum" in said(after)
    assert "site = c" in said(after)


@pytest.mark.parametrize(
    ("event_is", "ending"),
    [("good", "favours arm 1"), ("bad", "favours arm 0"), (None, "than with arm 0 (")],
)
def test_only_the_plan_says_whether_more_is_better(event_is, ending):
    assert ending in answer(SUMMARY.replace(event_is=event_is).fit(counts((10, 60), (30, 60))))


def test_trials_of_unlike_allocation_are_never_taken_as_one():
    """The rate is the same in both arms of each, and the better trial treats more."""
    data = pd.concat(
        [counts((25, 50), (100, 200), study="A"), counts((20, 200), (5, 50), study="B")]
    )
    result = SUMMARY.replace(trial="study").fit(data)
    assert "standardized rate is 30.0% on arm 1 and 30.0% on arm 0" in answer(result)
    assert with_limits(result, "stratified_odds_ratio")[0] == pytest.approx(1)
    assert not with_limits(result, "odds_ratio")


def test_a_cohorts_answer_is_adjusted():
    data = pd.concat(
        [counts((25, 50), (100, 200), fit="yes"), counts((20, 200), (5, 50), fit="no")]
    )
    result = SUMMARY.replace(randomized=False, covariates="fit").fit(data)
    assert result.to_dict()["verdict"] == "no_sign"
    assert with_limits(result, "standardized_rate_difference")[0] == pytest.approx(0, abs=1e-8)
    assert "unadjusted, the difference is 24.0 points" in answer(result)


def test_a_blank_is_asked_about_and_then_counted_as_the_plan_says():
    data = counts((10, 40), (20, 40)).astype({"y": float})
    data.loc[70:, "y"] = np.nan
    assert "missing_response" in refused(SUMMARY.fit, data)
    kept, left = (SUMMARY.replace(missing_response=rule).fit(data) for rule in ("no", "exclude"))
    assert [with_limits(each, "rate")[3] for each in (kept, left)] == [20 / 40, 20 / 30]
    assert with_limits(kept, "category:Missing")[::3] == [0, 10 / 40]


def test_init_drafts_adrs_with_adsl_and_keeps_everyone():
    subjects = [f"S{k:02}" for k in range(40)]
    results = np.resize(["CR", "PD", "MISSING", "SD", "PR"], 40)
    pd.DataFrame({"USUBJID": subjects, "TRT01P": np.resize(["A", "B"], 40)}).to_csv(
        "adsl.csv", index=False
    )
    codes = pd.factorize(results)[0] + 1
    pd.DataFrame({"USUBJID": subjects, "PARAMCD": "BOR", "AVALC": results, "AVAL": codes}).to_csv(
        "adrs.csv", index=False
    )
    assert command("init", "adrs.csv", "-o", "plan.toml")[0] == 0
    plan = tomllib.loads(Path("plan.toml").read_text("utf-8"))
    result = tnb.ResponseSummary.parse(plan["analysis"][0] | {"control": "A"}).fit(
        tnb.read(**plan["data"])
    )
    assert (
        result.estimates.query("term == 'rate'")[["events", "n"]].to_numpy().tolist()
        == [[8, 20]] * 2
    )


def test_a_study_with_no_response_of_the_tumour_has_a_rate_of_0():
    analysis = tnb.ResponseSummary(response="best", response_value=["CR", "PR"], subgroups="sex")
    result = analysis.fit(pd.DataFrame({"best": ["SD", "PD"] * 7, "sex": ["F"] * 4 + ["M"] * 10}))
    assert "0 of 14 subjects" in answer(result)
    assert with_limits(result, "subgroup_rate")[2] == pytest.approx(1 - 0.025 ** (1 / 4))
    assert result.figures["forest"].html()


@pytest.mark.parametrize(("named", "held"), [("RP", "PR"), ("PR", "Partial response")])
def test_a_response_that_is_named_otherwise_is_not_passed_over(named, held):
    analysis = tnb.ResponseSummary(response="best", response_value=["CR", named])
    message = refused(analysis.fit, pd.DataFrame({"best": ["CR", held, "SD", "PD"] * 5}))
    assert f'"{held}" (5 rows) counts as no response' in message


def test_init_leaves_the_response_open_where_it_does_not_know_a_code():
    results = np.resize(["CR", "PR", "VGPR", "PD"], 40)
    pd.DataFrame({"USUBJID": range(40), "PARAMCD": "BOR", "AVALC": results}).to_csv(
        "adrs.csv", index=False
    )
    assert command("init", "adrs.csv", "-o", "plan.toml")[0] == 0
    assert (
        "response_value" not in tomllib.loads(Path("plan.toml").read_text("utf-8"))["analysis"][0]
    )


def test_rates_never_point_against_the_stratified_difference_beside_them():
    data = pd.concat([counts((30, 50), (100, 200), site="a"), counts((40, 200), (5, 50), site="b")])
    result = SUMMARY.replace(strata="site").fit(data)
    assert "the rate is 30.0% on arm 1 and 40.0% on arm 0" in answer(result)


def test_blanks_that_hide_a_bad_event_are_warned_of_by_arm():
    data = counts((10, 40), (20, 40)).astype({"y": float})
    data.loc[70:, "y"] = np.nan
    result = SUMMARY.replace(event_is="bad", missing_response="no").fit(data)
    assert "counts as free of the event (0 on arm 0 and 10 on arm 1)" in said(result)
