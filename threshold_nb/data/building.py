"""Make the analysis set of a time-to-event analysis, refusing what cannot be analysed."""

import re
from dataclasses import replace

import numpy as np

from threshold_nb.data import arms, biomarkers, events
from threshold_nb.data.arms import Arms
from threshold_nb.data.availability import Availability
from threshold_nb.data.biomarkers import Biomarker, Readings
from threshold_nb.data.column import Column, Flags, Floats, Ints
from threshold_nb.data.covariates import (
    MOST_LEVELS,
    Covariate,
    check_distinct,
    constant_error,
    doubtful_levels,
    labelled_numbers,
    measurements,
)
from threshold_nb.data.dataset import Dataset
from threshold_nb.data.selection import Coding, Selection
from threshold_nb.data.spells import Spells, first_of_each, spells
from threshold_nb.data.strata import Strata
from threshold_nb.data.survival_set import Request, SurvivalSet
from threshold_nb.data.wording import counted, listed, quoted
from threshold_nb.errors import InputError


def survival_set(data: Dataset, request: Request) -> SurvivalSet:
    return _Builder(data, request).build()


class _Builder:
    def __init__(self, data: Dataset, request: Request) -> None:
        self.data, self.request = data, request
        self.time = data.column(request.time, "time")
        self.entry = None if request.start is None else data.column(request.start, "start")
        self.markers = {name: data.column(name, "biomarker") for name in request.biomarkers}
        self.adjusted = {name: data.column(name, "covariates") for name in request.covariates}
        self.strata = [data.column(name, "strata") for name in request.strata]
        self.described = {
            name: _as_asked(data.column(name, key), name in request.categorical)
            for key, names in (("subgroups", request.subgroups), ("baseline", request.baseline))
            for name in names
        }
        self.selection = Selection(data, request.where)
        self.identifier = self.selection.identifier(request.id)
        self.codings: list[Coding] = []
        self.warnings = list(data.origin.warnings)

    def build(self) -> SurvivalSet:
        selection, data = self.selection, self.data
        selection.check_one_endpoint()
        if self.identifier and not self.entry:
            selection.check_one_row_each(self.identifier)
        comparison, group = self._arms()
        status = self._status()
        found, measured = self._require_the_rest()
        rows = selection.analysed()
        within = rows[selection.kept]
        self.warnings += selection.heavy_losses(status == 1, self.entry and self.identifier)

        covariates = {name: self._covariate(name, rows, name in measured) for name in self.adjusted}
        others = np.arange(1, len(comparison.names) if comparison else 1)
        parts = [(group[rows] == others[:, None]).astype(float)]
        parts += [c.encode(self.adjusted[name].take(rows)) for name, c in covariates.items()]
        base = np.concatenate(parts)
        strata, stratum = self._strata(rows)
        event, values = status[rows] == 1, [each.values[within] for each in found.values()]
        entry, who = (column and column.take(rows) for column in (self.entry, self.identifier))
        time = self.time.take(rows)
        values += [
            np.nan_to_num(column.values[rows], nan=-np.inf) for column in self.described.values()
        ]
        spelled = spells(time, entry, who, event, stratum, [*base, *values], data.notes)
        order, positions = spelled.rows, np.flatnonzero(rows)[spelled.rows]
        base, event, stratum = base.take(order, axis=1), event[order], stratum[order]

        numeric = (
            self.time,
            *self.markers.values(),
            *(self.adjusted[name] for name in self.adjusted if name in measured),
        )
        self.warnings += [
            each for column in numeric for each in labelled_numbers(column.take(rows))
        ]
        self._check(spelled, event, comparison, group[positions])
        names = [comparison.name] * len(others) if comparison else []
        names += [c.name for c in covariates.values() for _ in c.terms]
        self.warnings += check_distinct(base, names, stratum)
        place = np.flatnonzero(within)[order]
        return SurvivalSet(
            spells=Spells(positions, spelled.start, spelled.stop, spelled.subject),
            event=event,
            stratum=stratum,
            arm=group[positions],
            base=base,
            described={name: self._described(name, positions) for name in self.described},
            availability=self._availability(found, group, status, measured),
            biomarkers={k: self._biomarker(k, found[k], place, spelled.subject) for k in found},
            covariates=covariates,
            arms=comparison,
            strata=strata,
            identifier=self.identifier and self.identifier.take(positions),
            time_label=self.time.label,
            endpoint=self._endpoint(rows),
            unit=self._unit(rows),
            index=data.index,
            rows_analysed=int(rows.sum()),
            conditions=selection.conditions,
            exclusions=selection.exclusions,
            codings=self.codings,
            assumed=list(dict.fromkeys(data.notes)),
            warnings=self.warnings,
            used=list(data.used.values()),
        )

    def _arms(self) -> tuple[Arms | None, Ints]:
        request, selection = self.request, self.selection
        if request.arm is None:
            return None, np.zeros(len(self.data), np.int64)
        column = self.data.column(request.arm, "arm")
        numbered = f"{column.name}N"  # ADaM orders the arms of TRTP by TRTPN
        order = (
            self.data.column(numbered) if request.several_arms and self.data.has(numbered) else None
        )
        named = (request.control, request.treatment, self.data.notes, order, request.several_arms)
        found = Arms.of(column, selection.kept, *named)
        group = found.groups(column)
        selection.leave_out(group == arms.OTHER, "other arm", column, "In another arm")
        selection.require(column, group[selection.kept] == arms.MISSING)
        rule = f"Control: {found.control}; treatment: {listed(found.names[1:], arms.MOST)}"
        self.codings.append(Coding("Arm", column.name, rule))
        return found, group

    def _status(self) -> Floats:
        request, kept = self.request, self.selection.kept
        if request.event is not None:
            column = self.data.column(request.event, "event")
            status, rule = events.from_event(column, kept, request.event_value, self.data.notes)
        else:
            column = self.data.column(request.censor or "", "censor")
            status, rule = events.from_censor(column, kept)
            self.warnings += events.doubtful_censor(column)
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

    def _require_the_rest(self) -> tuple[dict[str, Readings], set[str]]:
        """Count every other column's gaps. Gives the biomarkers, and the numeric covariates."""
        selection, kept = self.selection, self.selection.kept
        for column in filter(None, (self.time, self.entry)):
            selection.require(column, np.isnan(column.take(kept).numbers()))
        if self.entry and self.identifier:
            selection.require(self.identifier, self.identifier.missing[kept])
        found = {}
        for name, column in self.markers.items():
            found[name] = read = biomarkers.readings(column.take(kept), self.request.beyond_limit)
            selection.require(column, np.isnan(read.values) & ~read.beyond)
            selection.require(
                column, np.isnan(read.values) & read.beyond, "beyond the assay's limits"
            )
        measured = set()
        for name, column in self.adjusted.items():
            own = column.take(kept)
            if own.is_measured and name not in (*self.request.categorical, *self.request.reference):
                measured.add(name)
            selection.require(
                column, np.isnan(measurements(own)) if name in measured else own.missing
            )
        for column in self.strata:
            selection.require(column, column.missing[kept])
        return found, measured

    def _covariate(self, name: str, rows: Flags, measured: bool) -> Covariate:
        column = self.adjusted[name].take(rows)
        covariate = Covariate(column.name, column.label, None)
        if not measured:
            covariate = Covariate.categorical(
                column, self.request.reference.get(name), self.data.notes
            )
            self.warnings += doubtful_levels(column)
        if not covariate.terms:
            raise constant_error(column.name)
        self.codings.append(Coding("Covariate", column.name, covariate.coding))
        return covariate

    def _strata(self, rows: Flags) -> tuple[Strata, Ints]:
        columns = [column.take(rows) for column in self.strata]
        for column in columns:
            self.warnings += doubtful_levels(column)
            levels = counted(len(column.levels()[1]), "level")
            self.codings.append(
                Coding("Strata", column.name, f"{levels}, each with its own baseline")
            )
        strata, stratum = Strata.of(columns, int(rows.sum()))
        if columns and len(strata) > 0.8 * len(stratum):
            raise InputError(
                f"strata makes {len(strata):,} strata of {len(stratum):,} rows, so most subjects "
                "have nobody to be compared with. Group the values, or use covariates."
            )
        return strata, stratum

    def _biomarker(self, name: str, read: Readings, place: Ints, subject: Ints | None) -> Biomarker:
        column, transform = self.markers[name], self.request.biomarkers[name]
        values = read.values[place]
        biomarkers.check_domain(column.take(self.selection.kept).take(place), values, transform)
        once = first_of_each(subject, values[None])
        marker = Biomarker(
            column.name, column.label, transform, values, once, read.beyond[place], read.limits
        )
        rule = "Untransformed" if transform == "none" else f"As {marker.transformed_label}"
        self.codings.append(
            Coding("Biomarker", column.name, "; ".join(filter(None, (rule, read.rule))))
        )
        return marker

    def _described(self, name: str, positions: Ints) -> Column:
        column = self.described[name].take(positions)
        if column.is_measured:
            self.warnings += [
                each for each in labelled_numbers(column) if each not in self.warnings
            ]
            read = biomarkers.readings(column, self.request.beyond_limit)
            if (
                read.rule
                and (coding := Coding("Baseline", column.name, read.rule)) not in self.codings
            ):
                self.codings.append(coding)
            return replace(column, values=read.values, words=None)
        if len(column.levels()[1]) > MOST_LEVELS:
            raise InputError(
                f"Column {quoted(column.name)} has over {MOST_LEVELS} categories, which is too "
                "many to tabulate. Group them, or leave it out."
            )
        self.warnings += [each for each in doubtful_levels(column) if each not in self.warnings]
        return replace(column, declared=True)

    def _availability(
        self, found: dict[str, Readings], group: Ints, status: Floats, measured: set[str]
    ) -> Availability | None:
        known = np.all([~np.isnan(each.values) for each in found.values()], axis=0)
        if known.all():
            return None
        kept = np.flatnonzero(self.selection.kept)
        columns = {c.name: _as_asked(c, True) for c in self.strata}
        columns |= {c.name: _as_asked(c, k not in measured) for k, c in self.adjusted.items()}
        described = {c.name: self._described(k, kept) for k, c in self.described.items()}
        columns = {name: column.take(kept) for name, column in columns.items()} | described
        subject = self.identifier.take(kept).levels()[0] if self.entry and self.identifier else None
        times = (
            self.time.take(kept).numbers(),
            self.entry.take(kept).numbers() if self.entry else None,
        )
        return Availability.of(
            known, group[kept], status[kept], *times, subject, [*columns.values()]
        )

    def _endpoint(self, rows: Flags) -> str | None:
        for name in filter(self.data.has, ("PARAM", "PARAMCD")):
            if len(names := self.data.column(name).take(rows).levels()[1]) == 1:
                return names[0]
        return None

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

    def _check(self, spelled: Spells, event: Flags, comparison: Arms | None, arm: Ints) -> None:
        if not event.any():
            raise InputError(
                f"None of the {counted(len(event), 'row')} analysed ends in an event. Check the "
                f"coding of column {quoted(self.request.event or self.request.censor)}."
            )
        if comparison and not (sizes := np.bincount(arm, minlength=len(comparison.names))).all():
            empty = comparison.names[sizes.argmin()]
            raise InputError(
                f"No row of arm {quoted(empty)} has every value that the analysis needs. Check "
                "the columns that are missing in that arm."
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


def _as_asked(column: Column, categorical: bool) -> Column:
    return replace(column, declared=True) if categorical else column
