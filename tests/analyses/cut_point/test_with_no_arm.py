"""A cut with no arm: its accuracy for a response, and what it adds to the covariates."""

import numpy as np
import pandas as pd
import pytest

import threshold_nb as tnb
from benchmarks import markers
from tests.analyses.cut_point.trials import answer, fit, said, trial
from tests.data.files import refused
from tests.reference.responses import from_r, last_rows, with_limits
from threshold_nb.analyses.base.result import fit_of, gist_of
from threshold_nb.engine.survival.follow_up import FollowUp
from threshold_nb.engine.survival.pairs import Pairs

MEASURES = ("sensitivity", "specificity", "ppv", "npv")


def accuracy(result, prefix=""):
    return [with_limits(result, prefix + term)[0] for term in MEASURES]


def test_oak_gives_procs_values(public_data):
    keys = {"response": "BCOR", "response_value": ["CR", "PR"], "missing_response": "no"}
    where = {"TRT01P": "MPDL3280A", "BEP": "Y"}
    analysis = tnb.CutPoint(**keys, where=where, biomarker="btmb", select="youden")
    result = analysis.fit(oak := tnb.read(public_data / "oak.csv"))
    assert with_limits(result, "auc") == pytest.approx([0.567837, 0.472781, 0.662893], abs=1e-6)
    assert with_limits(result, "threshold")[0] == 8
    assert accuracy(result) == pytest.approx([0.586957, 0.582734, 0.188811, 0.895028], abs=1e-6)
    assert result.tests["p"][0] == analysis.replace(select="test").fit(oak).tests["p"][0]


def test_pbc_gives_survivals_concordance(public_data):
    keys = {"time": "time", "event": "status", "event_value": 2, "censored_value": [0, 1]}
    analysis = tnb.CutPoint(
        **keys, biomarker="bili", threshold=2, covariates=["age", "albumin", "edema"]
    )
    result = analysis.fit(tnb.read(public_data / "pbc.csv"))
    assert with_limits(result, "concordance")[::3] == pytest.approx(
        [0.7591311, 0.8285394], abs=1e-7
    )
    assert result.estimates.query("term == 'added_concordance'")["se"].item() == pytest.approx(
        0.0157902, abs=1e-7
    )


def test_with_ties_and_strata_the_numbers_are_rs():
    data = last_rows()
    area = tnb.CutPoint(response="y", biomarker="w").fit(data.assign(w=data["w"].round()))
    assert with_limits(area, "auc") == pytest.approx(from_r("area"))
    result = fit(data, arm=None, threshold=0, covariates=["age", "arm"], strata="site")
    error = result.estimates.query("term == 'added_concordance'")["se"].item()
    assert [*with_limits(result, "concordance")[::3], error] == pytest.approx(from_r("concordance"))
    assert with_limits(result, "covariate:age") == pytest.approx(from_r("covariates"))


def test_each_rows_pairs_are_those_of_a_double_loop():
    random = np.random.default_rng(0)
    stop = np.sort(random.integers(2, 9, 37))[::-1].astype(float)
    start, event, score = (
        stop - random.integers(1, 6, 37),
        random.random(37) < 0.7,
        random.integers(5, size=37),
    )
    at_risk = (start < stop[:, None]) & (
        (stop > stop[:, None]) | ((stop == stop[:, None]) & ~event)
    )
    comparable = event[:, None] & at_risk
    concordant = comparable * (np.sign(score[:, None] - score) + 1) / 2
    pairs = Pairs.of(FollowUp.of(stop, event, start).outcome(True), score.astype(float))
    for found, table in ((pairs.comparable, comparable), (pairs.concordant, concordant)):
        assert found.tolist() == (table.sum(axis=0) + table.sum(axis=1)).tolist()


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("measure", ["sensitivity", "specificity"])
def test_a_target_is_met_at_the_cut_that_does_best_otherwise(measure, sign):
    data = markers.one_arm(np.random.default_rng(1), 200, 1.0)
    result = tnb.CutPoint(response="response", biomarker="w", select={measure: 0.8}).fit(
        data.assign(w=sign * data["w"])
    )
    positive = data["w"].to_numpy() > data["w"].to_numpy()[:, None]
    responded = data["response"].to_numpy() > 0
    both = np.array([positive[:, responded].mean(axis=1), (~positive[:, ~responded]).mean(axis=1)])
    own = MEASURES.index(measure)
    assert accuracy(result)[own] >= 0.8
    assert accuracy(result)[1 - own] == pytest.approx(both[1 - own][both[own] >= 0.8].max())
    assert f"picked for a {measure} of at least 80%" in answer(result)


