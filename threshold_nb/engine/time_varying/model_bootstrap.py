"""New follow-up for the same subjects, from a fitted model and the observed censoring.

With delayed entry, both times are drawn given that they fall after the subject's own entry.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from threshold_nb.engine.arrays import Floats, Ints
from threshold_nb.engine.chi_square import ChiSquare
from threshold_nb.engine.cox.fit import fit_cox
from threshold_nb.engine.survival.follow_up import FollowUp
from threshold_nb.engine.time_varying import sweeps
from threshold_nb.engine.time_varying.cohort import Cohort, Ranks, spaced
from threshold_nb.engine.time_varying.regression import Path

_CENSORED_PER_TERM = 10
_MOST_CURVES = 250  # subjects take the curve of the nearest of so many values of x


@dataclass(frozen=True)
class Censoring:
    """The law of censoring: its Kaplan-Meier curve, in which events leave first at a tie.

    If censoring clearly depends on the covariates, a Cox model scales each subject's hazard.
    """

    times: Floats  # after a place for none, and ending in the longest follow-up
    hazard: Floats  # one row: the cumulative hazard, from 0 and then at each time of censoring
    entry: Ints  # by subject: how many of those times are at or before their entry
    relative: Floats  # by subject: what the hazard is multiplied by

    @classmethod
    def of(cls, cohort: Cohort) -> Self:
        """Estimate it from the cohort's own follow-up."""
        times, counts = np.unique(cohort.stop[~cohort.event], return_counts=True)
        relative = _relative_hazards(cohort)
        entry = cohort.entries(times)
        last = np.where(
            cohort.event, times.searchsorted(cohort.stop), times.searchsorted(cohort.stop, "right")
        )
        joining = np.bincount(entry, relative, len(times) + 1)
        leaving = np.bincount(last, relative, len(times) + 1)
        risk = (leaving - joining)[::-1].cumsum()[::-1][1:]
        alike = (relative == 1).all()
        steps = -np.log((1 - counts / risk).clip(1e-12)) if alike else counts / risk
        return cls(
            np.r_[0, times, cohort.stop.max()], np.append(0, steps.cumsum())[None], entry, relative
        )

    def is_heavy(self, time: float) -> bool:
        """Whether a fifth of the subjects are more likely than not to be censored by then."""
        so_far = self.hazard[0, self.times[1:-1].searchsorted(time, "right")]
        since_entry = self.relative * (so_far - self.hazard[0, self.entry])
        return bool((since_entry > np.log(2)).mean() >= 0.2)

    def draw(self, random: np.random.Generator) -> tuple[Floats, Ints]:
        """For each subject: an exponential draw for the event, and a place in `times`."""
        for_event, for_censoring = random.standard_exponential((2, len(self.entry)))
        place = np.empty(len(for_censoring), np.int64)
        sweeps.passing(
            self.hazard, np.zeros_like(place), self.entry, for_censoring / self.relative, place
        )
        return for_event, place


def _relative_hazards(cohort: Cohort) -> Floats:
    x = cohort.standardised()
    if not len(x) or np.count_nonzero(~cohort.event) < _CENSORED_PER_TERM * len(x):
        return np.ones(len(cohort.x))
    outcome = FollowUp.of(cohort.stop, ~cohort.event, cohort.start).outcome(efron=False)
    fit = fit_cox(x, outcome)
    test = ChiSquare(float(fit.beta @ np.linalg.pinv(fit.covariance) @ fit.beta), len(x))
    depends = fit.settled and test.p < 0.05
    return np.exp((fit.beta @ x).clip(-5, 5)) if depends else np.ones(len(cohort.x))


@dataclass(frozen=True)
class ModelSampler:
    """Draws each subject's event time from their fitted survival curve."""

    times: Floats  # at which an event can be drawn
    hazards: Floats  # cumulative, by curve and rank
    curve: Ints  # by subject: which curve is theirs
    entry: Ints  # by subject: the rank of their entry
    censored: Ints  # the rank of each of the censoring's times

    @classmethod
    def of(cls, cohort: Cohort, path: Path, censoring: Censoring) -> Self:
        """From the coefficients' path, with a curve for each of some values of x in each cell."""
        curve = np.empty(len(cohort.x), np.int64)
        designs = list[Floats]()
        for rows in cohort.members:
            x = spaced(cohort.x[rows], 2 + _MOST_CURVES * len(rows) // len(curve))
            before = sum(design.shape[1] for design in designs)
            curve[rows] = before + ((x[1:] + x[:-1]) / 2).searchsorted(cohort.x[rows])
            designs.append(cohort.design(x, np.full(len(x), rows[0])))
        hazards = -np.log(path.survival(np.hstack(designs)).clip(1e-300))
        censored = path.times.searchsorted(censoring.times, "right")
        return cls(path.times, hazards, curve, cohort.entries(path.times), censored)

    def sample(self, draws: Floats, places: Ints) -> Ranks:
        """New follow-up, from a `Censoring.draw`, so that models can share their random numbers."""
        failed = np.empty(len(draws), np.int64)
        censored = self.censored[places]
        sweeps.passing(self.hazards, self.curve, self.entry, draws, failed)
        return Ranks(self.times, np.minimum(failed, censored), failed <= censored, self.entry)
