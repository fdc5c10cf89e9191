"""The tables of a survival summary. Their numbers are the rows of `estimates`."""

from collections.abc import Callable, Iterator

from threshold_nb.analyses.shared.design.competing import competing_table
from threshold_nb.analyses.shared.summary.displays import all_arms_note, model_heading, model_notes
from threshold_nb.analyses.shared.tables import event_rows, limited, limits_of
from threshold_nb.analyses.shared.text import adjusted_for
from threshold_nb.analyses.survival_summary.fit.comparison import test_name
from threshold_nb.analyses.survival_summary.fit.values import SurvivalSummaryFit
from threshold_nb.displays import formats
from threshold_nb.displays.display import Display, Prose
from threshold_nb.displays.table import Cell, Row, Table, cell
from threshold_nb.phrasing import capitalised, listed
from threshold_nb.results.estimates import Estimate

MAY_MISLEAD = "can point against the curves, even if those never cross"
_Shown = Callable[[Estimate, formats.Format], Cell]  # what of an estimate a cell shows


def _point(row: Estimate, form: formats.Format) -> Cell:
    return cell(form, row.estimate)


def _p(row: Estimate, form: formats.Format) -> Cell:
    return cell(form, row.p)


def _line(
    fit: SurvivalSummaryFit, name: str, rows: list[Estimate], shown: _Shown, form: formats.Format
) -> Row:
    """A comparison leaves the control's column blank."""
    return Row(name, [*[""] * (len(fit.arms) - len(rows)), *(shown(row, form) for row in rows)], 1)


def _columns(fit: SurvivalSummaryFit) -> list[str]:
    return ["", *(f"{arm.group} (N={arm.n})" for arm in fit.follow_up[: len(fit.arms)])]


def summary_table(fit: SurvivalSummaryFit) -> list[Display]:
    """The main table, with a column for each arm: events, medians, ratios, tests and rates."""
    rows = [*_descriptive(fit), *_comparative(fit), *_landmarks(fit)]
    why = (
        "the curve does not reach that level or cover that time, a group has no events, or a "
        "rate of 0% or 100% has no limits"
    )
    title = "Time-to-event summary"
    return [Table(title, _columns(fit), rows, [*_summary_notes(fit)], why)]


def _descriptive(fit: SurvivalSummaryFit) -> Iterator[Row]:
    yield from event_rows(fit.follow_up[: len(fit.arms)])
    yield Row(
        fit.outcome.in_unit(f"Time to {'first ' if fit.recurrent else ''}{fit.outcome.awaited}")
    )
    yield _line(
        fit,
        "Conditional median" if fit.survival.origin else "Median",
        fit.rows("median"),
        _point,
        formats.time,
    )
    yield _line(fit, f"{fit.level} CI", fit.rows("median"), limits_of, formats.time)
    quartiles = zip(fit.rows("lower_quartile"), fit.rows("upper_quartile"), strict=True)
    pairs = [cell(_pair, lower.estimate, upper.estimate) for lower, upper in quartiles]
    yield Row("25th and 75th percentiles", pairs, 1)
    yield Row("Range", [" to ".join(_end(*end) for end in arm.extent) for arm in fit.arms], 1)


def _pair(first: float, second: float) -> str:
    return f"{formats.time(first)}, {formats.time(second)}"


def _end(time: float, censored: bool) -> str:
    return f"{formats.time(time)}*" if censored else formats.time(time)


def _comparative(fit: SurvivalSummaryFit) -> Iterator[Row]:
    for kind in fit.comparisons[0].models if fit.comparisons else ():
        ratios = [comparison.ratios[kind] for comparison in fit.comparisons]
        yield model_heading(fit, kind)
        if ratios[0].n is not None:
            yield Row(
                "Subjects in the two arms", ["", *(cell(formats.count, r.n) for r in ratios)], 1
            )
        tests = [
            cell(formats.p_value, fit.test_of(comparison, kind).p) for comparison in fit.comparisons
        ]
        if kind == "adjusted_":
            yield _line(fit, "p-value (Wald)", ratios, _p, formats.p_value)
        if kind != "adjusted_" or fit.kind == kind:
            name = "robust score" if kind == "adjusted_" else "log-rank"
            yield Row(f"p-value ({name})", ["", *tests], 1)
        yield _line(fit, fit.outcome.scale.name.capitalize(), ratios, _point, formats.ratio)
        yield _line(fit, f"{fit.level} CI", ratios, limits_of, formats.ratio)


