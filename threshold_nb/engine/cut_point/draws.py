"""What the wild bootstrap gives: the p-value, a step against a trend, and the optimism."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from threshold_nb.engine.arrays import Flags, Floats
from threshold_nb.engine.chi_square import ChiSquare
from threshold_nb.engine.cut_point.data import CutPointData
from threshold_nb.engine.cut_point.scores import Scores
from threshold_nb.engine.cut_point.skew import Redrawn
from threshold_nb.engine.cut_point.units import random_signs
from threshold_nb.engine.kernels import kernel
from threshold_nb.engine.resampled import ResampledTest, critical_value
from threshold_nb.engine.resampling import Job, in_blocks


@dataclass(frozen=True)
class Drawn:
    """What the null draws say of a search over cuts."""

    test: ResampledTest  # of the largest |Z|
    step: ResampledTest  # the same, for what the cuts add to a smooth effect
    critical: float  # the |Z| beyond which the test rejects; NaN if the draws are too few
    optimism: float  # by how much the search is expected to have raised the best |Z|
    largest: Floats  # by draw: the largest |Z| over the cuts

    def p_of(self, z: float) -> float:
        """The p-value of any one cut's Z, allowing for all the others."""
        return ResampledTest.of(abs(z), self.largest).p

    @classmethod
    def of(
        cls,
        trial: CutPointData,
        cuts: Scores,
        smooth: Scores,
        redrawn: Redrawn | None,
        count: int,
        seed: int,
        confidence: float,
        job: Job,
    ) -> Self:
        """Make `count` draws of multipliers and, given `redrawn`, as many shuffles."""
        usable = cuts.usable
        z = cuts.z[usable]
        psi = cuts.usable_by_unit
        beyond, slopes, distinct = _beyond_smooth(cuts, smooth, usable)
        scale = _inverse_lengths(psi)
        unexplained = slopes @ smooth.by_unit
        unexplained -= psi
        step_scale = distinct * _inverse_lengths(unexplained)
        del unexplained

        def draw(random: np.random.Generator, size: int) -> Floats:
            multipliers = _multipliers(trial, random, (size, psi.shape[1]))
            sums = multipliers @ psi.T
            smooth_sums = multipliers @ smooth.by_unit.T @ slopes.T
            statistics = np.empty((size, 3))
            _of_each_draw(sums, smooth_sums, z, scale, step_scale, statistics)
            return statistics

        draws = in_blocks("signs", draw, count, seed, job) if count else np.empty((0, 3))
        largest = draws[:, 0]
        if redrawn and count:  # the p-value is then the larger of the two
            shuffled = in_blocks(
                "shuffles", redrawn.largest_z, count, seed, Job(cancelled=job.cancelled)
            )
            largest = np.maximum(np.sort(largest), np.sort(shuffled))
        return cls(
            ResampledTest.of(float(abs(z).max()), largest),
            ResampledTest.of(beyond, draws[:, 1]),
            critical_value(largest, confidence),
            max(float(draws[:, 2].mean()), 0.0) if count else np.nan,
            largest,
        )


@kernel
def _of_each_draw(
    sums: Floats,
    smooth_sums: Floats,
    z: Floats,
    scale: Floats,
    step_scale: Floats,
    statistics: Floats,
) -> None:
    """From the scores by draw and cut, and what a smooth effect takes of them, write three numbers.

    They are the largest |Z|; the largest beyond a smooth effect; and what a search gains by luck.
    For that, the observed Z stands for the truth, and the noise makes another trial to search.
    """
    for draw in range(len(sums)):
        largest = beyond_smooth = luck = 0.0
        best = -1.0
        for cut in range(len(z)):
            noise = sums[draw, cut] * scale[cut]
            left = sums[draw, cut] - smooth_sums[draw, cut]
            largest = max(largest, abs(noise))
            beyond_smooth = max(beyond_smooth, abs(left) * step_scale[cut])
            if abs(z[cut] + noise) > best:
                best = abs(z[cut] + noise)
                luck = noise * np.sign(z[cut] + noise)
        statistics[draw, 0] = largest
        statistics[draw, 1] = beyond_smooth
        statistics[draw, 2] = luck


def _multipliers(
    trial: CutPointData, random: np.random.Generator, shape: tuple[int, int]
) -> Floats:
    """Random signs; or, where hazards are compared, normal numbers.

    There a side with few events gives Z longer tails than signs can. Each covariate also takes a
    degree of freedom from the events, which widens Z a little more.
    """
    if not trial.compares_hazards:
        return random_signs(random, shape)
    events = trial.information
    return np.asarray(
        random.standard_normal(shape) * np.sqrt(events / (events - len(trial.covariates)))
    )


def _beyond_smooth(cuts: Scores, smooth: Scores, usable: Flags) -> tuple[float, Floats, Flags]:
    """Take from each cut's score what a smooth effect would give it. Gives the largest Z left.

    With it come the slopes, and which cuts are not mere combinations of the spline's columns. The
    slopes are from the information, since that is what the scores' means follow.
    """
    cross = cuts.model_with_smooth[usable]
    variance = cuts.model_variance[usable]
    slopes = cross @ np.linalg.pinv(smooth.model_with_smooth, 1e-10, hermitian=True)
    modelled = variance - np.vecdot(slopes, cross)
    shared = 2 * cuts.with_smooth[usable] - slopes @ smooth.with_smooth
    left = np.maximum(modelled, cuts.variance[usable] - np.vecdot(slopes, shared))
    distinct = modelled > 1e-6 * variance
    totals = cuts.total[usable] - slopes @ smooth.total
    z = abs(totals[distinct]) / np.sqrt(left[distinct])
    return float(z.max()) if len(z) else np.nan, slopes, distinct


def trend_beyond_step(cut: Scores, smooth: Scores) -> ChiSquare:
    """The score test of a steady trend, given a step at one cut."""
    slope = cut.model_with_smooth[0, 0] / cut.model_variance[0]
    modelled = smooth.model_variance[0] - slope * cut.model_with_smooth[0, 0]
    if not modelled > 1e-6 * smooth.model_variance[0]:
        return ChiSquare(np.nan, 1)
    observed = smooth.variance[0] - slope * (2 * cut.with_smooth[0, 0] - slope * cut.variance[0])
    left = smooth.total[0] - slope * cut.total[0]
    return ChiSquare(float(left**2 / max(modelled, observed)), 1)


def _inverse_lengths(rows: Floats) -> Floats:
    return np.asarray(1 / np.sqrt(np.maximum(np.vecdot(rows, rows), 1e-300)))
