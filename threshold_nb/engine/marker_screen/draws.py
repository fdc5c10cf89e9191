"""The null draws of a screen. Every marker gets the same ones, which keeps their correlation.

They are summed in single precision, which is twice as quick. That is done in ways that give the
same bits on any machine, so that a record's p-values reproduce.

Scores are divided by 1 less their leverage (its root, with normal multipliers), because fitted
residuals are smaller than true errors. So far out in the tail, that would otherwise double the
false findings.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from threshold_nb.engine.arrays import Floats, Ints
from threshold_nb.engine.cut_point.data import CutPointData
from threshold_nb.engine.cut_point.units import random_signs
from threshold_nb.engine.resampling import stream
from threshold_nb.engine.shuffling import shuffled_within
from threshold_nb.engine.subjects import by_subject

Singles = NDArray[np.float32]
_BLOCK = 100  # the draws that share a stream
_ENTRIES = 1_000_000  # subjects times draws, that are held at once


@dataclass(frozen=True)
class Residuals:
    """Each subject's residual from the model with no marker, for the draws that shuffle them."""

    scores: Floats  # the residual, times z − π if there is an arm
    variances: Floats  # of the scores, by the model
    arms: list[Ints]  # who is in each; they are shuffled only among themselves

    @classmethod
    def of(cls, trial: CutPointData) -> Self:
        """Fit that model. The residuals are scaled to a mean variance of 1, which changes no Z."""
        null = trial.plain_model()
        both = np.empty((2, len(null.rows)))
        both[:, null.rows] = null.residuals, null.variances
        residuals, variances = by_subject(both, trial.subject)
        multiplier = trial.of_each_subject(trial.multiplier)
        arms = trial.in_each_arm(np.arange(trial.size))
        scale = multiplier / (variances.mean() ** 0.5 or 1.0)  # so that no square overflows
        return cls(residuals * scale, variances * scale**2, arms)


@dataclass(frozen=True)
class Draws:
    """Some of the draws. Each array has a row for each subject."""

    places: slice  # among all the draws
    multipliers: Singles  # by subject and draw
    shuffled: Singles | None  # scores, their variances and their squares, side by side

    @classmethod
    def in_turn(
        cls, trial: CutPointData, count: int, seed: int, residuals: Residuals | None
    ) -> Iterator[Self]:
        """All `count` draws, as many at a time as memory allows. Shuffles need `residuals`."""
        subjects = trial.size
        step = _BLOCK * max(1, _ENTRIES // (_BLOCK * subjects))
        for first in range(0, count, step):
            size = min(step, count - first)
            numbers = range(first // _BLOCK, -(-(first + size) // _BLOCK))
            multipliers = [_multipliers(trial, stream(seed, "signs", k)) for k in numbers]
            shuffled = None
            if residuals:
                orders = [
                    shuffled_within(residuals.arms, stream(seed, "shuffles", k), _BLOCK)
                    for k in numbers
                ]
                order = np.vstack(orders)[:size].T
                scores = residuals.scores[order]
                three = np.hstack([scores, residuals.variances[order], scores**2])
                shuffled = np.ascontiguousarray(three, np.float32)
            yield cls(
                slice(first, first + size),
                np.ascontiguousarray(np.vstack(multipliers)[:size].T, np.float32),
                shuffled,
            )

    def by_multipliers(self, unit_scores: Sequence[Singles]) -> Floats:
        """By marker and draw: the largest |Z| over the cuts, from what `exactly_summable` gives."""
        sums = np.concatenate(unit_scores) @ self.multipliers
        np.abs(sums, out=sums)
        ends = np.cumsum([len(scores) for scores in unit_scores[:-1]], dtype=int)
        return np.array([by_cut.max(axis=0) for by_cut in np.split(sums, ends)], float)

    def by_shuffles(self, bands: csr_array, inflation: Singles) -> Floats:
        """By draw: one marker's largest |Z| over the cuts, with the residuals shuffled.

        `bands` says who lies between each two cuts.
        """
        assert self.shuffled is not None
        running = bands @ self.shuffled
        for band in range(1, len(running)):  # far quicker than cumsum, along this axis
            running[band] += running[band - 1]
        total, model, squares = np.split(running[:-1], 3, axis=1)
        all_total, all_model, all_squares = np.split(running[-1], 3)
        # The cut's column is centred at the share of the variance that lies below it.
        below = model / all_model
        above = 1 - below
        score = total - below * all_total
        empirical = (above - below) * squares + below * below * all_squares
        variance = np.maximum(np.maximum(above * model, empirical), 1e-6 * all_model + 1e-30)
        return np.asarray(
            np.sqrt((score * score * inflation[:, None] / variance).max(axis=0)), float
        )


def exactly_summable(psi: Floats, lengths: Floats) -> Singles:
    """Each row over its length, and rounded so that its sum with the multipliers fits in 24 bits.

    The order of a matrix product's sums then cannot matter. The rounding moves Z by about 10⁻⁵.
    """
    scale = 2.0 ** (22 - np.ceil(np.log2(psi.shape[1]) / 2))
    scaled = psi * (scale / lengths)[:, None]
    whole = np.rint(scaled, out=scaled).astype(np.float32)
    whole *= np.float32(1 / scale)
    return np.asarray(whole)


def _multipliers(trial: CutPointData, random: np.random.Generator) -> Floats:
    """Random signs; or, where hazards are compared, normal numbers, as for one marker.

    Those are rounded to halves, so that their sums with the scores stay exact. The rounding adds
    1/48 to their variance, so they are drawn with that much less.
    """
    shape = (_BLOCK, trial.size)
    if trial.compares_hazards:
        normal = np.sqrt(1 - 1 / 48) * random.standard_normal(shape)
        return np.asarray(np.rint(2 * normal) / 2)
    return random_signs(random, shape)
