"""The effect within a group of subjects, and as a smooth function of the marker.

A sandwich error is used if subjects have several events, or if it is over 1.1 times that of least
squares.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import ndtr, stdtr, stdtrit

from threshold_nb.engine.arrays import Flags, Floats
from threshold_nb.engine.cut_point.data import CutPointData
from threshold_nb.engine.cut_point.ranks import Ranks
from threshold_nb.engine.cut_point.simultaneous import critical_value_over
from threshold_nb.engine.resampling import Job

UNEQUAL = 1.1  # a sandwich standard error this many times that of least squares takes its place
_POINTS = 60


@dataclass(frozen=True)
class GroupEffect:
    """A log hazard ratio, a log odds ratio or a mean difference. NaN if it is not estimable."""

    estimate: float = np.nan
    standard_error: float = np.nan
    df: float = np.inf  # of the residual variance, if one was estimated
    robust: bool = False  # the standard error is the sandwich's, and not the model's
    score: float = np.nan  # if the estimate is infinite: the score test's Z, which still has a sign

    @classmethod
    def of(cls, trial: CutPointData, among: Flags, compared: Flags) -> Self:
        """Among these rows, `compared` against the rest, with the covariates and the strata."""
        rows = np.flatnonzero(among)
        if not (len(trial.covariates) or trial.confounders is not None or trial.recurs):
            quick = trial.regression.unadjusted_effect(compared, rows)
            if quick:
                return cls(quick.estimate, quick.standard_error)
        regression = trial.regression.take(rows)
        is_compared = compared[rows]
        smaller = min(np.count_nonzero(is_compared), np.count_nonzero(~is_compared))
        if smaller < regression.fewest or not all(kind.any() for kind in regression.needs()):
            return cls()
        covariates = trial.covariates.take(rows, axis=1)
        if trial.confounders is not None:
            covariates = np.vstack([covariates, trial.confounders[:, rows]])
        model = regression.fit(np.vstack([is_compared, covariates]))
        estimates, covariance = model.contrasts(np.ones((1, 1)))
        estimate = estimates[0]
        variance = covariance[0, 0]
        if np.isnan(estimate):
            null = regression.fit(covariates)
            if not null.settled:
                return cls()
            scores, (variance,), _ = null.efficient_scores(is_compared[None].astype(float))
            return cls(score=float(scores.sum() / np.sqrt(variance)))
        if abs(estimate) < 1e-12 * np.sqrt(variance):  # this is only rounding
            estimate = 0.0
        subject = None if trial.subject is None else trial.subject[rows]
        recurs = trial.recurs
        if recurs or np.isfinite(model.df):
            sandwich = model.sandwich(subject)[0, 0]
            if recurs or sandwich > UNEQUAL**2 * variance:
                return cls(float(estimate), float(np.sqrt(sandwich)), model.df, robust=True)
        return cls(float(estimate), float(np.sqrt(variance)), model.df)

    def limits(self, critical_value: float) -> tuple[float, float]:
        """The lower and upper limits, on the estimate's scale.

        `critical_value` is a normal deviate. Student's replaces it for an estimated variance.
        """
        if np.isfinite(self.df):
            critical_value = -float(stdtrit(self.df, float(ndtr(-critical_value))))
        return (
            self.estimate - critical_value * self.standard_error,
            self.estimate + critical_value * self.standard_error,
        )

    @property
    def p(self) -> float:
        """Wald's two-sided p-value, by Student's t if the variance was estimated."""
        deviate = -abs(self.estimate / self.standard_error)
        return 2 * float(stdtr(self.df, deviate) if np.isfinite(self.df) else ndtr(deviate))


def effects_at(trial: CutPointData, above: Flags) -> list[GroupEffect]:
    """The treatment's effect below a cut and above it; with no arm, that of being above it."""
    if trial.treated is None:
        return [GroupEffect.of(trial, np.ones(len(above), bool), above)]
    return [GroupEffect.of(trial, side, trial.treated) for side in (~above, above)]


def less_optimism(effects: list[GroupEffect], optimism: float) -> list[float]:
    """The two sides' effects, drawn together by `optimism` standard errors of their difference.

    Each moves in proportion to its variance, and they never cross. One effect alone moves to 0.
    """
    lower, upper = effects if len(effects) == 2 else (GroupEffect(0.0, 0.0), *effects)
    gap = upper.estimate - lower.estimate
    variance = lower.standard_error**2 + upper.standard_error**2
    move = np.sign(gap) * np.minimum(abs(gap), optimism * np.sqrt(variance)) / variance
    both = [
        lower.estimate + move * lower.standard_error**2,
        upper.estimate - move * upper.standard_error**2,
    ]
    return [float(estimate) for estimate in both[-len(effects) :]]


@dataclass(frozen=True)
class SmoothEffect:
    """The treatment's effect along the marker; with no arm, each value's against the median."""

    u: Floats  # the points, as ranks from 0 to 1
    estimate: Floats  # by point, on a coefficient's scale; NaN where it is not estimable
    lower: Floats  # of a band that holds at every point at once
    upper: Floats

    @classmethod
    def of(cls, trial: CutPointData, marker: Ranks, confidence: float, seed: int, job: Job) -> Self:
        """Fit a spline in the marker's ranks, and give it at 60 points at most."""
        u = marker.u
        if len(u) > _POINTS:
            u = np.linspace(max(u[0], 0.02), min(u[-1], 0.98), _POINTS)
        spline = marker.spline_by_row()
        along = marker.spline(u)
        if trial.treated is None:
            median = marker.u[marker.shares.searchsorted(0.5)]
            x = [spline]
            weights = along - marker.spline(np.array([median]))
        else:
            x = [trial.multiplier[None], spline * trial.multiplier, spline]
            # Each trial has its own effect. Centred, those leave the curve that of their mix.
            trials = trial.in_each_trial[1:]
            x.append((trials - trials.mean(axis=1, keepdims=True)) * trial.multiplier)
            weights = np.vstack([np.ones(len(u)), along])
        model = trial.regression.fit(np.vstack([*x, trial.covariates]))
        estimate, covariance = model.contrasts(weights.T)
        if np.isnan(estimate).all():
            return cls(u, estimate, estimate, estimate)
        of_curve = slice(len(weights))
        variance = np.diag(covariance).clip(0)
        spread = model.covariance[of_curve, of_curve]
        if trial.recurs or np.isfinite(model.df):
            spread = model.sandwich(trial.subject)[of_curve, of_curve]
            variance = np.maximum(variance, np.vecdot(weights.T @ spread, weights.T))
        sizes, directions = np.linalg.eigh(spread)
        factors = weights.T @ directions * np.sqrt(sizes.clip(0))
        half_width = critical_value_over(factors, confidence, seed, job) * np.sqrt(variance)
        return cls(u, estimate, estimate - half_width, estimate + half_width)
