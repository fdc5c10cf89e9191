"""A column's values, put into groups."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from threshold_nb.data.columns import notation
from threshold_nb.data.columns.column import Column, Ints, Value, text_of
from threshold_nb.data.columns.dates import holds_dates, if_undated
from threshold_nb.data.doubts.doubt import Doubt, Remedy
from threshold_nb.data.doubts.placeholders import with_counts
from threshold_nb.data.doubts.times import are_mostly_dates
from threshold_nb.data.keys import as_tuple
from threshold_nb.data.readers.source import Contents
from threshold_nb.errors import InputError
from threshold_nb.phrasing import counted, folded, listed, quoted, toml_pairs
from threshold_nb.wording import KEY, either

_MOST_NAMED = 12


def regrouped(
    table: Contents, name: str, recipe: Mapping[str, Any]
) -> tuple["pd.Series[Any]", str]:
    """The new column, and its making in words. A value in no group stays, but for `otherwise`."""
    data = table.dataset()
    column = data.column(recipe["column"], "derive")
    codes, levels = column.levels()
    listed_in = _groups_by_place(column, levels, name, recipe["groups"], data.notes)
    rest = [place for place in range(len(levels)) if place not in listed_in]
    new = dict(listed_in)
    kept = [levels[place] for place in rest]
    if "otherwise" in recipe:
        group = text_of(recipe["otherwise"])
        taken = kept
        kept = []
        new |= dict.fromkeys(rest, group)
        if column.missing.any():
            new.setdefault(-1, group)
        doubt = _hidden_placeholders(column, name, recipe, taken)
        if doubt:
            table.doubt(name, doubt)
        doubt = _taken_for_dates(column, name, recipe, taken) if tells_presence(recipe) else None
        if doubt:
            table.doubt(name, doubt)
    words = [new.get(k, column.shown(level)) or None for k, level in enumerate(levels)]
    words.append(new.get(-1) or None)
    series = pd.Series(np.array(words, object)[codes])
    if kept and has_own_order(column):
        series = in_order(series, words)
    parts = list(_groups_in_words(codes, levels, new, set(rest)))
    if kept:
        parts.append(f"{'any other value' if _could_identify(kept) else listed(kept)} unchanged")
    return series, f"{column.name} regrouped, as {'; '.join(parts)}"


def _groups_by_place(
    column: Column, levels: list[str], name: str, groups: Mapping[str, Any], notes: list[str]
) -> dict[int, str]:
    """The group that lists each level, by the level's place, in which −1 is a missing value."""
    asked = [value for values in groups.values() for value in as_tuple(values) if value != ""]
    column.find_any(asked, levels, f"In derive, {name}", notes)
    new: dict[int, str] = {}
    for group, values in groups.items():
        for place in _places(column, levels, as_tuple(values)):
            if new.setdefault(place, group) != group:
                raise InputError(
                    f"In {KEY.derive}, {quoted(name)} has {quoted([*levels, ''][place])} in the "
                    f"groups {quoted(new[place])} and {quoted(group)}. Keep it in one."
                )
    if -1 in new:
        new = _like_missing(column, levels, new, notes) | new
    spellings = {folded(levels[place]): group for place, group in new.items() if place >= 0}
    return {k: spellings[folded(v)] for k, v in enumerate(levels) if folded(v) in spellings} | new


def _groups_in_words(
    codes: Ints, levels: list[str], new: dict[int, str], unlisted: set[int]
) -> Iterator[str]:
    """Each group with its values and its rows. `unlisted` are the places that no group names."""
    names = [*levels, "missing"]
    for group in dict.fromkeys(new.values()):
        members = [place for place, assigned in new.items() if assigned == group]
        shown = [names[k] for k in members]
        if _could_identify([names[k] for k in members if k in unlisted]):
            shown = [*(names[k] for k in members if k not in unlisted), "any other value"]
        rows = counted(int(np.isin(codes, members).sum()), "row")
        yield f"{group or 'missing'} for {listed(shown, _MOST_NAMED, 'or')} ({rows})"


def _could_identify(values: list[str]) -> bool:
    """Dates, and a long tail of values, could tell who the subjects are."""
    return len(values) > _MOST_NAMED or any(map(_is_a_date, values))


def has_own_order(column: Column) -> bool:
    """Whether its file made it categories, as a factor or as codes that all have labels."""
    return column.declared or (bool(column.value_labels) and not column.is_measured)


