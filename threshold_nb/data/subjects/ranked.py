"""A biomarker for a method that uses only its order: it may be categories, or lie beyond limits."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from threshold_nb.data.columns import notation
from threshold_nb.data.columns.column import Column, Flags, Floats, Value, is_slip_for, text_of
from threshold_nb.data.doubts.doubt import Doubt, Remedy
from threshold_nb.data.doubts.placeholders import as_missing, with_counts
from threshold_nb.data.keys import as_tuple
from threshold_nb.data.subjects.biomarkers import (
    Limit,
    LimitRule,
    Readings,
    limit_in,
    readings,
    without_percent,
)
from threshold_nb.data.subjects.vocabulary import Order, Vocabulary
from threshold_nb.errors import InputError
from threshold_nb.phrasing import counted, folded, listed, nearest, quoted, toml_value
from threshold_nb.wording import KEY, column_named, either

MOST_CATEGORIES = 20
_FEW = 12  # values, which are better described one by one
FEWEST_IN_A_CATEGORY = 5  # subjects, for it to be compared


@dataclass(frozen=True)
class Ranking:
    """What the settings say of such a biomarker."""

    rule: LimitRule | None = None
    order: Order = ()
    as_categories: bool = False  # even if they are numbers
    reference: Value | None = None  # the category that comes first
    threshold: float | str | None = None
    is_locked: bool = False  # then the data must be made to fit the settings, and not the reverse

    def read(self, column: Column) -> Readings:
        """A column as numbers in the biomarker's order: its values, or its categories' places."""
        if self.order:
            return _in_order(column, self.order, self.is_locked)
        if self.as_categories or holds_categories(column):
            return _as_categories(column, self.reference)
        return self._as_numbers(column)

    def read_again(self, column: Column, vocabulary: Vocabulary) -> Floats:
        """New subjects' values. One beyond a wider limit than those fitted is missing."""
        if vocabulary.is_by_place or not vocabulary.words:
            read = self.read(column) if vocabulary.is_by_place else readings(column, self.rule)
            return read.values
        values = readings(column, "missing").values
        for value, fitted in vocabulary.words.items():
            fitted_limit = limit_in(fitted)
            if fitted_limit is None:  # one of two codes
                continue
            outwards = -1 if fitted_limit.is_lower else 1
            for place, word in enumerate(column.words or ()):
                limit = limit_in(word)
                is_alike = limit and limit.is_lower == fitted_limit.is_lower
                if limit and is_alike and not outwards * limit.nearest < outwards * value:
                    values[column.values == place] = value
        return values

    @property
    def _limit_at_the_cut(self) -> Limit | None:
        """If the threshold is written as one, such as <3."""
        limit = limit_in(self.threshold) if isinstance(self.threshold, str) else None
        return limit if limit and not np.isnan(limit.value) else None

    def vocabulary_of(self, read: Readings, analysed: Floats, column: Column) -> Vocabulary:
        """The vocabulary of the values analysed. It has the threshold's word, though no row may."""
        vocabulary = read.vocabulary.among(analysed, column)
        limit = self._limit_at_the_cut
        if vocabulary.has_categories or limit is None or limit.is_reached:
            return vocabulary
        return replace(vocabulary, words={limit.nearest: str(self.threshold), **vocabulary.words})

    def _as_numbers(self, column: Column) -> Readings:
        """Values beyond a limit need no substitute: they lie beyond all that were measured."""
        measured = readings(column, "missing")
        if self.rule == "missing" or not measured.beyond.any():
            return measured
        low = _End.of(column, measured.values, is_low=True)
        high = _End.of(column, measured.values, is_low=False)
        ends = [end for end in (low, high) if end]
        if ends[1:] and ends[0].value >= ends[1].value:
            raise InputError(
                f"Column {column_named(column.name)} holds both {quoted(ends[0].word)} and "
                f"{quoted(ends[1].word)}, so no cut can place all its rows. Analyse each assay "
                f"apart, with {KEY.where}."
            )
        limit = self._limit_at_the_cut
        threshold = limit.value if limit else self.threshold
        unplaced = [doubt for end in ends if (doubt := end.unplaced_by(threshold))]
        can_substitute = self.rule and all(end.is_stated for end in ends)
        if can_substitute and (unplaced or not any(end.merged for end in ends)):
            return replace(readings(column, self.rule), doubts=unplaced)
        if unplaced:
            raise InputError(unplaced[0].message, key="threshold")
        values = measured.values.copy()
        for end in ends:
            values[end.rows] = end.value
        return Readings(
            values,
            np.any([end.rows for end in ends], axis=0),
            rule="; ".join(end.rule for end in ends),
            vocabulary=Vocabulary(words={end.value: end.word for end in ends if end.is_strict}),
            notes=[end.note for end in ends if not end.is_stated],
            merged=[end.on_merging for end in ends if end.merged],
            doubts=[doubt for end in ends if (doubt := end.may_mean_not_done(measured.values))],
        )


