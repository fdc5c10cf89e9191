"""The axes and words that a cut-point's figures, tables and text share."""

from threshold_nb.analyses.cut_point.fit.values import CutPointFit
from threshold_nb.displays import formats
from threshold_nb.displays.canvas import Axes
from threshold_nb.displays.display import Prose
from threshold_nb.displays.wrapping import label

NO_CUT = Prose(["No cut could be tested, so this is left out."])
_TICKS = (10, 25, 50, 75, 90)


def effect_label(fit: CutPointFit) -> str:
    name = fit.scale.name.capitalize()
    return f"{name}, {fit.subjects.arms.contrast}" if fit.subjects.arms else name


def interval_note(fit: CutPointFit) -> str:
    """On the intervals at the cut itself."""
    if fit.settings.from_screen:
        return "The intervals at the cut are simultaneous: they allow for the screen and its cuts."
    if fit.searched:
        return (
            "The intervals at the cut that was found are simultaneous: they allow for the search."
        )
    return "The cut was fixed, so the intervals are the ordinary ones."


def percentile_axis(axes: Axes, fit: CutPointFit, inches: float = 5.5) -> None:
    """Only ranks matter, so the axis is even in them. Its ticks give the marker's own values."""
    ticks = _TICKS if inches > 3 else _TICKS[::2]
    texts = [f"{formats.significant(fit.percentiles[k])}\n{k}th" for k in ticks]
    axes.set_xticks([k / 100 for k in ticks], texts)
    axes.set(xlim=(0, 1), xlabel=label(f"{fit.marker.label}, and its percentile", inches))
