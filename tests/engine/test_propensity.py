import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose, assert_array_equal

from threshold_nb.engine.propensity import calibrated, chances_of_each_arm, overlapping


def test_two_arms_chances_are_statsmodels_in_any_units():
    random = np.random.default_rng(0)
    x = random.normal(size=(2, 300))
    arm = 1 * (random.logistic(size=300) < x[0] - 1)
    fitted = sm.Logit(arm, sm.add_constant(x.T)).fit(disp=0).predict()
    chances = chances_of_each_arm(arm, 0 * arm, x * [[1e6], [1e-3]] + 5)
    assert_allclose(chances, [1 - fitted, fitted], atol=1e-6)


def test_with_no_confounder_the_chances_are_the_arms_shares_of_each_stratum():
    counts = np.array([[10, 20, 10], [30, 5, 15], [4, 8, 28]])  # by stratum and arm
    stratum, arm = np.divmod(np.arange(9).repeat(counts.ravel()), 3)
    chances = chances_of_each_arm(arm, stratum, np.empty((0, len(arm))))
    assert_allclose(chances.T, (counts / counts.sum(axis=1, keepdims=True))[stratum], atol=1e-6)


def test_overlap_is_judged_as_if_the_arms_were_of_equal_size():
    # One in 100 is treated. That chance is then a half, and one in 10,000 is 1%.
    arm = 1 * (np.arange(100) == 0)
    chance = np.where(np.arange(100) < 90, 0.01, 0.0001)
    assert_array_equal(overlapping(arm, np.array([1 - chance, chance]), []), chance == 0.01)


@pytest.mark.parametrize(("older", "excluded"), [(24, 0), (25, 25)])
def test_a_long_run_beyond_the_other_arm_has_no_overlap(older, excluded):
    arm = np.repeat([1, 0], 100)
    age = np.concatenate(
        [np.linspace(40, 70, 100), np.linspace(40, 70, 100 - older), np.full(older, 80)]
    )
    overlaps = overlapping(arm, np.full((2, 200), 0.5), [age])
    assert age[~overlaps].tolist() == [80] * excluded


def test_calibrated_weights_keep_their_sum_and_all_but_reach_the_means():
    random = np.random.default_rng(1)
    x = random.normal(size=(2, 400)) * [[1], [50]]
    weights = random.uniform(1, 3, 400)
    tilted = calibrated(weights, x, np.array([0.5, -20]))
    assert tilted.sum() == pytest.approx(weights.sum())
    assert_allclose(x @ tilted / tilted.sum(), [0.5, -20], rtol=0.02)  # the ridge keeps back 1%
