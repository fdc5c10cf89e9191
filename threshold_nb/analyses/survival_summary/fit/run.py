"""Work out every number of a survival summary."""

from collections.abc import Iterator
from dataclasses import replace
from math import nan

import numpy as np

from threshold_nb.analyses.shared.randomized import Trial
from threshold_nb.analyses.shared.summary.values import (
    baseline_of,
    leading_kind,
    plainest_kind,
    subgroup_rows,
)
from threshold_nb.analyses.survival_summary.fit.comparison import (
    Comparison,
    rows_by_kind,
    test_name,
)
from threshold_nb.analyses.survival_summary.fit.incidence import incidence_rows
from threshold_nb.analyses.survival_summary.fit.values import ArmSurvival, SurvivalSummaryFit
from threshold_nb.analyses.survival_summary.settings import SurvivalSummarySettings
from threshold_nb.data.subjects.analysed import EVERYONE
from threshold_nb.endpoints.time_to_event.endpoint import SurvivalSet, TimeToEvent
from threshold_nb.engine.arrays import Flags
from threshold_nb.engine.effect import Effect
from threshold_nb.engine.survival.kaplan_meier import Curve
from threshold_nb.results.estimates import Estimate, entry_of, wald, wald_ratio

_QUANTILES = (("median", 0.5), ("lower_quartile", 0.25), ("upper_quartile", 0.75))


def fit_model(settings: SurvivalSummarySettings, analysed: Trial) -> SurvivalSummaryFit:
    """Describe each arm's survival, and compare each with the control."""
    subjects = analysed.subjects
    outcome = analysed.outcome
    confidence = settings.confidence
    everyone = (EVERYONE, subjects.everyone)
    named = subjects.arm_groups or [everyone]
    outcome = outcome.standardized(subjects, named)
    analysed = replace(analysed, outcome=outcome)
    survival = outcome.plot(subjects, [("", named)])
    origin = survival.origin
    curves = [curve for _, _, curve in survival.curves[0][1]]
    followed = min(curve.end for curve in curves)
    horizon = settings.rmst_time or followed
    round_ones = outcome.round_times(followed, 4)
    times = sorted(set(settings.times)) or round_ones[round_ones > origin].tolist()
    arms = [
        _arm(analysed, name, rows, curve, horizon)
        for (name, rows), curve in zip(named, curves, strict=True)
    ]
    comparisons = [Comparison.of(settings, analysed, k, origin) for k in range(1, len(arms))]
    overall = {}
    if len(arms) > 2:
        by_kind = rows_by_kind(analysed, range(len(arms)))
        overall = {
            test_name(k): model_rows.test(settings.ties == "efron")
            for k, model_rows in by_kind.items()
        }

    rows = [row for arm in arms for row in _of_an_arm(analysed, arm, times, horizon, confidence)]
    tests = [entry_of(name, test, group=None) for name, test in overall.items()]
    for comparison, arm in zip(comparisons, arms[1:], strict=True):
        rows += _of_a_comparison(comparison, arms[0], arm, times, horizon, confidence)
        rows += [
            *(row for cause in comparison.causes for row in cause.estimates),
            *comparison.trials,
        ]
        tests += comparison.entries()
    scale = outcome.scale.name
    typical = outcome.typical_term
    rows += subgroup_rows(
        comparisons,
        arms[0].name,
        Estimate("subgroup_hazard_ratio", scale.capitalize(), scale),
        Estimate(
            f"subgroup_{typical}", typical.capitalize(), "probability" if outcome.causes else "time"
        ),
    )
    rows += incidence_rows(outcome, named, origin, times, horizon)
    if origin:
        rows = [_as_conditional(row, outcome, origin) for row in rows]
    kind = leading_kind(subjects)
    return SurvivalSummaryFit(
        settings=settings,
        subjects=subjects,
        outcome=outcome,
        estimates=rows,
        tests=tests,
        headline=test_name(kind) if comparisons else None,
        # A hazard ratio that is infinite is only NE: the curves and the log-rank test stand.
        converged=all(
            model.fit.settled for comparison in comparisons for model in comparison.models.values()
        ),
        loglik=comparisons[0].models[plainest_kind(subjects)].fit.loglik
        if len(comparisons) == 1
        else nan,
        follow_up=analysed.outcome.follow_up(analysed.subjects),
        arms=arms,
        comparisons=comparisons,
        overall=overall,
        kind=kind,
        recurrent=outcome.recurs(subjects.subject),
        complete=analysed.complete.subjects,
        why_unadjusted=analysed.why_unadjusted,
        times=times,
        horizon=horizon,
        baseline=baseline_of(settings, subjects, outcome.first_rows(subjects.subject)),
        survival=survival,
    )


