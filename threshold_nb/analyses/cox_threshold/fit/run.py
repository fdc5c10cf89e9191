"""Fit a Cox threshold model, and work out every number that it reports."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from math import isnan, nan
from typing import Any

import numpy as np

from threshold_nb.analyses.base.estimates import Estimate, exponentiated
from threshold_nb.analyses.cox_threshold.fit.checked import Checks, reach_of
from threshold_nb.analyses.cox_threshold.fit.duration import announce_duration
from threshold_nb.analyses.cox_threshold.fit.effects import effects_of
from threshold_nb.analyses.cox_threshold.fit.model import engine_data, marker_groups
from threshold_nb.analyses.cox_threshold.fit.threshold import Threshold
from threshold_nb.analyses.cox_threshold.fit.values import CoxThresholdFit
from threshold_nb.analyses.cox_threshold.settings import CoxThresholdSettings
from threshold_nb.analyses.shared.fit.baseline import MissingMarkers
from threshold_nb.analyses.shared.fit.cut_check import TEST, cut_point_data
from threshold_nb.analyses.shared.fit.survival import follow_up_of
from threshold_nb.data.outcomes.time_to_event import SurvivalSet, TimeToEvent
from threshold_nb.data.subjects.analysed import Subjects
from threshold_nb.engine.cox.columns import ALONE
from threshold_nb.engine.cox.threshold.hypotheses import RatioTest
from threshold_nb.engine.cox.threshold.inference import Inference, analyse
from threshold_nb.engine.cox.threshold.optimise import is_one_dimensional
from threshold_nb.engine.resampling import Job
from threshold_nb.errors import InputError


def fit_model(settings: CoxThresholdSettings, analysed: SurvivalSet, job: Job) -> CoxThresholdFit:
    subjects, outcome, confidence = analysed.subjects, analysed.outcome, settings.confidence
    data = engine_data(settings, analysed)
    if settings.threshold is None:
        announce_duration(subjects, settings.resamples, job)
    inference = analyse(data, confidence, settings.resamples, settings.seed, job)
    fitted = inference.fitted
    if isnan(fitted.positions[0].cut):
        raise InputError("search_quantiles leaves no value of the index to try. Widen it.")
    thresholds = [
        Threshold(number, [subjects.biomarkers[name] for name in names], inference)
        for number, names in enumerate(marker_groups(settings))
    ]
    # With no threshold there is no model, whatever the best failed candidate gave.
    known = all(each.is_known for each in thresholds)

    def filled(row: Estimate, number: int) -> Estimate:
        if not known:
            return row
        robust = fitted.effect(number, robust=True).error
        effect = fitted.effect(number)
        row = row.within(effect.estimate, *effect.limits(confidence))
        return replace(row, se=effect.error, robust_se=robust, p=effect.p)

    terms = [Estimate(*term, "log hazard ratio") for term in _terms(settings, subjects, thresholds)]
    coefficients = [filled(row, number) for number, row in enumerate(terms)]
    infinite = [row for k, row in enumerate(terms) if isnan(fitted.effect(k).estimate)]
    # A covariate that runs off to infinity, as a small site may, leaves the other terms usable.
    converged = (
        fitted.sound
        and {row.term for row in infinite} <= {name for name, _ in subjects.covariate_terms}
        and not any(each.search_failed for each in thresholds)
        and outcome.tally() > inference.rivals["model"].parameters
    )
    positions = [_position(each, filled) for each in thresholds]
    trial = cut_point_data(analysed, data.efron)
    # With no arm the model's own test is of no relation at all, and so has no shape to get wrong.
    checks = Checks.of(settings, analysed, trial, job) if subjects.arms or trial.recurs else None
    reaches = [reach_of(settings, trial, each, checks, job) for each in thresholds]
    effects = [
        effects_of(settings, analysed, trial, each, reach, converged)
        for each, reach in zip(thresholds, reaches, strict=True)
    ]
    sides = [side for each in effects for side in each.sides]
    estimates = [*coefficients, *(row for rows in positions for row in rows)]
    estimates += [side.ratio for side in sides] + [s.corrected for s in sides if s.corrected]
    estimates += _concordance(inference, known)
    estimates += [side.shown for side in sides if side.shown.term != side.ratio.term]
    headline = TEST if checks else "biomarker"
    tests = [_test(name, test, name == headline) for name, test in inference.tests.items()]
    if checks:
        tests += checks.entries()
        for name, check in checks.by_name.items():
            estimates += check.rows(f":{name}" if len(checks.by_name) > 1 else "")
    return CoxThresholdFit(
        settings=settings,
        subjects=subjects,
        outcome=outcome,
        estimates=estimates,
        tests=tests,
        headline=headline,
        converged=converged,
        loglik=fitted.cox.loglik if fitted.cox.settled else nan,
        follow_up=follow_up_of(analysed),
        inference=inference,
        thresholds=thresholds,
        effects=effects,
        checks=checks,
        set_by_prognosis=[converged and _is_set_by_prognosis(each) for each in thresholds],
        coefficients=coefficients,
        ratios=[exponentiated(row) for row in coefficients],
        positions=positions,
        infinite=[row.label for row in infinite],
        proportional_hazards=fitted.proportional_hazards if converged else [],
        tail_events=[_tail_events(outcome, each) for each in thresholds],
        failures=_failures(inference, settings.resamples),
        one_dimensional=is_one_dimensional(fitted.model),
        missing=MissingMarkers.of(analysed.availability, settings),
    )


def _terms(
    settings: CoxThresholdSettings, subjects: Subjects, thresholds: list[Threshold]
) -> list[tuple[str, str]]:
    """The stable name and the label of each coefficient, in the engine's order."""
    base = [("treatment", subjects.arms.contrast)] if subjects.arms else []
    base += subjects.covariate_terms

    def products(multipliers: tuple[int, ...], name: str, label: str) -> list[tuple[str, str]]:
        return [
            (name, label) if m == ALONE else (f"{base[m][0]}:{name}", f"{base[m][1]} × {label}")
            for m in multipliers
        ]

    lines, threshold_terms = [], []
    for each in thresholds:
        name = f"{each.transformed_label} {'below' if each.term.below else 'above'} threshold"
        if settings.shape == "step":
            name = f"{each.label} {'at or below' if each.term.below else 'above'} threshold"
        lines += products(each.term.lines, f"line{each.suffix}", each.transformed_label)
        threshold_terms += products(each.term.multipliers, f"biomarker{each.suffix}", name)
    return base + lines + threshold_terms


