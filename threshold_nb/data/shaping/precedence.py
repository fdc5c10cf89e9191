"""Which of several columns gives each row its value, and whether their order is a slip."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from threshold_nb.data.columns.column import Column, Flags, Floats, Ints
from threshold_nb.data.columns.notation import EVENT
from threshold_nb.data.doubts.doubt import Doubt, Remedy
from threshold_nb.phrasing import counted, quoted

_CONTACT = re.compile(r"last|lst|follow|contact|seen|alive|cens|(?<![a-z])fu(?![a-z])", re.I)


def first_known(known: Flags) -> Ints:
    """For each row of the data, the first column that has a value, or −1."""
    return np.where(known.any(axis=0), known.argmax(axis=0), -1)


def in_turn(columns: list[Column], which: Ints) -> str:
    """The columns in words, each with the number of rows that took its value."""
    return columns[0].name if len(columns) == 1 else ", or else ".join(with_rows(columns, which))


def with_rows(columns: list[Column], which: Ints) -> list[str]:
    """Each column's name with the number of rows that took its value, as in `died (9 rows)`."""
    return [f"{c.name} ({counted(int((which == k).sum()), 'row')})" for k, c in enumerate(columns)]


def passed_over(
    name: str, recipe: Mapping[str, Any], columns: list[Column], values: Floats, which: Ints
) -> Iterator[Doubt]:
    """A doubt for each time of an event that is listed after the last contact, and so is lost.

    The names may show it. So may a column that only some rows have, and that is never used.
    `values` has a row for each column, and `which` is as `first_known` gives it.
    """
    key = "to" if "to" in recipe else "first_of"
    for place, column in enumerate(columns):
        is_unused = not (which == place).any() and np.isnan(values[place][which >= 0]).any()
        for first, other in enumerate(columns[:place]):
            gaps = (values[place] - values[first])[which == first]
            gaps = gaps[abs(gaps) > 0]
            if not len(gaps):
                continue
            # Nearly everyone has a last contact. A column with gaps may be an earlier event's.
            is_contact = np.isnan(values[first]).mean() < 0.05 and not EVENT.search(other.name)
            is_later = len(gaps) >= 5 and (gaps > 0).all()
            # A second source of a value may rightly go unused, but not a second end of a time.
            is_shut_out = (
                key == "to" and (which == first).all() and not _CONTACT.search(column.name)
            )
            is_lost = is_unused and is_contact and (is_later or is_shut_out)
            if is_lost or _are_named_backwards(other, column):
                order = [source.name for source in columns if source is not column]
                order.insert(first, column.name)
                remedy = Remedy(
                    f"List {column.name} first", {"derive": {name: {**recipe, key: order}}}
                )
                sign = (
                    f"In {counted(len(gaps), 'row')}, {quoted(name)} is taken from "
                    f"{quoted(other.name)}, although {quoted(column.name)} has another value."
                )
                advice = (
                    f"The first column that has one is used, so in {key} list the event's before "
                    "that of last contact."
                )
                yield Doubt("order-of-columns", name, sign, advice, [remedy])


def _are_named_backwards(first: Column, second: Column) -> bool:
    is_contact = _CONTACT.search(first.name) and not EVENT.search(first.name)
    return bool(is_contact and EVENT.search(second.name) and not _CONTACT.search(second.name))
