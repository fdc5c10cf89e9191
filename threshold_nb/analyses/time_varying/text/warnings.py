"""The warnings of an analysis of time-varying effects."""

from collections.abc import Iterator
from math import isnan

from threshold_nb.analyses.shared.text import too_few_resamples
from threshold_nb.analyses.time_varying.fit.values import TimeVaryingFit
from threshold_nb.cautions import Caution
from threshold_nb.displays import formats
from threshold_nb.phrasing import counted, listed
from threshold_nb.wording import KEY

_FEW_EVENTS = 100
_SMALL_GROUP = 25


def warnings(fit: TimeVaryingFit) -> Iterator[Caution]:
    """A line that misfits, times that are not estimable, and data too thin or entering late."""
    settings = fit.settings
    marker = fit.marker
    cohort = fit.cohort
    linear = fit.linear
    if marker and linear.rejects(fit.alpha):
        others = ", or its slope differs between the groups" if len(cohort.discrete) else ""
        yield Caution(
            "misfit",
            f"Linked survival is not a straight line in {marker.transformed_label}{others} "
            f"({formats.p_equals(linear.p, linear.resamples)}), so the slope is only an average. "
            "Try another transform or link.",
        )
    lost = [formats.plain(time, 6) for time in fit.times if time not in fit.shown]
    if lost:
        yield Caution(
            "not-estimable",
            (
                f"Too few subjects support {listed(lost, 10)} in {KEY.times}, so nothing is "
                "estimated there (NE)."
            ),
        )
    if fit.wide_bandwidth:
        yield Caution(
            "not-estimable",
            "This bandwidth is wide beside the biomarker's range. Smoothing then flattens the "
            "slope by more than an interval allows for, so the errors, limits and band are not "
            "estimable (NE). Leave bandwidth out for a corrected fit.",
        )
    yield from _of_thin_data(fit)
    yield from too_few_resamples(settings.resamples, settings.confidence)
    if settings.resamples > 2 and isnan(fit.courses[0].constancy.p) and not fit.blurred_visits:
        yield Caution(
            "few-resamples",
            "Many bootstrap samples had no fit, so there is no band or test. Merge rare levels.",
        )
    events = fit.outcome.tally()
    if events < _FEW_EVENTS:
        yield Caution(
            "few-events",
            f"With only {counted(events, 'event')} the curves are rough, and the tests have little "
            "power.",
        )
    entry = fit.outcome.first_entry
    if entry > 0:
        yield Caution(
            "late-entry",
            f"Too few are at risk before {fit.outcome.at_time(entry)}, so survival and the "
            "cumulative effects are conditional on being event-free at that time.",
        )
    if fit.few_at_entry:
        yield Caution(
            "late-entry",
            "Few subjects had entered by the first events, which makes every later estimate less "
            "precise. Consider starting the clock later.",
        )
    yield from fit.subjects.warnings


def _of_thin_data(fit: TimeVaryingFit) -> Iterator[Caution]:
    cohort = fit.cohort
    size = fit.typical_size
    if len(cohort.members) > 2 and size < _SMALL_GROUP:
        yield Caution(
            "few-events",
            f"The levels make {len(cohort.members)} groups, and a typical survival estimate rests "
            f"on only {size:.0f} subjects. That can pull the effects towards none. Use fewer "
            "covariates.",
        )
    share = fit.share_shown
    if share < 0.4:
        yield Caution(
            "few-events",
            f"The times shown span only {formats.share(share)} of the events, so a change outside "
            "them would be missed. A rare level is the usual cause: merge it with another.",
        )
    strays = fit.stray_times
    if strays:
        ends = dict.fromkeys(fit.outcome.at_time(time) for time in (strays[0], strays[-1]))
        when = f"{'At some times from' if len(ends) > 1 else 'At'} {' to '.join(ends)}"
        yield Caution(
            "not-estimable",
            f"{when} the slope would rest on a few estimates of survival that are very near 0, so "
            "nothing is estimated there (NE).",
        )
