"""What every reader is given, and what it gives back."""

from dataclasses import dataclass, field

import pandas as pd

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


@dataclass(frozen=True)
class Contents:
    frame: pd.DataFrame
    notes: list[str] = field(default_factory=list)
    labels: dict[str, str] = field(default_factory=dict)
    value_labels: dict[str, dict[str, str]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    id: str | None = None


def damaged(name: str, cause: object) -> InputError:
    reason = " ".join(str(cause).split())[:200].rstrip(".")
    return InputError(
        f"File {quoted(name)} is damaged or cut short ({reason}). Copy or export it again."
    )
