"""What the figures share, with one another and with the tables."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from threshold_nb.analyses.cox_threshold.fit.threshold import Threshold
from threshold_nb.analyses.cox_threshold.fit.values import CoxThresholdFit
from threshold_nb.analyses.shared.markers import axis_label, marker_ticks
from threshold_nb.analyses.shared.text import adjustment
from threshold_nb.displays.canvas import Artist, Axes
from threshold_nb.displays.display import Display, Prose
from threshold_nb.displays.plots import style
from threshold_nb.displays.wrapping import label
from threshold_nb.phrasing import listed

NO_THRESHOLD = Prose(["No threshold could be estimated, so there is nothing to show here."])
_CROWDED = 0.125  # of the axis, within which half the subjects lie
SEVERAL_EVENTS = Prose(["This is left out: it needs each subject to have at most one event."])


def for_each_threshold(
    build: Callable[[CoxThresholdFit, Threshold], Display],
) -> Callable[[CoxThresholdFit], list[Display]]:
    """Make a builder of one threshold's display give one for each, or a line if any is unknown."""

    def displays(fit: CoxThresholdFit) -> list[Display]:
        return (
            [build(fit, threshold) for threshold in fit.thresholds]
            if fit.all_known
            else [NO_THRESHOLD]
        )

    return displays


def model_note(fit: CoxThresholdFit) -> str:
    """A sentence on the Cox model's rule for ties, and on what it is adjusted for."""
    return f"Cox model with {fit.settings.ties.title()}'s rule for ties{adjustment(fit.subjects)}."


def marker_axis(
    axes: Axes, threshold: Threshold, low: float, high: float, inches: float = 5.5
) -> None:
    """Span the x axis between two cuts, on the model's scale but ticked in the user's units."""
    margin = 0.02 * (high - low) or 0.5
    axes.set_xlim(low - margin, high + margin)
    ticks = threshold.ticks(low, high, 7 if inches > 4 else 4)
    axes.set_xticks(list(ticks), list(ticks.values()))
    axes.set_xlabel(label(threshold.axis_label, inches))


def spread_if_skewed(axes: Axes, threshold: Threshold, low: float, high: float) -> None:
    """Draw on a log scale a marker most of whose values would crowd against the axis."""
    marker, *others = threshold.markers
    is_crowded = np.median(threshold.marker) - low < _CROWDED * (high - low)
    if others or marker.transform != "none" or low < 0 or not is_crowded:
        return
    spread = replace(marker, transform="log" if low > 0 else "log1p")
    ends = spread.forward(np.array([low, high]))
    ticks = marker_ticks(spread, ends[0], ends[1], 7)
    axes.set_xlim(*spread.backward(ends + 0.02 * np.ptp(ends) * np.array([-1, 1])))
    axes.set_xscale("function", functions=(spread.forward, spread.backward))
    axes.set_xticks(spread.backward(np.array([*ticks])), list(ticks.values()))
    axes.set_xlabel(label(axis_label(spread), 5.5))


def threshold_line(axes: Axes, fit: CoxThresholdFit, threshold: Threshold) -> tuple[Artist, str]:
    """Mark the threshold, and give its entry for the legend, which says if it is unsupported."""
    name = "Threshold" if fit.stands(threshold) else "Not supported"
    return cut_line(axes, threshold.cut), f"{name}: {threshold.text}"


def cut_line(axes: Axes, cut: float) -> Artist:
    """Draw the upright line that marks a cut, which is on the engine's scale."""
    return axes.axvline(cut, color=style.SECOND, linewidth=1, linestyle="-.")


def support_note(fit: CoxThresholdFit, thresholds: list[Threshold]) -> list[str]:
    """A footnote that names any of these thresholds that the data do not support; or none."""
    labels = [
        threshold.label
        for threshold in thresholds
        if threshold.is_known and not fit.stands(threshold)
    ]
    return [f"The findings do not support the threshold in {listed(labels)}."] if labels else []
