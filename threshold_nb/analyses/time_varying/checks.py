"""The analysis set of time-varying effects, and what is refused."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from threshold_nb.analyses.base.settings import endpoint_set
from threshold_nb.analyses.shared.checks import refuse_levels_without_events
from threshold_nb.analyses.time_varying.settings import TimeVaryingSettings
from threshold_nb.data.columns.dataset import Dataset
from threshold_nb.data.subjects.analysed import Subjects, is_binary
from threshold_nb.data.subjects.covariates import check_distinct, constant_error
from threshold_nb.endpoints.time_to_event.endpoint import SurvivalSet
from threshold_nb.engine.arrays import Floats
from threshold_nb.engine.time_varying import selection, support
from threshold_nb.engine.time_varying.cohort import Cohort
from threshold_nb.engine.time_varying.links import SurvivalLink
from threshold_nb.engine.time_varying.regression import Estimator
from threshold_nb.engine.time_varying.smoothing import Smoother
from threshold_nb.errors import InputError
from threshold_nb.phrasing import counted, quoted
from threshold_nb.wording import KEY, column_named


def prepare(settings: TimeVaryingSettings, data: Dataset) -> SurvivalSet:
    """The analysis set, a row for each subject, once it is known to support some span of time."""
    analysed = _coded(settings, data)
    if analysed.subjects.subject is not None:
        raise InputError(
            "Some subjects have several rows, with a gap or a change of value between them. This "
            "model takes each subject's values at entry: keep one row for each."
        )
    codes = analysed.subjects.codes(analysed.subjects.base)
    for covariate, values in zip(analysed.subjects.covariates.values(), codes, strict=True):
        if not (covariate.levels or is_binary(values)):
            raise InputError(
                f"Covariate {column_named(covariate.name)} has {len(np.unique(values)):,} values, "
                "and this model smooths over only one number. Group it, and add it to "
                f"{KEY.categorical}."
            )
    analysed = _from_common_origin(settings, data, analysed)
    subjects = analysed.subjects
    outcome = analysed.outcome
    refuse_levels_without_events(analysed)
    for column, level, rows in subjects.levels():
        events = outcome.tally(rows)
        if events < support.FEWEST_IN_A_LEVEL:
            raise InputError(
                f"Column {column_named(column)} has only {counted(events, 'event')} at level "
                f"{quoted(level)}, and following an effect over time needs "
                f"{support.FEWEST_IN_A_LEVEL}. Merge that level with another, or leave it out with "
                f"{KEY.where}."
            )
    cohort = cohort_of(settings, analysed)
    if cohort.has_x:
        _check_marker(settings, subjects, cohort)
    elif settings.bandwidth or settings.transform != "none":
        raise InputError(
            f"{KEY.bandwidth} and {KEY.transform} are for a biomarker with three or more numeric "
            "values, and there is none. Remove them."
        )
    widest = selection.candidates(cohort)[-1] if cohort.has_x else 1.0
    if not len(grid_at(settings, analysed, cohort, settings.bandwidth or widest)[1]):
        wider = settings.bandwidth and len(grid_at(settings, analysed, cohort, widest)[1])
        raise InputError(
            (
                f"{KEY.bandwidth} = {settings.bandwidth:g} is too small for these data: at no time "
                f"do most windows have both an event and somebody at risk. Try {widest:.2g}, or "
                "leave it out."
            )
            if wider
            else f"With {counted(outcome.tally(), 'event')}, no span of time has enough "
            f"subjects behind it. That needs {support.FEWEST} events so far and as many still at "
            f"risk, {support.FEWEST_IN_A_LEVEL} of each at every level, and events at most values "
            f"of the biomarker. {_remedy(analysed)}, or use the survival summary."
        )
    return analysed


def _from_common_origin(
    settings: TimeVaryingSettings, data: Dataset, analysed: SurvivalSet
) -> SurvivalSet:
    """If a group's curve falls before most have entered, all are followed from a later time."""
    if analysed.outcome.start is None:
        return analysed
    cell = cohort_of(settings, analysed).cell
    stop = analysed.outcome.stop
    origin = analysed.outcome.common_origin(cell == number for number in np.unique(cell))
    if not origin:
        return analysed
    condition = settings.where.get(settings.time, {})
    if not isinstance(condition, Mapping):
        raise InputError(
            f"{KEY.where} lists values of {quoted(settings.time)}. Give a min or a max."
        )
    least = float(stop[stop > origin].min()) if origin in stop else origin
    where = {**settings.where, settings.time: {**condition, "min": least}}
    later = _coded(settings.replace(where=where), data)
    assert later.outcome.start is not None
    start = np.maximum(later.outcome.start, origin)
    return replace(later, outcome=replace(later.outcome, start=start))


