"""The steps that choose and code the subjects, for any outcome."""

from dataclasses import dataclass, replace

import numpy as np

from threshold_nb.cautions import Caution
from threshold_nb.data.columns.column import Column, Flags, Floats, Ints
from threshold_nb.data.columns.dataset import Dataset
from threshold_nb.data.doubts.repeats import samples_as_subjects
from threshold_nb.data.doubts.settling import refuse_open, sorted_out
from threshold_nb.data.doubts.trials import across_trials
from threshold_nb.data.outcomes.names import Parameter
from threshold_nb.data.subjects import arms, biomarkers
from threshold_nb.data.subjects.analysed import Groups, Subjects, base_names
from threshold_nb.data.subjects.arms import Arms
from threshold_nb.data.subjects.availability import Availability
from threshold_nb.data.subjects.biomarkers import Biomarker, Readings, first_of_each, lacks_a_limit
from threshold_nb.data.subjects.covariates import (
    MOST_LEVELS,
    Covariate,
    check_distinct,
    constant_error,
    measurements,
)
from threshold_nb.data.subjects.ranked import holds_marked_numbers
from threshold_nb.data.subjects.request import Request
from threshold_nb.data.subjects.review import Review
from threshold_nb.data.subjects.selection import Coding, Selection
from threshold_nb.data.subjects.strata import Strata
from threshold_nb.data.subjects.trials import (
    check_arms,
    taken_as_one,
    trial_column,
    trials_among,
    within_trials,
)
from threshold_nb.data.subjects.vocabulary import Vocabulary
from threshold_nb.errors import InputError
from threshold_nb.phrasing import counted, listed, quoted
from threshold_nb.wording import KEY, column_named


@dataclass(frozen=True)
class Coded:
    """The complete rows, in the data's order."""

    rows: Flags  # which of the rows read they are
    readings: dict[str, Readings]  # of the rows selected
    measured: set[str]  # the covariates that are numbers
    covariates: dict[str, Covariate]
    base: Floats  # terms × rows, as in `Subjects`
    strata: Strata
    stratum: Ints
    keys: list[Floats]  # every value that the analysis uses but the outcome, to sort rows by


