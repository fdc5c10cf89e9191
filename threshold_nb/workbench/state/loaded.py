"""The data that the workbench has open, and what its lists offer from them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any
from uuid import uuid4

import pandas as pd

from threshold_nb.data.columns.dataset import Dataset
from threshold_nb.data.columns.dates import holds_dates
from threshold_nb.data.roles import Roles, roles
from threshold_nb.displays.text import printable
from threshold_nb.plan.sections import DataSource


class Options:
    """Values by their labels. The first few may be suggested, and the rest found by searching.

    `headings` has, by their labels, the heading of any options that are set apart.
    """

    def __init__(
        self,
        pairs: Iterable[tuple[str, Any]],
        suggested: int = 0,
        headings: Mapping[str, str] | None = None,
    ) -> None:
        self.values: dict[str, Any] = {}
        self.suggested = suggested
        self.headings = dict(headings or {})
        for label, value in pairs:
            label = printable(label)
            while label in self.values:
                label += " (another)"
            self.values[label] = value

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Options) and [*self.values.items()] == [*other.values.items()]

    def label_of(self, value: Any) -> str | None:
        """The label of the first option that has this value, or None if none has."""
        return next((label for label, option in self.values.items() if option == value), None)


@dataclass(frozen=True, eq=False)
class Loaded:
    """A table that has been read. Two are equal only if they are the same object."""

    frame: pd.DataFrame
    source: DataSource | None = None  # None for data in memory
    expression: str = "trial"  # the Python that gives it, if it has no source
    version: str = field(default_factory=lambda: uuid4().hex)  # of files, their sizes and times
    _options: dict[str, Options] = field(default_factory=dict)

    @cached_property
    def dataset(self) -> Dataset:
        return Dataset(self.frame)

    @cached_property
    def roles(self) -> Roles:
        """Which columns could be, or surely are, the time, the arm and so on."""
        return roles(self.dataset)

    @cached_property
    def has_dates(self) -> bool:
        """Whether there are two columns of dates, from which a time could be made."""
        columns = (
            self.dataset.column(name) for name in filter(self.dataset.has, self.dataset.names)
        )
        return sum(map(holds_dates, columns)) > 1

    def columns(self, role: str = "") -> Options:
        """All the columns, led by those that could play the role."""
        if role not in self._options:
            labels = self.dataset.origin.labels
            likely = self.roles.possible.get(role, [])
            names = dict.fromkeys([*likely, *filter(self.dataset.has, self.dataset.names)])
            shown = (
                (f"{name} ({labels[name]})" if name in labels else name, name) for name in names
            )
            self._options[role] = Options(shown, len(likely))
        return self._options[role]

    def levels(self, name: object) -> Options:
        """A column's values: none if it has too many to list, or there is no such column."""
        if not (isinstance(name, str) and self.dataset.has(name)):
            return Options([])
        column = self.dataset.column(name)
        levels = self.roles.levels.get(column.name, [])
        return Options((column.shown(level), column.as_value(level)) for level in levels)
