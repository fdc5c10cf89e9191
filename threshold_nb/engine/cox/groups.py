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


def fit_arm(
    follow_up: FollowUp, treated: Flags, efron: bool, covariates: Floats | None = None
) -> CoxFit:
    """The arm's coefficient is the first. Covariates may be in any units."""
    return ArmModel.of(follow_up, treated, efron, covariates).fit


def standardised(covariates: Floats) -> Floats:
    """Centred and of unit spread. Those that do not vary are left out."""
    centred = covariates - covariates.mean(axis=1, keepdims=True)
    varying = centred[np.ptp(covariates, axis=1) > 0]
    return np.asarray(varying / varying.std(axis=1, keepdims=True))


@dataclass(frozen=True)
class ArmModel:
    """A Cox model whose first column is the arm."""

    follow_up: FollowUp
    x: Floats
    efron: bool
    fit: CoxFit

    @classmethod
    def of(
        cls, follow_up: FollowUp, treated: Flags, efron: bool, covariates: Floats | None = None
    ) -> Self:
        x = treated[None].astype(float)
        if covariates is not None:
            x = np.concatenate([x, standardised(covariates)])
        return cls(follow_up, x, efron, fit_cox(x, follow_up.outcome(efron)))

    @cached_property
    def hazards(self) -> Hazards:
        outcome = self.follow_up.outcome(self.efron)
        return Hazards.of(outcome, linear_predictor(self.fit.beta, self.x))

    def effect(self, subject: Ints | None = None) -> Effect:
        """The arm's. Given each row's subject, its error is the sandwich's, clustered by them."""
        effect = self.fit.effect(0)
        if subject is None or np.isnan(effect.estimate):
            return effect
        scores = self.hazards.score_residuals(self.x, self.hazards.means(self.x))
        influence = by_subject(self.fit.covariance[:1] @ scores, subject)
        return Effect(effect.estimate, float(np.linalg.norm(influence)))

    def score_test(self) -> ChiSquare:
        """Of no effect of the arm. It holds even if the covariates' part of the model is wrong."""
        if not self.follow_up.event.any():
            return ChiSquare(np.nan, 1)
        return NullCox.of(self.follow_up, self.x[:1], self.x[1:], self.efron).constant(None)

    def proportional_hazards(self, subject: Ints | None = None) -> ChiSquare:
        """Of the arm's coefficient. Given each row's subject, it is clustered by them."""
        if np.isnan(self.fit.estimate(0)):
            return ChiSquare(np.nan, 1)
        means = self.hazards.means(self.x)
        trend = drift(self.follow_up, self.hazards, self.x, means, self.fit.covariance, subject)
        return trend.test(np.eye(len(self.x))[:1])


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


def robust_interaction(
    follow_up: FollowUp, treated: Flags, level: Ints, efron: bool, subject: Ints | None
) -> ChiSquare:
    """The same, by a score test in which each arm has a baseline hazard of its own.

    A level that only bears on prognosis then shows nothing, even if the effect changes with time.
    """
    if not follow_up.event.any():
        return ChiSquare(np.nan, 1)
    by_arm, order = follow_up.split_by(treated)
    members = (level[order] == np.unique(level)[1:, None]).astype(float)
    null = NullCox.of(by_arm, members * (treated[order] - treated.mean()), members, efron)
    return null.constant(None if subject is None else subject[order])
