"""Critical values for many intervals at once. Each is drawn with a standard error of about 0.06."""

import numpy as np
import pytest
from scipy.stats import norm

from tests.engine.trial import by_time, cut_point_data, ranks_of
from threshold_nb.engine.cut_point.categories import critical_value_of_several
from threshold_nb.engine.cut_point.simultaneous import (
    critical_value_among,
    critical_value_over,
    critical_value_over_cuts,
)
from threshold_nb.engine.cut_point.units import Units
from threshold_nb.engine.resampling import Job

SIDAK = norm.isf((1 - 0.95**0.1) / 2)  # for ten


def mean_over_seeds(critical_value):
    """To within 0.05, which is over three of its standard errors."""
    return pytest.approx(np.mean([critical_value(seed) for seed in range(20)]), abs=0.05)


def test_independent_estimates_need_sidaks_value_whatever_their_units():
    factors = np.diag(np.arange(1.0, 11))
    assert mean_over_seeds(lambda seed: critical_value_over(factors, 0.95, seed, Job())) == SIDAK
    assert critical_value_of_several(10, 0.95) == pytest.approx(SIDAK)


def test_copies_of_one_estimate_and_a_constant_need_no_widening():
    factors = np.outer([1, -2, 5, 0], [0.6, 0.8])
    assert mean_over_seeds(lambda seed: critical_value_over(factors, 0.95, seed, Job())) == 1.96


@pytest.mark.parametrize("units", [Units(), Units(np.arange(len(by_time())))])
def test_over_the_sides_of_many_cuts_it_is_that_of_a_plain_simulation(units):
    rows = by_time()
    marker = ranks_of(rows["w"])
    cuts = marker.cuts_within((0.1, 0.9))
    centred = rows["arm"] - rows["arm"].mean()
    scores = (centred * (rows["time"] - rows.groupby("arm")["time"].transform("mean"))).to_numpy()
    is_above = marker.level > cuts[:, None]
    sides = np.vstack([is_above, ~is_above]) * scores
    sums = sides @ np.random.default_rng(0).normal(size=(len(rows), 20_000))
    largest = (abs(sums) / np.linalg.norm(sides, axis=1, keepdims=True)).max(axis=0)

    trial = cut_point_data(rows, "measurement", True, ())
    assert np.quantile(largest, 0.95) == mean_over_seeds(
        lambda seed: critical_value_over_cuts(trial, marker, cuts, units, 0.95, seed, Job())
    )


@pytest.mark.parametrize("markers", [1, 20, 20_000])
def test_among_many_markers_miller_and_siegmunds_tail_is_divided_by_their_number(markers):
    wider = critical_value_among(2.9, markers)
    assert markers * wider * norm.pdf(wider) == pytest.approx(2.9 * norm.pdf(2.9))
