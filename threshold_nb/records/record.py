"""A record opened for reading. Its caller has verified it."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import Any, Self

import pandas as pd

from threshold_nb.data.files import within
from threshold_nb.data.readers.parquet import read_parquet
from threshold_nb.data.readers.source import Options
from threshold_nb.errors import DamagedError
from threshold_nb.phrasing import listed, quoted
from threshold_nb.plan.keys import parsed_toml
from threshold_nb.plan.paths import with_paths
from threshold_nb.plan.plan import Plan
from threshold_nb.records.bag import Bag
from threshold_nb.records.description import FILE, Description


@dataclass(frozen=True)
class Record:
    """The parts of a record, each read when it is first wanted."""

    bag: Bag

    @classmethod
    @contextmanager
    def opened(cls, path: Path) -> Iterator[Self]:
        """Open a record for a `with` block. This does not verify it."""
        with Bag.opened(path) as bag:
            yield cls(bag)

    def file(self, name: str) -> bytes | None:
        """The content of a file in its payload, such as "report.pdf"; None if there is none."""
        return self.bag.read(f"data/{name}") if self.bag.has(f"data/{name}") else None

    @cached_property
    def about(self) -> Description:
        """Its record.json."""
        return Description.parse(self.bag.read(FILE), self.bag.path.name)

    @cached_property
    def tables(self) -> dict[str, Any]:
        """The tables of its plan.toml."""
        with self._parsing("plan.toml"):
            tables = parsed_toml(self.bag.read("data/plan.toml").decode())
            if [keys["method"] for keys in tables["analysis"]] != self._methods:
                raise ValueError
            return tables

    @cached_property
    def results(self) -> list[dict[str, Any]]:
        """Each analysis's entry in its results.json."""
        with self._parsing("results.json"):
            results = list(json.loads(self.bag.read("data/results.json"))["analyses"])
            if [result["method"] for result in results] != self._methods:
                raise ValueError
            return results

    @cached_property
    def plan(self) -> Plan:
        """Its plan, with none of its templates, which could run code, and no folder in any path."""
        tables = with_paths(
            self.tables, lambda path: PureWindowsPath(PurePosixPath(path).name).name
        )
        for keys in (tables.get("style", {}), *tables["analysis"]):
            for key in ("template", "templates", "logo"):
                if key in keys and isinstance(keys, dict):
                    del keys[key]
        return Plan._from_tables(tables)

    def lacks(self, number: int) -> str:
        """A sentence, if analysis `number`, from 0, had files of which the plan does not speak."""
        files = self.about.analyses[number].files
        if self.plan._sources()[number] or not files:
            return ""
        names = listed([quoted(file.name) for file in files])
        return (
            f"The record's plan has no [data], so it does not say how {names} came to be read, "
            f"filtered or joined for analysis {number + 1}. Its report lists the steps."
        )

    def frame(self, number: int) -> pd.DataFrame | None:
        """The data of analysis `number`, from 0; or None if they were left out."""
        name = self.about.analyses[number].data
        if name is None:
            return None
        with within(name):
            read = read_parquet(self.bag.read(f"data/{name}"), Options())
        return read.attach(read.frame)

    @property
    def _methods(self) -> list[str]:
        return [analysis.method for analysis in self.about.analyses]

    @contextmanager
    def _parsing(self, name: str) -> Iterator[None]:
        try:
            yield
        except (ValueError, KeyError, TypeError, RecursionError):
            raise DamagedError(
                f"In {quoted(self.bag.path.name)}, {name} is not what a record holds."
            ) from None
