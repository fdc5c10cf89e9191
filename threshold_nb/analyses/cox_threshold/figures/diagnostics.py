"""The figures that check the fit."""

from collections.abc import Sequence
from functools import partial
from math import ceil

import numpy as np

from threshold_nb.analyses.cox_threshold.figures.parts import (
    SEVERAL_EVENTS,
    for_each_threshold,
    marker_axis,
)
from threshold_nb.analyses.cox_threshold.fit.threshold import Threshold
from threshold_nb.analyses.cox_threshold.fit.values import CoxThresholdFit
from threshold_nb.analyses.shared.figures import NOT_DRAWN, SMOOTH, cox_snell_figure
from threshold_nb.displays.canvas import Canvas
from threshold_nb.displays.display import Display
from threshold_nb.displays.figure import Figure
from threshold_nb.displays.plots import style
from threshold_nb.displays.plots.scatter import draw_residuals
from threshold_nb.displays.wrapping import label

_PANELS = 6  # in one figure


@for_each_threshold
def martingale(fit: CoxThresholdFit, threshold: Threshold) -> Display:
    """Martingale and deviance residuals against the biomarker, with its threshold marked."""

    def draw(canvas: Canvas) -> None:
        kinds = fit.residuals.by_row().items()
        for axes, (name, values) in zip(canvas.subplots(1, 2), kinds, strict=True):
            draw_residuals(axes, threshold.marker, values)
            axes.axvline(threshold.cut, color=style.SECOND, linewidth=0.8, linestyle="-.")
            axes.set_ylabel(f"{name} residual")
            marker_axis(axes, threshold, threshold.marker.min(), threshold.marker.max(), 2.6)

    alt = f"Martingale and deviance residuals against {threshold.label}, each with a running mean."
    notes = [SMOOTH]
    if fit.subjects.subject is not None:
        notes.append("Each point is one interval of a subject's follow-up.")
    title = f"Martingale and deviance residuals, by {threshold.label}"
    return Figure(title, alt, draw, notes, 2.9) if fit.converged else NOT_DRAWN


def cox_snell(fit: CoxThresholdFit) -> list[Display]:
    """The Cox-Snell plot of overall fit; left out if any subject has several events."""
    return [SEVERAL_EVENTS] if fit.recurs else cox_snell_figure(fit, fit.residuals)


def schoenfeld(fit: CoxThresholdFit) -> list[Display]:
    """Scaled Schoenfeld residuals against time: a panel for each coefficient, six to a figure."""
    if not fit.converged:
        return [NOT_DRAWN]
    terms = range(len(fit.coefficients))
    figures = list[Display]()
    alt = "Scaled Schoenfeld residuals against time, with a panel for each coefficient."
    notes = [f"The dotted line is the fitted coefficient. {SMOOTH}"]
    for part, first in enumerate(terms[::_PANELS], 1):
        title = f"Scaled Schoenfeld residuals{f' (part {part})' if len(terms) > _PANELS else ''}"
        draw = partial(_draw_schoenfeld, fit, terms[first : first + _PANELS])
        figures.append(Figure(title, alt, draw, notes))
    return figures


def _draw_schoenfeld(fit: CoxThresholdFit, terms: Sequence[int], canvas: Canvas) -> None:
    rows = fit.coefficients
    times, scaled = fit.schoenfeld()
    across = 2 if len(terms) == 4 else min(len(terms), 3)
    longest = max(len(rows[term].label) for term in terms)
    if longest > 55:  # characters: a long title needs a wider panel
        across = 1 if longest > 110 else min(across, 2)
    down = ceil(len(terms) / across)
    canvas.set_figheight(0.4 + min(2.2, 7 / down) * down)
    for place, term in enumerate(terms):
        axes = canvas.add_subplot(down, across, place + 1)
        axes.set_title(label(rows[term].label, 6.1 / across - 0.55, most_lines=5, bold=True))
        if np.isfinite(rows[term].estimate):
            draw_residuals(axes, times, scaled[term], rows[term].estimate)
        else:
            axes.text(0.5, 0.5, "Not estimable", ha="center", transform=axes.transAxes)
    canvas.supxlabel(label(fit.outcome.time_axis), fontsize=9)
    canvas.supylabel("Coefficient", fontsize=9)
