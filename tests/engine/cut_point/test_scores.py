"""The score at each cut, the effects on its two sides, and the test of categories."""

from dataclasses import astuple, replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from tests.engine.trial import KINDS, by_time, cut_point_data, from_r, ranks_of
from tests.reference import responses
from threshold_nb.engine.cut_point.categories import any_difference
from threshold_nb.engine.cut_point.data import CutPointData
from threshold_nb.engine.cut_point.effects import GroupEffect, effects_at, less_optimism
from threshold_nb.engine.cut_point.regressions import CoxRegression
from threshold_nb.engine.cut_point.scores import Scorer
from threshold_nb.engine.resampling import Job
from threshold_nb.engine.survival.follow_up import FollowUp

ROWS = by_time()
W = ROWS["w"].to_numpy()


def scores_at(trial, values, cuts):
    marker = ranks_of(values)
    return Scorer.of(trial, marker).at(marker.values.searchsorted(cuts, "right") - 1, Job())


@pytest.mark.parametrize("has_arm", [False, True])
@pytest.mark.parametrize("kind", KINDS)
def test_by_the_models_variance_a_cuts_score_gives_raos_statistic(kind, has_arm):
    scores = scores_at(cut_point_data(ROWS, kind, has_arm), W, [-0.5, 0, 0.5])
    statistics = scores.total**2 / scores.model_variance
    assert statistics.tolist() == from_r(f"cut {kind} {'by arm' if has_arm else 'alone'}")


def test_z_takes_the_larger_of_the_two_variances():
    # The residuals are 6, −1, −2 and −3, with a mean square of 50/3. Centred, the first cut's
    # column is (3, −1, −1, −1)/4, so U = 6, V = 3/4 × 50/3 and W = (324 + 14)/16. The next is ±1/2.
    rows = ROWS[:4].assign(time=[10, 3, 2, 1])
    trial = cut_point_data(rows, "measurement", False, ())
    scores = scores_at(trial, [4, 3, 2, 1], [3, 2])
    assert_allclose(scores.z, [6 / np.sqrt(338 / 16), 5 / np.sqrt(50 / 3)])


@pytest.mark.parametrize("kind", KINDS)
def test_only_the_markers_order_counts_and_reversing_it_or_the_arms_changes_the_sign(kind):
    trial = cut_point_data(ROWS, kind)
    swapped = cut_point_data(ROWS.assign(arm=1 - ROWS["arm"]), kind)
    cuts = np.array([-0.55, 0.05, 0.55])
    z = scores_at(trial, W, cuts).z
    assert np.isfinite(z).all()
    assert_allclose(scores_at(trial, np.exp(W), np.exp(cuts)).z, z)
    assert_allclose(scores_at(trial, -W, -cuts).z, -z, atol=1e-6)
    assert_allclose(scores_at(swapped, W, cuts).z, -z, atol=1e-6)


@pytest.mark.parametrize("kind", KINDS)
def test_a_cut_that_repeats_a_covariate_has_no_z(kind):
    trial = cut_point_data(ROWS.assign(high=W > 0), kind, False, ["high"])
    assert scores_at(trial, W, [0, 0.5]).usable.tolist() == [False, True]


@pytest.mark.parametrize("kind", KINDS)
def test_the_effects_on_each_side_are_those_of_coxph_glm_and_lm(kind):
    sides = effects_at(cut_point_data(ROWS, kind), W > 0)
    values = [value for side in sides for value in (side.estimate, side.standard_error)]
    assert values == from_r(f"sides {kind}")


def test_a_measurements_effect_is_students_t_test():
    (effect,) = effects_at(cut_point_data(ROWS, "measurement", False, ()), W > 0)
    test = stats.ttest_ind(ROWS["time"][W > 0], ROWS["time"][W <= 0])
    assert effect.p == pytest.approx(test.pvalue)
    assert effect.limits(stats.norm.isf(0.025)) == pytest.approx(test.confidence_interval())


def test_an_infinite_effect_has_no_estimate_but_its_score_has_a_sign():
    rows = ROWS.assign(y=ROWS["y"] * np.where(W > 0, 1 - ROWS["arm"], 1))
    lower, upper = effects_at(cut_point_data(rows, "response"), W > 0)
    assert np.isfinite(lower.estimate)
    assert np.isnan(upper.estimate)
    assert upper.score < -2


@pytest.mark.parametrize(("optimism", "expected"), [(1, [1.8, 6.8]), (9, [3.6, 3.6])])
def test_optimism_draws_the_sides_together_by_their_variances_and_never_past(optimism, expected):
    # Their difference has a standard error of 5, and the lower side has 9/25 of its variance.
    sides = [GroupEffect(0.0, 3.0), GroupEffect(10.0, 4.0)]
    assert less_optimism(sides, optimism) == pytest.approx(expected)


def test_the_test_of_categories_is_rs_however_they_are_numbered():
    trial = cut_point_data(ROWS, "response", True, ())
    for numbers in ([0, 1, 2], [7, 0, 3]):
        test = any_difference(trial, np.array(numbers)[ROWS["kind"]])
        assert [test.statistic] == pytest.approx(responses.from_r("categories"), rel=1e-6)
        assert test.df == 2
    assert np.isnan(any_difference(trial, np.zeros(len(ROWS), np.int64)).p)


@pytest.mark.parametrize("efron", [True, False])
@pytest.mark.parametrize("enters_late", [False, True])
def test_the_quick_unadjusted_effect_is_the_full_models_in_small_tied_strata(efron, enters_late):
    random = np.random.default_rng(0)
    finite = 0
    for _ in range(200):
        n = random.integers(2, 30)
        stratum = np.sort(random.integers(3, size=n))
        stop = random.integers(1, 7, n).astype(float)
        stop = stop[np.lexsort([-stop, stratum])]
        start = np.floor(stop * random.random(n)) if enters_late else None
        event, compared, among = random.random((3, n)) < [[0.7], [0.5], [0.8]]
        regression = CoxRegression(FollowUp.of(stop, event, start, stratum), efron)
        trial = CutPointData(regression, compared, np.empty((0, n)), None, stratum[None])
        quick = GroupEffect.of(trial, among, compared)
        full = GroupEffect.of(replace(trial, confounders=np.empty((0, n))), among, compared)
        assert_allclose(astuple(quick), astuple(full), rtol=1e-7)
        finite += np.isfinite(quick.estimate)
    assert 50 < finite < 190
