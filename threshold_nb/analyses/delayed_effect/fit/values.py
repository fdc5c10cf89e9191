"""What the fit of a delayed-effect model holds, and the curves that follow from it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, ClassVar, Literal

import numpy as np

from threshold_nb.analyses.delayed_effect.fit.evidence import AnyEffect, DelayEvidence
from threshold_nb.analyses.delayed_effect.fit.tree import PrognosticGroups
from threshold_nb.analyses.delayed_effect.settings import DelayedEffectSettings
from threshold_nb.analyses.shared.fit.survival import SurvivalFit
from threshold_nb.data.subjects.arms import Arms
from threshold_nb.displays import formats
from threshold_nb.endpoints.time_to_event.curves import SurvivalCurves
from threshold_nb.endpoints.time_to_event.endpoint import SurvivalSet
from threshold_nb.engine.arrays import Floats
from threshold_nb.engine.chi_square import ChiSquare
from threshold_nb.engine.delayed_effect import tree
from threshold_nb.engine.delayed_effect.fit import LagFit
from threshold_nb.engine.delayed_effect.residuals import Baseline
from threshold_nb.engine.resampled import ResampledTest
from threshold_nb.engine.survival.kaplan_meier import Curve
from threshold_nb.results.estimates import Estimate

Verdict = Literal[
    "untested",  # there are too few events
    "no_sign",  # of any effect
    "mixed",  # one of the two tests is significant, but not their combination
    "delay",  # this and the rest have an effect
    "crossing",
    "immediate",  # the lag was fixed at 0
    "misfit",  # the effect changes with time, but the model fails its checks
    "weak_start",  # it is weak at first, which may or may not be a delay
    "effect",  # and no sign that it starts late
]


@dataclass(frozen=True)
class Step:
    """The unadjusted model, or the adjusted one."""

    name: str  # "Unadjusted" or "Adjusted"
    prefix: str  # of its terms in `estimates`
    analysed: SurvivalSet  # the adjusted model loses those who lack a covariate
    model: LagFit
    lag: float  # the model's, but exactly as it was given if it is fixed
    baseline: Baseline  # the residuals and their curve, at the estimate
    at_ends: list[Baseline]  # refitted at each end of the lag's interval, unless the lag is fixed
    misfit: bool  # the arms' residuals still differ
    fails_checks: bool  # that one, or another that the data fail whatever the step

    @property
    def is_estimable(self) -> bool:
        """Whether its estimates may be given: it converged, and passed its checks."""
        return self.model.converged and not self.fails_checks

    @property
    def covariates(self) -> list[tuple[str, str]]:
        """The term and the label of each covariate's coefficient; none if it is unadjusted."""
        return self.analysed.subjects.covariate_terms if len(self.model.data.x) else []

    @property
    def interval(self) -> list[float]:
        """The two ends of the lag's profile interval, in the unit of time; none if it is fixed."""
        return [end.lag for end in self.at_ends]

    def events_around_lag(self) -> dict[str, int]:
        """The counts of events up to the lag in both arms, and after it among the treated."""
        outcome = self.analysed.outcome
        late = outcome.stop > self.lag
        return {
            "before_lag": outcome.tally(~late),
            "treated_after_lag": outcome.tally(self.analysed.subjects.treated & late),
        }

    def reaches(self, side: int) -> bool:
        """Whether the interval runs to the shortest lag tried (0) or to the longest (−1)."""
        return bool(self.at_ends and self.at_ends[side].point.lag == self.model.data.lags[side])

    def early_chances(self, covariates: Floats) -> Floats:
        """The chance of an event before the lag, with a row for each column of `covariates`.

        Its columns are for the estimated lag, and then for each end of any interval.
        """
        return np.array([b.early_chance(covariates) for b in (self.baseline, *self.at_ends)]).T


@dataclass(frozen=True)
class GroupChance:
    """The chance of an event before the lag, in one node of the tree."""

    group: str | None  # its name, if it is a leaf
    rule: str  # who is in it, in words
    n: int
    events: int  # over all follow-up
    means: list[float]  # at the estimated lag, and at each end of its interval
    median: float  # this and the next two are of its subjects' chances, at the estimated lag
    least: float
    most: float


@dataclass(frozen=True)
class EarlyEvents:
    """Who is likely to have an event before the treatment can act."""

    groups: PrognosticGroups
    nodes: list[GroupChance]  # in the order of a walk through the tree, so all subjects are first
    by_lag: Floats  # rows of lags, mean chances, and their 5% and 95% points; refitted at each
    survival: list[SurvivalCurves]  # in the leaves, a few to a figure


