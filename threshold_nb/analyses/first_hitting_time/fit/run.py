"""Fit a first-hitting-time model, and work out every number that it reports."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from math import nan

import numpy as np

from threshold_nb.analyses.first_hitting_time.checks import Factor, factors_of, scenario_subjects
from threshold_nb.analyses.first_hitting_time.fit.model_free import model_free
from threshold_nb.analyses.first_hitting_time.fit.prediction import (
    CONSTANT,
    PREDICTIONS,
    HittingPredictor,
)
from threshold_nb.analyses.first_hitting_time.fit.values import (
    Crossings,
    FirstHittingTimeFit,
    contrasts_of,
)
from threshold_nb.analyses.first_hitting_time.settings import (
    FirstHittingTimeSettings,
    compared,
    modelled,
    part_columns,
)
from threshold_nb.analyses.shared.fit.survival import Residuals
from threshold_nb.analyses.shared.randomized import Trial
from threshold_nb.data.subjects.analysed import EVERYONE
from threshold_nb.endpoints.time_to_event.curves import SurvivalCurves
from threshold_nb.endpoints.time_to_event.endpoint import TimeToEvent
from threshold_nb.engine.arrays import Flags, Floats
from threshold_nb.engine.cox.fit import fit_cox
from threshold_nb.engine.cox.groups import clustered_effects
from threshold_nb.engine.cox.over_time import BRIDGE_LIMIT
from threshold_nb.engine.effect import Effect
from threshold_nb.engine.first_hitting_time.model import HittingModel
from threshold_nb.engine.survival.follow_up import FollowUp
from threshold_nb.results.estimates import Estimate, entry_of, wald

_HEADLINE = "robust_column"


def fit_model(settings: FirstHittingTimeSettings, trial: Trial) -> FirstHittingTimeFit:
    """Fit the model and a Cox model beside it, and withhold what rests on one that misfits."""
    analysed = trial.complete
    settled = trial.subjects
    subjects = replace(analysed.subjects, doubts=settled.doubts, accepted=settled.accepted)
    outcome = analysed.outcome
    confidence = settings.confidence
    stop = outcome.stop
    event = outcome.event
    factors = factors_of(settings, subjects)

    def rows_of(names: Iterable[str]) -> list[int]:
        return [row for name in names for row in factors[name].rows]

    initial, drift = (rows_of(part_columns(settings, part)) for part in ("initial", "drift"))
    follow_up = FollowUp.of(stop, event, outcome.start)
    fitted = HittingModel.fit(subjects.base, initial, drift, stop, event, outcome.start)
    expected = fitted.cumulative_hazard(subjects.base, stop)
    if outcome.start is not None:
        expected = expected - fitted.cumulative_hazard(subjects.base, outcome.start)
    misfit = _misfit(expected, event) if fitted.best.converged else nan
    withheld = _why_withheld(fitted, misfit, outcome)
    model = fitted.withheld() if withheld else fitted
    tests = {name: model.without(factors[name].rows) for name in modelled(settings)}
    free = model_free(settings, trial, factors)
    predictor = HittingPredictor(model, settings)
    design = model.design

    groups: list[tuple[str | None, Flags]] = [(None, subjects.everyone)]
    name = compared(settings)
    if name:
        factor = factors[name]
        lead = "" if name == settings.arm else f"{factor.column.label} "
        levels = zip(factor.levels, factor.members(subjects.base), strict=True)
        groups = [(lead + level, rows) for level, rows in levels]
    typical, scenario = scenario_subjects(settings, subjects)
    named = [(name or EVERYONE, rows) for name, rows in groups]
    followed = float(min(stop[rows].max() for _, rows in groups))
    times = np.unique(settings.times)
    if not settings.times:
        times = outcome.round_times(min(stop[event].max(), followed), 4)[1:]
    # The middle 95% of the event times. At the very start, any two hazards part wildly.
    low, high = np.quantile(stop[event & (stop <= followed)], [0.025, 0.975])
    span = np.geomspace(low, high, 300)
    ratio_curves = predictor.hazard_ratios(typical, span)

    cox_rows = rows_of(modelled(settings))

    def cox_columns(x: Floats) -> Floats:
        return np.asarray(((x - design.centre[:, None]) / design.scale[:, None])[cox_rows])

    cox_design = cox_columns(subjects.base)
    cox_outcome = follow_up.outcome(settings.ties == "efron")
    cox = fit_cox(cox_design, cox_outcome)
    if subjects.subject is not None and outcome.recurs(subjects.subject):
        cox_effects = clustered_effects(cox, cox_design, cox_outcome, subjects.subject)
    else:
        cox_effects = [cox.effect(k) for k in range(len(cox_rows))]

    estimates = list(_coefficients(settings, factors, fitted, with_errors=not withheld))
    ratios = predictor.hazard_ratios(typical, times)
    for k, group in enumerate(contrasts_of(groups)):
        for time, values in zip(times.tolist(), ratios[:, k].T.tolist(), strict=True):
            row = Estimate("hazard_ratio", "Hazard ratio", "hazard ratio", group, time)
            estimates.append(row.within(*values))
        column = factor.rows[k]
        effect = cox_effects[cox_rows.index(column)].divided(design.scale[column])
        row = Estimate("cox_hazard_ratio", "Cox hazard ratio", "hazard ratio", group)
        estimates.append(row.within(*effect.as_ratio(confidence)))
    estimates += _predictions(predictor.over_time(typical, times), [g for g, _ in groups], times)

    estimates += free.unadjusted

    first = settings.arm if settings.arm in tests else next(iter(tests), None)
    return FirstHittingTimeFit(
        settings=settings,
        subjects=subjects,
        outcome=outcome,
        estimates=estimates,
        tests=[
            entry_of(kind, test, group=factors[name].column.name, headline=leads and name == first)
            for kind, by_column, leads in (("column", tests, False), (_HEADLINE, free.tests, True))
            for name, test in by_column.items()
        ],
        headline=_HEADLINE if tests else None,
        converged=fitted.best.converged,
        loglik=model.loglik,
        follow_up=analysed.outcome.follow_up(analysed.subjects),
        predictor=predictor,
        parameters=len(model.theta),
        factors=factors,
        column_tests=tests,
        robust_tests=free.tests,
        why_unadjusted=free.why_unadjusted,
        compared_subjects=trial.subjects,
        withheld=withheld,
        fitted_model=fitted,
        groups=groups,
        typical=typical,
        scenario=scenario,
        followed=followed,
        times=times,
        span=span,
        ratio_curves=ratio_curves,
        crossings=[_crossings(span, *curve) for curve in ratio_curves.swapaxes(0, 1)],
        reversals=free.reversals,
        cox=cox,
        cox_columns=cox_columns,
        residuals=Residuals(subjects, outcome, expected),
        misfit=misfit,
        survival=SurvivalCurves.of(outcome, [("", named)]),
    )


def _why_withheld(model: HittingModel, misfit: float, outcome: TimeToEvent) -> str:
    if not model.best.converged:
        return "the model did not converge"
    if outcome.after_event is not None:
        return "the model is of one event, and some subjects are followed after their first"
    return "the model fits poorly" if misfit else ""


def _coefficients(
    settings: FirstHittingTimeSettings,
    factors: dict[str, Factor],
    model: HittingModel,
    with_errors: bool,
) -> Iterator[Estimate]:
    """Where the likelihood peaks is a fact of the data. Its errors hold only if the model does."""
    effects = iter(
        effect if with_errors else Effect(effect.estimate) for effect in model.coefficients()
    )
    for part, scale in (("initial", "log health"), ("drift", "drift")):
        terms = (term for name in part_columns(settings, part) for term in factors[name].terms)
        for name, text in (("intercept", "Intercept"), *terms):
            row = wald(Estimate(f"{part}:{name}", text, scale), next(effects), settings.confidence)
            yield replace(row, p=nan) if name == "intercept" else row


def _predictions(
    predicted: dict[str, Floats], groups: list[str | None], times: Floats
) -> Iterator[Estimate]:
    for term, (name, scale) in PREDICTIONS.items():
        for j, time in enumerate([None] if term in CONSTANT else times.tolist()):
            for group, (estimate, *limits) in zip(
                groups, predicted[term][..., j].T.tolist(), strict=True
            ):
                yield Estimate(term, name, scale, group, time, estimate, nan, *limits)


def _crossings(times: Floats, ratio: Floats, lower: Floats, upper: Floats) -> Crossings:
    places = np.flatnonzero(np.diff(ratio > 1))
    if len(places) and not np.nanmax(abs(np.log(ratio.clip(1e-300)))) > 1e-9:
        places = places[:0]  # the two hazards are one, and differ only by rounding
    return Crossings(times[places].tolist(), bool((lower > 1).any() and (upper < 1).any()))


def _misfit(residual: Floats, event: Flags) -> float:
    """The widest gap between observed and expected events along the Cox-Snell residuals.

    It is 0 unless the gap passes the 1% point of a Brownian bridge. Fitting only narrows such gaps.
    """
    marks = np.quantile(residual[event], [0.1, 0.3, 0.5, 0.7])
    events = np.count_nonzero(event)
    gap = max(abs((event & (residual <= k)).sum() - np.minimum(residual, k).sum()) for k in marks)
    return float(gap / events) if gap > BRIDGE_LIMIT * np.sqrt(events) else 0.0
