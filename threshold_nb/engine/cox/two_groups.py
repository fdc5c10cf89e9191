"""The Cox model with nothing but an arm. Its likelihood needs only the numbers at risk."""

import numpy as np

from threshold_nb.engine.arrays import Flags, Floats, Ints
from threshold_nb.engine.effect import Effect
from threshold_nb.engine.kernels import allocating_kernel, vector_part
from threshold_nb.engine.survival.follow_up import FollowUp


def arm_effect(follow_up: FollowUp, treated: Flags, rows: Ints, efron: bool) -> Effect:
    """The log hazard ratio in these rows. It is what `fit_cox` gives, several times sooner."""
    times = follow_up.first_time, follow_up.last_time
    estimate, information = _fit(*times, follow_up.event, treated, rows, efron)
    return Effect(estimate, information**-0.5) if information > 0 else Effect()


@allocating_kernel
def _fit(
    first_time: Ints, last_time: Ints, event: Flags, treated: Flags, rows: Ints, efron: bool
) -> tuple[float, float]:
    """The estimate and its information, which is 0 if the estimate is not finite."""
    times = 0
    for i in rows:
        times = max(times, last_time[i])
    change = np.zeros((times + 1, 2), np.int32)
    failing = np.zeros((times + 1, 2), np.int32)
    for i in rows:
        arm = int(treated[i])
        change[first_time[i], arm] += 1
        change[last_time[i], arm] -= 1
        failing[first_time[i], arm] += event[i]

    # An event says something only if both arms are at risk. For each, keep the odds of treatment.
    odds = np.empty(len(rows))
    controls = others = count = observed = 0
    for k in range(times):
        controls = controls + change[k, 0]
        others = others + change[k, 1]
        tied = failing[k, 0] + failing[k, 1]
        if tied and controls and others:
            observed += failing[k, 1]
            for earlier in range(tied):
                gone = earlier / tied if efron else 0.0
                odds[count] = (others - gone * failing[k, 1]) / (controls - gone * failing[k, 0])
                count += 1
    if not 0 < observed < count:
        return 0.0, 0.0

    estimate = 0.0
    step = 1.0
    information = 0.0
    while abs(step) > 1e-10:
        expected, information = _moments(odds[:count], np.exp(estimate))
        step = (observed - expected) / information
        # So damped, a step cannot overshoot: the third derivative is no larger than the second.
        estimate += np.sign(step) * np.log1p(abs(step))
    return estimate, information


@vector_part
def _moments(odds: Floats, ratio: float) -> tuple[float, float]:
    """The mean and the variance of the number of events that fall to the treated."""
    mean = variance = 0.0
    for k in range(len(odds)):
        share = 1 - 1 / (1 + ratio * odds[k])
        mean += share
        variance += share * (1 - share)
    return mean, variance