@dataclass(frozen=True)
class _End:
    """The rows at one end of a biomarker that no cut can part, since some lie beyond a limit."""

    column: Column
    limit: Limit  # the innermost, if there are several
    word: str
    value: float  # that they are all given
    rows: Flags
    merged: int  # how many of them are measured, or beyond another limit

    @classmethod
    def of(cls, column: Column, measured: Floats, is_low: bool) -> "_End | None":
        """`measured` has NaN for every row that is not a plain number."""
        words = column.words or ()
        limits = {k: limit_in(words[k]) for k in np.unique(column.values[~column.missing]).tolist()}
        at_end = {k: limit for k, limit in limits.items() if limit and limit.is_lower == is_low}
        if not at_end:
            return None
        outwards = -1 if is_low else 1
        stated = {k: limit for k, limit in at_end.items() if not np.isnan(limit.value)}
        if stated:
            place = min(stated, key=lambda k: outwards * stated[k].nearest)
            value = stated[place].nearest
        else:
            place = max(at_end, key=lambda k: (column.values == k).sum())
            value = outwards * (np.nanmax(outwards * measured, initial=-1.0) + 1)
            if is_low and not (measured <= 0).any():
                value = 0.0
        farther = [k for k, limit in stated.items() if limit.value != at_end[place].value]
        is_merged = np.isin(column.values, farther) | (outwards * measured > outwards * value)
        rows = np.isin(column.values, list(at_end)) | is_merged
        return cls(column, at_end[place], words[place], value, rows, int(is_merged.sum()))

    @property
    def is_stated(self) -> bool:
        return not np.isnan(self.limit.value)

    @property
    def is_strict(self) -> bool:
        """At a limit such as ≤3, the number itself says all."""
        return self.value != self.limit.value

    @property
    def _way(self) -> str:
        return "below" if self.limit.is_lower else "above"

    @property
    def rule(self) -> str:
        return f"{quoted(self.word)} ({self.rows.sum():,}) is {self._way} every other value"

    @property
    def note(self) -> str:
        return (
            f"In {quoted(self.column.name)}, {quoted(self.word)} "
            f"({counted(int(self.rows.sum()), 'row')}) was taken to lie {self._way} every measured "
            "value, and not to be missing."
        )

    @property
    def _cannot_place(self) -> str:
        count = int((self.column.values == (self.column.words or ()).index(self.word)).sum())
        return (
            f"Column {quoted(self.column.name)} is {quoted(self.word)} in {counted(count, 'row')}, "
            f"which no cut {self._way} {self.limit.value:g} can place"
        )

    @property
    def on_merging(self) -> str:
        return (
            f"{self._cannot_place}. So {counted(self.merged, 'other row')} {self._way} that limit "
            f"count with them, and no cut there was tried. To look there, select one assay's "
            f"subjects with {KEY.where}."
        )

    def unplaced_by(self, threshold: float | str | None) -> Doubt | None:
        if not isinstance(threshold, float):
            return None
        limit = self.limit.value
        if not (threshold < limit if self.limit.is_lower else threshold > limit):
            return None
        sign = f"{self._cannot_place}, but {KEY.threshold} = {threshold:g}."
        advice = (
            f"Give a cut of {limit:g} or {'more' if self.limit.is_lower else 'less'}, or select "
            f"the subjects of another assay with {KEY.where}."
        )
        return Doubt("unplaced-values", self.column.name, sign, advice)

    def may_mean_not_done(self, measured: Floats) -> Doubt | None:
        if self.word.upper() != "ND" or not (measured == 0).any():
            return None
        remedy = as_missing([self.word])
        sign = (
            f"Column {quoted(self.column.name)} holds 0, and also "
            f"{with_counts(self.column, [self.word])}, which counts as not detected."
        )
        advice = f"If that means not done, add {remedy.marked}."
        return Doubt("missing-code", self.column.name, sign, advice, [remedy])


