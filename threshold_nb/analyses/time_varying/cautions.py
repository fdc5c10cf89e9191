"""The warnings of an analysis of time-varying effects."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from threshold_nb.analyses.standard.phrases import at_time, too_few_resamples
from threshold_nb.displays import formats
from threshold_nb.engine.time_varying import support
from threshold_nb.phrasing import listed

if TYPE_CHECKING:
    from threshold_nb.analyses.time_varying.result import TimeVaryingResult as Result

_FEW_EVENTS, _WIDE, _SMALL_GROUP = 100, 0.16, 25


def warnings(result: "Result") -> Iterator[str]:
    found, analysis, marker = result._found, result.analysis, result._marker
    cohort, linear = found.cohort, found.curves.linear
    if marker and linear.rejects(1 - analysis.confidence):
        others = ", or its slope differs between the groups" * bool(len(cohort.discrete))
        yield (
            f"Linked survival is not a straight line in {marker.transformed_label}{others} "
            f"({formats.p_equals(linear.p, linear.resamples)}), so the slope is only an average. "
            "Try another transform or link."
        )
    if lost := [formats.significant(time, 6) for time in found.times if time not in found.shown]:
        yield (
            f"Too few subjects support {listed(lost, 10)} in times, so nothing is estimated there "
            "(NE)."
        )
    places = np.unique(found.estimator.smoother.x)
    if analysis.bandwidth and analysis.bandwidth > max(
        _WIDE * np.ptp(places), np.diff(places).min()
    ):
        yield (
            "This bandwidth is wide beside the biomarker's range. Smoothing then flattens the "
            "slope, "
            "and the intervals do not allow for that. Leave bandwidth out for a corrected fit."
        )
    yield from _of_thin_data(result)
    yield from too_few_resamples(analysis.resamples, analysis.confidence)
    if analysis.resamples > 2 and np.isnan(result._constancy[0][1].p):
        yield "Many bootstrap samples had no fit, so there is no band or test. Merge rare levels."
    if result.events < _FEW_EVENTS:
        yield (
            f"With only {result.events} events the curves are rough, and the tests have little "
            "power."
        )
    if cohort.start is not None and cohort.start.min() > 0:
        yield (
            f"Nobody is at risk before {at_time(result._set, cohort.start.min())}, so survival is "
            "conditional on reaching that time."
        )
    if cohort.start is not None:
        early = cohort.ranks.times[cohort.ranks.times <= found.grid[0]]
        if cohort.at_risk(early).min() < max(2 * support.FEWEST, 0.1 * result.n):
            yield (
                "Few subjects had entered by the first events. An event among so few moves a curve "
                "for good, and can send it to 0. Consider starting the clock later."
            )
    yield from result._set.warnings


def _of_thin_data(result: "Result") -> Iterator[str]:
    found, cohort = result._found, result._found.cohort
    if len(cohort.members) > 2 and (size := found.estimator.smoother.typical_size()) < _SMALL_GROUP:
        yield (
            f"The levels make {len(cohort.members)} groups, and a typical survival estimate rests "
            f"on only {size:.0f} subjects. That can pull the effects towards none. Use fewer "
            "covariates."
        )
    events = cohort.stop[cohort.event]
    if (share := float(((events >= found.grid[0]) & (events <= found.grid[-1])).mean())) < 0.4:
        yield (
            f"The times shown span only {formats.share(share)} of the events, so a change outside "
            "them would be missed. A rare level is the usual cause: merge it with another."
        )
    if result._marker and len(found.shown):
        slope = found.estimator.fit(found.shown)[0, :, 1]
        moved = abs(found.estimator.without_strays(found.shown)[:, 1] - slope)
        error = found.curves.errors[found.curves.times.searchsorted(found.shown), 1]
        if len(times := found.shown[moved > np.fmax(error, 0.25 * abs(slope))]):
            yield (
                f"At {listed([at_time(result._set, time) for time in times])} the slope rests on a "
                "few estimates of survival that are very near 0. Do not rely on it there."
            )
