"""The figures that show how well the data fix a threshold."""

import numpy as np

from threshold_nb.analyses.cox_threshold.figures.parts import (
    for_each_threshold,
    marker_axis,
    threshold_line,
)
from threshold_nb.analyses.cox_threshold.fit.threshold import Threshold
from threshold_nb.analyses.cox_threshold.fit.values import CoxThresholdFit
from threshold_nb.displays.canvas import Canvas
from threshold_nb.displays.display import Display, Prose
from threshold_nb.displays.figure import Figure
from threshold_nb.displays.plots import style


def _fixed(each: Threshold) -> Prose:
    return Prose([f"The threshold in {each.label} was fixed at {each.text}: there was no search."])


@for_each_threshold
def profile(fit: CoxThresholdFit, each: Threshold) -> Display:
    if each.profile is None:
        return _fixed(each)
    notes = [
        "The shaded thresholds, where the profile is above the dashed line, make up the "
        f"{fit.level} interval. Ticks show observed values."
    ]
    if fit.settings.shape == "step":
        notes.append("A step's threshold stands for every cut up to the next observed value.")
    if each.profile.passed_over:
        notes.append("Crosses mark candidates that were passed over, because a term was infinite.")
    if each.is_index:
        notes.append(
            "The weights are fitted again at each point, with the threshold held at the same "
            "number of standard deviations from the index's mean."
        )
    alt = f"The profile peaks at {each.text}, and its interval is {each.interval_text}."
    title = f"Profile likelihood of the threshold in {each.label}"
    return Figure(title, alt, lambda canvas: _draw_profile(canvas, fit, each), notes, 3.2)


def _draw_profile(canvas: Canvas, fit: CoxThresholdFit, each: Threshold) -> None:
    assert each.profile
    assert each.interval
    axes = canvas.subplots()
    found = each.profile
    level = -each.interval.critical / 2
    drop = np.where(np.isfinite(found.loglik), found.loglik - fit.loglik, np.nan)
    steps = "steps-post" if fit.settings.shape == "step" else "default"
    finite = np.where(found.converged, drop, np.nan)
    (curve,) = axes.plot(found.cuts, finite, color=style.INK, drawstyle=steps)
    axes.plot(
        found.cuts[~found.converged], drop[~found.converged], "x", color=style.FAINT, markersize=4
    )
    axes.plot(each.cut, 0, "o", color=style.SECOND, markersize=4)
    for low, high in each.interval.pieces:
        if steps != "default" and high < found.cuts[-1]:  # a step's cut holds up to the next value
            high = each.marker[each.marker > high].min()
        band = axes.axvspan(low, high, color=style.ACCENT, alpha=0.13, linewidth=0)
    limit = axes.axhline(level, color=style.ACCENT, linestyle="--", linewidth=0.9)
    bottom = min(np.nanmin(drop), 1.3 * level)
    axes.set_ylim(1.12 * bottom, np.nanmax(drop) - 0.08 * bottom)
    axes.set_ylabel("Log likelihood\nless its maximum")
    style.rug(axes, each.marker, *found.limits)
    marker_axis(axes, each, *found.limits)
    interval = f"{fit.level} interval: {each.interval_text}"
    entries = [
        (curve, "Profile"),
        threshold_line(axes, fit, each),
        (limit, "Limit of the interval"),
    ]
    style.legend(canvas, [*entries, (band, interval)])


@for_each_threshold
def stability(fit: CoxThresholdFit, each: Threshold) -> Display:
    optimism = fit.inference.optimism
    if each.profile is None:
        return _fixed(each)
    if optimism is None or not len(optimism.cuts[each.number]):
        return Prose([f"There are no bootstrap samples of the threshold in {each.label}."])
    cuts = optimism.cuts[each.number]
    limits = each.profile.limits

    def draw(canvas: Canvas) -> None:
        axes = canvas.subplots()
        span = (min(cuts.min(), limits[0]), max(cuts.max(), limits[1]))
        axes.hist(cuts, 40, range=span, color=style.ACCENT, alpha=0.55, edgecolor="white", lw=0.4)
        axes.set_ylabel("Samples")
        axes.locator_params("y", nbins=5, integer=True, steps=None)
        marker_axis(axes, each, *span)
        style.legend(canvas, [threshold_line(axes, fit, each)], 1)

    note = (
        f"The search was repeated in {len(cuts):,} bootstrap samples of the subjects. This shows "
        "the estimate's stability, and is no confidence interval."
    )
    alt = f"A histogram of bootstrap thresholds, beside the estimate of {each.text}."
    title = f"Bootstrap distribution of the threshold in {each.label}"
    return Figure(title, alt, draw, [note], 2.6)
