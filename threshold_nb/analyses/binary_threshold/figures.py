"""The figures of a binary threshold analysis."""

from functools import partial
from math import isnan

import numpy as np

from threshold_nb.analyses.binary_threshold.fit.values import BinaryThresholdFit
from threshold_nb.analyses.shared.figures import NOT_DRAWN
from threshold_nb.analyses.shared.markers import axis_label, marker_ticks
from threshold_nb.data.subjects.analysed import EVERYONE
from threshold_nb.displays import formats
from threshold_nb.displays.canvas import Axes, Canvas, Legend
from threshold_nb.displays.display import Display, Prose
from threshold_nb.displays.figure import Figure
from threshold_nb.displays.plots import style
from threshold_nb.displays.plots.forest import ForestRow, draw_forest
from threshold_nb.displays.wrapping import label
from threshold_nb.engine.arrays import Floats

NAIVE = (
    "Corrected results allow for the error in the readings. Naive ones take each reading as exact."
)
FAULTS = {
    "curve": "the model would take the biomarker's own curved effect for the treatment's",
    "other_side": "the arms differ where the model allows no effect",
    "heap": "the threshold is beside readings that have no normal error",
}


def effect_format(fit: BinaryThresholdFit) -> formats.Format:
    """How a treatment effect is printed: as an odds ratio, or as a probit difference."""
    return formats.ratio if fit.settings.link == "logit" else partial(formats.fixed, places=2)


def _axis(axes: Axes, fit: BinaryThresholdFit, places: Floats, width: float = 6.0) -> None:
    ticks = marker_ticks(fit.marker, places.min(), places.max(), int(1.4 * width) + 1)
    axes.set_xticks([*ticks], [*ticks.values()])
    axes.set_xlabel(label(axis_label(fit.marker), width))


def _mark(axes: Axes, fit: BinaryThresholdFit) -> Legend:
    if isnan(fit.threshold):
        return []
    line = axes.axvline(fit.place, color=style.SECOND, lw=1)
    name = "Threshold" if fit.stands else "Not supported"
    return [(line, f"{name}, {fit.cuts.text(fit.threshold)}")]


def _mark_the_answer(axes: Axes, fit: BinaryThresholdFit) -> Legend:
    if fit.leading_cut is None:
        return _mark(axes, fit)
    place = fit.marker.cut_from_units(fit.leading_cut.estimate)
    return [(axes.axvline(place, color=style.SECOND, lw=1), f"Cut, {fit.check.text}")]


def forest(fit: BinaryThresholdFit) -> list[Display]:
    """The treatment's effect beyond each cut of the joint tests, corrected and naive."""

    def draw(canvas: Canvas) -> None:
        rows = []
        linear = fit.settings.link == "probit"
        for prefix in fit.corrections:
            if fit.error_sd:
                rows.append(ForestRow("Naive" if prefix else "Corrected"))
            for row, both in zip(fit.effects(f"{prefix}cut_effect"), fit.above_cuts, strict=True):
                cells = [f"{rate.responses}/{rate.n}" for rate in both]
                cells.append(formats.with_interval(*row.with_limits, effect_format(fit)))
                rows.append(
                    ForestRow(str(row.group), cells, row.with_limits, row.group == EVERYONE)
                )
        columns = [(fit.marker.label, 1.3), *((arm, 0.95) for arm in fit.arms.names)]
        columns.append((f"{name.capitalize()} ({fit.level} CI)", 1.35))
        caption = fit.outcome.axis_key(fit.arms.treatment, 0 if linear else 1)
        draw_forest(canvas, columns, rows, caption, linear=linear)

    if fit.misfit.fault == "curve":
        return [Prose([f"No effect {fit.cuts.side} a cut is estimable: {FAULTS['curve']}."])]
    by_cut = (effect for correction in fit.corrections.values() for effect in correction.by_cut)
    if all(isnan(effect.estimate) for effect in by_cut):
        return [NOT_DRAWN]
    name = fit.effect_name
    title = f"{name.capitalize()} {fit.cuts.side} each cut"
    alt = f"A forest plot of the {name} {fit.cuts.side} each cut in the biomarker."
    note = (
        f"Counts are {fit.counts} {fit.cuts.side} the cut. Each row is a model of all the "
        "subjects, in which the treatment acts only there. NE: its fit diverged."
    )
    return [Figure(title, alt, draw, [note, NAIVE] if fit.error_sd else [note])]


