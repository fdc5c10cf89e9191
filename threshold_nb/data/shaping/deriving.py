"""New columns: a time between dates, the first of several columns, or values regrouped."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from threshold_nb.data.columns import notation
from threshold_nb.data.columns.column import Column, Flags, Floats, Ints, text_of
from threshold_nb.data.columns.dataset import Dataset
from threshold_nb.data.columns.dates import Days, Who, as_date, days_of
from threshold_nb.data.keys import DAYS_IN, DataFile, as_tuple
from threshold_nb.data.readers.source import Contents
from threshold_nb.data.shaping.subjects import namer
from threshold_nb.errors import InputError
from threshold_nb.phrasing import counted, folded, listed, quoted

_MOST_NAMED = 12
_Made = tuple["pd.Series[Any]", str]  # the column, and what it is in words


def derived(table: Contents, keys: DataFile) -> Contents:
    """In turn, so that one may use another. Only a regrouping may replace its own column."""
    for name, recipe in keys.derive.items():
        data, who = table.dataset(), namer(table, keys.id)
        replaces = name in data.names and folded(str(recipe.get("column"))) == folded(name)
        if name in data.names and not replaces:
            raise InputError(f"There is a column {quoted(name)} already. Give derive a new name.")
        if "from" in recipe:
            series, words = _duration(data, name, recipe, keys.date_order, who, table.doubts)
            table.units[name] = str(recipe.get("unit", "days"))
        elif "first_of" in recipe:
            series, words = _first_of(data, as_tuple(recipe["first_of"]))
        else:
            series, words = _regrouped(data, name, recipe)
        if gaps := int(series.isna().sum()):
            words += f"; it is missing in {counted(gaps, 'row')}"
        if replaces:
            frame = table.frame.copy(deep=False)
            frame[name] = series
            table.value_labels.pop(name, None)
        else:
            frame = pd.concat([table.frame, series.rename(name)], axis=1)
        table = replace(table, frame=frame)
        table.record(Path(keys.path).name, "derive", f"Made {name}: {words}")
    table.notes[:] = dict.fromkeys(table.notes)
    return table


def _duration(
    data: Dataset,
    name: str,
    recipe: Mapping[str, Any],
    order: str | None,
    who: Who,
    doubts: list[str],
) -> _Made:
    sides = [
        [data.column(each, "derive") for each in as_tuple(recipe[key])] for key in ("from", "to")
    ]
    days = [[days_of(column, order, who, data.notes) for column in side] for side in sides]
    pairs = list(zip(sides[0] + sides[1], days[0] + days[1], strict=True))
    if len(orders := {own.order: column.name for column, own in pairs if own.order}) > 1:
        raise InputError(
            f"The dates in {listed([*map(quoted, orders.values())])} have the day and the month in "
            "different orders. Write them all in one way."
        )
    kinds = {own.on_calendar: column.name for column, own in pairs if np.isfinite(own.values).any()}
    if len(kinds) > 1:
        raise InputError(
            f"Column {quoted(kinds[True])} holds dates, and {quoted(kinds[False])} numbers, so "
            f"{quoted(name)} cannot be the time between them. Export both as dates."
        )
    (start, starts), (end, ends) = (_first_day(own) for own in days)
    to = _in_turn(sides[1], ends)
    if recipe.get("earliest"):
        end, ends = _earliest_day(days[1])
        to = f"the earliest of {_in_turn(sides[1], ends, ' and ')}"
    else:
        doubts += _doubts_of_order(name, sides[1], days[1], end)
    if len(early := np.flatnonzero(end < start)):
        row, shown = int(early[0]), as_date if True in kinds else text_of
        others = f" So it is in {counted(len(early) - 1, 'more row')}." if len(early) > 1 else ""
        raise InputError(
            f"For {who(row)}, {sides[1][ends[row]].name} ({shown(end[row])}) is before "
            f"{sides[0][starts[row]].name} ({shown(start[row])}), so {quoted(name)} would be "
            f"negative.{others} Correct the dates, or leave those rows out with the file's where."
        )
    unit, added = recipe.get("unit", "days"), recipe.get("add_days", 0)
    words = f"the {unit} from {_in_turn(sides[0], starts)} to {to}"
    if added:
        words += f", plus {text_of(added)} {'day' if added == 1 else 'days'}"
    if unit in ("months", "years"):
        words += f", at {DAYS_IN[unit]} days a {unit[:-1]}"
    numbers, length = np.concatenate([start, end]), end - start
    if False in kinds and not ((numbers < 1900) | (numbers > 2100)).any():
        words, length = f"{words}, taking the numbers as years", length * DAYS_IN["years"]
    elif False in kinds:
        words += ", taking the numbers as days"
    return pd.Series((length + added) / DAYS_IN[unit]), words


def _first_day(days: list[Days]) -> tuple[Floats, Ints]:
    """The first that has a value in each row, and which column that is, or −1."""
    values = np.array([each.values for each in days])
    which = _first_known(~np.isnan(values))
    return values[which, np.arange(values.shape[1])], which


def _earliest_day(days: list[Days]) -> tuple[Floats, Ints]:
    """The same, but of the events the earliest. The last column serves only if there is none."""
    values = np.array([each.values for each in days])
    events = np.nan_to_num(values[:-1] if len(days) > 1 else values, nan=np.inf)
    which = np.where(np.isfinite(events).any(axis=0), events.argmin(axis=0), _first_day(days)[1])
    return values[which, np.arange(values.shape[1])], which


def _doubts_of_order(
    name: str, columns: list[Column], days: list[Days], end: Floats
) -> Iterator[str]:
    """`to` takes the first column that has a date, which is easily read as the earliest date."""
    for place, (column, own) in enumerate(zip(columns, days, strict=True)):
        if place < len(columns) - 1 and (earlier := int((own.values < end).sum())):
            yield (
                f"In {counted(earlier, 'row')}, {quoted(column.name)} is before the date at which "
                f"{quoted(name)} ends. If the first event should end it, as for progression-free "
                "survival, add earliest = true to its derive."
            )
        is_never_used = place and np.isnan(own.values).any() and not np.isnan(days[0].values).any()
        if is_never_used and (differing := int((abs(own.values - end) > 0).sum())):
            yield (
                f"{quoted(name)} always ends at {quoted(columns[0].name)}, although in "
                f"{counted(differing, 'row')} {quoted(column.name)} has another date. The first "
                "column that has a date is used, so list the event's before that of last contact."
            )


def _first_known(known: Flags) -> Ints:
    return np.where(known.any(axis=0), known.argmax(axis=0), -1)


def _in_turn(columns: list[Column], which: Ints, joint: str = ", or else ") -> str:
    if len(columns) == 1:
        return columns[0].name
    used = (f"{c.name} ({counted(int((which == k).sum()), 'row')})" for k, c in enumerate(columns))
    return joint.join(used)


def _first_of(data: Dataset, names: tuple[str, ...]) -> _Made:
    columns = [data.column(name, "derive") for name in names]
    values: NDArray[Any]
    if all(c.is_measured and not _has_limits(c) for c in columns) or _with_placeholders(columns):
        values = np.array([column.numbers() for column in columns])
        which = _first_known(~np.isnan(values))
    else:
        values = np.array([_as_words(column) for column in columns])
        which = _first_known(pd.notna(values))
    return pd.Series(values[which, np.arange(len(data))]), _in_turn(columns, which)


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
    words = (None if each.upper() in notation.MISSING else column.shown(each) for each in levels)
    return np.array([*words, None], object)[codes]


def _regrouped(data: Dataset, name: str, recipe: Mapping[str, Any]) -> _Made:
    """A value in no group stays as it is, unless there is `otherwise`."""
    column = data.column(recipe["column"], "derive")
    codes, levels = column.levels()
    groups = {group: as_tuple(values) for group, values in recipe["groups"].items()}
    asked = [value for values in groups.values() for value in values if value != ""]
    column.find_any(asked, levels, f"In derive, {name}", data.notes)
    new: dict[int, str] = {}  # by a level's place, in which −1 is a missing value
    for group, values in groups.items():
        for place in _places(column, levels, values):
            if new.setdefault(place, group) != group:
                raise InputError(
                    f"In derive, {quoted(name)} has {quoted([*levels, ''][place])} in the groups "
                    f"{quoted(new[place])} and {quoted(group)}. Keep it in one."
                )
    if -1 in new:
        new = _like_missing(column, levels, new, data.notes) | new
    spellings = {folded(levels[place]): group for place, group in new.items() if place >= 0}
    new = {k: spellings[folded(v)] for k, v in enumerate(levels) if folded(v) in spellings} | new
    rest = [place for place in (*range(len(levels)), -1) if place not in new and place in codes]
    if "otherwise" in recipe:
        new |= dict.fromkeys(rest, text_of(recipe["otherwise"]))
    parts = []
    for group in dict.fromkeys(new.values()):
        members = [place for place, each in new.items() if each == group]
        shown = listed([levels[k] if k >= 0 else "missing" for k in members], 12, "or")
        # Dates, and a long tail of values, could tell who the subjects are.
        named = [k for k in members if k not in rest or k < 0]
        others = [levels[k] for k in members if k not in named]
        if len(others) > _MOST_NAMED or any(map(notation.looks_like_a_date, others)):
            shown = listed(
                [*(levels[k] if k >= 0 else "missing" for k in named), "any other value"], 12, "or"
            )
        rows = counted(int(np.isin(codes, members).sum()), "row")
        parts.append(f"{group or 'missing'} for {shown} ({rows})")
    if kept := [levels[place] for place in rest if place >= 0 and place not in new]:
        parts.append(f"{listed(kept)} unchanged")
    words = [new.get(k, column.shown(level)) or None for k, level in enumerate(levels)]
    series = pd.Series(np.array([*words, new.get(-1) or None], object)[codes])
    return series, f"{column.name} regrouped, as {'; '.join(parts)}"


def _like_missing(
    column: Column, levels: list[str], new: dict[int, str], notes: list[str]
) -> dict[int, str]:
    """Where missing values have a group, a code such as NA must not fall into another."""
    free = {level: place for place, level in enumerate(levels) if place not in new}
    if doubted := notation.placeholders_among(list(free)):
        raise InputError(
            f"Column {quoted(column.name)} has a group for its missing values, and also holds "
            f"{column.held(doubted)}. Put that in a group too, or list it under missing."
        )
    if coded := [level for level in free if level.upper() in notation.MISSING]:
        notes.append(
            f"In regrouping {quoted(column.name)}, {column.held(coded)} counted as missing."
        )
    return {free[level]: new[-1] for level in coded}


def _places(column: Column, levels: list[str], values: tuple[Any, ...]) -> list[int]:
    """Of those that are there. "" stands for a missing value."""
    places = [-1] if "" in values else []
    for value in (each for each in values if each != ""):
        with suppress(InputError):
            places.append(column.find(value, levels, "derive", []))
    return places