class SubjectsBuilder:
    """Makes `Subjects` from the data and a request.

    An outcome calls `choose_rows`, `code` and `subjects`, with its own steps between.
    """

    def __init__(self, data: Dataset, request: Request) -> None:
        self.data = data
        self.request = request
        self.markers = {name: data.column(name, "biomarker") for name in request.biomarkers}
        self.adjusted = {name: data.column(name, "covariates") for name in request.covariates}
        self.strata = [data.column(name, "strata") for name in request.strata]
        self.described = {
            name: _as_asked(data.column(name, key), name in request.categorical)
            for key, names in (("subgroups", request.subgroups), ("baseline", request.baseline))
            for name in names
        }
        self.selection = Selection(data, request.where)
        self.trial = trial_column(data, request)
        self.identifier = self.selection.identifier(request.id)
        if self.trial and self.identifier:
            self.identifier = within_trials(self.identifier, self.trial)
        self.arms: Arms | None = None
        self.arms_apart: Column | None = None  # in their place, if they are only strata
        self.group: Ints = np.zeros(len(data), np.int64)  # each row's arm
        self.codings: list[Coding] = []
        self.review = Review(data, self.selection)

    def choose_rows(
        self, outcome: list[str], with_intervals: bool = False, otherwise: str = ""
    ) -> None:
        """Check that the rows are of one endpoint, each subject once, and place them in arms.

        `outcome` names the endpoint's columns. `otherwise` is one more remedy, with which the
        refusal of a repeated subject ends.
        """
        request = self.request
        selection = self.selection
        selection.pass_over_merged_rows(outcome[0])
        selection.check_one_endpoint()
        if self.identifier and not with_intervals:
            agreeing = [*filter(None, (*outcome, request.arm))]
            selection.check_one_row_each(self.identifier, agreeing, otherwise)
        if self.trial:
            self._compare_trials(self.trial, outcome)
        if request.arm is not None:
            self._place_in_arms(self.data.column(request.arm, "arm"))

    def look_for_repeats(self, *outcome: Column) -> None:
        """Add any doubt that a subject is counted more than once.

        An identifier's own repeats have been refused already. USUBJID is beyond doubt.
        """
        arm = [self.data.column(self.arms.name)] if self.arms else []
        if self.identifier and self.identifier.name.upper() != "USUBJID":
            self.review.doubts[:0] = samples_as_subjects(
                self.data, self.selection.kept, [*outcome, *arm]
            )
        elif self.identifier is None:
            predictors = [*self.markers.values(), *self.adjusted.values()]
            trials = trials_among(self.trial, self.selection.kept) if self.trial else []
            self.review.look_for_repeats([*outcome, *arm], predictors, trials)

    def code(self) -> Coded:
        """Leave out the rows that lack a value, and turn the rest into numbers."""
        readings, measured = self._require_the_rest()
        rows = self.selection.analysed()
        covariates = {name: self._covariate(name, rows, name in measured) for name in self.adjusted}
        others = np.arange(1, len(self.arms.names) if self.arms else 1)
        parts = [(self.group[rows] == others[:, None]).astype(float)]
        parts += [c.encode(self.adjusted[name].take(rows)) for name, c in covariates.items()]
        base = np.concatenate(parts)
        keys = [*base, *(read.values[rows[self.selection.kept]] for read in readings.values())]
        keys += [np.nan_to_num(c.values[rows], nan=-np.inf) for c in self.described.values()]
        return Coded(rows, readings, measured, covariates, base, *self._strata(rows), keys)

    def subjects(
        self,
        coded: Coded,
        order: Ints,
        outcome: Column,
        subject: Ints | None = None,
        first_rows: Ints | None = None,
    ) -> tuple[Subjects, Availability | None]:
        """The complete rows in this `order`; and, if some lack a biomarker, who does.

        `outcome` describes every row read. The last two arguments, which are as in `Subjects`, are
        needed if a subject may have several rows.
        """
        rows = coded.rows
        arms = self.arms
        selection = self.selection
        positions = np.flatnonzero(rows)[order]
        base = coded.base.take(order, axis=1)
        arm = self.group[positions]
        stratum = coded.stratum[order]
        if arms:
            sizes = np.bincount(arm, minlength=len(arms.names))
            if not sizes.all():
                raise InputError(
                    f"No row of arm {quoted(arms.names[sizes.argmin()])} has every value that the "
                    "analysis needs. Check the columns that are missing in that arm."
                )
        if self.request.landmark and subject is not None:
            self._check_steady_groups(positions, subject)
        trials = self.trials(rows)
        if arms:
            check_arms(trials, arms, self.group)
        self.review.warnings += check_distinct(
            base, base_names(arms, coded.covariates.values()), stratum
        )
        place = np.flatnonzero(rows[selection.kept])[order]
        described = {
            name: self._described(name, positions)
            for name in self.described
            if not self._is_too_fine(name, positions)
        }
        markers = {
            name: self._biomarker(name, read, place, subject)
            for name, read in coded.readings.items()
        }
        availability = self._availability(coded, outcome)
        self.review.recall_column_doubts(self.request.screened)
        return Subjects(
            rows=positions,
            subject=subject,
            first_rows=np.arange(len(order)) if first_rows is None else first_rows,
            arm=arm,
            stratum=stratum,
            base=base,
            described=described,
            biomarkers=markers,
            covariates=coded.covariates,
            arms=arms,
            strata=coded.strata,
            identifier=self.identifier and self.identifier.take(positions),
            index=self.data.index,
            rows_analysed=int(rows.sum()),
            conditions=selection.conditions,
            exclusions=selection.exclusions,
            codings=self.codings,
            assumed=list(dict.fromkeys(self.data.notes)),
            warnings=self.review.warnings,
            doubts=self.review.doubts,
            steps=self.data.origin.steps,
            file_conditions=self.data.origin.conditions,
            lookups=self.data.lookups,
            used=list(self.data.used.values()),
            randomized=self.request.randomized and self.request.landmark is None,
            landmark=self.request.landmark,
            trial_column=self.trial.name if self.trial else None,
            trials=[(name, in_trial[positions]) for name, in_trial in trials],
            arms_apart=self._groups_apart(positions),
        ), availability

    def parameter(self, rows: Flags) -> Parameter | None:
        """The endpoint of these rows, if the data name it as ADaM does."""
        # PARAM describes AVAL, which may have been joined from a file of laboratory tests. It is
        # read even then, since stored digests are of every column that was read.
        predictors = (*self.markers.values(), *self.adjusted.values())
        is_of_a_predictor = any(column.name.upper() == "AVAL" for column in predictors)
        for name in filter(self.data.has, ("PARAM", "PARAMCD")):
            column = self.data.column(name)
            levels = column.take(rows).levels()[1]
            if len(levels) == 1:
                parameter = Parameter(column.shown(levels[0]), len(column.levels()[1]) == 1)
                return None if is_of_a_predictor else parameter
        return None

    def _place_in_arms(self, column: Column) -> None:
        request = self.request
        selection = self.selection
        data = self.data
        numbered = f"{column.name}N"  # ADaM orders the arms of TRTP by TRTPN
        order = data.column(numbered) if request.several_arms and data.has(numbered) else None
        if request.landmark and len(column.take(selection.kept).levels()[1]) < 2:
            raise InputError(
                f"At {KEY.landmark} = {request.landmark:g}, those still at risk are not of two "
                f"arms of {quoted(column.name)}. Give an earlier one."
            )
        placed = Arms.of(
            column,
            selection.kept,
            request.control,
            request.treatment,
            data.notes,
            order,
            request.several_arms,
        )
        self.arms = placed
        self.group = placed.groups(column)
        self.review.look_at_arms(column, placed)
        selection.leave_out(self.group == arms.OTHER, "other arm", column, "In another arm")
        selection.require(column, self.group[selection.kept] == arms.MISSING)
        rule = f"Control: {placed.control}; treatment: {listed(placed.names[1:], arms.MOST)}"
        if request.arms_apart:
            rule = f"{listed(placed.names, arms.MOST)}, each with its own baseline"
            places = self.group.clip(-1)
            names = tuple(placed.names)
            self.arms_apart = Column(column.name, column.label, places, names, column.rows, True)
            self.arms = None
            self.group = np.zeros_like(self.group)
        self.codings.append(Coding("Arm", column.name, rule))

    def _check_steady_groups(self, positions: Ints, subject: Ints) -> None:
        group = (self.arms_apart.values if self.arms_apart else self.group)[positions]
        if len(np.unique(subject * (group.max() + 1) + group)) > subject.max() + 1:
            raise InputError(
                f"Column {column_named(str(self.request.arm))} changes within subjects after the "
                f"landmark, but groups are compared as they stood then. Give a column of those, or "
                f"remove {KEY.landmark}."
            )

    def _groups_apart(self, positions: Ints) -> Groups:
        column = self.arms_apart
        if column is None:
            return []
        return [(name, column.values[positions] == k) for k, name in enumerate(column.words or ())]

    def trials(self, rows: Flags) -> list[tuple[str, Flags]]:
        """The name and rows of each trial among these rows; none unless trials are kept apart."""
        return trials_among(self.trial, rows) if self.trial and self.request.follows_design else []

    def _compare_trials(self, trial: Column, outcome: list[str]) -> None:
        """These doubts refuse at once, since unlike codes would give a less telling message."""
        request = self.request
        data = self.data
        trials = trials_among(trial, self.selection.kept)
        if not trials:
            return
        deciding = [*outcome, *([request.arm] if request.arm and not request.treatment else [])]
        columns = [(data.column(name), True) for name in deciding if data.has(name)]
        predictors = (*self.markers.values(), *self.adjusted.values())
        columns += [(column, False) for column in predictors]
        doubts = [
            doubt for column, decides in columns for doubt in across_trials(column, trials, decides)
        ]
        for column in self.strata:  # which may well have other levels in each trial
            doubts += (d for d in across_trials(column, trials) if d.kind == "missing-in-trial")
        if not request.follows_design and trial.name not in (column.name for column in self.strata):
            doubts.append(taken_as_one(trial, trials))
        refuse_open(sorted_out(doubts, [*request.accept, *data.origin.accept])[0])
        self.review.doubts += doubts

    def _is_too_fine(self, name: str, positions: Ints) -> bool:
        """Strata may be many more than a table can show."""
        request = self.request
        is_asked_for = not request.baseline_is_default or name in request.subgroups
        if is_asked_for or name not in request.strata:
            return False
        return len(self.described[name].take(positions).levels()[1]) > MOST_LEVELS

    def _require_the_rest(self) -> tuple[dict[str, Readings], set[str]]:
        """Count every other column's gaps. Gives the biomarkers, and the numeric covariates."""
        selection = self.selection
        kept = self.selection.kept
        readings = {}
        for name, column in self.markers.items():
            selected = column.take(kept)
            if self.request.ranking:
                read = self.request.ranking.read(selected)
            else:
                read = biomarkers.readings(selected, self.request.beyond_limit)
            readings[name] = read
            selection.require(column, np.isnan(read.values) & ~read.beyond)
            selection.require(
                column, np.isnan(read.values) & read.beyond, "beyond the assay's limits"
            )
        if self.request.screened:
            selection.require_any(self.request.screened)
        measured = set()
        for name, column in self.adjusted.items():
            selected = column.take(kept)
            if selected.is_measured and name not in (
                *self.request.categorical,
                *self.request.reference,
            ):
                measured.add(name)
                selected = self._within_limits(name)
            selection.require(
                column, np.isnan(measurements(selected)) if name in measured else selected.missing
            )
        for column in filter(None, (self.trial, *self.strata)):
            selection.require(column, column.missing[kept])
        return readings, measured

    def _within_limits(self, name: str) -> Column:
        """A covariate's selected rows, once `beyond_limit` has settled values such as >89."""
        column = self.adjusted[name]
        kept = self.selection.kept
        if any(map(biomarkers.limit_in, column.words or ())):
            read = biomarkers.readings(column.take(kept), self.request.beyond_limit)
            values = np.full(len(kept), np.nan)
            values[kept] = read.values
            self.adjusted[name] = replace(column, values=values, words=None)
            self.codings += [Coding("Covariate", column.name, read.rule)] if read.rule else []
        return self.adjusted[name].take(kept)

    def _covariate(self, name: str, rows: Flags, measured: bool) -> Covariate:
        column = self.adjusted[name].take(rows)
        covariate = Covariate(column.name, column.label, None)
        if not measured:
            covariate = Covariate.categorical(
                column, self.request.reference.get(name), self.data.notes
            )
            self.review.look_at_categories(
                column, covariate.levels[0] if covariate.levels else None
            )
        else:
            self.review.look_for_codes(self.adjusted[name], measurements(column))
        if not covariate.terms:
            raise constant_error(column.name)
        self.codings.append(Coding("Covariate", column.name, covariate.coding))
        return covariate

    def _strata(self, rows: Flags) -> tuple[Strata, Ints]:
        """The trial is the first of their columns."""
        leading = [self.arms_apart.take(rows)] if self.arms_apart else []
        trials = self.trials(rows)
        if self.trial and trials:
            leading.insert(0, self.trial.take(rows))
            self.review.look_at_categories(leading[0])
            rule = f"{listed([name for name, _ in trials], 12)}, each compared within itself"
            self.codings.append(Coding("Trial", self.trial.name, rule))
        led = [column.name for column in leading]
        columns = [column.take(rows) for column in self.strata if column.name not in led]
        for column in columns:
            self.review.look_at_categories(column)
            levels = counted(len(column.levels()[1]), "level")
            self.codings.append(
                Coding("Strata", column.name, f"{levels}, each with its own baseline")
            )
        strata, stratum = Strata.of([*leading, *columns], int(rows.sum()))
        if columns and len(strata) > 0.8 * len(stratum):
            raise InputError(
                f"{KEY.strata} makes {len(strata):,} strata of {len(stratum):,} rows, so most "
                "subjects have nobody to be compared with. Group the values, or use "
                f"{KEY.covariates}."
            )
        return strata, stratum

    def _biomarker(self, name: str, read: Readings, place: Ints, subject: Ints | None) -> Biomarker:
        column = self.markers[name]
        transform = self.request.biomarkers[name]
        values = read.values[place]
        analysed = column.take(self.selection.kept).take(place)
        biomarkers.check_domain(analysed, values, transform)
        ranking = self.request.ranking
        vocabulary = ranking.vocabulary_of(read, values, column) if ranking else Vocabulary()
        if vocabulary.kind == "categories":
            self.review.look_at_categories(analysed)
        elif not vocabulary.is_by_place:
            self.review.look_for_codes(column, values)
        self.data.notes += read.notes
        self.review.doubts += read.doubts
        self.review.warnings += [Caution("assay-limit", text) for text in read.merged]
        marker = Biomarker(
            name=column.name,
            label=column.label,
            transform=transform,
            values=values,
            counted=first_of_each(subject, values[None]),
            beyond=read.beyond[place],
            limits=read.limits,
            vocabulary=vocabulary,
        )
        rule = "Untransformed" if transform == "none" else f"As {marker.transformed_label}"
        rules = [read.rule] if vocabulary.is_by_place else [rule, read.rule]
        self.codings.append(Coding("Biomarker", column.name, "; ".join(filter(None, rules))))
        return marker

    def _described(self, name: str, positions: Ints) -> Column:
        column = self.described[name].take(positions)
        is_numbers = column.is_measured or holds_marked_numbers(column)
        if is_numbers and self.request.beyond_limit != "missing" and lacks_a_limit(column):
            return _measured_or_not(column)
        if is_numbers:
            read = biomarkers.readings(column, self.request.beyond_limit)
            # It is read again for the table of availability, whose counts are of more rows.
            is_told = any((c.role, c.column) == ("Baseline", column.name) for c in self.codings)
            if read.rule and not is_told:
                self.codings.append(Coding("Baseline", column.name, read.rule))
            if name not in (*self.adjusted, *self.markers) and self.review.is_first_look(column):
                self.review.look_for_codes(self.described[name], read.values)
            return replace(column, values=read.values, words=None)
        if len(column.levels()[1]) > MOST_LEVELS:
            raise InputError(
                f"Column {column_named(column.name)} has over {MOST_LEVELS} categories, which is "
                "too many to tabulate. Group them, or leave it out."
            )
        self.review.look_at_categories(column)
        return replace(column, declared=True)

    def _availability(self, coded: Coded, outcome: Column) -> Availability | None:
        known = np.all([~np.isnan(read.values) for read in coded.readings.values()], axis=0)
        if known.all():
            return None
        kept = np.flatnonzero(self.selection.kept)
        columns = {c.name: _as_asked(c, True) for c in self.strata}
        columns |= {c.name: _as_asked(c, k not in coded.measured) for k, c in self.adjusted.items()}
        described = {c.name: self._described(k, kept) for k, c in self.described.items()}
        columns = {name: column.take(kept) for name, column in columns.items()} | described
        shown = list(columns.values())
        arms = self.arms
        if arms:
            group = self.group[kept].clip(-1)
            shown.insert(0, Column(arms.name, arms.label, group, tuple(arms.names), kept, True))
        return Availability(known, shown, outcome.take(kept))


def _measured_or_not(column: Column) -> Column:
    """With no limit to stand for a word such as ND, the numbers have no mean or median."""
    is_measured = ~np.isnan(biomarkers.readings(column, "missing").values)
    words = column.words or ()
    kept = [k for k, word in enumerate(words) if biomarkers.limit_in(word)]
    places = np.select([*(column.values == k for k in kept), is_measured], range(len(kept) + 1), -1)
    return replace(
        column, values=places, words=(*(words[k] for k in kept), "Measured"), declared=True
    )


def _as_asked(column: Column, categorical: bool) -> Column:
    return replace(column, declared=True) if categorical else column
