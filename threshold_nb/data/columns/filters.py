"""The `where` key: which rows of a file, or of an analysis, are wanted."""

from collections.abc import Mapping
from fnmatch import fnmatchcase
from typing import Any

import numpy as np

from threshold_nb.data.columns import notation
from threshold_nb.data.columns.column import Column, Flags, Floats, Value, text_of
from threshold_nb.data.columns.dates import days_of, holds_dates
from threshold_nb.data.keys import as_tuple, date_in
from threshold_nb.errors import InputError
from threshold_nb.phrasing import folded, listed, quoted, rows_named
from threshold_nb.wording import KEY, column_named


def matching(column: Column, condition: Any, notes: list[str]) -> tuple[Flags, str]:
    """The rows that meet a condition, and the condition in words.

    A missing value equals only "", and lies in no range. `not` keeps it, unless it names "".
    """
    if not isinstance(condition, Mapping):
        return _among(column, condition, notes), f"{column.label} is {_shown(column, condition)}"
    kept = np.ones(len(column.values), bool)
    words = []
    for key, sign, compare in (("min", "≥", np.greater_equal), ("max", "≤", np.less_equal)):
        if key in condition:
            kept &= compare(*_comparable(column, condition[key], notes))
            words.append(f"{sign} {text_of(condition[key])}")
    if "like" in condition:
        kept &= _like(column, condition["like"])
        words.append(f"is like {condition['like']}")
    if "not" in condition:
        kept &= ~_among(column, condition["not"], notes)
        words.append(f"is not {_shown(column, condition['not'])}")
    return kept, f"{column.label} {' and '.join(words)}"


def is_like(text: str, pattern: str) -> bool:
    """Whether text fits a pattern, in which * is any text, ? any character, and [ only itself."""
    return fnmatchcase(text, pattern.replace("[", "[[]"))


def _like(column: Column, pattern: str) -> Flags:
    codes, levels = column.levels()
    places = [place for place, level in enumerate(levels) if is_like(level, pattern)]
    if not places:
        raise InputError(
            f"In {KEY.where}, no value of {column_named(column.name)} is like {quoted(pattern)}. "
            f"It holds {column.listed(levels[:3])}; * stands for any text, and letter case counts."
        )
    return np.isin(codes, places)


def _comparable(column: Column, bound: Value, notes: list[str]) -> tuple[Floats, float]:
    """The column and a bound on it, both as numbers or both as days."""
    date = date_in(bound)
    if date is None:
        if holds_dates(column):
            raise InputError(
                f"Column {column_named(column.name)} holds dates, so {KEY.where} needs a date as "
                "its bound, as in min = 2024-06-30."
            )
        return column.numbers(), float(bound)
    days = days_of(column, None, lambda row: rows_named([row]), notes)
    if not days.on_calendar:
        raise InputError(
            f"{KEY.where} gives a date for column {column_named(column.name)}, which holds "
            "numbers. Give a number, or export the column as dates."
        )
    return days.values, date.toordinal()


def _among(column: Column, wanted: Value | tuple[Value, ...], notes: list[str]) -> Flags:
    codes, levels = column.levels()
    values = as_tuple(wanted)
    if all(map(date_in, values)) and holds_dates(column) and not set(values) <= set(levels):
        pairs = [_comparable(column, value, notes) for value in values]
        return np.isin(pairs[0][0], [day for _, day in pairs])
    places = column.find_any([value for value in values if value != ""], levels, "where", notes)
    if "" in values:
        places.append(-1)
        if holds_dates(column):  # as among numbers, NA can mean nothing else
            places += [k for k, level in enumerate(levels) if level.upper() in notation.MISSING]
    # A date stands for every time of its day.
    dates = tuple(f"{value}{gap}" for value in values if date_in(value) for gap in " T")
    if dates:
        places += [k for k, level in enumerate(levels) if level.startswith(dates) and ":" in level]
    named = {folded(levels[place]) for place in places if place >= 0}
    alike = [level for k, level in enumerate(levels) if folded(level) in named and k not in places]
    if alike:
        raise InputError(
            f"{KEY.where} names {_named(wanted)}, and column {column_named(column.name)} also "
            f"holds {column.listed(alike)}. List every spelling that you mean, or correct the data."
        )
    return np.isin(codes, places)


def _named(wanted: Value | tuple[Value, ...]) -> str:
    return listed([text_of(value) or "missing" for value in as_tuple(wanted)], 20, "or")


def _shown(column: Column, wanted: Value | tuple[Value, ...]) -> str:
    """The same values by their labels."""
    return _named(tuple(column.shown(text_of(value)) for value in as_tuple(wanted)))
