"""The tables of an analysis of time-varying effects."""

from threshold_nb.analyses.shared.tables import limited, limits_of
from threshold_nb.analyses.time_varying.figures import left_out
from threshold_nb.analyses.time_varying.fit.terms import INTERCEPT
from threshold_nb.analyses.time_varying.fit.values import TimeVaryingFit
from threshold_nb.displays import formats
from threshold_nb.displays.display import Display, Prose
from threshold_nb.displays.table import Row, Table, cell
from threshold_nb.results.estimates import Estimate


def _why(fit: TimeVaryingFit) -> str:
    otherwise = "the bandwidth is too wide" if fit.wide_bandwidth else "there are too few resamples"
    return f"too few subjects support that time, or {otherwise}"


def _when(fit: TimeVaryingFit, row: Estimate) -> str:
    return f"At {fit.outcome.at_time(row.time or 0, 6)}"


def tests(fit: TimeVaryingFit) -> list[Display]:
    """The tests that each column's effect is constant, and that the biomarker's is linear."""
    named = [(f"Constant effect of {c.terms[0].subject}", c.constancy) for c in fit.courses]
    if fit.marker:
        named.append((f"Straight line in {fit.marker.transformed_label}", fit.linear))
    rows = [
        Row(name, [cell(formats.fixed, t.statistic, 2), cell(formats.p_value, t.p, t.resamples)])
        for name, t in named
    ]
    note = (
        f"A constant effect means {fit.meaning.constant}. A small p is evidence against that "
        f"row. Each is from up to {fit.settings.resamples:,} bootstrap samples."
    )
    columns = ["Hypothesis", "Statistic", "p"]
    why = "the events cluster at visits" if fit.blurred_visits else "too few resamples had a fit"
    return [Table("Tests of the model", columns, rows, [note], why)]


def ratios(fit: TimeVaryingFit) -> list[Display]:
    """Each term's ratio at the tabulated times; under cloglog, the Cox model's too."""
    rows = []
    meaning = fit.meaning
    like_cox = fit.settings.link == "cloglog"
    for term in fit.terms:
        rows.append(Row(term.shown))
        rows += (
            Row(_when(fit, r), [limited(r, formats.ratio)], 1) for r in fit.ratios_of(term.name)
        )
        if like_cox:
            (cox,) = fit.ratios_of(f"cox:{term.name}")
            rows.append(Row("Cox model, for all times", [limited(cox, formats.ratio)], 1))
    notes = [f"The {meaning.ratio} is exp(coefficient). {meaning.explained}", left_out(fit)]
    if fit.marker and like_cox:
        notes.append(
            "The Cox model includes the subjects who were trimmed, so extreme values can sway it."
        )
    name = meaning.ratio.capitalize()
    return [Table(f"{name} over time", ["", f"{name} ({fit.level} CI)"], rows, notes, _why(fit))]


def coefficients(fit: TimeVaryingFit) -> list[Display]:
    """Each coefficient at the tabulated times, with the number of subjects behind it."""
    rows = []
    form = formats.coefficient
    for term in (*fit.terms, INTERCEPT):
        rows.append(Row(term.label))
        for row in fit.rows(term.name):
            cells = [cell(form, row.estimate), cell(form, row.se), limits_of(row, form)]
            rows.append(Row(_when(fit, row), [*cells, "" if row.n is None else str(row.n)], 1))
    note = (
        f"Each but the intercept is a {fit.meaning.scale}, per unit for a number. Errors are by "
        "bootstrap. Rows are the subjects within the trimmed range whose linked survival is finite."
    )
    columns = ["", "Estimate", "SE", f"{fit.level} CI", "Rows"]
    return [Table("Coefficients over time", columns, rows, [note], _why(fit))]


def bandwidths(fit: TimeVaryingFit) -> list[Display]:
    """The best bandwidth for each fifth of the events; or a line on why none was chosen."""
    short = formats.significant
    used = formats.significant(fit.bandwidth)
    if not fit.marker:
        why = "There is no bandwidth to choose: each group has its own Kaplan-Meier curve."
        return [Prose([why])]
    if not fit.bandwidths:
        why = "by a rule of thumb, since there are no resamples"
        return [
            Prose([f"The bandwidth is {used}, {'as given' if fit.settings.bandwidth else why}."])
        ]
    rows = []
    for fifth in fit.bandwidths:
        cells = [cell(short, fifth["bandwidth"]), cell(short, fifth["error"])]
        rows.append(Row(f"{short(fifth['from'])} to {short(fifth['to'])}", cells))
    note = (
        f"Bandwidths are in {fit.marker.transformed_label}. The results use {used} at all "
        "times, because changing it would put false steps in the curves. It is kept narrow, so "
        "that the intervals hold."
    )
    columns = [fit.outcome.in_unit("Event times"), "Best bandwidth"]
    columns.append("Root mean squared error of the slope")
    title = "Bandwidth for each fifth of the events"
    return [Table(title, columns, rows, [note], "most samples had no fit")]
