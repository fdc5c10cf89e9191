"""Fit a Cox threshold model, and work out every number that it reports."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from math import isnan, nan
from typing import Any

import numpy as np

from threshold_nb.analyses.base.significance import alpha_of
from threshold_nb.analyses.cox_threshold.fit.checked import Checks, critical_value_of
from threshold_nb.analyses.cox_threshold.fit.coefficients import coefficient, estimated, terms_of
from threshold_nb.analyses.cox_threshold.fit.duration import announce_duration
from threshold_nb.analyses.cox_threshold.fit.effects import LeadingCut, effects_of
from threshold_nb.analyses.cox_threshold.fit.model import engine_data, marker_groups
from threshold_nb.analyses.cox_threshold.fit.support import (
    MISFIT,
    Support,
    is_set_by_prognosis,
    shape_test,
    support_of,
)
from threshold_nb.analyses.cox_threshold.fit.threshold import Threshold
from threshold_nb.analyses.cox_threshold.fit.values import CoxThresholdFit
from threshold_nb.analyses.cox_threshold.settings import CoxThresholdSettings
from threshold_nb.analyses.shared.fit.baseline import MissingMarkers
from threshold_nb.analyses.shared.fit.cut_check import TEST, CutCheck, cut_point_data
from threshold_nb.analyses.shared.sides import halves, panels_at, side_names
from threshold_nb.endpoints.time_to_event.curves import SurvivalCurves
from threshold_nb.endpoints.time_to_event.endpoint import SurvivalSet, TimeToEvent
from threshold_nb.engine.cox.threshold.hypotheses import RatioTest
from threshold_nb.engine.cox.threshold.inference import Inference, analyse
from threshold_nb.engine.cox.threshold.optimise import is_one_dimensional
from threshold_nb.engine.effect import pointwise_confidence
from threshold_nb.engine.resampling import Job
from threshold_nb.errors import InputError
from threshold_nb.results.estimates import Estimate, exponentiated
from threshold_nb.wording import KEY


def fit_model(settings: CoxThresholdSettings, analysed: SurvivalSet, job: Job) -> CoxThresholdFit:
    """Search for the thresholds, test and resample the model, and judge what the data support."""
    subjects = analysed.subjects
    outcome = analysed.outcome
    confidence = settings.confidence
    data = engine_data(settings, analysed)
    if settings.threshold is None:
        announce_duration(subjects, settings.resamples, job)
    inference = analyse(data, confidence, settings.resamples, settings.seed, job)
    fitted = inference.fitted
    if isnan(fitted.positions[0].cut):
        raise InputError(f"{KEY.search_quantiles} leaves no value of the index to try. Widen it.")
    thresholds = [
        Threshold(number, [subjects.biomarkers[name] for name in names], inference)
        for number, names in enumerate(marker_groups(settings))
    ]
    # With no threshold there is no model, whatever the best failed candidate gave.
    known = inference.has_events and all(threshold.is_known for threshold in thresholds)
    terms = terms_of(settings, subjects, thresholds)
    infinite = [term for k, term in enumerate(terms) if isnan(fitted.effect(k).estimate)]
    # A covariate that runs off to infinity, as a small site may, leaves the other terms usable.
    covariates = {name for name, _ in subjects.covariate_terms}
    converged = known and fitted.converged and all(term.name in covariates for term in infinite)
    shape = None
    if converged and settings.shape != "step":
        shape = shape_test(inference, thresholds)
    misfits = shape is not None and shape.p < MISFIT

    trial = cut_point_data(analysed)
    # With no arm the model's own test is of no relation at all, and so has no shape to get wrong.
    checks = Checks.of(settings, analysed, trial, job) if subjects.arms or data.recurs else None
    critical_values = [
        critical_value_of(settings, trial, threshold, checks, job) for threshold in thresholds
    ]
    effects = [
        effects_of(settings, analysed, threshold, critical_value, converged)
        for threshold, critical_value in zip(thresholds, critical_values, strict=True)
    ]
    # Standard errors that cannot count the threshold as a parameter, as a step's never can, need
    # the search's critical value.
    model_confidence = confidence
    if known and inference.profiles and (settings.shape == "step" or not fitted.located):
        model_confidence = pointwise_confidence(max(critical_values))

    def filled(row: Estimate, number: int) -> Estimate:
        return estimated(row, fitted, number, confidence) if known else row

    coefficients = []
    ratios = []
    for number, term in enumerate(terms):
        row = term.blank
        ratio = exponentiated(term.blank)
        if known:
            row, ratio = coefficient(term, inference, number, confidence, model_confidence, misfits)
        coefficients.append(row)
        ratios.append(ratio)
    positions = [_position(threshold, filled) for threshold in thresholds]
    sides = [side for of_threshold in effects for side in of_threshold.sides]
    estimates = [*coefficients, *(row for rows in positions for row in rows)]
    estimates += [side.ratio for side in sides] + [s.corrected for s in sides if s.corrected]
    estimates += _concordance(inference, known)
    headline = TEST if checks else "biomarker"
    tests = [_test(name, test, name == headline) for name, test in inference.tests.items()]
    if checks:
        tests += checks.entries()
        for name, check in checks.by_name.items():
            estimates += check.rows(f":{name}" if len(checks.by_name) > 1 else "")

    alpha = alpha_of(confidence)
    support: dict[int, Support] = {
        threshold.number: support_of(threshold, checks, misfits, alpha) if converged else "untested"
        for threshold in thresholds
        if threshold.profile
    }
    leading = []
    if checks and converged:
        leading = _leading_cuts(settings, analysed, checks.rejected(alpha), thresholds, support)
    return CoxThresholdFit(
        settings=settings,
        subjects=subjects,
        outcome=outcome,
        estimates=estimates,
        tests=tests,
        headline=headline,
        converged=converged,
        loglik=fitted.cox.loglik if fitted.cox.settled else nan,
        follow_up=analysed.outcome.follow_up(analysed.subjects),
        inference=inference,
        thresholds=thresholds,
        effects=effects,
        checks=checks,
        set_by_prognosis=[converged and is_set_by_prognosis(threshold) for threshold in thresholds],
        shape_test=shape,
        misfits=misfits,
        support=support,
        leading_cuts=leading,
        model_confidence=model_confidence,
        coefficients=coefficients,
        ratios=ratios,
        positions=positions,
        infinite=[term.label for term in infinite],
        proportional_hazards=fitted.proportional_hazards if converged else [],
        tail_events=[_tail_events(outcome, threshold) for threshold in thresholds],
        failures=_failures(inference, settings.resamples),
        one_dimensional=is_one_dimensional(fitted.model),
        missing=MissingMarkers.of(analysed),
    )


def _leading_cuts(
    settings: CoxThresholdSettings,
    analysed: SurvivalSet,
    rejected: list[CutCheck],
    thresholds: list[Threshold],
    support: dict[int, Support],
) -> list[LeadingCut]:
    """The cut-point test's own cuts, where it finds a change that the model does not locate."""
    supported = [
        threshold for threshold in thresholds if support.get(threshold.number) == "supported"
    ]
    located = {marker.name for threshold in supported for marker in threshold.markers}
    leading = []
    for check in rejected:
        if check.cut is None or check.marker.name in located:
            continue
        names = side_names(check.marker.label, check.text)
        sides = halves(names, check.marker.values > check.cut.estimate)
        curves = SurvivalCurves.of(analysed.outcome, panels_at(analysed.subjects, sides))
        leading.append(LeadingCut(check, check.cut.estimate, curves))
    return leading


