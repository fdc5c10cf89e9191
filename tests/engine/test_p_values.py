"""P-values from draws, from scores, and within a family."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.stats.multitest import multipletests

from threshold_nb.engine.chi_square import ChiSquare
from threshold_nb.engine.multiplicity import benjamini_hochberg, holm
from threshold_nb.engine.resampled import ResampledTest, critical_value, standard_error_and_limits


@pytest.mark.parametrize(("adjust", "name"), [(holm, "holm"), (benjamini_hochberg, "fdr_bh")])
def test_adjusted_p_values_are_statsmodels_and_a_failed_test_counts_as_1(adjust, name):
    p = (np.random.default_rng(0).random(30) ** 4 / 2).round(3)  # with ties
    p[[3, 17]] = np.nan
    expected = multipletests(np.nan_to_num(p, nan=1), method=name)[1]
    assert_allclose(adjust(p), np.where(np.isnan(p), np.nan, expected))


def test_the_observed_statistic_is_one_more_draw_and_a_failed_draw_is_none():
    test = ResampledTest.of(3.0, np.array([1, 2, 3 - 1e-12, 4, np.nan]))
    assert (test.p, test.resamples) == (3 / 5, 4)
    assert np.isnan(ResampledTest.of(3.0, np.array([np.nan])).p)


@pytest.mark.parametrize(("draws", "verdict"), [(18, None), (19, True)])
def test_nineteen_draws_are_the_fewest_that_can_reject_at_5_percent(draws, verdict):
    assert ResampledTest.of(1.0, np.zeros(draws)).rejects(0.05) is verdict
    assert np.isnan(critical_value(np.zeros(draws), 0.95)) == (verdict is None)


@pytest.mark.parametrize("count", [19, 99, 250])
def test_a_statistic_rejects_just_when_it_passes_the_critical_value(count):
    draws = np.random.default_rng(0).random(count)
    critical = critical_value(draws, 0.95)
    assert ResampledTest.of(critical, draws).rejects(0.05) is False
    assert ResampledTest.of(critical + 1e-8, draws).rejects(0.05) is True


def test_percentile_limits_need_enough_draws_and_few_failures():
    draws = np.arange(1.0, 200)
    assert standard_error_and_limits(draws, 0.95) == pytest.approx(
        (np.sqrt(199 * 200 / 12), 5, 195)
    )
    assert standard_error_and_limits(draws[:39], 0.95)[1:] == pytest.approx((1, 39))
    assert np.isnan(standard_error_and_limits(draws[:38], 0.95)).all()
    assert np.isnan(standard_error_and_limits(np.append(draws, [np.nan] * 6), 0.95)).all()


def test_scores_that_must_sum_to_0_lose_a_degree_of_freedom():
    test = ChiSquare.of(np.array([3.0, -3]), np.array([[4.0, -4], [-4, 4]]))
    assert (test.statistic, test.df) == (pytest.approx(9 / 4), 1)
    assert np.isnan(ChiSquare.of(np.zeros(2), np.zeros((2, 2))).p)
