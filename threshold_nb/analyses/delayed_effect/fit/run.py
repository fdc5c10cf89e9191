"""Fit a delayed-effect model, and work out every number that it reports."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from math import ceil, inf, nan

import numpy as np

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
from threshold_nb.analyses.shared.randomized import Trial
from threshold_nb.endpoints.time_to_event.curves import SurvivalCurves
from threshold_nb.endpoints.time_to_event.endpoint import SurvivalSet, TimeToEvent
from threshold_nb.engine.arrays import Floats
from threshold_nb.engine.change_point import drop_allowed
from threshold_nb.engine.cox.groups import ArmModel
from threshold_nb.engine.cox.over_time import BRIDGE_LIMIT
from threshold_nb.engine.delayed_effect.fit import AT_THE_WALL, LagData, LagFit
from threshold_nb.engine.delayed_effect.inference import Bootstrap, Permutation
from threshold_nb.engine.delayed_effect.residuals import Baseline
from threshold_nb.engine.effect import Effect
from threshold_nb.engine.resampled import ResampledTest, standard_error_and_limits
from threshold_nb.engine.resampling import Job, SideBySide, one_by_one, resample
from threshold_nb.engine.survival.follow_up import FollowUp
from threshold_nb.engine.survival.log_rank import log_rank
from threshold_nb.results.estimates import Estimate, entry_of, exponentiated, wald, wald_ratio

_PANELS = 3  # groups in one figure


def fit_model(settings: DelayedEffectSettings, trial: Trial, job: Job) -> DelayedEffectFit:
    """Fit the unadjusted model and any adjusted one, resample them, and weigh the delay."""
    subjects = trial.subjects
    outcome = trial.outcome
    confidence = settings.confidence
    alpha = alpha_of(confidence)
    critical = drop_allowed(confidence)
    span = lag_range(settings, outcome)
    assert subjects.arms
    steps, draws, permutation = _steps(settings, trial, job)
    coxes = [_cox(settings, step.analysed, adjusted=bool(step.covariates)) for step in steps]
    lead = 0 if trial.why_unadjusted else -1

    ranks = log_rank(coxes[0].follow_up, subjects.arm)
    effect = AnyEffect.of(trial, coxes[lead], permutation, ranks, alpha)
    leading = steps[lead]
    excludes_zero = not leading.reaches(0) if settings.lag is None and span[0] == 0 else None
    delay = DelayEvidence.of(
        settings, leading.analysed, coxes[lead], leading.model, critical, span, excludes_zero
    )
    rejects = permutation.rejects(alpha)
    # Untested, the effect is judged by the likelihood.
    no_effect = 2 * permutation.statistic < critical if rejects is None else not rejects
    lag_is_lost = settings.lag is None and no_effect
    most_tied = _most_tied(outcome)
    differs_early = delay.acts_early and not lag_is_lost
    if delay.visits or most_tied or delay.reversal or differs_early:
        steps = [replace(step, fails_checks=True) for step in steps]
    early = None
    if steps[-1].is_estimable and not lag_is_lost:
        early = _early_events(settings, steps[-1].analysed, steps[-1])

    rows = [
        row
        for step in steps[::-1]
        for row in _of_a_step(settings, step, draws[step.name], lag_is_lost)
    ]
    ratios = {row.term: exponentiated(row) for row in rows if row.scale == "log time ratio"}
    rows += _comparisons(settings, trial, coxes)
    if early:
        rows.append(_chance("early_chance", None, early.nodes[0]))
        rows += (_chance("group_early_chance", n.group, n) for n in early.nodes[1:] if n.group)
    tests = [entry_of("permutation", permutation), entry_of("log_rank", ranks)]
    tests.append({"name": "any_effect", "statistic": nan, "p": effect.p})
    tests.append(entry_of("weaker_early", delay.against_hazard_ratio))
    return DelayedEffectFit(
        settings=settings,
        subjects=subjects,
        outcome=outcome,
        estimates=rows,
        tests=tests,
        headline="any_effect",
        converged=leading.model.converged,
        loglik=steps[-1].model.loglik if steps[-1].model.converged else nan,
        follow_up=trial.outcome.follow_up(trial.subjects),
        arms=subjects.arms,
        steps=steps,
        why_unadjusted=trial.why_unadjusted,
        ratios=ratios,
        permutation=permutation,
        log_rank=ranks,
        effect=effect,
        delay=delay,
        lag_is_lost=lag_is_lost,
        lag_range=span,
        lag_smoothing=lag_smoothing(settings, outcome),
        critical=critical,
        early=early,
        survival=SurvivalCurves.of(outcome, [("", subjects.arm_groups)]),
        most_tied=most_tied,
        censored_at_zero=int(np.count_nonzero(outcome.stop == 0)),
    )


def _cox(settings: DelayedEffectSettings, analysed: SurvivalSet, adjusted: bool) -> ArmModel:
    follow_up = FollowUp.of(analysed.outcome.stop, analysed.outcome.event)
    covariates = analysed.subjects.base[1:] if adjusted else None
    return ArmModel.of(follow_up, analysed.subjects.treated, settings.ties == "efron", covariates)


def _most_tied(outcome: TimeToEvent) -> int:
    tied = int(np.unique(outcome.stop[outcome.event], return_counts=True)[1].max())
    return tied if tied > max(0.05 * outcome.tally(), 5) else 0


def _comparisons(
    settings: DelayedEffectSettings, trial: Trial, coxes: list[ArmModel]
) -> Iterator[Estimate]:
    """Those that need no lag. `coxes` has a model for each step."""
    assert trial.subjects.arms
    contrast = trial.subjects.arms.contrast
    confidence = settings.confidence
    row = Estimate("hazard_ratio", "Hazard ratio", "hazard ratio", contrast)
    yield wald_ratio(row, coxes[0].effect(), confidence)
    curves = [trial.outcome.curve(rows) for _, rows in trial.subjects.arm_groups]
    horizon = min(curve.end for curve in curves)
    control, treated = (Effect(*curve.restricted_mean(horizon)) for curve in curves)
    row = Estimate("rmst_difference", "Difference in restricted mean", "time", contrast, horizon)
    yield wald(row, treated - control, confidence)
    if len(coxes) > 1:
        row = Estimate("adjusted_hazard_ratio", "Adjusted hazard ratio", "hazard ratio", contrast)
        if trial.loses_subjects:
            complete = trial.complete
            row = replace(row, n=complete.subjects.count(), events=complete.outcome.tally())
        yield wald_ratio(row, coxes[1].effect(), confidence)


def _steps(
    settings: DelayedEffectSettings, trial: Trial, job: Job
) -> tuple[list[Step], dict[str, Floats], ResampledTest]:
    """The models; each one's draws, as `Bootstrap` gives them; and the permutation test."""
    search = lag_smoothing(settings, trial.outcome), lag_range(settings, trial.outcome)
    # These names also seed the bootstraps, so rewording one would change users' intervals.
    sets: dict[str, SurvivalSet] = {"Unadjusted": trial}
    if trial.complete.subjects.covariates:
        sets["Adjusted"] = trial.complete
    named = {}
    for name, analysed in sets.items():
        x = analysed.subjects.base[1:] if name == "Adjusted" else analysed.subjects.base[:0]
        outcome = analysed.outcome
        named[name] = LagData.of(outcome.stop, outcome.event, analysed.subjects.treated, x, *search)

    def fitted(name: str) -> Step:
        model = LagFit.of(named[name], settings.bandwidth)
        ends = model.interval(settings.confidence) if settings.lag is None else ()
        prefix = "" if name == [*named][-1] else "unadjusted_"
        baseline, *at_ends = (Baseline.of(named[name], point) for point in (model.best, *ends))
        lag = model.lag if settings.lag is None else settings.lag
        misfit = model.converged and baseline.widest_gap() > BRIDGE_LIMIT
        return Step(name, prefix, sets[name], model, lag, baseline, at_ends, misfit, misfit)

    with SideBySide(job) as beside:
        waiting = [beside.start(fitted, name) for name in named]
        permutation = Permutation.of(named["Unadjusted"], settings.bandwidth)
        steps = [wait() for wait in waiting]
    kinds = {step.name: one_by_one(Bootstrap.of(step.model)) for step in steps}
    kinds["permutation"] = one_by_one(permutation)
    draws = {name: np.empty((0, 2 + len(data.x))) for name, data in named.items()}
    draws |= resample(kinds, settings.resamples, settings.seed, job)
    return steps, draws, ResampledTest.of(permutation.gain(), draws.get("permutation"))


