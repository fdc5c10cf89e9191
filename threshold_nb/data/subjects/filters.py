"""The `where` key: which rows an analysis is about."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from threshold_nb.data.columns.column import Column, Flags, Value, text_of
from threshold_nb.errors import InputError
from threshold_nb.phrasing import folded, listed, quoted


def matching(column: Column, condition: Any, notes: list[str]) -> tuple[Flags, str]:
    """The rows that meet a condition, and the condition in words.

    A missing value equals only "", and lies in no range. `not` keeps it, unless it names "".
    """
    if not isinstance(condition, Mapping):
        return _among(column, condition, notes), f"{column.name} is {_named(condition)}"
    kept, words = np.ones(len(column.values), bool), []
    for key, sign, compare in (("min", "≥", np.greater_equal), ("max", "≤", np.less_equal)):
        if key in condition:
            kept &= compare(column.numbers(), condition[key])
            words.append(f"{sign} {text_of(condition[key])}")
    if "not" in condition:
        kept &= ~_among(column, condition["not"], notes)
        words.append(f"is not {_named(condition['not'])}")
    return kept, f"{column.name} {' and '.join(words)}"


def _among(column: Column, wanted: Value | tuple[Value, ...], notes: list[str]) -> Flags:
    codes, levels = column.levels()
    values = wanted if isinstance(wanted, tuple) else (wanted,)
    places = [-1 if value == "" else column.find(value, levels, "where", notes) for value in values]
    named = {folded(levels[place]) for place in places if place >= 0}
    if alike := [
        each for k, each in enumerate(levels) if folded(each) in named and k not in places
    ]:
        raise InputError(
            f"where names {_named(wanted)}, and column {quoted(column.name)} also holds "
            f"{column.held(alike)}. List every spelling that you mean, or correct the data."
        )
    return np.isin(codes, places)


def _named(wanted: Value | tuple[Value, ...]) -> str:
    values = wanted if isinstance(wanted, tuple) else (wanted,)
    return listed([text_of(value) or "missing" for value in values], 20, "or")
