"""The tables of a first-hitting-time analysis."""

from threshold_nb.analyses.first_hitting_time.figures import NO_COMPARISON, scenario_notes
from threshold_nb.analyses.first_hitting_time.fit.prediction import CONSTANT, PREDICTIONS
from threshold_nb.analyses.first_hitting_time.fit.values import FirstHittingTimeFit
from threshold_nb.analyses.shared.tables import chi_square_cells, limited, limits_of
from threshold_nb.displays import formats
from threshold_nb.displays.display import Display, Prose
from threshold_nb.displays.table import Row, Table, cell
from threshold_nb.results.estimates import Estimate

_FORMS: dict[str, formats.Format] = {
    "probability": lambda share: formats.fixed(share, 3),
    "rate": formats.small,
}


def _why(fit: FirstHittingTimeFit) -> str:
    return fit.withheld or "there are too few events, or that model did not converge"


def coefficients(fit: FirstHittingTimeFit) -> list[Display]:
    """The coefficients of log initial health and of the drift, with Wald's limits and tests."""
    rows = []
    form = formats.coefficient
    for part, heading in (("initial", "Initial distance, ln y0"), ("drift", "Drift, μ")):
        rows.append(Row(heading))
        for row in fit.estimates:
            if not row.term.startswith(f"{part}:"):
                continue
            numbers = [cell(form, row.estimate), cell(form, row.se), limits_of(row, form)]
            p = "" if row.term == f"{part}:intercept" else cell(formats.p_value, row.p)
            rows.append(Row(row.label, [*numbers, p], 1))
    notes = [
        "A positive coefficient puts off the event: a subject starts further from it, or nears it "
        "more slowly. Both depend on the unit of time."
    ]
    if fit.converged:
        loglik = formats.fixed(fit.loglik, 2)
        aic = formats.fixed(fit.aic, 2)
        notes.append(f"Log likelihood {loglik}; AIC {aic}.")
    if fit.converged and fit.withheld:
        notes.append(
            "The estimates only say where the likelihood is highest, for comparison with other "
            "software. They do not measure any column's effect."
        )
    columns = ["Term", "Estimate", "SE", f"{fit.level} CI", "Wald p"]
    return [Table("Coefficients of the first-hitting-time model", columns, rows, notes, _why(fit))]


def tests(fit: FirstHittingTimeFit) -> list[Display]:
    """Each column's robust score test, and its likelihood-ratio test in the model."""
    if not fit.column_tests:
        return [Prose(["The model has only intercepts, so there is nothing to test."])]
    rows = []
    kinds = {"Robust score tests": fit.robust_tests, "Likelihood-ratio tests": fit.column_tests}
    for heading, by_column in kinds.items():
        rows.append(Row(heading))
        for name, test in by_column.items():
            cells = chi_square_cells(test.statistic, test.df, test.p)
            rows.append(Row(fit.factors[name].column.label, cells, 1))
    notes = [
        "Each column is tested with the others kept. The findings use the robust tests. A "
        "likelihood-ratio test trusts the model."
    ]
    if fit.why_unadjusted:
        notes.append(
            f"But the arm's robust test is of all {fit.compared_subjects.count():,} subjects, with "
            f"no covariates, since {fit.why_unadjusted}."
        )
    columns = ["Column", "Chi-square", "df", "p-value"]
    return [Table("Tests of each column", columns, rows, notes, _why(fit))]


def hazard_ratios(fit: FirstHittingTimeFit) -> list[Display]:
    """Each contrast's hazard ratio at the tabulated times, and the Cox model's constant one."""

    def line(name: str, rows: list[Estimate]) -> Row:
        return Row(name, [limited(row, formats.ratio) for row in rows])

    if not fit.contrasts:
        return [NO_COMPARISON]
    rows = [line(f"At {fit.outcome.at_time(t, 6)}", fit.rows("hazard_ratio", t)) for t in fit.times]
    rows.append(line("Cox model, constant", fit.rows("cox_hazard_ratio")))
    notes = [
        f"With {fit.level} delta-method intervals. The Cox model has the same columns, and "
        f"{fit.settings.ties.title()}'s rule for ties.",
        *scenario_notes(fit),
    ]
    return [Table("Hazard ratios over time", ["", *fit.contrasts], rows, notes, _why(fit))]


def predictions(fit: FirstHittingTimeFit) -> list[Display]:
    """Each group's predictions: first those that do not change with time, then the rest."""

    def line(term: str, time: float | None) -> Row:
        name, scale = PREDICTIONS[term]
        cells = [
            limited(row, _FORMS.get(scale, formats.significant)) for row in fit.rows(term, time)
        ]
        return Row(f"{name} *" if term == "never" else name, cells, 0 if time is None else 1)

    rows = [line(term, None) for term in CONSTANT]
    for time in fit.times.tolist():
        rows.append(Row(f"At {fit.outcome.at_time(time, 6)}"))
        rows += (line(term, time) for term in PREDICTIONS if term not in CONSTANT)
    notes = [
        f"With {fit.level} delta-method intervals.",
        *scenario_notes(fit),
        "* An extrapolation beyond all follow-up, which rests wholly on the model. It is 0 "
        "unless the drift is positive.",
    ]
    columns = ["", *(group or "Estimate" for group, _ in fit.groups)]
    return [Table("Predictions", columns, rows, notes, _why(fit))]