def _of_a_step(
    settings: DelayedEffectSettings, step: Step, draws: Floats, lag_is_lost: bool
) -> Iterator[Estimate]:
    """Its rows, with no numbers in those that are not estimable. A fixed lag is always known."""
    for row in _fitted_rows(settings, step, draws):
        is_known = step.is_estimable
        if row.scale == "time":
            is_known = settings.lag is not None or (is_known and not lag_is_lost)
        shown = row if is_known else Estimate(row.term, row.label, row.scale)
        yield replace(shown, term=step.prefix + row.term)


def _fitted_rows(settings: DelayedEffectSettings, step: Step, draws: Floats) -> Iterator[Estimate]:
    """A limit that is only the edge of the search, and that the user did not set, is no limit."""
    arms = step.analysed.subjects.arms
    assert arms
    of_lag, of_alpha, *of_beta = (
        standard_error_and_limits(column, settings.confidence) for column in draws.T
    )
    alpha, *beta = step.model.coefficients.tolist()
    standard_error, lower, upper = of_alpha
    lower = -inf if lower < -AT_THE_WALL else lower
    upper = inf if upper > AT_THE_WALL else upper
    name = f"{arms.contrast}, after the lag"
    yield Estimate(
        "treatment", name, "log time ratio", None, None, alpha, standard_error, lower, upper
    )
    if step.at_ends:
        lower, upper = step.interval
        if step.reaches(-1) and settings.lag_range is None:
            upper = inf
        yield Estimate("lag", "Lag", "time", None, None, step.lag, of_lag[0], lower, upper)
        name = "Lag, with its percentile interval"
        yield Estimate("lag_bootstrap", name, "time", None, None, step.lag, *of_lag)
    else:
        yield Estimate("lag", "Lag", "time", estimate=step.lag)
    for term, value, limits in zip(step.covariates, beta, of_beta, strict=True):
        yield Estimate(*term, "log time ratio", None, None, value, *limits)


