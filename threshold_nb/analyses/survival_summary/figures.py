"""The figures of a survival summary."""

from collections.abc import Iterator
from functools import partial
from math import isnan
from typing import TYPE_CHECKING

from threshold_nb.analyses.standard.curves import survival_figure
from threshold_nb.analyses.standard.figures import drawn_by
from threshold_nb.analyses.survival_summary.subgroups import Factor, Subgroup
from threshold_nb.displays import formats
from threshold_nb.displays.display import Display, Prose
from threshold_nb.displays.figure import LANDSCAPE_WIDTH, Figure
from threshold_nb.displays.wrapping import label
from threshold_nb.phrasing import counted, listed

if TYPE_CHECKING:
    from threshold_nb.analyses.survival_summary.result import SurvivalSummaryResult as Result

_drawing = partial(drawn_by, f"{__package__}.drawing")
_MOST_LINES = 19  # of text in a forest plot, on a landscape page
_LABELS = 1.9  # inches
_Line = tuple[Factor, Subgroup | None]  # a factor's heading, or one of its levels


def survival(result: "Result") -> list[Display]:
    groups = [(arm.name, arm.rows) for arm in result._found.arms]
    medians = "; ".join(
        f"{row.group} {formats.with_interval(row.estimate, row.lower, row.upper, formats.time)}"
        for row in result._rows("median")
    )
    note = f"Medians ({formats.percent(result.analysis.confidence)} CI): {medians}."
    if any(isnan(row.estimate + row.lower + row.upper) for row in result._rows("median")):
        note += " NE: not estimable; the curve or its limit does not reach one half."
    title = f"Kaplan-Meier curves{f': {result._set.endpoint}' * bool(result._set.endpoint)}"
    return [survival_figure(title, result.analysis, result._set, [("", groups)], [note])]


def forest(result: "Result") -> list[Display]:
    if not (result._found.comparisons and result.analysis.subgroups):
        missing = (
            "No subgroups were asked for." if result._set.arms else "There is no arm to compare."
        )
        return [Prose([missing])]
    figures: list[Display] = []
    for number, each in enumerate(result._found.comparisons):
        pages = list(_pages(each.factors))
        for page, lines in enumerate(pages, 1):
            title = f"Hazard ratios of {each.name}, by subgroup" + f" (part {page})" * (
                len(pages) > 1
            )
            alt = f"A forest plot of the hazard ratio of {each.name}, overall and in each subgroup."
            notes = [*_forest_notes(result, [factor for factor, level in lines if level is None])]
            draw = _drawing("forest", result, number, lines, _LABELS)
            figures.append(Figure(title, alt, draw, notes, width=LANDSCAPE_WIDTH))
    return figures


def _pages(factors: list[Factor]) -> Iterator[list[_Line]]:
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


def _forest_notes(result: "Result", factors: list[Factor]) -> Iterator[str]:
    yield (
        f"Unstratified Cox models, with {result.analysis.ties.title()}'s rule for ties. "
        "Interaction p-values are from likelihood-ratio tests, and are not adjusted for "
        "multiplicity. NE: not estimable, for want of events."
    )
    if split := [factor.label for factor in factors if factor.at_median]:
        yield f"Split at the median: {listed(split, 30)}."
    if gaps := [f"{counted(f.missing, 'subject')} for {f.label}" for f in factors if f.missing]:
        yield f"Left out for a missing value: {listed(gaps, 30)}."


def log_hazards(result: "Result") -> list[Display]:
    alt = "Each arm's cumulative hazard against time, both on logarithmic scales."
    note = "The cumulative hazard is minus the log of the Kaplan-Meier estimate."
    return [
        Figure("Cumulative hazards, on log scales", alt, _drawing("log_hazards", result), [note])
    ]