def _given(fit: SurvivalSummaryFit) -> str:
    origin = fit.survival.origin
    return f", {fit.outcome.given_no_event(origin)}" if origin else ""


def _landmarks(fit: SurvivalSummaryFit) -> Iterator[Row]:
    for time in fit.times:
        rates = fit.rows("rate", time)
        gaps = fit.rows("rate_difference", time)
        yield Row(f"At {fit.time_text(time)}{_given(fit)}")
        yield Row("At risk", [cell(formats.count, row.n) for row in rates], 1)
        for cause in fit.outcome.causes:
            name = f"Incidence of {cause.label}, % ({fit.level} CI)"
            risks = fit.rows(f"{cause.prefix}incidence", time)
            yield _line(fit, name, risks, limited, formats.points)
            excess = fit.rows(f"{cause.prefix}incidence_difference", time)
            if excess:
                yield _line(fit, f"Difference, % ({fit.level} CI)", excess, limited, formats.points)
        free = "Free of both events" if fit.outcome.causes else "Event-free rate"
        yield _line(fit, f"{free}, % ({fit.level} CI)", rates, limited, formats.points)
        if gaps:
            yield _line(fit, f"Difference, % ({fit.level} CI)", gaps, limited, formats.points)


def _summary_notes(fit: SurvivalSummaryFit) -> Iterator[str]:
    settings = fit.settings
    subjects = fit.subjects
    variance = "a robust" if fit.outcome.standard else "Greenwood's"
    yield (
        f"* Censored. Kaplan-Meier estimates, with {settings.km_interval} limits from {variance} "
        "variance; the median's are after Brookmeyer and Crowley."
    )
    if fit.outcome.causes:
        yield (
            "Those are of the time to either event. Incidences are Aalen and Johansen's. The tests "
            "and the ratios are of the event of interest, among those who are free of both."
        )
    yield from fit.outcome.curve_notes(fit.survival.origin)
    if subjects.arms:
        yield (
            f"Each arm is compared with {subjects.arms.control} on those two arms alone. Hazard "
            f"ratios are from a Cox model with {settings.ties.title()}'s rule for ties. Their "
            "intervals, and those of the differences, are Wald's. p-values are two-sided."
        )
    yield from model_notes(fit)
    if subjects.arms and fit.recurrent:
        yield "The tests, and the hazard ratios' intervals, take each subject as a cluster."
    names_of_tests = {
        "": "Log-rank",
        "stratified_": "Stratified log-rank",
        "adjusted_": "Adjusted score",
    }
    for kind in fit.comparisons[0].models if fit.overall else ():
        yield all_arms_note(names_of_tests[kind], fit.overall[test_name(kind)])


def mean_table(fit: SurvivalSummaryFit) -> list[Display]:
    """Restricted means and their contrasts; and the time lost to each event, if one competes."""

    def form(value: float) -> str:
        return formats.fixed(value, 2) if 1 <= fit.horizon < 1000 else formats.time(value)

    rows = []
    outcome = fit.outcome
    for cause in outcome.causes:
        lost = fit.rows(f"{cause.prefix}time_lost")
        rows.append(Row(outcome.in_unit(f"Time lost to {cause.label}")))
        rows.append(_line(fit, f"Estimate ({fit.level} CI)", lost, limited, form))
        gaps = fit.rows(f"{cause.prefix}time_lost_difference")
        if gaps:
            rows.append(_line(fit, f"Difference ({fit.level} CI)", gaps, limited, form))
    rows.append(Row(outcome.in_unit("Time free of both" if outcome.causes else "Restricted mean")))
    rows.append(_line(fit, f"Estimate ({fit.level} CI)", fit.rows("rmst"), limited, form))
    gaps = fit.rows("rmst_difference")
    if gaps:
        rows += [
            _line(fit, f"Difference ({fit.level} CI)", gaps, limited, form),
            _line(fit, "p-value", gaps, _p, formats.p_value),
            _line(fit, f"Ratio ({fit.level} CI)", fit.rows("rmst_ratio"), limited, formats.ratio),
        ]
    notes = ["The area under the Kaplan-Meier curve. It does not assume proportional hazards."]
    if outcome.causes:
        notes = ["Each is the area under a curve, and an arm's three add up to the whole span."]
    notes += fit.outcome.curve_notes(fit.survival.origin)
    if fit.settings.rmst_time is None:
        notes.append("It ends at the shortest of the arms' longest follow-up times.")
    what = "times" if outcome.causes else "time to event"
    title = f"Restricted mean {what}, up to {fit.time_text(fit.horizon)}{_given(fit)}"
    why = "the curve does not cover that time, or there is no event by then"
    return [Table(title, _columns(fit), rows, notes, why)]