def _position(each: Threshold, filled: Callable[[Estimate, int], Estimate]) -> list[Estimate]:
    """The threshold in its own units; then on the transformed scale, or an index's weights."""
    number, marker = each.inference.fitted.cut_number(each.number), each.markers[0]
    name = f"Threshold in {marker.transformed_label}"
    cut = Estimate(f"transformed_threshold{each.suffix}", name, "transformed biomarker")
    cut = replace(filled(cut, number), p=nan)
    limits = _outer_limits(each.pieces)
    row = Estimate(f"threshold{each.suffix}", f"Threshold in {each.label}", "biomarker")
    row = row.within(each.value, *limits)
    if each.is_index:
        rows = [replace(row, scale="index", se=cut.se, robust_se=cut.robust_se)]
        for place, marker in enumerate(each.markers, number - len(each.markers)):
            name = f"Weight of {marker.transformed_label} in the index"
            weight = filled(Estimate(f"weight:{marker.name}", name, "weight"), place)
            rows.append(replace(weight, p=nan))
        return rows
    se, robust = (marker.error_in_units(each.cut, error) for error in (cut.se, cut.robust_se))
    rows = [replace(row, se=se, robust_se=robust)]
    if marker.transform != "none":
        rows.append(cut.within(cut.estimate, *marker.forward(np.array(limits)).tolist()))
    return rows


def _outer_limits(pieces: list[tuple[float, float]]) -> tuple[float, float]:
    return (pieces[0][0], pieces[-1][1]) if pieces else (nan, nan)


def _concordance(inference: Inference, known: bool) -> Iterator[Estimate]:
    apparent = inference.rivals["model"].concordance if known else nan
    yield Estimate("concordance", "Concordance", "probability", estimate=apparent)
    if optimism := inference.optimism:
        name, value = "Concordance, corrected for optimism", apparent - optimism.concordance.mean
        yield Estimate("corrected_concordance", name, "probability", estimate=value)


def _test(name: str, test: RatioTest, headline: bool) -> dict[str, Any]:
    entry = {"name": name, "statistic": test.statistic, "p": test.p, "headline": headline}
    entry |= {"df": test.df, "grid_statistic": test.on_grid}
    return entry | {"resamples": test.resamples, "failed": test.failed}


def _is_set_by_prognosis(each: Threshold) -> bool:
    """Whether most of the gain in likelihood is from the biomarker's own effect.

    The controls must show that effect too: one confined to the treated also looks like prognosis.
    """
    fitted, tests = each.inference.fitted, each.inference.tests
    if not (fitted.model.has_arm and each.profile):
        return False
    own, with_treatment = abs(fitted.cox.beta[fitted.model.phi_columns(each.number)][:2])
    gains = tests["biomarker"].statistic, tests["interaction"].statistic
    return bool(gains[0] > 2 * gains[1] and own > with_treatment / 2)


def _tail_events(outcome: TimeToEvent, each: Threshold) -> int:
    low, high = each.profile.limits if each.profile else (np.inf, -np.inf)
    return min(outcome.tally(each.marker <= low), outcome.tally(each.marker > high))


def _failures(inference: Inference, asked: int) -> dict[str, int]:
    failures = {f"the {name} test": test.failed for name, test in inference.tests.items()}
    failures["the interval"] = max(
        (each.failed for each in inference.intervals.values()), default=0
    )
    if inference.optimism:
        biases = (bias for each in inference.optimism.effects.values() for bias in each)
        failures["the optimism correction"] = asked - min(bias.resamples for bias in biases)
    return {what: failed for what, failed in failures.items() if failed}
