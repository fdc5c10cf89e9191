"""Every number of a survival summary, asked of the engine once."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from threshold_nb.analyses.standard.baseline import Description
from threshold_nb.analyses.standard.curves import Groups, arm_groups, curve_of
from threshold_nb.analyses.survival_summary.subgroups import Factor, factors
from threshold_nb.data.survival_set import SurvivalSet
from threshold_nb.displays.ticks import time_ticks
from threshold_nb.engine.arrays import Flags, Ints
from threshold_nb.engine.chi_square import ChiSquare
from threshold_nb.engine.cox import groups
from threshold_nb.engine.cox.fit import CoxFit
from threshold_nb.engine.effect import Effect
from threshold_nb.engine.survival.follow_up import FollowUp
from threshold_nb.engine.survival.kaplan_meier import Curve
from threshold_nb.engine.survival.log_rank import log_rank

if TYPE_CHECKING:
    from threshold_nb.analyses.survival_summary.settings import SurvivalSummary

EVERYONE = "All subjects"


@dataclass(frozen=True)
class Arm:
    name: str
    rows: Flags
    curve: Curve
    mean: Effect  # restricted


@dataclass(frozen=True)
class Comparison:
    """An arm against the control, on those two arms' subjects alone."""

    name: str
    tests: dict[str, ChiSquare]  # "" or "stratified_", then "log_rank"; and "proportional_hazards"
    fits: dict[str, CoxFit]  # "", "stratified_" and "adjusted_"
    mean_difference: Effect
    log_mean_ratio: Effect
    rate_differences: list[Effect]
    factors: list[Factor]


@dataclass(frozen=True)
class Summary:
    arms: list[Arm]
    comparisons: list[Comparison]
    overall: dict[str, ChiSquare]  # with three arms or more
    times: list[float]
    horizon: float
    baseline: list[Description]


def summarise(analysis: "SurvivalSummary", analysed: SurvivalSet) -> Summary:
    spells, everyone = analysed.spells, (EVERYONE, np.ones(len(analysed.event), bool))
    named = arm_groups(analysed) or [everyone]
    followed = float(min(spells.stop[rows].max() for _, rows in named))
    horizon = analysis.rmst_time or followed
    landmarks = time_ticks(followed, analysed.unit or analysed.time_label, 4)[1:].tolist()
    times = sorted(set(analysis.times)) or landmarks
    curves = [curve_of(analysis, analysed, rows) for _, rows in named]
    arms = [
        Arm(*pair, c, Effect(*c.restricted_mean(horizon)))
        for pair, c in zip(named, curves, strict=True)
    ]

    follow_up = FollowUp.of(spells.stop, analysed.event, spells.start, analysed.stratum)
    comparisons = [
        _compare(analysis, analysed, follow_up, arms, k, times) for k in range(1, len(arms))
    ]
    overall = _log_ranks(analysed, follow_up, np.flatnonzero(everyone[1])) if len(arms) > 2 else {}
    baseline = _baseline(analysis, analysed, [*arm_groups(analysed), everyone])
    return Summary(arms, comparisons, overall, times, horizon, baseline)


def _compare(
    analysis: "SurvivalSummary",
    analysed: SurvivalSet,
    follow_up: FollowUp,
    arms: list[Arm],
    number: int,
    times: list[float],
) -> Comparison:
    control, arm, efron = arms[0], arms[number], analysis.ties == "efron"
    rows = np.flatnonzero(control.rows | arm.rows)
    stratified = follow_up.take(rows)
    pooled, order = stratified.unstratified()
    treated = arm.rows[rows]
    fits = {"": groups.fit_arm(pooled, treated[order], efron)}
    if analysed.strata.names:
        fits["stratified_"] = groups.fit_arm(stratified, treated, efron)
    if analysed.covariates:
        covariates = analysed.base[len(arms) - 1 :].take(rows, axis=1)
        fits["adjusted_"] = groups.fit_arm(stratified, treated, efron, covariates)
    tests = _log_ranks(analysed, follow_up, rows)
    tests["proportional_hazards"] = groups.proportional_hazards(pooled, treated[order], efron)
    rates = ([Effect(*each.curve.rate(time)[:2]) for each in (arm, control)] for time in times)
    return Comparison(
        name=f"{arm.name} vs {control.name}",
        tests=tests,
        fits=fits,
        mean_difference=arm.mean - control.mean,
        log_mean_ratio=arm.mean.logged() - control.mean.logged(),
        rate_differences=[first - second for first, second in rates],
        factors=factors(analysis, analysed, pooled, rows[order]),
    )


def _log_ranks(analysed: SurvivalSet, follow_up: FollowUp, rows: Ints) -> dict[str, ChiSquare]:
    stratified, arm = follow_up.take(rows), analysed.arm[rows]
    pooled, order = stratified.unstratified()
    tests = {"log_rank": log_rank(pooled, arm[order])}
    return tests | (
        {"stratified_log_rank": log_rank(stratified, arm)} if analysed.strata.names else {}
    )


def _baseline(
    analysis: "SurvivalSummary", analysed: SurvivalSet, named: Groups
) -> list[Description]:
    """From each subject's earliest row."""
    first = np.argsort(analysed.spells.stop, kind="stable")
    if analysed.spells.subject is not None:
        first = first[np.unique(analysed.spells.subject[first], return_index=True)[1]]
    members = [(name, rows[first]) for name, rows in named]
    names = dict.fromkeys(analysis.baseline or analysed.described)
    return [Description.of(analysed.described[name].take(first), members) for name in names]
