"""Whatever the covariates are, a randomized trial's answer compares all of its subjects."""

import numpy as np
import pytest

import threshold_nb as tnb
from benchmarks.summary_claims import half_missing, mediated

KEYS = {"time": "time", "event": "event", "arm": "arm"}
METHODS = [
    tnb.SurvivalSummary(**KEYS),
    tnb.DelayedEffect(**KEYS, resamples=39),
    tnb.FirstHittingTime(**KEYS),
]


def headline(result):
    return result.tests.query("name == @name", local_dict={"name": result._fit.headline}).iloc[0]


def row(result, term):
    return result.estimates.set_index("term").loc[term]


@pytest.mark.parametrize("trial", [mediated, half_missing])
@pytest.mark.parametrize("plain", METHODS, ids=lambda analysis: analysis.method)
def test_the_answer_is_that_of_the_analysis_with_no_covariates(plain, trial):
    data = trial(np.random.default_rng(1))
    without = plain.fit(data, jobs=1)
    result = plain.replace(covariates="w", accept="imbalance:w").fit(data, jobs=1)
    assert headline(result)["p"] == pytest.approx(headline(without)["p"])
    first_sentences = (each.findings.paragraphs[0][1].split(". ")[0] for each in (result, without))
    assert len({sentence.rstrip(".") for sentence in first_sentences}) == 1
    assert result.figures
    assert all(figure.svg for figure in result.figures.values())


@pytest.mark.parametrize("plain", METHODS[:2], ids=lambda analysis: analysis.method)
def test_only_what_is_adjusted_loses_those_who_lack_a_covariate(plain):
    data = half_missing(np.random.default_rng(1))
    analysis = plain.replace(covariates="w")
    result, complete = (analysis.fit(each, jobs=1) for each in (data, data.dropna()))
    adjusted = row(result, "adjusted_hazard_ratio")
    assert (result.n, adjusted["n"], adjusted["events"]) == (600, complete.n, complete.events)
    assert adjusted["upper"] == pytest.approx(row(complete, "adjusted_hazard_ratio")["upper"])
    assert f"in the {complete.n} of 600 subjects" in " ".join(repr(result.findings).split())
    assert {column.name for column in result._fit.subjects.used} == {"time", "event", "arm", "w"}


def test_the_lag_in_the_answer_is_of_all_the_subjects():
    data = tnb.simulate("delayed-effect", 1500, effect=1, lag=4, biomarker=0.5)
    data["marker"] = data["marker"].mask(np.arange(1500) % 2 == 0)
    plain = tnb.DelayedEffect(**KEYS, control="Control", resamples=0)
    without, result = plain.fit(data), plain.replace(covariates="marker").fit(data)
    assert result.to_dict()["delay_supported"]
    assert result.findings.paragraphs[0] == without.findings.paragraphs[0]
    assert row(result, "unadjusted_lag")["estimate"] == row(without, "lag")["estimate"]
    assert len(result.predict()) == 750
    assert all(figure.svg for figure in result.figures.values())


def test_arms_that_were_not_randomized_are_compared_among_those_with_every_covariate():
    data = half_missing(np.random.default_rng(1))
    result = tnb.SurvivalSummary(**KEYS, covariates="w", randomized=False).fit(data)
    assert (result.n, result.to_dict()["headline"]) == (data["w"].count(), "adjusted_score")


def test_a_report_of_both_sets_is_the_fit_s_own_and_reproduces(no_kernel):
    data = half_missing(np.random.default_rng(1))
    analysis = tnb.SurvivalSummary(**KEYS, covariates="w")
    report = tnb.render(analysis, data, out="out", formats="html", archive="archive")
    assert report.results == [analysis.fit(data).to_dict()]
    assert tnb.Archive("archive").reproduce(report.record)
