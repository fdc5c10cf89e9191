"""Fit a binary threshold model, and work out every number that it reports."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from math import isfinite, nan

import numpy as np

from threshold_nb.analyses.base.significance import resamples_for_a_test
from threshold_nb.analyses.binary_threshold.checks import MarkerCuts, heaps
from threshold_nb.analyses.binary_threshold.fit.misfit import Misfit
from threshold_nb.analyses.binary_threshold.fit.rates import (
    arm_rates,
    binned_rates,
    binned_residuals,
    observed_rows,
    slice_rates,
)
from threshold_nb.analyses.binary_threshold.fit.values import BinaryThresholdFit, cut_search
from threshold_nb.analyses.binary_threshold.settings import BinaryThresholdSettings
from threshold_nb.analyses.shared.fit.baseline import MissingMarkers
from threshold_nb.analyses.shared.fit.cut_check import TEST, CutCheck, cut_point_data
from threshold_nb.data.subjects.analysed import EVERYONE, Subjects
from threshold_nb.data.subjects.biomarkers import Biomarker
from threshold_nb.endpoints.response import ResponseSet
from threshold_nb.engine.arrays import Floats
from threshold_nb.engine.binary_threshold.data import ResponseData
from threshold_nb.engine.binary_threshold.inference import Coefficients, Correction, Fitter, Search
from threshold_nb.engine.binary_threshold.prediction import Predictor
from threshold_nb.engine.binary_threshold.procedures import Procedures
from threshold_nb.engine.effect import Effect, pointwise_confidence
from threshold_nb.engine.rates import Rate
from threshold_nb.engine.regression import Link
from threshold_nb.engine.resampled import ResampledTest, standard_error_and_limits
from threshold_nb.engine.resampling import Job, Replicates, one_by_one, resample
from threshold_nb.results.estimates import Estimate, entry_of, exponentiated, wald

_BATCH = 50
_DRAWS = 1000


def fit_model(
    settings: BinaryThresholdSettings, analysed: ResponseSet, job: Job
) -> BinaryThresholdFit:
    """Fit the model with and without the correction for error, resample it, and check it."""
    subjects = analysed.subjects
    responded = analysed.outcome.responded
    confidence = settings.confidence
    assert subjects.arms
    cuts = MarkerCuts.of(settings, analysed)
    marker = cuts.marker
    w = cuts.marker.transformed
    columns = np.vstack([cuts.readings, subjects.base[1:]])
    data = ResponseData.of(
        Link(settings.link),
        columns,
        responded,
        subjects.treated,
        settings.working_density,
        settings.randomized,
    )
    joint = cuts.cutpoints[:: cuts.sign]  # from the widest group to the narrowest
    if settings.overall:
        joint = [-cuts.sign * np.inf, *joint]  # that is no cut at all
    corrections, procedures = _corrections(settings, data, cuts, joint, job)
    reported = corrections[""]
    predictor = Predictor.of(data, reported)
    if cuts.sign < 0 and not cuts.sigma:  # a new reading may lie between two of those observed
        predictor = predictor.acting_from(-cuts.threshold_place(settings, reported.cut))
    has_null_fit = isfinite(reported.tests["score"].p)
    converged = has_null_fit and reported.model.converged
    threshold = _threshold(settings, cuts, reported)
    misfit = Misfit.of(predictor, cuts, threshold.estimate) if converged else Misfit()
    corrections = {
        prefix: misfit.with_valid_tests(correction, settings.randomized, is_naive=bool(prefix))
        for prefix, correction in corrections.items()
    }
    check = _check(settings, analysed, marker, job)
    side_confidence = pointwise_confidence(check.critical_value) if reported.search else confidence

    above_cuts = [arm_rates(analysed, cuts.acting(cut)) for cut in joint]
    estimates = []
    tests = []
    for prefix, correction in corrections.items():
        at_cuts = zip(joint, above_cuts, strict=True)
        for row in _of_a_correction(
            settings, subjects, cuts, correction, at_cuts, check.critical_value
        ):
            # Ignoring the error can itself make an effect appear, so a naive row tests nothing.
            estimates.append(replace(row, term=prefix + row.term, p=nan) if prefix else row)
        tests += [
            entry_of(prefix + k, t, converged=isfinite(t.p)) for k, t in correction.tests.items()
        ]
        if not prefix:
            tests += [entry_of(name, test) for name, test in procedures.items()]
    ratios = _ratios(settings, estimates, misfit)
    estimates = [
        replace(row, lower=nan, upper=nan, p=nan) if misfit.spoils(row) else row
        for row in estimates
    ]
    estimates += observed_rows(
        subjects.arms, "", arm_rates(analysed, subjects.everyone), confidence
    )
    above = marker.values > threshold.estimate
    if isfinite(threshold.estimate):
        for side, among in (("below", ~above), ("above", above)):
            rates = arm_rates(analysed, among)
            estimates += observed_rows(subjects.arms, side, rates, side_confidence)
    tests.append(check.entry())
    estimates += check.rows()

    loglik = nan
    residual_bins = []
    if converged:
        fitted = predictor.response(columns, data.subjects.treated)
        residual_bins = binned_residuals(analysed, w, fitted)
        if not cuts.sigma:  # a fit that allows for error has no likelihood
            loglik = float(np.log(np.where(responded, fitted, 1 - fitted)).sum())
    limits = (
        standard_error_and_limits(reported.search.draws, confidence)[1:] if reported.search else ()
    )
    within = (marker.values > threshold.lower) & (marker.values <= threshold.upper)
    return BinaryThresholdFit(
        settings=settings,
        subjects=subjects,
        outcome=analysed.outcome,
        estimates=estimates,
        tests=tests,
        headline=TEST,
        converged=converged,
        loglik=loglik,
        arms=subjects.arms,
        cuts=cuts,
        corrections=corrections,
        procedures=procedures,
        predictor=predictor,
        check=check,
        threshold=threshold.estimate,
        interval=sorted(map(cuts.unmirrored, filter(isfinite, limits))),
        ratios=ratios,
        above_cuts=above_cuts,
        slices=slice_rates(analysed, cuts),
        rate_bins=binned_rates(analysed, w, confidence),
        residual_bins=residual_bins,
        has_null_fit=has_null_fit,
        misfit=misfit,
        side_confidence=side_confidence,
        share_above=float(above.mean()) if isfinite(threshold.estimate) else nan,
        share_within=float(within.mean()) if isfinite(threshold.lower) else nan,
        error_share=cuts.sigma**2 / w.var(ddof=1),
        heaps=heaps(marker, cuts.sigma),
        missing=MissingMarkers.of(analysed),
    )


def _ratios(
    settings: BinaryThresholdSettings, estimates: list[Estimate], misfit: Misfit
) -> list[Estimate]:
    """The treatment's effects as people read them. Those that a misfit has biased are NE."""
    effects = (f"treatment_{settings.direction}", "overall:treatment", "cut_effect")
    rows = [
        replace(row.within(nan, nan, nan), se=nan, robust_se=nan, p=nan)
        if misfit.spoils(row)
        else row
        for row in estimates
        if row.term.removeprefix("naive_") in effects
    ]
    return [exponentiated(row) for row in rows] if settings.link == "logit" else rows


