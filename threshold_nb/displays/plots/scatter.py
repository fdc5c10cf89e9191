"""Residuals against a variable, with a running mean."""

from typing import Any

import numpy as np

from threshold_nb.displays.canvas import Axes
from threshold_nb.displays.plots.style import ACCENT, thinned
from threshold_nb.displays.ticks import Floats


def draw_residuals(axes: Axes, x: Floats, y: Floats, level: float = 0.0) -> None:
    """Plot the finite points, a dotted line at `level`, and the running mean of ten or more."""
    known = np.isfinite(x) & np.isfinite(y)
    x = x[known]
    y = y[known]
    shown = thinned(x)
    look: dict[str, Any] = {"color": "#666666", "markersize": 3.5, "alpha": 0.5, "mew": 0}
    axes.plot(x[shown], y[shown], ".", rasterized=len(shown) > 700, **look)
    if np.isfinite(level):
        axes.axhline(level, color="black", linewidth=0.6, linestyle=":")
    if len(x) >= 10:
        axes.plot(*running_mean(x, y), color=ACCENT)


def running_mean(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """60 values of x, and at each the mean of y in a window of about a third of the points.

    Windows hold whole groups of tied x, so the curve does not depend on their order.
    """
    order = np.argsort(x)
    x = x[order]
    total = np.append(0.0, y[order].cumsum())
    middles = np.linspace(0.02 * len(x), 0.98 * (len(x) - 1), 60).astype(int)
    half_width = len(x) // 6
    first = x.searchsorted(x[np.maximum(middles - half_width, 0)])
    end = x.searchsorted(x[np.minimum(middles + half_width, len(x) - 1)], "right")
    return x[middles], (total[end] - total[first]) / (end - first)
