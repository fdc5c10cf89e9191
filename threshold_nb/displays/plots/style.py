"""Colours, labels and axes."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from threshold_nb.displays import formats
from threshold_nb.displays.canvas import Artist, Axes, Axis, Canvas
from threshold_nb.displays.colors import PALETTE, color_of
from threshold_nb.displays.figure import WIDTH
from threshold_nb.displays.ticks import Floats, round_ratios
from threshold_nb.displays.wrapping import label

# Each arm also has a line of its own, for print in grey.
_LINES = ("--", "-", "-.", ":")
INK = "#222222"
ACCENT = PALETTE[1]
SECOND = PALETTE[2]
FAINT = "#8a8a8a"
_MOST_POINTS = 2000


def group_style(number: int) -> dict[str, Any]:
    """A group's colour and line style, as matplotlib's keywords. The control is group 0."""
    return {"color": color_of(number), "linestyle": _LINES[number % len(_LINES)]}


def legend(canvas: Canvas, entries: Sequence[tuple[Artist, str]], columns: int = 2) -> None:
    """Put a legend below the plots, where it hides nothing."""
    texts = [label(text, WIDTH / columns - 0.7) for _, text in entries]
    canvas.legend(
        [handle for handle, _ in entries], texts, loc="outside lower center", ncols=columns
    )


def log_axis(axis: Axis, low: float, high: float, most: int = 8) -> None:
    """Put round ticks on an axis whose scale is already logarithmic."""
    ticks = round_ratios(low, high, most)
    axis.set_ticks(ticks, [formats.significant(tick, 6) for tick in ticks])
    axis.set_ticks([], minor=True)


def percent_axis(axis: Axis) -> None:
    """Label an axis of shares in percent. A tick at 2.5% keeps its half."""
    axis.set_major_formatter(lambda share, _: formats.percent(round(share, 8) + 0.0))


def group_key(number: int) -> Artist:
    """A line in a group's style, for a legend."""
    from matplotlib.lines import Line2D

    return Line2D([], [], **group_style(number))


def ratio_limits(ratios: Floats) -> tuple[float, float]:
    """Limits that hold 1 and these hazard ratios, short of the absurd."""
    known = np.append(ratios[np.isfinite(ratios)], [0.7, 1.4]).clip(0.02, 50)
    return float(known.min() / 1.1), float(known.max() * 1.1)


def thinned(values: Floats, most: int = _MOST_POINTS) -> NDArray[np.int64]:
    """The places of at most so many values, spread evenly through their order."""
    order = np.argsort(values, kind="stable")
    return order if len(order) <= most else order[np.linspace(0, len(order) - 1, most).astype(int)]


def band(axes: Axes, x: Floats, lower: Floats, upper: Floats, **look: Any) -> None:
    """Shade between the limits of a positive quantity, kept to what a log axis can draw."""
    look = {"color": ACCENT, "alpha": 0.15, "linewidth": 0, **look}
    axes.fill_between(x, lower.clip(1e-12), upper.clip(0, 1e12), **look)


def rug(axes: Axes, values: Floats, low: float, high: float) -> None:
    """A tick for each of the values that lie between these two."""
    values = values[(values >= low) & (values <= high)]
    shown = np.unique(values[thinned(values, 500)])
    where = axes.get_xaxis_transform()
    axes.plot(shown, np.full(len(shown), 0.02), "|", color=INK, ms=6, mew=0.4, transform=where)
