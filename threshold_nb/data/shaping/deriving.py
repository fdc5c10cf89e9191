"""New columns: each recipe in turn, and the first of several columns."""

import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from threshold_nb.data.columns import notation
from threshold_nb.data.columns.column import Column
from threshold_nb.data.columns.dates import Days, days_of, holds_dates
from threshold_nb.data.doubts.doubt import Doubt
from threshold_nb.data.keys import DataFile, read_by
from threshold_nb.data.readers.source import Contents
from threshold_nb.data.shaping.arithmetic import banded, calculated
from threshold_nb.data.shaping.durations import Span, duration, mismatch
from threshold_nb.data.shaping.precedence import first_known, in_turn, passed_over
from threshold_nb.data.shaping.regrouping import has_own_order, in_order, regrouped, tells_presence
from threshold_nb.data.shaping.subjects import namer
from threshold_nb.errors import InputError
from threshold_nb.phrasing import counted, folded, quoted
from threshold_nb.wording import either


def derived(table: Contents, keys: DataFile) -> Contents:
    """The table with the columns of `derive`, made in turn so that one may use another.

    Only a regrouping may replace its own column.
    """
    spans: dict[str, Span] = {}
    events: dict[str, dict[str, Days]] = {}  # by a column that says whether there is a date
    for name, recipe in keys.derive.items():
        data = table.dataset()
        replaces = name in data.names and folded(str(recipe.get("column"))) == folded(name)
        if name in data.names and not replaces:
            raise InputError(
                f"There is a column {quoted(name)} already. Give "
                + either("derive", "the new column")
                + " a new name."
            )
        sources = [data.column(source, "derive") for source in read_by(recipe)]
        if "from" in recipe:
            who = namer(table, keys.id)
            series, words, spans[name] = duration(table, name, recipe, keys.date_order, who)
            table.units[name] = str(recipe.get("unit", "days"))
            table.first_of[name] = spans[name].to
        elif "first_of" in recipe:
            series, words = _first_of(table, name, sources, keys.date_order)
        elif "breaks" in recipe:
            series, words = banded(table, name, recipe, sources[0])
        elif "column" not in recipe:
            series, words = calculated(table, name, recipe, sources)
        else:
            series, words = regrouped(table, name, recipe)
            if tells_presence(recipe):
                events[name] = _dates_behind(table, sources[0].name, keys.date_order)
        for source in (column for column in sources if column.name != name):
            for stored in table.column_doubts.get(source.name, ()):
                table.doubt(name, Doubt.from_stored(stored, source.name))
        gaps = int(series.isna().sum())
        if gaps:
            words += f"; it is missing in {counted(gaps, 'row')}"
        if replaces:
            frame = table.frame.copy(deep=False)
            frame[name] = series
            table.value_labels.pop(name, None)
        else:
            frame = pd.concat([table.frame, series.rename(name)], axis=1)
        table = replace(table, frame=frame)
        table.record(Path(keys.path).name, "derive", f"Made {name}: {words}")
    for time, span in spans.items():
        for event, dates in events.items():
            doubt = mismatch(time, span, event, dates)
            if doubt:
                table.mismatches.setdefault(time, {})[event] = doubt.stored()
    table.notes[:] = dict.fromkeys(table.notes)
    return table


def _dates_behind(table: Contents, name: str, order: str | None) -> dict[str, Days]:
    """The dates in a column, or in those of which it is the first. Empty if they are no dates."""
    data = table.dataset().afresh()
    names = table.first_of.get(name, [name])
    try:
        return {source: days_of(data.column(source), order, str, []) for source in names}
    except InputError:
        return {}


def _first_of(
    table: Contents, name: str, columns: list[Column], order: str | None
) -> tuple["pd.Series[Any]", str]:
    names = [column.name for column in columns]
    doubts: list[Doubt] = []
    values: NDArray[Any]
    if _are_numbers(columns):
        values = np.array([column.numbers() for column in columns])
        which = first_known(~np.isnan(values))
        doubts = list(passed_over(name, {"first_of": names}, columns, values, which))
    else:
        values = np.array([_as_words(column) for column in columns])
        which = first_known(pd.notna(values))
        if all(map(holds_dates, columns)):
            with suppress(InputError):  # whatever uses them as dates will say what is wrong
                days = np.array([days_of(column, order, str, []).values for column in columns])
                doubts = list(passed_over(name, {"first_of": names}, columns, days, which))
    for doubt in doubts:
        table.doubt(name, doubt)
    table.first_of[name] = names
    series = pd.Series(values[which, np.arange(len(which))])
    if all(map(has_own_order, columns)):
        series = in_order(series, (c.shown(level) for c in columns for level in c.levels()[1]))
    return series, in_turn(columns, which)


def _are_numbers(columns: list[Column]) -> bool:
    if all(column.is_measured and not _has_limits(column) for column in columns):
        return True
    return _with_placeholders(columns) and not any(map(_holds_codes, columns))


def _holds_codes(column: Column) -> bool:
    """Whether its digits name categories, as those with labels do, and 01 and 02."""
    has_zeros = any(re.fullmatch(notation.IDENTIFIER, word) for word in column.words or ())
    return has_zeros or has_own_order(column)


def _has_limits(column: Column) -> bool:
    limits = (*notation.BELOW_LIMIT, *notation.ABOVE_LIMIT)
    return any(word[0] in "<>≤≥" or word.upper() in limits for word in column.words or ())


def _with_placeholders(columns: list[Column]) -> bool:
    """Whether they are numbers but for placeholders, which must be refused and not be taken."""
    words = [
        word
        for column in columns
        for word, is_word in zip(column.words or (), column.parsed_words()[1], strict=False)
        if is_word
    ]
    return all(map(notation.is_placeholder, words))


def _as_words(column: Column) -> NDArray[Any]:
    codes, levels = column.levels()
    words = (None if level.upper() in notation.MISSING else column.shown(level) for level in levels)
    return np.array([*words, None], object)[codes]
