"""The tables that account for the subjects, and the cells that any table may use."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from threshold_nb.analyses.base.fit import Fit
from threshold_nb.analyses.shared.fit.baseline import ColumnSummary, MissingMarkers
from threshold_nb.data.columns.origin import Step
from threshold_nb.displays import formats
from threshold_nb.displays.display import Display, Prose
from threshold_nb.displays.table import Cell, Row, Table, cell
from threshold_nb.endpoints.groups import GroupFollowUp
from threshold_nb.phrasing import listed
from threshold_nb.results.estimates import Estimate


def limited(row: Estimate, form: formats.Format) -> Cell:
    """An estimate with its interval."""
    return cell(formats.with_interval, *row.with_limits, form)


def limits_of(row: Estimate, form: formats.Format) -> Cell:
    """An estimate's interval alone."""
    return cell(formats.interval, row.lower, row.upper, form)


def chi_square_cells(statistic: float, df: int, p: float) -> list[Cell]:
    """A test's statistic, degrees of freedom and p-value, in three cells."""
    return [cell(formats.fixed, statistic, 2), cell(str, df), cell(formats.p_value, p)]


def rows_table(fit: Fit) -> list[Display]:
    """The table of the rows read, excluded and analysed; and that of any shaping of the data."""
    subjects = fit.subjects
    read = subjects.rows_read
    kept = subjects.rows_analysed
    rows = [
        Row("Read", [cell(formats.count, read)]),
        Row("Excluded", [cell(formats.count, read - kept, read)]),
        *(Row(e.label, [cell(formats.count, e.rows, read)], 1) for e in subjects.exclusions),
        Row("Analysed", [cell(formats.count, kept, read)]),
    ]
    notes = ["Percentages are of the rows read."]
    if any(exclusion.reason == "missing" for exclusion in subjects.exclusions):
        notes.append(
            "Missing includes infinite values. A row that lacks several values counts under each "
            "column."
        )
    if kept != subjects.count():
        notes.append(f"The rows analysed belong to {subjects.count()} subjects.")
    title = "Rows read, excluded and analysed"
    return [Table(title, ["Rows", "n (%)"], rows, notes, population=None), *_shaping(fit)]


def _shaping(fit: Fit) -> Iterator[Table]:
    steps = [Step(**step) for step in fit.subjects.steps]
    rows = [
        Row(
            step.file, [step.did, cell(formats.count, step.before), cell(formats.count, step.after)]
        )
        for step in steps
    ]
    if rows:
        columns = ["File", "Step", "Rows before", "Rows after"]
        note = "Each file's steps are in their order. The rows read are those that they leave."
        yield Table("How the data were shaped", columns, rows, [note], population=None, wordy=True)


def event_rows(groups: Sequence[GroupFollowUp]) -> list[Row]:
    """A row for each way that follow-up can end, with each group's count and percentage."""
    return [
        Row(name, [cell(formats.count, group.counts()[name], group.n) for group in groups])
        for name in groups[0].counts()
    ]


def follow_up_table(fit: Any) -> list[Display]:
    """The table of events and median follow-up, for a fit that has `follow_up`; none if empty."""
    groups: list[GroupFollowUp] = fit.follow_up
    if not groups:
        return []
    medians = [cell(formats.time, group.median) for group in groups]
    rows = [*event_rows(groups), Row(fit.outcome.in_unit("Median follow-up"), medians)]
    notes = ["Median follow-up is by reverse Kaplan-Meier: events are censored, and the reverse."]
    if sum(group.n for group in groups[:-1]) > groups[-1].n:
        notes.append("A subject who changed arms counts in each.")
    columns = ["", *(f"{group.group} (N={group.n})" for group in groups)]
    return [Table("Events and follow-up", columns, rows, notes, "too few subjects were censored")]


def coding_table(fit: Fit) -> list[Display]:
    """The table of each column's role and coding, with the filters and assumptions as notes."""
    subjects = fit.subjects
    named = {
        c.name: c.name if c.label == c.name else f"{c.name} ({c.label})" for c in subjects.used
    }
    rows = [Row(coding.role, [named[coding.column], coding.rule]) for coding in subjects.codings]
    notes = [f"Rows were selected where {condition}." for condition in subjects.conditions]
    columns = ["Role", "Column", "Coding"]
    return [Table("How each column was used", columns, rows, notes + subjects.assumed, wordy=True)]


def baseline_table(
    title: str, summaries: Sequence[ColumnSummary], notes: Sequence[str], more: Sequence[Row] = ()
) -> Table:
    """A table of columns described by group, with any `more` rows at its foot."""
    sizes = zip(summaries[0].groups, summaries[0].sizes, strict=True)
    columns = ["", *(f"{name} (N={size})" for name, size in sizes)]
    rows = [row for summary in summaries for row in _summary_rows(summary)]
    notes = ["Percentages are of each column's N. SD is the standard deviation.", *notes]
    return Table(title, columns, [*rows, *more], notes, "there are too few values or events")


def _summary_rows(column: ColumnSummary) -> Iterator[Row]:
    def fixed(value: float, more: int) -> str:
        return formats.fixed(value, column.places + more)

    lines = {
        "n": lambda s: formats.count(s["n"]),
        "Mean (SD)": lambda s: f"{fixed(s['mean'], 1)} ({fixed(s['sd'], 1)})",
        "Median": lambda s: fixed(s["median"], 1),
        "Min – max": lambda s: f"{fixed(s['min'], 0)} – {fixed(s['max'], 0)}",
    }
    yield Row(column.label)
    for name, form in lines.items() if column.statistics else ():
        yield Row(name, [cell(form, statistics) for statistics in column.statistics], 1)
    missing = [("Missing", column.missing)] if any(column.missing) else []
    for name, counts in column.counts + missing:
        pairs = zip(counts, column.sizes, strict=True)
        yield Row(name, [cell(formats.count, *pair) for pair in pairs], 1)


def availability_table(fit: Any) -> list[Display]:
    """Subjects with and without a value of the biomarker, for a fit that has `missing`."""
    missing: MissingMarkers = fit.missing
    markers = listed([marker.label for marker in fit.subjects.biomarkers.values()])
    if not missing.columns:
        return [Prose([f"Every subject selected has a value of {markers}."])]
    more = []
    if missing.medians:
        name = f"{fit.outcome.in_unit('Median time to event')}, with {fit.level} CI"
        medians = [cell(formats.with_interval, *median, formats.time) for median in missing.medians]
        more.append(Row(name, medians, 1))
    note = "All selected subjects. If the two groups differ, the results may not hold for them all."
    title = f"Subjects with and without a value of {markers}"
    return [replace(baseline_table(title, missing.columns, [note], more), population=None)]
