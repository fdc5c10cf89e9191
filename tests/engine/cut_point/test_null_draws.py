"""The compiled draws of the cut-point test, against slow and plain versions."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.engine.trial import by_time, cut_point_data, ranks_of
from threshold_nb.engine.cut_point.draws import _of_each_draw
from threshold_nb.engine.cut_point.skew import Redrawn

ROWS = by_time()
DRAWS = 30


@pytest.mark.parametrize("decimals", [0, 6], ids=["ties", "no ties"])
@pytest.mark.parametrize(
    ("kind", "has_arm"),
    [("survival", False), ("response", False), ("measurement", False), ("measurement", True)],
)
def test_the_largest_shuffled_z_is_that_of_scoring_each_cut_in_turn(kind, has_arm, decimals):
    trial = cut_point_data(ROWS, kind, has_arm)
    marker = ranks_of((3 * ROWS["w"]).round(decimals))
    cuts = marker.cuts_within((0, 1))[::2]
    null = trial.null_model(marker)
    order = np.random.default_rng(0).permutation(len(ROWS))

    random = np.random.default_rng(1)
    arm = ROWS["arm"].to_numpy()[order] * has_arm
    dealt = np.empty((DRAWS, len(ROWS)), int)
    for number in np.unique(arm):
        dealt[:, arm == number] = random.permuted(np.tile(order[arm == number], (DRAWS, 1)), axis=1)
    expected = []
    for rows in dealt:
        scores = (null.residuals * trial.multiplier)[rows]
        variances = (null.variances * trial.multiplier**2)[rows]
        z = []
        for cut in cuts:
            above = marker.level[order] > cut
            centred = above - np.average(above, weights=variances)
            variance = max(centred**2 @ variances, centred**2 @ scores**2)
            z.append(abs(centred @ scores) / np.sqrt(variance))
        expected.append(max(z))

    redrawn = Redrawn.of(trial, marker, cuts, null, order)
    assert_allclose(redrawn.largest_z(np.random.default_rng(1), DRAWS), expected, rtol=1e-9)


def test_a_cut_with_no_variance_below_it_has_a_shuffled_z_of_0():
    trial = cut_point_data(ROWS, "survival", False)
    marker = ranks_of(np.arange(len(ROWS)))
    redrawn = Redrawn.of(trial, marker, np.array([0]), trial.plain_model(), np.arange(len(ROWS)))
    # Subjects who left before the first event have neither a residual nor a variance.
    stayed = np.arange(len(ROWS)) % 2
    redrawn = replace(
        redrawn, residuals=redrawn.residuals * stayed, variances=redrawn.variances * stayed
    )
    largest = redrawn.largest_z(np.random.default_rng(1), DRAWS)
    assert largest.min() == 0 < largest.max() < 1.1


def of_each_draw(sums, smooth_sums, z, scale, step_scale):
    statistics = np.full((len(sums), 3), np.nan)
    _of_each_draw(sums, smooth_sums, z, scale, step_scale, statistics)
    return statistics


@pytest.mark.parametrize("cuts", [1, 2, 40])
def test_each_draws_maxima_and_luck_are_those_of_whole_arrays(cuts):
    random = np.random.default_rng(cuts)
    sums, smooth_sums = random.normal(size=(2, DRAWS, cuts))
    z = random.normal(size=cuts)
    scale, step_scale = random.uniform(0.5, 2, (2, cuts))
    step_scale[::3] = 0  # cuts that a smooth effect explains

    noise = sums * scale
    best = abs(z + noise).argmax(axis=1)
    expected = [
        abs(noise).max(axis=1),
        (abs(sums - smooth_sums) * step_scale).max(axis=1),
        (noise * np.sign(z + noise))[np.arange(DRAWS), best],
    ]
    assert_allclose(of_each_draw(sums, smooth_sums, z, scale, step_scale).T, expected)


def test_luck_is_at_the_first_of_equal_cuts_and_may_be_negative():
    # With the noise, Z is −3 and 3. The first was −4, so there the noise took 1 from its size.
    sums = np.array([[1.0, 2]])
    statistics = of_each_draw(sums, 0.25 * sums, np.array([-4.0, 1]), np.ones(2), np.ones(2))
    assert statistics.tolist() == [[2, 1.5, -1]]