def _check(
    settings: BinaryThresholdSettings, analysed: ResponseSet, marker: Biomarker, job: Job
) -> CutCheck:
    """Its draws cost little, so it is made even if the bootstrap has too few for a test."""
    enough = settings.resamples >= resamples_for_a_test(settings.confidence)
    search = cut_search(settings, settings.resamples if enough else _DRAWS)
    return CutCheck.of(analysed, cut_point_data(analysed), marker, search, job)


def _corrections(
    settings: BinaryThresholdSettings,
    data: ResponseData,
    cuts: MarkerCuts,
    joint: list[float],
    job: Job,
) -> tuple[dict[str, Correction], dict[str, ResampledTest]]:
    """The analysis with the error allowed for, and without; and the permutation procedures."""

    def placed(values: list[float], sigma: float) -> Floats:
        return np.array([cuts.placed(cut, sigma) for cut in values])

    # These names also seed the bootstraps, so rewording one would change users' intervals.
    fitters = {"corrected": Fitter(data, cuts.sigma)} if cuts.sigma else {}
    fitters["naive"] = Fitter(data, 0.0)
    criteria = {
        name: fitter.criterion(cuts.searched[fitter.sigma], settings.seed)
        for name, fitter in fitters.items()
        if cuts.searched
    }
    kinds: dict[str, Replicates] = {k: c for k, c in criteria.items() if np.isfinite(c.best)}
    procedures = Procedures.of(
        data.link, data.subjects, data.standard(placed(joint[-len(cuts.cutpoints) :], 0.0))
    )
    if settings.randomized:
        kinds["permutation"] = one_by_one(procedures)
    draws = resample(kinds, settings.resamples, settings.seed, job, _BATCH)

    def correction(name: str) -> Correction:
        fitter = fitters[name]
        if settings.threshold is not None:
            fixed = cuts.placed(settings.threshold, fitter.sigma)
            return Correction.of(fitter, placed(joint, fitter.sigma), fixed, None)
        criterion = criteria[name]
        search = Search(criterion.cuts, criterion.values, draws.get(name, np.empty(0)))
        return Correction.of(fitter, placed(joint, fitter.sigma), criterion.best, search)

    a, b = procedures.tests(draws.get("permutation"))
    permuted = {"procedure-a": a, "procedure-b": b} if settings.randomized else {}
    if not cuts.sigma:  # there is nothing to correct for, so the one analysis has no prefix
        return {"": correction("naive")}, permuted
    return {"": correction("corrected"), "naive_": correction("naive")}, permuted


