"""A time to an event. Its rows are intervals of follow-up, and a subject may have several."""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from threshold_nb.data.analysis_set import AnalysisSet, Outcome
from threshold_nb.data.columns.column import Column, Flags, Floats, Ints
from threshold_nb.data.columns.dataset import Dataset
from threshold_nb.data.doubts import statuses, times
from threshold_nb.data.doubts.doubt import Doubt
from threshold_nb.data.doubts.intervals import intervals_without_id
from threshold_nb.data.outcomes import codes
from threshold_nb.data.outcomes.names import endpoint_name
from threshold_nb.data.outcomes.spells import spells
from threshold_nb.data.subjects.builder import SubjectsBuilder
from threshold_nb.data.subjects.request import Request
from threshold_nb.data.subjects.selection import Coding
from threshold_nb.errors import InputError
from threshold_nb.phrasing import counted, quoted


@dataclass(frozen=True)
class TimeToEvent(Outcome):
    """Rows are at risk over (start, stop], and sorted by stratum and then by falling stop."""

    noun: ClassVar[str] = "event"

    start: Floats | None  # None if all are followed from time 0
    stop: Floats
    event: Flags
    unit: str | None
    goes_on: Flags | None = None  # the rows whose subject has a later one, if any has
    after_event: Flags | None = None  # the rows that follow an event of their subject, if any does

    @property
    def name(self) -> str:
        return self.endpoint or "time to event"

    def tally(self, among: Flags | None = None) -> int:
        return int(np.count_nonzero(self.event if among is None else self.event & among))

    def recurs(self, subject: Ints | None) -> bool:
        """Whether any subject has several events."""
        return subject is not None and bool(np.bincount(subject, self.event).max() > 1)

    @property
    def first_entry(self) -> float:
        """Nobody is at risk before it, so an estimated curve is conditional on reaching it."""
        return 0.0 if self.start is None else float(self.start.min())

    def until_first_event(self, among: Flags) -> Flags:
        """Those of these rows in which the subject is still free of the event."""
        return among if self.after_event is None else among & ~self.after_event

    def first_rows(self, subject: Ints | None) -> Ints:
        """Each subject's earliest."""
        if subject is None:
            return np.arange(len(self.stop))
        rising = np.argsort(self.stop, kind="stable")
        return rising[np.unique(subject[rising], return_index=True)[1]]

    def last_rows(self, among: Flags, subject: Ints | None) -> Ints:
        """Each subject's last, of these rows."""
        last = np.flatnonzero(among)
        if subject is None:
            return last
        last = last[np.argsort(-self.stop[last], kind="stable")]
        return last[np.unique(subject[last], return_index=True)[1]]


SurvivalSet = AnalysisSet[TimeToEvent]


def survival_set(data: Dataset, request: Request) -> SurvivalSet:
    time = data.column(request.time, "time")
    entry = None if request.start is None else data.column(request.start, "start")
    builder = SubjectsBuilder(data, request)
    selection, review, identifier = builder.selection, builder.review, builder.identifier
    builder.choose_rows(entry is not None, ", or give start if the rows are intervals")
    status = _status(builder, time, entry)
    times.refuse_dates(time.take(selection.kept), entry)
    for column in filter(None, (time, entry)):
        selection.require(column, np.isnan(column.take(selection.kept).numbers()))
    flag = data.column(request.event or request.censor or "")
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
    unit = _unit(builder, time, rows)
    review.doubts += times.dates_as_times(time, entry, found.stop, found.start)
    review.look_for_codes(time, found.stop)
    name = endpoint_name(builder.endpoint(rows), time, flag)
    outcome = TimeToEvent(time.label, name, found.start, found.stop, event, unit)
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
    return AnalysisSet(subjects, outcome, availability)


def _after_event(stop: Floats, event: Flags, subject: Ints) -> Flags | None:
    first_event = np.full(subject.max() + 1, np.inf)
    np.minimum.at(first_event, subject[event], stop[event])
    later = stop > first_event[subject]
    return later if later.any() else None


def _status(builder: SubjectsBuilder, time: Column, entry: Column | None) -> Floats:
    """For each row read: 1 for an event, 0 for a censored time, and NaN if that is unknown."""
    data, request, kept = builder.data, builder.request, builder.selection.kept
    if request.event is not None:
        column = data.column(request.event, "event")
        censored = codes.censored_levels(column, request.censored_value, data.notes)
        status, rule = codes.from_event(
            column, kept, request.event_value, data.notes, censored=censored
        )
        doubts = _doubts_of_event(builder, column.take(kept), status[kept], censored)
    else:
        column = data.column(request.censor or "", "censor")
        status, rule = codes.from_censor(column, kept)
        doubts = codes.doubts_of_censor(column.take(kept), status[kept])
        doubts += times.of_another_endpoint(data, time, column)
    builder.review.doubts += doubts
    builder.selection.require(column, np.isnan(status[kept]))
    timing = "Follow-up time" if entry is None else f"From {entry.name}, exclusive"
    builder.codings[:0] = [Coding("Time", time.name, timing), Coding("Event", column.name, rule)]
    return status


def _doubts_of_event(
    builder: SubjectsBuilder, column: Column, status: Floats, censored: list[str]
) -> list[Doubt]:
    request = builder.request
    doubts = statuses.blank_statuses(column, status)
    if request.event_value:
        named = {"event_value": request.event_value, "censored_value": request.censored_value}
        others = builder.data.used.values()
        doubts += statuses.doubts_of_event(column, status, censored, named, others)
    elif statuses.may_be_a_flag(column):
        doubts += statuses.either_way(column, status, taken=1)
    return doubts


def _unit(builder: SubjectsBuilder, time: Column, rows: Flags) -> str | None:
    given = builder.request.unit
    source, known = "derive", builder.data.origin.units.get(time.name)
    if not known and time.name.upper() == "AVAL" and builder.data.has("AVALU"):
        column = builder.data.column("AVALU")
        units = column.take(rows).levels()[1]
        if len({unit.casefold().rstrip("s") for unit in units}) > 1:
            raise InputError(
                f"The times are in different units: {column.name} holds {column.held(units)}. "
                "Convert them to one unit, or select one with where."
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