@dataclass(frozen=True, kw_only=True, eq=False)
class DelayedEffectFit(SurvivalFit):
    # The engine's rules, which the methods section states.
    """Every number of a delayed-effect analysis, and what may be claimed from them."""

    tree_rules: ClassVar = (tree.FEWEST_TO_SPLIT, tree.FEWEST_IN_A_LEAF, tree.COMPLEXITY)

    settings: DelayedEffectSettings
    arms: Arms
    steps: list[Step]  # the unadjusted model, and then any adjusted one
    why_unadjusted: str  # why the findings rest on the first of two steps, if they do
    ratios: dict[str, Estimate]  # the coefficients as time ratios, by term
    permutation: ResampledTest  # of any effect, by the unadjusted gain in log likelihood
    log_rank: ChiSquare
    effect: AnyEffect
    delay: DelayEvidence
    lag_is_lost: bool  # the model sees no effect, and then every lag fits alike
    lag_range: tuple[float, float]  # the shortest and longest tried, in the unit of time
    lag_smoothing: float  # how gradually the effect starts, in the unit of time
    critical: float  # twice the fall in log likelihood that bounds the lag's interval
    early: EarlyEvents | None  # unless the lag cannot be estimated
    survival: SurvivalCurves  # of the arms
    most_tied: int  # how many events share one time, if that is enough to matter; otherwise 0
    censored_at_zero: int  # how many subjects

    @property
    def step(self) -> Step:
        """The model with any covariates, which has the coefficients, tree and diagnostics."""
        return self.steps[-1]

    @property
    def leading(self) -> Step:
        """The model whose lag and effect the findings give."""
        return self.steps[0] if self.why_unadjusted else self.step

    def lag_of(self, step: Step) -> Estimate:
        """A model's lag with its profile interval, as in `estimates`."""
        return self.row(f"{step.prefix}lag")

    @property
    def lag_is_estimable(self) -> bool:
        """Whether the leading model is estimable, and sees enough of an effect to place a lag."""
        return self.leading.is_estimable and not self.lag_is_lost

    @property
    def coefficients(self) -> list[Estimate]:
        """The log time ratios of `step`: the treatment's, and then the covariates'."""
        terms = ["treatment", *(term for term, _ in self.step.covariates)]
        return [self.row(term) for term in terms]

    @property
    def has_effect(self) -> bool:
        """Whether the headline test, of any effect, rejects."""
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
        """Whether the data contradict the leading model, so that its estimates are withheld."""
        return self.leading.fails_checks

    @property
    def starts_weak(self) -> bool:
        """Whether neither a constant hazard ratio nor a time ratio from the start will do."""
        return self.weaker_early and self.delay.against_time_ratio

    @property
    def delay_supported(self) -> bool:
        """Whether the effect is shown to be absent at first, and not just weak or reversed."""
        absent_at_first = self.delay.against_growth and not self.delay.may_reverse
        shown = self.starts_weak and absent_at_first
        return shown and self.lag_is_estimable

    @property
    def verdict(self) -> Verdict:
        if np.isnan(self.effect.p):
            return "untested"
        if not self.has_effect:
            smaller_p = min(self.log_rank.p, self.permutation.p)
            return "mixed" if self.effect.basis == "both" and smaller_p <= self.alpha else "no_sign"
        if self.delay_supported:
            return "delay"
        if self.delay.reversal:
            return "crossing"
        if self.settings.lag == 0:
            return "immediate"
        if self.weaker_early and self.fails_checks:
            return "misfit"
        return "weak_start" if self.starts_weak and not self.lag_is_lost else "effect"

    @property
    def early_shown(self) -> EarlyEvents | None:
        """`early`, if a delay is supported or the user fixed a lag above 0; otherwise None."""
        return self.early if self.delay_supported or self.settings.lag else None

    def lag_text(self, lag: float) -> str:
        """A lag as text, with no unit. A rounding error away from 0 is 0; infinity is "beyond"."""
        if lag == np.inf:
            return f"beyond {formats.plain(self.lag_range[1])}"
        return formats.plain(0 if lag < 1e-6 * self.lag_range[1] else lag)

    def fitted(self) -> Iterator[tuple[Curve, Floats, Floats]]:
        """For each arm: its Kaplan-Meier curve, and times with the model's mean survival."""
        subjects = self.step.analysed.subjects
        outcome = self.step.analysed.outcome
        for treated, (_, rows) in enumerate(subjects.arm_groups):
            curve = outcome.curve(rows)
            times = np.linspace(0, curve.end, 301)[1:]
            x = subjects.base[1:, rows]
            yield curve, times, self.step.baseline.survival(times, bool(treated), x)

    def residual_curves(self) -> list[Curve]:
        """Each arm's Kaplan-Meier curve of the residuals, as untreated times."""
        return self.step.baseline.by_arm()

    def sections(self) -> dict[str, Any]:
        early = self.early
        others = {"most_tied": self.most_tied, "censored_at_zero": self.censored_at_zero}
        leaves = early.groups.leaves if early else {}
        rules = {node.group: node.rule for node in early.nodes} if early else {}
        curves = [self.survival, *early.survival] if early else [self.survival]
        return super().sections() | {
            "bandwidth": self.step.model.bandwidth,
            "lag_smoothing": self.lag_smoothing,
            "lag_range": self.lag_range,
            "lag_estimable": self.lag_is_estimable,
            "delay_supported": self.delay_supported,
            **self.delay.entries(),
            "steps": [
                {
                    "name": step.name.lower(),
                    "n": step.analysed.subjects.count(),
                    "loglik": step.model.loglik,
                    "bandwidths": step.model.bandwidths,
                    "restarted": step.model.restarted,
                    "fails_checks": step.fails_checks,
                }
                for step in self.steps
            ],
            "groups": [{"name": k, "rule": rules[k], "n": len(v.rows)} for k, v in leaves.items()],
            "tree": early.nodes if early else [],
            "chance_by_lag": [
                dict(zip(("lag", "mean", "low", "high"), values, strict=True))
                for values in (early.by_lag.T.tolist() if early else [])
            ],
            "ratios": [row.entry() for row in self.ratios.values()],
            "survival": [entry for figure in curves for entry in figure.entries()],
            "critical_value": self.critical,
            "counts": self.step.events_around_lag() | others,
            "why_unadjusted": self.why_unadjusted or None,
        }
