"""The permutation test and the bootstrap. Every replicate has a search of its own."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from threshold_nb.engine.arrays import Flags, Floats, Ints
from threshold_nb.engine.delayed_effect.fit import FULL, QUICK, LagData, LagFit, Point, maximise
from threshold_nb.engine.delayed_effect.likelihood import Sample, climb, evaluate
from threshold_nb.engine.delayed_effect.search import knots_among

_THOROUGH = QUICK._replace(restarts=FULL.restarts)
_MISSED = 0.01  # of log likelihood: a summit this much higher shows that a search missed it


@dataclass(frozen=True)
class Permutation:
    """The gain in likelihood over α = 0, at one bandwidth. The data get the replicates' search."""

    data: LagData
    bandwidth: float
    knots: Ints  # the places among `data.lags` that every search solves
    null: float  # the log likelihood at α = 0

    @classmethod
    def of(cls, data: LagData, bandwidth: float | None) -> Self:
        """For data with no covariates. The bandwidth is by default the rule's at α = 0."""
        bandwidth = bandwidth or data.bandwidth()
        null = evaluate(data.sample(bandwidth, QUICK), np.zeros(1), 0.0, np.empty(2))
        return cls(data, bandwidth, knots_among(data.lags, QUICK.knots), null)

    def gain(self, arms: tuple[Ints, Ints] | None = None) -> float:
        """The maximum less the null's log likelihood, for these arms or else the trial's own."""
        sample = self.data.sample(self.bandwidth, QUICK, arms)
        return maximise(self.data, sample, QUICK, self.knots)[0].value - self.null

    def __call__(self, random: np.random.Generator) -> Floats:
        treated = random.permutation(self.data.treated)
        return np.array([self.gain((np.flatnonzero(treated), np.flatnonzero(~treated)))])


@dataclass(frozen=True)
class Bootstrap:
    """Bootstrap replicates. Subjects are drawn within their arms, at the fit's bandwidth."""

    fit: LagFit
    knots: Ints  # the places among the lags that every search solves

    @classmethod
    def of(cls, fit: LagFit) -> Self:
        """Of this fit, with the knots of a quick search."""
        return cls(fit, knots_among(fit.data.lags, QUICK.knots))

    def __call__(self, random: np.random.Generator) -> Floats:
        """The lag, α and β. A coefficient is NaN if the sample's events do not identify it."""
        data = self.fit.data
        treated, controls = (np.sort(random.choice(rows, len(rows))) for rows in data.arms)
        sample = data.sample(self.fit.bandwidth, QUICK, (treated, controls))
        best = self._maximum(sample)
        theta = self.fit.in_own_units(best.theta)
        theta[1:][_unidentified(sample.x[:, sample.event])] = np.nan
        return np.append(best.lag * data.unit, theta)

    def _maximum(self, sample: Sample) -> Point:
        """A search from α = 0 can stop far below the maximum, most often if the effect is large.

        A climb from the trial's own estimate shows that, and the search is then made from there.
        """
        data = self.fit.data
        estimate = self.fit.best
        theta = self.fit.best.theta.copy()
        quick = maximise(data, sample, QUICK, self.knots)[0]
        value = climb(sample, estimate.lag, theta, data.first_inverse.copy(), QUICK.tolerance)[0]
        if not value > quick.value + _MISSED:
            return quick
        again = maximise(data, sample, _THOROUGH, self.knots, start=theta)[0]
        return again if again.value > value else Point(estimate.lag, theta, value)


def _unidentified(x: Floats) -> Flags:
    """Which of these standardised rows take part in a combination that is constant.

    That is one row if its level has no event, and all of a covariate's if its reference has none.
    """
    if not x.size:
        return np.ones(len(x), bool)
    centred = x - x.mean(axis=1, keepdims=True)
    variances, directions = np.linalg.eigh(centred @ centred.T / x.shape[1])
    return np.asarray((abs(directions[:, variances < 1e-12]) > 1e-6).any(axis=1))
