"""Whether a cut holds up, and the size of the next trial."""

from math import ceil, log
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtr, ndtri

import threshold_nb as tnb
from benchmarks.decisions import with_histology
from tests.analyses.cut_point.trials import analysis, answer, fit, said, trial
from threshold_nb.analyses.base.analysis import analysis_set
from threshold_nb.analyses.cut_point.fit.robustness import _Checker
from threshold_nb.engine.cut_point import sensitivity
from threshold_nb.plan.overrides import load_with

DATA = trial(300, ties=True)


def checks(result):
    return {(each["term"], each["group"]): each for each in result.to_dict()["robustness"]}


@pytest.mark.parametrize(
    ("kind", "keys", "expected"),
    [
        ("time", {}, (-1.2876174, 0.35297628)),
        ("time", {"ties": "breslow"}, (-1.1827786, 0.32028944)),
        ("response", {}, (1.3504137, 0.5591339)),
        ("outcome", {}, (1.5823458, 0.26164126)),
    ],
)
def test_the_weighted_difference_is_that_of_coxph_and_glm(kind, keys, expected):
    """In R: arm * (w > 0.3), with weights = exp(x / 2), and a robust error."""
    analysed = analysis_set(analysis(kind, **keys), DATA)
    rows = DATA.iloc[analysed.subjects.rows]
    above, weights = (rows["w"] > 0.3).to_numpy(), np.exp(rows["x"].to_numpy() / 2)
    effect = sensitivity.weighted_difference(analysed.trial, above, weights)
    assert (effect.estimate, effect.standard_error) == pytest.approx(expected, rel=1e-6)


def test_the_checks_are_those_of_coxph():
    """arm * above + x + strata(site); then with neither; then with arm:site too."""
    found = checks(fit(DATA, threshold=0.3, covariates="x", strata="site"))
    for key, (estimate, error) in {
        ("analysed", ""): (-1.1232291, 0.27107706),
        ("unadjusted", ""): (-1.2314471, 0.26954766),
        ("column", "site"): (-1.1240932, 0.27116585),
    }.items():
        expected = np.exp([estimate, estimate + ndtri(0.975) * error])
        assert [found[key]["estimate"], found[key]["upper"]] == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("kind", ["time", "response", "outcome"])
@pytest.mark.parametrize(("side", "value"), [("low", -1), ("high", 1)])
def test_counting_the_unmeasured_on_a_side_is_giving_them_such_a_value(kind, side, value):
    gaps = DATA.assign(w=DATA["w"].mask(DATA.index % 5 == 0))
    counted = checks(fit(gaps, kind, threshold=0.3))["missing", side]
    filled = fit(gaps.fillna({"w": value}), kind, threshold=0.3)
    assert counted["estimate"] == pytest.approx(checks(filled)["analysed", ""]["estimate"])


def test_leaving_out_a_trial_is_analysing_the_other():
    pooled = checks(fit(DATA, threshold=0.3, trial="site"))["trial", "north"]
    alone = checks(fit(DATA, threshold=0.3, where={"site": "south"}))["analysed", ""]
    assert pooled["estimate"] == pytest.approx(alone["estimate"])


@pytest.mark.parametrize(
    ("cause", "is_named"),
    [("W7 Histology A alone gains", True), ("The upper half of the marker gains", False)],
)
def test_histology_is_named_just_when_it_is_the_cause(cause, is_named):
    result = fit(with_histology(np.random.default_rng(0), cause, 3000), covariates="histology")
    assert result.to_dict().get("explained_by") == (["histology"] if is_named else None)
    assert ("but histology explains that." in answer(result)) == is_named
    assert ("Benefit is shown" in answer(result)) != is_named


@pytest.mark.parametrize(("p", "explained_by"), [(20 / 200, None), (21 / 200, ["histology"])])
def test_a_column_explains_nothing_if_the_test_still_just_rejects(monkeypatch, p, explained_by):
    """In floating point, 1 − 0.9 is a little under 20/200."""
    monkeypatch.setattr(_Checker, "_p_again", lambda *_: p)
    data = with_histology(np.random.default_rng(0), "W7 Histology A alone gains", 3000)
    result = fit(data, covariates="histology", confidence=0.9, resamples=199)
    assert result.to_dict().get("explained_by") == explained_by


def test_a_cohort_explains_a_gene_that_it_shifts():
    random = np.random.default_rng(0)
    is_second = np.arange(600) % 2
    time = random.exponential(20 / 2.5**is_second)
    columns = {"w": random.normal(2 * is_second), "time": time.clip(max=30), "event": time < 30}
    data = pd.DataFrame(columns).assign(cohort=np.where(is_second, "B", "A"))
    assert "but cohort explains that" in answer(fit(data, arm=None, baseline="cohort"))
    assert "No other column was checked" in said(fit(data, arm=None))


def test_the_biomarker_in_another_form_does_not_explain_itself():
    data = DATA.assign(raised=np.exp(DATA["w"]), is_high=DATA["w"] > 0.3)
    result = fit(data, threshold=0.3, baseline=["raised", "is_high"])
    assert "explained_by" not in result.to_dict()
    assert checks(result)["column", "is_high"]["verdict"] == "inseparable"