def _early_events(
    settings: DelayedEffectSettings, analysed: SurvivalSet, step: Step
) -> EarlyEvents:
    subjects = analysed.subjects
    covariates = analysed.subjects.base[1:]
    chances = step.early_chances(covariates)
    groups = PrognosticGroups.of(subjects, chances[:, 0])
    names = {id(leaf): name for name, leaf in groups.leaves.items()}
    nodes = []
    panels = []
    for node in groups.tree.walk():
        in_node = chances[node.rows]
        events = int(analysed.outcome.event[node.rows].sum())
        about = names.get(id(node)), groups.described(node.rules), len(in_node), events
        means = [float(column.mean()) for column in in_node.T]
        nodes.append(GroupChance(*about, means, *np.quantile(in_node[:, 0], [0.5, 0, 1]).tolist()))
    for name, leaf in groups.leaves.items() if groups.tree.children else ():
        within = np.bincount(leaf.rows, minlength=len(chances)) > 0
        panels.append((f"Group {name}", subjects.arms_among(within)))
    parts = np.array_split(range(len(panels)), ceil(len(panels) / _PANELS)) if panels else []
    survival = [SurvivalCurves.of(analysed.outcome, [panels[k] for k in p]) for p in parts]

    by_lag = []
    ends = step.at_ends
    if ends:
        inner = np.linspace(ends[0].point.lag, ends[1].point.lag, 31)[1:-1]
        refits = (Baseline.of(step.model.data, step.model.at(lag)) for lag in inner)
        for baseline in chain(ends, [step.baseline], refits):  # one at a time, to spare memory
            chance = baseline.early_chance(covariates)
            by_lag.append([baseline.lag, chance.mean(), *np.quantile(chance, [0.05, 0.95])])
    return EarlyEvents(groups, nodes, np.array(sorted(by_lag, key=lambda row: row[0])).T, survival)


def _chance(term: str, group: str | None, node: GroupChance) -> Estimate:
    """Its limits are the least and the most that it is, across the lag's interval."""
    row = Estimate(term, "Chance of an event before the lag", "probability", group)
    limits = (min(node.means), max(node.means)) if node.means[1:] else (nan, nan)
    return replace(row.within(node.means[0], *limits), n=node.n, events=node.events)
