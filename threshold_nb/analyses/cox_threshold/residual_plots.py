"""The ink of the figures that check the fit."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.figure import Figure

from threshold_nb.analyses.cox_threshold.drawing import marker_axis
from threshold_nb.analyses.cox_threshold.estimates import coefficients
from threshold_nb.analyses.cox_threshold.thresholds import Threshold
from threshold_nb.analyses.standard.curves import time_axis
from threshold_nb.displays.plots import style
from threshold_nb.displays.plots.scatter import draw_residuals
from threshold_nb.displays.wrapping import label
from threshold_nb.engine.cox.residuals import deviance

if TYPE_CHECKING:
    from threshold_nb.analyses.cox_threshold.result import CoxThresholdResult as Result


def martingale(canvas: Figure, result: "Result", each: Threshold) -> None:
    residuals = result._found.fitted.hazards.martingale
    kinds = {
        "Martingale": residuals,
        "Deviance": deviance(residuals, result._set.event.astype(float)),
    }
    for axes, (name, values) in zip(canvas.subplots(1, 2), kinds.items(), strict=True):
        draw_residuals(axes, each.marker, values)
        axes.axvline(each.position.cut, color=style.SECOND, linewidth=0.8, linestyle="-.")
        axes.set_ylabel(f"{name} residual")
        marker_axis(axes, each, each.marker.min(), each.marker.max(), 2.6)


def schoenfeld(canvas: Figure, result: "Result", terms: Sequence[int]) -> None:
    fitted, rows = result._found.fitted, coefficients(result)
    times, scaled = (
        fitted.trial.follow_up.stop[fitted.trial.outcome.failed],
        fitted.scaled_schoenfeld(),
    )
    across = len(terms) if len(terms) <= 3 else 2 if len(terms) == 4 else 3
    longest = max(len(rows[term].label) for term in terms)
    across = 1 if longest > 110 else min(across, 2) if longest > 55 else across
    down = -(-len(terms) // across)
    canvas.set_figheight(0.4 + min(2.2, 7 / down) * down)
    for place, term in enumerate(terms):
        axes = canvas.add_subplot(down, across, place + 1)
        axes.set_title(label(rows[term].label, 6.1 / across - 0.55, most_lines=5, bold=True))
        if np.isfinite(rows[term].estimate):
            draw_residuals(axes, times, scaled[term], rows[term].estimate)
        else:
            axes.text(0.5, 0.5, "Not estimable", ha="center", transform=axes.transAxes)
    canvas.supxlabel(label(time_axis(result._set)), fontsize=9)
    canvas.supylabel("Coefficient", fontsize=9)
