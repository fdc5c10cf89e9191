"""The figures that show the effect across a biomarker's range."""

from collections.abc import Iterable, Iterator
from functools import partial

import numpy as np

from threshold_nb.analyses.cox_threshold.figures.parts import (
    SEVERAL_EVENTS,
    cut_line,
    for_each_threshold,
    marker_axis,
    model_note,
    spread_if_skewed,
    support_note,
    threshold_line,
)
from threshold_nb.analyses.cox_threshold.fit.threshold import Threshold
from threshold_nb.analyses.cox_threshold.fit.values import CoxThresholdFit
from threshold_nb.analyses.shared.figures import NOT_DRAWN
from threshold_nb.displays import formats
from threshold_nb.displays.canvas import Canvas, Legend
from threshold_nb.displays.display import Display, Prose
from threshold_nb.displays.figure import Figure
from threshold_nb.displays.plots import style
from threshold_nb.displays.plots.forest import ForestRow, draw_forest
from threshold_nb.displays.wrapping import label
from threshold_nb.results.estimates import Estimate


def _held_still(fit: CoxThresholdFit, covariates: bool) -> Iterator[str]:
    if covariates:
        yield "The model's covariates are at their means."
    if len(fit.thresholds) > 1:
        yield "The model's other biomarkers are at their medians."


def _band_note(fit: CoxThresholdFit) -> str:
    if fit.distorts_treatment:
        return (
            "The data contradict the model's shape, so its curve is no estimate, and has no band."
        )
    allowing = ", allowing for the search" if fit.searched else ""
    return f"The band is a pointwise {fit.level} interval{allowing}."


@for_each_threshold
def hazard_ratio(fit: CoxThresholdFit, threshold: Threshold) -> Display:
    """The model's hazard ratio across the biomarker, over estimates from sliding windows."""
    if not fit.converged:
        return NOT_DRAWN
    arms = fit.subjects.arms
    what = f"Hazard ratio of {arms.contrast}" if arms else "Hazard ratio"
    notes = [
        f"{_band_note(fit)} Ticks show observed values; the lowest and highest 1% are left out.",
        f"Each point is fitted to a window of {formats.percent(fit.window_share)} of the values, "
        "assumes no shape, and stands at the window's median. Windows overlap.",
    ]
    if arms:
        notes.insert(0, f"{fit.outcome.axis_key(arms.treatment)}.")
    else:
        notes.append(
            "The curve is against the median value, and the points against the middle window."
        )
    notes += _held_still(fit, bool(fit.settings.interacts))
    alt = f"{what} across {threshold.label}, by the model and in windows."
    return Figure(
        f"Hazard ratio by {threshold.label}", alt, partial(_draw_ratio, fit, threshold), notes, 3.6
    )


def _draw_ratio(fit: CoxThresholdFit, threshold: Threshold, canvas: Canvas) -> None:
    axes = canvas.subplots()
    grid, (ratio, lower, upper) = fit.ratio_curve(threshold)
    if fit.distorts_treatment:
        lower = upper = ratio
    style.band(axes, grid, lower, upper)
    (curve,) = axes.plot(grid, ratio, color=style.ACCENT)
    windows = fit.effects[threshold.number].windows
    points = np.array([window.ratio.with_limits for window in windows]).reshape(-1, 3).T
    middles = [window.cut for window in windows]
    axes.vlines(middles, points[1].clip(1e-9), points[2].clip(0, 1e9), color=style.INK, lw=0.5)
    (dots,) = axes.plot(middles, points[0], "o", color=style.INK, markersize=3.5)
    axes.axhline(1, color=style.FAINT, linewidth=0.7)
    bottom, top = style.ratio_limits(np.concatenate([lower, upper, points.ravel()]))
    axes.set(yscale="log", ylim=(bottom / (top / bottom) ** 0.05, top), ylabel="Hazard ratio")
    style.log_axis(axes.yaxis, bottom, top)
    style.rug(axes, threshold.marker, grid[0], grid[-1])
    marker_axis(axes, threshold, grid[0], grid[-1])
    spread_if_skewed(axes, threshold, grid[0], grid[-1])
    entries: Legend = [(curve, f"{fit.settings.shape.title()} model"), (dots, "Sliding windows")]
    leading = fit.cut_in_place_of(threshold)
    if leading:
        line = cut_line(axes, threshold.markers[0].cut_from_units(leading.value))
        entries.append((line, f"Cut in the answer: {leading.check.text}"))
    else:
        entries.append(threshold_line(axes, fit, threshold))
    style.legend(canvas, entries, 3)


def _ratios_note(fit: CoxThresholdFit, ratios: Iterable[Estimate], searched: bool) -> str:
    texts = (
        f"{row.group}: {formats.with_interval(*row.with_limits, formats.ratio)}" for row in ratios
    )
    allowing = ", allowing for the search" if searched else ""
    return f"Hazard ratio ({fit.level} CI{allowing}) for {'; '.join(texts)}."


