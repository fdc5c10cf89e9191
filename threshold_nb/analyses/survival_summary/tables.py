"""The tables of a survival summary. Their numbers are the rows of `estimates`."""

from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING

from threshold_nb.analyses.standard.baseline import baseline_table
from threshold_nb.analyses.standard.curves import in_unit
from threshold_nb.analyses.standard.estimates import Estimate
from threshold_nb.analyses.survival_summary.numbers import Arm
from threshold_nb.displays import formats
from threshold_nb.displays.display import Display, Prose
from threshold_nb.displays.table import Cell, Row, Table, cell
from threshold_nb.phrasing import listed

if TYPE_CHECKING:
    from threshold_nb.analyses.survival_summary.result import SurvivalSummaryResult as Result

_Form = Callable[[Estimate], Cell]


def _point(form: formats.Format) -> _Form:
    return lambda row: cell(form, row.estimate)


def _limits(form: formats.Format) -> _Form:
    return lambda row: cell(formats.interval, row.lower, row.upper, form)


def _both(form: formats.Format) -> _Form:
    return lambda row: cell(formats.with_interval, row.estimate, row.lower, row.upper, form)


def _percent(share: float) -> str:
    return formats.fixed(100 * share, 1)


def _line(result: "Result", label: str, term: str, form: _Form, time: float | None = None) -> Row:
    """A comparison leaves the control's column blank."""
    cells: list[Cell | str] = [form(row) for row in result._rows(term, time)]
    return Row(label, [""] * (len(result._found.arms) - len(cells)) + cells, 1)


def _columns(result: "Result") -> list[str]:
    return ["", *(f"{arm.name} (N={result._set.subjects(arm.rows)})" for arm in result._found.arms)]


def summary_table(result: "Result") -> list[Display]:
    rows = [*_descriptive(result), *_comparative(result), *_landmarks(result)]
    why = (
        "the curve does not reach that level, follow-up has ended, a group has no events, or a "
        "rate of 0% or 100% has no limits"
    )
    title = f"Time-to-event summary{f': {result._set.endpoint}' * bool(result._set.endpoint)}"
    return [Table(title, _columns(result), rows, [*_summary_notes(result)], why)]


def _descriptive(result: "Result") -> Iterator[Row]:
    analysed, arms, level = (
        result._set,
        result._found.arms,
        formats.percent(result.analysis.confidence),
    )
    counts = [
        (analysed.subjects(arm.rows & analysed.event), analysed.subjects(arm.rows)) for arm in arms
    ]
    yield Row("With an event", [cell(formats.count, events, n) for events, n in counts])
    yield Row("Without an event", [cell(formats.count, n - events, n) for events, n in counts])
    yield Row(in_unit("Time to event", analysed))
    yield _line(result, "Median", "median", _point(formats.time))
    yield _line(result, f"{level} CI", "median", _limits(formats.time))
    quartiles = zip(result._rows("lower_quartile"), result._rows("upper_quartile"), strict=True)
    yield Row(
        "25th and 75th percentiles", [cell(_pair, a.estimate, b.estimate) for a, b in quartiles], 1
    )
    yield Row("Range", [_range(result, arm) for arm in arms], 1)


def _pair(first: float, second: float) -> str:
    return f"{formats.time(first)}, {formats.time(second)}"


def _range(result: "Result", arm: Arm) -> str:
    last = result._set.last_spells(arm.rows)
    times, event = result._set.spells.stop[last], result._set.event[last]
    # At the top, a censored time outlasts an event that it ties with; at the bottom, it is later.
    marks = [not event[times == times.min()].any(), not event[times == times.max()].all()]
    ends = (
        formats.time(end) + "*" * mark
        for end, mark in zip((times.min(), times.max()), marks, strict=True)
    )
    return " to ".join(ends)


def _comparative(result: "Result") -> Iterator[Row]:
    comparisons, level = result._found.comparisons, formats.percent(result.analysis.confidence)
    headings = {"": "Unstratified", "stratified_": "Stratified", "adjusted_": "Adjusted"}
    for kind in comparisons[0].fits if comparisons else ():
        yield Row(f"{headings[kind]} analysis")
        if kind != "adjusted_":
            values = (
                cell(formats.p_value, each.tests[f"{kind}log_rank"].p) for each in comparisons
            )
            yield Row("p-value (log-rank)", ["", *values], 1)
        else:
            yield _line(
                result,
                "p-value (Wald)",
                f"{kind}hazard_ratio",
                lambda r: cell(formats.p_value, r.p),
            )
        yield _line(result, "Hazard ratio", f"{kind}hazard_ratio", _point(formats.ratio))
        yield _line(result, f"{level} CI", f"{kind}hazard_ratio", _limits(formats.ratio))


