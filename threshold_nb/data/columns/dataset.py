"""A DataFrame's columns, found by the names that the user gave."""

from copy import copy
from dataclasses import replace

import pandas as pd

from threshold_nb.data.columns.column import Column
from threshold_nb.data.columns.origin import Origin, bare
from threshold_nb.errors import InputError
from threshold_nb.phrasing import folded, listed, nearest, quoted


class Dataset:
    """It remembers which columns were used, and what was assumed in using them."""

    def __init__(self, frame: pd.DataFrame) -> None:
        if not isinstance(frame, pd.DataFrame):
            raise InputError(
                f"The data must be a pandas DataFrame, not a {type(frame).__name__}. "
                "To open a file, use threshold_nb.read."
            )
        self.origin = Origin.of(frame)
        self.names = [str(name) for name in frame.columns]
        self.index = frame.index
        self.used: dict[str, Column] = {}
        self.notes: list[str] = []
        self._frame = bare(frame)

    def __len__(self) -> int:
        return len(self._frame)

    def afresh(self) -> "Dataset":
        """The same data, with nothing yet used or assumed."""
        fresh = copy(self)
        fresh.used, fresh.notes = {}, []
        return fresh

    def has(self, name: str) -> bool:
        return len(self._places(name)) == 1

    def column(self, name: str, key: str | None = None) -> Column:
        """`key` is the setting that names it; there is none for a column known by convention."""
        places = self._places(name)
        if not places:
            raise InputError(
                f"The data have no column {quoted(name)}, which {key} names."
                + (nearest(name, self.names) or f" They have {listed([*map(quoted, self.names)])}.")
            )
        if len(places) > 1:
            raise InputError(
                f"{key} = {quoted(name)} could mean columns {listed([k + 1 for k in places])} "
                f"({listed([quoted(self.names[k]) for k in places])}). Give them different names."
            )
        found = self.names[places[0]]
        if key and found != name:
            self.notes.append(f"{quoted(name)} was taken to mean the column {quoted(found)}.")
        if found not in self.used:
            label = self.origin.labels.get(found)
            column = Column.of(self._frame.iloc[:, places[0]], found, label and str(label))
            self.used[found] = replace(column, value_labels=self.origin.value_labels.get(found, {}))
        return self.used[found]

    def _places(self, name: str) -> list[int]:
        exact = [k for k, each in enumerate(self.names) if each == name]
        return exact or [k for k, each in enumerate(self.names) if folded(each) == folded(name)]
