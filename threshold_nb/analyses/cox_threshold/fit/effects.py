"""The hazard ratio across one biomarker: at its threshold, at other cut-offs, and in windows."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from math import isnan, nan
from typing import Any

import numpy as np

from threshold_nb.analyses.cox_threshold.fit.threshold import Threshold
from threshold_nb.analyses.cox_threshold.settings import CoxThresholdSettings
from threshold_nb.analyses.shared.fit.cut_check import CutCheck
from threshold_nb.analyses.shared.sides import panels_at, why_not_estimable
from threshold_nb.endpoints.time_to_event.curves import SurvivalCurves
from threshold_nb.endpoints.time_to_event.endpoint import SurvivalSet
from threshold_nb.engine.effect import normal_critical_value
from threshold_nb.results.estimates import Estimate


@dataclass(frozen=True)
class Side:
    """The treatment's effect on one side of the threshold; with no arm, that of being above it."""

    ratio: Estimate  # after a search its interval is simultaneous; clustered if events recur
    problem: str  # why it is not estimable, if it is not
    corrected: Estimate | None  # the ratio less its optimism; None without a bootstrapped search
    counts: list[tuple[int, int]]  # events and subjects: in each arm, or else on each side


@dataclass(frozen=True)
class AtCut:
    """A hazard ratio that belongs to one value of the biomarker."""

    cut: float  # on the engine's scale
    value: float  # in the biomarker's own units
    ratio: Estimate


@dataclass(frozen=True)
class LeadingCut:
    """The cut-point test's cut, which the answer gives in place of an unsupported threshold."""

    check: CutCheck
    value: float  # in the biomarker's own units
    survival: SurvivalCurves  # on each side of it


@dataclass(frozen=True)
class Effects:
    """The hazard ratios across one threshold's biomarker. What is empty could not be estimated."""

    sizes: list[int]  # the subjects at or below the threshold, and above it
    sides: list[Side]  # the lower and the upper; with no arm, one that compares them
    critical_value: float  # of their intervals, in standard errors
    survival: SurvivalCurves | None = None  # on each side of the threshold
    cut_offs: list[list[AtCut]] = field(default_factory=list)  # a list for each of `sides`
    windows: list[AtCut] = field(default_factory=list)  # each at its median
    percentiles: dict[int, float] = field(default_factory=dict)  # the cuts to predict survival at

    def entries(self, threshold: Threshold) -> dict[str, list[dict[str, Any]]]:
        """This threshold's entries in results.json, by section."""
        about = {"term": f"threshold{threshold.suffix}"}
        percentiles = {
            f"percentile_{k}": threshold.value_at(at) for k, at in self.percentiles.items()
        }
        counts = (
            {
                "group": side.ratio.group,
                "events": [e for e, _ in side.counts],
                "n": [n for _, n in side.counts],
            }
            for side in self.sides
        )
        cut_offs = (at for side in self.cut_offs for at in side)
        return {
            "thresholds": [
                about
                | {
                    "n": self.sizes,
                    "extreme": threshold.extreme_value,
                    "standard_errors": self.critical_value,
                    **percentiles,
                }
            ],
            "sides": [about | entry for entry in counts],
            "survival": [about | entry for entry in self.survival.entries()]
            if self.survival
            else [],
            "cut_offs": [at.ratio.entry() | {"cut": at.value} for at in cut_offs],
            "windows": [at.ratio.entry() | {"median": at.value} for at in self.windows],
        }


def effects_of(
    settings: CoxThresholdSettings,
    analysed: SurvivalSet,
    threshold: Threshold,
    critical_value: float,
    converged: bool,
) -> Effects:
    """One threshold's hazard ratios, with limits `critical_value` standard errors either way.

    The windows and the percentiles are left out unless the whole model `converged`.
    """
    if not threshold.is_known:
        return Effects([], [], critical_value)
    subjects = analysed.subjects
    fitted = threshold.inference.fitted
    confidence = settings.confidence
    name = f"Hazard ratio, {subjects.arms.contrast}" if subjects.arms else "Hazard ratio"
    blank = Estimate(f"hazard_ratio{threshold.suffix}", name, "hazard ratio")
    sizes = [subjects.count(rows) for _, rows in threshold.sides]
    sides = list(_sides(analysed, threshold, blank, critical_value))
    if not (fitted.converged or all(term.is_fixed for term in fitted.model.terms)):
        return Effects(sizes, sides, critical_value)

    signs = "≤>" if subjects.arms else ">"
    cut_offs: list[list[AtCut]] = [[] for _ in signs]
    across = threshold.inference.across[threshold.number]
    for cut, effects in across.cut_offs_with(
        threshold.cut, threshold.inference.effects[threshold.number]
    ).items():
        above = threshold.marker > cut
        value = threshold.value_at(cut)
        for of_side, sign, effect in zip(cut_offs, signs, effects, strict=True):
            rows = above if sign == ">" else ~above
            counts: dict[str, Any] = {
                "n": subjects.count(rows),
                "events": analysed.outcome.tally(rows),
            }
            row = replace(blank.within(*effect.ratio_within(critical_value)), group=sign, **counts)
            of_side.append(AtCut(cut, value, row))
    survival = SurvivalCurves.of(analysed.outcome, panels_at(subjects, threshold.sides))
    if not converged:
        return Effects(sizes, sides, critical_value, survival, cut_offs)
    # The search had no say in the windows, unless it chose the weights of an index.
    window_critical = critical_value if threshold.is_index else normal_critical_value(confidence)
    windows = [
        AtCut(
            middle, threshold.value_at(middle), blank.within(*effect.ratio_within(window_critical))
        )
        for middle, effect in across.windows.items()
    ]
    cuts = np.quantile(across.ranked, [0.1, 0.5, 0.9], method="lower")
    percentiles = dict(zip((10, 50, 90), cuts.tolist(), strict=True))
    return Effects(sizes, sides, critical_value, survival, cut_offs, windows, percentiles)


def _sides(
    analysed: SurvivalSet, threshold: Threshold, blank: Estimate, critical_value: float
) -> Iterator[Side]:
    subjects = analysed.subjects
    tally = analysed.outcome.tally
    optimism = threshold.inference.optimism
    groups = threshold.sides
    if subjects.arms is None:
        groups = [(f"{groups[1][0]} vs ≤ {threshold.text}", subjects.everyone)]
    for k, (group, rows) in enumerate(groups):
        effect = threshold.inference.effects[threshold.number][k]
        corrected = None
        row = replace(blank, group=group, n=subjects.count(rows), events=tally(rows))
        if optimism and threshold.number in optimism.effects:
            ratio = float(np.exp(effect.estimate - optimism.effects[threshold.number][k].mean))
            name = f"{row.label}, corrected for optimism"
            corrected = replace(row, term=f"corrected_{row.term}", label=name, estimate=ratio)
        row = replace(
            row.within(*effect.ratio_within(critical_value)),
            p=effect.p if threshold.term.is_fixed else nan,
        )
        pair = subjects.arms_among(rows) or threshold.sides
        counts = [(tally(part), subjects.count(part)) for _, part in pair]
        problem = why_not_estimable(subjects, analysed.outcome, pair) if isnan(row.estimate) else ""
        yield Side(row, problem, corrected, counts)
