import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.engine.trial import by_site, from_r
from tests.trials import in_engine_order
from threshold_nb.engine.survival.log_rank import log_rank
from threshold_nb.engine.survival.weighted_log_rank import COMBINED, WeightedLogRank


def test_three_groups_within_strata_are_survdiffs():
    rows, follow_up = by_site()
    test = log_rank(follow_up, rows["kind"].to_numpy())
    assert [test.statistic] == from_r("log-rank")
    assert test.df == 2


def test_early_weights_within_strata_are_survdiffs():
    rows, follow_up = by_site()
    tests = WeightedLogRank.of(follow_up, rows["arm"].to_numpy(bool))
    assert [tests.z(tests.fleming_harrington(rho, 0)) ** 2 for rho in (0, 0.5, 1)] == from_r("rho")


def test_late_and_modest_weights_on_paper():
    # Just before the four events, the pooled curve is 1, 4/5, 3/5 and 2/5.
    follow_up, x, _ = in_engine_order([1, 2, 3, 4, 5], [1, 1, 1, 1, 0], [0, 1, 0, 0, 1])
    excess = np.array([-2 / 5, 1 / 2, -1 / 3, -1 / 2])
    variances = np.array([6 / 25, 1 / 4, 2 / 9, 1 / 4])
    tests = WeightedLogRank.of(follow_up, x[0] > 0)
    for ours, weights in (
        (tests.fleming_harrington(0, 1), np.array([0, 1 / 5, 2 / 5, 3 / 5])),
        (tests.modest(), np.array([1, 5 / 4, 5 / 3, 2])),
    ):
        assert_allclose(ours[::-1], weights, atol=1e-15)
        assert tests.z(ours) == pytest.approx(weights @ excess / np.sqrt(weights**2 @ variances))


def test_max_combos_p_value_is_that_of_a_plain_simulation():
    rows, follow_up = by_site()
    tests = WeightedLogRank.of(follow_up, rows["arm"].to_numpy(bool))
    weights = np.array([tests.fleming_harrington(*powers) for powers in COMBINED])
    z, p = tests.max_combo()
    assert z == pytest.approx(max(map(tests.z, weights), key=abs))
    loadings = weights * np.sqrt(tests.variance)
    loadings /= np.linalg.norm(loadings, axis=1, keepdims=True)
    draws = loadings @ np.random.default_rng(0).normal(size=(loadings.shape[1], 40_000))
    assert p == pytest.approx((abs(draws).max(axis=0) > abs(z)).mean(), abs=0.0075)  # 3 errors


def test_with_one_arm_there_is_no_test():
    rows, follow_up = by_site()
    assert np.isnan(WeightedLogRank.of(follow_up, np.ones(len(rows), bool)).max_combo()).all()
    assert np.isnan(log_rank(follow_up, np.zeros(len(rows), np.int64)).p)