def test_a_selected_cut_is_locked_and_keeps_its_positive_side():
    first, second = (
        markers.one_arm(np.random.default_rng(k), 300, slope) for k, slope in ((1, 1.0), (2, -1.0))
    )
    found = tnb.CutPoint(response="response", biomarker="w", select="youden").fit(first)
    locked = found.lock()
    assert (locked.threshold, locked.select) == (with_limits(found, "threshold")[0], "test")
    again = locked.fit(second)
    assert sum(accuracy(again)[:2]) < 1
    assert not with_limits(again, "corrected_sensitivity")


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"arm": "arm"}, "for a response with no arm"),
        ({"threshold": 0}, "Keep one"),
        ({"select": {"sensitivity": 90}}, "between 0 and 1"),
        ({"select": {"ppv": 0.9}}, "one sensitivity or specificity"),
        ({"select": {"specificity": 0.999}}, "no cut that is tried gives more than"),
    ],
)
def test_a_selection_that_cannot_be_made_is_refused(keys, words):
    assert words in refused(fit, trial(), "response", **{"arm": None, "select": "youden"} | keys)


def test_the_correction_takes_most_of_the_bias_from_noise():
    errors = np.mean(
        [markers.accuracy(60, 0.0, "youden", np.random.default_rng(k)) for k in range(40)], 0
    )
    assert abs(errors[2:].sum()) < errors[:2].sum() / 2
    errors = np.mean([markers.added(60, 0.0, np.random.default_rng(k)) for k in range(12)], 0)
    assert abs(errors[1]) < errors[0] / 2


def test_the_area_is_also_given_within_the_trials():
    """In each the marker is noise, but one has higher values and more responders."""
    data = trial(600, 0, 0, 0).assign(w=np.random.default_rng(5).normal(size=600))
    is_north = data["site"] == "north"
    data = data.assign(
        w=data["w"] + 5 * is_north,
        response=data["response"].where(is_north | (data.index % 4 == 0), 0),
    )
    result = fit(data, "response", arm=None, trial="site")
    _, lower, upper = with_limits(result, "stratified_auc")
    assert lower < 0.5 < upper < with_limits(result, "auc")[0]
    assert sum(accuracy(result)[:2]) > 1
    assert "include what site alone would tell" in said(result)


def test_every_band_has_a_curve():
    result = fit(trial(), arm=None, cuts=[-0.5, 0.5], covariates="x")
    assert "in each band of w" in result.figures["band_outcomes"].title
    assert "Corrected for the search and the fit, the cut adds" in said(result)
    assert "band_outcomes" not in fit(trial(), cuts=[-0.5, 0.5]).figures


def test_a_reports_summary_gives_the_corrected_accuracy_of_a_chosen_cut():
    random = np.random.default_rng(0)
    marker = random.normal(size=200)
    study = pd.DataFrame({"w": marker, "y": 1 * (marker + random.normal(size=200) > 0.5)})
    keys = {"response": "y", "biomarker": "w", "select": {"sensitivity": 0.9}, "resamples": 99}
    result = tnb.CutPoint(**keys).fit(study)
    sensitivity, specificity = (
        f"{row.estimate:.1%}" for row in fit_of(result).accuracy.corrected[:2]
    )
    expected = f"a sensitivity of {sensitivity} and a specificity of {specificity}, corrected"
    assert expected in gist_of(result).in_short.answer
