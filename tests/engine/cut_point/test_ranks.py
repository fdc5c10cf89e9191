import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.engine.trial import ranks_of
from threshold_nb.engine.cut_point.ranks import Ranks
from threshold_nb.engine.cut_point.search import CutRange, Profile


def test_ties_share_a_level_and_a_midrank():
    marker = ranks_of([30, 10, 20, 20, 50])
    assert marker.level.tolist() == [2, 0, 1, 1, 3]
    assert_allclose(marker.shares, [0.2, 0.6, 0.8, 1])
    assert_allclose(marker.u, (np.array([1, 2.5, 4, 5]) - 0.5) / 5)


def test_a_subject_with_several_rows_counts_once():
    marker = Ranks.of(np.array([1.0, 1, 1, 2]), np.array([True, False, False, True]))
    assert_allclose(marker.shares, [0.5, 1])


@pytest.mark.parametrize(
    ("within", "cuts"),
    [
        (CutRange(None, None, (0.1, 0.9)), range(3, 28)),  # the quantiles are the values 3 and 27
        (CutRange(None, None, (0, 1)), range(30)),  # nobody is above the largest value
        (CutRange(None, (4.5, 7), (0.1, 0.9)), [5, 6, 7]),
        (CutRange(7, None, (0.1, 0.9)), [7]),
        (CutRange(7, None, (0.1, 0.9), True), [6]),
        (CutRange(30, None, (0.1, 0.9)), []),
    ],
)
def test_the_cuts_of_the_values_0_to_30(within, cuts):
    assert within.cuts(ranks_of(np.arange(31))).tolist() == list(cuts)


def test_the_spline_is_straight_beyond_its_outer_knots_and_curved_between():
    marker = ranks_of(np.arange(200))
    for tail in (np.linspace(0, 0.05, 5), np.linspace(0.95, 1, 5)):
        assert_allclose(np.diff(marker.spline(tail), 2), 0, atol=1e-12)
    assert np.linalg.matrix_rank(np.vstack([np.ones(200), marker.spline(marker.u)])) == 4


def test_the_interval_runs_to_the_outermost_cuts_within_hansens_drop():
    # The peak's Z² is 16, so a cut is within 7.35 of it from |Z| = 2.941.
    profile = Profile(np.arange(7), np.array([2.94, 2.95, 1, -4, 4, 3, np.nan]))
    assert profile.best == 3
    assert profile.ends(0.95) == (1, 5)
