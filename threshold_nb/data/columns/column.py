"""One column in a plain form: numbers, or codes into a list of words."""

import hashlib
import json
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from difflib import get_close_matches
from functools import lru_cache
from typing import Any, Self

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from threshold_nb.data.columns import notation
from threshold_nb.errors import InputError
from threshold_nb.phrasing import folded, listed, nearest, quoted, rows_named, toml_value
from threshold_nb.wording import KEY, TO_DATA, column_named, setting

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Value = str | bool | int | float

_SLIP = 0.8  # difflib's ratio
_NUMBER = re.compile(notation.NUMBER)
_LEADING = re.compile(rf"(?:{notation.BOUND})?([+-]?[0-9]*\.?[0-9]+)")
_BOUNDED = re.compile(notation.BOUNDED)
_IDENTIFIER = re.compile(notation.IDENTIFIER)


def text_of(value: object) -> str:
    """A value as a level's name. 1, 1.0 and "1" are the same level."""
    if isinstance(value, float | np.floating):
        return repr(float(value) + 0.0).removesuffix(".0")
    if isinstance(value, datetime):
        return str(value).removesuffix(" 00:00:00")
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def widened(series: "pd.Series[Any]") -> Floats:
    """A series as doubles. Single precision's 0.6 is 0.6, its shortest decimal, not 0.60000002."""
    numbers = series.to_numpy(float, na_value=np.nan)
    if series.dtype.kind != "f" or series.dtype.itemsize != 4:  # type: ignore[union-attr]
        return numbers
    return np.array(pa.array(numbers, pa.float32()).cast(pa.string()).cast(pa.float64()))


def number_in(text: str) -> float:
    """The number that the text is; NaN unless it is just one number."""
    return float(text) if _NUMBER.fullmatch(text) else np.nan