def _landmarks(result: "Result") -> Iterator[Row]:
    level = formats.percent(result.analysis.confidence)
    for time in result._found.times:
        yield Row(f"At {result._time(time)}")
        yield _line(result, "At risk", "rate", lambda row: cell(formats.count, row.n), time)
        yield _line(result, f"Event-free rate, % ({level} CI)", "rate", _both(_percent), time)
        if result._found.comparisons:
            yield _line(
                result, f"Difference, % ({level} CI)", "rate_difference", _both(_percent), time
            )


def _summary_notes(result: "Result") -> Iterator[str]:
    analysis, analysed = result.analysis, result._set
    yield (
        f"* Censored. Kaplan-Meier estimates, with {analysis.km_interval} limits from Greenwood's "
        "variance; the median's are after Brookmeyer and Crowley."
    )
    if analysed.arms:
        yield (
            f"Each arm is compared with {analysed.arms.control} on those two arms alone. Hazard "
            f"ratios are from a Cox model with {analysis.ties.title()}'s rule for ties. Their "
            "intervals, and those of the differences, are Wald's. p-values are two-sided."
        )
    if analysed.arms and analysed.strata.names:
        yield f"Stratified by {listed(analysed.strata.labels, 30)}."
    if analysed.arms and analysed.covariates:
        names = listed([covariate.label for covariate in analysed.covariates.values()], 30)
        yield f"Adjusted for {names}{', within the strata' * bool(analysed.strata.names)}."
    for name, test in result._found.overall.items():
        yield (
            f"{'Stratified log' if 'stratified' in name else 'Log'}-rank test of all the arms: "
            f"chi-square {formats.fixed(test.statistic, 2)} on {test.df} df, "
            f"{formats.p_equals(test.p)}. Comparisons are not adjusted for multiplicity."
        )


def mean_table(result: "Result") -> list[Display]:
    level = formats.percent(result.analysis.confidence)

    def form(value: float) -> str:
        return formats.fixed(value, 2) if 1 <= result._found.horizon < 1000 else formats.time(value)

    rows = [
        Row(in_unit("Restricted mean", result._set)),
        _line(result, f"Estimate ({level} CI)", "rmst", _both(form)),
    ]
    if result._found.comparisons:
        rows += [
            _line(result, f"Difference ({level} CI)", "rmst_difference", _both(form)),
            _line(result, "p-value", "rmst_difference", lambda row: cell(formats.p_value, row.p)),
            _line(result, f"Ratio ({level} CI)", "rmst_ratio", _both(formats.ratio)),
        ]
    notes = ["The area under the Kaplan-Meier curve. It does not assume proportional hazards."]
    if result.analysis.rmst_time is None:
        notes.append("It ends at the shortest of the arms' longest follow-up times.")
    title = f"Restricted mean time to event, up to {result._time(result._found.horizon)}"
    return [
        Table(
            title,
            _columns(result),
            rows,
            notes,
            "follow-up ends before that time, or there is no event by then",
        )
    ]


def proportional_table(result: "Result") -> list[Display]:
    tests = [(each.name, each.tests["proportional_hazards"]) for each in result._found.comparisons]
    if not tests:
        return [Prose(["With no arm there is no hazard ratio, and so no assumption to test."])]
    rows = [
        Row(name, [cell(formats.fixed, t.statistic, 2), cell(formats.p_value, t.p)])
        for name, t in tests
    ]
    note = (
        "Score test, on 1 df, for a trend in the unstratified log hazard ratio over "
        "Kaplan-Meier time."
    )
    columns = ["Comparison", "Chi-square", "p-value"]
    return [
        Table("Test of proportional hazards", columns, rows, [note], "there are too few events")
    ]


def baseline(result: "Result") -> Sequence[Display]:
    if not result._found.baseline:
        return [Prose(["No baseline characteristics were asked for."])]
    notes = ["From each subject's first row."] * (result._set.spells.subject is not None)
    return [baseline_table("Baseline characteristics", result._found.baseline, notes=notes)]