@for_each_threshold
def survival(fit: CoxThresholdFit, threshold: Threshold) -> Display:
    """Kaplan-Meier curves on each side of the model's threshold."""
    effects = fit.effects[threshold.number]
    assert effects.survival
    note = _ratios_note(fit, (side.ratio for side in effects.sides), threshold.profile is not None)
    where = f"on each side of the threshold in {threshold.label}"
    return effects.survival.figure(where, [note, *support_note(fit, [threshold])])


def survival_at_leading_cuts(fit: CoxThresholdFit) -> Iterator[Figure]:
    """Kaplan-Meier curves on each side of any cut that the answer gives in a threshold's place."""
    for cut in fit.leading_cuts:
        note = _ratios_note(fit, (side.ratio for side in cut.check.sides), searched=True)
        where = f"on each side of {cut.check.marker.label} = {cut.check.text}"
        yield cut.survival.figure(where, [note])


@for_each_threshold
def cut_offs(fit: CoxThresholdFit, threshold: Threshold) -> Display:
    """A forest plot of the hazard ratios that other cut-offs in the biomarker would give."""

    def draw(canvas: Canvas) -> None:
        arms = fit.subjects.arms
        rows = []
        headings = (
            ["At or below the cut-off", "Above the cut-off"] if arms else ["Above vs at or below"]
        )
        for heading, side in zip(headings, fit.effects[threshold.number].cut_offs, strict=True):
            rows.append(ForestRow(heading))
            for at in side:
                name = f"{at.ratio.group} {threshold.text_at(at.cut)}"
                ratio = at.ratio.with_limits
                cells = [str(at.ratio.n), str(at.ratio.events)]
                cells.append(formats.with_interval(*ratio, formats.ratio))
                rows.append(ForestRow(name, cells, ratio, marked=at.cut == threshold.cut))
        columns = [("Cut-off", 1.3), ("N", 0.55), ("Events", 0.7)]
        columns.append((f"Hazard ratio ({fit.level}\u00a0CI)", 1.45))
        draw_forest(
            canvas, columns, rows, fit.outcome.axis_key(arms.treatment) if arms else "Hazard ratio"
        )

    intervals = (
        "The intervals allow for the search" if threshold.profile else "Each interval stands alone"
    )
    notes = [
        model_note(fit),
        f"Diamonds mark the model's threshold. {intervals}. The subgroups overlap: this shows how "
        "stable the effect is, and is no set of tests.",
    ]
    alt = f"A forest plot of hazard ratios at cut-offs across the range of {threshold.label}."
    title = f"Hazard ratios over a range of cut-offs in {threshold.label}"
    return Figure(title, alt, draw, notes)


@for_each_threshold
def predicted(fit: CoxThresholdFit, threshold: Threshold) -> Display:
    """The model's survival at three percentiles of the biomarker; or why it predicts none."""
    if not fit.converged:
        return NOT_DRAWN
    if fit.recurs:
        return SEVERAL_EVENTS
    if fit.distorts_treatment:
        return Prose(["The data contradict the model's shape, so it predicts nothing."])
    if fit.baseline_is_thin:
        return Prose(["An event came while almost nobody had entered, so nothing is predicted."])
    notes = [f"From the model, at the 10th, 50th and 90th percentiles of {threshold.label}."]
    notes += _held_still(fit, bool(fit.subjects.covariates))
    if fit.subjects.strata.names:
        notes.append(f"For the largest stratum: {fit.subjects.strata.label(fit.largest_stratum)}.")
    alt = f"Predicted event-free probability over time, at three values of {threshold.label}."
    title = f"Predicted survival at three values of {threshold.label}"
    return Figure(title, alt, partial(_draw_predicted, fit, threshold), notes, 3.0)


def _draw_predicted(fit: CoxThresholdFit, threshold: Threshold, canvas: Canvas) -> None:
    stops = fit.outcome.stop[fit.subjects.stratum == fit.largest_stratum]
    times = np.union1d(0.0, stops[style.thinned(stops, 400)])
    names = [name for name, _ in fit.subjects.arm_groups]
    panels = canvas.subplots(1, 3, sharey=True)
    for group in range(len(names) or 1):
        for axes, curve in zip(panels, fit.predicted(threshold, bool(group), times), strict=True):
            axes.step(times, curve, where="post", **style.group_style(group if names else 1))
    for axes, (share, cut) in zip(
        panels, fit.effects[threshold.number].percentiles.items(), strict=True
    ):
        axes.set_title(label(f"{share}th percentile: {threshold.rounded(cut)}", 2, bold=True))
        axes.set(ylim=(0, 1.03), xticks=fit.outcome.round_times(times[-1], 4))
        axes.xaxis.set_major_formatter(lambda time, _: formats.significant(time, 6))
    panels[0].set_ylabel("Event-free probability")
    panels[1].set_xlabel(label(fit.outcome.time_axis))
    if names:
        style.legend(canvas, [(style.group_key(k), name) for k, name in enumerate(names)])
