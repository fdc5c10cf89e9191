"""Cox models that compare an arm with its control."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from threshold_nb.engine.arrays import Flags, Floats, Ints
from threshold_nb.engine.chi_square import ChiSquare
from threshold_nb.engine.cox.fit import CoxFit, fit_cox, linear_predictor
from threshold_nb.engine.cox.proportional import drift
from threshold_nb.engine.cox.residuals import Hazards
from threshold_nb.engine.cox.score_tests import NullCox
from threshold_nb.engine.effect import Effect
from threshold_nb.engine.subjects import by_subject
from threshold_nb.engine.survival.follow_up import FollowUp
from threshold_nb.engine.survival.risk_sets import CoxOutcome


def standardised(covariates: Floats) -> Floats:
    """The covariates, centred and of unit spread. Those that do not vary are left out."""
    centred = covariates - covariates.mean(axis=1, keepdims=True)
    varying = centred[np.ptp(covariates, axis=1) > 0]
    return np.asarray(varying / varying.std(axis=1, keepdims=True))


def clustered_effects(fit: CoxFit, x: Floats, outcome: CoxOutcome, subject: Ints) -> list[Effect]:
    """Each column's coefficient, with the sandwich's standard error, clustered by subject."""
    estimates = [fit.estimate(column) for column in range(len(x))]
    if np.isnan(estimates).all():
        return [Effect()] * len(x)
    hazards = Hazards.of(outcome, linear_predictor(fit.beta, x))
    influence = by_subject(fit.covariance @ hazards.score_residuals(x, hazards.means(x)), subject)
    standard_errors = np.where(np.isnan(estimates), np.nan, np.linalg.norm(influence, axis=1))
    return [*map(Effect, estimates, standard_errors.tolist())]


@dataclass(frozen=True)
class ArmModel:
    """A Cox model whose first column is the arm."""

    follow_up: FollowUp
    x: Floats  # by column and row
    efron: bool
    fit: CoxFit

    @classmethod
    def of(
        cls, follow_up: FollowUp, treated: Flags, efron: bool, covariates: Floats | None = None
    ) -> Self:
        """Fit the arm, adjusted for any covariates and within the follow-up's strata."""
        x = treated[None].astype(float)
        if covariates is not None:
            x = np.concatenate([x, standardised(covariates)])
        return cls(follow_up, x, efron, fit_cox(x, follow_up.outcome(efron)))

    @cached_property
    def hazards(self) -> Hazards:
        """The baseline hazard and the residuals, at the fitted coefficients."""
        outcome = self.follow_up.outcome(self.efron)
        return Hazards.of(outcome, linear_predictor(self.fit.beta, self.x))

    def effect(self, subject: Ints | None = None) -> Effect:
        """The arm's log hazard ratio. Given each row's subject, its variance is clustered."""
        if subject is None:
            return self.fit.effect(0)
        return clustered_effects(self.fit, self.x, self.follow_up.outcome(self.efron), subject)[0]

    def score_test(self) -> ChiSquare:
        """The test of no effect of the arm. It holds even if the covariates' terms are wrong."""
        if not self.follow_up.event.any():
            return ChiSquare(np.nan, 1)
        return NullCox.of(self.follow_up, self.x[:1], self.x[1:], self.efron).constant(None)

    def proportional_hazards(self, subject: Ints | None = None) -> ChiSquare:
        """The test that the arm's effect is steady in time; clustered, given each row's subject."""
        if np.isnan(self.fit.estimate(0)):
            return ChiSquare(np.nan, 1)
        means = self.hazards.means(self.x)
        trend = drift(self.follow_up, self.hazards, self.x, means, self.fit.covariance, subject)
        return trend.test(np.eye(len(self.x))[:1])


def interaction(follow_up: FollowUp, treated: Flags, level: Ints, efron: bool) -> ChiSquare:
    """The likelihood-ratio test that the arm's effect is the same at every level."""
    members = (level == np.unique(level)[1:, None]).astype(float)
    null = np.vstack([treated, members])
    larger = np.vstack([null, members * treated])
    outcome = follow_up.outcome(efron)
    fits = [fit_cox(x, outcome) for x in (null, larger)]
    # A level says nothing of the interaction unless it has an event, and both arms are at risk.
    at_risk = Hazards.of(outcome, np.zeros(len(level))).expected > 0
    informative = 0
    for value in np.unique(level):
        rows = at_risk & (level == value)
        informative += bool(follow_up.event[rows].any() and np.ptp(1 * treated[rows]))
    one_arm_fails = len(np.unique(treated[follow_up.event])) < 2
    if informative < 2 or one_arm_fails or not all(fit.settled for fit in fits):
        return ChiSquare(np.nan, max(informative - 1, 1))
    return ChiSquare(max(2 * (fits[1].loglik - fits[0].loglik), 0.0), informative - 1)


def robust_interaction(
    follow_up: FollowUp,
    treated: Flags,
    level: Ints,
    efron: bool,
    subject: Ints | None,
    covariates: Floats | None = None,
) -> ChiSquare:
    """A score test of the interaction, in which each arm has a baseline hazard of its own.

    A level that only bears on prognosis then shows nothing, even if the effect changes with time.
    """
    if not follow_up.event.any():
        return ChiSquare(np.nan, 1)
    by_arm, order = follow_up.split_by(treated)
    members = (level[order] == np.unique(level)[1:, None]).astype(float)
    stratum = np.unique(follow_up.stratum, return_inverse=True)[1]
    centred = treated - (np.bincount(stratum, treated) / np.bincount(stratum))[stratum]
    others = (
        members if covariates is None else np.vstack([members, standardised(covariates)[:, order]])
    )
    null = NullCox.of(by_arm, members * centred[order], others, efron)
    return null.constant(None if subject is None else subject[order])
