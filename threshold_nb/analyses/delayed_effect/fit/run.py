"""Fit a delayed-effect model, and work out every number that it reports."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain
from math import ceil, inf, nan

import numpy as np

from threshold_nb.analyses.base.estimates import Estimate, entry_of, exponentiated, wald, wald_ratio
from threshold_nb.analyses.base.significance import alpha_of
from threshold_nb.analyses.delayed_effect.checks import lag_range, lag_smoothing
from threshold_nb.analyses.delayed_effect.fit.evidence import AnyEffect, DelayEvidence
from threshold_nb.analyses.delayed_effect.fit.tree import PrognosticGroups
from threshold_nb.analyses.delayed_effect.fit.values import (
    DelayedEffectFit,
    EarlyEvents,
    GroupChance,
    Step,
)
from threshold_nb.analyses.delayed_effect.settings import DelayedEffectSettings
from threshold_nb.analyses.shared.fit.survival import SurvivalCurves, curve_of, follow_up_of
from threshold_nb.data.outcomes.time_to_event import SurvivalSet
from threshold_nb.data.subjects.analysed import Subjects
from threshold_nb.engine.arrays import Floats
from threshold_nb.engine.change_point import drop_allowed
from threshold_nb.engine.cox.groups import ArmModel
from threshold_nb.engine.cox.over_time import BRIDGE_LIMIT
from threshold_nb.engine.delayed_effect.fit import AT_THE_WALL, LagData, LagFit
from threshold_nb.engine.delayed_effect.inference import Bootstrap, Permutation
from threshold_nb.engine.delayed_effect.residuals import Baseline
from threshold_nb.engine.effect import Effect
from threshold_nb.engine.resampled import ResampledTest, error_and_limits
from threshold_nb.engine.resampling import Job, SideBySide, one_by_one, resample
from threshold_nb.engine.survival.follow_up import FollowUp
from threshold_nb.engine.survival.log_rank import log_rank

_PANELS = 3  # groups in one figure


def fit_model(settings: DelayedEffectSettings, analysed: SurvivalSet, job: Job) -> DelayedEffectFit:
    subjects, outcome, confidence = analysed.subjects, analysed.outcome, settings.confidence
    stop, event, arms = outcome.stop, outcome.event, subjects.arms
    assert arms
    steps, draws, test = _steps(settings, analysed, job)
    step, critical = steps[-1], drop_allowed(confidence)
    has_effect = test.rejects(alpha_of(confidence))
    # Untested, the effect is judged by the likelihood.
    no_effect = 2 * test.statistic < critical if has_effect is None else not has_effect
    lag_is_lost = settings.lag is None and no_effect
    converged = step.model.converged
    early = _early_events(settings, analysed, step) if converged and not lag_is_lost else None

    rows, checked = list[Estimate](), list[Estimate]()
    for each in steps[::-1]:
        quick_draws, checked_draws = draws[each.name].swapaxes(0, 1)
        rows += map(_as_unchecked, _of_a_step(settings, subjects, each, quick_draws))
        checked += _as_checked(each, _of_a_step(settings, subjects, each, checked_draws))
    logs = (row for row in rows + checked if row.scale == "log time ratio")
    ratios = {row.term: exponentiated(row) for row in logs}
    follow_up, members = FollowUp.of(stop, event), [own for _, own in subjects.arm_groups]
    cox = ArmModel.of(follow_up, subjects.treated, settings.ties == "efron")
    row = Estimate("hazard_ratio", "Hazard ratio", "hazard ratio", arms.contrast)
    rows.append(wald_ratio(row, cox.effect(), confidence))
    horizon = float(min(stop[own].max() for own in members))
    means = [Effect(*curve_of(settings, outcome, own).restricted_mean(horizon)) for own in members]
    row = Estimate(
        "rmst_difference", "Difference in restricted mean", "time", arms.contrast, horizon
    )
    rows.append(wald(row, means[1] - means[0], confidence))
    if early:
        rows.append(_chance("early_chance", None, early.nodes[0]))
        rows += (_chance("group_early_chance", n.group, n) for n in early.nodes[1:] if n.group)

    ranks = log_rank(follow_up, subjects.arm)
    tied = int(np.unique(stop[event], return_counts=True)[1].max())
    adjusted = cox
    if subjects.covariates:
        adjusted = ArmModel.of(follow_up, subjects.treated, cox.efron, subjects.base[1:])
        row = Estimate(
            "adjusted_hazard_ratio", "Adjusted hazard ratio", "hazard ratio", arms.contrast
        )
        rows.append(wald_ratio(row, adjusted.effect(), confidence))
    effect = AnyEffect.of(analysed, adjusted, test, ranks, alpha_of(confidence))
    tried_zero = settings.lag is None and lag_range(settings, outcome)[0] == 0
    excludes_zero = not step.reaches(0) if tried_zero else None
    delay = DelayEvidence.of(settings, analysed, adjusted, step.model, critical, excludes_zero)
    tests = [entry_of("permutation", test), entry_of("log_rank", ranks)]
    tests.append({"name": "any_effect", "statistic": nan, "p": effect.p})
    tests.append(entry_of("weaker_early", delay.against_hazard_ratio))
    return DelayedEffectFit(
        settings=settings,
        subjects=subjects,
        outcome=outcome,
        estimates=rows + checked,
        tests=tests,
        headline="any_effect",
        converged=converged,
        loglik=step.model.loglik if converged else nan,
        follow_up=follow_up_of(analysed),
        arms=arms,
        steps=steps,
        ratios=ratios,
        permutation=test,
        log_rank=ranks,
        effect=effect,
        delay=delay,
        lag_is_lost=lag_is_lost,
        lag_range=lag_range(settings, outcome),
        lag_smoothing=lag_smoothing(settings, outcome),
        critical=critical,
        early=early,
        survival=SurvivalCurves.of(settings, outcome, [("", subjects.arm_groups)]),
        higher_peak=step.model.higher_peak() if converged and not lag_is_lost else None,
        misfit=converged and step.baseline.widest_gap() > BRIDGE_LIMIT,
        most_tied=tied if tied > max(0.05 * outcome.tally(), 5) else 0,
        censored_at_zero=int(np.count_nonzero(stop == 0)),
    )


def _steps(
    settings: DelayedEffectSettings, analysed: SurvivalSet, job: Job
) -> tuple[list[Step], dict[str, Floats], ResampledTest]:
    """The models; each one's draws, as `Bootstrap` gives them; and the permutation test."""
    subjects, outcome = analysed.subjects, analysed.outcome
    search = lag_smoothing(settings, outcome), lag_range(settings, outcome)
    data = LagData.of(outcome.stop, outcome.event, subjects.treated, subjects.base[1:], *search)
    # These names also seed the bootstraps, so rewording one would change users' intervals.
    named = {"Unadjusted": data.unadjusted()} | ({"Adjusted": data} if len(data.x) else {})

    def fitted(name: str) -> Step:
        model = LagFit.of(own := named[name], settings.bandwidth)
        ends = model.interval(settings.confidence) if settings.lag is None else ()
        prefix = "" if name == [*named][-1] else "unadjusted_"
        baseline, *at_ends = (Baseline.of(own, point) for point in (model.best, *ends))
        lag = model.lag if settings.lag is None else settings.lag
        return Step(name, prefix, model, lag, baseline, at_ends)

    with SideBySide(job) as beside:
        waiting = [beside.start(fitted, name) for name in named]
        permutation = Permutation.of(named["Unadjusted"], settings.bandwidth)
        steps = [wait() for wait in waiting]
    kinds = {step.name: one_by_one(Bootstrap.of(step.model)) for step in steps}
    kinds["permutation"] = one_by_one(permutation)
    draws = {name: np.empty((0, 2, 2 + len(each.x))) for name, each in named.items()}
    draws |= resample(kinds, settings.resamples, settings.seed, job)
    return steps, draws, ResampledTest.of(permutation.gain(), draws.get("permutation"))


