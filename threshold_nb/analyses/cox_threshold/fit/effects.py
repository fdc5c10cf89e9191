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
    corrected: Estimate | None  # for optimism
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
    survival: SurvivalCurves


@dataclass(frozen=True)
class Effects:
    """What is empty could not be estimated."""

    sizes: list[int]  # the subjects at or below the threshold, and above it
    sides: list[Side]
    critical_value: float  # of their intervals, in standard errors
    survival: SurvivalCurves | None = None
    cut_offs: list[list[AtCut]] = field(default_factory=list)  # a list for each of `sides`
    windows: list[AtCut] = field(default_factory=list)  # each at its median
    percentiles: dict[int, float] = field(default_factory=dict)  # the cuts to predict survival at

    def entries(self, each: Threshold) -> dict[str, list[dict[str, Any]]]:
        """For results.json, by key."""
        about = {"term": f"threshold{each.suffix}"}
        percentiles = {f"percentile_{k}": each.value_at(at) for k, at in self.percentiles.items()}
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
                    "extreme": each.extreme_value,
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
    each: Threshold,
    critical_value: float,
    converged: bool,
) -> Effects:
    if not each.is_known:
        return Effects([], [], critical_value)
    subjects = analysed.subjects
    fitted = each.inference.fitted
    confidence = settings.confidence
    name = f"Hazard ratio, {subjects.arms.contrast}" if subjects.arms else "Hazard ratio"
    blank = Estimate(f"hazard_ratio{each.suffix}", name, "hazard ratio")
    sizes = [subjects.count(rows) for _, rows in each.sides]
    sides = list(_sides(analysed, each, blank, critical_value))
    if not (fitted.converged or all(term.is_fixed for term in fitted.model.terms)):
        return Effects(sizes, sides, critical_value)

    signs = "≤>" if subjects.arms else ">"
    cut_offs: list[list[AtCut]] = [[] for _ in signs]
    across = each.inference.across[each.number]
    for cut, effects in across.cut_offs_with(each.cut, each.inference.effects[each.number]).items():
        above = each.marker > cut
        value = each.value_at(cut)
        for own, sign, effect in zip(cut_offs, signs, effects, strict=True):
            rows = above if sign == ">" else ~above
            counts: dict[str, Any] = {
                "n": subjects.count(rows),
                "events": analysed.outcome.tally(rows),
            }
            row = replace(blank.within(*effect.ratio_within(critical_value)), group=sign, **counts)
            own.append(AtCut(cut, value, row))
    survival = SurvivalCurves.of(analysed.outcome, panels_at(subjects, each.sides))
    if not converged:
        return Effects(sizes, sides, critical_value, survival, cut_offs)
    # The search had no say in the windows, unless it chose the weights of an index.
    window_reach = critical_value if each.is_index else normal_critical_value(confidence)
    windows = [
        AtCut(middle, each.value_at(middle), blank.within(*effect.ratio_within(window_reach)))
        for middle, effect in across.windows.items()
    ]
    cuts = np.quantile(across.ranked, [0.1, 0.5, 0.9], method="lower")
    percentiles = dict(zip((10, 50, 90), cuts.tolist(), strict=True))
    return Effects(sizes, sides, critical_value, survival, cut_offs, windows, percentiles)


def _sides(
    analysed: SurvivalSet, each: Threshold, blank: Estimate, critical_value: float
) -> Iterator[Side]:
    subjects = analysed.subjects
    tally = analysed.outcome.tally
    optimism = each.inference.optimism
    groups = each.sides
    if subjects.arms is None:
        groups = [(f"{groups[1][0]} vs ≤ {each.text}", subjects.everyone)]
    for k, (group, rows) in enumerate(groups):
        effect = each.inference.effects[each.number][k]
        corrected = None
        row = replace(blank, group=group, n=subjects.count(rows), events=tally(rows))
        if optimism and each.number in optimism.effects:
            ratio = float(np.exp(effect.estimate - optimism.effects[each.number][k].mean))
            name = f"{row.label}, corrected for optimism"
            corrected = replace(row, term=f"corrected_{row.term}", label=name, estimate=ratio)
        row = replace(
            row.within(*effect.ratio_within(critical_value)),
            p=effect.p if each.term.is_fixed else nan,
        )
        pair = subjects.arms_among(rows) or each.sides
        counts = [(tally(part), subjects.count(part)) for _, part in pair]
        problem = why_not_estimable(subjects, analysed.outcome, pair) if isnan(row.estimate) else ""
        yield Side(row, problem, corrected, counts)
