"""Times and estimates in words, for sentences, tables, figures and messages alike."""

from collections.abc import Sequence
from math import isnan

from threshold_nb.analyses.base.estimates import Estimate
from threshold_nb.data.analysis_set import Outcome
from threshold_nb.data.outcomes.measurement import Measurement
from threshold_nb.data.outcomes.response import Response
from threshold_nb.data.outcomes.time_to_event import TimeToEvent
from threshold_nb.data.subjects.analysed import Subjects
from threshold_nb.displays import formats
from threshold_nb.phrasing import listed


def at_time(outcome: TimeToEvent, time: float, digits: int = 3) -> str:
    text = formats.plain(time, digits)
    return f"{text} {outcome.unit}" if outcome.unit else f"time {text}"


def about(outcome: TimeToEvent, time: float) -> str:
    """For a time that is known to two digits at best."""
    return f"about {at_time(outcome, float(f'{time:.2g}'))}"


def crossing(outcome: TimeToEvent, arm: str, time: float, lower_first: bool) -> str:
    """How an arm's hazard goes against the control's, where they have been shown to cross."""
    first, then = ("lower", "higher") if lower_first else ("higher", "lower")
    return f"the hazard with {arm} is {first} up to {about(outcome, time)}, and {then} after it"


def duration(outcome: TimeToEvent, time: float, digits: int = 3) -> str:
    return f"{formats.plain(time, digits)} {outcome.unit or ''}".rstrip()


def given_no_event(outcome: TimeToEvent, origin: float) -> str:
    """What a conditional curve, median or rate is conditional on."""
    return f"given no event by {at_time(outcome, origin, 4)}"


def curve_notes(outcome: TimeToEvent, origin: float) -> list[str]:
    """What Kaplan-Meier estimates are of, unless it is plainly the time from 0 to the event."""
    notes = []
    if outcome.after_event is not None:
        notes.append("Kaplan-Meier estimates are of the time to each subject's first event.")
    if origin:
        notes.append(
            f"Kaplan-Meier estimates are conditional, {given_no_event(outcome, origin)}: before "
            "then, an event came while almost nobody in its group had entered."
        )
    elif outcome.first_entry:
        entry = at_time(outcome, outcome.first_entry, 4)
        notes.append(
            f"Nobody is at risk before {entry}. Kaplan-Meier estimates are conditional on "
            "reaching their group's first entry."
        )
    return notes


def in_unit(label: str, outcome: TimeToEvent) -> str:
    return f"{label} ({outcome.unit})" if outcome.unit else label


def time_axis(outcome: TimeToEvent) -> str:
    unit = outcome.unit or outcome.label
    return "Time" if unit.casefold() == "time" else f"Time ({unit})"


def adjustment(subjects: Subjects) -> str:
    """The covariates and the strata, to follow the name of a model."""
    text = ""
    if subjects.covariates:
        text += f", adjusted for {listed([c.label for c in subjects.covariates.values()], 30)}"
    if subjects.strata.labels:
        text += f", stratified by {listed(subjects.strata.labels, 30)}"
    return text


def why_not_estimable(
    subjects: Subjects, outcome: Outcome, groups: Sequence[tuple[str, int, int | None]]
) -> str:
    """Why two groups cannot be compared, as a clause. Each has its name, subjects and events."""
    where = "on" if subjects.arms else "with"
    if empty := [name for name, n, _ in groups if not n]:
        return "it has no subjects" if empty[1:] else f"nobody there was {where} {empty[0]}"
    if isinstance(outcome, Measurement) and (alone := [name for name, n, _ in groups if n == 1]):
        return f"only one subject there was {where} {alone[0]}"
    lacks = {"had an event": [name for name, _, events in groups if events == 0]}
    if isinstance(outcome, Response):
        lacks = {"responded": lacks["had an event"]}
        lacks["failed to respond"] = [name for name, n, events in groups if events == n]
    for words, names in lacks.items():
        if names:
            return f"nobody {'there' if names[1:] else f'{where} {names[0]}'} {words}"
    if subjects.covariates or subjects.strata.names:
        return (
            "the covariates or strata coincide with the groups, are too many for them, or have an "
            "extreme value"
        )
    if isinstance(outcome, TimeToEvent):
        return "one group's events all came when nobody in the other was at risk"
    return "the outcome does not vary within the groups"


def with_limits(row: Estimate, form: formats.Format, level: str, unit: str = "") -> str:
    """As in `0.64 (95% CI 0.50 to 0.82)`. Where neither limit is known, the estimate is alone."""
    if isnan(row.lower) and isnan(row.upper):
        return form(row.estimate) + unit
    return f"{form(row.estimate)}{unit} ({level} CI {form(row.lower)} to {form(row.upper)})"


def ratio_text(row: Estimate, level: str) -> str:
    """A ratio with its limits, or the words for one that the data do not give."""
    return "not estimable" if isnan(row.estimate) else with_limits(row, formats.ratio, level)
