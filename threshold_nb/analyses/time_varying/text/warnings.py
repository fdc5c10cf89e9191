"""The warnings of an analysis of time-varying effects."""

from collections.abc import Iterator
from math import isnan

from threshold_nb.analyses.shared.phrases import at_time
from threshold_nb.analyses.shared.text import too_few_resamples
from threshold_nb.analyses.time_varying.fit.values import TimeVaryingFit
from threshold_nb.displays import formats
from threshold_nb.phrasing import counted, listed

_FEW_EVENTS, _SMALL_GROUP = 100, 25


def warnings(fit: TimeVaryingFit) -> Iterator[str]:
    settings, marker, cohort, linear = fit.settings, fit.marker, fit.cohort, fit.linear
    if marker and linear.rejects(fit.alpha):
        others = ", or its slope differs between the groups" if len(cohort.discrete) else ""
        yield (
            f"Linked survival is not a straight line in {marker.transformed_label}{others} "
            f"({formats.p_equals(linear.p, linear.resamples)}), so the slope is only an average. "
            "Try another transform or link."
        )
    if lost := [formats.plain(time, 6) for time in fit.times if time not in fit.shown]:
        yield (
            f"Too few subjects support {listed(lost, 10)} in times, so nothing is estimated there "
            "(NE)."
        )
    if fit.wide_bandwidth:
        yield (
            "This bandwidth is wide beside the biomarker's range. Smoothing then flattens the "
            "slope, and the intervals do not allow for that. Leave bandwidth out for a corrected "
            "fit."
        )
    yield from _of_thin_data(fit)
    yield from too_few_resamples(settings.resamples, settings.confidence)
    if settings.resamples > 2 and isnan(fit.courses[0].constancy.p):
        yield "Many bootstrap samples had no fit, so there is no band or test. Merge rare levels."
    if (events := fit.outcome.tally()) < _FEW_EVENTS:
        yield (
            f"With only {counted(events, 'event')} the curves are rough, and the tests have little "
            "power."
        )
    if (entry := fit.outcome.first_entry) > 0:
        yield (
            f"Nobody is at risk before {at_time(fit.outcome, entry)}, so survival is "
            "conditional on reaching that time."
        )
    if fit.few_at_entry:
        yield (
            "Few subjects had entered by the first events. An event among so few moves a curve "
            "for good, and can send it to 0. Consider starting the clock later."
        )
    yield from fit.subjects.warnings


def _of_thin_data(fit: TimeVaryingFit) -> Iterator[str]:
    cohort = fit.cohort
    if len(cohort.members) > 2 and (size := fit.typical_size) < _SMALL_GROUP:
        yield (
            f"The levels make {len(cohort.members)} groups, and a typical survival estimate rests "
            f"on only {size:.0f} subjects. That can pull the effects towards none. Use fewer "
            "covariates."
        )
    if (share := fit.share_shown) < 0.4:
        yield (
            f"The times shown span only {formats.share(share)} of the events, so a change outside "
            "them would be missed. A rare level is the usual cause: merge it with another."
        )
    if fit.stray_times:
        yield (
            f"At {listed([at_time(fit.outcome, time) for time in fit.stray_times])} the slope "
            "rests on a few estimates of survival that are very near 0. Do not rely on it there."
        )
