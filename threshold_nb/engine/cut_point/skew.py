"""Draws that keep the residuals' skew, which random signs and normal multipliers lose.

With no arm, a small side's score is a sum of a few skewed residuals. So is a measurement's, if one
arm is smaller or more spread out. Far out in the tail, where a search ends, that matters.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from threshold_nb.engine.arrays import Floats, Ints
from threshold_nb.engine.cut_point.data import CutPointData
from threshold_nb.engine.cut_point.effects import UNEQUAL
from threshold_nb.engine.cut_point.models import Model
from threshold_nb.engine.cut_point.ranks import Ranks
from threshold_nb.engine.cut_point.sides import Sides, cuts_below
from threshold_nb.engine.kernels import kernel
from threshold_nb.engine.shuffling import shuffled_within
from threshold_nb.engine.subjects import by_subject


@dataclass(frozen=True)
class Redrawn:
    """Each subject's residual from the null model, to be dealt out again within the arms."""

    sides: Sides
    residuals: Floats
    variances: Floats  # of the residuals, by the model
    multiplier: Floats  # z − π, or 1 with no arm
    arms: list[Ints]  # who is in each

    @classmethod
    def of(
        cls, trial: CutPointData, marker: Ranks, cuts: Ints, null: Model, order: Ints | None
    ) -> Self | None:
        """The residuals, with the subjects in this `order`, for a search of these cuts.

        None where the skew does no harm: between arms' risks or odds, and in a large trial, which
        has no `order`. None too if a subject's marker changes.
        """
        if order is None or not (trial.treated is None or np.isfinite(null.df)):
            return None
        if not trial.is_steady(marker):  # a subject's residual then belongs to no one side
            return None
        both = by_subject(np.array([null.residuals, null.variances]), trial.subject)
        residuals, variances = both[:, order]
        multiplier = trial.of_each_subject(trial.multiplier)[order]
        sides = Sides.of(cuts_below(trial, marker, cuts)[order], len(cuts))
        return cls(sides, residuals, variances, multiplier, trial.in_each_arm(order))

    def largest_z(self, random: np.random.Generator, size: int) -> Floats:
        """In each of `size` draws: the largest |Z|, with the residuals shuffled against the marker.

        It uses up the stream, which must be fresh.
        """
        largest = np.empty(size)
        _largest_z(
            shuffled_within(self.arms, random, size),
            self.sides.rising,
            self.sides.last,
            self.residuals * self.multiplier,
            self.variances * self.multiplier**2,
            1e-12 * self.residuals.var(),
            np.empty((3, len(self.residuals))),
            largest,
        )
        return largest

    def largest_error(self, random: np.random.Generator, size: int) -> Floats:
        """In each of `size` draws: the largest error of the effect on any side of any cut.

        It is in standard errors, as a normal deviate.
        """
        if len(self.arms) == 1:
            return self.largest_z(random, size)
        n0, mean0, squares0 = self._bootstrap(self.arms[0], random, size)
        n1, mean1, squares1 = self._bootstrap(self.arms[1], random, size)
        df = np.maximum(n0 + n1 - 2, 1)
        pooled = (squares0 + squares1) / df * (1 / n0 + 1 / n1)
        sandwich = (squares0 / n0**2 + squares1 / n1**2) * (n0 + n1) / df
        variance = np.where(sandwich > UNEQUAL**2 * pooled, sandwich, pooled)
        variance[variance < 1e-12 * self.residuals.var()] = np.inf  # there would be no interval
        t_squared = (mean1 - mean0) ** 2 / variance
        deviate = np.sqrt(df * np.log1p(t_squared / df)) * (8 * df + 1) / (8 * df + 3)  # Wallace
        return np.asarray(deviate.max(axis=(0, 2)))

    def _bootstrap(
        self, arm: Ints, random: np.random.Generator, size: int
    ) -> tuple[Floats, Floats, Floats]:
        """One arm's count, mean and sum of squares about that mean: by side, draw and cut."""
        member = np.zeros((1, len(self.residuals)))
        drawn = np.zeros((size, len(self.residuals)))
        member[:, arm] = 1
        drawn[:, arm] = random.choice(self.residuals[arm], (size, len(arm)))
        count = self.sides.sums(member)
        total = self.sides.sums(drawn)
        return count, total / count, self.sides.sums(drawn**2) - total**2 / count


@kernel
def _largest_z(
    orders: Ints,
    rising: Ints,
    last: Ints,
    scores: Floats,
    variances: Floats,
    least_variance: float,
    running: Floats,
    largest: Floats,
) -> None:
    """For each order of the subjects, write the largest |Z| over the cuts.

    `rising` and `last` are those of `Sides`, and `running` is room for three running sums.
    """
    for draw in range(len(orders)):
        order = orders[draw]
        total = model = squares = 0.0
        for place in range(len(rising)):
            subject = np.uint64(order[np.uint64(rising[place])])
            total += scores[subject]
            model += variances[subject]
            squares += scores[subject] ** 2
            running[0, place] = total
            running[1, place] = model
            running[2, place] = squares
        best = 0.0
        for end in last:
            # The cut's column is centred at the share of the variance that lies below it.
            below = running[1, end] / model
            above = 1 - below
            score = running[0, end] - below * total
            empirical = above**2 * running[2, end] + below**2 * (squares - running[2, end])
            best = max(best, score**2 / max(above * running[1, end], empirical, least_variance))
        largest[draw] = np.sqrt(best)
