"""Fit time-varying effects, and work out every number that they report."""

from dataclasses import replace
from itertools import groupby
from math import nan
from typing import Any

import numpy as np
import pandas as pd

from threshold_nb.analyses.base.significance import resamples_for_an_interval
from threshold_nb.analyses.time_varying.checks import cohort_of, grid_at
from threshold_nb.analyses.time_varying.fit.terms import (
    INTERCEPT,
    MEANINGS,
    Meaning,
    Term,
    terms_of,
)
from threshold_nb.analyses.time_varying.fit.values import Course, LineCheck, TimeVaryingFit
from threshold_nb.analyses.time_varying.settings import TimeVaryingSettings
from threshold_nb.endpoints.time_to_event.endpoint import SurvivalSet
from threshold_nb.engine.arrays import Flags, Floats
from threshold_nb.engine.cox.fit import fit_cox
from threshold_nb.engine.effect import Effect, normal_critical_value
from threshold_nb.engine.resampled import ResampledTest
from threshold_nb.engine.resampling import Job
from threshold_nb.engine.survival.follow_up import FollowUp
from threshold_nb.engine.survival.visits import visits
from threshold_nb.engine.time_varying import support
from threshold_nb.engine.time_varying.cohort import Cohort
from threshold_nb.engine.time_varying.inference import CoefficientCurves
from threshold_nb.engine.time_varying.links import SurvivalLink
from threshold_nb.engine.time_varying.regression import Estimator
from threshold_nb.engine.time_varying.selection import (
    MOST_SAMPLES,
    UNDERSMOOTHING,
    BandwidthSelection,
    candidates,
)
from threshold_nb.engine.time_varying.smoothing import Smoother
from threshold_nb.results.estimates import Estimate, entry_of, exponentiated, wald

_WIDE = 0.16  # of the biomarker's range: a wider bandwidth flattens the slope


