"""Curves under delayed entry and with several events. The stored values are from R survival 3.5."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import threshold_nb as tnb
from tests.trials import recurrent, simulated

KEYS = {"time": "time", "event": "event", "arm": "arm", "start": "start"}


def entering_late():
    """One treated subject is at risk from 0, and has an event before anybody else enters."""
    data = simulated(300, 3).assign(start=lambda d: 0.3 + d["v"].abs() / 3).query("time > start")
    data.loc[data.index[0], ["start", "time", "event", "arm"]] = [0.0, 0.1, 1, 1]
    return data


def values(result, term, columns=("estimate", "lower", "upper")):
    return result.estimates.query("term == @term")[list(columns)].to_numpy(float)


def said(display):
    return " ".join(repr(display).split())


def test_on_paper_the_median_is_of_those_who_outlast_the_lone_event():
    """After time 2 there are five at risk, and the third of their deaths is at time 30."""
    data = pd.DataFrame({"start": [0, 2, 2, 2, 2, 2], "time": [1, 10, 20, 30, 40, 50], "event": 1})
    result = tnb.SurvivalSummary(**KEYS | {"arm": None}, times=[1, 20]).fit(data)
    assert "the conditional median, given no event by time 2, is 30" in said(result.findings)
    assert result.to_dict()["conditional_on"] == 2
    assert result.estimates["label"].str.endswith("given no event by time 2").all()
    assert_allclose(values(result, "rate", ["estimate"]).ravel(), [np.nan, 0.6])
    ((_, ((_, _, curve),)),) = result._fit.survival.curves
    assert (result._fit.survival.origin, curve.time[0], curve.survival[0]) == (2, 10, 0.8)


def test_conditional_estimates_are_those_of_survfit_with_start_time():
    result = tnb.SurvivalSummary(**KEYS, times=[1, 2], rmst_time=3).fit(entering_late())
    assert result.to_dict()["conditional_on"] == pytest.approx(0.304172322)
    medians = [[1.42400786, 1.133307074, 1.98337492], [1.29791486, 0.514781873, 1.79581220]]
    assert_allclose(values(result, "median"), medians, rtol=1e-7)
    rates = [
        [0.760412244, 0.585018513, 0.869418912],
        [0.369868720, 0.250865753, 0.489010070],
        [0.598040575, 0.397900735, 0.750666674],
        [0.332744173, 0.213003156, 0.457041702],
    ]
    assert_allclose(values(result, "rate"), rates, rtol=1e-7)
    means = [[1.74785298, 0.136733241], [1.52837266, 0.175997740]]
    assert_allclose(values(result, "rmst", ("estimate", "se")), means, rtol=1e-7)


def test_a_subgroup_whose_own_curve_falls_too_early_has_no_median():
    early = pd.DataFrame({"start": 0, "time": np.arange(1.0, 41), "site": "a"})
    late = pd.DataFrame({"start": [0] * 2 + [2] * 20, "time": [1, 1, *range(10, 30)], "site": "b"})
    data = pd.concat([early, late], ignore_index=True).assign(event=1, arm=lambda d: d.index % 2)
    result = tnb.SurvivalSummary(**KEYS, subgroups="site").fit(data)
    assert result.to_dict()["conditional_on"] is None
    medians = values(result, "subgroup_median", ["estimate"]).ravel()
    assert np.isnan(medians).tolist() == [False, False, True, True]


def test_the_cut_point_s_medians_are_conditional_too():
    data = entering_late()
    result = tnb.CutPoint(**KEYS, biomarker="w", threshold=0, resamples=0).fit(data)
    summary = tnb.SurvivalSummary(**KEYS).fit(data)
    assert [group.numbers["median"] for group in result._fit.overall[0].groups] == pytest.approx(
        values(summary, "median", ["estimate"]).ravel()
    )
    assert "conditional median time, given no event by" in said(result.findings)
    assert all(side.groups[1].numbers["median"] > 0.3 for side in result._fit.sides)


@pytest.mark.parametrize(
    "analysis",
    [
        tnb.CutPoint(**KEYS, biomarker="w", threshold=0, resamples=0),
        tnb.CoxThreshold(**KEYS, biomarker="w", threshold=0, shape="step", resamples=0),
        tnb.FirstHittingTime(**KEYS),
    ],
    ids=lambda analysis: analysis.method,
)
def test_every_drawn_curve_says_what_it_is_conditional_on(analysis):
    result = analysis.fit(entering_late())
    notes = [" ".join(figure.footnotes) for figure in result.figures.values()]
    assert any("conditional, given no event by" in each for each in notes)
    assert all(figure.svg for figure in result.figures.values())
    if analysis.method != "first-hitting-time":  # which stores no curves
        assert min(curve["median"] for curve in result.to_dict()["survival"]) > 0.3


def test_a_cox_baseline_that_rests_on_a_lone_event_predicts_nothing_until_that_is_left_out():
    data = entering_late()
    analysis = tnb.CoxThreshold(**KEYS, biomarker="w", threshold=0, shape="step", resamples=0)
    result = analysis.fit(data)
    assert result.predict(data[1:4], times=[1, 2])["survival"].isna().all()
    assert result.baseline_hazard["cumulative_hazard"].isna().all()
    assert "the baseline hazard and the model's survival are not estimable" in said(result.findings)
    later = analysis.replace(where={"time": {"min": 0.3}}).fit(data)
    assert later.predict(data[1:4], times=[1, 2])["survival"].notna().all()


def test_those_with_and_without_a_biomarker_are_compared_by_their_first_event():
    data = recurrent().assign(w=lambda d: d["w"].mask(d["id"] % 3 == 0))
    analysis = tnb.CutPoint(**KEYS, id="id", biomarker="w", threshold=0, resamples=0)
    every, first = (analysis.fit(each).to_dict() for each in (data, data.query("start == 0")))
    assert every["availability"] == first["availability"]


def test_effects_over_time_count_from_the_same_time_as_the_curves():
    data = entering_late()
    result = tnb.TimeVarying(**KEYS, times=2, resamples=0).fit(data)
    assert result.to_dict()["first_entry"] == pytest.approx(0.304172322)
    ratio = np.log(0.332744173) / np.log(0.369868720)
    assert values(result, "treatment", ["estimate"]).item() == pytest.approx(np.log(ratio))


def test_with_several_events_the_curves_are_of_the_first_and_all_else_is_clustered():
    result = tnb.SurvivalSummary(**KEYS, id="id", times=2, subgroups="site").fit(recurrent())
    medians = [[0.492082717, 0.237124163, 1.46454739], [0.966975578, 0.273378436, 1.92528839]]
    assert_allclose(values(result, "median"), medians, rtol=1e-7)
    rates = [[0.3, 0.190190085, 0.417544317], [0.366666667, 0.247192060, 0.486630180]]
    assert_allclose(values(result, "rate"), rates, rtol=1e-7)
    north = values(result, "subgroup_hazard_ratio")[0]
    assert_allclose(north, [0.925162192, 0.484610297, 1.76621315], rtol=1e-6)
    tests = result.tests.set_index("name")["statistic"]
    # From coxph's score residuals for arm × clock, summed by subject. cox.zph gives 0.383.
    assert tests["proportional_hazards"] == pytest.approx(0.198158002)
    assert tests["interaction"] == tests["robust_interaction"]
    assert "median time to the first event" in said(result.findings)


def test_an_arm_that_is_only_joined_after_an_event_has_no_curve():
    data = recurrent().assign(arm=lambda d: 1 * (d["start"] > 0))
    result = tnb.SurvivalSummary(**KEYS, id="id").fit(data)
    assert np.isnan(values(result, "median")[1]).all()
    assert all(figure.svg for figure in result.figures.values())
    assert "nan" not in said(result).split()
