"""The ink of a first-hitting-time analysis's figures."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from threshold_nb.analyses.first_hitting_time.prediction import hazard_ratios, over_time
from threshold_nb.analyses.standard.curves import curve_of, time_axis
from threshold_nb.displays.plots import style
from threshold_nb.displays.plots.scatter import draw_residuals
from threshold_nb.displays.plots.survival import draw_steps
from threshold_nb.displays.wrapping import label
from threshold_nb.engine.arrays import Floats
from threshold_nb.engine.cox.fit import linear_predictor
from threshold_nb.engine.cox.residuals import Hazards, deviance

if TYPE_CHECKING:
    from threshold_nb.analyses.first_hitting_time.result import FirstHittingTimeResult as Result

_POINTS = 200


def _curves(axes: Axes, times: Floats, found: Floats, first_group: int = 0) -> None:
    for group, (estimate, lower, upper) in enumerate(found.swapaxes(0, 1), first_group):
        look = style.group_style(group)
        axes.fill_between(
            times, lower.clip(1e-12), upper.clip(0, 1e12), color=look["color"], alpha=0.12, lw=0
        )
        axes.plot(times, estimate, **look)


def _finish(canvas: Figure, result: "Result") -> None:
    for axes in canvas.axes:
        axes.set_xlabel(label(time_axis(result._set), 2.6))
    named = [(Line2D([], [], **style.group_style(k)), g) for k, g in enumerate(result._groups) if g]
    if named:
        style.legend(canvas, named)


def survival(canvas: Figure, result: "Result") -> None:
    analysed, x, (follow_up, cox) = result._set, result._subjects[0], result._found.cox
    end, panels = follow_up.stop.max(), canvas.subplots(1, 2, sharey=True)
    times = np.linspace(0, end, _POINTS)
    _curves(panels[0], times, over_time(result, x, times)["survival"])
    outcome = follow_up.outcome(result.analysis.ties == "efron")
    hazards = Hazards.of(
        outcome, linear_predictor(cox.beta, result._found.cox_columns(analysed.base))
    )
    weights = np.exp(cox.beta @ result._found.cox_columns(x) - hazards.shift[0])
    for group, (rows, weight) in enumerate(zip(result._members, weights, strict=True)):
        look, observed = style.group_style(group), curve_of(result.analysis, analysed, rows)
        fitted = np.exp(-weight * hazards.jump[::-1].cumsum())
        draw_steps(panels[1], follow_up.stop[outcome.failed][::-1], fitted, end, **look)
        for axes in panels:
            draw_steps(
                axes,
                observed.time,
                observed.survival,
                observed.stops[-1],
                color=look["color"],
                lw=0.7,
                alpha=0.55,
            )
    panels[0].set(title="First-hitting-time model", ylim=(0, 1.03), ylabel="Event-free probability")
    panels[1].set_title("Cox model")
    _finish(canvas, result)


def hazard(canvas: Figure, result: "Result") -> None:
    stop = result._set.spells.stop
    times = np.geomspace(stop[result._set.event].min(), stop.max(), _POINTS)
    found = over_time(result, result._subjects[0], times)
    for axes, name in zip(canvas.subplots(1, 2), ("hazard", "density"), strict=True):
        _curves(axes, times, found[name])
        axes.set(ylim=(0, 1.5 * np.nanmax(found[name][0]) or 1), ylabel=name.title())
    _finish(canvas, result)


def hazard_ratio(canvas: Figure, result: "Result") -> None:
    axes, times, entries = canvas.subplots(), result._span, []
    ratios = hazard_ratios(result, result._subjects[0], times)
    _curves(axes, times, ratios, first_group=1)
    for group, (name, effect) in enumerate(
        zip(result._contrasts, result._found.cox_effects, strict=True), 1
    ):
        look = style.group_style(group)
        constant = axes.axhline(
            np.exp(effect.estimate), color=look["color"], linewidth=1, linestyle=(0, (1, 2))
        )
        entries += [(Line2D([], [], **look), name), (constant, f"Cox: {name}")]
    axes.axhline(1, color=style.FAINT, linewidth=0.7)
    low, high = style.ratio_limits(ratios.ravel())
    axes.set(
        yscale="log", ylim=(low, high), ylabel="Hazard ratio", xlabel=label(time_axis(result._set))
    )
    style.log_axis(axes.yaxis, low, high)
    style.legend(canvas, entries)


def martingale(canvas: Figure, result: "Result") -> None:
    analysed = result._set
    middle, events = np.median(analysed.spells.stop[analysed.event]), analysed.event.astype(float)
    fitted = np.exp(result._found.model.logs(analysed.base, np.full(len(events), middle))[1].value)
    residuals = events - result._expected
    kinds = {"Martingale": residuals, "Deviance": deviance(residuals, events)}
    for axes, (name, values) in zip(canvas.subplots(1, 2), kinds.items(), strict=True):
        draw_residuals(axes, fitted, values)
        axes.set(
            ylabel=f"{name} residual",
            xlabel="Fitted event-free probability,\nat the median event time",
        )