def _of_a_correction(
    settings: BinaryThresholdSettings,
    subjects: Subjects,
    cuts: MarkerCuts,
    correction: Correction,
    joint: Iterable[tuple[float, list[Rate]]],
    critical_value: float,
) -> Iterator[Estimate]:
    """One analysis's rows. `critical_value` makes an interval hold at every cut searched."""
    assert subjects.arms
    contrast = subjects.arms.contrast
    confidence = settings.confidence
    scale = "log odds ratio" if settings.link == "logit" else "probit difference"

    def coefficients(model: Coefficients, *treatment: str) -> list[Estimate]:
        names = [("intercept", "Intercept"), ("biomarker", cuts.marker.transformed_label)]
        terms = zip(
            [*names, *subjects.covariate_terms, treatment], model.robust.tolist(), strict=True
        )
        blank = (Estimate(term, name, scale, robust_se=robust) for (term, name), robust in terms)
        intercept, slope, *rest = model.effects
        effects = [intercept, Effect(cuts.sign * slope.estimate, slope.standard_error), *rest]
        rows = [wald(row, effect, confidence) for row, effect in zip(blank, effects, strict=True)]
        return [replace(rows[0], scale=settings.link), rows[1], rows[-1], *rows[2:-1]]

    rows = coefficients(
        correction.model,
        f"treatment_{settings.direction}",
        f"{contrast}, {cuts.side} the threshold",
    )
    if correction.search:
        rows[:3] = [replace(row, p=nan) for row in rows[:3]]
        # The cut was chosen to make the treatment's effect large. The intercept and the slope
        # only move with it, which their errors include if the cut was bootstrapped.
        for place in (2,) if len(correction.search.draws) else (0, 1, 2):
            rows[place] = _widened(rows[place], critical_value)
    yield from (*rows[:3], _threshold(settings, cuts, correction), *rows[3:])
    for row in coefficients(correction.overall, "treatment", f"{contrast}, in everyone"):
        yield replace(row, term=f"overall:{row.term}")
    for (cut, both), effect in zip(joint, correction.by_cut, strict=True):
        group = f"{'>' if cuts.sign > 0 else '≤'} {cuts.text(cut)}" if isfinite(cut) else EVERYONE
        n = int(sum(rate.n for rate in both))
        events = int(sum(rate.responses for rate in both))
        row = Estimate("cut_effect", contrast, scale, group, n=n, events=events)
        yield wald(row, effect, confidence)


def _widened(row: Estimate, critical_value: float) -> Estimate:
    """With limits at least `critical_value` standard errors away, taking the cut as known."""
    half_width = float(np.maximum(row.upper - row.estimate, critical_value * row.robust_se))
    return row.within(row.estimate, row.estimate - half_width, row.estimate + half_width)


def _threshold(
    settings: BinaryThresholdSettings, cuts: MarkerCuts, correction: Correction
) -> Estimate:
    row = Estimate("threshold", f"Threshold in {cuts.marker.label}", "biomarker")
    if correction.search is None:
        return replace(row, estimate=settings.threshold or 0.0)
    standard_error, *limits = standard_error_and_limits(
        correction.search.draws, settings.confidence
    )
    values = (
        cuts.value(at) if isfinite(at) else nan for at in (correction.cut, *limits[:: cuts.sign])
    )
    return replace(
        row.within(*values),
        se=cuts.marker.standard_error_in_units(cuts.sign * correction.cut, standard_error),
    )
