"""Make the analysis set of a time-to-event endpoint."""

import re
from dataclasses import replace

import numpy as np

from threshold_nb.data.analysis_set import Request
from threshold_nb.data.columns.column import Flags, Floats, Ints
from threshold_nb.data.columns.dataset import Dataset
from threshold_nb.data.outcomes import codes
from threshold_nb.data.outcomes.spells import Spells, spells
from threshold_nb.data.subjects.builder import Builder
from threshold_nb.data.subjects.covariates import labelled_numbers
from threshold_nb.data.subjects.selection import Coding
from threshold_nb.data.survival_set import SurvivalSet
from threshold_nb.errors import InputError
from threshold_nb.phrasing import counted, quoted


def survival_set(data: Dataset, request: Request) -> SurvivalSet:
    return _SurvivalBuilder(data, request).build()


class _SurvivalBuilder(Builder):
    def __init__(self, data: Dataset, request: Request) -> None:
        self.time = data.column(request.time, "time")
        self.entry = None if request.start is None else data.column(request.start, "start")
        super().__init__(data, request)

    def build(self) -> SurvivalSet:
        selection = self.selection
        selection.check_one_endpoint()
        if self.identifier and not self.entry:
            selection.check_one_row_each(
                self.identifier, ", or give start if the rows are intervals"
            )
        comparison, group = self._arms()
        status = self._status()
        for column in filter(None, (self.time, self.entry)):
            selection.require(column, np.isnan(column.take(selection.kept).numbers()))
        if self.entry and self.identifier:
            selection.require(self.identifier, self.identifier.missing[selection.kept])
        coded = self._coded(comparison, group, status)
        self.warnings += selection.heavy_losses(status == 1, self.entry and self.identifier)

        rows, event = coded.rows, status[coded.rows] == 1
        entry, who = (column and column.take(rows) for column in (self.entry, self.identifier))
        time = self.time.take(rows)
        spelled = spells(time, entry, who, event, coded.stratum, coded.keys, self.data.notes)
        self.warnings += labelled_numbers(time)
        self._check(spelled, event[spelled.rows])
        return SurvivalSet(
            spells=replace(spelled, rows=np.flatnonzero(rows)[spelled.rows]),
            stratum=coded.stratum[spelled.rows],
            time_label=self.time.label,
            unit=self._unit(rows),
            **self._fields(coded, spelled.rows, spelled.subject),
        )

    def _status(self) -> Floats:
        request, kept = self.request, self.selection.kept
        if request.event is not None:
            column = self.data.column(request.event, "event")
            status, rule = codes.from_event(column, kept, request.event_value, self.data.notes)
        else:
            column = self.data.column(request.censor or "", "censor")
            status, rule = codes.from_censor(column, kept)
            self.warnings += codes.doubtful_censor(column)
            stem = re.sub("[._ ]?cnsr$", "", column.name, flags=re.IGNORECASE)
            if stem not in ("", column.name, self.time.name) and self.data.has(stem):
                self.data.column(stem)  # so that a notebook is given it, and says the same
                self.warnings.append(
                    f"Column {quoted(column.name)} seems to go with {quoted(stem)}, but time is "
                    f"{quoted(self.time.name)}. Check that they are of one endpoint."
                )
        self.selection.require(column, np.isnan(status[kept]))
        timing = "Follow-up time" if self.entry is None else f"From {self.entry.name}, exclusive"
        self.codings[:0] = [
            Coding("Time", self.time.name, timing),
            Coding("Event", column.name, rule),
        ]
        return status

    def _timing(self, kept: Ints) -> tuple[Floats | None, Floats | None, Ints | None]:
        subject = self.identifier.take(kept).levels()[0] if self.entry and self.identifier else None
        start = self.entry.take(kept).numbers() if self.entry else None
        return self.time.take(kept).numbers(), start, subject

    def _unit(self, rows: Flags) -> str | None:
        if self.time.name.upper() != "AVAL" or not self.data.has("AVALU"):
            return self.request.unit
        column = self.data.column("AVALU")
        units = column.take(rows).levels()[1]
        if len({unit.casefold().rstrip("s") for unit in units}) > 1:
            raise InputError(
                f"The times are in different units: {column.name} holds {column.held(units)}. "
                "Convert them to one unit, or select one with where."
            )
        if (unit := self.request.unit) and units and unit[:1].casefold() != units[0][:1].casefold():
            self.warnings.append(
                f"unit is {quoted(unit)}, but {column.name} says {quoted(units[0])}. The unit is "
                "only a label, and no time was converted."
            )
        return self.request.unit or (units[0].lower() if units else None)

    def _check(self, spelled: Spells, event: Flags) -> None:
        if not event.any():
            raise InputError(
                f"None of the {counted(len(event), 'row')} analysed ends in an event. Check the "
                f"coding of column {quoted(self.request.event or self.request.censor)}."
            )
        if self.entry and not self.identifier:
            self.warnings.append(
                "With start and no id, each row was taken as a different subject. If subjects "
                "have several rows, give id: the counts and some errors depend on it."
            )
        if spelled.subject is not None and np.bincount(spelled.subject, event).max() > 1:
            self.warnings.append(
                "Some subjects have more than one event. Only the robust errors allow for that; "
                "the tests and intervals take the events as independent."
            )
