"""Columns of dates, however they are written, as numbers of days."""

import datetime
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from threshold_nb.data.columns import notation
from threshold_nb.data.columns.column import Column, Flags, Floats, Value, text_of
from threshold_nb.errors import InputError
from threshold_nb.phrasing import quoted, toml_pairs
from threshold_nb.wording import IN_DATA, KEY, TO_DATA, column_named, either, setting

Who = Callable[[int], str]  # names a row of the data, by its subject if it can
_MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july", "august", "september"),
    *("october", "november", "december"),
)
_PIVOT = 69  # as in POSIX: 68 is 2068, and 69 is 1969
_MOST_DAYS = 100_000  # a day number larger than this is of some other kind, such as seconds
_NO_DATES = ("0001-01-01", "1899-12-30", "1899-12-31", "1900-01-01")  # what programs write for none
_FAR_YEARS = (2099, 2100)  # whose first and last days stand for "not yet"
_NO_DAYS = (88_888, 99_998, 99_999)
_ORDERS = {"dmy": "the day first", "mdy": "the month first", "ymd": "the year first"}


@dataclass(frozen=True)
class Days:
    """A column of dates, as a number of days for each row."""

    values: Floats  # NaN where there is no date
    on_calendar: bool  # they are ordinals of dates, and not numbers from an origin of their own
    order: str | None = None  # of the day and the month, if any date depends on it


def days_of(column: Column, order: str | None, who: Who, notes: list[str]) -> Days:
    """A column's dates as days, or a refusal of the first that cannot be trusted.

    `order` is the key date_order. Times of day are passed over.
    """
    if column.words is None or not column.parsed_words()[1][column.values].any():
        return _day_numbers(column, who)
    codes, levels = column.levels()
    in_turn = pd.unique(codes[codes >= 0]).tolist()  # so that a message is of the first such row
    words = {k: levels[k] for k in in_turn if levels[k].upper() not in notation.MISSING}

    def refusal(place: int, problem: str) -> InputError:
        row = int(column.rows[np.argmax(codes == place)])
        return InputError(
            f"Column {column_named(column.name)} has {quoted(levels[place])} for {who(row)}, "
            f"{problem}."
        )

    readings_of = {place: _readings(word) for place, word in words.items()}
    possible = [order] if order else list(_ORDERS)
    for place, readings in readings_of.items():
        if not readings:
            raise refusal(place, f"which is not a whole date. {_remedy(column, levels[place])}")
        left = [candidate for candidate in possible if candidate in readings]
        if not left:
            raise refusal(place, _unlike(order, possible[0]))
        possible = left
    for place, readings in readings_of.items():
        if possible == ["ymd"] and notation.DATES[1].fullmatch(words[place]):
            problem = "which seems to begin with a year of two digits. Write the years in full"
            raise refusal(place, f"{problem}, as in {readings['ymd']}")
        if len({readings[candidate] for candidate in possible}) > 1:
            raise refusal(place, _two_ways(readings, possible))
    for place, readings in readings_of.items():
        if _is_stand_in(readings[possible[0]]):
            raise refusal(place, f"which seems to stand for no date. {_as_missing(levels[place])}")
    swapped = _half_converted(words)
    if swapped is not None:
        raise refusal(
            swapped,
            "among dates that are written another way. A spreadsheet has converted only those "
            "whose day could be a month, and may have swapped the two. Export the column as text",
        )
    notes += _assumed(column.name, list(words.values()), possible[0], order is not None)
    days = [
        readings_of[k][possible[0]].toordinal() if k in readings_of else np.nan
        for k in range(len(levels))
    ]
    depends = any(dates.get("dmy") != dates.get("mdy") for dates in readings_of.values())
    return Days(np.array([*days, np.nan])[codes], True, possible[0] if depends else None)


def holds_dates(column: Column) -> bool:
    """Whether it has dates that are written as text."""
    return any(map(notation.looks_like_a_date, (column.words or ())[:50]))


def blanking(column: str, value: Value | list[Value]) -> dict[str, Any]:
    """The entry of `derive` that makes a value missing in one column, and in no other."""
    return {column: {"column": column, "groups": {"": value}}}


def if_undated(column: Column, word: str) -> str:
    """The advice for a word such as "unknown" in place of a date."""
    where = setting("where", {column.name: {"not": word}})
    return (
        f"If that is an event whose date is not known, supply one, or leave those rows out with "
        f"{where} {IN_DATA}; {KEY.missing} = [{quoted(word)}] would count it as no event"
    )


def in_iso_form(column: Column, order: str, notes: list[str]) -> Column | None:
    """With every date as in 2023-05-04; None unless they all are dates, and some need `order`."""
    words = column.words or ()
    if not any(notation.DATES[1].fullmatch(word) for word in words[:50]):
        return None
    try:
        days = days_of(column, order, str, notes).values
    except InputError:
        return None  # whatever uses the column as dates will say why
    known = np.unique(days[~np.isnan(days)])
    places = np.where(np.isnan(days), -1, known.searchsorted(days))
    return replace(column, values=places, words=tuple(map(as_date, known)))


def as_date(day: float) -> str:
    """A day's ordinal, as `Days` on the calendar holds it, in the form 2023-05-04."""
    return datetime.date.fromordinal(int(day)).isoformat()


def are_packed_dates(numbers: Floats) -> bool:
    """Whether they are all written as in 20230504."""
    return bool(len(numbers)) and all(_unpacked(number) for number in np.unique(numbers).tolist())


