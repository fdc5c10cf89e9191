"""The axes and words that a cut-point's figures, tables and text share."""

from collections.abc import Sequence

from threshold_nb.analyses.cut_point.fit.advice import Advice
from threshold_nb.analyses.cut_point.fit.comparisons import Comparison
from threshold_nb.analyses.cut_point.fit.values import CutPointFit
from threshold_nb.displays import formats
from threshold_nb.displays.canvas import Axes
from threshold_nb.displays.display import Prose
from threshold_nb.displays.wrapping import label

NO_CUT = Prose(["No cut could be tested, so this is left out."])
OWN_INTERVALS = (
    "A zone's intervals are from its own subjects alone, and are widened for the choice of its "
    "range. Its claim also draws on the subjects beside it, and so can be firmer than they are."
)
_TICKS = (10, 25, 50, 75, 90)


def effect_label(fit: CutPointFit) -> str:
    """An axis's label, as in `Hazard ratio, Drug vs Placebo`."""
    name = fit.scale.name.capitalize()
    return f"{name}, {fit.subjects.arms.contrast}" if fit.subjects.arms else name


def effects_in_short(fit: CutPointFit, comparisons: Sequence[Comparison]) -> list[str]:
    """Each comparison's effect in a few words, to stand over its panel."""
    return [fit.scale.in_short(comparison.effect) for comparison in comparisons]


def interval_note(fit: CutPointFit) -> str:
    """The footnote on whether the intervals at the cut are simultaneous or ordinary."""
    if fit.settings.from_screen:
        return "The intervals at the cut are simultaneous: they allow for the screen and its cuts."
    if fit.searched:
        return (
            "The intervals at the cut that was found are simultaneous: they allow for the search."
        )
    if fit.has_two_values:
        return "Nothing was searched for, so the intervals are the ordinary ones."
    return "The cut was fixed, so the intervals are the ordinary ones."


def percentile_axis(axes: Axes, fit: CutPointFit, inches: float = 5.5) -> None:
    """Only ranks matter, so the axis is even in them. Its ticks give the marker's own values."""
    ticks = _TICKS if inches > 3 else _TICKS[::2]
    if fit.marker.vocabulary.has_categories:
        ranks = fit.cuts.ranks
        names = [
            label(fit.cuts.shown(value), inches / len(ranks.values))
            for value in ranks.values.tolist()
        ]
        axes.set_xticks(ranks.u, names)
        axes.set(
            xlim=(0, 1), xlabel=label(f"{fit.marker.label}, each as wide as its share", inches)
        )
        return
    texts = [f"{fit.cuts.shown(fit.percentiles[k], 3)}\n{k}th" for k in ticks]
    axes.set_xticks([k / 100 for k in ticks], texts)
    axes.set(xlim=(0, 1), xlabel=label(f"{fit.marker.label}, and its percentile", inches))


def cut_named(fit: CutPointFit, value: float) -> str:
    """The text of a cut that was found in only some of the subjects."""
    words = fit.marker.vocabulary.cut_text(value, fit.cuts.inclusive)
    return words or formats.significant(value, 4)


def margin_text(fit: CutPointFit, advice: Advice) -> str:
    """The margin with its unit. One that the plan gives keeps its digits."""
    return advice.gain.scale.amount(advice.margin, 3 if fit.settings.margin is None else 10)


def why_no_zones(fit: CutPointFit) -> str:
    """The sentence that says why an analysis gives no zones of whom to treat."""
    label = fit.marker.label
    advice = fit.advice
    if advice is None:
        reason = fit.why_no_gain or "no cut could be tested"
        if fit.subjects.arms_apart:
            reason = f"{label} was not known at entry"
        elif not fit.subjects.arms:
            reason = "there is no arm"
        elif fit.marker.vocabulary.is_unordered:
            reason = f"the categories of {label} have no order"
        elif not fit.outcome.benefit:
            reason = "event_is does not say whether the event is good or bad"
    elif advice.verdict == "not_monotone":
        way = "rises" if advice.direction == "above" else "falls"
        return f"The gain may not grow steadily as {label} {way}, so no one-sided rule is given."
    elif advice.verdict == "early_loss":
        end = "highest" if advice.direction == "above" else "lowest"
        return (
            f"Events come soonest at the {end} {label}, and early harm cannot be excluded, so no "
            "one-sided rule is given."
        )
    elif advice.verdict == "trials_differ":
        return (
            f"The trials may gain unequally at the same {label}, so no one rule is given for all."
        )
    elif advice.verdict == "offset":
        reason = "the competing event may undo the gain"
    elif advice.verdict == "no_margin":
        reason = "the controls' outcomes give no default margin: give one as margin"
        if fit.settings.margin:
            reason = (
                f"no gain could reach a margin of {margin_text(fit, advice)}: give a smaller one"
            )
            if advice.gain.scale.term == "proportion":
                reason += ", such as 0.1 for 10 points"
    else:
        reason = {
            "no_side": "the test of interaction found no side, and direction names none",
            "two_values": f"{label} has only two values, each of which has its own gain",
            "locked": "a confirmation tests only its locked cut",
        }[advice.verdict]
    return f"There are no zones of whom to treat, since {reason}."
