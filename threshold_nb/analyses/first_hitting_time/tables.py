"""The tables of a first-hitting-time analysis."""

from typing import TYPE_CHECKING

from threshold_nb.analyses.first_hitting_time.estimates import CONSTANT, PREDICTIONS
from threshold_nb.analyses.standard.estimates import limited
from threshold_nb.analyses.standard.phrases import at_time
from threshold_nb.displays import formats
from threshold_nb.displays.display import Display, Prose
from threshold_nb.displays.table import Row, Table, cell

if TYPE_CHECKING:
    from threshold_nb.analyses.first_hitting_time.result import FirstHittingTimeResult as Result

NO_COMPARISON = Prose(["No column's levels are compared, so there are no hazard ratios."])
_FORMS: dict[str, formats.Format] = {
    "probability": lambda share: formats.fixed(share, 3),
    "rate": formats.small,
}
_WHY = "that model did not converge"


def coefficients(result: "Result") -> list[Display]:
    rows, form = [], formats.coefficient
    for part, heading in (("initial", "Initial health, ln y0"), ("drift", "Drift, μ")):
        rows.append(Row(heading))
        for row in (each for each in result._all_rows if each.term.startswith(f"{part}:")):
            numbers = [
                cell(form, row.estimate),
                cell(form, row.se),
                cell(formats.interval, row.lower, row.upper, form),
            ]
            p = "" if row.term == f"{part}:intercept" else cell(formats.p_value, row.p)
            rows.append(Row(row.label, [*numbers, p], 1))
    notes = [
        "A positive coefficient is good: more health at entry, or a slower decline. Both "
        "depend on the unit of time."
    ]
    if result.converged:
        notes.append(
            f"Log likelihood {formats.fixed(result.loglik, 2)}; AIC {formats.fixed(result.aic, 2)}."
        )
    columns = [
        "Term",
        "Estimate",
        "SE",
        f"{formats.percent(result.analysis.confidence)} CI",
        "Wald p",
    ]
    return [Table("Coefficients of the first-hitting-time model", columns, rows, notes, _WHY)]


def tests(result: "Result") -> list[Display]:
    if not result._found.tests:
        return [Prose(["The model has only intercepts, so there is nothing to test."])]
    rows = [
        Row(
            result._found.factors[name].column.label,
            [cell(formats.fixed, t.statistic, 2), str(t.df), cell(formats.p_value, t.p)],
        )
        for name, t in result._found.tests.items()
    ]
    note = "Each column is taken out of both parts at once, with the others kept."
    return [
        Table(
            "Likelihood-ratio tests", ["Column", "Chi-square", "df", "p-value"], rows, [note], _WHY
        )
    ]


def hazard_ratios(result: "Result") -> list[Display]:
    if not result._contrasts:
        return [NO_COMPARISON]
    rows = [
        Row(
            f"At {at_time(result._set, time, 6)}",
            [limited(row, formats.ratio) for row in result._rows("hazard_ratio", time)],
        )
        for time in result._times.tolist()
    ]
    rows.append(
        Row(
            "Cox model, constant",
            [limited(row, formats.ratio) for row in result._rows("cox_hazard_ratio")],
        )
    )
    notes = [
        f"With {formats.percent(result.analysis.confidence)} delta-method intervals. The Cox model "
        f"has the same columns, and {result.analysis.ties.title()}'s rule for ties.",
        *result._scenario_notes,
    ]
    return [Table("Hazard ratios over time", ["", *result._contrasts], rows, notes, _WHY)]


def predictions(result: "Result") -> list[Display]:
    def line(term: str, time: float | None) -> Row:
        label, scale = PREDICTIONS[term]
        form = _FORMS.get(scale, formats.significant)
        cells = [limited(row, form) for row in result._rows(term, time)]
        return Row(label + " *" * (term == "never"), cells, int(time is not None))

    rows = [line(term, None) for term in CONSTANT]
    for time in result._times.tolist():
        rows += [
            Row(f"At {at_time(result._set, time, 6)}"),
            *(line(t, time) for t in PREDICTIONS if t not in CONSTANT),
        ]
    notes = [
        f"With {formats.percent(result.analysis.confidence)} delta-method intervals.",
        *result._scenario_notes,
        "* An extrapolation beyond all follow-up, which rests wholly on the model. It is 0 "
        "unless the drift is positive.",
    ]
    return [
        Table(
            "Predictions",
            ["", *(group or "Estimate" for group in result._groups)],
            rows,
            notes,
            _WHY,
        )
    ]
