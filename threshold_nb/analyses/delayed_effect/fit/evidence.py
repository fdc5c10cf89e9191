"""Whether there is an effect, and whether it starts late. Neither rests on the model alone."""

from dataclasses import dataclass
from math import isnan
from typing import Any, Literal, Self

import numpy as np

from threshold_nb.analyses.delayed_effect.settings import DelayedEffectSettings
from threshold_nb.endpoints.time_to_event.endpoint import SurvivalSet
from threshold_nb.engine.chi_square import ChiSquare
from threshold_nb.engine.cox.groups import ArmModel
from threshold_nb.engine.cox.over_time import Reversal, RunningScore
from threshold_nb.engine.cox.score_tests import NullCox
from threshold_nb.engine.delayed_effect.fit import LagFit
from threshold_nb.engine.effect import normal_critical_value
from threshold_nb.engine.resampled import ResampledTest
from threshold_nb.engine.survival.visits import visits

_SHARE_FOR_CHANGE = 0.02  # of the level: what the test of proportional hazards may spend


@dataclass(frozen=True)
class AnyEffect:
    """The headline test, of any difference between the arms."""

    p: float
    first_test: Literal["both", "log_rank", "adjusted"]  # "both" is log-rank with permutation
    is_changing: bool = False  # the first found nothing, and p is that of proportional hazards

    @classmethod
    def of(
        cls,
        analysed: SurvivalSet,
        cox: ArmModel,
        permutation: ResampledTest,
        log_rank: ChiSquare,
        alpha: float,
    ) -> Self:
        """The test that suits this trial and its resamples.

        The permutation test is the better after a long delay, and the log-rank with none. Simes's
        rule joins them. Both are unadjusted, so arms that were not randomized need another. All can
        miss curves that cross, so a hazard ratio that plainly changes with time counts too.
        """
        if analysed.subjects.confounded and analysed.subjects.covariates:
            first = cls(cox.score_test().p, "adjusted")
        elif permutation.rejects(alpha) is None or isnan(permutation.p):
            first = cls(log_rank.p, "log_rank")
        else:
            least, most = np.sort([permutation.p, np.nan_to_num(log_rank.p, nan=1.0)]).tolist()
            first = cls(min(2 * least, most), "both")
        changing = cox.proportional_hazards().p / _SHARE_FOR_CHANGE
        if changing <= alpha < first.p:
            return cls(changing, first.first_test, is_changing=True)
        return first

    @property
    def basis(self) -> str:
        """The test that `p` comes from."""
        return "changing" if self.is_changing else self.first_test


@dataclass(frozen=True)
class DelayEvidence:
    """There are several ways to have no delay, and a delay needs evidence against each."""

    visits: list[float]  # the times at which events cluster, if they do
    against_hazard_ratio: ResampledTest  # the effect is weaker early than a constant ratio allows
    reversal: Reversal | None = None  # where the hazards cross, if they are shown to
    against_time_ratio: bool = False  # an effect that stretches time from the start fits worse
    acts_early: bool = False  # the arms already differ before the lag, one way or the other
    against_growth: bool = False  # an effect that only grows from the start fits clearly worse
    may_reverse: bool = False  # the early effect may well be the opposite of the later one

    @classmethod
    def of(
        cls,
        settings: DelayedEffectSettings,
        analysed: SurvivalSet,
        cox: ArmModel,
        model: LagFit,
        critical: float,
        span: tuple[float, float],
        excludes_zero: bool | None,
    ) -> Self:
        """The evidence in one model. What needs a fit that did not converge keeps its default.

        `critical` is the likelihood-ratio statistic that bounds the lag's interval, and `span` the
        lags tried. `excludes_zero` is of that interval, and None if 0 was not among the lags.
        """
        outcome = analysed.outcome
        clusters = visits(outcome.stop[outcome.event])
        if not cox.fit.settled:
            return cls(clusters, ResampledTest(np.nan))
        running = RunningScore.under(NullCox.of(cox.follow_up, cox.x[:1], cox.x[1:], cox.efron))
        sign = running.late_sign()
        reversal = running.reversal(1 - settings.confidence)
        fitted = RunningScore.of(cox.hazards, outcome.stop, cox.x[0])
        weaker = fitted.weaker_early(span, sign, settings.seed)
        if not model.converged:
            return cls(clusters, weaker, reversal)
        if excludes_zero is None:
            excludes_zero = bool(2 * (model.best.value - model.at(0.0).value) > critical)
        agrees = bool(sign * model.coefficients[0] < 0)  # a longer time is a lower hazard
        acts_early = bool(
            abs(running.z_before(model.lag)) > normal_critical_value(settings.confidence)
        )
        return cls(
            visits=clusters,
            against_hazard_ratio=weaker,
            reversal=reversal,
            against_time_ratio=excludes_zero and agrees,
            acts_early=acts_early,
            against_growth=running.starts_abruptly(model.lag),
            may_reverse=running.may_reverse(sign),
        )

    def entries(self) -> dict[str, Any]:
        """Its sections of results.json: the visits, the checks on a delay, and any reversal."""
        checks = ("against_time_ratio", "against_growth", "acts_early", "may_reverse")
        return {
            "visits": self.visits,
            "delay_checks": {name: getattr(self, name) for name in checks},
            "reversal": self.reversal and vars(self.reversal),
        }
