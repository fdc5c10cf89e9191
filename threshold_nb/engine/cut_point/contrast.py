"""The size of the difference between the sides of a cut, with limits that agree with its test."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.special import ndtr

from threshold_nb.engine.arrays import Flags, Floats
from threshold_nb.engine.cut_point.data import CutPointData
from threshold_nb.engine.cut_point.effects import GroupEffect
from threshold_nb.engine.cut_point.models import Model
from threshold_nb.engine.cut_point.scores import Scorer
from threshold_nb.engine.effect import Effect
from threshold_nb.engine.pooling import pooled
from threshold_nb.engine.subjects import by_subject

_FARTHEST_RATIO = 12.0  # a log ratio beyond this is taken to be infinite
_FARTHEST_DIFFERENCE = 1e4  # the same for a measurement, in standard errors
# A far value makes a few subjects' scores huge. Their empirical variance would then keep pace with
# their sum, and no value would be rejected. So it may grow only so many times from what it is at 0.
_MOST_GROWTH = 2.0
_TOLERANCE = 1e-7  # in standard errors


@dataclass(frozen=True)
class Contrast:
    """The upper side of a cut against the lower, by one test, on the scale of a coefficient.

    With an arm it is the interaction: the upper side's effect less the lower's. The limits exclude
    0 exactly when the test rejects. An estimate that is infinite is NaN.
    """

    z: float = np.nan
    p: float = np.nan  # if the cut was fixed
    estimate: float = np.nan
    lower: float = np.nan
    upper: float = np.nan

    @classmethod
    def by_score(cls, scorer: Scorer, cut: int, critical_value: float) -> Self:
        """The coefficient of the cut's term, when that is added to the null model.

        The limits are the values that the score test just rejects, and infinite if there is none.
        """
        test = _ShiftedTest(scorer, cut)
        z = test.of_the_cut
        estimate = test.value_at(0.0)
        return cls(
            z=z,
            p=2 * float(ndtr(-abs(z))),
            estimate=estimate if np.isfinite(estimate) else np.nan,
            lower=test.value_at(critical_value),
            upper=test.value_at(-critical_value),
        )

    @classmethod
    def by_wald(cls, trial: CutPointData, above: Flags, critical_value: float) -> Self:
        """From the conventional model. Several trials each have their own, and are pooled."""
        if trial.is_pooled:
            in_trials = (np.flatnonzero(rows) for rows in trial.in_each_trial)
            effects = (conventional_effect(trial.take(rows), above[rows]) for rows in in_trials)
            mean, _ = pooled([Effect(part.estimate, part.standard_error) for part in effects])
            effect = GroupEffect(mean.estimate, mean.standard_error)
        else:
            effect = conventional_effect(trial, above)
        z = effect.estimate / effect.standard_error
        return cls(z, effect.p, effect.estimate, *effect.limits(critical_value))

    @property
    def with_limits(self) -> tuple[float, float, float]:
        """The estimate, and its lower and upper limits."""
        return self.estimate, self.lower, self.upper


def conventional_effect(trial: CutPointData, above: Flags) -> GroupEffect:
    """The product's coefficient, in a model of the arm, the side, their product and covariates.

    With no arm, it is the coefficient of being above the cut.
    """
    compared = above
    if trial.treated is not None:
        compared = above & trial.treated
        trial = replace(trial, covariates=np.vstack([trial.treated, above, trial.covariates]))
    return GroupEffect.of(trial, np.ones(len(above), bool), compared)


class _ShiftedTest:
    """The test that the coefficient of a cut's term has some value other than 0.

    A large interaction brings a jump in the arms' mean outcome, which the spline cannot follow. So
    the model also has a term for being above the cut. At 0 that moves the statistic a little from
    the cut-point test's. The difference is added back there, and fades out over a standard error.
    """

    def __init__(self, scorer: Scorer, cut: int) -> None:
        above = scorer.level > cut
        self._null = scorer.null
        self._subject = scorer.subject
        self._column = above * scorer.multiplier
        self._known: dict[float, float] = {}  # the statistic at each value that was tried
        # For each of those: the other coefficients, and how fast they fall as the value rises.
        self._fits: dict[float, tuple[Floats, Floats]] = {}
        self._most_inflation = 0.0  # of the model's variance; the first value tried sets it
        self._standard_error = self._note(0.0, self._null) ** -0.5
        self.of_the_cut = self._known[0.0]
        if not np.array_equal(self._column, above):  # with no arm, the cut's term is that jump
            self._null = self._null.widened(above[None].astype(float))
            self._note(0.0, self._null.with_offset(0 * self._column, self._null.beta))
        self._difference = self.of_the_cut - self._known[0.0]

    def z(self, value: float) -> float:
        """The statistic that tests this value of the coefficient. It falls as the value rises."""
        if value not in self._known:
            nearest = min(self._fits, key=lambda tried: abs(tried - value))
            beta, slopes = self._fits[nearest]
            start = beta - slopes * (value - nearest)
            self._note(value, self._null.with_offset(value * self._column, start))
        nearness = max(0.0, 1 - abs(value) / self._standard_error)
        return self._known[value] + nearness * self._difference

    def _note(self, value: float, model: Model) -> float:
        """Keep the statistic of the model that was fitted at this value. Gives its information."""
        by_row, (information,), (cross,) = model.efficient_scores(self._column[None])
        (scores,) = by_subject(by_row, self._subject)
        inflation = max(float(scores @ scores / information), 1.0)
        self._most_inflation = self._most_inflation or _MOST_GROWTH * inflation
        variance = information * min(inflation, self._most_inflation)
        self._known[value] = float(scores.sum() / np.sqrt(variance))
        self._fits[value] = (model.beta, cross @ model.covariance)
        return float(information)

    def value_at(self, z: float) -> float:
        """The value at which the statistic is `z`, found by walking out from 0."""
        from scipy.optimize import brentq  # it is slow to load

        def gap(value: float) -> float:
            difference = self.z(value) - z
            return 0.0 if abs(difference) < _TOLERANCE else difference

        at_zero = gap(0.0)
        if not abs(at_zero) > 0:
            return at_zero
        farthest = _FARTHEST_RATIO
        if np.isfinite(self._null.df):
            farthest = _FARTHEST_DIFFERENCE * self._standard_error
        near = 0.0
        far = float(np.clip(1.1 * at_zero * self._standard_error, -farthest / 4, farthest / 4))
        while abs(far) <= farthest:
            if gap(far) * at_zero <= 0:
                return float(brentq(gap, near, far, xtol=_TOLERANCE * self._standard_error))
            near = far
            far *= 1.3
        return float(np.copysign(np.inf, at_zero))