def holds_categories(column: Column) -> bool:
    """Whether it has a few values that are not all numbers, limits or placeholders."""
    if column.words is None:
        return False
    words = [column.words[k] for k in np.unique(column.values[~column.missing])]
    unknown = _unknown_among(words)
    known = [without_percent(word) for word in words if word not in unknown]
    others = [word for word in known if not notation.is_number(word)]
    if others and all(map(notation.looks_like_a_date, others[:5])):
        return False
    if not all(map(limit_in, others)):
        return len(known) <= MOST_CATEGORIES or 2 * len(others) > len(known)
    return bool(others) and len(others) == len(known)


def holds_marked_numbers(column: Column) -> bool:
    """Whether it has many values, which are numbers but for per cent signs or an assay's limits."""
    words = column.words or ()
    if column.declared or len(words) <= _FEW:
        return False
    is_marked = any(limit_in(word) or without_percent(word) != word for word in words)
    return is_marked and not holds_categories(column)


def likely_order(values: Sequence[Any]) -> str:
    """As a plan would give it, if they all begin with a number; otherwise it cannot be guessed."""
    are_numbered = all(re.match(r"[<>=≤≥ ]*\d", text_of(value)) for value in values)
    return toml_value(values) if are_numbered else ""


def order_example(values: Sequence[Any]) -> str:
    """A clause such as `, as in order = [0, 1]`, to end some advice; empty if none is likely."""
    return f", as in order = {likely_order(values)}" if likely_order(values) else ""


def _unknown_among(levels: list[str]) -> list[str]:
    """Those that say that a subject's category is not known. ND is a result."""
    placeholders = notation.placeholders_among(levels)
    return [
        level
        for level in levels
        if level in placeholders
        or level.upper() in notation.MISSING
        or notation.NO_RESULT.fullmatch(level)
        or (notation.UNKNOWN.fullmatch(level) and not limit_in(level))
    ]


def _as_categories(column: Column, reference: Value | None) -> Readings:
    levels = column.levels()[1]
    unknown = _unknown_among(levels)
    if column.ordered:  # a grade that nobody has here keeps its place
        levels = list(column.words or ())
    known = [level for level in levels if level not in unknown]
    if len(known) > MOST_CATEGORIES:
        raise InputError(
            f"Column {column_named(column.name)} holds {len(known):,} different words, such as "
            f"{column.listed(known[:3])}. A biomarker is numbers, or at most {MOST_CATEGORIES} "
            f"categories: group them with {KEY.derive}."
        )
    if reference is not None and not column.ordered:
        known.insert(0, known.pop(column.find(reference, known, "reference", [])))
    groups = [(column.as_value(level),) for level in known]
    read = _by_place(column, groups, {level: k for k, level in enumerate(known)})
    if column.ordered:
        return read
    rule = f"Categories {listed([*read.vocabulary.words.values()], MOST_CATEGORIES)}"
    doubts = []
    codes = [level for level in known if level.upper() in ("ND", "NE")]
    if codes and len(known) > 2:
        remedy = Remedy("Leave those rows out", analysis={"where": {column.name: {"not": codes}}})
        sign = (
            f"In column {quoted(column.name)}, {with_counts(column, codes)} counts as a category."
        )
        advice = f"If it means not done, or not evaluable, add {remedy.marked}."
        doubts.append(Doubt("missing-code", column.name, sign, advice, [remedy]))
    vocabulary = replace(read.vocabulary, kind="categories")
    return replace(read, rule=rule, vocabulary=vocabulary, doubts=doubts)


