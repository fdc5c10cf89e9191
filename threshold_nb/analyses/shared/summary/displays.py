"""A summary's forest plot, its table of trials and its table of the subjects at baseline."""

from collections.abc import Iterator, Sequence
from functools import partial

from threshold_nb.analyses.shared.randomized import complete_cases
from threshold_nb.analyses.shared.summary.values import Subgroup, SubgroupColumn, SummaryFit
from threshold_nb.analyses.shared.tables import baseline_table, limited
from threshold_nb.displays import formats
from threshold_nb.displays.canvas import Canvas
from threshold_nb.displays.display import Display, Prose
from threshold_nb.displays.figure import LANDSCAPE_WIDTH, WIDTH, Figure
from threshold_nb.displays.plots.forest import ForestRow, draw_forest
from threshold_nb.displays.table import Row, Table, cell
from threshold_nb.displays.wrapping import label
from threshold_nb.engine.chi_square import ChiSquare
from threshold_nb.phrasing import capitalised, counted, listed

_MOST_LINES = 19  # of text in a forest plot, on a landscape page
_LABELS = 1.9  # inches
_SHORT_LABELS = 1.05  # inches, on an upright page
_Line = tuple[SubgroupColumn, Subgroup | None]  # a factor's heading, or one of its levels


def forests(fit: SummaryFit, heads: tuple[str, str], notes: Sequence[str]) -> list[Display]:
    """Each comparison's forest plot of its subgroups, a figure to a page.

    `heads` stand over an arm's counts and its typical value. `notes` are of the models.
    """
    if not fit.comparisons:
        return [Prose(["There is no arm to compare."])]
    if not fit.settings.subgroups:
        return [Prose(["No subgroups were asked for."])]
    figures: list[Display] = []
    ratio = fit.outcome.scale.term.replace("_", " ")
    for number, comparison in enumerate(fit.comparisons):
        pages = list(_pages(comparison.subgroups))
        for page, lines in enumerate(pages, 1):
            title = (
                f"{capitalised(ratio)}s{f' of {comparison.arm}' if fit.overall else ''} by subgroup"
            )
            if len(pages) > 1:
                title += f" (part {page})"
            alt = (
                f"A forest plot of the {ratio} of {comparison.name}, overall and in each subgroup."
            )
            factors = [factor for factor, level in lines if level is None]
            draw = partial(_draw_forest, fit, number, lines, heads)
            footnotes = [*notes, *_of_the_columns(fit, factors)]
            figures.append(Figure(title, alt, draw, footnotes, width=_width_for(fit, lines)))
    return figures


def _width_for(fit: SummaryFit, lines: list[_Line]) -> float:
    """Only long labels or counts turn the page, since that leaves the one before part empty."""
    names = [level.name for _, level in lines if level]
    is_short = all("\n" not in label(name, _SHORT_LABELS - 0.1) for name in names)
    fits = is_short and all(fit.subjects.count(rows) < 1000 for _, rows in fit.subjects.arm_groups)
    return WIDTH if fits else LANDSCAPE_WIDTH


def _draw_forest(
    fit: SummaryFit, number: int, lines: list[_Line], heads: tuple[str, str], canvas: Canvas
) -> None:
    def row_of(level: Subgroup, marked: bool = False) -> ForestRow:
        cells = []
        for events, n, typical in zip(level.events, level.sizes, level.typical, strict=True):
            cells += [f"{events}/{n}", fit.outcome.typical_text(typical)]
        cells.append(formats.with_interval(*level.ratio, formats.ratio))
        return ForestRow(level.name, cells, level.ratio, marked)

    rows = [row_of(fit.whole(number), marked=True)]
    for factor, level in lines:
        heading = f"{factor.label} (interaction {formats.p_equals(factor.interaction.p)})"
        rows.append(row_of(level) if level else ForestRow(heading))
    widths = (_SHORT_LABELS, 0.74, 0.7, 1.2)
    if _width_for(fit, lines) > WIDTH:
        widths = (_LABELS, 0.95, 0.75, 1.3)
    ratio = f"{fit.outcome.scale.name.capitalize()} ({fit.level}\N{NO-BREAK SPACE}CI)"
    name, *of_an_arm, effect = zip(("Subgroup", *heads, ratio), widths, strict=True)
    control = fit.subjects.arm_groups[0][0]
    arm = fit.comparisons[number].arm
    columns = [name, *of_an_arm, *of_an_arm, effect]
    spans = [(control, 1, 2), (arm, 3, 4)]
    draw_forest(canvas, columns, rows, fit.outcome.axis_key(arm), spans)


