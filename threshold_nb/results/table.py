"""Every number of a result, in one long table. The JSON, the CSV and `diff` are views of it."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, is_dataclass
from typing import Any, NamedTuple, Self

import pandas as pd

# The keys that say what an entry is about, in the order in which its address gives them.
_NAMING = ("term", "name", "column", "level", "group", "biomarker")
_NOT_STATISTICS = {"term", "label", "scale", "group", "time", "name", "column", "method", "level"}
_NEVER_LEFT_OUT = ("estimate", "statistic")  # so that one which is not estimable still has a row


class Statistic(NamedTuple):
    """A row of the long table."""

    section: str
    term: str | None
    label: str | None
    scale: str | None
    group: str | None
    time: float | None
    statistic: str
    value: Any


@dataclass(frozen=True)
class Entry:
    """The statistics of one thing, such as an estimate, a test or a group of subjects."""

    place: tuple[str | int, ...]  # the keys and positions that lead to it in results.json
    address: str  # the same in words, with each entry of a list known by what it is about
    values: dict[str, Any]  # each is a number, a text or None; or a list of those

    @property
    def section(self) -> str:
        """The key under which it stands. What is said of the whole analysis is in "fit"."""
        return next((key for key in self.place[::-1] if isinstance(key, str)), "fit")

    @property
    def is_in_a_list(self) -> bool:
        return bool(self.place) and isinstance(self.place[-1], int)

    def statistics(self) -> Iterator[Statistic]:
        """Its rows of the long table: one for each number of a list, and none for a blank."""
        values = self.values
        term = values.get("term", values.get("name", values.get("column")))
        if "level" in values:
            term = f"{term}={values['level']}"
        about = [self.section, term, *map(values.get, ("label", "scale", "group", "time"))]
        for name, value in values.items():
            has_value = value is not None and value == value
            is_kept = name in _NEVER_LEFT_OUT or (name, self.section) == ("p", "tests")
            if name not in _NOT_STATISTICS and (has_value or is_kept):
                for numbered, item in _one_by_one(name, value, "{}_{}"):
                    yield Statistic._make([*about, numbered, item])


@dataclass(frozen=True)
class ResultTable:
    """All of a result's entries. Each stands before any that lie within it."""

    entries: list[Entry]

    @classmethod
    def of(cls, sections: Mapping[str, Any]) -> Self:
        """From a fit's sections, or from an analysis in a stored results.json.

        A section is a value, an entry or a list of entries. An entry is a mapping or a dataclass,
        and may have sections of its own.
        """
        return cls(list(_entries((), "", sections)))

    def section(self, name: str) -> list[dict[str, Any]]:
        """The values of each entry under one key of results.json."""
        return [entry.values for entry in self.entries if entry.place[:-1] == (name,)]

    def statistics(self) -> Iterator[Statistic]:
        """Every row of the long table."""
        return (row for entry in self.entries for row in entry.statistics())

    def frame(self) -> pd.DataFrame:
        """The long table, with numbers under `value`, and words such as a verdict under `text`."""
        frame = pd.DataFrame(self.statistics(), columns=list(Statistic._fields))
        is_text = frame["value"].map(lambda value: isinstance(value, str))
        numbers = frame["value"].mask(is_text).astype(float)
        texts = frame["value"].where(is_text, None)
        return frame.assign(time=frame["time"].astype(float), value=numbers, text=texts)

    def nested(self) -> dict[str, Any]:
        """The result as it stands in results.json, with None for what is not finite."""
        placed: dict[tuple[str | int, ...], dict[str, Any]] = {}
        for entry in self.entries:
            values = {name: _strict(value) for name, value in entry.values.items()}
            placed[entry.place] = values
            if entry.is_in_a_list:
                placed[entry.place[:-2]].setdefault(entry.section, []).append(values)
            elif entry.place:
                placed[entry.place[:-1]][entry.section] = values
        return placed[()]

    def by_address(self) -> dict[str, Any]:
        """Each value as results.json holds it, under a name that one more entry does not shift."""
        addressed: dict[str, Any] = {}
        for entry in self.entries:
            for name, value in entry.values.items():
                if not (entry.is_in_a_list and name in _NAMING):
                    address = f"{entry.address} {name}".strip()
                    addressed.update(_one_by_one(address, _strict(value), "{} [{}]"))
        return addressed


def _entries(place: tuple[str | int, ...], address: str, content: Any) -> Iterator[Entry]:
    """The entry at this place, and then those within it."""
    values = {}
    within = list[Entry]()
    for key, value in _fields(content).items():
        if value is None or type(value) in (float, str, int, bool):
            values[key] = value
        elif _is_entry(value):
            within += _entries((*place, key), f"{address} {key}".strip(), value)
        elif isinstance(value, list) and value and _is_entry(value[0]):
            for position, (name, entry) in enumerate(zip(_names(value), value, strict=True)):
                within += _entries(
                    (*place, key, position), f"{address} {key} [{name}]".strip(), entry
                )
        else:
            values[key] = _plain(value)
    yield Entry(place, address, values)
    yield from within


def _is_entry(value: Any) -> bool:
    return isinstance(value, Mapping) or is_dataclass(value)


def _fields(entry: Any) -> Mapping[str, Any]:
    return entry if isinstance(entry, Mapping) else vars(entry)


def _names(entries: list[Any]) -> Iterator[str]:
    """What each is about. Those that have no name, or another's, are numbered."""
    seen = Counter[str]()
    for fields in map(_fields, entries):
        name = ", ".join(str(fields[key]) for key in _NAMING if fields.get(key) is not None)
        time = fields.get("time")
        if isinstance(time, int | float) and math.isfinite(time):
            name += f", at {time:.5g}"
        seen[name] += 1
        yield name if name and seen[name] == 1 else f"{name} {seen[name]}".strip()


def _one_by_one(name: str, value: Any, numbering: str) -> Iterator[tuple[str, Any]]:
    """A value, or each of a list's values under a numbered name."""
    if not isinstance(value, list):
        yield name, value
        return
    for number, item in enumerate(value, 1):
        yield from _one_by_one(numbering.format(name, number), item, numbering)


def _plain(value: Any) -> Any:
    """numpy's values and tuples, as Python's values and lists."""
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return value.tolist() if hasattr(value, "tolist") else value


def _strict(value: Any) -> Any:
    """JSON has null for what is not finite."""
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return [_strict(item) for item in value] if isinstance(value, list) else value
