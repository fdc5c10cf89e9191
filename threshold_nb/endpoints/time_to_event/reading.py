"""Choose and code the rows of a time to an event."""

from dataclasses import replace

import numpy as np

from threshold_nb.data.columns.column import Column, Flags, Floats, Ints
from threshold_nb.data.columns.dataset import Dataset
from threshold_nb.data.doubts import statuses, times
from threshold_nb.data.doubts.doubt import Doubt, Remedy
from threshold_nb.data.doubts.intervals import intervals_without_id
from threshold_nb.data.outcomes import codes
from threshold_nb.data.outcomes.names import time_to_event_name, usual_direction
from threshold_nb.data.outcomes.spells import spells
from threshold_nb.data.subjects.analysed import Subjects
from threshold_nb.data.subjects.availability import Availability
from threshold_nb.data.subjects.builder import SubjectsBuilder
from threshold_nb.data.subjects.request import Request
from threshold_nb.data.subjects.selection import Coding
from threshold_nb.endpoints.keys import FollowUpKeys
from threshold_nb.endpoints.time_to_event.times import FollowUpTimes
from threshold_nb.errors import InputError
from threshold_nb.phrasing import counted, quoted
from threshold_nb.wording import KEY


def read_times(
    settings: FollowUpKeys, data: Dataset, request: Request
) -> tuple[Subjects, FollowUpTimes, Availability | None, str]:
    """The last of these is the endpoint's name."""
    time = data.column(settings.time, "time")
    entry = None if settings.start is None else data.column(settings.start, "start")
    builder = SubjectsBuilder(data, request)
    selection, review, identifier = builder.selection, builder.review, builder.identifier
    status_name = settings.event or settings.censor or ""
    otherwise = ", or give start if the rows are intervals"
    builder.choose_rows([settings.time, status_name], entry is not None, otherwise)
    status = _status(settings, builder, time, entry)
    times.refuse_dates(time.take(selection.kept), entry)
    for column in filter(None, (time, entry)):
        selection.require(column, np.isnan(column.take(selection.kept).numbers()))
    flag = data.column(status_name)
    lost = times.lost_with_no_time(data, time, selection.kept, status)
    review.doubts += lost + times.from_other_dates(data, time, flag)
    if entry is None:
        review.doubts += times.zero_for_no_time(data, time, selection.kept, status)
        builder.look_for_repeats(time, flag)
    elif identifier:
        selection.require(identifier, identifier.missing[selection.kept])
    else:
        if intervals := intervals_without_id(data, selection.kept, entry, time):
            review.doubts[:0] = intervals
        else:
            builder.look_for_repeats(time, flag)
        data.notes.append("With start and no id, each row was taken as a different subject.")
    coded = builder.code()
    if not lost:
        review.doubts += times.lost_unevenly(time, selection.kept, status)
        review.warnings += selection.heavy_losses(status == 1, "events", entry and identifier)

    rows, event = coded.rows, status[coded.rows] == 1
    starts, who = (column and column.take(rows) for column in (entry, identifier))
    found = spells(time.take(rows), starts, who, event, coded.stratum, coded.keys, data.notes)
    event = event[found.rows]
    _check_events(event, flag, lost)
    unit = _unit(settings.unit, builder, time, rows)
    review.doubts += times.dates_as_times(time, entry, found.stop, found.start)
    review.look_for_codes(time, found.stop)
    name = time_to_event_name(time, flag, builder.parameter(rows))
    review.doubts += _unusual_direction(time, name, settings.event_is)
    outcome = FollowUpTimes(
        start=found.start,
        stop=found.stop,
        event=event,
        label=time.label,
        unit=unit,
        km_interval=settings.km_interval,
        confidence=request.confidence,
    )
    if found.subject is not None:
        goes_on = np.ones(len(event), bool)
        goes_on[outcome.last_rows(goes_on, found.subject)] = False
        after_event = _after_event(found.stop, event, found.subject)
        outcome = replace(outcome, goes_on=goes_on, after_event=after_event)
    described = codes.as_column(status, "Event", "Censored")
    first = outcome.first_rows(found.subject)
    subjects, availability = builder.subjects(coded, found.rows, described, found.subject, first)
    if availability:
        start = entry.take(selection.kept).numbers() if entry else None
        availability = replace(availability, stop=time.take(selection.kept).numbers(), start=start)
        if entry and identifier:
            availability = availability.by_subject(identifier.take(selection.kept).levels()[0])
    return subjects, outcome, availability, name


