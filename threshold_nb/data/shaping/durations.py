"""The time between two dates, and the signs that it is not the one that was meant."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from threshold_nb.data.columns.column import Column, Floats, Ints, text_of
from threshold_nb.data.columns.dates import Days, Who, as_date, days_of
from threshold_nb.data.doubts.doubt import Doubt, Remedy
from threshold_nb.data.doubts.lengths import far_beyond
from threshold_nb.data.keys import DAYS_IN, as_tuple
from threshold_nb.data.readers.source import Contents
from threshold_nb.data.shaping.precedence import first_known, in_turn, passed_over, with_rows
from threshold_nb.errors import InputError
from threshold_nb.phrasing import counted, listed, quoted
from threshold_nb.wording import DATA_KEY, KEY, either

_DEATH = re.compile(r"death|dead|died|dth|deceas", re.IGNORECASE)
# A last follow-up or contact may be the day on which the death became known, and so is not here.
_SEEN_ALIVE = re.compile(r"seen|alive|lstalv", re.IGNORECASE)


@dataclass(frozen=True)
class Span:
    """The days on which each row's duration starts and ends."""

    start: Floats
    end: Floats
    on_calendar: bool
    to: list[str]  # the columns at which it may end


def duration(
    table: Contents, name: str, recipe: Mapping[str, Any], order: str | None, who: Who
) -> tuple["pd.Series[Any]", str, Span]:
    """The new column, what it is in words, and the days between which it runs."""
    data = table.dataset()
    sides = [
        [data.column(source, "derive") for source in as_tuple(recipe[key])]
        for key in ("from", "to")
    ]
    days = [[_days(table, column, order, who) for column in side] for side in sides]
    pairs = list(zip(sides[0] + sides[1], days[0] + days[1], strict=True))
    orders = {dates.order: column.name for column, dates in pairs if dates.order}
    if len(orders) > 1:
        raise InputError(
            f"The dates in {listed([*map(quoted, orders.values())])} have the day and the month in "
            "different orders. Write them all in one way."
        )
    kinds = {
        dates.on_calendar: column.name for column, dates in pairs if np.isfinite(dates.values).any()
    }
    if len(kinds) > 1:
        raise InputError(
            f"Column {quoted(kinds[True])} holds dates, and {quoted(kinds[False])} numbers, so "
            f"{quoted(name)} cannot be the time between them. Export both as dates."
        )
    start, starts = _first_day(days[0])
    end, ends = _first_day(days[1])
    to = in_turn(sides[1], ends)
    if recipe.get("earliest"):
        end, ends = _earliest_day(days[1])
        to = _earliest_in_words(sides[1], ends)
    else:
        for doubt in _doubts_of_order(name, recipe, sides[1], days[1], end, ends):
            table.doubt(name, doubt)
    early = np.flatnonzero(end < start)
    if len(early):
        row = int(early[0])
        shown = as_date if True in kinds else text_of
        others = f" So it is in {counted(len(early) - 1, 'more row')}." if len(early) > 1 else ""
        raise InputError(
            f"For {who(row)}, {sides[1][ends[row]].name} ({shown(end[row])}) is before "
            f"{sides[0][starts[row]].name} ({shown(start[row])}), so {quoted(name)} would be "
            f"negative.{others} Correct the dates, or leave those rows out with the file's "
            f"{DATA_KEY.where}."
        )
    unit = recipe.get("unit", "days")
    added = recipe.get("add_days", 0)
    words = f"the {unit} from {in_turn(sides[0], starts)} to {to}"
    if added:
        words += f", plus {text_of(added)} {'day' if added == 1 else 'days'}"
    if unit in ("months", "years"):
        words += f", at {DAYS_IN[unit]} days a {unit[:-1]}"
    numbers = np.concatenate([start, end])
    length = end - start
    units = {table.units[column.name] for column, _ in pairs if column.name in table.units}
    if units:
        words += f", taking the numbers as {listed(sorted(units))}"
    elif False in kinds and not ((numbers < 1900) | (numbers > 2100)).any():
        words = f"{words}, taking the numbers as years"
        length = length * DAYS_IN["years"]
    elif False in kinds:
        words += ", taking the numbers as days"
    far = far_beyond(length)
    if len(far):
        row = int(far[0])
        others = f" and {len(far) - 1:,} more" if len(far) > 1 else ""
        rest = np.nanmax(np.delete(length, far))
        sign = (
            f"For {who(row)}{others}, {quoted(name)} is {length[far].min() / DAYS_IN[unit]:,.0f} "
            f"{unit} or more, and for the rest at most {rest / DAYS_IN[unit]:,.5g}."
        )
        advice = (
            f"Check {quoted(sides[0][starts[row]].name)} and {quoted(sides[1][ends[row]].name)} "
            f"there: correct a date that is mistyped, list under {KEY.missing} one that stands for "
            f"none, or leave those rows out with {DATA_KEY.where}."
        )
        table.doubt(name, Doubt("far-time", name, sign, advice))
    for doubt in _seen_after_death(name, sides[1], days[1], ends, who):
        table.doubt(name, doubt)
    span = Span(start, end, True in kinds, [column.name for column in sides[1]])
    return pd.Series((length + added) / DAYS_IN[unit]), words, span


