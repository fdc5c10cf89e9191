"""Figures of the groups that cuts make: a forest, and the outcome on each side."""

from collections.abc import Iterator, Sequence

from threshold_nb.analyses.cut_point.figures.parts import (
    NO_CUT,
    effect_label,
    effects_in_short,
    interval_note,
)
from threshold_nb.analyses.cut_point.fit.comparisons import Comparison
from threshold_nb.analyses.cut_point.fit.values import CutPointFit
from threshold_nb.displays import formats
from threshold_nb.displays.canvas import Canvas
from threshold_nb.displays.display import Display
from threshold_nb.displays.figure import Figure
from threshold_nb.displays.plots.forest import ForestRow, draw_forest, linear_extent
from threshold_nb.phrasing import listed

Headed = Sequence[tuple[str, Sequence[Comparison]]]


def headed(fit: CutPointFit) -> Iterator[tuple[str, Sequence[Comparison]]]:
    """The comparisons in the forest and in its table, under their headings."""
    if fit.has_two_values:
        yield "In each group" if fit.subjects.arms else "Against the other", fit.sides
        return
    cuts = (
        "the named cuts" if fit.settings.cuts or fit.settings.cut_percentiles else "the quartiles"
    )
    at_the_cuts = f"At {cuts}"
    bands = f"Between {cuts}"
    if fit.marker.vocabulary.is_by_place:
        at_the_cuts = "At each border"
        bands = "Each grade"
    named = [sides for _, sides in fit.named if sides]
    uppers = [sides[-1] for sides in named]
    lowers = [sides[0] for sides in named if sides[1:]]
    for heading, comparisons in (
        ("At the cut that was found" if fit.searched else "At the fixed cut", fit.sides),
        (f"{at_the_cuts}: upper sides" if lowers else at_the_cuts, uppers),
        (f"{at_the_cuts}: lower sides", lowers),
        (bands + ("" if fit.subjects.arms else ", against the lowest"), fit.bands),
    ):
        if comparisons:
            yield heading, comparisons


def other_intervals_note(fit: CutPointFit) -> str:
    """The note on the intervals at the cut and at the named cuts, with those cuts' percentiles."""
    note = interval_note(fit)
    if fit.has_two_values:
        return note
    if any(sides for _, sides in fit.named):
        note += " The other rows' intervals each hold only for a group that was named beforehand."
    placed = [f"{c.text} is percentile {c.percentile:g}" for c, _ in fit.named if c.percentile]
    if placed:
        note += f" Of the cuts, {listed(placed, 10)}."
    return note


def forest(fit: CutPointFit) -> list[Display]:
    """The forest plot of the effect at the cut, at the named cuts, and in the bands between."""
    notes = [other_intervals_note(fit)]
    if not (fit.subjects.arms or fit.has_two_values):
        notes.append("At a cut, the upper group is compared with the rest.")
    return forest_of(fit, list(headed(fit)), notes)


def forest_of(fit: CutPointFit, parts: Headed, notes: list[str]) -> list[Display]:
    """A forest plot of any overall effect, and then of `parts`. The fit's own sides are marked."""
    form = fit.scale.form

    def line(comparison: Comparison, marked: bool = False) -> ForestRow:
        shown = formats.with_interval(*comparison.effect.with_limits, form)
        n = comparison.n if fit.subjects.arms else comparison.groups[1].n
        name = comparison.name if fit.subjects.arms else comparison.groups[1].name
        typical = " vs ".join(
            str(fit.outcome.typical_cell(group)) for group in comparison.groups[::-1]
        )
        cells = [f"{n}", typical if has_typical else formats.share(comparison.share), shown]
        return ForestRow(name, cells, comparison.effect.with_limits, marked)

    # One that is conditional on a time needs more words than there is room for.
    groups = (
        group
        for _, comparisons in parts
        for comparison in comparisons
        for group in comparison.groups
    )
    has_typical = not any("conditional_on" in group.numbers for group in groups)

    rows = [line(overall) for overall in fit.overall[:1]]
    for heading, comparisons in parts:
        rows += [
            ForestRow(heading),
            *(line(comparison, comparisons is fit.sides) for comparison in comparisons),
        ]
    if not rows:
        return [NO_CUT]
    widest = max(len(row.cells[-1]) for row in rows if row.cells)
    head = f"{fit.scale.name.capitalize()} ({fit.level}\N{NO-BREAK SPACE}CI)"
    middle = fit.outcome.brief_heads[1].capitalize() if has_typical else "Share"
    columns = [("", 1.8), ("n", 0.5), (middle, 1.15), (head, min(max(1.3, 0.072 * widest), 1.9))]
    if has_typical:
        pair = fit.subjects.arms.contrast if fit.subjects.arms else "the group vs its reference"
        notes = [*notes, f"{middle}: {pair}. {fit.outcome.on_typical}".rstrip()]

    extent = None if fit.scale.is_ratio else linear_extent(rows)

    def draw(canvas: Canvas) -> None:
        draw_forest(canvas, columns, rows, effect_label(fit), (), not fit.scale.is_ratio, extent)

    alt = f"The {fit.scale.name} and its interval, in each group that {fit.marker.label} makes."
    return [Figure(f"{fit.scale.name.capitalize()}s by {fit.marker.label}", alt, draw, notes)]


def outcomes(fit: CutPointFit) -> list[Display]:
    """The figure of the outcome on each side of the cut, such as Kaplan-Meier curves."""
    if not fit.plot:
        return [NO_CUT]
    notes = ["The cut was chosen to make these groups differ."] if fit.searched else []
    compared = [part.sides[0] for part in fit.in_each_arm] or fit.sides
    return [fit.plot.figure(fit.of_the_groups, notes, effects_in_short(fit, compared))]
