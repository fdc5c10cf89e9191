"""The ink of the figures that show the threshold and its effect."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, MaxNLocator

from threshold_nb.analyses.cox_threshold.thresholds import Threshold
from threshold_nb.analyses.standard.curves import arm_groups, time_axis
from threshold_nb.displays import formats
from threshold_nb.displays.plots import style
from threshold_nb.displays.plots.forest import ForestRow, draw_forest
from threshold_nb.displays.plots.style import ACCENT, INK, SECOND
from threshold_nb.displays.ticks import time_ticks
from threshold_nb.displays.wrapping import label
from threshold_nb.engine.arrays import Floats
from threshold_nb.engine.cox.threshold import curves
from threshold_nb.engine.cox.threshold.prediction import cumulative_hazard
from threshold_nb.engine.effect import Effect

if TYPE_CHECKING:
    from threshold_nb.analyses.cox_threshold.result import CoxThresholdResult as Result


def marker_axis(axes: Axes, each: Threshold, low: float, high: float, inches: float = 5.5) -> None:
    """Spaced as the model sees the marker, and labelled in its own units. Plot cuts on it."""
    margin = 0.02 * (high - low) or 0.5
    axes.set_xlim(low - margin, high + margin)
    ticks = each.ticks(low, high, 7 if inches > 4 else 4)
    axes.set_xticks(list(ticks), list(ticks.values()))
    axes.set_xlabel(label(each.axis_label, inches))


def _threshold_line(axes: Axes, each: Threshold) -> tuple[Artist, str]:
    line = axes.axvline(each.position.cut, color=SECOND, linewidth=1, linestyle="-.")
    return line, f"Threshold: {each.text}"


def profile(canvas: Figure, result: "Result", each: Threshold) -> None:
    assert each.profile
    assert each.interval
    axes, found, level = canvas.subplots(), each.profile, -each.interval.critical / 2
    drop = np.where(np.isfinite(found.loglik), found.loglik - result.loglik, np.nan)
    steps = "steps-post" if result.analysis.shape == "step" else "default"
    (curve,) = axes.plot(
        found.cuts, np.where(found.sound, drop, np.nan), color=INK, drawstyle=steps
    )
    axes.plot(found.cuts[~found.sound], drop[~found.sound], "x", color=style.FAINT, markersize=4)
    axes.plot(each.position.cut, 0, "o", color=SECOND, markersize=4)
    for low, high in each.interval.pieces:
        if steps != "default" and high < found.cuts[-1]:  # a step's cut holds up to the next value
            high = each.marker[each.marker > high].min()
        band = axes.axvspan(low, high, color=ACCENT, alpha=0.13, linewidth=0)
    limit = axes.axhline(level, color=ACCENT, linestyle="--", linewidth=0.9)
    bottom = min(np.nanmin(drop), 1.3 * level)
    axes.set(
        ylim=(1.12 * bottom, np.nanmax(drop) - 0.08 * bottom),
        ylabel="Log likelihood\nless its maximum",
    )
    style.rug(
        axes, each.marker[(each.marker >= found.limits[0]) & (each.marker <= found.limits[1])]
    )
    marker_axis(axes, each, *found.limits)
    interval = f"{formats.percent(result.analysis.confidence)} interval: {each.interval_text}"
    entries = [(curve, "Profile"), _threshold_line(axes, each), (limit, "Limit of the interval")]
    style.legend(canvas, [*entries, (band, interval)])


def hazard_ratio(canvas: Figure, result: "Result", each: Threshold) -> None:
    axes, fitted, confidence = canvas.subplots(), result._found.fitted, result.analysis.confidence
    cut = each.position.cut
    low, high = np.quantile(each.marker, [0.01, 0.99])
    low, high = min(low, cut), max(high, each.marker[each.above].min(initial=each.marker.max()))
    grid = np.union1d(np.linspace(low, high, 200), [cut, cut + 1e-9 * (high - low)])
    effects = map(Effect, *curves.model_effect(fitted, each.number, grid))
    ratio, lower, upper = np.array([effect.as_ratio(confidence) for effect in effects]).T
    axes.fill_between(
        grid, lower.clip(1e-9), upper.clip(0, 1e9), color=ACCENT, alpha=0.15, linewidth=0
    )
    (curve,) = axes.plot(grid, ratio, color=ACCENT)
    windows = curves.windows(fitted, each.number)
    points = np.array([window.effect.as_ratio(confidence) for window in windows]).reshape(-1, 3)
    middles = [window.middle for window in windows]
    axes.vlines(
        middles, points[:, 1].clip(1e-9), points[:, 2].clip(0, 1e9), color=INK, linewidth=0.5
    )
    (dots,) = axes.plot(middles, points[:, 0], "o", color=INK, markersize=3.5)
    axes.axhline(1, color=style.FAINT, linewidth=0.7)
    bottom, top = style.ratio_limits(np.concatenate([lower, upper, points.ravel()]))
    axes.set(yscale="log", ylim=(bottom / (top / bottom) ** 0.05, top), ylabel="Hazard ratio")
    style.log_axis(axes.yaxis, bottom, top)
    style.rug(axes, each.marker[(each.marker >= low) & (each.marker <= high)])
    marker_axis(axes, each, low, high)
    model = f"{result.analysis.shape.title()} model"
    style.legend(
        canvas, [(curve, model), (dots, "Sliding windows"), _threshold_line(axes, each)], 3
    )


def cut_offs(canvas: Figure, result: "Result", each: Threshold) -> None:
    analysed, confidence = result._set, result.analysis.confidence
    effects, trees = curves.cut_offs(result._found.fitted, each.number), []
    sides = [("At or below the cut-off", "≤"), ("Above the cut-off", ">")]
    for side, (heading, sign) in enumerate(
        sides if analysed.arms else [("Above vs at or below", ">")]
    ):
        trees.append(ForestRow(heading))
        for cut, found in effects.items():
            rows, ratio = (each.marker > cut) == (sign == ">"), found[side].as_ratio(confidence)
            counts = [str(analysed.subjects(rows)), str(analysed.event[rows].sum())]
            own = cut == each.position.cut
            text = each.text if own else each.text_at(cut)
            trees.append(
                ForestRow(
                    f"{sign} {text}",
                    [*counts, formats.with_interval(*ratio, formats.ratio)],
                    ratio,
                    own,
                )
            )
    heading = f"Hazard ratio ({formats.percent(confidence)}\u00a0CI)"
    columns = [("Cut-off", 1.3), ("N", 0.55), ("Events", 0.7), (heading, 1.45)]
    draw_forest(canvas, columns, trees, analysed.arms.contrast if analysed.arms else "Hazard ratio")


def stability(canvas: Figure, result: "Result", each: Threshold) -> None:
    assert result._found.optimism
    assert each.profile
    axes, cuts = canvas.subplots(), result._found.optimism.cuts[each.number]
    low, high = min(cuts.min(), each.profile.limits[0]), max(cuts.max(), each.profile.limits[1])
    axes.hist(
        cuts, 40, range=(low, high), color=ACCENT, alpha=0.55, edgecolor="white", linewidth=0.4
    )
    axes.set_ylabel("Samples")
    axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    marker_axis(axes, each, low, high)
    style.legend(canvas, [_threshold_line(axes, each)], 1)


def predicted(canvas: Figure, result: "Result", each: Threshold) -> None:
    fitted, analysed, stratum = result._found.fitted, result._set, result._largest_stratum
    stops = analysed.spells.stop[analysed.stratum == stratum]
    times = np.union1d(0.0, stops[style.thinned(stops, 400)])
    cuts: Floats = np.quantile(
        curves.ranked_marker(fitted, each.number), [0.1, 0.5, 0.9], method="lower"
    )
    names = [name for name, _ in arm_groups(analysed)]
    panels = canvas.subplots(1, 3, sharey=True)
    for group in range(len(names) or 1):
        subjects = curves.typical_subjects(fitted, each.number, cuts, treated=bool(group))
        hazard, _ = cumulative_hazard(fitted, *subjects, np.full(3, stratum), times)
        for axes, curve in zip(panels, np.exp(-hazard), strict=True):
            axes.step(times, curve, where="post", **style.group_style(group if names else 1))
    for axes, share, cut in zip(panels, (10, 50, 90), cuts, strict=True):
        axes.set_title(label(f"{share}th percentile: {each.rounded(cut)}", 2, bold=True))
        axes.set(
            ylim=(0, 1.03), xticks=time_ticks(times[-1], analysed.unit or analysed.time_label, 4)
        )
        axes.xaxis.set_major_formatter(FuncFormatter(lambda time, _: formats.significant(time, 6)))
    panels[0].set_ylabel("Event-free probability")
    panels[1].set_xlabel(label(time_axis(analysed)))
    if names:
        style.legend(
            canvas, [(Line2D([], [], **style.group_style(k)), n) for k, n in enumerate(names)]
        )
