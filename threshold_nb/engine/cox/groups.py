"""Cox models that compare an arm with its control."""

import numpy as np

from threshold_nb.engine.arrays import Flags, Floats, Ints
from threshold_nb.engine.chi_square import ChiSquare
from threshold_nb.engine.cox.fit import CoxFit, fit_cox, linear_predictor
from threshold_nb.engine.cox.proportional import drift
from threshold_nb.engine.cox.residuals import Hazards
from threshold_nb.engine.survival.follow_up import FollowUp


def fit_arm(
    follow_up: FollowUp, treated: Flags, efron: bool, covariates: Floats | None = None
) -> CoxFit:
    """The arm's coefficient is the first. Covariates may be in any units."""
    x = treated[None].astype(float)
    if covariates is not None:
        centred = covariates - covariates.mean(axis=1, keepdims=True)
        varying = centred[np.ptp(covariates, axis=1) > 0]
        x = np.concatenate([x, varying / varying.std(axis=1, keepdims=True)])
    return fit_cox(x, follow_up.outcome(efron))


def proportional_hazards(follow_up: FollowUp, treated: Flags, efron: bool) -> ChiSquare:
    fit, x = fit_arm(follow_up, treated, efron), treated[None].astype(float)
    if np.isnan(fit.estimate(0)):
        return ChiSquare(np.nan, 1)
    hazards = Hazards.of(follow_up.outcome(efron), linear_predictor(fit.beta, x))
    return drift(follow_up, hazards, x, hazards.means(x), fit.covariance).test(np.eye(1))


def interaction(follow_up: FollowUp, treated: Flags, level: Ints, efron: bool) -> ChiSquare:
    """The likelihood-ratio test that the arm's effect is the same at every level."""
    members = (level == np.unique(level)[1:, None]).astype(float)
    null = np.vstack([treated, members])
    larger, outcome = np.vstack([null, members * treated]), follow_up.outcome(efron)
    fits = [fit_cox(x, outcome) for x in (null, larger)]
    # A level with no events, or with only one arm, says nothing of the interaction.
    informative = sum(
        bool(follow_up.event[level == each].any() and np.ptp(1 * treated[level == each]))
        for each in np.unique(level)
    )
    if informative < 2 or not all(fit.settled for fit in fits):
        return ChiSquare(np.nan, max(informative - 1, 1))
    return ChiSquare(max(2 * (fits[1].loglik - fits[0].loglik), 0.0), informative - 1)
