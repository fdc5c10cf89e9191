"""The figures of a first-hitting-time analysis."""

from collections.abc import Callable

import numpy as np

from threshold_nb.analyses.first_hitting_time.fit.values import FirstHittingTimeFit
from threshold_nb.analyses.shared.figures import NOT_DRAWN, SMOOTH
from threshold_nb.displays.canvas import Axes, Canvas, Legend
from threshold_nb.displays.display import Display, Prose
from threshold_nb.displays.figure import Figure
from threshold_nb.displays.plots import style
from threshold_nb.displays.plots.scatter import draw_residuals
from threshold_nb.displays.plots.survival import draw_steps
from threshold_nb.displays.wrapping import label
from threshold_nb.engine.arrays import Floats
from threshold_nb.phrasing import listed

NO_COMPARISON = Prose(["No column's levels are compared, so there are no hazard ratios."])
_POINTS = 200


def scenario_notes(fit: FirstHittingTimeFit) -> list[str]:
    """A footnote on the values at which the other columns are held; none if there are none."""
    if not fit.scenario:
        return []
    unset = len(fit.settings.scenario) < len(fit.scenario)
    default = " (by default, the median or the reference)" if unset else ""
    return [f"For a subject with {listed(fit.scenario, 30)}{default}."]


def _figure(
    fit: FirstHittingTimeFit, title: str, alt: str, draw: Callable[[Canvas], None], note: str
) -> list[Display]:
    notes = [f"Bands are pointwise {fit.level} intervals. {note}", *scenario_notes(fit)]
    if fit.withheld:
        return [Prose([f"This figure is left out, because {fit.withheld}."])]
    return [Figure(title, alt, draw, notes)]


def _curves(axes: Axes, times: Floats, with_limits: Floats, first_group: int = 0) -> None:
    for group, (estimate, lower, upper) in enumerate(with_limits.swapaxes(0, 1), first_group):
        look = style.group_style(group)
        style.band(axes, times, lower, upper, color=look["color"], alpha=0.12)
        axes.plot(times, estimate, **look)


def _finish(canvas: Canvas, fit: FirstHittingTimeFit) -> None:
    for axes in canvas.axes:
        axes.set_xlabel(label(fit.outcome.time_axis, 2.6))
    named = [(style.group_key(k), name) for k, (name, _) in enumerate(fit.groups) if name]
    if named:
        style.legend(canvas, named)


def survival(fit: FirstHittingTimeFit) -> list[Display]:
    """Fitted survival beside the Cox model's; only Kaplan-Meier curves if the model is withheld."""

    def draw(canvas: Canvas) -> None:
        end = fit.outcome.stop.max()
        panels = canvas.subplots(1, 2, sharey=True)
        times = np.linspace(0, end, _POINTS)
        events, by_cox = fit.cox_survival()
        _curves(panels[0], times, fit.fitted_survival(times))
        for group, seen in enumerate(fit.observed()):
            look = style.group_style(group)
            draw_steps(panels[1], events, by_cox[group], end, **look)
            faint = {"color": look["color"], "lw": 0.7, "alpha": 0.55}
            for axes in panels:
                draw_steps(axes, seen.time, seen.survival, seen.stops[-1], **faint)
        panels[0].set(title="First-hitting-time model", ylim=(0, 1.03))
        panels[0].set_ylabel("Event-free probability")
        panels[1].set_title("Cox model")
        _finish(canvas, fit)

    if fit.withheld:
        why = f"No fitted curve is drawn, because {fit.withheld}."
        return [fit.survival.figure(notes=[why])]
    alt = "Each group's fitted survival over its Kaplan-Meier curve: by this model, and by Cox's."
    note = (
        "The faint steps are Kaplan-Meier curves of each group as observed, whatever its other "
        "covariates."
    )
    if fit.survival.origin:
        note += f" Every curve is conditional, {fit.outcome.given_no_event(fit.survival.origin)}."
    elif fit.first_entries.max() > 0:
        note += (
            " Each curve is of those who reach its group's first entry, which is at "
            f"{fit.outcome.at_time(fit.first_entries.max())} at the latest."
        )
    return _figure(fit, "Fitted survival, beside the Cox model's", alt, draw, note)


def hazard(fit: FirstHittingTimeFit) -> list[Display]:
    """Each group's fitted hazard and density against time, with pointwise bands."""

    def draw(canvas: Canvas) -> None:
        stop = fit.outcome.stop
        times = np.geomspace(stop[fit.outcome.event].min(), stop.max(), _POINTS)
        predicted = fit.fitted(times)
        for axes, name in zip(canvas.subplots(1, 2), ("hazard", "density"), strict=True):
            _curves(axes, times, predicted[name])
            axes.set(ylim=(0, 1.5 * np.nanmax(predicted[name][0]) or 1), ylabel=name.title())
        _finish(canvas, fit)

    alt = "Each group's fitted hazard, and its density of event times, against time."
    note = "The curves run from the first event to the end of follow-up."
    return _figure(fit, "Fitted hazard and density", alt, draw, note)


def hazard_ratio(fit: FirstHittingTimeFit) -> list[Display]:
    """Each contrast's fitted hazard ratio against time, beside the Cox model's constant one."""

    def draw(canvas: Canvas) -> None:
        axes = canvas.subplots()
        entries = Legend()
        _curves(axes, fit.span, fit.ratio_curves, first_group=1)
        for group, cox in enumerate(fit.rows("cox_hazard_ratio"), 1):
            colour = style.group_style(group)["color"]
            constant = axes.axhline(cox.estimate, color=colour, linewidth=1, linestyle=(0, (1, 2)))
            entries += [(style.group_key(group), str(cox.group)), (constant, f"Cox: {cox.group}")]
        axes.axhline(1, color=style.FAINT, linewidth=0.7)
        low, high = style.ratio_limits(fit.ratio_curves.ravel())
        axes.set(yscale="log", ylim=(low, high), ylabel="Hazard ratio")
        axes.set_xlabel(label(fit.outcome.time_axis))
        style.log_axis(axes.yaxis, low, high)
        style.legend(canvas, entries)

    if fit.converged and not fit.contrasts:
        return [NO_COMPARISON]
    alt = "The fitted hazard ratio against time, beside the Cox model's constant one."
    note = (
        "The curve spans the middle 95% of the event times, while every level has someone at risk."
    )
    if len(fit.contrasts) == 1:
        note += f" {fit.outcome.axis_key(str(fit.groups[1][0]))}."
    return _figure(fit, "Hazard ratio over time", alt, draw, note)


def martingale(fit: FirstHittingTimeFit) -> list[Display]:
    """Martingale and deviance residuals, against fitted survival at the median event time."""

    def draw(canvas: Canvas) -> None:
        fitted = fit.survival_at_median()
        kinds = fit.residuals.by_row().items()
        for axes, (name, values) in zip(canvas.subplots(1, 2), kinds, strict=True):
            draw_residuals(axes, fitted, values)
            axes.set_ylabel(f"{name} residual")
            axes.set_xlabel("Fitted event-free probability,\nat the median event time")

    alt = "Both residuals against each subject's fitted survival, each with a running mean."
    figure = Figure("Martingale and deviance residuals", alt, draw, [SMOOTH])
    return [figure if fit.converged else NOT_DRAWN]
