"""The permutation test and the bootstrap. Every replicate has a global search of its own."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from threshold_nb.engine.arrays import Floats, Ints
from threshold_nb.engine.delayed_effect.fit import QUICK, LagData, LagFit, maximise
from threshold_nb.engine.delayed_effect.likelihood import evaluate
from threshold_nb.engine.delayed_effect.search import knots_among


@dataclass(frozen=True)
class Permutation:
    """The gain in likelihood over α = 0, at one bandwidth. The data get the replicates' search."""

    data: LagData
    bandwidth: float
    knots: Ints
    null: float

    @classmethod
    def of(cls, data: LagData, bandwidth: float | None) -> Self:
        bandwidth = bandwidth or data.bandwidth()
        null = evaluate(data.sample(bandwidth, QUICK), np.zeros(1), 0.0, np.empty(2))
        return cls(data, bandwidth, knots_among(data.lags, QUICK.knots), null)

    def gain(self, arms: tuple[Ints, Ints] | None = None) -> float:
        sample = self.data.sample(self.bandwidth, QUICK, arms)
        return maximise(self.data, sample, QUICK, self.knots)[0].value - self.null

    def __call__(self, random: np.random.Generator) -> Floats:
        treated = random.permutation(self.data.treated)
        return np.array([self.gain((np.flatnonzero(treated), np.flatnonzero(~treated)))])


@dataclass(frozen=True)
class Bootstrap:
    """Subjects are drawn within their arms, and the bandwidth is the fit's."""

    fit: LagFit
    knots: Ints

    @classmethod
    def of(cls, fit: LagFit) -> Self:
        return cls(fit, knots_among(fit.data.lags, QUICK.knots))

    def __call__(self, random: np.random.Generator) -> Floats:
        """The lag, α and β. A coefficient is NaN if its column is the same at every event."""
        data = self.fit.data
        treated, controls = (np.sort(random.choice(rows, len(rows))) for rows in data.arms)
        sample = data.sample(self.fit.bandwidth, QUICK, (treated, controls))
        best = maximise(data, sample, QUICK, self.knots)[0]
        theta, failed = self.fit.in_own_units(best.theta), sample.x[:, sample.event]
        theta[1:][(failed == failed[:, :1]).all(axis=1)] = np.nan
        return np.append(best.lag * data.unit, theta)
