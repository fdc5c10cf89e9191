"""The tables of the cuts: their tests, and the groups that they make."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from math import isnan

from threshold_nb.analyses.cut_point.figures.groups import Headed, headed, other_intervals_note
from threshold_nb.analyses.cut_point.figures.parts import NO_CUT, interval_note
from threshold_nb.analyses.cut_point.fit.comparisons import Comparison
from threshold_nb.analyses.cut_point.fit.values import CutPointFit
from threshold_nb.analyses.shared.tables import baseline_table, limited
from threshold_nb.analyses.shared.text import adjusted_for
from threshold_nb.displays import formats
from threshold_nb.displays.display import Display, Prose
from threshold_nb.displays.table import Cell, Row, Table, cell
from threshold_nb.endpoints.groups import Group
from threshold_nb.phrasing import capitalised

_FURTHER_TESTS = {  # each one's question, and the name of its statistic
    "proportional_hazards": ("The hazard ratio changes with time", "Chi-square"),
    "wald": ("The sides differ, by the conventional Wald test", "|Z|"),
    "gain_interaction": ("The gain differs, in absolute terms", "|Z|"),
    "availability_interaction": ("The effect differs with and without a value", "|Z|"),
    "screen": ("The biomarker stands out among those screened", ""),
}


def marker(fit: CutPointFit) -> list[Display]:
    """The table of the biomarker's values, by arm."""
    table = baseline_table(f"Values of {fit.marker.label}", [fit.distribution], [])
    is_partial = fit.distribution.statistics and fit.distribution.counts
    notes = ["The statistics are of the measured values alone."] if is_partial else []
    return [replace(table, footnotes=notes)]


def baseline(fit: CutPointFit) -> list[Display]:
    """The table of baseline characteristics on each side; none if there are no such columns."""
    if not fit.baseline:
        return []
    return [baseline_table(f"Baseline characteristics {fit.of_the_groups}", fit.baseline, [])]


def tests(fit: CutPointFit) -> list[Display]:
    """The table of the tests: of the cut, of a step, of a trend, and any that the design adds."""
    if not (fit.converged and fit.found_cut):
        return [NO_CUT]
    what = "The treatment's effect" if fit.subjects.arms else "The outcome"
    main, step, trend = fit.tests[:3]
    lines = [(f"{what} differs between the two groups", main, "|Z|")]
    if not fit.has_two_values:
        lines = [(f"{what} differs across {'some' if fit.searched else 'the'} cut", main, "|Z|")]
        lines.append(("A step adds to a smooth curve", step, "|Z|"))
        lines.append(("A steady trend adds to the step", trend, "Chi-square"))
    rows = [
        Row(name, [kind, cell(formats.fixed, test["statistic"], 2), _p_value(test)])
        for name, test, kind in lines
    ]
    for test in fit.tests:
        if test["name"] not in _FURTHER_TESTS:
            continue
        name, kind = _FURTHER_TESTS[test["name"]]
        statistic = cell(formats.fixed, test["statistic"], 2) if kind else ""
        resamples = fit.settings.resamples if test["name"] == "screen" else 0
        rows.append(Row(name, [kind, statistic, cell(formats.p_value, test["p"], resamples)]))
    note = f"The cut was fixed at {fit.found_cut.text}."
    if fit.has_two_values:
        note = f"The groups are {' and '.join(fit.found_cut.sides)}."
    if fit.found_cut.interval:
        note = (
            f"The first two allow for a search of {fit.candidates:,} cuts, by "
            f"{fit.settings.resamples:,} resamples. The best is at "
            f"{fit.found_cut.best_text(fit.cuts)} ({fit.level} interval "
            f"{fit.found_cut.interval_text(fit.cuts)})."
        )
    if fit.searched and any(test["name"] == "gain_interaction" for test in fit.tests):
        note += " The test of the gain allows for its own search."
    why = "there were no resamples, or there are too few values or events"
    return [
        Table(
            f"Tests of a cut in {fit.marker.label}",
            ["Question", "Statistic", "Value", "p-value"],
            rows,
            [note],
            why,
        )
    ]


def _p_value(test: dict[str, float]) -> Cell:
    return cell(formats.p_value, test["p"], test.get("resamples", 0))


def _measures(fit: CutPointFit, groups: Sequence[Group]) -> list[Row]:
    """A row for each thing that is said of a group."""
    sizes = Row("Subjects", [cell(formats.count, group.n) for group in groups])
    return [sizes, *fit.outcome.measures(groups)]


def _why(comparisons: Sequence[Comparison], otherwise: str) -> str:
    reasons = [
        f"{comparison.name}: {comparison.problem}"
        for comparison in comparisons
        if comparison.problem
    ]
    return (
        "; ".join([*reasons, otherwise] if otherwise else reasons) or "there are too few subjects"
    )


def _notes(fit: CutPointFit, comparisons: Sequence[Comparison]) -> list[str]:
    notes = []
    adjusted = adjusted_for(fit.subjects)
    if adjusted:
        what = f"{fit.scale.name} and any gain are" if fit.advice else f"{fit.scale.name} is"
        notes.append(f"{'The' if fit.outcome.standard else 'Only the'} {what} {adjusted}.")
    if fit.outcome.standard:
        made_alike = fit.outcome.standard.made_alike
        notes.append(f"All else but the counts is standardized, by weighting, for {made_alike}.")
    if any(comparison.coefficient.robust for comparison in comparisons):
        reason = fit.outcome.words.why_sandwich
        notes.append(f"Where {reason}, the standard error is a sandwich one.")
    return notes


