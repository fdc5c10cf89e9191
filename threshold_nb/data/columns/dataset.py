"""A DataFrame's columns, found by the names that the user gave."""

import hashlib
from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import Any

import pandas as pd

from threshold_nb.data.columns.column import Column, Flags
from threshold_nb.data.columns.origin import Origin, bare
from threshold_nb.errors import InputError
from threshold_nb.phrasing import folded, listed, nearest, quoted
from threshold_nb.wording import KEY, column_named


class Dataset:
    """A DataFrame that remembers which columns were used, and what was assumed in using them."""

    def __init__(self, frame: pd.DataFrame, origin: Origin | None = None) -> None:
        if not isinstance(frame, pd.DataFrame):
            raise InputError(
                f"The data must be a pandas DataFrame, not a {type(frame).__name__}. "
                "To open a file, use threshold_nb.read."
            )
        self.origin = origin or Origin.of(frame)
        self.names = [str(name) for name in frame.columns]
        self.index = frame.index
        self.used: dict[str, Column] = {}
        self.notes: list[str] = []
        self.lookups: dict[str, Any] = {}
        self._frame = bare(frame)
        self._exact: dict[str, list[int]] = {}
        for place, name in enumerate(self.names):
            self._exact.setdefault(name, []).append(place)

    def __len__(self) -> int:
        return len(self._frame)

    def afresh(self) -> "Dataset":
        """The same data, with nothing yet used or assumed."""
        fresh = copy(self)
        fresh.used = {}
        fresh.notes = []
        fresh.lookups = {}
        return fresh

    def has(self, name: str) -> bool:
        """Whether just one column has this name, exactly or else but for case and spacing."""
        return len(self._places(name)) == 1

    def column(self, name: str, key: str | None = None) -> Column:
        """The column of this name, which then counts as used.

        `key` is the setting that names it; there is none for a column known by convention.
        """
        place = self.place(name, key)
        exact_name = self.names[place]
        if exact_name not in self.used:
            self._use(exact_name, self._frame.iloc[:, place])
        return self.used[exact_name]

    def columns(self, names: Sequence[str]) -> list[Column]:
        """What `column` gives for each of these exact names, found sooner if they are thousands."""
        wanted = set(names)
        every = zip(self.names, self._frame.items(), strict=True)
        series = {name: values for name, (_, values) in every if name in wanted}
        for name in names:
            if name not in self.used:
                self._use(name, series.pop(name))
        return [self.used[name] for name in names]

    def _use(self, name: str, series: "pd.Series[Any]") -> None:
        label = self.origin.labels.get(name)
        column = Column.of(series, name, label and str(label))
        value_labels = self.origin.value_labels.get(name)
        self.used[name] = replace(column, value_labels=value_labels) if value_labels else column

    def look_up(self, question: str, rows: Flags, look: Callable[[pd.DataFrame], Any]) -> Any:
        """What `look` finds, as JSON values, in all the columns of these rows.

        A record holds only the columns in use, and so the answers go with them.
        """
        key = f"{question} {hashlib.sha256(rows.tobytes()).hexdigest()[:16]}"
        if key in self.origin.lookups:
            self.lookups[key] = self.origin.lookups[key]
        else:
            self.lookups[key] = look(self._frame if rows.all() else self._frame[rows])
        return self.lookups[key]

    def place(self, name: str, key: str | None = None) -> int:
        """A column's position, from 0. A name that fits none, or several, is refused."""
        places = self._places(name)
        if not places:
            for other, why in self.origin.unusable.items():
                if folded(other) == folded(name):
                    raise InputError(why)
            raise InputError(
                f"The data have no column {column_named(name)}, which {KEY(str(key))} names."
                + (nearest(name, self.names) or f" They have {listed([*map(quoted, self.names)])}.")
            )
        if len(places) > 1:
            raise InputError(
                f"{KEY(str(key))} = {quoted(name)} could mean columns "
                f"{listed([k + 1 for k in places])} "
                f"({listed([quoted(self.names[k]) for k in places])}). Give them different names."
            )
        exact_name = self.names[places[0]]
        if key and exact_name != name:
            self.notes.append(f"{quoted(name)} was taken to mean the column {quoted(exact_name)}.")
        return places[0]

    def _places(self, name: str) -> list[int]:
        return self._exact.get(name) or self._loose.get(folded(name), [])

    @cached_property
    def _loose(self) -> dict[str, list[int]]:
        places: dict[str, list[int]] = {}
        for place, name in enumerate(self.names):
            places.setdefault(folded(name), []).append(place)
        return places
