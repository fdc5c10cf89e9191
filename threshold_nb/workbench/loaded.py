"""The data that the workbench has open, and what its lists offer from them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from threshold_nb.data.columns.dataset import Dataset
from threshold_nb.data.roles import Roles, roles
from threshold_nb.plan.sections import DataSource

Options = list[tuple[str, Any]]


@dataclass(frozen=True, eq=False)
class Loaded:
    frame: pd.DataFrame
    source: DataSource | None = None
    expression: str = "trial"  # the Python that gives it, if it has no source

    @property
    def name(self) -> str:
        """A plan can have any number of files, but only one DataFrame."""
        return self.source.path if self.source else "data in memory"

    @cached_property
    def dataset(self) -> Dataset:
        return Dataset(self.frame)

    @cached_property
    def roles(self) -> Roles:
        return roles(self.dataset)

    def columns(self, role: str | None = None) -> Options:
        labels = self.dataset.origin.labels
        names = self.roles.possible[role] if role else filter(self.dataset.has, self.dataset.names)
        return [(f"{name} ({labels[name]})" if name in labels else name, name) for name in names]

    def levels(self, name: str) -> Options:
        if name not in self.roles.levels:
            return []
        column = self.dataset.column(name)
        return [(column.shown(each), column.as_value(each)) for each in self.roles.levels[name]]
