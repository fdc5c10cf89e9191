"""The ink of a delayed-effect analysis's figures."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from threshold_nb.analyses.standard.curves import arm_groups, curve_of, in_unit, time_axis
from threshold_nb.displays import formats
from threshold_nb.displays.plots import style
from threshold_nb.displays.plots.survival import draw_steps
from threshold_nb.displays.wrapping import label
from threshold_nb.engine.change_point import drop_allowed
from threshold_nb.engine.delayed_effect.residuals import Baseline

if TYPE_CHECKING:
    from threshold_nb.analyses.delayed_effect.result import DelayedEffectResult as Result

_INDENT, _LINE, _TREE_WIDTH = 0.2, 0.2, 4.2  # inches


def _mark_lag(axes: Axes, lag: float, ends: list[float]) -> list[tuple[Artist, str]]:
    marks: list[tuple[Artist, str]] = [(axes.axvline(lag, color=style.SECOND, lw=1), "Lag")]
    if ends:
        band = axes.axvspan(ends[0], ends[1], color=style.SECOND, alpha=0.08, linewidth=0)
        marks.append((band, "Its interval"))
    return marks


def profile(canvas: Figure, result: "Result") -> None:
    steps, limit = result._found.steps, drop_allowed(result.analysis.confidence) / 2
    panels = canvas.subplots(1, len(steps), sharey=True, squeeze=False)[0]
    lowest = 0.0
    for axes, step in zip(panels, steps, strict=True):
        lags, fall = (
            step.fit.profile.lags * step.fit.trial.unit,
            step.fit.profile.value - step.fit.best.value,
        )
        shown, lowest = style.thinned(lags, 4000), min(lowest, fall.min())
        axes.plot(lags[shown], fall[shown], color=style.ACCENT, linewidth=0.8)
        axes.axhline(-limit, color=style.INK, linestyle="--", linewidth=0.7)
        marks = _mark_lag(axes, step.fit.lag, [end.lag for end in step.at_ends])
        axes.set(title=step.name, xlabel=label(in_unit("Lag", result._set), 2.6))
    floor = float(np.clip(1.05 * lowest, -8 * limit, -1.3 * limit))
    panels[0].set(ylim=(floor, -0.05 * floor), ylabel="Log likelihood, less its maximum")
    style.legend(canvas, marks)


def early_chance(canvas: Figure, result: "Result") -> None:
    axes, fit, ends = canvas.subplots(), result._step.fit, result._step.at_ends
    inner = np.linspace(ends[0].point.lag, ends[1].point.lag, 31)[1:-1]
    baselines = [
        *ends,
        result._step.baseline,
        *(Baseline.of(fit.trial, fit.at(lag)) for lag in inner),
    ]
    baselines.sort(key=lambda each: each.lag)
    lags = [each.lag for each in baselines]
    chances = (each.early_chance(result._set.base[1:]) for each in baselines)
    mean, low, high = np.array([[c.mean(), *np.quantile(c, [0.05, 0.95])] for c in chances]).T
    entries: list[tuple[Artist, str]] = [(axes.plot(lags, mean, color=style.ACCENT)[0], "Mean")]
    if result._set.covariates:
        band = axes.fill_between(lags, low, high, color=style.ACCENT, alpha=0.15, linewidth=0)
        entries.append((band, "The middle 90% of subjects"))
    axes.set(xlabel=label(in_unit("Lag", result._set)), ylabel="Chance of an event before the lag")
    axes.set_ylim(bottom=0)
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    style.legend(canvas, entries + _mark_lag(axes, fit.lag, []), 3)


def tree(canvas: Figure, result: "Result") -> None:
    """A line for each node, indented under its parent, so that long labels have room."""
    groups = result._groups
    nodes, names = [*groups.tree.walk()], {id(leaf): name for name, leaf in groups.leaves.items()}
    texts = [
        label(
            f"{names[id(node)] + ': ' if id(node) in names else ''}"
            f"{groups.described(node.rules[-1:])} (n = {len(node.rows):,})",
            max(_TREE_WIDTH - _INDENT * len(node.rules) - 0.2, 1),
            bold=True,
            most_lines=3,
        )
        for node in nodes
    ]
    tops = np.cumsum([0, *(1 + 0.8 * text.count("\n") for text in texts)])
    row = {id(node): top for node, top in zip(nodes, tops, strict=False)}
    canvas.set_figheight(min(0.7 + _LINE * tops[-1], 8))
    words, bars = canvas.subplots(1, 2, sharey=True, width_ratios=[_TREE_WIDTH, 2.1])
    for node, text, top in zip(nodes, texts, tops, strict=False):
        left, leaf = _INDENT * len(node.rules), not node.children
        words.text(left, top - 0.35, text, va="top", weight="bold" if leaf else "normal")
        for child in node.children:
            below = top + 0.5 + 0.8 * text.count("\n")
            corner = (
                [left + 0.06, left + 0.06, left + _INDENT - 0.03],
                [below, *[row[id(child)]] * 2],
            )
            words.plot(*corner, color=style.FAINT, linewidth=0.8)
        bar = bars.barh(top, node.mean, 0.6, color=style.ACCENT if leaf else "#cccccc")
        bars.bar_label(bar, [formats.share(node.mean)], padding=3)
    words.set(xlim=(0, _TREE_WIDTH), ylim=(tops[-1] - 0.4, -0.6), yticks=[])
    words.set_axis_off()
    bars.set(xlim=(0, 1.3 * max(node.mean for node in nodes)), xlabel="Mean chance")
    bars.locator_params(axis="x", nbins=3)
    bars.xaxis.set_major_formatter(PercentFormatter(1))


def fitted(canvas: Figure, result: "Result") -> None:
    axes, analysed, step = canvas.subplots(), result._set, result._step
    entries: list[tuple[Artist, str]] = []
    for group, (name, rows) in enumerate(arm_groups(analysed)):
        curve, look = curve_of(result.analysis, analysed, rows), style.group_style(group)
        draw_steps(axes, curve.time, curve.survival, curve.stops[-1], color=look["color"], lw=0.6)
        times = np.linspace(0, curve.stops[-1], 301)[1:]
        model = step.baseline.survival(times, bool(group), analysed.base[1:, rows])
        entries.append((axes.plot([0, *times], [1, *model], **look, linewidth=1.6)[0], name))
    if not result._lag_is_lost:
        entries += _mark_lag(axes, step.fit.lag, [end.lag for end in step.at_ends])
    axes.set(ylim=(0, 1.03), xlabel=label(time_axis(analysed)), ylabel="Event-free probability")
    style.legend(canvas, entries)


def residuals(canvas: Figure, result: "Result") -> None:
    axes, curves = canvas.subplots(), result._step.baseline.by_arm()
    entries = [
        (
            draw_steps(axes, curve.time, curve.survival, curve.stops[-1], **style.group_style(k)),
            name,
        )
        for k, (name, curve) in enumerate(zip(result._arms.names, curves, strict=True))
    ]
    end = np.quantile(np.concatenate([curve.stops for curve in curves]), 0.99)
    axes.set(xlim=(0, end), ylim=(0, 1.03), ylabel="Event-free probability")
    axes.set_xlabel(label(in_unit("Untreated time", result._set)))
    style.legend(canvas, entries)
