"""The analysis set of time-varying effects, and what is refused."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from threshold_nb.analyses.standard import refusals
from threshold_nb.data.columns.dataset import Dataset
from threshold_nb.data.outcomes.time_to_event import survival_set
from threshold_nb.data.subjects.covariates import check_distinct, constant_error
from threshold_nb.data.survival_set import SurvivalSet
from threshold_nb.engine.arrays import Floats
from threshold_nb.engine.time_varying import selection, support
from threshold_nb.engine.time_varying.cohort import Cohort
from threshold_nb.engine.time_varying.links import SurvivalLink
from threshold_nb.engine.time_varying.regression import Estimator
from threshold_nb.engine.time_varying.smoothing import Smoother
from threshold_nb.errors import InputError
from threshold_nb.phrasing import counted, quoted

if TYPE_CHECKING:
    from threshold_nb.analyses.time_varying.settings import TimeVarying


def prepare(analysis: "TimeVarying", data: pd.DataFrame) -> SurvivalSet:
    analysed = _coded(analysis, data)
    if analysed.subjects() < len(analysed.event):
        raise InputError(
            "Some subjects have several rows, with a gap or a change of value between them. This "
            "model takes each subject's values at entry: keep one row for each."
        )
    codes = refusals.codes_of(analysed, analysed.base)
    for covariate, values in zip(analysed.covariates.values(), codes, strict=True):
        if not (covariate.levels or refusals.is_binary(values)):
            raise InputError(
                f"Covariate {quoted(covariate.name)} has {len(np.unique(values)):,} values, and "
                "this model smooths over only one number. Group it, and add it to categorical."
            )
    refusals.refuse_levels_without_events(analysed)
    for column, level, rows in refusals.levels_of(analysed, with_arm=True):
        if (events := int(analysed.event[rows].sum())) < support.FEWEST_IN_A_LEVEL:
            raise InputError(
                f"Column {quoted(column)} has only {counted(events, 'event')} at level "
                f"{quoted(level)}, and following an effect over time needs "
                f"{support.FEWEST_IN_A_LEVEL}. Merge that level with another, or leave it out with "
                "where."
            )
    cohort = cohort_of(analysis, analysed)
    if cohort.has_x:
        _check_marker(analysis, analysed, cohort)
    elif analysis.bandwidth or analysis.transform != "none":
        raise InputError(
            "bandwidth and transform are for a biomarker with three or more numeric values, and "
            "there is none. Remove them."
        )
    widest = selection.candidates(cohort)[-1] if cohort.has_x else 1.0
    if not len(grid_at(analysis, analysed, cohort, analysis.bandwidth or widest)[1]):
        wider = analysis.bandwidth and len(grid_at(analysis, analysed, cohort, widest)[1])
        raise InputError(
            f"bandwidth = {analysis.bandwidth:g} is too small for these data: at no time do most "
            f"windows have both an event and somebody at risk. Try {widest:.2g}, or leave it out."
            if wider
            else f"With {counted(int(analysed.event.sum()), 'event')}, no span of time has enough "
            f"subjects behind it. That needs {support.FEWEST} events so far and as many still at "
            f"risk, {support.FEWEST_IN_A_LEVEL} of each at every level, and events at most values "
            "of the biomarker. Merge rare levels, or use the survival summary."
        )
    return analysed


def cohort_of(analysis: "TimeVarying", analysed: SurvivalSet) -> Cohort:
    x, spells = (
        next((each.transformed for each in analysed.biomarkers.values()), None),
        analysed.spells,
    )
    return Cohort.of(x, analysed.base, spells.stop, analysed.event, spells.start, analysis.trim)


def grid_at(
    analysis: "TimeVarying", analysed: SurvivalSet, cohort: Cohort, bandwidth: float
) -> tuple[Estimator, Floats]:
    corrected = cohort.has_x and analysis.bandwidth is None
    estimator = Estimator(Smoother.of(cohort, bandwidth), SurvivalLink(analysis.link), corrected)
    levels = [rows for _, _, rows in refusals.levels_of(analysed, with_arm=True)]
    return estimator, support.supported(estimator, levels)


def _coded(analysis: "TimeVarying", data: pd.DataFrame) -> SurvivalSet:
    """A biomarker of categories, or of two values, is coded as the first covariate."""
    name = analysis.biomarker
    if name is None:
        return survival_set(Dataset(data), analysis._request())
    declared = name in (*analysis.categorical, *analysis.reference)
    if not declared and Dataset(data).column(name, "biomarker").is_measured:
        request = analysis._request(
            biomarkers={name: analysis.transform}, covariates=analysis.covariates
        )
        analysed = survival_set(Dataset(data), request)
        if not np.ptp(values := analysed.biomarkers[name].values):
            raise constant_error(analysed.biomarkers[name].name)
        if not refusals.is_binary(values):
            return analysed
    analysed = survival_set(
        Dataset(data), analysis._request(categorical=(name, *analysis.categorical))
    )
    own = analysed.covariates[name].name
    codings = [replace(c, role="Biomarker") if c.column == own else c for c in analysed.codings]
    return replace(analysed, codings=codings)


def _check_marker(analysis: "TimeVarying", analysed: SurvivalSet, cohort: Cohort) -> None:
    (marker,) = analysed.biomarkers.values()
    names = [analysed.arms.name] if analysed.arms else []
    names += [each.name for each in analysed.covariates.values() for _ in each.terms]
    check_distinct(np.vstack([analysed.base, cohort.x]), [*names, marker.name])
    if not any(len(rows) and np.ptp(cohort.x[rows]) for rows in cohort.kept):
        raise InputError(
            f"Between the quantiles in trim, {quoted(marker.name)} is constant, so it has no "
            "slope. Set trim = [0, 1], or group it into categories."
        )
    tried, fewest = selection.candidates(cohort), selection.FEWEST_NEIGHBOURS
    if not len(tried):
        raise InputError(
            f"Most subjects share their arm and covariates with fewer than {fewest} others, which "
            "is too few to smooth over. Use fewer covariates, or merge their levels."
        )
    if (
        analysis.bandwidth
        and (size := Smoother.of(cohort, analysis.bandwidth).typical_size()) < fewest
    ):
        raise InputError(
            f"bandwidth = {analysis.bandwidth:g} is too small for these data: a typical window of "
            f"{marker.transformed_label} holds the weight of {size:.1f} subjects, and needs "
            f"{fewest}. Try {tried[len(tried) // 2]:.2g}, or leave it out to have it chosen."
        )