def _pages(factors: list[SubgroupColumn]) -> Iterator[list[_Line]]:
    """A factor moves whole to the next page, unless it is too long for any."""
    lines: list[_Line] = []
    for factor in factors:
        block: list[_Line] = [(factor, level) for level in (None, *factor.levels)]
        if lines and _height(lines + block) > _MOST_LINES:
            yield lines
            lines = []
        for line in block:
            if _height([*lines, line]) > _MOST_LINES:
                yield lines
                lines = block[:1]
            lines.append(line)
    yield lines


def _height(lines: list[_Line]) -> float:
    names = (label(level.name, _LABELS - 0.1) if level else "" for _, level in lines)
    return sum(1.25 + name.count("\n") for name in names)


def _of_the_columns(fit: SummaryFit, factors: list[SubgroupColumn]) -> Iterator[str]:
    split = [factor.label for factor in factors if factor.at_median]
    if split:
        rows = "" if fit.subjects.subject is None else " of the rows, not of the subjects"
        yield f"Split at the median{rows}: {listed(split, 30)}."
    gaps = [f"{counted(f.missing, 'subject')} for {f.label}" for f in factors if f.missing]
    if gaps:
        yield f"Left out for a missing value: {listed(gaps, 30)}."


def trial_table(fit: SummaryFit) -> list[Display]:
    """The table of each comparison's ratio within each trial; none unless there are several."""
    rows = []
    notes = []
    for comparison in fit.comparisons:
        test = comparison.heterogeneity
        if test is None:
            continue
        rows.append(Row(comparison.name))
        for (name, _), row in zip(fit.subjects.trials, comparison.trials, strict=True):
            counts = [cell(formats.count, row.n), cell(formats.count, row.events)]
            rows.append(Row(name, [*counts, limited(row, formats.ratio)], 1))
        rows.append(Row("All", ["", "", limited(comparison.ratios[fit.kind], formats.ratio)], 1))
        notes.append(
            f"Heterogeneity of {comparison.name}: Q = {formats.fixed(test.statistic, 2)} on "
            f"{test.df} df, {formats.p_equals(test.p)}."
        )
    ratio = f"{fit.outcome.scale.name.capitalize()} ({fit.level} CI)"
    nouns = f"{fit.outcome.words.counted}s"
    columns = ["Trial", "Subjects", nouns.capitalize(), ratio]
    why = f"an arm of that trial has too few {nouns}"
    return [Table("The effect within each trial", columns, rows, notes, why)] if rows else []


def baseline(fit: SummaryFit) -> Sequence[Display]:
    """The table of baseline characteristics by arm, or a line to say that none were asked for."""
    if not fit.baseline:
        return [Prose(["No baseline characteristics were asked for."])]
    notes = ["From each subject's first row."] if fit.subjects.subject is not None else []
    return [baseline_table("Baseline characteristics", fit.baseline, notes)]


def model_notes(fit: SummaryFit) -> Iterator[str]:
    """What the stratified and the adjusted comparisons allow for."""
    subjects = fit.subjects
    if subjects.arms and subjects.strata.names:
        yield f"Stratified by {listed(subjects.strata.labels, 30)}."
    if subjects.arms and fit.complete.covariates:
        names = listed([covariate.label for covariate in fit.complete.covariates.values()], 30)
        within = ", within the strata" if subjects.strata.names else ""
        yield f"Adjusted for {names}{within}{complete_cases(subjects, fit.complete)}."


def all_arms_note(name: str, test: ChiSquare) -> str:
    """The footnote that gives the test of three arms or more. `name` is the test's."""
    return (
        f"{name} test of all the arms: chi-square {formats.fixed(test.statistic, 2)} on {test.df} "
        f"df, {formats.p_equals(test.p)}. Comparisons are not adjusted for multiplicity."
    )


def model_heading(fit: SummaryFit, kind: str) -> Row:
    """The heading of one kind of model's rows. It marks a crude one, if the arms need adjusting."""
    name = {"": "Unstratified", "stratified_": "Stratified", "adjusted_": "Adjusted"}[kind]
    is_crude = fit.kind == "adjusted_" and kind != fit.kind
    return Row(f"{name} analysis{', not adjusted' if is_crude else ''}")
