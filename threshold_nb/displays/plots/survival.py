"""Kaplan-Meier curves, with the numbers at risk under the same axis."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from threshold_nb.displays.canvas import Artist, Axes, Canvas
from threshold_nb.displays.figure import WIDTH
from threshold_nb.displays.plots.style import (
    FAINT,
    group_key,
    group_style,
    legend,
    log_axis,
    percent_axis,
    thinned,
)
from threshold_nb.displays.ticks import Floats
from threshold_nb.displays.wrapping import label

_LINE = 0.15  # inches for a line of text
_MOST_STEPS = 1500
_BEFORE_A_LIMIT = re.compile(r" (?=\(|\S+\))")


@dataclass(frozen=True)
class Steps:
    """One group's curve. The arrays of limits match `time`, which starts at the origin."""

    name: str
    group: int  # which picks its colour and line; the control is 0
    time: Floats
    survival: Floats  # or the incidence, where events compete
    lower: Floats
    upper: Floats
    censored: Floats  # the times at which to draw a mark
    at_risk: Sequence[int]  # at each tick
    median: float  # it is marked only if it is finite
    in_brief: str = ""  # for a key, in place of its median


def draw_survival(
    canvas: Canvas,
    panels: Sequence[tuple[str, Sequence[Steps]]],
    ticks: Floats,
    time_label: str,
    endpoint: str,
    effects: Sequence[str],
    competing: Sequence[Sequence[Steps]] = (),
) -> None:
    """Draw each titled panel's curves side by side, over their numbers at risk.

    Given a competing event's curves for each panel, all are incidences, in two rows of plots.
    `effects` may have a line for each panel, such as its hazard ratio.
    """
    inches = (WIDTH - 0.9) / len(panels) - 0.2
    names = [[label(curve.name, inches) for curve in curves] for _, curves in panels]
    lines = 1 + max(sum(name.count("\n") + 2 for name in panel) for panel in names)
    groups = {curve.group: curve.name for _, curves in panels for curve in curves}
    rows = {f"Event-free: {endpoint}": [curves for _, curves in panels]}
    if competing:
        rows = {f"Incidence: {endpoint}": rows.popitem()[1], "Competing event": list(competing)}
    heights = [1.6, 1.6] if competing else [1.75]
    effects = [label(_BEFORE_A_LIMIT.sub("\N{NO-BREAK SPACE}", text), inches) for text in effects]
    effect_lines = max((effect.count("\n") + 1 for effect in effects), default=0)
    key_lines = effect_lines + sum(len(name) // 30 + 1 for name in groups.values()) / 2
    canvas.set_figheight(sum(heights) + 0.5 + _LINE * (lines + key_lines))
    ratios = [*heights, _LINE * lines]
    grid = canvas.subplots(len(ratios), len(panels), squeeze=False, height_ratios=ratios)
    end = max([ticks[-1], *(curve.time[-1] for _, curves in panels for curve in curves)]) or 1.0
    top = _highest(curve for row in rows.values() for curves in row for curve in curves)
    for plots, (axis_label, row) in zip(grid, rows.items(), strict=False):
        for plot, curves in zip(plots, row, strict=True):
            for curve in curves:
                _draw_curve(plot, curve)
            plot.set(xlim=(-0.04 * end, 1.04 * end), ylim=(0, 1.03), xticks=ticks)
            if competing:
                plot.set_ylim(0, top)
                percent_axis(plot.yaxis)
            else:
                plot.axhline(0.5, color=FAINT, linewidth=0.4)
        plots[0].set_ylabel(label(axis_label, 1.5))
    for plot, effect in zip(grid[0], effects, strict=False):
        plot.annotate(effect, (0, 1), (0, 2), "axes fraction", "offset points", va="bottom")
    for (title, curves), wrapped, (*plots, table) in zip(panels, names, grid.T, strict=True):
        plots[-1].set_xlabel(label(time_label, inches))
        plots[0].set_title(label(title, inches, bold=True), pad=5 + 11 * effect_lines)
        _draw_at_risk(table, curves, wrapped, ticks, lines)
        table.set_xlim(plots[0].get_xlim())
    legend(canvas, [(group_key(k), name) for k, name in sorted(groups.items())])


def _highest(curves: Iterable[Steps]) -> float:
    """The top of an axis of incidences. A band that flares at its end may run over it."""
    highest = max(float(np.nanmax(curve.survival)) for curve in curves)
    return min(1.25 * highest, 1.03) or 1.03


def _draw_curve(axes: Axes, curve: Steps) -> None:
    style = group_style(curve.group)
    shown = thinned(curve.time, _MOST_STEPS)
    time = curve.time[shown]
    colour = style["color"]
    axes.step(time, curve.survival[shown], where="post", **style)
    limits = curve.lower[shown], curve.upper[shown]
    axes.fill_between(time, *limits, step="post", color=colour, alpha=0.13, linewidth=0)
    marks = curve.censored[thinned(curve.censored, 300)]
    heights = curve.survival[curve.time.searchsorted(marks, "right") - 1]
    axes.plot(marks, heights, "|", color=colour, markersize=5, markeredgewidth=0.7)
    if np.isfinite(curve.median):
        axes.plot([curve.median] * 2, [0, 0.5], linewidth=0.6, **style)


def draw_steps(axes: Axes, times: Floats, survival: Floats, end: float, **look: Any) -> Artist:
    """A bare curve, from 1 at time 0 until the end of follow-up."""
    kept = thinned(times, _MOST_STEPS)
    heights = np.append(1.0, survival[kept])
    return axes.step([0, *times[kept], end], [*heights, heights[-1]], where="post", **look)[0]


def _draw_at_risk(
    axes: Axes, curves: Sequence[Steps], names: Sequence[str], ticks: Floats, lines: int
) -> None:
    """Each group's name has a line to itself, so that a long one pushes nothing aside."""
    axes.set_axis_off()
    axes.set_ylim(lines, 0)
    left = axes.get_yaxis_transform()
    line = 1
    axes.text(0, 0, "Number at risk", va="top", weight="bold", transform=left)
    for curve, name in zip(curves, names, strict=True):
        colour = group_style(curve.group)["color"]
        axes.text(0, line, name, va="top", color=colour, transform=left)
        line += name.count("\n") + 2
        for tick, number in zip(ticks, curve.at_risk, strict=True):
            axes.text(tick, line - 1, str(number), va="top", ha="center", color=colour)


def draw_log_hazards(
    canvas: Canvas, curves: Sequence[tuple[str, Floats, Floats]], time_label: str
) -> None:
    """Plot cumulative hazards on two log axes. A curve is a name, its times and its survival."""
    axes = canvas.subplots()
    entries = []
    drawn = []
    for group, (name, time, survival) in enumerate(curves):
        known = np.flatnonzero((time > 0) & (survival > 0))
        shown = known[thinned(time[known], _MOST_STEPS)]
        drawn.append(np.array([time[shown], -np.log(survival[shown])]))
        entries.append((axes.step(*drawn[-1], where="post", **group_style(group))[0], name))
    points = np.concatenate(drawn, axis=1)
    points = points if points.size else np.ones((2, 1))
    first, bottom = points.min(axis=1) / 1.2
    last, top = points.max(axis=1) * 1.2
    axes.set(xlim=(first, last), ylim=(bottom, top), xscale="log", yscale="log")
    axes.set(xlabel=label(time_label), ylabel="Cumulative hazard")
    log_axis(axes.xaxis, first, last)
    log_axis(axes.yaxis, bottom, top)
    legend(canvas, entries)