def _in_order(column: Column, order: Order, is_locked: bool) -> Readings:
    levels = column.levels()[1]
    groups = [as_tuple(grade) for grade in order]
    values = [value for group in groups for value in group]
    places = dict[str, int]()
    absent = []
    for place, group in enumerate(groups):
        for value in group:
            named = _levels_named(column, levels, value, values)
            absent += [] if named else [text_of(value)]
            twice = [level for level in named if places.setdefault(level, place) != place]
            if twice:
                raise InputError(f"{KEY.order} names {column.listed(twice)} twice. Keep one.")
    unknown = _unknown_among(levels)
    left_out = [level for level in levels if level not in places and level not in unknown]
    if left_out:
        if is_locked:
            raise InputError(
                f"Column {column_named(column.name)} holds {with_counts(column, left_out)}, which "
                "the locked cut does not know: it has "
                f"{listed([quoted(text_of(value)) for value in values], 30)}. Recode them "
                f"as those with {KEY.derive}; or, if one is none of them, leave its rows out with "
                f"{KEY.where}."
            )
        slips = [text for text in absent if is_slip_for(text, left_out)]
        hint = f" Is {quoted(slips[0])} a slip for it?" if slips else ""
        raise InputError(
            f"{KEY.order} leaves out {with_counts(column, left_out)} of column "
            f"{quoted(column.name)}.{hint} Give every value its place"
            + either(
                order_example([column.as_value(k) for k in levels[:12] if k not in unknown]), ""
            )
            + f"; or leave those rows out with {KEY.where}."
        )
    return _by_place(column, groups, places)


def _levels_named(column: Column, levels: list[str], value: Value, named: list[Value]) -> list[str]:
    """Letter case counts only where the order itself has both spellings, as in Aa and aa."""
    text = text_of(value)
    texts = [*map(text_of, named)]
    if sum(folded(spelling) == folded(text) for spelling in set(texts)) > 1:
        return [level for level in levels if level == text]
    alike = [level for level in levels if folded(level) == folded(text)]
    if alike:
        return alike
    return [level for level in levels if folded(column.shown(level)) == folded(text)]


def _by_place(
    column: Column, groups: Sequence[tuple[Value, ...]], places: dict[str, int]
) -> Readings:
    """As grades. A level that has no place is missing."""
    codes, levels = column.levels()
    values = np.array([*(places.get(level, np.nan) for level in levels), np.nan], float)[codes]
    spellings = {float(place): group for place, group in enumerate(groups)}
    words = {
        place: listed([column.shown(text_of(value)) for value in group], len(group), "or")
        for place, group in spellings.items()
    }
    notes = []
    unknown = [level for level in levels if level not in places]
    if unknown:
        notes.append(
            f"In {quoted(column.name)}, {with_counts(column, unknown)} was taken as missing. To "
            "keep it as a category, give it a place in order."
        )
    return Readings(
        values,
        np.zeros(len(values), bool),
        rule=f"In rising order: {'; '.join(words.values())}",
        vocabulary=Vocabulary("grades", words, spellings),
        notes=notes,
    )


def value_named(
    vocabulary: Vocabulary, name: str, given: float | str, key: str = "threshold"
) -> float:
    """The number that a setting stands for, in the biomarker of this name."""
    if not vocabulary.is_by_place and not isinstance(given, str):
        return given
    text = text_of(given)
    known = {
        text_of(spelling): value
        for value, spellings in vocabulary.spellings.items()
        for spelling in spellings
    }
    known |= {word: value for value, word in vocabulary.words.items()}
    if text in known:
        return known[text]
    for word, value in known.items():
        if folded(word) == folded(text):
            return value
    if vocabulary.has_categories:
        words = [*vocabulary.words.values()]
        raise InputError(
            f"{KEY(key)} names {quoted(text)}, but column {quoted(name)} holds "
            f"{listed([*map(quoted, words)], MOST_CATEGORIES)}."
            + (nearest(text, words) or " Name one of those.")
        )
    if text.endswith("%") and notation.is_number(without_percent(text)):
        return float(without_percent(text))
    limit = limit_in(text)
    if limit and not np.isnan(limit.value):
        return limit.nearest
    for value, word in vocabulary.words.items():  # another word for the same end
        fitted_limit = limit_in(word)
        if limit and fitted_limit and fitted_limit.is_lower == limit.is_lower:
            return value
    raise InputError(
        f"{KEY(key)} is {quoted(text)}, but column {quoted(name)} holds numbers, and no such "
        "value. Give one number, as in 0.5" + either(", without quotation marks.", ".")
    )
