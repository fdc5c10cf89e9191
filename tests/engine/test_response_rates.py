"""Two rates within strata, and their standardized difference."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tests.reference.responses import from_r, last_rows
from threshold_nb.data.subjects.balance import association
from threshold_nb.engine.chi_square import ChiSquare
from threshold_nb.engine.cut_point.models import LinearModel
from threshold_nb.engine.standardized import standardized_difference
from threshold_nb.engine.two_rates import TwoRates

ROWS = last_rows()
TREATED = ROWS["arm"].to_numpy(bool)
SITE = pd.factorize(ROWS["site"])[0]


def table(*counts):
    return TwoRates(*np.array(counts, float)[:, None])


def reported_test(rates):
    """The test that a response summary gives beside these counts."""
    subjects = [
        (arm, stratum, subject < responses[stratum])
        for arm, responses, n in [
            (0, rates.reference_responses, rates.reference_n),
            (1, rates.responses, rates.n),
        ]
        for stratum in range(len(n))
        for subject in range(int(n[stratum]))
    ]
    arm, stratum, responded = np.array(subjects).T
    statistic, df = association(1.0 * arm[:, None], stratum, 1.0 * responded[:, None])
    return ChiSquare(statistic if df else np.nan, 1)


def test_within_strata_the_difference_the_odds_ratio_and_the_tests_are_rs():
    rates = TwoRates.of(ROWS["y"].to_numpy(bool), TREATED, SITE)
    # R finds the restricted rates by a search, which is good to about seven digits.
    assert rates.difference(0.95) == pytest.approx(from_r("stratified difference"), abs=1e-7)
    assert rates.log_odds_ratio().as_ratio(0.95) == pytest.approx(from_r("stratified odds ratio"))
    assert [reported_test(rates).statistic] == pytest.approx(from_r("cmh"))
    rare = ROWS["rare"].to_numpy(bool)
    exact = [TwoRates.of(rare, TREATED, stratum).exact_p() for stratum in (0 * SITE, SITE)]
    assert exact == pytest.approx(from_r("exact"))


@pytest.mark.parametrize("counts", [(0, 9, 4, 11), (7, 7, 2, 12), (13, 40, 5, 35), (1, 3, 9, 10)])
def test_one_table_has_fishers_p_and_limits_that_reach_0_at_the_tests_level(counts):
    rates = table(*counts)
    responses, n, reference_responses, reference_n = counts
    cells = [[responses, n - responses], [reference_responses, reference_n - reference_responses]]
    assert rates.exact_p() == pytest.approx(stats.fisher_exact(cells).pvalue)
    limits = rates.difference(1 - reported_test(rates).p)[1:]
    assert min(map(abs, limits)) == pytest.approx(0, abs=1e-7)


def test_the_interval_excludes_0_exactly_when_the_test_rejects():
    random = np.random.default_rng(0)
    for _ in range(200):
        sizes = random.integers(1, 15, (2, random.integers(1, 4))).astype(float)
        hits = random.binomial(sizes.astype(int), random.random((2, 1))).astype(float)
        rates = TwoRates(hits[0], sizes[0], hits[1], sizes[1])
        estimate, lower, upper = rates.difference(0.95)
        assert -1 <= lower <= estimate <= upper <= 1
        assert (lower > 0 or upper < 0) == (reported_test(rates).p < 0.05)


def test_with_no_responses_there_are_limits_but_no_test_and_no_odds_ratio():
    # At a difference d the likeliest rates are d and 0, so d² = z² d (1 − d) / 10 × 20 / 19.
    rates = table(0, 10, 0, 10)
    spread = stats.chi2.isf(0.05, 1) / 10 * 20 / 19
    limit = spread / (1 + spread)
    assert rates.difference(0.95) == pytest.approx((0, -limit, limit))
    assert np.isnan(
        [reported_test(rates).p, rates.exact_p(), rates.log_odds_ratio().estimate]
    ).all()


def test_a_table_is_sparse_if_a_cell_expects_under_five():
    assert not table(2, 20, 8, 20).is_sparse
    assert table(2, 20, 7, 20).is_sparse
    assert table(18, 20, 13, 20).is_sparse


def test_the_standardized_difference_is_that_of_the_stacked_equations_in_r():
    x = np.vstack([TREATED, (ROWS["age"] - 60) / 10, np.arange(SITE.max() + 1)[:, None] == SITE])
    model = LinearModel.of(x, ROWS["y"].to_numpy(float), True)
    effect = standardized_difference(model, np.ones(len(ROWS), bool))
    expected = from_r("standardized")
    assert [effect.estimate, effect.standard_error] == pytest.approx(expected, abs=1e-7)
    assert np.isnan(standardized_difference(model, np.zeros(len(ROWS), bool)).estimate)


def test_an_arm_that_repeats_a_covariate_has_no_standardized_difference():
    x = np.vstack([TREATED, TREATED, np.ones(len(ROWS))])
    model = LinearModel.of(x, ROWS["y"].to_numpy(float), True)
    assert np.isnan(standardized_difference(model, np.ones(len(ROWS), bool)).estimate)