def _of_a_step(
    settings: DelayedEffectSettings, subjects: Subjects, step: Step, draws: Floats
) -> Iterator[Estimate]:
    assert subjects.arms
    spreads = [error_and_limits(column, settings.confidence) for column in draws.T]
    lag = step.lag
    alpha, *beta = step.model.coefficients.tolist()
    name = f"{subjects.arms.contrast}, after the lag"
    rows = [Estimate("treatment", name, "log time ratio", None, None, alpha, *spreads[1])]
    rows.append(Estimate("lag", "Lag", "time", estimate=lag))
    if step.at_ends:
        rows[1] = replace(rows[1].within(lag, *step.interval), se=spreads[0][0])
        name = "Lag, with its percentile interval"
        rows.append(Estimate("lag_bootstrap", name, "time", None, None, lag, *spreads[0]))
    for term, value, limits in zip(subjects.covariate_terms, beta, spreads[2:], strict=False):
        rows.append(Estimate(*term, "log time ratio", None, None, value, *limits))
    for row in rows:
        shown = row if step.model.converged else Estimate(row.term, row.label, row.scale)
        yield replace(shown, term=step.prefix + row.term)


def _as_unchecked(row: Estimate) -> Estimate:
    """Records hold these, so they stay. The lag's own interval is not from the bootstrap."""
    if row.term.endswith("lag") and row.scale == "time":
        return row
    return replace(row, label=f"{row.label} (unchecked bootstrap)")


