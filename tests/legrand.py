"""The simulated trials of Legrand and others, for the tests and the benchmarks."""

import numpy as np

from threshold_nb.analyses.time_varying.simulate import VaryingTruth
from threshold_nb.engine.arrays import Flags, Floats

# Time is in days.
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


def true_coefficients(truth: VaryingTruth, times: Floats) -> Floats:
    """The intercept and the slope, at each time."""
    if truth.link == "neglog":
        return np.outer(times**truth.power, [truth.rate, truth.effect])
    both = np.outer(np.log(times), [truth.power, truth.drift]) + np.array(
        [np.log(truth.rate), truth.effect]
    )
    return np.asarray(both if truth.link == "cloglog" else -both)
