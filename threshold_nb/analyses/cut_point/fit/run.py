"""Search for a cut, and work out every number that is reported."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from math import isnan, nan
from typing import Any

import numpy as np
from scipy.special import ndtr

from threshold_nb.analyses.cut_point.checks.analysis_set import CutPointSet, why_incomparable
from threshold_nb.analyses.cut_point.checks.cuts import Cuts, NamedCut
from threshold_nb.analyses.cut_point.fit.comparisons import Comparer, Comparison
from threshold_nb.analyses.cut_point.fit.crossed import Crossed
from threshold_nb.analyses.cut_point.fit.described import (
    availability_tests,
    described,
    distribution_of,
    overall_effects,
)
from threshold_nb.analyses.cut_point.fit.found import FoundCut
from threshold_nb.analyses.cut_point.fit.gain import Gain
from threshold_nb.analyses.cut_point.fit.parts import Part, Trials
from threshold_nb.analyses.cut_point.fit.prognosis import Accuracy, Added, chooser
from threshold_nb.analyses.cut_point.fit.robustness import Robustness
from threshold_nb.analyses.cut_point.fit.values import CutPointFit
from threshold_nb.analyses.cut_point.fit.verdict import shape_of
from threshold_nb.analyses.cut_point.settings import CutPointSettings
from threshold_nb.analyses.shared.design.competing import BothEvents
from threshold_nb.analyses.shared.fit.baseline import MissingMarkers
from threshold_nb.analyses.shared.sides import compared_at, halves, panels_at, plot_of
from threshold_nb.data.subjects.analysed import Groups
from threshold_nb.data.subjects.vocabulary import Bound
from threshold_nb.engine.cut_point.contrast import Contrast
from threshold_nb.engine.cut_point.effects import SmoothEffect, less_optimism
from threshold_nb.engine.cut_point.inference import Inference, analyse
from threshold_nb.engine.effect import normal_critical_value
from threshold_nb.engine.resampling import Job
from threshold_nb.phrasing import capitalised
from threshold_nb.results.estimates import Estimate, entry_of

_PERCENTILES = (5, 10, 25, 50, 75, 90, 95)


def fit_model(settings: CutPointSettings, analysed: CutPointSet, job: Job) -> CutPointFit:
    """Test the cut or search for one, and then add all that is reported of its two sides."""
    subjects = analysed.subjects
    trial = analysed.trial
    cuts = analysed.cuts
    searched = cuts.fixed is None
    confidence = settings.confidence
    seed = settings.seed
    null, inference = analyse(
        trial, cuts.ranks, analysed.candidates, searched, confidence, settings.resamples, seed, job
    )
    found_cut = FoundCut.of(settings, analysed, inference, _selected(settings, analysed))
    outcome = analysed.outcome.with_horizon(settings.horizon, subjects)
    analysed = replace(analysed, outcome=outcome)
    comparer = Comparer(analysed, trial, confidence)
    named = [(cut, _named_sides(comparer, cuts, cut)) for cut in cuts.named()]
    band_groups = _bands(cuts, [cut for cut, sides in named if sides])
    bands = [comparer.arms_within("band_", *band) for band in band_groups if subjects.arms]
    if not subjects.arms:  # each is then against the lowest
        bands = [comparer.between("band_", b[0], [band_groups[0], b]) for b in band_groups[1:]]
    overall = list(overall_effects(comparer, analysed))
    headline = "interaction" if subjects.arms else "biomarker"
    residuals = np.empty(len(null.rows))
    residuals[null.rows] = null.residuals if inference else nan
    tabulated = (*(side for _, sides in named for side in sides), *bands, *overall)
    fit = CutPointFit(
        settings=settings,
        subjects=subjects,
        outcome=outcome,
        estimates=[
            row for comparison in tabulated for row in (comparison.effect, *comparison.differences)
        ],
        tests=_tests(headline, inference, searched),
        headline=headline,
        converged=inference is not None,
        cuts=cuts,
        comparer=comparer,
        found_cut=found_cut,
        named=named,
        band_groups=band_groups,
        bands=bands,
        overall=overall,
        smooth=SmoothEffect.of(trial, cuts.ranks, confidence, seed, job) if inference else None,
        residuals=residuals if inference else None,
        follow_up=outcome.follow_up(subjects),
        distribution=distribution_of(analysed),
        percentiles=_percentiles(cuts),
        missing=MissingMarkers.of(analysed),
        candidates=len(analysed.candidates),
        passed_over=len(analysed.passed_over),
        incomparable=why_incomparable(analysed, cuts, analysed.passed_over),
        parameters=null.parameters,
    )
    if found_cut is None:
        unknown = Estimate("threshold", f"Cut in {cuts.marker.label}", "biomarker")
        return replace(fit, estimates=[unknown, *fit.estimates])
    fit = _with_verdict(
        _with_contrasts(_with_sides(fit, analysed, found_cut), found_cut), found_cut
    )
    fit = _with_other_columns(_with_the_design(fit, analysed, found_cut, job), found_cut)
    if subjects.arms:
        fit = _with_gain(fit, analysed, found_cut)
    else:
        fit = _with_prognosis(fit, analysed, found_cut, job)
    return _with_checks(fit, analysed, found_cut)


def _with_checks(fit: CutPointFit, analysed: CutPointSet, found_cut: FoundCut) -> CutPointFit:
    """A search that finds no difference leaves nothing that could hold up."""
    fit = replace(fit, tests=[*fit.tests, *availability_tests(analysed)])
    if not fit.converged or (fit.searched and not fit.finds_a_difference):
        return fit
    gain = fit.advice.gain if fit.advice else None
    return replace(fit, robustness=Robustness.of(analysed, found_cut, gain, fit.finds_a_difference))


def _selected(settings: CutPointSettings, analysed: CutPointSet) -> int | None:
    """The cut that `select` picks, unless that is left to the test."""
    if settings.select == "test":
        return None
    chosen = chooser(settings, analysed)(
        np.arange(len(analysed.subjects.rows)), analysed.candidates
    )
    return chosen[0] if chosen else None


def _percentiles(cuts: Cuts) -> dict[int, float]:
    """There is no value between a word and the number beside it."""
    values = cuts.ranks.values
    levels = cuts.ranks.quantiles(np.array(_PERCENTILES) / 100)
    words = cuts.marker.vocabulary.words
    if words and cuts.marker.vocabulary.kind != "codes":
        beside = values[np.array([np.floor(levels), np.ceil(levels)], int)]
        levels = np.where(np.isin(beside, list(words)).any(axis=0), levels.round(), levels)
    return dict(
        zip(_PERCENTILES, np.interp(levels, np.arange(len(values)), values).tolist(), strict=True)
    )


def _with_other_columns(fit: CutPointFit, found_cut: FoundCut) -> CutPointFit:
    sides = halves(found_cut.sides, fit.cuts.above(found_cut.cut))
    crossed = Crossed.each_of(fit.comparer, fit.marker, sides, found_cut.critical_value)
    return replace(
        fit,
        crossed=crossed,
        estimates=[*fit.estimates, *(cell.effect for column in crossed for cell in column.cells)],
        tests=[*fit.tests, *(column.test() for column in crossed)],
    )


def _with_prognosis(
    fit: CutPointFit, analysed: CutPointSet, found_cut: FoundCut, job: Job
) -> CutPointFit:
    named = [cut for cut, sides in fit.named if sides]
    if not fit.searched:  # after a search, a cut that was also named has ordinary intervals too
        named = [cut for cut in named if cut.cut != found_cut.cut]
    accuracy = Accuracy.of(fit.settings, analysed, found_cut, named, job)
    added = Added.of(fit.settings, analysed, found_cut, job)
    estimates = [row for part in (accuracy, added) if part for row in part.estimates()]
    return replace(fit, accuracy=accuracy, added=added, estimates=[*fit.estimates, *estimates])


def _with_the_design(
    fit: CutPointFit, analysed: CutPointSet, found_cut: FoundCut, job: Job
) -> CutPointFit:
    """What competing events, several trials and arms that are kept apart each add."""
    subjects = fit.subjects
    sides = compared_at(subjects, halves(found_cut.sides, fit.cuts.above(found_cut.cut)))
    compared = [
        (side, pair, found_cut.critical_value)
        for side, (_, pair) in zip(fit.sides, sides, strict=True)
    ]
    compared += [(overall, subjects.arm_groups, None) for overall in fit.overall[:1]]
    both_events = []
    for comparison, pair, critical_value in compared:
        effects = fit.outcome.cause_effects(subjects, pair, comparison.name, True, critical_value)
        if effects:
            both_events.append(BothEvents(comparison.name, comparison.effect, effects))
    causes = [cause for events in both_events for cause in events.causes]
    in_each_arm = Part.each_of(subjects.arms_apart, "arm_", fit.comparer, analysed, found_cut)
    trials = Trials.of(fit.comparer, analysed, found_cut, job) if subjects.trials else None
    estimates = [row for cause in causes for row in cause.estimates]
    estimates += [side.effect for part in in_each_arm for side in part.sides]
    tests = [cause.gray for cause in causes if cause.gray]
    if trials:
        estimates += trials.estimates()
        tests.append(trials.test())
    return replace(
        fit,
        estimates=[*fit.estimates, *estimates],
        tests=[*fit.tests, *tests],
        both_events=both_events,
        in_each_arm=in_each_arm,
        trials=trials,
    )


def _with_gain(fit: CutPointFit, analysed: CutPointSet, found_cut: FoundCut) -> CutPointFit:
    if not (fit.converged and fit.subjects.arms and fit.outcome.benefit):
        return fit
    gain = Gain.of(analysed, fit.outcome.gain_scale(fit.subjects))
    if isinstance(gain, str):
        return replace(fit, why_no_gain=gain)
    sides = halves(found_cut.sides, fit.cuts.above(found_cut.cut))
    side_gains = [
        gain.within("side_gain", name, rows, found_cut.critical_value) for name, rows in sides
    ]
    # A difference in means is itself the gain, and a screen's biomarker has the screen's test.
    has_a_test = fit.scale.is_ratio and not fit.settings.from_screen
    tests = [*fit.tests, gain.test()] if has_a_test else fit.tests
    estimates = [*fit.estimates, *side_gains]
    return replace(fit, side_gains=side_gains, tests=tests, estimates=estimates).advised(gain)


def _with_sides(fit: CutPointFit, analysed: CutPointSet, found_cut: FoundCut) -> CutPointFit:
    subjects = fit.subjects
    outcome = fit.outcome
    scale = fit.scale
    names = found_cut.sides
    above = fit.cuts.above(found_cut.cut)
    sides = fit.comparer.sides("", names, above, found_cut.critical_value, absolute=True)
    corrected = []
    # No correction is known for having picked the biomarker from many.
    if (
        found_cut.inference
        and found_cut.interval
        and not (fit.settings.from_screen or found_cut.is_selected)
    ):
        coefficients = [side.coefficient for side in sides]
        values = less_optimism(coefficients, found_cut.inference.drawn.optimism)
        for side, value in zip(sides, values, strict=True):
            label = f"{side.effect.label}, corrected for optimism"
            row = Estimate(f"corrected_{scale.term}", label, scale.name, side.name)
            corrected.append(replace(row, estimate=scale.shown(value)))
    pair = halves(names, above)
    tests = fit.tests
    if fit.converged:
        compared = subjects.treated if subjects.arms else above
        drift = analysed.trial.regression.proportional_hazards(compared, subjects.subject)
        if drift:
            tests = [*tests, entry_of("proportional_hazards", drift)]
    rows = [found_cut.row(fit.cuts), *(side.effect for side in sides), *corrected]
    rows += [row for side in sides for row in side.differences]
    return replace(
        fit,
        estimates=rows + fit.estimates,
        tests=tests,
        sides=sides,
        corrected=corrected,
        outcome=outcome.standardized(
            subjects, *(groups for _, groups in compared_at(subjects, pair))
        ),
        plot=plot_of(subjects, outcome, panels_at(subjects, pair)),
        baseline=[described(analysed, column, pair) for column in subjects.described.values()],
    )


def _with_contrasts(fit: CutPointFit, found_cut: FoundCut) -> CutPointFit:
    """Add the size of what each test tests, and name the test that decides."""
    settings = fit.settings
    inference = found_cut.inference
    if inference is None:
        return fit
    screen = settings.from_screen
    if screen:
        p_family = nan if screen.p_family is None else screen.p_family
        fit = replace(fit, tests=[*fit.tests, {"name": "screen", "statistic": nan, "p": p_family}])
    if fit.searched and not fit.subjects.arms:
        return replace(fit, headline="screen" if screen else fit.headline)
    critical_value = (
        inference.drawn.critical if fit.searched else normal_critical_value(settings.confidence)
    )
    # The screen's critical value is not known here, so its biomarker's contrast has no limits.
    contrast = inference.contrast(nan if screen else critical_value)
    rows = [_contrast_row(fit, fit.headline, "score test", contrast, fit.test_of_cut["p"])]
    if screen:
        rows = [replace(rows[0], p=nan)]
        fit = replace(fit, headline="screen")
    elif not fit.searched:
        wald = Contrast.by_wald(fit.comparer.trial, fit.cuts.above(found_cut.cut), critical_value)
        rows.append(_contrast_row(fit, f"wald_{fit.headline}", "Wald test", wald, wald.p))
        test = {"name": "wald", "statistic": abs(wald.z), "p": wald.p, "z": wald.z}
        headline = "wald" if settings.test == "wald" else fit.headline
        fit = replace(fit, tests=[*fit.tests, test], headline=headline)
    return replace(fit, contrasts=rows, estimates=[*fit.estimates, *rows])


def _contrast_row(fit: CutPointFit, term: str, test: str, contrast: Contrast, p: float) -> Estimate:
    scale = fit.scale.contrast(fit.subjects.arms is not None)
    label = fit.against if fit.marker.vocabulary.has_categories else capitalised(fit.against)
    row = Estimate(term, f"{label}, by the {test}", scale, p=p)
    return row.within(*map(fit.scale.shown, contrast.with_limits))


def _with_verdict(fit: CutPointFit, found_cut: FoundCut) -> CutPointFit:
    inference = found_cut.inference
    if inference is None:
        return fit
    if isnan(fit.test_of_cut["p"]) and not fit.searched:  # a Wald test of an infinite estimate
        return replace(fit, converged=False)
    rejects: bool | None = fit.test_of_cut["p"] <= fit.alpha
    if fit.searched:
        rejects = inference.drawn.test.rejects(fit.alpha)
    screen = fit.settings.from_screen
    if rejects and screen:
        rejects = None if screen.p_family is None else screen.p_family <= fit.alpha
    return replace(fit, rejects=rejects, shape=shape_of(found_cut, fit.alpha))


def _tests(headline: str, inference: Inference | None, searched: bool) -> list[dict[str, Any]]:
    if inference is None:
        return [{"name": headline, "statistic": nan, "p": nan}]
    z = inference.z
    drawn = inference.drawn
    main = {"name": headline, "statistic": abs(z), "p": 2 * float(ndtr(-abs(z))), "z": z}
    if searched:
        main |= {"p": drawn.test.p, "resamples": drawn.test.resamples}
        main |= {"grid_statistic": drawn.test.statistic}
    return [main, entry_of("step", drawn.step), entry_of("trend", inference.trend)]


def _named_sides(comparer: Comparer, cuts: Cuts, named: NamedCut) -> list[Comparison]:
    if not cuts.divides(named.cut):
        return []
    return comparer.sides("cut_", cuts.sides(named.value, named.text), cuts.above(named.cut))


def _bands(cuts: Cuts, named: Sequence[NamedCut]) -> Groups:
    """Between neighbouring cuts, and beyond the first and the last."""
    if len(named) < 2:
        return []
    (under, over) = cuts.signs
    level = cuts.ranks.level
    bands = [(cuts.sides(named[0].value, named[0].text)[0], level <= named[0].cut)]
    for low, high in pairwise(named):
        name = cuts.name(Bound(over, low.value, low.text), Bound(under, high.value, high.text))
        if low.cut < high.cut:
            bands.append((name, (level > low.cut) & (level <= high.cut)))
    return [*bands, (cuts.sides(named[-1].value, named[-1].text)[1], level > named[-1].cut)]