def test_a_trial_that_carries_the_whole_difference_is_named():
    first, second = trial(600, 1, above=1.5), trial(400, 2, above=0.0)
    data = pd.concat([first.assign(site="first"), second.assign(site="second")], ignore_index=True)
    assert "does not hold without first" in said(fit(data, threshold=0.3, trial="site"))


def test_another_effect_in_those_with_no_value_leads_the_findings():
    data = pd.concat([trial(500, 1, 1.0), trial(300, 2, 0.0, 0.0).assign(w=np.nan)])
    result = fit(data.reset_index(drop=True))
    assert result.to_dict()["warning_codes"][0] == "unmeasured-differ"
    assert said(result).startswith("Warning: The hazard ratio is")
    assert "in the 300 subjects without one" in result.warnings[0]


def test_the_sizes_are_schoenfelds():
    data = DATA.assign(w=DATA["w"].mask(DATA.index % 10 == 0))
    result = fit(data, threshold=0.3)
    selected = data[data["w"] > 0.3]
    (side,) = result.estimates.query("term == 'hazard_ratio' and group == 'w > 0.3'").itertuples()
    sizes = [each for each in result.to_dict()["next_trial"] if each["group"] == "w > 0.3"]
    assert [size["power"] for size in sizes] == [0.8, 0.9]
    for size in sizes:
        events = 4 * (ndtri(0.975) + ndtri(size["power"])) ** 2 / log(side.estimate) ** 2
        subjects = events / selected.groupby("arm")["event"].mean().mean()
        assert (size["events"], size["subjects"]) == (ceil(events), 2 * ceil(subjects / 2))
        assert size["screened_for_each"] == pytest.approx(len(data) / len(selected))
        truths = -log(side.estimate) + side.se * ndtri((np.arange(20_000) + 0.5) / 20_000)
        averaged = ndtr(truths * np.sqrt(events) / 2 - ndtri(0.975)).mean()
        assert size["assurance"] == pytest.approx(averaged, abs=1e-4)


def test_a_searched_cut_is_sized_by_its_corrected_effect():
    result = fit(DATA)
    *_, corrected = result.estimates.query("term == 'corrected_hazard_ratio'").itertuples()
    effects = {each["group"]: each["effect"] for each in result.to_dict()["next_trial"]}
    assert effects[corrected.group] == pytest.approx(corrected.estimate)


def test_no_size_is_given_for_harm_and_no_table_for_a_cohort():
    harmful = fit(trial(300, below=-0.5, above=-0.5), direction="above").to_dict()["next_trial"]
    assert {each["subjects"] for each in harmful} == {None}
    assert "next_trial" not in fit(DATA, randomized=False, covariates="x").to_dict()


def test_an_interval_that_reaches_the_edge_of_the_search_is_open():
    assert " or less to " in said(fit(trial(200, above=0.0)))


def test_a_forest_has_the_upper_sides_together():
    labels = [row[0] for row in fit(DATA, cuts=[-0.5, 0.5]).tables["cuts"].texts()]
    first = labels.index("At the named cuts: upper sides")
    assert labels[first + 1 : first + 3] == ["w > -0.5", "w > 0.5"]


def test_a_confirmation_in_the_same_plan_is_the_one_that_lock_gives(no_kernel):
    first, second = trial(400, 1), trial(400, 2)
    first.to_csv("first.csv", index=False)
    second.to_csv("second.csv", index=False)
    confirming = {"confirms": 1, "at": 0.5, "data": "second.csv"}
    plan = tnb.Plan(analyses=[analysis(), confirming], data="first.csv")
    plan.save("plan.toml")
    assert tnb.Plan.load("plan.toml") == plan
    report = tnb.render(plan, out="out", formats="html", archive="records")
    by_hand = analysis().fit(tnb.read("first.csv")).lock(0.5).fit(tnb.read("second.csv"))
    assert report.results[1]["confirmation"] == by_hand.to_dict()["confirmation"]
    assert report.results[1]["confirmation"]["verdict"] == "confirmed"
    assert tnb.Archive().reproduce(report.record).problems == []


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"confirms": 3}, "is no earlier analysis"),
        ({"confirms": 2}, "finds no cut to confirm"),
        ({"confirms": 1, "threshold": 2}, "give that as at"),
        ({"confirms": 1, "wehre": {}}, "wehre"),
    ],
)
def test_a_confirmation_that_cannot_be_is_refused(keys, message):
    summary = tnb.SurvivalSummary(time="time", event="event")
    with pytest.raises(tnb.InputError, match=f"In analysis 3.*{message}"):
        tnb.Plan(analyses=[analysis(), summary, keys])


def test_a_key_that_is_set_for_every_analysis_reaches_a_confirmation():
    entries = [analysis(where={"site": "north"}), {"confirms": 1, "where": {"site": "south"}}]
    tnb.Plan(analyses=entries).save("plan.toml")
    plan = load_with(Path("plan.toml"), ["analysis.biomarker=x", "analysis.where.response=1"])
    second = plan.analyses[1].to_dict()
    assert (second["biomarker"], [*second["where"]]) == ("x", ["site", "response"])