@dataclass(frozen=True)
class Column:
    """One column of the data, or some of its rows, with its label and its values' labels."""

    name: str
    label: str  # as a report calls it; the name, if it has no other
    values: NDArray[Any]  # numbers, with NaN for missing; or places in `words`, with −1
    words: tuple[str, ...] | None  # None for a column of numbers
    rows: Ints  # where each value stands in the data
    declared: bool = False  # the data call it categorical, and the words are in their order
    value_labels: Mapping[str, str] = field(default_factory=dict)  # by level
    ordered: bool = False  # they also say that this order is one of size, as R's ordered factors do

    @classmethod
    def of(cls, series: "pd.Series[Any]", name: str, label: str | None = None) -> Self:
        """A series as numbers if its type is numeric, and otherwise as words, with blanks missing.

        Integers that a double cannot hold exactly become words.
        """
        rows = _every_row(len(series))
        kind = series.dtype.kind
        if kind in "fiu":
            numbers = widened(series)
            if kind == "f" or not (abs(numbers) > 2**53).any():
                return cls(name, label or name, numbers, None, rows)
        declared = isinstance(series.dtype, pd.CategoricalDtype)
        try:
            codes, uniques = (
                (series.cat.codes, series.cat.categories) if declared else series.factorize()
            )
        except (TypeError, NotImplementedError):  # lists and the like, which are not hashable
            codes, uniques = series.map(str, na_action="ignore").factorize()
        texts = [text_of(value).strip() for value in uniques.tolist()]
        words = list(dict.fromkeys(filter(None, texts)))
        place = {word: k for k, word in enumerate(words if declared else _in_order(words))}
        recode = np.array([*(place.get(text, -1) for text in texts), -1])
        column = cls(name, label or name, recode[np.asarray(codes)], tuple(place), rows, declared)
        return replace(column, ordered=bool(declared and series.cat.ordered))

    def to_series(self) -> "pd.Series[Any]":
        """A Series that any format can store, and that reads back as this column."""
        if self.words is None:
            return pd.Series(self.values)
        words = pd.Index(self.words, dtype=str)
        series = pd.Series(pd.Categorical.from_codes(self.values, words, self.ordered))
        return series if self.declared else series.astype("string")

    def take(self, which: Flags | Ints) -> Self:
        """These rows, by a mask or by position. Each still knows where it stands in the data."""
        if which.dtype == bool and which.all():
            return self
        return replace(self, values=self.values[which], rows=self.rows[which])

    @property
    def missing(self) -> Flags:
        """By row: whether it is blank, NaN or infinite. A word such as NA is not counted."""
        return ~np.isfinite(self.values) if self.words is None else self.values < 0

    def levels(self) -> tuple[Ints, list[str]]:
        """Each row's place among the levels that are present (−1 if missing), and those levels."""
        known = ~self.missing
        codes = np.full(len(self.values), -1)
        places, present = pd.factorize(self.values[known], sort=True)
        codes[known] = places
        words = self.words
        return codes, [words[value] if words else text_of(value) for value in present.tolist()]

    def first_repeat(self) -> tuple[str, str] | None:
        """The first level that stands in several rows, and those rows, both in words; or None."""
        codes, names = self.levels()
        repeated = np.flatnonzero(np.bincount(codes[codes >= 0]) > 1)
        if not len(repeated):
            return None
        code = int(repeated[0])
        return quoted(names[code]), rows_named(self.rows[codes == code].tolist())

    def shown(self, level: str) -> str:
        """A level as a report shows it: its label, if it has one."""
        return self.value_labels.get(level, level)

    def numbers(self, remedy: str = "") -> Floats:
        """Each row's number, or NaN if missing. A word is refused; `remedy` is the usual advice."""
        if self.words is None:
            return np.where(np.isfinite(self.values), self.values, np.nan)
        parsed, is_word = self.parsed_words()
        wrong = is_word[self.values]
        if wrong.any():
            word = self.words[self.values[wrong][0]]
            remedy = self._remedy_for(word, is_word, remedy)
            raise InputError(
                f"Column {column_named(self.name)} must hold numbers, but has {quoted(word)} in "
                f"{rows_named(self.rows[self.values == self.values[wrong][0]].tolist())}. {remedy}"
            )
        return np.where(np.isfinite(parsed), parsed, np.nan).take(self.values)

    def _remedy_for(self, word: str, is_word: Flags, otherwise: str) -> str:
        if notation.looks_like_a_date(word) or re.match(r"\d{4}-\d\d$", word):
            recipe = {"duration": {"from": "FIRST DATE", "to": self.name, "unit": "days"}}
            return (
                f"For the time between two dates, add {setting('derive', recipe)} {TO_DATA}, and "
                "use that column."
            )
        if re.match(r"-?\d+ days? |\d+:\d\d", word):
            return "Turn durations into numbers, such as days since randomisation."
        if _NUMBER.fullmatch(word.replace(",", ".")):
            return f'Use one decimal mark throughout; if it is the comma, set {KEY.decimal} = ",".'
        present = [(self.words or ())[k] for k in np.unique(self.values[is_word[self.values]])]
        if notation.is_placeholder(word):
            codes = toml_value([*filter(notation.is_placeholder, present)])
            return f"If that means missing, add {KEY.missing} = {codes} {TO_DATA}."
        return otherwise or "Correct it in the file."

    def parsed_words(self) -> tuple[Floats, Flags]:
        """Each word as a number or NaN, and whether it is neither a number nor a missing code.

        Both arrays have one more entry, for a blank, so that `values` can index them.
        """
        words = (*(self.words or ()), "")
        parsed = np.array([number_in(word) for word in words])
        return parsed, np.isnan(parsed) & [word.upper() not in notation.MISSING for word in words]

    @property
    def is_measured(self) -> bool:
        """Whether it is meant as numbers, and not as categories."""
        if self.declared or (self.value_labels and set(self.levels()[1]) <= set(self.value_labels)):
            return False
        if self.words is None:
            return True
        parsed, is_word = self.parsed_words()
        is_word &= [not _BOUNDED.fullmatch(word) for word in (*self.words, "")]  # such as <0.5
        numeric = (~np.isnan(parsed))[self.values].sum()
        worded = is_word[self.values].sum()
        return bool(numeric > worded) and not any(map(_IDENTIFIER.fullmatch, self.words))

    def find(self, value: Value, levels: list[str], key: str, notes: list[str]) -> int:
        """The place of the level that a setting names. A loose match is noted."""
        text = text_of(value)
        if text in levels:
            return levels.index(text)
        number = float(value) if isinstance(value, bool) else number_in(text.strip())
        truth = {"False": 0.0, "True": 1.0}
        matches = [
            k for k, level in enumerate(levels) if truth.get(level, number_in(level)) == number
        ]
        matches = matches or [k for k, level in enumerate(levels) if self.shown(level) == text]
        if len(matches) == 1:
            return matches[0]
        spellings = ({folded(level), folded(self.shown(level))} for level in levels)
        matches = [k for k, known in enumerate(spellings) if folded(text) in known]
        if len(matches) == 1:
            meant = quoted(self.shown(levels[matches[0]]))
            notes.append(f"{key} = {quoted(text)} was taken to mean {meant}.")
            return matches[0]
        raise InputError(
            (
                f"{KEY(key)} names {quoted(text)}, but column {column_named(self.name)} holds "
                f"{self.listed(levels)}."
            )
            + (nearest(text, levels) or " Name one of those.")
        )

    def find_any(
        self, values: Sequence[Value], levels: list[str], key: str, notes: list[str]
    ) -> list[int]:
        """The places among `levels` of those of the values that are there.

        An absent value is noted. It is refused if it looks mistyped, or if none is there.
        """
        places = []
        absent = {}
        for value in values:
            try:
                places.append(self.find(value, levels, key, notes))
            except InputError as error:
                absent[text_of(value)] = error
        others = [folded(self.shown(level)) for k, level in enumerate(levels) if k not in places]
        for text, refusal in absent.items():
            if not places or is_slip_for(text, others):
                raise refusal
            notes.append(f"{key} names {quoted(text)}, which no row of {quoted(self.name)} has.")
        return places

    def counts(self) -> dict[str, int]:
        """How many rows have each level."""
        codes, levels = self.levels()
        return dict(zip(levels, np.bincount(codes[codes >= 0]).tolist(), strict=True))

    def as_value(self, level: str) -> Value:
        """A level as a setting would give it."""
        if self.words is not None:
            return level
        number = float(level)
        return int(number) if number.is_integer() else number

    def listed(self, levels: list[str]) -> str:
        """These levels as a message lists them, each with its label if it has one."""
        return listed([self._explained(level) for level in levels]) or "no values"

    def _explained(self, level: str) -> str:
        text = self.literal(level)
        return f"{text} ({self.shown(level)})" if level in self.value_labels else text

    def literal(self, level: str) -> str:
        """A level as it would be written in a plan."""
        return level if self.words is None else quoted(level)


