"""The words of a biomarker that is not plain numbers, and the names of the groups that it makes."""

import operator
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple, Self

import numpy as np

from threshold_nb.data.columns.column import Column, Floats, Value, text_of
from threshold_nb.phrasing import listed

Order = tuple[Value | tuple[Value, ...], ...]  # lowest first; several together are one grade
_MEETS = {"<": operator.lt, "≤": operator.le, ">": operator.gt, "≥": operator.ge}
_OPPOSITES = {"<": "≥", "≤": ">", ">": "≤", "≥": "<"}


class Bound(NamedTuple):
    """One end of a range of values, as in `≥ 30.8`."""

    sign: str
    value: float
    text: str  # the value as a number, with the digits that it needs

    def opposite(self) -> "Bound":
        """The bound of all the other values: `< 30.8` for `≥ 30.8`."""
        return Bound(_OPPOSITES[self.sign], self.value, self.text)


@dataclass(frozen=True)
class Vocabulary:
    """Every value is held as a number. This says what some, or all, of those stand for.

    Among "numbers", a word marks the values beyond an assay's limit. "codes" are just two numbers,
    such as 0 and 1. "grades" have an order, and "categories" none; each is held as its place.
    """

    kind: Literal["numbers", "codes", "grades", "categories"] = "numbers"
    words: Mapping[float, str] = field(default_factory=dict)  # by rising value, as they are shown
    spellings: Mapping[float, tuple[Value, ...]] = field(default_factory=dict)  # as in the data

    @property
    def has_categories(self) -> bool:
        """Whether every value has a word."""
        return self.kind != "numbers"

    @property
    def is_by_place(self) -> bool:
        """Whether its numbers are only places, which would mean nothing to the user."""
        return self.kind in ("grades", "categories")

    @property
    def is_unordered(self) -> bool:
        """Whether it has over two categories with no order. Two make one cut in either order."""
        return self.kind == "categories" and len(self.words) > 2

    @property
    def order(self) -> Order:
        """Its grades from the lowest, as the key `order` would give them."""
        return tuple(grade if grade[1:] else grade[0] for grade in self.spellings.values())

    def among(self, values: Floats, column: Column) -> Self:
        """The vocabulary of just these values. Grades all stay, and two numbers become codes."""
        if self.kind == "grades":
            return self
        ends = float(values.min()), float(values.max())
        if not self.words and ends[0] < ends[1] and np.isin(values, ends).all():
            words = {end: column.shown(text_of(end)) for end in ends}
            return replace(self, kind="codes", words=words)
        present = [value for value in self.words if (values == value).any()]
        return replace(
            self,
            words={value: self.words[value] for value in present},
            spellings={value: grade for value, grade in self.spellings.items() if value in present},
        )

    def apart(self, value: float) -> Self:
        """The vocabulary of one category, as grade 1, against all the rest, as grade 0."""
        rest = [other for other in self.words if other != value]
        words = listed([self.words[other] for other in rest], len(rest), "or")
        spellings = tuple(spelling for other in rest for spelling in self.spellings[other])
        return replace(
            self,
            kind="grades",
            words={0.0: words, 1.0: self.words[value]},
            spellings={0.0: spellings, 1.0: self.spellings[value]},
        )

    def as_setting(self, value: float) -> Value:
        """One of its values, as the key `threshold` would give it."""
        if self.is_by_place:
            return self.spellings[value][0]
        return value if self.has_categories else self.words.get(value, value)

    def name(self, label: str, *bounds: Bound) -> str:
        """A name for those within these bounds, as in `ihc = 2+ or 3+` or `psa > 4 and ≤ 10`."""
        if not bounds:
            return f"every value of {label}"
        if not self.has_categories:
            return f"{label} {' and '.join(map(self._worded, bounds))}"
        words = [
            word
            for value, word in self.words.items()
            if all(_MEETS[bound.sign](value, bound.value) for bound in bounds)
        ]
        return category_name(label, listed(words, len(words), "or"))

    def _worded(self, bound: Bound) -> str:
        word = self.words.get(bound.value)
        if word is None:
            return f"{bound.sign} {bound.text}"
        holds_the_word = bound.sign in "≤≥"
        if word[0] in "<>":
            return f"{word[0] if holds_the_word else _OPPOSITES[word[0]]} {word[1:].strip()}"
        return f"{'=' if holds_the_word else bound.sign} {word}"

    def cut_text(self, threshold: float, inclusive: bool) -> str | None:
        """A cut in words; None if it is a plain number."""
        if not self.has_categories:
            return self.words.get(threshold)
        is_above = _MEETS["≥" if inclusive else ">"]
        below = [word for value, word in self.words.items() if not is_above(value, threshold)]
        above = [word for value, word in self.words.items() if is_above(value, threshold)]
        return f"the border between {below[-1]} and {above[0]}" if below and above else None


def category_name(label: str, word: str) -> str:
    """A name for the subjects of one category, as in `FLT3 = mutant`, or `PD-L1 <1%`."""
    return f"{label} {word}" if word[:1] in _MEETS else f"{label} = {word}"