def _as_checked(step: Step, rows: Iterable[Estimate]) -> Iterator[Estimate]:
    """The rows that reports show. A limit that only the wall on α gave is no limit."""
    for row in rows:
        term = row.term.removeprefix(step.prefix)
        if term == "treatment":
            lower = -inf if row.lower < -AT_THE_WALL else row.lower
            row = replace(row, lower=lower, upper=inf if row.upper > AT_THE_WALL else row.upper)
        if term != "lag":
            yield replace(row, term=step.checked(term))


def _early_events(
    settings: DelayedEffectSettings, analysed: SurvivalSet, step: Step
) -> EarlyEvents:
    subjects, covariates = analysed.subjects, analysed.subjects.base[1:]
    chances = step.early_chances(covariates)
    groups = PrognosticGroups.of(subjects, chances[:, 0])
    names, nodes, panels = {id(leaf): name for name, leaf in groups.leaves.items()}, [], []
    for node in groups.tree.walk():
        own, events = chances[node.rows], int(analysed.outcome.event[node.rows].sum())
        about = names.get(id(node)), groups.described(node.rules), len(own), events
        means = [float(column.mean()) for column in own.T]
        nodes.append(GroupChance(*about, means, *np.quantile(own[:, 0], [0.5, 0, 1]).tolist()))
    for name, leaf in groups.leaves.items() if groups.tree.children else ():
        within = np.bincount(leaf.rows, minlength=len(chances)) > 0
        panels.append((f"Group {name}", subjects.arms_among(within)))
    parts = np.array_split(range(len(panels)), ceil(len(panels) / _PANELS)) if panels else []
    survival = [
        SurvivalCurves.of(settings, analysed.outcome, [panels[k] for k in p]) for p in parts
    ]

    by_lag = []
    if ends := step.at_ends:
        inner = np.linspace(ends[0].point.lag, ends[1].point.lag, 31)[1:-1]
        refits = (Baseline.of(step.model.data, step.model.at(lag)) for lag in inner)
        for each in chain(ends, [step.baseline], refits):  # one at a time, to spare memory
            chance = each.early_chance(covariates)
            by_lag.append([each.lag, chance.mean(), *np.quantile(chance, [0.05, 0.95])])
    return EarlyEvents(groups, nodes, np.array(sorted(by_lag, key=lambda row: row[0])).T, survival)


def _chance(term: str, group: str | None, node: GroupChance) -> Estimate:
    """Its limits are the least and the most that it is, across the lag's interval."""
    row = Estimate(term, "Chance of an event before the lag", "probability", group)
    limits = (min(node.means), max(node.means)) if node.means[1:] else (nan, nan)
    return replace(row.within(node.means[0], *limits), n=node.n, events=node.events)
