"""The keys that fix a threshold or bound its search."""

from collections.abc import Mapping
from typing import Annotated

from pydantic import Field

from threshold_nb.errors import InputError
from threshold_nb.fields import Number, form
from threshold_nb.phrasing import quoted
from threshold_nb.wording import KEY

USUAL_QUANTILES = (0.1, 0.9)
Range = tuple[Number, Number]
SearchQuantiles = Annotated[
    Range,
    Field(
        default=USUAL_QUANTILES,
        title="Range of quantiles",
        json_schema_extra=form("Search"),
        description="The two quantiles of the biomarker between which to search.",
    ),
]


def check_search(
    searches: Mapping[str, tuple[float | None, Range | None]], quantiles: Range
) -> None:
    """Refuse keys of a search that conflict, or that are out of order.

    `searches` has each biomarker's threshold and search_range.
    """
    if not 0 <= quantiles[0] < quantiles[1] <= 1:
        raise InputError(f"{KEY.search_quantiles} must rise from 0 to 1 at most, as in [0.1, 0.9].")
    if all(bounds for _, bounds in searches.values()) and quantiles != USUAL_QUANTILES:
        raise InputError(
            f"{KEY.search_range} and {KEY.search_quantiles} both bound the search. Keep one."
        )
    for name, (threshold, bounds) in searches.items():
        if bounds and threshold is not None:
            whose = f" for {quoted(name)}" if name else ""
            raise InputError(f"A fixed threshold needs no {KEY.search_range}. Keep one{whose}.")
        if bounds and not bounds[0] < bounds[1]:
            raise InputError(
                f"{KEY.search_range} must be [lowest, highest]. For one value use {KEY.threshold}."
            )
