"""The ink of the figures that methods share."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from threshold_nb.displays.plots import style
from threshold_nb.engine.survival.kaplan_meier import kaplan_meier


def cox_snell(canvas: Figure, residuals: pd.DataFrame) -> None:
    axes = canvas.subplots()
    curve = kaplan_meier(residuals["cox_snell"].to_numpy(), residuals["events"].to_numpy() > 0)
    known = np.flatnonzero(curve.survival > 0)
    shown = known[style.thinned(curve.time[known], 1000)]
    time, end = curve.time[shown], curve.time.max()
    with np.errstate(divide="ignore"):
        hazard, upper, lower = -np.log(
            [curve.survival[shown], curve.lower[shown], curve.upper[shown]]
        )
    axes.fill_between(
        time, lower, upper.clip(0, 99), step="post", color=style.ACCENT, alpha=0.15, lw=0
    )
    (found,) = axes.step(time, hazard, where="post", color=style.ACCENT)
    (ideal,) = axes.plot([0, end], [0, end], color=style.INK, linestyle="--", linewidth=0.8)
    axes.set(xlabel="Cox-Snell residual", ylabel="Cumulative hazard")
    axes.set_ylim(0, 1.1 * hazard.max(initial=end))
    style.legend(canvas, [(found, "Residuals, with 95% limits"), (ideal, "A perfect fit")])
