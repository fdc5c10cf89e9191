"""Fit a binary threshold model, and work out every number that it reports."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from math import isfinite, nan

import numpy as np

from threshold_nb.analyses.base.estimates import Estimate, entry_of, exponentiated, wald
from threshold_nb.analyses.base.significance import resamples_for_a_test
from threshold_nb.analyses.binary_threshold.checks import MarkerCuts, heaps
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
from threshold_nb.analyses.shared.fit.cut_check import CutCheck, cut_point_data
from threshold_nb.data.outcomes.response import ResponseSet
from threshold_nb.data.subjects.analysed import EVERYONE, Subjects
from threshold_nb.data.subjects.biomarkers import Biomarker
from threshold_nb.engine.arrays import Floats
from threshold_nb.engine.binary_threshold.data import ResponseData
from threshold_nb.engine.binary_threshold.inference import Coefficients, Correction, Fitter, Search
from threshold_nb.engine.binary_threshold.prediction import Predictor
from threshold_nb.engine.binary_threshold.procedures import Procedures
from threshold_nb.engine.chi_square import ChiSquare
from threshold_nb.engine.effect import Effect
from threshold_nb.engine.rates import Rate
from threshold_nb.engine.regression import Link
from threshold_nb.engine.resampled import ResampledTest, error_and_limits
from threshold_nb.engine.resampling import Job, Replicates, one_by_one, resample

_BATCH, _DRAWS = 50, 1000


def fit_model(
    settings: BinaryThresholdSettings, analysed: ResponseSet, job: Job
) -> BinaryThresholdFit:
    subjects, responded = analysed.subjects, analysed.outcome.responded
    confidence = settings.confidence
    assert subjects.arms
    cuts = MarkerCuts.of(settings, analysed)
    marker, w = cuts.marker, cuts.marker.transformed
    columns = np.vstack([cuts.readings, subjects.base[1:]])
    how = settings.working_density, settings.randomized
    data = ResponseData.of(Link(settings.link), columns, responded, subjects.treated, *how)
    joint = cuts.cutpoints[:: cuts.sign]  # from the widest group to the narrowest
    if settings.overall:
        joint = [-cuts.sign * np.inf, *joint]  # that is no cut at all
    corrections, procedures = _corrections(settings, data, cuts, joint, job)
    reported, predictor = corrections[""], Predictor.of(data, corrections[""])
    if cuts.sign < 0 and not cuts.sigma:  # a new reading may lie between two of those observed
        predictor = predictor.acting_from(-cuts.threshold_place(settings, reported.cut))
    converged = isfinite(reported.tests["score"].p) and reported.model.converged

    above_cuts = [arm_rates(analysed, cuts.acting(cut)) for cut in joint]
    estimates, tests = [], []
    for prefix, each in corrections.items():
        rows = _of_a_correction(settings, subjects, cuts, each, zip(joint, above_cuts, strict=True))
        estimates += [replace(row, term=prefix + row.term) for row in rows]
        tests += [entry_of(prefix + k, t, converged=isfinite(t.p)) for k, t in each.tests.items()]
        if not prefix:
            tests += [entry_of(name, test) for name, test in procedures.items()]
    effects = (f"treatment_{settings.direction}", "overall:treatment", "cut_effect")
    shown = [row for row in estimates if row.term.removeprefix("naive_") in effects]
    threshold = next(row for row in estimates if row.term == "threshold")
    above, sides = marker.values > threshold.estimate, {"": subjects.everyone}
    if isfinite(threshold.estimate):
        sides |= {"below": ~above, "above": above}
    for side, among in sides.items():
        estimates += observed_rows(subjects.arms, side, arm_rates(analysed, among), confidence)

    loglik, residual_bins, checks = nan, [], (ChiSquare(nan, 1), ChiSquare(nan, 1))
    if converged:
        fitted = predictor.response(columns, data.subjects.treated)
        residual_bins, checks = binned_residuals(analysed, w, fitted), predictor.misfit()
        if not cuts.sigma:  # a fit that allows for error has no likelihood
            loglik = float(np.log(np.where(responded, fitted, 1 - fitted)).sum())
    limits = error_and_limits(reported.search.draws, confidence)[1:] if reported.search else ()
    check = _check(settings, analysed, marker, job)
    tests.append(check.entry())
    estimates += check.rows()
    within = (marker.values > threshold.lower) & (marker.values <= threshold.upper)
    means = [each.transformed.mean() for each in subjects.biomarkers.values()]
    return BinaryThresholdFit(
        settings=settings,
        subjects=subjects,
        outcome=analysed.outcome,
        estimates=estimates,
        tests=tests,
        headline="score",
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
        ratios=[exponentiated(row) for row in shown] if settings.link == "logit" else shown,
        above_cuts=above_cuts,
        slices=slice_rates(analysed, cuts),
        rate_bins=binned_rates(analysed, w, confidence),
        residual_bins=residual_bins,
        curvature=checks[0],
        effect_elsewhere=checks[1],
        share_above=float(above.mean()) if isfinite(threshold.estimate) else nan,
        share_within=float(within.mean()) if isfinite(threshold.lower) else nan,
        error_share=cuts.sigma**2 / w.var(ddof=1),
        heaps=heaps(marker, cuts.sigma),
        readings_differ=np.ptp(means) > w.std() / 2,
        missing=MissingMarkers.of(analysed.availability),
    )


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
    found: Correction,
    joint: Iterable[tuple[float, list[Rate]]],
) -> Iterator[Estimate]:
    assert subjects.arms
    contrast, confidence = subjects.arms.contrast, settings.confidence
    scale = "log odds ratio" if settings.link == "logit" else "probit difference"

    def coefficients(model: Coefficients, *treatment: str) -> list[Estimate]:
        names = [("intercept", "Intercept"), ("biomarker", cuts.marker.transformed_label)]
        terms = zip(
            [*names, *subjects.covariate_terms, treatment], model.robust.tolist(), strict=True
        )
        blank = (Estimate(term, name, scale, robust_se=robust) for (term, name), robust in terms)
        intercept, slope, *rest = model.effects
        effects = [intercept, Effect(cuts.sign * slope.estimate, slope.error), *rest]
        rows = [wald(row, effect, confidence) for row, effect in zip(blank, effects, strict=True)]
        return [replace(rows[0], scale=settings.link), rows[1], rows[-1], *rows[2:-1]]

    rows = coefficients(
        found.model, f"treatment_{settings.direction}", f"{contrast}, {cuts.side} the threshold"
    )
    if found.search:  # the cut was chosen to make this effect large
        rows[2] = replace(rows[2], p=nan)
    yield from (*rows[:3], _threshold(settings, cuts, found), *rows[3:])
    for row in coefficients(found.overall, "treatment", f"{contrast}, in everyone"):
        yield replace(row, term=f"overall:{row.term}")
    for (cut, both), effect in zip(joint, found.by_cut, strict=True):
        group = f"{'>' if cuts.sign > 0 else '≤'} {cuts.text(cut)}" if isfinite(cut) else EVERYONE
        n, events = sum(rate.n for rate in both), sum(rate.responses for rate in both)
        row = Estimate("cut_effect", contrast, scale, group, n=n, events=events)
        yield wald(row, effect, confidence)


def _threshold(settings: BinaryThresholdSettings, cuts: MarkerCuts, found: Correction) -> Estimate:
    row = Estimate("threshold", f"Threshold in {cuts.marker.label}", "biomarker")
    if found.search is None:
        return replace(row, estimate=settings.threshold or 0.0)
    error, *limits = error_and_limits(found.search.draws, settings.confidence)
    values = (cuts.value(at) if isfinite(at) else nan for at in (found.cut, *limits[:: cuts.sign]))
    return replace(row.within(*values), se=cuts.marker.error_in_units(cuts.sign * found.cut, error))
