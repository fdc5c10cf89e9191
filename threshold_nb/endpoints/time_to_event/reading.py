"""Choose and code the rows of a time to an event."""

from dataclasses import replace

import numpy as np

from threshold_nb.data.columns.column import Column, Flags, Floats, Ints, number_in
from threshold_nb.data.columns.dataset import Dataset
from threshold_nb.data.doubts import statuses, times
from threshold_nb.data.doubts.doubt import Doubt, Remedy
from threshold_nb.data.doubts.intervals import intervals_without_id
from threshold_nb.data.doubts.trials import competing_in_only_some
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
from threshold_nb.phrasing import counted, listed, quoted, rows_named
from threshold_nb.wording import KEY


def read_times(
    settings: FollowUpKeys, data: Dataset, request: Request
) -> tuple[Subjects, FollowUpTimes, Availability | None, str]:
    """The subjects, their times, who of those selected is analysed, and the endpoint's name."""
    time = data.column(settings.time, "time")
    entry = None if settings.start is None else data.column(settings.start, "start")
    builder = SubjectsBuilder(data, request)
    selection = builder.selection
    review = builder.review
    identifier = builder.identifier
    status_name = settings.event or settings.censor or ""
    otherwise = ", or give start if the rows are intervals"
    if request.landmark:
        _leave_out_before(request.landmark, builder, time, entry)
    builder.choose_rows([settings.time, status_name], entry is not None, otherwise)
    status = _status(settings, builder, time, entry)
    times.refuse_dates(time.take(selection.kept), entry)
    for column in filter(None, (time, entry)):
        selection.require(column, np.isnan(column.take(selection.kept).numbers()))
    flag = data.column(status_name)
    lost = times.lost_with_no_time(data, time, selection.kept, status)
    review.doubts += lost + times.from_other_dates(data, time, flag)
    review.doubts += times.censored_at_an_event(data, time, flag, selection.kept, status)
    if entry is None:
        review.doubts += times.zero_for_no_time(data, time, selection.kept, status)
        builder.look_for_repeats(time, flag)
    elif identifier:
        selection.require(identifier, identifier.missing[selection.kept])
    else:
        intervals = intervals_without_id(data, selection.kept, entry, time)
        if intervals:
            review.doubts[:0] = intervals
        else:
            builder.look_for_repeats(time, flag)
        data.notes.append("With start and no id, each row was taken as a different subject.")
    coded = builder.code()
    if not lost:
        review.doubts += times.lost_unevenly(time, selection.kept, status)
        review.warnings += selection.heavy_losses(status == 1, "events", entry and identifier)

    rows = coded.rows
    event = status[coded.rows] == 1
    starts = entry and entry.take(rows)
    who = identifier and identifier.take(rows)
    competing = status[rows] == codes.COMPETING
    trials = [(name, members[rows]) for name, members in builder.trials(rows)]
    review.doubts += competing_in_only_some(flag, event, competing, trials)
    keys = [competing, *coded.keys] if competing.any() else coded.keys
    ordered = spells(time.take(rows), starts, who, event, coded.stratum, keys, data.notes)
    event = event[ordered.rows]
    competing = competing[ordered.rows]
    _check_events(event, flag, lost, request.landmark)
    unit = _unit(settings.unit, builder, time, rows)
    review.doubts += times.dates_as_times(time, entry, ordered.stop, ordered.start)
    review.look_for_codes(time, ordered.stop)
    name = time_to_event_name(time, flag, builder.parameter(rows))
    review.doubts += _unusual_direction(time, name, settings.event_is)
    outcome = FollowUpTimes(
        start=_from_landmark(ordered.start, request.landmark),
        stop=_since(ordered.stop, request.landmark),
        event=event,
        landmark=request.landmark,
        label=time.label,
        unit=unit,
        km_interval=settings.km_interval,
        confidence=request.confidence,
    )
    if dict(settings).get("competing_value"):
        levels = flag.take(status == codes.COMPETING).levels()[1]
        words = [shown for shown in map(flag.shown, levels) if np.isnan(number_in(shown))]
        outcome = replace(outcome, competing=competing, competing_label=listed(words, joint="or"))
    if request.landmark:
        name += f" from the landmark at {outcome.duration(request.landmark, 6)}"
    if ordered.subject is not None:
        goes_on = np.ones(len(event), bool)
        goes_on[outcome.last_rows(goes_on, ordered.subject)] = False
        after_event = _after_event(ordered.stop, event, ordered.subject)
        outcome = replace(
            outcome, goes_on=goes_on, after_event=after_event, subject=ordered.subject
        )
        followed_on = competing & goes_on
        if followed_on.any():
            places = np.flatnonzero(rows)[ordered.rows[followed_on]]
            raise InputError(
                f"A competing event ends a subject's follow-up, but that in "
                f"{rows_named(sorted(places.tolist()))} has later rows. Remove those, or take its "
                f"value out of {KEY.competing_value}."
            )
    described = codes.as_column(status, "Event", "Censored")
    first = outcome.first_rows(ordered.subject)
    subjects, availability = builder.subjects(
        coded, ordered.rows, described, ordered.subject, first
    )
    if availability:
        start = entry.take(selection.kept).numbers() if entry else None
        stop = _since(time.take(selection.kept).numbers(), request.landmark)
        availability = replace(
            availability, stop=stop, start=_from_landmark(start, request.landmark)
        )
        if entry and identifier:
            availability = availability.by_subject(identifier.take(selection.kept).levels()[0])
    return subjects, outcome, availability, name


