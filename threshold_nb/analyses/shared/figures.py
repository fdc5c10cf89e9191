"""The figures that several methods show."""

import numpy as np

from threshold_nb.analyses.base.fit import Fit
from threshold_nb.analyses.shared.fit.survival import Residuals
from threshold_nb.displays.canvas import Canvas
from threshold_nb.displays.display import Display, Prose
from threshold_nb.displays.figure import Figure
from threshold_nb.displays.plots import style

NOT_DRAWN = Prose(["The fit did not converge, so this figure is left out."])
SMOOTH = "The curve is a running mean over a third of the points. At most 2,000 points are drawn."


def cox_snell_figure(fit: Fit, residuals: Residuals) -> list[Display]:
    """The Cox-Snell residuals' cumulative hazard; or a line that the fit did not converge."""

    def draw(canvas: Canvas) -> None:
        axes = canvas.subplots()
        curve = residuals.cox_snell_curve()
        known = np.flatnonzero(curve.survival > 0)
        shown = known[style.thinned(curve.time[known], 1000)]
        time = curve.time[shown]
        end = curve.time.max()
        with np.errstate(divide="ignore"):
            hazard, upper, lower = -np.log([curve.survival, curve.lower, curve.upper])[:, shown]
        upper = upper.clip(0, 99)
        axes.fill_between(time, lower, upper, step="post", color=style.ACCENT, alpha=0.15, lw=0)
        (observed,) = axes.step(time, hazard, where="post", color=style.ACCENT)
        (ideal,) = axes.plot([0, end], [0, end], color=style.INK, linestyle="--", linewidth=0.8)
        axes.set(xlabel="Cox-Snell residual", ylabel="Cumulative hazard")
        axes.set_ylim(0, 1.1 * hazard.max(initial=end))
        style.legend(canvas, [(observed, "Residuals, with 95% limits"), (ideal, "A perfect fit")])

    alt = "The cumulative hazard of the Cox-Snell residuals, beside the diagonal."
    note = "The residuals are treated as survival times, censored where the subject is."
    return [Figure("Cox-Snell residuals", alt, draw, [note], 2.9) if fit.converged else NOT_DRAWN]