def _unpacked(number: float) -> datetime.date | None:
    if number % 1 or not 19_000_101 <= number <= 21_001_231:
        return None
    return _date(str(int(number) // 10_000), str(int(number) // 100 % 100), str(int(number) % 100))


def _is_stand_in(date: datetime.date) -> bool:
    is_far = date.year in _FAR_YEARS and (date.month, date.day) in ((1, 1), (9, 9), (12, 31))
    return is_far or date.year > 2200 or date.isoformat() in _NO_DATES


def _day_numbers(column: Column, who: Who) -> Days:
    numbers = column.numbers()
    known = np.unique(numbers[~np.isnan(numbers)]).tolist()
    packed = {number: date for number in known if (date := _unpacked(number))}

    def refuse(wrong: Flags, problem: str | None = None) -> None:
        if not wrong.any():
            return
        text = text_of(numbers[wrong][0])
        (entry,) = toml_pairs(blanking(column.name, column.as_value(text)))
        problem = problem or (
            "seems to stand for no date. If it means that there is none, "
            + either(f"put {entry} first in derive", f"recode it as missing, under {KEY.derive}")
        )
        row = int(column.rows[wrong][0])
        raise InputError(
            f"Column {column_named(column.name)} has {text} for {who(row)}, which {problem}."
        )

    if packed and 2 * len(packed) >= len(known):
        stand_ins = [number for number, date in packed.items() if _is_stand_in(date)]
        stand_ins += [n for n in known if n <= 0 or n > 22e6 or set(text_of(n)) == {"9"}]
        refuse(np.isin(numbers, stand_ins))
        refuse(
            ~np.isnan(numbers) & ~np.isin(numbers, list(packed)),
            "is not a whole date. Correct it, writing it as in 20230504",
        )
        days = [
            packed[number].toordinal() if number in packed else np.nan
            for number in numbers.tolist()
        ]
        return Days(np.array(days, float), True)
    refuse(np.isin(abs(numbers), _NO_DAYS))
    refuse(
        abs(numbers) > _MOST_DAYS,
        "is neither a date nor a number of days. Export the column as dates",
    )
    return Days(numbers, False)


def _readings(word: str) -> dict[str, datetime.date]:
    """The date that it is under each order in which it is one."""
    match = next(filter(None, (form.fullmatch(word) for form in notation.DATES)), None)
    if match is None:
        return {}
    part = match.groupdict()
    if "a" not in part:
        dates = dict.fromkeys(_ORDERS, _date(part["y"], part["m"], part["d"]))
    else:
        a = part["a"]
        b = part["b"]
        year = part["y"]
        dates = {"dmy": _date(year, b, a), "mdy": _date(year, a, b)}
        dates["ymd"] = _date(a, b, year) if len(a) == len(year) == 2 else None
    return {order: date for order, date in dates.items() if date}


def _date(year: str, month: str, day: str) -> datetime.date | None:
    named = [k for k, name in enumerate(_MONTHS, 1) if name.startswith(month.casefold())]
    century = 0 if len(year) == 4 else 1900 if int(year) >= _PIVOT else 2000
    try:
        return datetime.date(century + int(year), named[0] if named else int(month), int(day))
    except ValueError:
        return None


def _half_converted(words: dict[int, str]) -> int | None:
    """The place of a date that a spreadsheet of another country left as text, if it did."""
    typed = [match for word in words.values() if (match := notation.DATES[0].fullmatch(word))]
    left = {k: match for k, word in words.items() if (match := notation.DATES[1].fullmatch(word))}
    only_early = len(typed) >= 3 and all(int(match["d"]) <= 12 for match in typed)
    only_late = all(max(int(match["a"]), int(match["b"])) > 12 for match in left.values())
    return next(iter(left), None) if only_early and only_late else None


def _remedy(column: Column, word: str) -> str:
    if notation.UNDATED.fullmatch(word) or (notation.is_placeholder(word) and column.missing.any()):
        return if_undated(column, word)
    if notation.is_placeholder(word):
        return _as_missing(word)
    if not any(map(str.isdigit, word)):
        return "Write the date; or, if there is none, leave the cell blank"
    return "Correct it, writing it as in 2023-05-04"


def _as_missing(word: str) -> str:
    return f"If it means missing, add {KEY.missing} = [{quoted(word)}] {TO_DATA}"


def _unlike(asked: str | None, settled: str) -> str:
    if asked:
        return f'which is no date with {KEY.date_order} = "{asked}". Correct one or the other'
    return f"but other dates there have {_ORDERS[settled]}. Write them all in one way"


def _two_ways(readings: dict[str, datetime.date], possible: list[str]) -> str:
    choices = [
        f'{KEY.date_order} = "{order}" gives {readings[order]}'
        for order in possible
        if order != "ymd"
    ]
    if "ymd" in possible:
        choices.append(f"for {readings['ymd']}, write the year in full")
    return f"which can be read in more than one way. Say which: {'; '.join(choices)}"


def _assumed(name: str, words: list[str], order: str, asked: bool) -> list[str]:
    matches = [m for word in words for form in notation.DATES if (m := form.fullmatch(word))]
    notes = []
    if any("a" in match.groupdict() for match in matches):
        why = "as asked" if asked else "as only that fits them all"
        notes.append(f"The dates in {quoted(name)} were read with {_ORDERS[order]}, {why}.")
    if any(len(match["y"]) == 2 for match in matches):
        notes.append(f"Years of two digits in {quoted(name)} were taken to be from 1969 to 2068.")
    if any(":" in word for word in words):
        notes.append(f"Times of day in {quoted(name)} were passed over.")
    return notes