def _remedy(analysed: SurvivalSet) -> str:
    if analysed.outcome.start is None:
        return "Merge any rare levels"
    # An event among the first few to enter can send a curve to 0.
    return "Start the clock when more subjects have entered, merge any rare levels"


def cohort_of(settings: TimeVaryingSettings, analysed: SurvivalSet) -> Cohort:
    """The engine's view of the subjects: any numeric biomarker, their groups and their times."""
    subjects = analysed.subjects
    outcome = analysed.outcome
    x = next((marker.transformed for marker in subjects.biomarkers.values()), None)
    return Cohort.of(x, subjects.base, outcome.stop, outcome.event, outcome.start, settings.trim)


def grid_at(
    settings: TimeVaryingSettings, analysed: SurvivalSet, cohort: Cohort, bandwidth: float
) -> tuple[Estimator, Floats]:
    """The estimator at this bandwidth, and a grid over the times that it supports, if any."""
    corrected = cohort.has_x and settings.bandwidth is None
    estimator = Estimator(Smoother.of(cohort, bandwidth), SurvivalLink(settings.link), corrected)
    levels = [rows for _, _, rows in analysed.subjects.levels()]
    return estimator, support.supported(estimator, levels)


def _coded(settings: TimeVaryingSettings, data: Dataset) -> SurvivalSet:
    """A biomarker of categories, or of two values, is coded as the first covariate."""
    name = settings.biomarker
    if name is None:
        return endpoint_set(settings, data)
    declared = name in (*settings.categorical, *settings.reference)
    if not declared and data.afresh().column(name, "biomarker").is_measured:
        markers = {name: settings.transform}
        analysed = endpoint_set(
            settings, data.afresh(), biomarkers=markers, covariates=settings.covariates
        )
        marker = analysed.subjects.biomarkers[name]
        if not np.ptp(marker.values):
            raise constant_error(marker.name)
        if not is_binary(marker.values):
            return analysed
    analysed = endpoint_set(settings, data, categorical=(name, *settings.categorical))
    subjects = analysed.subjects
    column = analysed.subjects.covariates[name].name
    codings = [replace(c, role="Biomarker") if c.column == column else c for c in subjects.codings]
    return replace(analysed, subjects=replace(subjects, codings=codings))


def _check_marker(settings: TimeVaryingSettings, subjects: Subjects, cohort: Cohort) -> None:
    (marker,) = subjects.biomarkers.values()
    check_distinct(np.vstack([subjects.base, cohort.x]), [*subjects.base_names, marker.name])
    if not any(len(rows) and np.ptp(cohort.x[rows]) for rows in cohort.kept):
        raise InputError(
            f"Between the quantiles in {KEY.trim}, {quoted(marker.name)} is constant, so it has no "
            f"slope. Set {KEY.trim} = [0, 1], or group it into categories."
        )
    tried = selection.candidates(cohort)
    fewest = selection.FEWEST_NEIGHBOURS
    if not len(tried):
        raise InputError(
            f"Most subjects share their arm and covariates with fewer than {fewest} others, which "
            "is too few to smooth over. Use fewer covariates, or merge their levels.",
            key="covariates",
        )
    size = Smoother.of(cohort, settings.bandwidth).typical_size() if settings.bandwidth else np.inf
    if size < fewest:
        raise InputError(
            f"{KEY.bandwidth} = {settings.bandwidth:g} is too small for these data: a typical "
            f"window of {marker.transformed_label} holds the weight of {size:.1f} subjects, and "
            f"needs {fewest}. Try {tried[len(tried) // 2]:.2g}, or leave it out to have it chosen."
        )
