"""Tests that some columns have no effect, which hold whatever shape the hazard has."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from threshold_nb.engine.arrays import Floats, Ints
from threshold_nb.engine.chi_square import ChiSquare
from threshold_nb.engine.cox.fit import fit_cox, linear_predictor
from threshold_nb.engine.cox.residuals import Hazards
from threshold_nb.engine.subjects import by_subject
from threshold_nb.engine.survival.follow_up import FollowUp


@dataclass(frozen=True)
class NullCox:
    """A Cox model of the other columns, beside the columns that are to be tested."""

    follow_up: FollowUp
    hazards: Hazards
    x: Floats  # the tested columns, and then the others; all of order 1
    means: Floats  # of x, by column and slot
    tested: int  # how many
    settled: bool  # False if the fit of the other columns failed

    @classmethod
    def of(cls, follow_up: FollowUp, tested: Floats, others: Floats, efron: bool) -> Self:
        """Fit the `others`, with the `tested` columns' coefficients held at 0."""
        outcome = follow_up.outcome(efron)
        beta = np.zeros(0)
        settled = True
        if len(others):
            fit = fit_cox(others, outcome, tolerance=1e-9)
            beta = fit.beta * fit.settled
            settled = fit.settled
        hazards = Hazards.of(outcome, linear_predictor(beta, others))
        x = np.vstack([tested, others])
        return cls(follow_up, hazards, x, hazards.means(x), len(tested), settled)

    def constant(self, subject: Ints | None) -> ChiSquare:
        """The score test against a constant hazard ratio. Alone, that is a robust log-rank test."""
        return self._test(None, subject)

    def early_or_late(self, subject: Ints | None) -> ChiSquare:
        """The test against a log hazard ratio that is a line in the log of the events so far.

        That clock is slow late and quick early, much as a first-hitting-time model's ratio is.
        There must be no strata.
        """
        outcome = self.hazards.outcome  # its slots run from the latest event to the earliest
        first = outcome.risk.first[outcome.failed].astype(np.int64)
        clock = np.log(len(first) - first - np.bincount(first)[first] / 2)
        return self._test(clock - clock.mean(), subject)

    def _test(self, clock: Floats | None, subject: Ints | None) -> ChiSquare:
        """Given a clock, every column also enters times it, so the others' effects may change too.

        The statistic is the smaller of those by the model's variance and by the subjects' own.
        """
        hazards = self.hazards
        x = self.x
        means = self.means
        is_tested = np.tile(np.arange(len(x)) < self.tested, 1 if clock is None else 2)
        if not self.settled:
            return ChiSquare(np.nan, int(is_tested.sum()))
        information = hazards.information(x, means)
        residuals = hazards.score_residuals(x, means)
        if clock is not None:
            cross = hazards.information(x, means, clock)
            late = hazards.information(x, means, clock**2)
            information = np.block([[information, cross], [cross, late]])
            residuals = np.vstack([residuals, hazards.weighted_residuals(x, means, clock)])
        efficient = np.eye(len(is_tested))[is_tested]
        rest = np.ix_(~is_tested, ~is_tested)
        inverse = np.linalg.pinv(information[rest], 1e-10, hermitian=True)
        efficient[:, ~is_tested] = -information[np.ix_(is_tested, ~is_tested)] @ inverse
        scores = by_subject(efficient @ residuals, subject)
        total = scores.sum(axis=1)
        modelled = ChiSquare.of(total, efficient @ information @ efficient.T)
        observed = ChiSquare.of(total, scores @ scores.T)
        return ChiSquare(float(np.minimum(modelled.statistic, observed.statistic)), modelled.df)
