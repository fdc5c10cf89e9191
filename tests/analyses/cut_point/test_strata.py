"""Strata that differ in allocation or in effect, or that group the biomarker."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import kstest

import threshold_nb as tnb
from benchmarks import strata
from benchmarks.hard_trials import NONE, Design, slope
from tests.analyses.cut_point.trials import answer, fit, said, trial

TIME = {"time": "time", "event": "event", "arm": "arm"}


@pytest.mark.parametrize("case", strata.NO_CUT[:7], ids=lambda case: case.name)
def test_z_is_standard_normal_where_only_the_strata_differ(case):
    random = np.random.default_rng(1)
    keys = strata.KEYS[case.endpoint] | {"arm": "arm", "strata": "stratum"}
    screen = tnb.MarkerScreen(**keys, biomarkers="w", threshold=0.3, resamples=0)
    z = [screen.fit(case.trial(random), jobs=1).markers["z"][0] for _ in range(30)]
    assert kstest(z, "norm").pvalue > 0.001


def test_strata_that_differ_in_prognosis_give_no_cut_even_in_a_huge_trial():
    """With one spline for both, Z is about −6 here."""
    prognostic = Design(slope(1.5), lambda g: -1.0, n=20_000)
    data = strata.stacked(prognostic, Design(slope(-1.0), NONE, n=20_000))(np.random.default_rng(1))
    screen = tnb.MarkerScreen(**TIME, strata="stratum", biomarkers="w", threshold=0, resamples=0)
    assert abs(screen.fit(data, jobs=1).markers["z"][0]) < 2.6


def stratified_by_the_marker(seed):
    data = trial(600, seed, above=1.2)
    return data.assign(high=data["w"] > 0.3)


@pytest.mark.parametrize("kind", ["time", "response", "outcome"])
def test_strata_that_group_the_biomarker_hide_nothing(kind):
    result = fit(stratified_by_the_marker(1), kind, strata=["site", "high"], resamples=99)
    assert result.to_dict()["better_side"] == "upper"
    assert "the cut-point test takes high as a covariate" in said(result)
    assert "takes site" not in said(result)


def test_nor_do_they_from_the_cox_threshold_or_from_a_screen():
    data = stratified_by_the_marker(1)
    keys = TIME | {"strata": "high", "resamples": 39}
    model = tnb.CoxThreshold(**keys, biomarker="w").fit(data)
    screen = tnb.MarkerScreen(**keys, biomarkers=["w", "x"]).fit(data)
    assert answer(model).startswith("There is evidence")
    assert screen.markers.query("p_family <= 0.05")["biomarker"].tolist() == ["w"]
    for result in (model, screen):
        assert "The strata of high largely follow w, so" in said(result)


def test_a_confirmation_may_be_stratified_at_its_locked_cut():
    locked = fit(trial(600, 1, above=1.2), threshold=0.3).lock()
    result = locked.replace(strata="high").fit(stratified_by_the_marker(2))
    assert result.to_dict()["confirmation"]["verdict"] == "confirmed"


def test_many_small_strata_do_not_pass_for_groups_of_the_biomarker():
    data = trial(600, 1).assign(site=np.arange(600) % 200)
    assert "largely follow" not in said(fit(data, strata="site", resamples=0))


def test_a_stratum_of_one_arm_adds_nothing_to_the_test():
    data = trial(300, 1).assign(w=lambda rows: 1 * (rows["w"] > 0), site="both")
    treated_only = trial(100, 2).assign(w=lambda rows: 1 * (rows["w"] > 0), arm=1, site="one")
    treated_only["event"] = 0  # so that it bears on no coefficient either
    keys = {"threshold": 0, "strata": "site", "resamples": 0}
    alone = fit(data, threshold=0, resamples=0)
    pooled = fit(pd.concat([data, treated_only]), **keys)
    assert pooled.tests["z"][0] == pytest.approx(alone.tests["z"][0])