def weighted_name(name: str) -> str:
    """What a reader calls a weighted test, from its name in the results."""
    return {"modest": "Magirr-Burman", "max_combo": "MaxCombo"}.get(name, name.upper())


def weighted_table(fit: SurvivalSummaryFit) -> list[Display]:
    """Each comparison's weighted log-rank tests; nothing unless some were asked for."""
    if not fit.settings.weighted:
        return []
    rows = []
    for comparison in fit.comparisons:
        rows.append(Row(comparison.name))
        for test in comparison.weighted:
            cells = [cell(formats.fixed, test.z, 2), cell(formats.p_value, test.p)]
            rows.append(Row(weighted_name(test.name), cells, 1))
    notes = [
        "A negative Z points to a lower hazard in the arm named first. p-values are two-sided, and "
        "are not adjusted for one another or for the covariates. FH is Fleming and Harrington's "
        "test, and Magirr-Burman the modestly weighted one."
    ]
    if fit.subjects.strata.names:
        notes.append(f"Stratified by {listed(fit.subjects.strata.labels, 30)}.")
    if any(test.may_mislead for test in fit.comparisons[0].weighted):
        notes.append(f"MaxCombo, and FH with γ above 0, {MAY_MISLEAD}.")
    columns = ["Test", "Z", "p-value"]
    return [Table("Weighted log-rank tests", columns, rows, notes, "there are too few events")]


def period_table(fit: SurvivalSummaryFit) -> list[Display]:
    """Each comparison's hazard ratio in each period; nothing unless periods were asked for."""
    if not fit.settings.periods:
        return []
    rows = []
    for comparison in fit.comparisons:
        rows.append(Row(comparison.name))
        for period in comparison.periods:
            cells = [*(cell(formats.count, n) for n in period.events)]
            cells.append(limited(period.ratio, formats.ratio))
            rows.append(Row(capitalised(period.name), cells, 1))
    columns = ["Period", f"Events, {fit.arms[0].name}", "Events, the other arm"]
    if len(fit.comparisons) == 1:
        columns[-1] = f"Events, {fit.arms[1].name}"
    columns.append(f"{fit.outcome.scale.name.capitalize()} ({fit.level} CI)")
    note = (
        f"Each is from the {fit.kind.strip('_') or 'unstratified'} Cox model, fitted to the events "
        "of that period. A later period compares only those who reached it."
    )
    why = "an arm has no events in that period"
    return [Table("Hazard ratios by period", columns, rows, [note], why)]


def competing(fit: SurvivalSummaryFit) -> list[Display]:
    """The ratios of the event and of its competitor side by side, if there is one."""
    notes = [f"The ratios are {adjusted_for(fit.subjects)}."] if fit.kind == "adjusted_" else []
    if fit.kind == "stratified_":
        notes = [f"Stratified by {listed(fit.subjects.strata.labels, 30)}."]
    return competing_table(fit, fit.both_events, notes)


def proportional_table(fit: SurvivalSummaryFit) -> list[Display]:
    """Each comparison's test of proportional hazards, in the model that the findings give."""
    tests = [
        (comparison.name, comparison.tests[f"{fit.kind}proportional_hazards"])
        for comparison in fit.comparisons
    ]
    if not tests:
        return [Prose(["With no arm there is no hazard ratio, and so no assumption to test."])]
    rows = [
        Row(name, [cell(formats.fixed, t.statistic, 2), cell(formats.p_value, t.p)])
        for name, t in tests
    ]
    note = (
        f"Score test, on 1 df, for a trend in the {fit.kind.strip('_') or 'unstratified'} log "
        "hazard ratio over Kaplan-Meier time."
    )
    columns = ["Comparison", "Chi-square", "p-value"]
    why = "there are too few events"
    return [Table("Test of proportional hazards", columns, rows, [note], why)]