def _after_event(stop: Floats, event: Flags, subject: Ints) -> Flags | None:
    first_event = np.full(subject.max() + 1, np.inf)
    np.minimum.at(first_event, subject[event], stop[event])
    later = stop > first_event[subject]
    return later if later.any() else None


def _status(
    settings: FollowUpKeys, builder: SubjectsBuilder, time: Column, entry: Column | None
) -> Floats:
    """For each row read: 1 for an event, 0 for a censored time, and NaN if that is unknown."""
    data, kept = builder.data, builder.selection.kept
    if settings.event is not None:
        column = data.column(settings.event, "event")
        censored = codes.censored_levels(column, settings.censored_value, data.notes)
        status, rule = codes.from_event(
            column, kept, settings.event_value, data.notes, censored=censored
        )
        doubts = _doubts_of_event(settings, data, column.take(kept), status[kept], censored)
    else:
        column = data.column(settings.censor or "", "censor")
        status, rule = codes.from_censor(column, kept)
        doubts = codes.doubts_of_censor(column.take(kept), status[kept])
        doubts += times.of_another_endpoint(data, time, column)
    builder.review.doubts += doubts
    builder.selection.require(column, np.isnan(status[kept]))
    timing = "Follow-up time" if entry is None else f"From {entry.name}, exclusive"
    builder.codings[:0] = [Coding("Time", time.name, timing), Coding("Event", column.name, rule)]
    return status


def _doubts_of_event(
    settings: FollowUpKeys, data: Dataset, column: Column, status: Floats, censored: list[str]
) -> list[Doubt]:
    doubts = statuses.blank_statuses(column, status)
    if settings.event_value:
        named = {"event_value": settings.event_value, "censored_value": settings.censored_value}
        others = data.used.values()
        doubts += statuses.doubts_of_event(column, status, censored, named, others)
    elif statuses.may_be_a_flag(column):
        doubts += statuses.either_way(column, status, taken=1)
    return doubts


def _unit(given: str | None, builder: SubjectsBuilder, time: Column, rows: Flags) -> str | None:
    source, known = "derive", builder.data.origin.units.get(time.name)
    if not known and time.name.upper() == "AVAL" and builder.data.has("AVALU"):
        column = builder.data.column("AVALU")
        units = column.take(rows).levels()[1]
        if len({unit.casefold().rstrip("s") for unit in units}) > 1:
            raise InputError(
                f"The times are in different units: {column.name} holds {column.held(units)}. "
                f"Convert them to one unit, or select one with {KEY.where}."
            )
        source, known = column.name, units[0] if units else None
    if given and known:
        builder.review.doubts += times.wrong_unit(time, given, source, known)
    return given or (known.lower() if known else None)


def _check_events(event: Flags, flag: Column, lost: list[Doubt]) -> None:
    """`lost` has the doubt, if any, that those of one status were left out for want of a time."""
    if not event.any():
        why = lost[0].message if lost else f"Check the coding of column {quoted(flag.name)}."
        raise InputError(
            f"None of the {counted(len(event), 'row')} analysed ends in an event. {why}"
        )


def _unusual_direction(time: Column, endpoint: str, event_is: str | None) -> list[Doubt]:
    """Survival is good, but its event is not; and that slip would turn every benefit into harm."""
    usual = usual_direction(endpoint)
    if usual is None or event_is in (None, usual):
        return []
    sign = (
        f'{KEY.event_is} = "{event_is}", but the event that ends {endpoint} is usually {usual} for '
        "the subject."
    )
    advice = f"{KEY.event_is} is of the event itself, and not of a long wait for it."
    remedy = Remedy(f"The event is {usual}", analysis={"event_is": usual})
    return [Doubt("unusual-direction", time.name, sign, advice, [remedy])]
