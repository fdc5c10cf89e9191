"""The figures of a cut with no arm: the ROC curve, and the outcome in each band."""

import numpy as np

from threshold_nb.analyses.cut_point.fit.values import CutPointFit
from threshold_nb.analyses.shared.sides import plot_of
from threshold_nb.displays import formats
from threshold_nb.displays.canvas import Canvas
from threshold_nb.displays.display import Display
from threshold_nb.displays.figure import Figure
from threshold_nb.displays.plots import style


def roc(fit: CutPointFit) -> list[Display]:
    """The ROC curve, with the cut marked; none unless the endpoint is a response with no arm."""
    accuracy = fit.accuracy
    if accuracy is None or len(fit.cuts.ranks.values) == 2:
        return []
    area = formats.with_interval(*accuracy.area.with_limits, lambda value: formats.fixed(value, 3))

    def draw(canvas: Canvas) -> None:
        axes = canvas.subplots()
        (sensitivity, specificity) = accuracy.curve
        corner = float(accuracy.is_upper_positive)  # where the cut lies below every value
        shown = style.thinned(np.arange(len(sensitivity), dtype=float))
        x = np.append(corner, 1 - specificity[shown])
        y = np.append(corner, sensitivity[shown])
        axes.plot([0, 1], [0, 1], color=style.FAINT, linestyle=":", linewidth=0.8)
        (curve,) = axes.plot(x, y, color=style.ACCENT, clip_on=False)
        entries = [(curve, "Every cut")]
        for rows, fill, name in (
            (accuracy.at_the_cut, style.SECOND, str(accuracy.at_the_cut[0].group)),
            (accuracy.corrected, "white", "Corrected for the search"),
        ):
            if rows:
                point = 1 - rows[1].estimate, rows[0].estimate
                (mark,) = axes.plot(*point, "D", color=style.SECOND, mfc=fill, ms=5, clip_on=False)
                entries.append((mark, name))
        axes.set(xlim=(0, 1), ylim=(0, 1), xlabel="1 − specificity", ylabel="Sensitivity")
        axes.set_box_aspect(1)
        for axis in (axes.xaxis, axes.yaxis):
            style.percent_axis(axis)
        style.legend(canvas, entries, len(entries))

    notes = [
        f"{'High' if accuracy.is_upper_positive else 'Low'} values are taken as positive. The "
        f"chance that a subject with the {'response' if fit.outcome.benefit > 0 else 'event'} "
        f"has a higher value than one without is {area}, with DeLong's {fit.level} CI."
    ]
    alt = f"Sensitivity against one less specificity, over every cut in {fit.marker.label}."
    return [Figure(f"ROC curve of {fit.marker.label}", alt, draw, notes, 3.6)]


def band_outcomes(fit: CutPointFit) -> list[Display]:
    """The figure of the outcome in each band between named cuts; only with no arm, and 3 bands."""
    if fit.subjects.arms or len(fit.band_groups) < 3:
        return []
    plot = plot_of(fit.subjects, fit.comparer.analysed.outcome, [("", fit.band_groups)])
    return [plot.figure(f"in each band of {fit.marker.label}")]
