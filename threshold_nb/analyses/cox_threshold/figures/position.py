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


def _fixed(threshold: Threshold) -> Prose:
    return Prose(
        [f"The threshold in {threshold.label} was fixed at {threshold.text}: there was no search."]
    )


@for_each_threshold
def profile(fit: CoxThresholdFit, threshold: Threshold) -> Display:
    """The profile likelihood of a threshold, with its interval shaded; a line if it was fixed."""
    if threshold.profile is None:
        return _fixed(threshold)
    notes = [
        "The shaded thresholds, where the profile is above the dashed line, make up the "
        f"{fit.level} interval. Ticks show observed values."
    ]
    if fit.settings.shape == "step":
        notes.append("A step's threshold stands for every cut up to the next observed value.")
    if threshold.profile.passed_over:
        notes.append("Crosses mark candidates that were passed over, because a term was infinite.")
    if threshold.is_index:
        notes.append(
            "The weights are fitted again at each point, with the threshold held at the same "
            "number of standard deviations from the index's mean."
        )
    alt = f"The profile peaks at {threshold.text}, and its interval is {threshold.interval_text}."
    title = f"Profile likelihood of the threshold in {threshold.label}"
    return Figure(title, alt, lambda canvas: _draw_profile(canvas, fit, threshold), notes, 3.2)


def _draw_profile(canvas: Canvas, fit: CoxThresholdFit, threshold: Threshold) -> None:
    assert threshold.profile
    assert threshold.interval
    axes = canvas.subplots()
    search = threshold.profile
    level = -threshold.interval.critical / 2
    drop = np.where(np.isfinite(search.loglik), search.loglik - fit.loglik, np.nan)
    steps = "steps-post" if fit.settings.shape == "step" else "default"
    finite = np.where(search.converged, drop, np.nan)
    (curve,) = axes.plot(search.cuts, finite, color=style.INK, drawstyle=steps)
    axes.plot(
        search.cuts[~search.converged],
        drop[~search.converged],
        "x",
        color=style.FAINT,
        markersize=4,
    )
    axes.plot(threshold.cut, 0, "o", color=style.SECOND, markersize=4)
    for low, high in threshold.interval.pieces:
        if steps != "default" and high < search.cuts[-1]:  # a step's cut holds up to the next value
            high = threshold.marker[threshold.marker > high].min()
        band = axes.axvspan(low, high, color=style.ACCENT, alpha=0.13, linewidth=0)
    limit = axes.axhline(level, color=style.ACCENT, linestyle="--", linewidth=0.9)
    bottom = min(np.nanmin(drop), 1.3 * level)
    axes.set_ylim(1.12 * bottom, np.nanmax(drop) - 0.08 * bottom)
    axes.set_ylabel("Log likelihood\nless its maximum")
    style.rug(axes, threshold.marker, *search.limits)
    marker_axis(axes, threshold, *search.limits)
    interval = f"{fit.level} interval: {threshold.interval_text}"
    entries = [
        (curve, "Profile"),
        threshold_line(axes, fit, threshold),
        (limit, "Limit of the interval"),
    ]
    style.legend(canvas, [*entries, (band, interval)])


@for_each_threshold
def stability(fit: CoxThresholdFit, threshold: Threshold) -> Display:
    """A histogram of the thresholds found in bootstrap samples; a line if there are none."""
    optimism = fit.inference.optimism
    if threshold.profile is None:
        return _fixed(threshold)
    if optimism is None or not len(optimism.cuts[threshold.number]):
        return Prose([f"There are no bootstrap samples of the threshold in {threshold.label}."])
    cuts = optimism.cuts[threshold.number]
    limits = threshold.profile.limits

    def draw(canvas: Canvas) -> None:
        axes = canvas.subplots()
        span = (min(cuts.min(), limits[0]), max(cuts.max(), limits[1]))
        axes.hist(cuts, 40, range=span, color=style.ACCENT, alpha=0.55, edgecolor="white", lw=0.4)
        axes.set_ylabel("Samples")
        axes.locator_params("y", nbins=5, integer=True, steps=None)
        marker_axis(axes, threshold, *span)
        style.legend(canvas, [threshold_line(axes, fit, threshold)], 1)

    note = (
        f"The search was repeated in {len(cuts):,} bootstrap samples of the subjects. This shows "
        "the estimate's stability, and is no confidence interval."
    )
    alt = f"A histogram of bootstrap thresholds, beside the estimate of {threshold.text}."
    title = f"Bootstrap distribution of the threshold in {threshold.label}"
    return Figure(title, alt, draw, [note], 2.6)