def sides(fit: CutPointFit) -> list[Display]:
    """The table with a column for each side of the cut: its groups, its effects and its gain."""
    if not fit.sides:
        return [NO_CUT]
    both = fit.sides
    arms = fit.subjects.arms
    form = fit.scale.form
    if arms:
        columns = [f"{side.name} (N={side.n})" for side in both]
        rows = [Row("Share of the subjects", [cell(formats.share, side.share) for side in both])]
        for k in (1, 0):
            measures = _measures(fit, [side.groups[k] for side in both])
            rows += [Row(arms.names[k]), *(replace(row, indent=1) for row in measures)]
        rows.append(Row(f"{arms.contrast}, with {fit.level} CI"))
    else:
        columns = [group.name for group in both[0].groups]
        rows = [
            *_measures(fit, both[0].groups),
            Row(f"The second against the first, with {fit.level} CI"),
        ]

    def compared(name: str, cells: list[Cell]) -> Row:
        return Row(name, cells if arms else ["", *cells], 1)

    rows.append(
        compared(fit.scale.name.capitalize(), [limited(side.effect, form) for side in both])
    )
    if fit.corrected:
        rows.append(
            compared("Corrected for optimism", [cell(form, r.estimate) for r in fit.corrected])
        )
    for gaps in zip(*(side.differences for side in both), strict=True):
        if gaps[0].time is None or not isnan(gaps[0].time):
            is_time = gaps[0].scale == "time"
            name = gaps[0].label if is_time else f"{gaps[0].label} (points)"
            shown = (
                partial(formats.time_within, horizon=fit.outcome.horizon)
                if is_time
                else formats.points
            )
            rows.append(compared(name, [limited(row, shown) for row in gaps]))
    notes = [interval_note(fit), *_notes(fit, both)]
    if fit.advice:
        scale = fit.advice.gain.scale
        gains = [limited(row, scale.text) for row in fit.side_gains]
        rows.append(compared(scale.in_unit(capitalised(scale.name)), gains))
        notes.append(f"The {scale.name} is modelled, and is positive if it favours the treatment.")
    if fit.contrasts:
        rows.append(Row(f"{fit.contrasts[0].scale.capitalize()}, with {fit.level} CI"))
        rows += [Row(row.label, ["", limited(row, form)], 1) for row in fit.contrasts]
        notes.append("A row that names a test is from that test's own model of both sides.")
    why = _why(both, fit.outcome.words.why_no_measure)
    title = capitalised(fit.of_the_groups.split(" ", 1)[1])
    return [Table(title, ["", *columns], rows, notes, why)]


def _brief(fit: CutPointFit, group: Group) -> list[Cell]:
    """A group in two cells: its size, and its outcome."""
    size = cell(formats.count, group.n)
    if group.events is not None:
        size = cell("{}/{}".format, group.events, group.n)
    return [size, fit.outcome.typical_cell(group)]


def _listing(fit: CutPointFit, title: str, rows: list[Row], notes: list[str], why: str) -> Table:
    heads = fit.outcome.brief_heads
    names = fit.subjects.arms.names[::-1] if fit.subjects.arms else ["Group", "Reference"]
    columns = ["", "Share", *(f"{name}: {head}" for name in names for head in heads)]
    columns.append(f"{fit.scale.name.capitalize()} ({fit.level} CI)")
    return Table(title, columns, rows, [*notes, *filter(None, [fit.outcome.on_typical])], why)


def _line(fit: CutPointFit, comparison: Comparison, indent: int = 0) -> Row:
    cells = [entry for group in comparison.groups[::-1] for entry in _brief(fit, group)]
    name = comparison.name if fit.subjects.arms else comparison.groups[1].name
    effect = limited(comparison.effect, fit.scale.form)
    return Row(name, [cell(formats.share, comparison.share), *cells, effect], indent)


def listing_of(fit: CutPointFit, title: str, parts: Headed, notes: list[str]) -> Table:
    """A table with a row for each comparison, under the headings of `parts`."""
    rows = []
    shown = list[Comparison]()
    for heading, comparisons in parts:
        rows += [Row(heading), *(_line(fit, comparison, 1) for comparison in comparisons)]
        shown += comparisons
    notes = ["Share is of the subjects analysed.", *notes, *_notes(fit, shown)]
    return _listing(fit, title, rows, notes, _why(shown, fit.outcome.words.why_no_typical))


def named_cuts(fit: CutPointFit) -> list[Display]:
    """The table of the groups that the cut and the named cuts make; none for two values."""
    if fit.has_two_values:
        return []
    parts = list(headed(fit))
    if not parts:
        return [NO_CUT]
    title = f"Groups made by cuts in {fit.marker.label}"
    return [listing_of(fit, title, parts, [other_intervals_note(fit)])]


def overall(fit: CutPointFit) -> list[Display]:
    """The table of the treatment's effect with no cut, also in any who lack the biomarker."""
    if not fit.subjects.arms:
        return [Prose(["There is no arm, and so no treatment's effect."])]
    rows = [_line(fit, comparison) for comparison in fit.overall]
    title = "Treatment effect with no cut"
    notes = _notes(fit, fit.overall)
    why = _why(fit.overall, fit.outcome.words.why_no_typical)
    table = _listing(fit, title, rows, notes, why)
    table = replace(
        table, columns=["", *table.columns[2:]], rows=[replace(r, cells=r.cells[1:]) for r in rows]
    )
    if len(fit.overall) == 1:
        return [table]
    note = (
        f"All selected subjects. If the effect differs between those with and without a value of "
        f"{fit.marker.label}, the results may not hold for them all."
    )
    return [replace(table, footnotes=[note, *table.footnotes], population=None)]