def fit_model(settings: TimeVaryingSettings, analysed: SurvivalSet, job: Job) -> TimeVaryingFit:
    """Choose the bandwidth and the times, bootstrap the curves, and test each for constancy."""
    subjects = analysed.subjects
    outcome = analysed.outcome
    confidence = settings.confidence
    estimator, grid, selection = _estimator(settings, analysed, job)
    smoother = estimator.smoother
    marker = next(iter(subjects.biomarkers.values()), None)
    times = np.sort(np.array(settings.times, float))
    if not settings.times:
        times = _supported(outcome.round_times(grid[-1], 8), grid, or_its_ends=True)
    how = settings.resamples, settings.seed, job
    bootstrapped = CoefficientCurves.of(estimator, grid, _supported(times, grid), *how)
    grid = bootstrapped.times[bootstrapped.on_grid]  # the bootstrap may have cut its ends back
    if not settings.times:
        times = _supported(times, grid, or_its_ends=True)
    shown = _supported(times, grid)
    terms = terms_of(settings, subjects)

    # Errors from very few resamples would themselves be mostly noise.
    enough = settings.resamples >= resamples_for_an_interval(confidence)
    places = np.unique(smoother.x)
    wide_bandwidth = bool(settings.bandwidth) and bool(
        smoother.bandwidth > max(_WIDE * np.ptp(places), np.diff(places).min())
    )
    standard_errors = (
        bootstrapped.standard_errors
        if enough and not wide_bandwidth
        else np.full(bootstrapped.beta.shape, nan)
    )
    strays = _strays(estimator, bootstrapped) if marker else np.zeros(len(bootstrapped.times), bool)
    beta = np.where(strays[:, None], nan, bootstrapped.beta)
    standard_errors = np.where(strays[:, None], nan, standard_errors)
    used = np.isfinite(estimator.linked(shown)[0]) @ estimator.rows
    scale = MEANINGS[settings.link].scale
    rows = []
    for term in (*terms, INTERCEPT):
        for time in times.tolist():
            row = Estimate(
                term.name, term.label, scale if term.column else settings.link, time=time
            )
            if time in shown:
                at = bootstrapped.times.searchsorted(time), term.column
                row = wald(row, Effect(float(beta[at]), float(standard_errors[at])), confidence)
                row = replace(row, n=round(used[shown.searchsorted(time)]))
            rows.append(row)
    cox = _cox(smoother.cohort, settings.ties == "efron")
    for term in terms:
        row = Estimate(f"cox:{term.name}", term.label, "log hazard ratio")
        rows.append(wald(row, cox[term.column - 1], confidence))
    ratios = [
        _as_ratio(row, term, MEANINGS[settings.link])
        for term in terms
        for row in rows
        if row.term.removeprefix("cox:") == term.name
    ]
    if selection:  # as published: uncorrected, at the bandwidth of each time's group
        for time, bandwidth in zip(shown.tolist(), selection.at(shown), strict=True):
            plain = Estimator(Smoother.of(smoother.cohort, bandwidth), estimator.link)
            slope = float(plain.fit(np.array([time]))[0, 0, 1])
            rows.append(Estimate("grouped:biomarker", terms[0].label, scale, None, time, slope))

    families = [[*family] for _, family in groupby(terms, lambda term: term.family)]
    shape = np.ones(len(grid))  # of a coefficient along the grid, if its effect is steady
    if settings.link == "neglog":
        # An estimate moves only at an event. Against the grid's own times it would saw between
        # visits, so each time is taken back to the last event.
        times_seen = smoother.cohort.ranks.times
        shape = times_seen[times_seen.searchsorted(grid, "right") - 1] - outcome.first_entry
    events = outcome.stop[outcome.event]
    blurred_visits = settings.link == "neglog" and _are_blurred_visits(events)
    if blurred_visits:
        courses = [Course(family, ResampledTest(nan), None) for family in families]
    else:
        courses = [_course(bootstrapped, family, shape) for family in families]
    tests = _entries(courses)
    if marker:
        tests.insert(1, entry_of("linear", bootstrapped.linear))
    percentiles = np.quantile(smoother.cohort.x, [0.1, 0.5, 0.9], method="inverted_cdf")
    return TimeVaryingFit(
        settings=settings,
        subjects=subjects,
        outcome=outcome,
        estimates=rows,
        tests=tests,
        headline="constant",
        follow_up=analysed.outcome.follow_up(analysed.subjects),
        estimator=estimator,
        marker=marker,
        bandwidth=smoother.bandwidth if marker else nan,
        bandwidths=_bandwidths(selection) if selection else [],
        terms=terms,
        courses=courses,
        grid=grid,
        times=times,
        shown=shown,
        path=estimator.path(bootstrapped.times),
        lines=LineCheck.of(estimator, shown if len(shown) > 2 else grid) if marker else None,
        curves={
            term.name: _curve(bootstrapped, beta, standard_errors, term, confidence)
            for term in (INTERCEPT, *terms)
        },
        ratios=ratios,
        linear=bootstrapped.linear,
        heavily_censored=bootstrapped.model_draws is not None,
        percentiles=np.unique(percentiles).tolist(),
        typical_size=smoother.typical_size(),
        share_shown=len(_supported(events, grid)) / len(events),
        stray_times=bootstrapped.times[strays].tolist(),
        wide_bandwidth=wide_bandwidth,
        blurred_visits=blurred_visits,
        few_at_entry=outcome.start is not None and _few_at_entry(smoother.cohort, grid[0]),
    )


