"""What several methods refuse, because their model could not use it."""

import numpy as np

from threshold_nb.data.subjects.biomarkers import Biomarker
from threshold_nb.endpoints.time_to_event.endpoint import SurvivalSet
from threshold_nb.errors import InputError
from threshold_nb.phrasing import quoted, rows_named
from threshold_nb.wording import KEY, column_named


def refuse_events_at_zero(analysed: SurvivalSet, time: str) -> None:
    """Refuse an event at time 0, for a model that gives it no chance. `time` names the column."""
    at_zero = analysed.subjects.rows[analysed.outcome.event & (analysed.outcome.stop == 0)]
    if len(at_zero):
        raise InputError(
            f"Column {column_named(time)} has an event at time 0 in "
            f"{rows_named(at_zero.tolist())}, and this model gives that no chance. Put in the true "
            f"times, or leave those rows out with {KEY.where}."
        )


def refuse_levels_without_events(analysed: SurvivalSet, with_arm: bool = True) -> None:
    """Refuse a category, or `with_arm` an arm, that has no events and so no finite coefficient."""
    arms = analysed.subjects.arms
    for column, level, rows in analysed.subjects.levels(with_arm):
        if not analysed.outcome.tally(rows):
            remedy = f"Merge that level with another, or leave it out with {KEY.where}"
            if arms and column == arms.name:
                remedy = "Use the survival summary"
            raise InputError(
                f"Column {column_named(column)} has no events at level {quoted(level)}, so its "
                f"coefficient would be infinite. {remedy}."
            )


def check_spread(marker: Biomarker) -> None:
    """Refuse a biomarker that is constant, or whose range is too extreme to compute with."""
    low = marker.transformed.min()
    high = marker.transformed.max()
    if low == high:
        raise InputError(
            f"Column {column_named(marker.name)} is {marker.values[0]:g} in every row analysed, so "
            f"it has no threshold. Choose another biomarker, or widen {KEY.where}."
        )
    if not 1e-100 < high - low < 1e100:
        raise InputError(
            f"Column {column_named(marker.name)} runs from {low:g} to {high:g}, which is too "
            "extreme to compute with. Check its values, or give it in other units."
        )


def check_fixed(marker: Biomarker, threshold: float) -> None:
    """Refuse a fixed threshold, in the biomarker's own units, that leaves nobody on one side."""
    low = marker.values.min()
    high = marker.values.max()
    if not low <= threshold < high:
        raise InputError(
            f"{KEY.threshold} = {threshold:g} leaves nobody on one side: {quoted(marker.name)} "
            f"runs from {low:g} to {high:g}. Give it in the column's own units, before any "
            "transform."
        )


def check_range(
    marker: Biomarker,
    bounds: tuple[float, float] | None,
    shares: tuple[float, float],
    step: bool,
    also: str = "",
) -> None:
    """Refuse a search that has no threshold to try within `bounds`, or else the quantiles `shares`.

    A `step` is sought only at observed values. `also` is what else must be set to fix a cut, as it
    stands in the message.
    """
    values = marker.values[marker.counted]
    name = quoted(marker.name)
    least = values.min()
    most = values.max()
    if ((values == least) | (values == most)).all():
        raise InputError(
            f"Column {name} has only the values {least:g} and {most:g}, so there is no threshold "
            f"to search for. To compare the two groups, set {also}{KEY.threshold} = {least:g}."
        )
    low, high = bounds or np.quantile(values, shares)
    if bounds is None and low == high:
        raise InputError(
            f"Column {name} is {low:g} in {(values == low).sum():,} of {len(values):,} subjects, "
            f"which leaves no range between the search quantiles. Give a {KEY.search_range}, or "
            f"fix the cut with {also}{KEY.threshold} = "
            f"{low if low < most else values[values < most].max():g}."
        )
    key = "search_range" if bounds else "search_quantiles"
    cuts = (values >= low) & (values <= high) & (values < most)
    if not (cuts.any() if step else least < high and low < most):
        raise InputError(
            f"{KEY(key)} leaves no threshold to try between {low:g} and {high:g}: {name} runs from "
            f"{least:g} to {most:g}. Widen it; a range is in the column's own units."
        )