def _position(threshold: Threshold, filled: Callable[[Estimate, int], Estimate]) -> list[Estimate]:
    """The threshold in its own units; then on the transformed scale, or an index's weights."""
    number = threshold.inference.fitted.cut_number(threshold.number)
    marker = threshold.markers[0]
    name = f"Threshold in {marker.transformed_label}"
    cut = Estimate(f"transformed_threshold{threshold.suffix}", name, "transformed biomarker")
    cut = filled(cut, number)
    if threshold.ends_reached(
        threshold.cut, threshold.cut
    ):  # the likelihood has no peak there to give an error
        cut = Estimate(cut.term, cut.label, cut.scale, estimate=cut.estimate)
    limits = (threshold.pieces[0][0], threshold.pieces[-1][1]) if threshold.pieces else (nan, nan)
    row = Estimate(f"threshold{threshold.suffix}", f"Threshold in {threshold.label}", "biomarker")
    row = row.within(threshold.value, *limits)
    if threshold.is_index:
        rows = [replace(row, scale="index", se=cut.se, robust_se=cut.robust_se)]
        for place, marker in enumerate(threshold.markers, number - len(threshold.markers)):
            name = f"Weight of {marker.transformed_label} in the index"
            rows.append(filled(Estimate(f"weight:{marker.name}", name, "weight"), place))
        return rows
    se, robust = (
        marker.standard_error_in_units(threshold.cut, standard_error)
        for standard_error in (cut.se, cut.robust_se)
    )
    rows = [replace(row, se=se, robust_se=robust)]
    if marker.transform != "none":
        rows.append(cut.within(cut.estimate, *marker.forward(np.array(limits)).tolist()))
    return rows


def _concordance(inference: Inference, known: bool) -> Iterator[Estimate]:
    apparent = inference.rivals["model"].concordance if known else nan
    yield Estimate("concordance", "Concordance", "probability", estimate=apparent)
    optimism = inference.optimism
    if optimism:
        name = "Concordance, corrected for optimism"
        value = apparent - optimism.concordance.mean
        yield Estimate("corrected_concordance", name, "probability", estimate=value)


def _test(name: str, test: RatioTest, headline: bool) -> dict[str, Any]:
    entry = {"name": name, "statistic": test.statistic, "p": test.p, "headline": headline}
    entry |= {"df": test.df, "grid_statistic": test.on_grid}
    return entry | {"resamples": test.resamples, "failed": test.failed}


def _tail_events(outcome: TimeToEvent, threshold: Threshold) -> int:
    low, high = threshold.profile.limits if threshold.profile else (np.inf, -np.inf)
    return min(outcome.tally(threshold.marker <= low), outcome.tally(threshold.marker > high))


def _failures(inference: Inference, asked: int) -> dict[str, int]:
    failures = {f"the {name} test": test.failed for name, test in inference.tests.items()}
    failures["the interval"] = max(
        (interval.failed for interval in inference.intervals.values()), default=0
    )
    if inference.optimism:
        biases = (bias for by_side in inference.optimism.effects.values() for bias in by_side)
        failures["the optimism correction"] = asked - min(bias.resamples for bias in biases)
    return {what: failed for what, failed in failures.items() if failed}
