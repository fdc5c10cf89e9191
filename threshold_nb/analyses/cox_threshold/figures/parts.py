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
    def displays(fit: CoxThresholdFit) -> list[Display]:
        return [build(fit, each) for each in fit.thresholds] if fit.all_known else [NO_THRESHOLD]

    return displays


def model_note(fit: CoxThresholdFit) -> str:
    return f"Cox model with {fit.settings.ties.title()}'s rule for ties{adjustment(fit.subjects)}."


def marker_axis(axes: Axes, each: Threshold, low: float, high: float, inches: float = 5.5) -> None:
    """Spaced as the model sees the marker, and labelled in its own units. Plot cuts on it."""
    margin = 0.02 * (high - low) or 0.5
    axes.set_xlim(low - margin, high + margin)
    ticks = each.ticks(low, high, 7 if inches > 4 else 4)
    axes.set_xticks(list(ticks), list(ticks.values()))
    axes.set_xlabel(label(each.axis_label, inches))


def spread_if_skewed(axes: Axes, each: Threshold, low: float, high: float) -> None:
    """Draw on a log scale a marker most of whose values would crowd against the axis."""
    marker, *others = each.markers
    is_crowded = np.median(each.marker) - low < _CROWDED * (high - low)
    if others or marker.transform != "none" or low < 0 or not is_crowded:
        return
    spread = replace(marker, transform="log" if low > 0 else "log1p")
    ends = spread.forward(np.array([low, high]))
    ticks = marker_ticks(spread, ends[0], ends[1], 7)
    axes.set_xlim(*spread.backward(ends + 0.02 * np.ptp(ends) * np.array([-1, 1])))
    axes.set_xscale("function", functions=(spread.forward, spread.backward))
    axes.set_xticks(spread.backward(np.array([*ticks])), list(ticks.values()))
    axes.set_xlabel(label(axis_label(spread), 5.5))


def threshold_line(axes: Axes, fit: CoxThresholdFit, each: Threshold) -> tuple[Artist, str]:
    name = "Threshold" if fit.stands(each) else "Not supported"
    return cut_line(axes, each.cut), f"{name}: {each.text}"


def cut_line(axes: Axes, cut: float) -> Artist:
    return axes.axvline(cut, color=style.SECOND, linewidth=1, linestyle="-.")


def support_note(fit: CoxThresholdFit, thresholds: list[Threshold]) -> list[str]:
    """For a display of estimates at these thresholds."""
    labels = [each.label for each in thresholds if each.is_known and not fit.stands(each)]
    return [f"The findings do not support the threshold in {listed(labels)}."] if labels else []