def _estimator(
    settings: TimeVaryingSettings, analysed: SurvivalSet, job: Job
) -> tuple[Estimator, Floats, BandwidthSelection | None]:
    """At the narrowest bandwidth, from the one chosen upwards, that supports some span of time."""
    cohort = cohort_of(settings, analysed)
    selection = None
    tried = np.array([settings.bandwidth or 1.0])
    if cohort.has_x and settings.bandwidth is None:
        tried = candidates(cohort)
        usual = tried[len(tried) // 2]
        if settings.resamples:
            samples = min(settings.resamples, MOST_SAMPLES)
            link = SurvivalLink(settings.link)
            selection = BandwidthSelection.of(cohort, link, tried, samples, settings.seed, job)
            usual = np.median(selection.chosen)
        usual = max(UNDERSMOOTHING * usual, tried[0])
        tried = np.append(usual, tried[tried > usual])
    fits = (grid_at(settings, analysed, cohort, float(h)) for h in tried)
    estimator, grid = next(fit for fit in fits if len(fit[1]))
    return estimator, grid, selection


def _supported(times: Floats, grid: Floats, or_its_ends: bool = False) -> Floats:
    """The times within the grid; or, if asked and there are not two of them, its ends."""
    within = times[(times >= grid[0]) & (times <= grid[-1])]
    return grid[[0, -1]] if or_its_ends and len(within) < 2 else within


def _cox(cohort: Cohort, efron: bool) -> list[Effect]:
    scales = cohort.design(cohort.x, np.arange(len(cohort.x)))[1:].std(axis=1)
    follow_up = FollowUp.of(cohort.stop, cohort.event, cohort.start)
    model = fit_cox(cohort.standardised(), follow_up.outcome(efron))
    return [model.effect(k).divided(scale) for k, scale in enumerate(scales.tolist())]


def _as_ratio(row: Estimate, term: Term, meaning: Meaning) -> Estimate:
    ratio = replace(exponentiated(row, term.step), label=term.shown)
    return ratio if row.term.startswith("cox:") else replace(ratio, scale=meaning.ratio)


def _entries(courses: list[Course]) -> list[dict[str, Any]]:
    """For `tests`. The first column's has the bare name."""
    first, *others = courses
    return [
        entry_of("constant", first.constancy),
        *(entry_of(f"constant:{course.terms[0].family}", course.constancy) for course in others),
    ]


def _course(bootstrapped: CoefficientCurves, terms: list[Term], shape: Floats) -> Course:
    test = bootstrapped.constancy([term.column for term in terms], shape)
    steady = bootstrapped.beta[bootstrapped.on_grid, terms[0].column] / shape
    if len(terms) > 1 or len(steady) < 3:
        return Course(terms, test, None)
    early, middle, late = (part.mean() for part in np.array_split(steady, 3))
    if (early - middle) * (middle - late) < 0:
        return Course(terms, test, None)
    if early * late < 0:
        return Course(terms, test, "changes sign")
    return Course(terms, test, "fades" if abs(late) < abs(early) else "grows")


def _curve(
    bootstrapped: CoefficientCurves,
    beta: Floats,
    standard_errors: Floats,
    term: Term,
    confidence: float,
) -> pd.DataFrame:
    time = bootstrapped.times[bootstrapped.on_grid]
    estimate = beta[bootstrapped.on_grid, term.column]
    standard_error = standard_errors[bootstrapped.on_grid, term.column]
    pointwise = normal_critical_value(confidence) * standard_error
    band = bootstrapped.band(term.column, confidence) * standard_error
    columns = {"term": term.name, "time": time, "estimate": estimate, "se": standard_error}
    columns |= {"lower": estimate - pointwise, "upper": estimate + pointwise}
    return pd.DataFrame(columns | {"band_lower": estimate - band, "band_upper": estimate + band})


def _bandwidths(selection: BandwidthSelection) -> list[dict[str, float]]:
    errors = selection.errors.min(axis=0) ** 0.5
    edges = selection.edges
    return [
        {"from": edges[k], "to": edges[k + 1], "bandwidth": bandwidth, "error": errors[k]}
        for k, bandwidth in enumerate(selection.chosen)
    ]


def _strays(estimator: Estimator, bootstrapped: CoefficientCurves) -> Flags:
    """The times at which a few estimates of survival that are near 0 govern the slope."""
    slope = bootstrapped.beta[:, 1]
    moved = abs(estimator.without_strays(bootstrapped.times)[:, 1] - slope)
    return np.asarray(moved > np.fmax(bootstrapped.standard_errors[:, 1], 0.25 * abs(slope)))


def _few_at_entry(cohort: Cohort, first_shown: float) -> bool:
    early = cohort.ranks.times[cohort.ranks.times <= first_shown]
    return bool(cohort.at_risk(early).min() < max(2 * support.FEWEST, 0.1 * len(cohort.x)))


def _are_blurred_visits(events: Floats) -> bool:
    """Whether the events cluster at visits, and yet some fall between the visits' own days.

    Even a few, such as the deaths in progression-free survival, mislead the test of constancy.
    """
    clusters = visits(events)
    if not clusters:
        return False
    return bool(np.diff(np.unique(events)).min() <= np.diff(clusters).min() / 2)