def response(fit: BinaryThresholdFit) -> list[Display]:
    """Each arm's observed rates in bins of the biomarker, with the model's curves if they hold."""
    has_curves = fit.converged and not (fit.misfit.fault or fit.leading_cut)

    def draw(canvas: Canvas) -> None:
        axes = canvas.subplots()
        entries = Legend()
        cut = fit.place
        low, high = np.quantile(fit.marker.transformed, [0.01, 0.99])
        step = [cut, cut + fit.cuts.sign * 1e-9 * (high - low)] if fit.converged else []
        grid = np.sort([*np.linspace(low, high, 150), *step])
        for arm, (name, bins) in enumerate(zip(fit.arms.names, fit.rate_bins, strict=True)):
            look = style.group_style(arm)
            rate, lower, upper = np.array([point.values for point in bins]).T
            nudge = (arm - 0.5) * 0.012 * (high - low)  # so that the arms' bars stand apart
            x = np.array([point.middle for point in bins]) + nudge
            axes.vlines(x, lower, upper, color=look["color"], linewidth=0.6)
            axes.plot(x, rate, "so"[arm], color=look["color"], markersize=4)
            entries.append((axes.plot([], [], marker="so"[arm], markersize=4, **look)[0], name))
            if has_curves:
                axes.plot(grid, fit.response_curve(grid, bool(arm)), **look)
        _axis(axes, fit, grid)
        axes.set(ylabel=fit.rate.capitalize(), ylim=(0, None))
        style.percent_axis(axes.yaxis)
        style.legend(canvas, entries + _mark_the_answer(axes, fit), 3)

    alt = f"Each arm's observed {fit.rate}s in bins of the biomarker."
    note = (
        f"Points are observed rates in bins of about equal size, with exact {fit.level} intervals."
    )
    if has_curves:
        note += " Curves are the threshold model's, averaged over any covariates."
    if has_curves and fit.error_sd:
        note += " Error in the readings blurs the step."
    return [Figure(f"{fit.rate.capitalize()} against {fit.marker.label}", alt, draw, [note])]


def criterion(fit: BinaryThresholdFit) -> list[Display]:
    """The test statistic at every cut searched, with the threshold and its interval marked."""

    def draw(canvas: Canvas) -> None:
        axes = canvas.subplots()
        entries = Legend()
        for number, correction in enumerate(fit.corrections.values()):
            assert correction.search
            cuts = fit.cuts.sign * correction.search.cuts
            look = style.group_style(1 - number)
            look |= {"drawstyle": "default" if correction.sigma else "steps-post"}
            (line,) = axes.plot(cuts, correction.search.values, lw=0.7 if number else 1.4, **look)
            name = "Corrected score" if correction.sigma else "Naive likelihood ratio"
            entries.append((line, name if fit.error_sd else "Likelihood ratio"))
        _axis(axes, fit, cuts)
        axes.set(ylabel="Chi-square statistic", ylim=(0, None))
        entries += _mark(axes, fit)
        if fit.interval:
            span = axes.axvspan(*fit.interval, color=style.SECOND, alpha=0.08, linewidth=0)
            entries.append((span, "Its interval"))
        style.legend(canvas, entries)

    if not fit.reported.search:
        return [Prose(["The threshold was fixed, so there was no search."])]
    alt = "The test statistic against the cut, with the best cut and its interval marked."
    note = (
        "The threshold is where the curve is highest. A flat curve, or several peaks, means that "
        "the data do not fix it. The highest of many statistics cannot be read as one test."
    )
    figure = Figure(f"Evidence of an effect {fit.cuts.side} each cut", alt, draw, [note])
    return [NOT_DRAWN if isnan(fit.threshold) else figure]


def chance_above(fit: BinaryThresholdFit) -> list[Display]:
    """The chance that the true value is above the threshold, against the reading."""

    def draw(canvas: Canvas) -> None:
        axes = canvas.subplots()
        w = fit.marker.transformed
        cut = fit.place
        half_width = 4 * fit.error_sd
        grid = np.linspace(max(cut - half_width, w.min()), min(cut + half_width, w.max()), 200)
        axes.plot(grid, fit.chance_above(grid), color=style.ACCENT)
        style.rug(axes, w, grid[0], grid[-1])
        _axis(axes, fit, grid)
        axes.set(ylabel="Chance of being truly above", ylim=(-0.05, 1.02))
        style.percent_axis(axes.yaxis)
        style.legend(canvas, _mark(axes, fit))

    if not fit.error_sd:
        return [Prose(["No measurement error was given, so each reading is taken as exact."])]
    alt = "The chance that the true value is above the threshold, rising with the reading."
    note = (
        "It takes the threshold and the error's size as known, and uses a smooth estimate of how "
        "the true values are distributed. Ticks mark the readings."
    )
    figure = Figure("Chance of being truly above the threshold", alt, draw, [note])
    return [NOT_DRAWN if isnan(fit.threshold) else figure]


def residuals(fit: BinaryThresholdFit) -> list[Display]:
    """Each arm's observed less fitted rates, in bins of the biomarker."""

    def draw(canvas: Canvas) -> None:
        panels = canvas.subplots(1, 2, sharey=True, sharex=True)
        for arm, (axes, bins) in enumerate(zip(panels, fit.residual_bins, strict=True)):
            x, gap, lower, upper = np.array([(point.middle, *point.values) for point in bins]).T
            axes.fill_between(x, lower, upper, color=style.FAINT, alpha=0.18, linewidth=0)
            axes.axhline(0, color=style.INK, linewidth=0.6)
            axes.plot(x, gap, "so"[arm], color=style.group_style(arm)["color"], markersize=4)
            axes.set_title(label(fit.arms.names[arm], 2.8))
            _axis(axes, fit, x, 2.8)
            marks = _mark(axes, fit)
        panels[0].set_ylabel("Observed less fitted rate")
        style.percent_axis(panels[0].yaxis)
        style.legend(canvas, marks)

    alt = f"The observed less the fitted {fit.rate} in bins of the biomarker, for each arm."
    note = "The shaded band is two standard errors either way."
    return [Figure("Binned residuals", alt, draw, [note]) if fit.converged else NOT_DRAWN]