def _days(table: Contents, column: Column, order: str | None, who: Who) -> Days:
    """Numbers are days, unless the file or an earlier recipe gave them another unit."""
    days = days_of(column, order, who, table.notes)
    return replace(days, values=days.values * DAYS_IN[table.units.get(column.name, "days")])


def mismatch(time: str, span: Span, event: str, dates: Mapping[str, Days]) -> Doubt | None:
    """The doubt, if `event` says that there is one of these dates and the time ends at none."""
    values = [days.values for name, days in dates.items() if _is_on_scale(span, name, days)]
    if not values or len(values) < len(dates):
        return None
    dated = ~np.isnan(values).all(axis=0) & ~np.isnan(span.end)
    count = int((dated & (np.array(values) != span.end).all(axis=0)).sum())
    if not count:
        return None
    named = listed([*map(quoted, dates)], joint="or")
    sign = (
        f"The event {quoted(event)} is made from {named}, but in {count:,} of the "
        f"{counted(int(dated.sum()), 'row')} with such a date, {quoted(time)} ends on another day."
    )
    advice = (
        "Make both from the same dates: "
        + either(
            "in derive, list the event's columns first in to, and make the event from the "
            "first_of those columns",
            f"under {KEY.derive}, list the event's columns first in “To”, and press “Add its event "
            "column”",
        )
        + "."
    )
    return Doubt("mismatched-endpoint", time, sign, advice)


def _is_on_scale(span: Span, name: str, days: Days) -> bool:
    """Plain numbers may be codes, unless they lie among day numbers that are far from 0."""
    if name in span.to or not np.isfinite(days.values).any():
        return True
    if days.on_calendar or span.on_calendar:
        return days.on_calendar == span.on_calendar
    starts = span.start[~np.isnan(span.start)]
    return bool(len(starts) and np.nanmin(days.values) >= starts.min() > 1000)


def _earliest_in_words(columns: list[Column], which: Ints) -> str:
    if len(columns) < 3:
        return in_turn(columns, which)
    *events, last = with_rows(columns, which)
    return f"the earliest of {listed(events, len(events))}, or else {last}"


def _first_day(days: list[Days]) -> tuple[Floats, Ints]:
    """The first that has a value in each row, and which column that is, or −1."""
    values = np.array([dates.values for dates in days])
    which = first_known(~np.isnan(values))
    return values[which, np.arange(values.shape[1])], which


def _earliest_day(days: list[Days]) -> tuple[Floats, Ints]:
    """Each row's earliest event, and its column. The last column serves only if there is none."""
    values = np.array([dates.values for dates in days])
    events = np.nan_to_num(values[:-1] if len(days) > 1 else values, nan=np.inf)
    which = np.where(np.isfinite(events).any(axis=0), events.argmin(axis=0), _first_day(days)[1])
    return values[which, np.arange(values.shape[1])], which


def _doubts_of_order(
    name: str,
    recipe: Mapping[str, Any],
    columns: list[Column],
    days: list[Days],
    end: Floats,
    which: Ints,
) -> Iterator[Doubt]:
    """`to` takes the first column that has a date, which is easily read as the earliest date."""
    yield from passed_over(name, recipe, columns, np.array([dates.values for dates in days]), which)
    for column, dates in zip(columns[:-1], days[:-1], strict=True):
        earlier = int((dates.values < end).sum())
        if earlier:
            sign = (
                f"In {counted(earlier, 'row')}, {quoted(column.name)} is before the date at which "
                f"{quoted(name)} ends."
            )
            advice = (
                "If the first event should end it, as for progression-free survival, "
                + either(
                    "add earliest = true to its derive",
                    f"choose the earliest in “With several events”, under {KEY.derive}",
                )
                + "."
            )
            earliest = {"derive": {name: {**recipe, "earliest": True}}}
            remedy = Remedy("End at the earliest event", earliest)
            yield Doubt("order-of-columns", name, sign, advice, [remedy])


def _seen_after_death(
    name: str, columns: list[Column], days: list[Days], which: Ints, who: Who
) -> Iterator[Doubt]:
    """A doubt if the time ends at a death, and the subject was seen alive on a later day."""
    seen = columns[-1].name
    if not _SEEN_ALIVE.search(seen) or _DEATH.search(seen):
        return
    for place, column in enumerate(columns[:-1]):
        rows = np.flatnonzero((which == place) & (days[-1].values > days[place].values))
        if len(rows) and _DEATH.search(column.name):
            others = f" and {len(rows) - 1:,} more" if len(rows) > 1 else ""
            sign = (
                f"For {who(int(rows[0]))}{others}, {quoted(seen)} is after {quoted(column.name)}, "
                f"at which {quoted(name)} ends."
            )
            yield Doubt("seen-after-death", name, sign, "Correct whichever date is wrong.")
