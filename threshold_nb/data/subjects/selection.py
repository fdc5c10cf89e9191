"""Who is analysed, who is left out, and why."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from threshold_nb.cautions import Caution
from threshold_nb.data.columns.column import Column, Flags
from threshold_nb.data.columns.dataset import Dataset
from threshold_nb.data.columns.filters import matching
from threshold_nb.data.doubts.doubt import Refusal, Remedy
from threshold_nb.data.doubts.repeats import CLUSTERED
from threshold_nb.data.doubts.several_rows import choice_of_row, kinds_of_row
from threshold_nb.errors import InputError, blaming
from threshold_nb.phrasing import listed, quoted
from threshold_nb.wording import IN_DATA, KEY, column_named, either


@dataclass(frozen=True)
class Exclusion:
    """Rows that were left out for one reason, which one column gave."""

    reason: str  # "where", "landmark", "other arm" or "missing"
    column: str
    label: str  # the reason in words, for the report
    rows: int  # how many; a row that lacks several values counts under each column


@dataclass(frozen=True)
class Coding:
    """How one column was turned into numbers, for the report."""

    role: str  # such as "Arm" or "Covariate"
    column: str
    rule: str  # in words


class Selection:
    """Which rows are `kept` by the filters, and which are `complete`, with a count of the rest.

    Filters apply in turn. Then each column's gaps are counted among the rows that remain.
    """

    def __init__(self, data: Dataset, where: Mapping[str, Any]) -> None:
        self.data = data
        self.kept = np.ones(len(data), bool)
        self.complete = np.ones(len(data), bool)
        self.exclusions: list[Exclusion] = []
        self.conditions: list[str] = []
        if not len(data):
            raise InputError("The data have no rows. Check that this is the right file.")
        for name, condition in where.items():
            with blaming("where"):
                column = data.column(name, "where")
                meets, words = matching(column, condition, data.notes)
            self.conditions.append(words)
            self.leave_out(~meets, "where", column, f"Not selected by: {words}")
            if not self.kept.any():
                raise InputError(
                    f"No row is left where {listed(self.conditions)}. Widen {KEY.where}."
                )

    def leave_out(self, rows: Flags, reason: str, column: Column, label: str) -> None:
        """Stop keeping these rows, and count those that were still kept as an `Exclusion`."""
        count = int((rows & self.kept).sum())
        if count:
            self.exclusions.append(Exclusion(reason, column.name, label, count))
        self.kept &= ~rows

    def require(self, column: Column, missing: Flags, label: str = "missing") -> None:
        """Mark as incomplete the rows that lack this column. `missing` is by row that is kept."""
        gaps = Exclusion("missing", column.name, f"{column.label} {label}", int(missing.sum()))
        if gaps.rows and gaps not in self.exclusions:
            self.exclusions.append(gaps)
        self.complete[self.kept] &= ~missing

    def require_any(self, names: Sequence[str]) -> None:
        """Mark as incomplete the rows that lack every one of a screen's biomarkers."""
        missing = np.ones(len(self.data), bool)
        for name in names:
            column = self.data.column(name)
            missing &= column.missing
            if not missing.any():
                return
        self.require(replace(column, label="Every biomarker"), missing[self.kept])

    def analysed(self) -> Flags:
        """By row read: whether it is kept and complete. If none is, the data are refused."""
        rows = self.kept & self.complete
        if not rows.any():
            worst = max((e for e in self.exclusions if e.reason == "missing"), key=lambda e: e.rows)
            raise InputError(
                "No row has every value that the analysis needs: column "
                f"{column_named(worst.column)} is missing in {worst.rows:,} of "
                f"{self.kept.sum():,}. Check it, or leave it out."
            )
        return rows

    def heavy_losses(
        self, flagged: Flags | None = None, noun: str = "", subject: Column | None = None
    ) -> list[Caution]:
        """A warning if gaps cost a tenth of the rows, or of those flagged, or part of a subject."""
        lost = self.kept & ~self.complete
        rows = self.kept & self.complete
        part = int(lost.sum())
        whole = int(self.kept.sum())
        heavy = 10 * part > whole
        text = f"Missing values left out {part:,} of {whole:,} rows"
        if flagged is not None:
            part = int((lost & flagged).sum())
            whole = int((self.kept & flagged).sum())
            heavy = heavy or 10 * part > whole
            text = f"{text}, with {part:,} of {whole:,} {noun}"
        if subject is not None and np.isin(subject.values[lost], subject.values[rows]).any():
            heavy = True
            text = f"{text}. Some subjects lost only part of their follow-up"
        bias = "The results may be biased if those differ from the rest."
        return [Caution("missing-values", f"{text}. {bias}")] if heavy else []

    def identifier(self, name: str | None) -> Column | None:
        """The subject's column: the one named, or the data's own, or USUBJID."""
        if name is not None:
            return self.data.column(name, "id")
        usual = (
            known for known in (self.data.origin.id, "USUBJID") if known and self.data.has(known)
        )
        return next(map(self.data.column, usual), None)

    def check_one_endpoint(self) -> None:
        """Refuse rows of several ADaM parameters. PARAM counts only if there is no PARAMCD."""
        name = next(filter(self.data.has, ("PARAMCD", "PARAM")), None)
        if name is None:
            return
        column = self.data.column(name)
        endpoints = column.take(self.kept).levels()[1]
        if len(endpoints) > 1:
            raise InputError(
                f"The data hold several endpoints: {column.name} is {column.listed(endpoints)}. "
                "Choose one"
                + either(
                    f", as in where = {{ {column.name} = {column.literal(endpoints[0])} }}",
                    f" under {KEY.where}",
                )
                + "."
            )

    def pass_over_merged_rows(self, outcome: str) -> None:
        """Leave out the further rows of a subject whose outcome is in a workbook's merged cell."""
        data = self.data
        merged = self.data.origin.merged
        if not (merged and data.has(outcome) and data.names[data.place(outcome)] in merged):
            return

        def blank_rows(frame: pd.DataFrame) -> list[int]:
            blank = frame.loc[:, frame.columns.isin(merged)].isna().all(axis=1)
            return [int(row) for row in np.flatnonzero(blank)]

        further = np.zeros(len(data), bool)
        further[data.look_up("merged", np.ones(len(data), bool), blank_rows)] = True
        column = data.column(outcome)
        label = "Further rows of a subject, under merged cells"
        if (self.kept & ~further).any():
            self.leave_out(further & column.missing, "where", column, label)

    def check_one_row_each(
        self, identifier: Column, agreeing: Sequence[str], otherwise: str = ""
    ) -> None:
        """Refuse an identifier that repeats among the rows kept.

        `distinct` is offered only if each subject's rows agree in the columns `agreeing`.
        """
        subjects = identifier.take(self.kept)
        repeat = subjects.first_repeat()
        if not repeat:
            return
        problem = f"Subject {repeat[0]} is in {repeat[1]}, and would be counted twice"
        kinds = self.data.look_up("kinds", self.kept, lambda frame: kinds_of_row(frame, subjects))
        for name in filter(self.data.has, agreeing):
            column = self.data.column(name).take(self.kept)
            known = ~subjects.missing & ~column.missing
            pairs = pd.DataFrame({"who": subjects.values[known], "what": column.values[known]})
            if pairs.drop_duplicates()["who"].duplicated().any():
                raise InputError(
                    f"{problem}; a subject's rows differ in {quoted(column.name)}. "
                    f"{CLUSTERED}{otherwise}.{choice_of_row(kinds)}"
                )
        raise Refusal(
            f"{problem}. If those are different people, correct their identifiers. If not, select "
            f"one row each with {KEY.where}, or "
            + either("set distinct = true", f"tick {KEY.distinct}")
            + f" {IN_DATA}{otherwise}.{choice_of_row(kinds)}",
            [Remedy("Count each subject once", data={"id": identifier.name, "distinct": True})],
        )
