"""What the fit of a delayed-effect model holds, and the curves that follow from it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from threshold_nb.analyses.base.estimates import Estimate
from threshold_nb.analyses.delayed_effect.fit.evidence import AnyEffect, DelayEvidence
from threshold_nb.analyses.delayed_effect.fit.tree import PrognosticGroups
from threshold_nb.analyses.delayed_effect.settings import DelayedEffectSettings
from threshold_nb.analyses.shared.fit.survival import SurvivalCurves, SurvivalFit, curve_of
from threshold_nb.data.subjects.arms import Arms
from threshold_nb.displays import formats
from threshold_nb.engine.arrays import Floats
from threshold_nb.engine.chi_square import ChiSquare
from threshold_nb.engine.delayed_effect import tree
from threshold_nb.engine.delayed_effect.fit import AT_THE_WALL, LagFit, Point
from threshold_nb.engine.delayed_effect.residuals import Baseline
from threshold_nb.engine.resampled import ResampledTest
from threshold_nb.engine.survival.kaplan_meier import Curve


@dataclass(frozen=True)
class Step:
    """The unadjusted model, or the adjusted one."""

    name: str
    prefix: str  # of its terms in `estimates`
    model: LagFit
    lag: float  # the model's, but exactly as it was given if it is fixed
    baseline: Baseline
    at_ends: list[Baseline]  # refitted at each end of the lag's interval, unless the lag is fixed

    @property
    def interval(self) -> list[float]:
        return [end.lag for end in self.at_ends]

    def checked(self, term: str) -> str:
        """The name in `estimates` of this term with the bootstrap figures that reports show."""
        return f"checked_{self.prefix}{term}"

    def reaches(self, side: int) -> bool:
        """Whether the interval runs to the shortest lag tried (0) or to the longest (−1)."""
        return bool(self.at_ends and self.at_ends[side].point.lag == self.model.data.lags[side])

    def early_chances(self, covariates: Floats) -> Floats:
        """By subject: a column for the estimated lag, then one for each end of its interval."""
        return np.array([b.early_chance(covariates) for b in (self.baseline, *self.at_ends)]).T


@dataclass(frozen=True)
class GroupChance:
    """The chance of an event before the lag, in one node of the tree."""

    group: str | None  # its name, if it is a leaf
    rule: str
    n: int
    events: int
    means: list[float]  # at the estimated lag, and at each end of its interval
    median: float
    least: float
    most: float


@dataclass(frozen=True)
class EarlyEvents:
    groups: PrognosticGroups
    nodes: list[GroupChance]  # in the order of a walk through the tree, so all subjects are first
    by_lag: Floats  # rows of lags, mean chances, and their 5% and 95% points; refitted at each
    survival: list[SurvivalCurves]  # in the leaves, a few to a figure


@dataclass(frozen=True, kw_only=True, eq=False)
class DelayedEffectFit(SurvivalFit):
    tree_rules: ClassVar = (tree.FEWEST_TO_SPLIT, tree.FEWEST_IN_A_LEAF, tree.COMPLEXITY)

    settings: DelayedEffectSettings
    arms: Arms
    steps: list[Step]  # the last is the one that is reported
    ratios: dict[str, Estimate]  # the coefficients as time ratios, by term
    permutation: ResampledTest
    log_rank: ChiSquare
    effect: AnyEffect
    delay: DelayEvidence
    lag_is_lost: bool  # the model sees no effect, and then every lag fits alike
    lag_range: tuple[float, float]
    lag_smoothing: float
    critical: float  # twice the fall in log likelihood that bounds the lag's interval
    early: EarlyEvents | None  # unless the lag cannot be estimated
    survival: SurvivalCurves
    higher_peak: Point | None  # of the likelihood, if the search missed one
    misfit: bool  # the arms' residuals still differ
    most_tied: int  # how many events share one time, if that is enough to matter; otherwise 0
    censored_at_zero: int

    @property
    def step(self) -> Step:
        return self.steps[-1]

    @property
    def coefficients(self) -> list[Estimate]:
        """Those of the model that is reported: the treatment's, and then the covariates'."""
        names = [self.step.checked(term) for term in ("treatment", "covariate")]
        return [row for row in self.estimates if row.term.partition(":")[0] in names]

    @property
    def has_effect(self) -> bool:
        return self.effect.p <= self.alpha

    @property
    def weaker_early(self) -> bool:
        """Whether there is an effect, and it is weaker at first than proportional hazards allow."""
        return self.has_effect and self.delay.against_hazard_ratio.p <= self.alpha

    @property
    def is_coarse(self) -> bool:
        """Whether times are seen at visits or heavily rounded, which alone can make a lag."""
        return bool(self.delay.visits or self.most_tied)

    @property
    def fails_checks(self) -> bool:
        return self.misfit or self.is_coarse or self.delay.acts_early or bool(self.delay.reversal)

    @property
    def starts_weak(self) -> bool:
        """Whether neither a constant hazard ratio nor a time ratio from the start will do."""
        return self.weaker_early and self.delay.against_time_ratio

    @property
    def delay_supported(self) -> bool:
        absent_at_first = self.delay.against_growth and not self.delay.may_reverse
        shown = self.starts_weak and absent_at_first
        return shown and self.early is not None and not self.fails_checks

    @property
    def early_shown(self) -> EarlyEvents | None:
        """Who has an event before the lag matters only if there is one, or the user assumes one."""
        return self.early if self.delay_supported or self.settings.lag else None

    def events_around(self, lag: float) -> dict[str, int]:
        late = self.outcome.stop > lag
        return {
            "before_lag": self.outcome.tally(~late),
            "treated_after_lag": self.outcome.tally(self.subjects.treated & late),
        }

    def _leading_warnings(self) -> list[str]:
        if (peak := self.higher_peak) is None:
            return []
        lag, alpha = peak.lag * self.step.model.data.unit, float(peak.theta[0])
        ratio = f"a time ratio of {formats.ratio(float(np.exp(alpha)))}"
        if abs(alpha) > AT_THE_WALL:
            ratio = "the most extreme time ratio that is tried"
        text = (
            "The search stopped at a local peak: the likelihood is higher at a lag of "
            f"{self.lag_text(lag)} with {ratio}. Do not rely on the model's lag or time ratio; "
            "the survival summary gives hazard ratios by period."
        )
        return [text]

    def lag_text(self, lag: float) -> str:
        """A search can end a rounding error away from 0."""
        return formats.plain(0 if lag < 1e-6 * self.lag_range[1] else lag)

    def fitted(self) -> Iterator[tuple[Curve, Floats, Floats]]:
        """For each arm: its Kaplan-Meier curve, and times with the model's mean survival."""
        for treated, (_, rows) in enumerate(self.subjects.arm_groups):
            curve = curve_of(self.settings, self.outcome, rows)
            times, x = np.linspace(0, curve.stops[-1], 301)[1:], self.subjects.base[1:, rows]
            yield curve, times, self.step.baseline.survival(times, bool(treated), x)

    def residual_curves(self) -> list[Curve]:
        return self.step.baseline.by_arm()

    def details(self) -> dict[str, Any]:
        early = self.early
        others = {"most_tied": self.most_tied, "censored_at_zero": self.censored_at_zero}
        leaves = early.groups.leaves if early else {}
        rules = {node.group: node.rule for node in early.nodes} if early else {}
        curves = [self.survival, *early.survival] if early else [self.survival]
        return super().details() | {
            "bandwidth": self.step.model.bandwidth,
            "lag_smoothing": self.lag_smoothing,
            "lag_range": self.lag_range,
            "lag_estimable": early is not None,
            "delay_supported": self.delay_supported,
            **self.delay.entries(),
            "steps": [
                {"name": s.name.lower(), "loglik": s.model.loglik, "bandwidths": s.model.bandwidths}
                for s in self.steps
            ],
            "groups": [{"name": k, "rule": rules[k], "n": len(v.rows)} for k, v in leaves.items()],
            "tree": [vars(node) for node in early.nodes] if early else [],
            "chance_by_lag": [
                dict(zip(("lag", "mean", "low", "high"), values, strict=True))
                for values in (early.by_lag.T.tolist() if early else [])
            ],
            "ratios": [row.entry() for row in self.ratios.values()],
            "survival": [entry for each in curves for entry in each.entries()],
            "critical_value": self.critical,
            # The model's lag can be a rounding error short of a fixed one. Records hold its counts.
            "counts": self.events_around(self.step.model.lag) | others,
            "checked_counts": self.events_around(self.step.lag) | others,
        }
