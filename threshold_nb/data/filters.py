"""The `where` key: which rows an analysis is about."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from threshold_nb.data.column import Column, Flags, Value, text_of
from threshold_nb.data.wording import listed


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
    return np.isin(
        codes, [-1 if v == "" else column.find(v, levels, "where", notes) for v in values]
    )


def _named(wanted: Value | tuple[Value, ...]) -> str:
    values = wanted if isinstance(wanted, tuple) else (wanted,)
    return listed([text_of(value) or "missing" for value in values], 20, "or")
