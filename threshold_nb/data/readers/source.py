"""What every reader is given, and what it gives back."""

from dataclasses import dataclass, field
from typing import Any, Self

import pandas as pd

from threshold_nb.data.columns.dataset import Dataset
from threshold_nb.data.columns.origin import Origin, Step
from threshold_nb.errors import InputError
from threshold_nb.phrasing import quoted


@dataclass(frozen=True)
class Options:
    sheet: str | int | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    missing: tuple[str, ...] = ()
    id: str = "USUBJID"
    header: tuple[int, ...] = ()
    transpose: bool = False  # a reader of text does this itself, before it tells numbers from words


@dataclass(frozen=True)
class Contents:
    """A table, and the parts of its `Origin`. Each step that shapes it adds to the lists."""

    frame: pd.DataFrame
    notes: list[str] = field(default_factory=list)
    labels: dict[str, str] = field(default_factory=dict)
    value_labels: dict[str, dict[str, str]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    id: str | None = None
    doubts: list[str] = field(default_factory=list)
    steps: list[dict[str, Any]] = field(default_factory=list)
    selected: list[str] = field(default_factory=list)
    unusable: dict[str, str] = field(default_factory=dict)
    lookups: dict[str, Any] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    column_doubts: dict[str, list[str]] = field(default_factory=dict)
    mismatches: dict[str, dict[str, str]] = field(default_factory=dict)
    first_of: dict[str, list[str]] = field(default_factory=dict)
    merged: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, frame: pd.DataFrame, origin: Origin) -> Self:
        parts = {k: v for k, v in vars(origin).items() if k not in ("files", "digest", "assumed")}
        return cls(frame, origin.assumed, **parts)

    @property
    def origin(self) -> Origin:
        parts = {k: v for k, v in vars(self).items() if k not in ("frame", "notes")}
        return Origin(assumed=self.notes, **parts)

    def dataset(self) -> Dataset:
        """What it assumes in finding columns is noted here."""
        data = Dataset(self.frame, self.origin)
        data.notes = self.notes
        return data

    def doubt(self, column: str, text: str) -> None:
        """Note a doubt for the analyses that use this column."""
        self.column_doubts.setdefault(column, []).append(text)

    def record(self, name: str, key: str, did: str, before: int | None = None) -> Self:
        """Note a step that has just been taken."""
        after = len(self.frame)
        self.steps.append(vars(Step(name, key, did, after if before is None else before, after)))
        return self


def damaged(name: str, cause: object) -> InputError:
    reason = " ".join(str(cause).split())[:200].rstrip(".")
    return InputError(
        f"File {quoted(name)} is damaged or cut short ({reason}). Copy or export it again."
    )
