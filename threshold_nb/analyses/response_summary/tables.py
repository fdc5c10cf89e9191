"""The tables of a response summary. Their numbers are the rows of `estimates`."""

from collections.abc import Iterator, Sequence

from threshold_nb.analyses.response_summary.fit.comparison import TEST_NAMES
from threshold_nb.analyses.response_summary.fit.values import ResponseSummaryFit
from threshold_nb.analyses.shared.summary.displays import all_arms_note, model_heading, model_notes
from threshold_nb.analyses.shared.tables import limited, limits_of
from threshold_nb.displays import formats
from threshold_nb.displays.display import Display, Prose
from threshold_nb.displays.table import Cell, Row, Table, cell
from threshold_nb.results.estimates import Estimate

TESTS = {  # in words, by their names
    "score": "chi-square",
    "exact": "Fisher's exact",
    "cmh": "Cochran-Mantel-Haenszel",
    "stratified_exact": "exact stratified",
    "adjusted_score": "adjusted score",
}
_MOST_STRATA = 40


def _columns(fit: ResponseSummaryFit) -> list[str]:
    return ["", *(f"{arm.group} (N={arm.n})" for arm in fit.rows("rate"))]


def summary_table(fit: ResponseSummaryFit) -> list[Display]:
    """The main table, with a column for each arm: its rate, its comparisons and its categories."""
    rows = [*_counted(fit, f"{fit.outcome.words.counted.capitalize()}s", fit.rows("rate"))]
    standardized = fit.rows("standardized_rate")
    if standardized:
        cells = [limited(row, formats.points) for row in standardized]
        rows.append(Row(f"Standardized rate, % ({fit.level} CI)", cells, 1))
    rows += _comparative(fit)
    rows += [row for by_arm in fit.categories for row in _counted(fit, by_arm[0].label, by_arm)]
    why = f"an arm has no {fit.outcome.words.counted}s, or has nothing else"
    return [Table("Response summary", _columns(fit), rows, [*_notes(fit)], why)]


def _counted(fit: ResponseSummaryFit, name: str, arms: Sequence[Estimate]) -> Iterator[Row]:
    yield Row(name, [cell(formats.count, arm.events, arm.n) for arm in arms])
    yield Row(f"{fit.level} CI", [limits_of(arm, formats.points) for arm in arms], 1)


def _comparative(fit: ResponseSummaryFit) -> Iterator[Row]:
    def line(name: str, cells: Sequence[Cell]) -> Row:
        return Row(name, ["", *cells], 1)

    for kind in fit.comparisons[0].models if fit.comparisons else ():
        gaps = [comparison.models[kind].difference for comparison in fit.comparisons]
        yield model_heading(fit, kind)
        if kind == "adjusted_" and fit.complete.count() < fit.subjects.count():
            yield line("Subjects in the two arms", [cell(formats.count, row.n) for row in gaps])
        name = "Standardized difference" if kind == "adjusted_" else "Difference in rates"
        yield line(f"{name} (points)", [cell(formats.points, row.estimate) for row in gaps])
        yield line(f"{fit.level} CI", [limits_of(row, formats.points) for row in gaps])
        for test in dict.fromkeys(comparison.test_name(kind) for comparison in fit.comparisons):
            cells = [
                cell(formats.p_value, comparison.models[kind].p)
                if comparison.test_name(kind) == test
                else ""
                for comparison in fit.comparisons
            ]
            yield Row(f"p-value ({TESTS[test]})", ["", *cells], 1)
        ratios = [limited(comparison.ratios[kind], formats.ratio) for comparison in fit.comparisons]
        yield line(f"Odds ratio ({fit.level} CI)", ratios)


def _notes(fit: ResponseSummaryFit) -> Iterator[str]:
    blanks = dict(fit.settings)["missing_response"]
    yield "Percentages are of each column's N, with Clopper and Pearson's intervals." + {
        "no": f" A subject with no result is in N, and not among the {fit.outcome.words.counted}s.",
        "exclude": " A subject with no result is left out of N.",
    }.get(blanks, "")
    if fit.outcome.standard:
        yield fit.outcome.standard.note
    arms = fit.subjects.arms
    if arms:
        model = (
            " The adjusted ones are from a logistic regression." if fit.complete.covariates else ""
        )
        yield (
            f"Each arm is compared with {arms.control} on those two arms alone. Differences have "
            "Miettinen and Nurminen's intervals, and odds ratios are Mantel and Haenszel's."
            f"{model} p-values are two-sided, with no correction for continuity."
        )
    yield from model_notes(fit)
    for kind in fit.comparisons[0].models if fit.overall else ():
        name = TESTS[TEST_NAMES[kind]]
        yield all_arms_note(name[0].upper() + name[1:], fit.overall[TEST_NAMES[kind]])


def strata_table(fit: ResponseSummaryFit) -> list[Display]:
    """Each arm's responders and subjects in each stratum, up to the first 40."""
    if not fit.strata:
        return [Prose(["There are no strata, and the rates and their intervals rest on no model."])]
    rows = [
        Row(
            stratum.name,
            [
                cell("{}/{}".format, *pair)
                for pair in zip(stratum.responders, stratum.sizes, strict=True)
            ],
        )
        for stratum in fit.strata[:_MOST_STRATA]
    ]
    notes = ["A stratum that lacks one of two arms has no part in their stratified comparison."]
    if len(fit.strata) > _MOST_STRATA:
        notes.append(f"These are the first {_MOST_STRATA} of {len(fit.strata):,}.")
    title = f"{fit.outcome.words.counted.capitalize()}s and subjects in each stratum"
    return [Table(title, _columns(fit), rows, notes)]
