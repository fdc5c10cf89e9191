"""The tables of an analysis of time-varying effects."""

from typing import TYPE_CHECKING

from threshold_nb.analyses.standard.curves import in_unit
from threshold_nb.analyses.standard.estimates import limited
from threshold_nb.analyses.standard.phrases import at_time
from threshold_nb.analyses.time_varying.estimates import INTERCEPT, as_ratio, groups
from threshold_nb.displays import formats
from threshold_nb.displays.display import Display, Prose
from threshold_nb.displays.table import Row, Table, cell

if TYPE_CHECKING:
    from threshold_nb.analyses.time_varying.result import TimeVaryingResult as Result

_WHY = "too few subjects support that time, or there are too few resamples"


def left_out(result: "Result") -> str:
    first, last = (at_time(result._set, result._found.grid[k]) for k in (0, -1))
    return (
        f"Times before {first} are left out because too few subjects, in all or in some group, "
        "have had an event; and "
        f"those after {last} because too few are still followed and event-free."
    )


def _when(result: "Result", time: float | None) -> str:
    return f"At {at_time(result._set, time or 0, 6)}"


def tests(result: "Result") -> list[Display]:
    named = [(f"Constant effect of {terms[0].subject}", test) for terms, test in result._constancy]
    if marker := result._marker:
        named.append((f"Straight line in {marker.transformed_label}", result._found.curves.linear))
    rows = [
        Row(
            name,
            [cell(formats.fixed, test.statistic, 2), cell(formats.p_value, test.p, test.resamples)],
        )
        for name, test in named
    ]
    note = (
        f"A constant effect means {result._meaning.constant}. A small p is evidence against that "
        f"row. Each is from up to {result.analysis.resamples:,} bootstrap samples."
    )
    return [
        Table(
            "Tests of the model",
            ["Hypothesis", "Statistic", "p"],
            rows,
            [note],
            "too few resamples had a fit",
        )
    ]


def ratios(result: "Result") -> list[Display]:
    rows, meaning = [], result._meaning
    for term in result._terms:
        rows.append(Row(term.shown))
        for row in result._rows(term.name):
            rows.append(
                Row(_when(result, row.time), [limited(as_ratio(row, term), formats.ratio)], 1)
            )
        cox = limited(as_ratio(result._row(f"cox:{term.name}"), term), formats.ratio)
        rows += [Row("Cox model, for all times", [cox], 1)] * (result.analysis.link == "cloglog")
    name = meaning.ratio.capitalize()
    notes = [f"The {meaning.ratio} is exp(coefficient). {meaning.explained}", left_out(result)]
    notes += [
        "The Cox model includes the subjects who were trimmed, so extreme values can sway it."
    ] * bool(result._marker and result.analysis.link == "cloglog")
    columns = ["", f"{name} ({formats.percent(result.analysis.confidence)} CI)"]
    return [Table(f"{name} over time", columns, rows, notes, _WHY)]


def coefficients(result: "Result") -> list[Display]:
    rows, form = [], formats.coefficient
    for term in (*result._terms, INTERCEPT):
        rows.append(Row(term.label))
        for row in result._rows(term.name):
            cells = [
                cell(form, row.estimate),
                cell(form, row.se),
                cell(formats.interval, row.lower, row.upper, form),
            ]
            rows.append(
                Row(_when(result, row.time), [*cells, "" if row.n is None else str(row.n)], 1)
            )
    note = (
        f"Each but the intercept is a {result._meaning.scale}, per unit for a number. Errors are "
        "by "
        "bootstrap. Rows are the subjects within the trimmed range whose linked survival is finite."
    )
    columns = ["", "Estimate", "SE", f"{formats.percent(result.analysis.confidence)} CI", "Rows"]
    return [Table("Coefficients over time", columns, rows, [note], _WHY)]


def bandwidths(result: "Result") -> list[Display]:
    short, used = formats.significant, formats.significant(result.bandwidth)
    if not result._marker:
        return [
            Prose(["There is no bandwidth to choose: each group has its own Kaplan-Meier curve."])
        ]
    if not result._found.selection:
        why = (
            "as given"
            if result.analysis.bandwidth
            else "by a rule of thumb, since there are no resamples"
        )
        return [Prose([f"The bandwidth is {used}, {why}."])]
    rows = [
        Row(
            f"{short(each['from'])} to {short(each['to'])}",
            [cell(short, each["bandwidth"]), cell(short, each["error"])],
        )
        for each in groups(result)
    ]
    note = (
        f"Bandwidths are in {result._marker.transformed_label}. The results use {used} at all "
        "times, because changing it would put false steps in the curves. It is kept narrow, so "
        "that the intervals hold."
    )
    columns = [
        in_unit("Event times", result._set),
        "Best bandwidth",
        "Root mean squared error of the slope",
    ]
    return [
        Table(
            "Bandwidth for each fifth of the events",
            columns,
            rows,
            [note],
            "most samples had no fit",
        )
    ]
