"""A forest plot: a row of text and an interval for each estimate."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from threshold_nb.displays.canvas import Axes, Canvas
from threshold_nb.displays.figure import TABULAR
from threshold_nb.displays.plots.style import ACCENT, FAINT, INK, log_axis, ratio_limits
from threshold_nb.displays.wrapping import label

_LINE = 0.155  # inches


@dataclass(frozen=True)
class ForestRow:
    """A line of a forest plot: an estimate with its texts, or a heading."""

    label: str
    cells: Sequence[str] = ()  # for the text columns after the label's
    ratio: tuple[float, float, float] | None = None  # with its limits; none makes it a heading
    marked: bool = False  # it is drawn as a coloured diamond


def draw_forest(
    canvas: Canvas,
    columns: Sequence[tuple[str, float]],
    rows: Sequence[ForestRow],
    axis_label: str,
    spans: Sequence[tuple[str, int, int]] = (),
    linear: bool = False,
    extent: tuple[float, float] | None = None,
) -> None:
    """Draw the rows as columns of text, with their intervals beside them.

    `columns` has each text column's heading and width in inches; the plot takes what is left.

    A span is a heading over the columns from one number to another. A `linear` axis is for
    differences, in place of ratios; unless they are of order 1, give its `extent`.
    """
    canvas.set_gid(TABULAR)
    edges = np.cumsum([width for _, width in columns]).tolist()
    heads = [label(head, width - 0.05, bold=True) for head, width in columns]
    names = [label(row.label, _room(row, edges), bold=not row.ratio) for row in rows]
    tops = np.cumsum([0, *(name.count("\n") + 1.1 for name in names)])
    top = -1.4 - max(head.count("\n") for head in heads)
    over = [
        (label(name, edges[b] - edges[a - 1], True), edges[a - 1] + 0.12, edges[b])
        for name, a, b in spans
    ]
    ceiling = top - max((1.3 + name.count("\n") for name, _, _ in over), default=0)
    room = canvas.get_figwidth() - edges[-1] - 0.2
    caption = label(axis_label, room)
    canvas.set_figheight(_LINE * (tops[-1] - ceiling + caption.count("\n")) + 0.6)
    text, plot = canvas.subplots(1, 2, width_ratios=[edges[-1], room], sharey=True)
    text.set(xlim=(0, edges[-1]), ylim=(tops[-1], ceiling))
    text.set_axis_off()
    text.axhline(-0.15, color=INK, linewidth=0.6)
    _write(text, edges, -0.3, heads, 0.0, "bottom", "bold")
    for name, left, right in over:
        text.hlines(top - 0.1, left, right, color=INK, linewidth=0.4)
        middle = (left + right) / 2
        text.text(middle, top - 0.2, name, ha="center", va="bottom", weight="bold", in_layout=False)
    for row, name, line in zip(rows, names, tops, strict=False):
        _write(text, edges, line + 0.15, ["", *row.cells], 0.0, "top", "normal")
        indent, weight = (0.1, "normal") if row.ratio else (0.0, "bold")
        _write(text, edges, line + 0.15, [name], indent, "top", weight)
    values = np.array([row.ratio for row in rows if row.ratio]).ravel()
    if linear:
        low, high = extent or np.log(ratio_limits(np.exp(values.clip(-9, 9))))
    else:
        low, high = ratio_limits(values)
        plot.set_xscale("log")
        log_axis(plot.xaxis, low, high, int(room * 2.6))
    plot.set(xlim=(low, high), yticks=[], xlabel=caption)
    plot.spines["left"].set_visible(False)
    plot.vlines(0 if linear else 1, 0, tops[-1], color=FAINT, linewidth=0.7)
    for row, line in zip(rows, tops + 0.55, strict=False):
        if row.ratio and np.isfinite(row.ratio[0]):
            colour = ACCENT if row.marked else INK
            estimate, *limits = np.clip(row.ratio, low, high)
            plot.plot(limits, [line] * 2, color=colour, linewidth=1)
            plot.plot(estimate, line, "D" if row.marked else "s", color=colour, markersize=4.5)
            for end, arrow, runs_over in (
                (low, "<", row.ratio[1] < low),
                (high, ">", row.ratio[2] > high),
            ):
                if runs_over:
                    plot.plot(end, line, arrow, color=colour, markersize=4, clip_on=False)


def linear_extent(rows: Sequence[ForestRow]) -> tuple[float, float]:
    """The limits of an axis of differences, which hold 0 and every interval."""
    values = np.append([row.ratio for row in rows if row.ratio], 0.0)
    low = np.nanmin(values)
    high = np.nanmax(values)
    margin = 0.05 * (high - low) or 1.0
    return low - margin, high + margin


def _room(row: ForestRow, edges: Sequence[float]) -> float:
    """A label may run on through the blank cells after it."""
    blank = next((k for k, text in enumerate(row.cells) if text), len(edges) - 1)
    return edges[blank] - 0.1


def _write(
    axes: Axes,
    edges: Sequence[float],
    line: float,
    cells: Sequence[str],
    indent: float,
    anchor: str,
    weight: str,
) -> None:
    axes.text(indent, line, cells[0], va=anchor, weight=weight, in_layout=False)
    for edge, text in zip(edges[1:], cells[1:], strict=False):
        axes.text(edge, line, text, va=anchor, ha="right", weight=weight, in_layout=False)
