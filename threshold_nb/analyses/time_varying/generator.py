"""Event times whose coefficients change with time in a known way."""

from dataclasses import dataclass

import numpy as np

from threshold_nb.engine.arrays import Flags, Floats
from threshold_nb.engine.time_varying.links import LinkName


@dataclass(frozen=True)
class VaryingTruth:
    """With g = rate × y^power × exp((effect + drift × ln y) x), survival at time y is exp(−g) for
    cloglog, and 1 / (1 + g) for logit. For neglog it is exp(−(rate + effect × x) y^power).
    """

    rate: float
    power: float
    effect: float = 0.0
    drift: float = 0.0
    link: LinkName = "cloglog"

    def event_times(
        self, random: np.random.Generator, x: Floats, offset: Floats | float = 0.0
    ) -> Floats:
        """`offset` is what other covariates add, as `effect` × x does."""
        hazard, linear = random.exponential(size=len(x)), self.effect * x + offset
        if self.link == "neglog":
            return np.asarray((hazard / (self.rate + linear)) ** (1 / self.power))
        g = hazard if self.link == "cloglog" else np.expm1(hazard)
        return np.asarray((g / self.rate / np.exp(linear)) ** (1 / (self.power + self.drift * x)))

    def coefficients(self, times: Floats) -> Floats:
        """The intercept and the slope, at each time."""
        if self.link == "neglog":
            return np.outer(times**self.power, [self.rate, self.effect])
        both = np.outer(np.log(times), [self.power, self.drift]) + np.array(
            [np.log(self.rate), self.effect]
        )
        return np.asarray(both if self.link == "cloglog" else -both)


# Those of Legrand and others, with time in days.
SCENARIOS = {
    1: VaryingTruth(0.0008, 0.5862, effect=0.1714),
    2: VaryingTruth(0.0142, 0.4890, effect=0.0366),
    3: VaryingTruth(0.0016, 0.5252, drift=0.0186),
    4: VaryingTruth(0.0483, 0.3024, drift=0.0133),
    5: VaryingTruth(0.0016, 0.5252, drift=0.0279),
    6: VaryingTruth(0.0483, 0.3024, drift=0.0200),
}


def as_in_the_paper(times: Floats) -> tuple[Floats, Flags]:
    """What is seen after five years of even accrual, and six more of follow-up."""
    closing = 365 * (6 + 5 * np.arange(1, len(times) + 1) / len(times))
    return np.minimum(times, closing), times <= closing
