import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from threshold_nb.engine.survival.kaplan_meier import kaplan_meier


def curve(times, events, start=None, **options):
    start = None if start is None else np.array(start, float)
    return kaplan_meier(np.array(times, float), np.array(events, bool), start, **options)


@pytest.mark.parametrize(
    ("events", "median"), [([1, 0, 0, 0], np.nan), ([1, 1, 1, 1], 2.5), ([1, 1, 0, 0], np.nan)]
)
def test_the_median_at_exactly_a_half(events, median):
    assert_array_equal(curve([1, 2, 3, 4], events).quantile(0.5)[0], median)


def test_numbers_at_risk_and_a_landmark_after_the_end():
    found = curve([0, 3, 3, 6], [1, 1, 0, 0])
    assert found.at_risk(np.array([0.0, 3, 6, 9])).tolist() == [4, 3, 1, 0]
    assert_allclose(found.at(np.array([0.0, 6, 7])), [0.75, 0.5, np.nan])


@pytest.mark.parametrize(
    ("interval", "limits"),
    [("log-log", (0.128, 0.961)), ("log", (0.426, 1)), ("plain", (0.326, 1))],
)
def test_limits_after_one_event_in_four(interval, limits):
    found = curve([1, 2, 3, 4], [1, 0, 0, 0], interval=interval)
    assert (found.lower[0], found.upper[0]) == pytest.approx(limits, abs=5e-4)


def test_late_entry_on_paper():
    # At 2, two are at risk, since the third enters only after it. At 4, two are again.
    found = curve([2, 5, 4], [1, 0, 1], [0, 0, 2])
    assert_allclose(found.survival, [1 / 2, 1 / 4])
    assert found.at_risk(np.array([0.0, 2, 3])).tolist() == [2, 2, 2]