def in_order(series: "pd.Series[Any]", words: Iterable[str | None]) -> "pd.Series[Any]":
    """The series as categories in the order of these words, which keeps the same reference."""
    return series.astype(pd.CategoricalDtype([*dict.fromkeys(filter(None, words))]))


def tells_presence(recipe: Mapping[str, Any]) -> bool:
    """Whether the new column says only if the old has a value, as an event made from its date."""
    groups = [as_tuple(values) for values in recipe["groups"].values()]
    return "otherwise" in recipe and any("" in values for values in groups)


def _is_a_date(level: str) -> bool:
    return notation.looks_like_a_date(level) or bool(re.fullmatch(r"(19|20)\d{6}", level))


def _hidden_placeholders(
    column: Column, name: str, recipe: Mapping[str, Any], taken: list[str]
) -> Doubt | None:
    """The doubt, if `otherwise` turns a value that is not known into one that is."""
    group = text_of(recipe["otherwise"])
    if not group or notation.is_placeholder(group) or folded(group).startswith("other"):
        return None
    results = notation.dashes_as_results(column.levels()[1])
    hidden = [k for k in taken if notation.is_placeholder(column.shown(k)) and k not in results]
    if not hidden:
        return None
    values = [*map(column.as_value, hidden)]
    (entry,) = toml_pairs({"": values})
    sign = (
        f"In making {quoted(name)}, otherwise took {with_counts(column, hidden)} of "
        f"{quoted(column.name)} as {quoted(group)}."
    )
    as_missing = either(f"add {entry} to its groups", "take it as missing")
    advice = (
        f"If that means that the value is not known, {as_missing}; if "
        f"{quoted(group)} is right, list it in a group of that name."
    )
    remedy = Remedy("Take as missing", _with_group(name, recipe, "", values))
    return Doubt("taken-by-otherwise", name, sign, advice, [remedy])


def _taken_for_dates(
    column: Column, name: str, recipe: Mapping[str, Any], taken: list[str]
) -> Doubt | None:
    """The doubt, if a word such as Alive counts as the date of an event."""
    words = [k for k in taken if not (re.search(r"\d\d", k) or notation.is_placeholder(k))]
    if not (words and are_mostly_dates(taken)):
        return None
    group = text_of(recipe["otherwise"])
    sign = (
        f"In making {quoted(name)}, otherwise took {with_counts(column, words)} of "
        f"{quoted(column.name)} as {quoted(group)}, as it did the dates."
    )
    advice = (
        f'If that means that there is no date, list it beside "" in that group; if {quoted(group)} '
        "is right, list it in a group of that name."
    )
    undated = next(label for label, values in recipe["groups"].items() if "" in as_tuple(values))
    remedy = Remedy("Take as no date", _with_group(name, recipe, undated, words))
    return Doubt("taken-by-otherwise", name, sign, advice, [remedy])


def _with_group(
    name: str, recipe: Mapping[str, Any], group: str, values: Sequence[Value]
) -> dict[str, Any]:
    """The data's keys, with these values added to one group of a regrouping."""
    members = [*as_tuple(recipe["groups"].get(group, ())), *values]
    return {"derive": {name: {**recipe, "groups": {**recipe["groups"], group: members}}}}


def _like_missing(
    column: Column, levels: list[str], new: dict[int, str], notes: list[str]
) -> dict[int, str]:
    """Where missing values have a group, a code such as NA must not fall into another."""
    free = {level: place for place, level in enumerate(levels) if place not in new}
    doubted = notation.placeholders_among(list(free))
    if doubted:
        remedy = f"Put that in a group too, or list it under {KEY.missing}"
        if holds_dates(column) and (column.missing.any() or notation.UNDATED.fullmatch(doubted[0])):
            remedy = if_undated(column, doubted[0])
        raise InputError(
            f"Column {quoted(column.name)} has a group for its missing values, and also holds "
            f"{column.listed(doubted)}. {remedy}."
        )
    coded = [level for level in free if level.upper() in notation.MISSING]
    if coded:
        notes.append(
            f"In regrouping {quoted(column.name)}, {column.listed(coded)} counted as missing."
        )
    return {free[level]: new[-1] for level in coded}


def _places(column: Column, levels: list[str], values: tuple[Any, ...]) -> list[int]:
    """The places of those values that the column has. "" stands for a missing value, at −1."""
    places = [-1] if "" in values else []
    for value in (value for value in values if value != ""):
        with suppress(InputError):
            places.append(column.find(value, levels, "derive", []))
    return places
