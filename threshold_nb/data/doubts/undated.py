"""Events whose date is not known. `missing` would blank them, and a blank date is no event."""

from collections.abc import Callable, Iterator, Sequence

from threshold_nb.data.columns import notation
from threshold_nb.data.columns.dataset import Dataset
from threshold_nb.data.columns.dates import holds_dates
from threshold_nb.data.doubts.doubt import Doubt
from threshold_nb.data.doubts.placeholders import with_counts
from threshold_nb.phrasing import quoted
from threshold_nb.wording import DATA_KEY, KEY


def undated_events(
    data: Dataset, missing: Sequence[str], read_with: Callable[[Sequence[str]], Dataset]
) -> Iterator[Doubt]:
    """`data` were read with the codes `missing`, and `read_with` reads them again with others."""
    words = [code for code in missing if notation.UNDATED.fullmatch(code)]
    if not words:
        return
    events = [name for name in data.names if notation.EVENT.search(name) and data.has(name)]
    if not (dated := [name for name in events if holds_dates(data.column(name))]):
        return
    unblanked = read_with([code for code in missing if code not in words])
    for column in map(unblanked.column, filter(unblanked.has, dated)):
        held = [word for word in words if word in (column.words or ())]
        # With no other blank, such a word is how the file says that there was no event.
        if held and column.missing.any():
            sign = (
                f"In column {quoted(column.name)}, {KEY.missing} makes {with_counts(column, held)} "
                "a blank date, which counts as no event."
            )
            advice = (
                "If those are events whose dates are not known, supply the dates; or take the "
                f"word out of {KEY.missing}, and leave those rows out with the file's "
                f"{DATA_KEY.where}."
            )
            yield Doubt("undated-event", column.name, sign, advice)
