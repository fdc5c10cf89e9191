"""Each subject's chance of each arm, where arms were not randomized; and where those overlap."""

from collections.abc import Sequence

import numpy as np
from scipy.special import logsumexp, softmax

from threshold_nb.engine.arrays import Flags, Floats, Ints
from threshold_nb.engine.cut_point.models import LinearModel
from threshold_nb.engine.gain.scores import orthonormal

LEAST_CHANCE = 0.02  # of an arm, were the arms of equal size
_LONGEST_RUN = 25  # of subjects beyond all of another arm, were the arms of equal size
_RIDGE = 0.01


def chances_of_each_arm(arm: Ints, stratum: Ints, x: Floats) -> Floats:
    """By arm and subject: the chance of that arm, from logistic regressions against the control.

    The log odds of that arm in the subject's stratum is one more of its terms.
    """
    stratum = np.unique(stratum, return_inverse=True)[1]
    counts = np.array([np.bincount(stratum, arm == k) for k in range(arm.max() + 1)])
    log_odds = np.zeros((len(counts), len(arm)))
    for number in range(1, len(counts)):
        in_stratum = np.log(counts[number].clip(1e-3) / counts[0].clip(1e-3))[stratum]
        scaled = np.vstack([in_stratum, x])
        scaled = scaled[np.ptp(scaled, axis=1) > 0]
        scaled = scaled / scaled.std(axis=1, keepdims=True)
        design = np.vstack([np.ones(len(arm)), orthonormal(scaled)])
        pair = (arm == 0) | (arm == number)
        model = LinearModel.of(design[:, pair], (arm[pair] > 0).astype(float), logistic=True)
        log_odds[number] = (model.beta @ design).clip(-30, 30)
    odds = np.exp(log_odds)
    return np.asarray(odds / odds.sum(axis=0))


def overlapping(arm: Ints, chances: Floats, numbers: Sequence[Floats]) -> Flags:
    """Who could have been in any arm. Arms are taken as of equal size, so a rare one is no fault.

    A smooth model blurs a hard limit, such as an age beyond which nobody is treated. So a long run
    of subjects beyond all those of another arm, in any of `numbers`, has no overlap either.
    """
    shares = np.bincount(arm) / len(arm)
    relative = chances / shares[:, None]
    overlaps = relative.min(axis=0) > LEAST_CHANCE / (1 - LEAST_CHANCE) * relative.max(axis=0)
    for values in numbers:
        for number, share in enumerate(shares):
            in_arm = values[(arm == number) & ~np.isnan(values)]
            if not len(in_arm):
                continue
            for beyond in (values < in_arm.min(), values > in_arm.max()):
                if beyond.sum() * share / (1 - share) >= _LONGEST_RUN:
                    overlaps &= ~beyond
    return np.asarray(overlaps)


def calibrated(weights: Floats, x: Floats, means: Floats) -> Floats:
    """The nearest weights, by entropy, under which each row of `x` has its entry of `means`.

    They have the same sum. Where no weights could do it, a slight ridge keeps them finite, and
    the means are only approached.
    """
    from scipy.optimize import minimize  # it is slow to load

    spread = x.std(axis=1)
    centred = (x - means[:, None])[spread > 0] / spread[spread > 0, None]
    log_weights = np.log(weights)

    def dual(tilt: Floats) -> tuple[float, Floats]:
        tilted = log_weights + tilt @ centred
        value = logsumexp(tilted) + _RIDGE * tilt @ tilt / 2
        return float(value), centred @ softmax(tilted) + _RIDGE * tilt

    if not len(centred):
        return weights
    tilt = minimize(dual, np.zeros(len(centred)), jac=True, method="BFGS").x
    return np.asarray(weights.sum() * softmax(log_weights + tilt @ centred))