def _as_conditional(row: Estimate, outcome: TimeToEvent, origin: float) -> Estimate:
    """Every estimate but a hazard ratio is read from the curves."""
    if row.scale.endswith("hazard ratio"):
        return row
    return replace(row, label=f"{row.label}, {outcome.given_no_event(origin)}")


def _arm(
    analysed: SurvivalSet, name: str, rows: Flags, curve: Curve, horizon: float
) -> ArmSurvival:
    outcome = analysed.outcome
    last = outcome.last_rows(outcome.until_first_event(rows), analysed.subjects.subject)
    if not len(last):  # everyone joined this arm after an event
        return ArmSurvival(name, rows, curve, Effect(), [(nan, False)] * 2)
    times = outcome.stop[last]
    event = outcome.ends[last]
    # At the top, a censored time outlasts an event that it ties with; at the bottom, it is later.
    extent = [(times.min(), not event[times == times.min()].any())]
    extent.append((times.max(), not event[times == times.max()].all()))
    return ArmSurvival(name, rows, curve, Effect(*curve.restricted_mean(horizon)), extent)


def _of_an_arm(
    analysed: SurvivalSet, arm: ArmSurvival, times: list[float], horizon: float, confidence: float
) -> Iterator[Estimate]:
    n = analysed.subjects.count(arm.rows)
    events = analysed.outcome.tally(arm.rows)
    to_either = " time to either event" if analysed.outcome.causes else ""
    for term, share in _QUANTILES:
        name = term.replace("_", " ").capitalize() + to_either
        row = Estimate(term, name, "time", arm.name, n=n, events=events)
        yield row.within(*arm.curve.quantile(share))
    for time, at_risk in zip(times, arm.curve.at_risk(np.array(times)).tolist(), strict=True):
        rate = arm.curve.rate(time)
        yield Estimate("rate", "Event-free rate", "probability", arm.name, time, *rate, n=at_risk)
    row = Estimate("rmst", f"Restricted mean{to_either}", "time", arm.name, horizon)
    yield replace(wald(row, arm.mean, confidence), p=nan)


def _of_a_comparison(
    comparison: Comparison,
    control: ArmSurvival,
    arm: ArmSurvival,
    times: list[float],
    horizon: float,
    confidence: float,
) -> Iterator[Estimate]:
    yield from comparison.ratios.values()
    yield from (period.ratio for period in comparison.periods)
    for time in times:
        gap = Effect(*arm.curve.rate(time)[:2]) - Effect(*control.curve.rate(time)[:2])
        name = "Difference in event-free rate"
        row = wald(
            Estimate("rate_difference", name, "probability", comparison.name, time), gap, confidence
        )
        yield row.within(*np.clip(row.with_limits, -1, 1).tolist())
    row = Estimate(
        "rmst_difference", "Difference in restricted mean", "time", comparison.name, horizon
    )
    yield wald(row, arm.mean - control.mean, confidence)
    row = Estimate("rmst_ratio", "Ratio of restricted means", "ratio", comparison.name, horizon)
    yield wald_ratio(row, arm.mean.logged() - control.mean.logged(), confidence)
