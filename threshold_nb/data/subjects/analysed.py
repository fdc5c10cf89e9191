"""The subjects of an analysis: who they are, and how each of their columns was coded."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from threshold_nb.cautions import Caution
from threshold_nb.data.columns.column import Column, Flags, Floats, Ints, digest, text_of
from threshold_nb.data.doubts.doubt import Doubt
from threshold_nb.data.subjects.arms import Arms
from threshold_nb.data.subjects.balance import Balance, Baseline, balance_of
from threshold_nb.data.subjects.biomarkers import Biomarker
from threshold_nb.data.subjects.covariates import Covariate
from threshold_nb.data.subjects.selection import Coding, Exclusion
from threshold_nb.data.subjects.strata import Strata
from threshold_nb.data.subjects.weighting import Weighting
from threshold_nb.phrasing import listed

Groups = Sequence[tuple[str, Flags]]  # each group's name and rows; the control first
EVERYONE = "All subjects"


@dataclass(frozen=True)
class Subjects:
    """The subjects of an analysis, with all that describes them but their outcome.

    Each array has an entry for each row, in an order that does not depend on the data's.

    A row is a subject, unless their follow-up is in several intervals.
    """

    rows: Ints  # where each stands in the data
    subject: Ints | None  # whose row it is, numbered from 0; None if each row is a subject
    first_rows: Ints  # each subject's earliest, as places in these arrays
    arm: Ints  # the number of its group among `arms`; 0 if there are none
    stratum: Ints  # its number among `strata`
    # Terms × rows: an indicator for each arm but the control, and then the covariates' terms.
    base: Floats
    described: dict[str, Column]  # subgroups and baseline columns, in which gaps are allowed
    biomarkers: dict[str, Biomarker]  # these two by the name in the settings
    covariates: dict[str, Covariate]
    arms: Arms | None
    strata: Strata
    identifier: Column | None
    index: "pd.Index[Any]"  # of all the rows read
    rows_analysed: int  # of the data, before a subject's adjoining intervals were joined
    conditions: list[str]  # the analysis's `where`, in words
    exclusions: list[Exclusion]
    codings: list[Coding]
    assumed: list[str]  # a sentence for each thing that was assumed of the data
    warnings: list[Caution]
    doubts: list[Doubt]  # all that arose; once they are settled, only those that warn
    steps: list[dict[str, Any]]  # by which the data were shaped
    file_conditions: dict[str, str] | None  # of the data's `where`, by column; None if not known
    lookups: dict[str, Any]  # what was found in the columns that are not in use
    used: list[Column]  # every column that was consulted, with all its rows
    randomized: bool  # as the settings say; but those who reach a landmark never are
    landmark: float | None = None
    trial_column: str | None = None
    trials: Groups = ()  # if there are several. The trial is then the first column of the strata
    arms_apart: Groups = ()  # in place of `arms`, where those are strata and are not compared
    weighting: Weighting | None = None  # of arms that were not randomized
    accepted: Sequence[Doubt] = ()  # those that the plan accepts, once they are settled

    @cached_property
    def balance(self) -> list[Balance]:
        """The test of each column that the analysis names for a difference between the arms at
        entry.

        It is judged within the strata, so their own columns are not among these.
        """
        if self.arms is None:
            return []
        columns: dict[str, Baseline] = {}
        for column in self.described.values():
            columns[column.name] = Baseline.of(column)
        for marker in self.biomarkers.values():
            columns[marker.name] = marker_at_baseline(marker)
        for covariate, codes in zip(self.covariates.values(), self.codes(self.base), strict=True):
            is_number = not covariate.levels
            name = covariate.name
            columns[name] = Baseline(name, covariate.label, codes, is_number, adjusted=True)
        first = self.first_rows
        at_entry = [
            replace(baseline, values=baseline.values[first])
            for baseline in columns.values()
            if baseline.name not in self.strata.names
        ]
        return balance_of(self.arm[first], self.stratum[first], at_entry)

    @property
    def confounded(self) -> bool:
        """Whether a difference between the arms may be something other than the treatment's."""
        return self.arms is not None and not self.randomized

    @property
    def has_counterparts(self) -> Flags:
        """By row: whether such a subject could have been in any arm."""
        return self.weighting.weights > 0 if self.weighting else self.everyone

    @property
    def confounding_ranks(self) -> Floats:
        """Terms × rows: the biomarkers' centred ranks, or indicators of their categories.

        A ratio in weighted arms is adjusted for these, as the weights are.
        """
        rows = []
        for marker in self.confounding_markers:
            if marker.vocabulary.is_unordered:
                rows += [1.0 * (marker.values == value) for value in [*marker.vocabulary.words][1:]]
            else:
                rows.append(pd.Series(marker.values).rank(pct=True).to_numpy() - 0.5)
        return np.array(rows).reshape(len(rows), len(self.rows))

    @property
    def confounding_markers(self) -> list[Biomarker]:
        """The biomarkers that are not covariates already; none unless the arms are weighted."""
        named = {covariate.name for covariate in self.covariates.values()}
        return [
            marker
            for marker in self.biomarkers.values()
            if self.weighting and marker.name not in named
        ]

    @cached_property
    def cell(self) -> Ints:
        """By row: a number for its trial, and for its arm if those are kept apart."""
        cell = np.zeros(len(self.rows), np.int64)
        for groups in filter(None, (self.trials, self.arms_apart)):
            cell = cell * len(groups) + np.argmax([rows for _, rows in groups], axis=0)
        return cell

    def weights_for(self, groups: Groups) -> Floats | None:
        """Weights by row, under which these groups' absolute figures compare as their ratios do.

        Each group gets the same mix of trials. A trial that lacks one of them counts for none. It
        is None if no weighting is needed.
        """
        weights = self.weighting.weights if self.weighting else None
        members = [rows for _, rows in groups if rows.any()]
        if not (self.cell.any() and members[1:]):
            return weights
        weights = np.ones(len(self.rows)) if weights is None else weights
        once = (
            weights if self.subject is None else weights / np.bincount(self.subject)[self.subject]
        )
        totals = np.array([np.bincount(self.cell, once * rows) for rows in members])
        shared = totals.sum(axis=0) * totals.all(axis=0)
        factors = shared / np.where(totals > 0, totals, 1)
        return np.asarray(weights * (factors[:, self.cell] * members).sum(axis=0))

    @property
    def standardized_for(self) -> str:
        """What `weights_for` makes alike, as in `age and trial`; or empty."""
        fixed = bool(self.trials) + bool(self.arms_apart)
        labels = self.strata.labels[:fixed]
        if self.weighting:
            labels = [covariate.label for covariate in self.covariates.values()]
            labels += [*(marker.label for marker in self.biomarkers.values()), *self.strata.labels]
        return listed(list(dict.fromkeys(labels)), 30)

    @cached_property
    def digest(self) -> str:
        """SHA-256 of every column that was consulted, by which a change in the data is noticed."""
        return digest(sorted(self.used, key=lambda column: column.name))

    @property
    def rows_read(self) -> int:
        """How many rows the data had, before the analysis left any out."""
        return len(self.index)

    @property
    def rows_incomplete(self) -> int:
        """How many of the rows selected were left out for a missing value."""
        unselected = sum(
            exclusion.rows for exclusion in self.exclusions if exclusion.reason != "missing"
        )
        return self.rows_read - unselected - self.rows_analysed

    @property
    def treated(self) -> Flags:
        """By row: whether it is in any arm but the control."""
        return self.arm > 0

    @property
    def everyone(self) -> Flags:
        """A mask that is true for every row."""
        return np.ones(len(self.rows), bool)

    @cached_property
    def arm_groups(self) -> Groups:
        """Each arm's name and rows, with the control first; empty if there are no arms."""
        names = self.arms.names if self.arms else []
        return [(name, self.arm == k) for k, name in enumerate(names)]

    def arms_among(self, rows: Flags) -> Groups:
        """Each arm's name, and those of these rows that are in it."""
        return [(name, rows & members) for name, members in self.arm_groups]

    @property
    def base_names(self) -> list[str]:
        """The column of the data from which each row of `base` comes."""
        return base_names(self.arms, self.covariates.values())

    @cached_property
    def covariate_rows(self) -> Floats:
        """Terms × rows: what the models adjust for. In pooled cohorts, each has its own terms.

        A term that was shared would leave some confounding in every cohort where it does not fit.
        """
        rows = self.base[max(len(self.arm_groups) - 1, 0) :]
        if not (self.confounded and self.trials):
            return rows
        within = [
            rows[np.ptp(rows[:, in_trial], axis=1) > 0] * in_trial for _, in_trial in self.trials
        ]
        return np.vstack(within)

    @property
    def covariate_terms(self) -> list[tuple[str, str]]:
        """The stable name and the label of each of the covariates' coefficients."""
        terms = (term for covariate in self.covariates.values() for term in covariate.terms)
        return [(f"covariate:{name}", label) for name, label in terms]

    def count(self, among: Flags | None = None) -> int:
        """How many subjects have at least one of these rows."""
        if self.subject is None:
            return len(self.rows) if among is None else int(np.count_nonzero(among))
        subjects = self.subject if among is None else self.subject[among]
        return int(np.count_nonzero(np.bincount(subjects)))

    def levels(self, with_arm: bool = True) -> Iterator[tuple[str, str, Flags]]:
        """The column, name and rows of each arm, category, and value of a number that has two."""
        if with_arm and self.arms:
            yield from ((self.arms.name, name, rows) for name, rows in self.arm_groups)
        for covariate, values in zip(self.covariates.values(), self.codes(self.base), strict=True):
            if covariate.levels:
                yield from ((covariate.name, s, values == k) for k, s in enumerate(covariate.shown))
            elif is_binary(values):
                ends = (values.min(), values.max())
                yield from ((covariate.name, text_of(end), values == end) for end in ends)

    def codes(self, base: Floats) -> Floats:
        """A row for each covariate: a measurement itself, or the number of its category."""
        first = len(self.arms.names) - 1 if self.arms else 0
        rows = []
        for covariate in self.covariates.values():
            last = first + len(covariate.terms)
            terms = base[first:last]
            rows.append(np.arange(1, len(terms) + 1) @ terms if covariate.levels else terms[0])
            first = last
        return np.array(rows).reshape(len(rows), base.shape[1])


def marker_at_baseline(marker: Biomarker) -> Baseline:
    """A biomarker as a column whose balance is tested, and for which the models allow."""
    is_number = not marker.vocabulary.is_unordered
    return Baseline(marker.name, marker.label, marker.values, is_number, True)


def base_names(arms: Arms | None, covariates: Iterable[Covariate]) -> list[str]:
    """The column of the data behind each term: the arms' contrasts, and then the covariates'."""
    names = [arms.name for _ in arms.contrasts] if arms else []
    return names + [covariate.name for covariate in covariates for _ in covariate.terms]


def is_binary(values: Floats) -> bool:
    """Whether there are at most two distinct values."""
    return bool(((values == values.min()) | (values == values.max())).all())
