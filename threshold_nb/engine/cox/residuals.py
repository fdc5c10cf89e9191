"""What follows from a fitted linear predictor: the baseline hazard, residuals and information.

All follow the rule for ties, as in Therneau and Grambsch, Modeling Survival Data (2000).
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from threshold_nb.engine.arrays import Floats, Ints
from threshold_nb.engine.kernels import kernel
from threshold_nb.engine.survival.risk_sets import ROW, CoxOutcome
from threshold_nb.engine.survival.sums import over_risk_sets, over_time_at_risk


@dataclass(frozen=True)
class Hazards:
    """Each row's relative hazard, and the baseline hazard that goes with them."""

    outcome: CoxOutcome
    shift: Floats  # by row: the largest linear predictor in its stratum
    weight: Floats  # by row: exp(linear predictor − shift)
    jump: Floats  # by slot: the rise in the cumulative hazard of a row of weight 1

    @classmethod
    def of(cls, outcome: CoxOutcome, predictor: Floats) -> Self:
        """From each row's linear predictor."""
        edges = outcome.by_stratum().segments[:, ROW]
        shift = np.repeat(np.maximum.reduceat(predictor, edges[:-1]), np.diff(edges))
        weight = np.exp(np.maximum(predictor - shift, -700))
        return cls(outcome, shift, weight, 1 / over_risk_sets(outcome, weight[None])[0])

    @cached_property
    def expected(self) -> Floats:
        """Each row's expected number of events: its Cox-Snell residual."""
        return self.weight * over_time_at_risk(self.outcome, self.jump)

    @cached_property
    def martingale(self) -> Floats:
        """By row: its events, less those expected."""
        return np.bincount(self.outcome.failed, minlength=len(self.weight)) - self.expected

    def means(self, x: Floats) -> Floats:
        """The weighted mean of each column over each slot's risk set."""
        return over_risk_sets(self.outcome, x, self.weight) * self.jump

    def information(self, x: Floats, means: Floats, by_slot: Floats | None = None) -> Floats:
        """The sum over slots of the columns' covariance, each slot times `by_slot` if given."""
        if by_slot is None:
            return np.asarray((x * self.expected) @ x.T - means @ means.T)
        expected = self.weight * over_time_at_risk(self.outcome, self.jump * by_slot)
        return np.asarray((x * expected) @ x.T - (means * by_slot) @ means.T)

    def schoenfeld(self, x: Floats, means: Floats) -> Floats:
        """By slot: the row that fails, less the mean of those at risk."""
        return x[:, self.outcome.failed] - self.shared_among_ties(means)

    def score_residuals(self, x: Floats, means: Floats) -> Floats:
        """By row: its share of the score."""
        residuals = over_time_at_risk(self.outcome, means * self.jump)
        _add_own_terms(
            residuals,
            np.require(x, float, ["C", "W"]),
            self.weight,
            self.martingale,
            self._failed,
            np.require(self.shared_among_ties(means), float, ["C", "W"]),
        )
        return residuals

    def weighted_residuals(self, x: Floats, means: Floats, by_slot: Floats) -> Floats:
        """By row: its share of the score, when each event time counts with a weight."""
        jump = self.jump * by_slot
        residuals = over_time_at_risk(self.outcome, means * jump)
        residuals -= x * over_time_at_risk(self.outcome, jump)
        residuals *= self.weight
        residuals[:, self._failed] += self.schoenfeld(x, means) * by_slot
        return residuals

    @cached_property
    def _failed(self) -> Ints:
        """numpy would convert the unsigned indices at each use."""
        return self.outcome.failed.astype(np.int64)

    def shared_among_ties(self, means: Floats) -> Floats:
        """Values by slot, with their mean in each slot of a tied time, under Efron's rule."""
        if not (self.outcome.efron and len(self.outcome.risk.ties)):
            return means
        begins, ends = self.outcome.risk.ties.T
        sizes = ends - begins
        firsts = sizes.cumsum() - sizes  # where each time's slots begin, among those that are tied
        slots = np.repeat(begins - firsts, sizes) + np.arange(sizes.sum())
        shared = means.copy()
        sums = np.add.reduceat(means.take(slots, axis=1), firsts, axis=1)
        shared[:, slots] = np.repeat(sums / sizes, sizes, axis=1)
        return shared


@kernel
def _add_own_terms(
    residuals: Floats, x: Floats, weight: Floats, martingale: Floats, failed: Ints, means: Floats
) -> None:
    """Turn each row's sum of mean × jump over its time at risk into its score residual."""
    for column in range(len(x)):
        residual = residuals[column]
        values = x[column]
        for row in range(len(weight)):
            residual[row] = residual[row] * weight[row] + values[row] * martingale[row]
        for slot in range(len(failed)):
            residual[np.uint64(failed[slot])] -= means[column, slot]


def deviance(expected: Floats, events: Floats) -> Floats:
    """Martingale residuals made more nearly symmetric. `events` is each subject's count."""
    martingale = events - expected
    with np.errstate(divide="ignore", invalid="ignore"):
        log_ratio = np.where(events > 0, events * np.log(expected / events), 0.0)
    return np.asarray(np.sign(martingale) * np.sqrt(np.maximum(-2 * (martingale + log_ratio), 0)))
