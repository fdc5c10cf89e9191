import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.reference.responses import from_r, last_rows
from threshold_nb.engine.roc import Roc, area_within, predictive_values

# By level, the responders are 0, 1, 1 and 2, and the others are 2, 1, 1 and 0.
LEVEL = np.array([0, 0, 1, 1, 2, 2, 3, 3])
RESPONDED = np.array([0, 0, 0, 1, 0, 1, 1, 1], bool)
CURVE = Roc.of(LEVEL, RESPONDED, 4)


def test_accuracy_and_area_on_paper():
    assert_allclose(CURVE.accuracy(True), [[1, 3 / 4, 1 / 2, 0], [1 / 2, 3 / 4, 1, 1]])
    assert_allclose(CURVE.accuracy(False), [[0, 1 / 4, 1 / 2, 1], [1 / 2, 1 / 4, 0, 0]])
    assert CURVE.area().estimate == (2.5 + 3.5 + 4 + 4) / 16


def test_the_area_and_delongs_limits_are_procs():
    rows = last_rows()
    values, level = np.unique(rows["w"].round(), return_inverse=True)
    area = Roc.of(level, rows["y"].to_numpy(bool), len(values)).area()
    assert [area.estimate, *area.limits(0.95)] == pytest.approx(from_r("area"), abs=1e-10)


def test_youdens_cut_is_the_first_of_equals_whichever_way_the_marker_points():
    for responded in (RESPONDED, ~RESPONDED):
        assert Roc.of(LEVEL, responded, 4).by_youden(np.arange(3)) == 0
    assert Roc(np.array([1.0, 0, 3]), np.array([2.0, 2, 1])).by_youden(np.arange(2)) == 1


def test_a_cut_that_must_reach_a_sensitivity_or_a_specificity():
    assert CURVE.reaching(0, 0.75, np.arange(3)) == (1, True)
    assert CURVE.reaching(1, 0.8, np.arange(3)) == (2, True)
    assert CURVE.reaching(1, 0.8, np.arange(2)) == (1, False)


def test_the_area_within_strata_counts_only_their_own_pairs():
    random = np.random.default_rng(0)
    stratum = random.integers(4, size=60)
    level = random.integers(5, size=60) + stratum
    responded = random.random(60) < stratum / 4  # so the first stratum has no pair
    is_pair = responded[:, None] & ~responded & (stratum[:, None] == stratum)
    wins = (np.sign(level[:, None] - level) + 1) / 2
    assert area_within(level, responded, stratum).estimate == pytest.approx(wins[is_pair].mean())
    assert np.isnan(area_within(level, stratum > 1, stratum).estimate)


def test_predictive_values_on_paper():
    # Of 1,000, 100 respond: 90 of those test positive, as do 180 of the other 900.
    assert predictive_values(0.9, 0.8, 0.1) == pytest.approx((90 / 270, 720 / 730))
    assert np.isnan(predictive_values(0.0, 1.0, 0.1)[0])