def _leave_out_before(
    landmark: float, builder: SubjectsBuilder, time: Column, entry: Column | None
) -> None:
    """Whoever is followed to the landmark is at risk then. An interval must go on beyond it."""
    selection = builder.selection
    times.refuse_dates(time.take(selection.kept), entry)
    stop = np.full(len(selection.kept), np.nan)
    stop[selection.kept] = time.take(selection.kept).numbers()
    since = _since(stop, landmark)
    has_ended = (stop >= 0) & ((since < 0) if entry is None else (since <= 0))
    if has_ended.any() and not (since[~has_ended] >= 0).any():
        raise InputError(
            f"{KEY.landmark} = {landmark:g} is past all the follow-up, which ends at "
            f"{np.nanmax(stop):g}. Give an earlier one, in the unit of {quoted(time.name)}."
        )
    selection.leave_out(has_ended, "landmark", time, f"Not at risk at the landmark of {landmark:g}")


def _since(times: Floats, landmark: float | None) -> Floats:
    """Rounding keeps 20.3 less 8.3 at 12, where a rate at 12 will find it."""
    if landmark is None:
        return times
    return np.round(times - landmark, 11 - int(np.floor(np.log10(landmark))))


def _from_landmark(start: Floats | None, landmark: float | None) -> Floats | None:
    if start is None or landmark is None:
        return start
    start = _since(start, landmark).clip(0)
    return start if start.any() else None


def _after_event(stop: Floats, event: Flags, subject: Ints) -> Flags | None:
    first_event = np.full(subject.max() + 1, np.inf)
    np.minimum.at(first_event, subject[event], stop[event])
    later = stop > first_event[subject]
    return later if later.any() else None


def _status(
    settings: FollowUpKeys, builder: SubjectsBuilder, time: Column, entry: Column | None
) -> Floats:
    """For each row read: see `codes.from_event`."""
    data = builder.data
    kept = builder.selection.kept
    if settings.event is not None:
        column = data.column(settings.event, "event")
        censored = codes.named_levels(column, "censored", settings.censored_value, data.notes)
        values = dict(settings).get("competing_value", ())
        competing = codes.named_levels(column, "competing", values, data.notes)
        status, rule = codes.from_event(
            column, kept, settings.event_value, data.notes, censored=censored, competing=competing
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
        keys = ("event_value", "censored_value", "competing_value")
        named = {key: values for key, values in settings if key in keys}
        others = data.used.values()
        doubts += statuses.doubts_of_event(column, status, censored, named, others)
    elif statuses.may_be_a_flag(column):
        doubts += statuses.either_way(column, status, taken=1)
    return doubts


def _unit(given: str | None, builder: SubjectsBuilder, time: Column, rows: Flags) -> str | None:
    source = "derive"
    known = builder.data.origin.units.get(time.name)
    if not known and time.name.upper() == "AVAL" and builder.data.has("AVALU"):
        column = builder.data.column("AVALU")
        units = column.take(rows).levels()[1]
        if len({unit.casefold().rstrip("s") for unit in units}) > 1:
            raise InputError(
                f"The times are in different units: {column.name} holds {column.listed(units)}. "
                f"Convert them to one unit, or select one with {KEY.where}."
            )
        source = column.name
        known = units[0] if units else None
    if given and known:
        builder.review.doubts += times.wrong_unit(time, given, source, known)
    return given or (known.lower() if known else None)


def _check_events(event: Flags, flag: Column, lost: list[Doubt], landmark: float | None) -> None:
    """`lost` has the doubt, if any, that those of one status were left out for want of a time."""
    if landmark and not event.any():
        raise InputError(
            f"{KEY.landmark} = {landmark:g} is past all the events: none of the "
            f"{counted(len(event), 'row')} at risk then ends in one. Give an earlier landmark."
        )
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
