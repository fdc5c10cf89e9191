"""What the figures share, with one another and with the tables."""

from collections.abc import Callable

from threshold_nb.analyses.cox_threshold.fit.threshold import Threshold
from threshold_nb.analyses.cox_threshold.fit.values import CoxThresholdFit
from threshold_nb.analyses.shared.phrases import adjustment
from threshold_nb.displays.canvas import Artist, Axes
from threshold_nb.displays.display import Display, Prose
from threshold_nb.displays.plots import style
from threshold_nb.displays.wrapping import label

NO_THRESHOLD = Prose(["No threshold could be estimated, so there is nothing to show here."])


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


def threshold_line(axes: Axes, each: Threshold) -> tuple[Artist, str]:
    line = axes.axvline(each.cut, color=style.SECOND, linewidth=1, linestyle="-.")
    return line, f"Threshold: {each.text}"
