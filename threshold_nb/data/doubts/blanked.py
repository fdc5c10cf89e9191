"""What `missing` blanks, though it says something: an undated event, or an assay's limit."""

import re
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from threshold_nb.data.columns import notation
from threshold_nb.data.columns.dataset import Dataset
from threshold_nb.data.columns.dates import holds_dates
from threshold_nb.data.doubts.doubt import Doubt
from threshold_nb.data.doubts.placeholders import with_counts
from threshold_nb.phrasing import quoted
from threshold_nb.wording import DATA_KEY, KEY

_MOST_CODES = 12  # a column with more numbers is a measurement


def undated_events(
    data: Dataset, missing: Sequence[str], read_with: Callable[[Sequence[str]], Dataset]
) -> Iterator[Doubt]:
    """A doubt for each column of events' dates in which `missing` blanks a word like unknown.

    `data` were read with the codes `missing`, and `read_with` reads them again with others.
    """
    words = [code for code in missing if notation.UNDATED.fullmatch(code)]
    if not words:
        return
    events = [name for name in data.names if notation.EVENT.search(name) and data.has(name)]
    dated = [name for name in events if holds_dates(data.column(name))]
    if not dated:
        return
    unblanked = read_with([code for code in missing if code not in words])
    for column in map(unblanked.column, filter(unblanked.has, dated)):
        present = [word for word in words if word in (column.words or ())]
        # With no other blank, such a word is how the file says that there was no event.
        if present and column.missing.any():
            sign = (
                f"In column {quoted(column.name)}, {KEY.missing} makes "
                f"{with_counts(column, present)} a blank date, which counts as no event."
            )
            advice = (
                "If those are events whose dates are not known, supply the dates; or take the "
                f"word out of {KEY.missing}, and leave those rows out with the file's "
                f"{DATA_KEY.where}."
            )
            yield Doubt("undated-event", column.name, sign, advice)


def blanked_limits(
    missing: Sequence[str], read_with: Callable[[Sequence[str]], Dataset]
) -> Iterator[Doubt]:
    """A doubt for each measurement in which `missing` blanks a result beyond an assay's limit.

    A result such as ND is the lowest of all, so to leave it out is far from random.
    """
    limits = (*notation.BELOW_LIMIT, *notation.ABOVE_LIMIT)
    words = [
        code for code in missing if code.upper() in limits or re.fullmatch(notation.BOUNDED, code)
    ]
    if not words:
        return
    unblanked = read_with([code for code in missing if code not in words])
    for column in map(unblanked.column, filter(unblanked.has, unblanked.names)):
        present = [word for word in words if word in (column.words or ())]
        numbers = column.parsed_words()[0] if present else np.array([])
        # Beside 0, ND is likelier to mean not done; and so it is among a few codes.
        if np.isfinite(numbers).sum() > _MOST_CODES and not (numbers == 0).any():
            sign = (
                f"In column {quoted(column.name)}, {KEY.missing} leaves out "
                f"{with_counts(column, present)}, which looks like a result beyond the assay's "
                "limit."
            )
            advice = (
                f"If it is one, take it out of {KEY.missing}: those subjects are then analysed."
            )
            yield Doubt("limit-as-missing", column.name, sign, advice)
