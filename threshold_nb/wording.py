"""Messages that name keys. A plan calls a key by its name, and a form by its control's label.

A message is written once, with marks: f"Widen {KEY.lag_range}." An error, a doubt or a warning
passes it through `worded`, and so reads as for a plan. A form asks that for its own words.
"""

import re
from collections.abc import Callable, Mapping
from typing import Any

from threshold_nb.phrasing import listed, quoted, toml_value

# Unicode keeps these characters for a program's own use, so no user's text holds them.
_KEY, _COLUMN, _END, _PLAN, _FORM, _BOTH = map(chr, range(0xFDD0, 0xFDD6))
_NAME = re.compile(f"([{_KEY}{_COLUMN}])([^{_END}]*){_END}")
_EITHER = re.compile(f"{_PLAN}([^{_PLAN}{_FORM}]*){_FORM}([^{_PLAN}{_BOTH}]*){_BOTH}")
OF_DATA = "data."  # it leads a key of [data] that an analysis has too


class _Keys:
    def __init__(self, table: str) -> None:
        self._table = table

    def __call__(self, key: str) -> str:
        return f"{_KEY}{self._table}{key}{_END}"

    def __getattr__(self, key: str) -> str:
        return self(key)


KEY = _Keys("")
DATA_KEY = _Keys(OF_DATA)


def column_named(name: object) -> str:
    """Mark a column's name. It reads in quotes, and a form shows the message at its control."""
    return f"{_COLUMN}{name}{_END}"


def either(in_a_plan: str, in_a_form: str = "") -> str:
    """Mark a phrase that reads one way for a plan's author, and another in the workbench."""
    return f"{_PLAN}{in_a_plan}{_FORM}{in_a_form}{_BOTH}"


IN_DATA = either("in [data]", "under Data")
TO_DATA = either("to the data's keys", "under Data")


def setting(key: str, value: Any) -> str:
    """A key with its value, to follow a verb such as "set"."""
    if key == "derive":
        in_a_form = f"a new column {listed([*map(quoted, value)])}"
    elif key == "where":
        in_a_form = f"a filter on {listed([*map(quoted, value)])}"
    else:
        in_a_form = f"{KEY(key)}: {_as_entered(value)}"
    return either(f"{KEY(key)} = {toml_value(value)}", in_a_form)


def _as_entered(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list | tuple | Mapping):
        return listed([*map(_as_entered, value)], 20) or "nothing"
    return toml_value(value)


class Worded(str):
    """A message as it reads for a plan. Join it to another by its `marked` text."""

    marked: str

    @property
    def about(self) -> list[tuple[str, bool]]:
        """The keys and the columns that it names, in order; and of each, whether it is a key."""
        return [(name, mark == _KEY) for mark, name in _NAME.findall(self.marked)]

    def in_a_form(self, label_of: Callable[[str], str]) -> str:
        """The message as the workbench words it. `label_of` gives the label of a key's control."""
        return _written(self.marked, r"\2", label_of)


def worded(marked: str) -> Worded:
    """Marked text as it reads for a plan, with the marks kept for a form."""
    if isinstance(marked, Worded):
        return marked
    text = Worded(_written(marked, r"\1", lambda key: key.removeprefix(OF_DATA)))
    text.marked = marked
    return text


def together(*sentences: str) -> Worded:
    """Sentences joined by spaces, keeping their marks. Empty ones are left out."""
    return worded(" ".join(worded(sentence).marked for sentence in sentences if sentence))


def _written(marked: str, choice: str, name_of: Callable[[str], str]) -> str:
    count = 1
    while count:  # from the inside out
        marked, count = _EITHER.subn(choice, marked)
    return _NAME.sub(lambda m: name_of(m[2]) if m[1] == _KEY else quoted(m[2]), marked)
