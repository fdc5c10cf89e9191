"""The cuts of several analyses, with their intervals and zones, on their biomarker's one axis."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from threshold_nb.displays.canvas import Artist, Canvas
from threshold_nb.displays.plots import style
from threshold_nb.displays.wrapping import label

_LINE = 0.14  # inches
Shade = tuple[str, str | None]  # a colour and a hatching


@dataclass(frozen=True, kw_only=True)
class CutLine:
    """One analysis's row in the plot of cuts. Its numbers are values of the biomarker."""

    biomarker: str
    extent: tuple[float, float]  # within which most subjects lie
    cut: float
    interval: tuple[float, float] | None  # None unless it was searched for
    is_open: tuple[bool, bool]  # at each end of that: it runs into the edge of the search
    sides_differ: bool  # the analysis has shown that they do
    zones: Sequence[tuple[str, float, float]]  # each one's kind, and its ends


def draw_cuts(
    canvas: Canvas, lines: Sequence[tuple[str, CutLine]], shades: Mapping[str, Shade]
) -> None:
    """A row for each named line. `shades` has the look of each kind of zone."""
    names = [label(name, 4.0) for name, _ in lines]
    heights = np.array([name.count("\n") + 1 for name in names])
    middles = heights.cumsum() - heights / 2
    places = [x for _, line in lines for x in (*line.extent, line.cut, *(line.interval or ()))]
    low = min(places)
    high = max(places)
    margin = 0.03 * (high - low)
    low -= margin
    high += margin
    axes = canvas.subplots()
    key: dict[str, Artist] = {}
    for middle, (_, line) in zip(middles, lines, strict=True):
        for kind, first, last in line.zones:
            colour, hatch = shades[kind]
            first, last = np.clip([first, last], low, high)
            look: dict[str, Any] = {
                "facecolor": colour,
                "hatch": hatch,
                "edgecolor": "white",
                "linewidth": 0,
            }
            key[kind.capitalize()] = axes.barh(middle, last - first, 0.9, first, **look)[0]
        ink = style.INK if line.sides_differ else style.FAINT
        if line.interval:
            axes.plot(line.interval, [middle] * 2, color=ink, linewidth=1)
            for end, arrow, is_open in zip(line.interval, "<>", line.is_open, strict=True):
                if is_open:
                    axes.plot(end, middle, arrow, color=ink, markersize=4)
        fill = ink if line.sides_differ else "white"
        name = "Cut, sides differ" if line.sides_differ else "Cut, unproven"
        (key[name],) = axes.plot(line.cut, middle, "D", color=ink, mfc=fill, markersize=5)
    axes.set(xlim=(low, high), ylim=(heights.sum(), 0), xlabel=label(lines[0][1].biomarker, 3))
    axes.set_yticks(middles, names)
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)
    rows = 1 + (len(key) > 5)
    look = {"columnspacing": 0.9, "handletextpad": 0.3, "handlelength": 1.2, "borderpad": 0}
    canvas.legend(key.values(), key, loc="outside lower center", ncols=-(-len(key) // rows), **look)
    canvas.set_figheight(_LINE * (heights.sum() + rows) + 0.6)