def holds_code(series: "pd.Series[Any]", codes: Sequence[str]) -> Flags:
    """Which cells of text are one of these codes. 999.0 is the code 999, but 0999 is not."""
    texts = series.astype(str).str.strip()
    numbers = {float(code) for code in codes if _NUMBER.fullmatch(code)}
    spellings = [
        text
        for text in texts.dropna().unique().tolist()
        if "." in text and number_in(text) in numbers
    ]
    return texts.isin([*codes, *spellings]).to_numpy(bool)


def is_slip_for(text: str, levels: Iterable[str]) -> bool:
    """Whether it is so like one of these, and has the same digits, that it may be mistyped."""
    digits = re.findall(r"\d+", text)
    alike = (level for level in levels if re.findall(r"\d+", level) == digits)
    return bool(get_close_matches(folded(text), [*map(folded, alike)], 1, _SLIP))


def digest(columns: Iterable[Column]) -> str:
    """SHA-256 of the columns' names and values, whatever types they were stored as."""
    total = hashlib.sha256()
    for column in columns:
        total.update(json.dumps([column.name, column.words, column.declared]).encode())
        if column.words is None:
            total.update(
                np.where(np.isnan(column.values), np.nan, column.values + 0.0).astype("<f8").data
            )
        else:
            total.update(column.values.astype("<i8").data)
    return total.hexdigest()


def _in_order(words: list[str]) -> list[str]:
    """Those that begin with a number by its size, as in <65, 65-80, >80; then by the alphabet."""

    def key(word: str) -> tuple[float, int, str, str]:
        leading = _LEADING.match(word)
        side = {"<": -1, "≤": -1, ">": 1, "≥": 1}.get(word[0], 0)
        return float(leading[2]) if leading else np.inf, side, word.casefold(), word

    return sorted(words, key=key)


@lru_cache(1)
def _every_row(count: int) -> Ints:
    """The numbers of so many rows, which the thousands of columns of a wide table share."""
    rows = np.arange(count)
    rows.flags.writeable = False
    return rows
