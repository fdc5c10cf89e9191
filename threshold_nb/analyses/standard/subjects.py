"""The tables that account for the subjects, and for how each column was used."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from threshold_nb.analyses.standard.curves import arm_groups, in_unit
from threshold_nb.data.analysis_set import AnalysisSet
from threshold_nb.data.survival_set import SurvivalSet
from threshold_nb.displays import formats
from threshold_nb.displays.display import Display
from threshold_nb.displays.table import Row, Table, cell
from threshold_nb.engine.arrays import Flags
from threshold_nb.engine.survival.kaplan_meier import kaplan_meier


def flow_table(analysed: AnalysisSet) -> Table:
    read, kept = analysed.rows_read, analysed.rows_analysed
    rows = [
        Row("Read", [cell(formats.count, read)]),
        Row("Excluded", [cell(formats.count, read - kept, read)]),
        *(Row(e.label, [cell(formats.count, e.rows, read)], 1) for e in analysed.exclusions),
        Row("Analysed", [cell(formats.count, kept, read)]),
    ]
    notes = ["Percentages are of the rows read."]
    if any(exclusion.reason == "missing" for exclusion in analysed.exclusions):
        notes.append(
            "Missing includes infinite values. A row that lacks several values counts under each "
            "column. Every model uses the same rows."
        )
    if kept != analysed.subjects():
        notes.append(f"The rows analysed belong to {analysed.subjects()} subjects.")
    return Table(
        "Rows read, excluded and analysed", ["Rows", "n (%)"], rows, notes, population=None
    )


def follow_up_table(analysed: SurvivalSet) -> Table:
    groups = [*arm_groups(analysed), ("All subjects", np.ones(len(analysed.event), bool))]
    sizes = [analysed.subjects(rows) for _, rows in groups]
    failed = [analysed.subjects(rows & analysed.event) for _, rows in groups]
    pairs = list(zip(failed, sizes, strict=True))
    follow_up = [cell(formats.time, median_follow_up(analysed, rows)) for _, rows in groups]
    return Table(
        "Events and follow-up",
        ["", *(f"{name} (N={size})" for (name, _), size in zip(groups, sizes, strict=True))],
        [
            Row("With an event", [cell(formats.count, events, n) for events, n in pairs]),
            Row("Without an event", [cell(formats.count, n - events, n) for events, n in pairs]),
            Row(in_unit("Median follow-up", analysed), follow_up),
        ],
        ["Median follow-up is by reverse Kaplan-Meier: events are censored, and the reverse."]
        + ["A subject who changed arms counts in each."] * (sum(sizes[:-1]) > sizes[-1]),
        "too few subjects were censored",
    )


def median_follow_up(analysed: SurvivalSet, rows: Flags) -> float:
    last = analysed.last_spells(rows)
    return kaplan_meier(analysed.spells.stop[last], ~analysed.event[last]).quantile(0.5)[0]


def coding_table(analysed: AnalysisSet) -> Table:
    labels = {column.name: column.label for column in analysed.used}

    def named(column: str) -> str:
        return column if labels[column] == column else f"{column} ({labels[column]})"

    rows = [Row(coding.role, [named(coding.column), coding.rule]) for coding in analysed.codings]
    notes = [f"Rows were selected where {condition}." for condition in analysed.conditions]
    columns = ["Role", "Column", "Coding"]
    return Table("How each column was used", columns, rows, notes + analysed.assumed, wordy=True)


DISPLAYS: dict[str, Callable[[Any], Sequence[Display]]] = {
    "rows": lambda result: [flow_table(result._set)],
    "follow_up": lambda result: [follow_up_table(result._set)],
    "coding": lambda result: [coding_table(result._set)],
}
