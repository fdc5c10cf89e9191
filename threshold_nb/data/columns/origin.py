"""What `read` knows of a DataFrame, which it keeps in the frame's `attrs`."""

import hashlib
import json
from collections.abc import Iterable, Mapping
from copy import deepcopy
from dataclasses import asdict, dataclass, field, fields, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from threshold_nb.data.columns.column import Column, digest

_CELLS = 1 << 20
# The fields of `Origin` that are keyed by a column's name.
_BY_COLUMN = ("labels", "value_labels", "units", "column_doubts", "mismatches", "first_of")


@dataclass(frozen=True)
class Step:
    """One thing that was done to a file, and its number of rows before and after."""

    file: str
    key: str
    did: str
    before: int
    after: int

    def __str__(self) -> str:
        return f"{self.file}: {self.did}. Rows: {self.before:,} before, {self.after:,} after."


@dataclass(frozen=True)
class Origin:
    """What is known of a table besides its values: its files, labels, notes and shaping.

    Each field is an entry of `attrs`, and is stored with the data in a record.
    """

    files: list[dict[str, str]] = field(default_factory=list)  # the name and sha256 of each
    digest: str | None = None  # of the content, as it was read
    assumed: list[str] = field(default_factory=list)
    labels: dict[str, str] = field(default_factory=dict)
    value_labels: dict[str, dict[str, str]] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)  # of the durations that were derived
    warnings: list[str] = field(default_factory=list)  # which every analysis of them repeats
    id: str | None = None  # the column that identifies the subjects
    trial: str | None = None  # the column that says which of the stacked files a row is from
    accept: list[str] = field(default_factory=list)  # codes of doubts, for every analysis
    encodings: list[str] = field(default_factory=list)  # of the files that are not in Unicode
    # Doubts that are raised only by an analysis that uses the column: see `Doubt.stored`.
    column_doubts: dict[str, list[Any]] = field(default_factory=dict)
    # By a derived time, and then by an event that was made from other dates: the doubt.
    mismatches: dict[str, dict[str, Any]] = field(default_factory=dict)
    first_of: dict[str, list[str]] = field(default_factory=dict)  # what each was taken from
    merged: list[str] = field(default_factory=list)  # columns merged down one subject's rows
    steps: list[dict[str, Any]] = field(default_factory=list)  # of the shaping: see `Step`
    selected: list[str] = field(default_factory=list)  # the main file's `where`, in words
    selected_by: list[str] = field(default_factory=list)  # the column of each of those
    unusable: dict[str, str] = field(default_factory=dict)  # by a column that was left out: why
    lookups: dict[str, Any] = field(default_factory=dict)  # see `Dataset.look_up`

    @staticmethod
    def of(frame: pd.DataFrame) -> "Origin":
        """The origin in a frame's `attrs`; an empty one if `read` did not make the frame."""
        return _from_attrs(frame.attrs)

    @staticmethod
    def from_json(text: bytes) -> "Origin":
        """The origin in `attrs` that were stored as JSON; an empty one if they cannot be read."""
        try:
            return _from_attrs(dict(json.loads(text)))
        except (ValueError, TypeError):
            return Origin()

    def attach(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Replace the frame's `attrs` with a copy of this origin, and give the same frame."""
        frame.attrs = {entry.name: deepcopy(getattr(self, entry.name)) for entry in fields(Origin)}
        return frame

    def for_columns(self, names: Mapping[str, str]) -> Self:
        """With what is known of only these columns, each under the name that it is mapped to."""
        parts: dict[str, Any] = {
            key: {names[name]: value for name, value in getattr(self, key).items() if name in names}
            for key in _BY_COLUMN
        }
        parts["first_of"] = {
            name: [names.get(source, source) for source in sources]
            for name, sources in parts["first_of"].items()
        }
        # An event that is not among these may yet be in a file to which they are joined.
        displaced = set(names.values()) - set(names)
        parts["mismatches"] = {
            time: {names.get(k, k): doubt for k, doubt in events.items() if k not in displaced}
            for time, events in parts["mismatches"].items()
        }
        return replace(self, merged=[names[k] for k in self.merged if k in names], **parts)

    def with_columns_of(self, other: "Origin", added: Iterable[str]) -> Self:
        """With what a joined file knows of the columns that it adds.

        Its `merged` is not taken, since that tells of its own rows.
        """
        joined = other.for_columns({name: name for name in added})
        parts = {key: getattr(joined, key) | getattr(self, key) for key in _BY_COLUMN}
        return replace(self, **parts)

    @property
    def conditions(self) -> dict[str, str] | None:
        """`selected`, by column; None for data stored before 0.3.0, which name no columns."""
        is_known = len(self.selected) == len(self.selected_by)
        return dict(zip(self.selected_by, self.selected, strict=True)) if is_known else None

    def describes(self, frame: pd.DataFrame) -> bool:
        """Whether the frame is still what the files held."""
        return bool(self.files) and self.digest == content_digest(frame)


def _from_attrs(attrs: Mapping[Any, Any]) -> Origin:
    """Entries of the wrong type belong to some other program, and are passed over."""
    blank = asdict(Origin())
    kinds = {key: str if value is None else type(value) for key, value in blank.items()}
    origin = Origin(**{k: attrs[k] for k, kind in kinds.items() if isinstance(attrs.get(k), kind)})
    if isinstance(attrs.get("doubts"), list):  # as frames were stored before 0.3.0
        return replace(origin, warnings=[*map(str, attrs["doubts"]), *origin.warnings])
    return origin


def bare(frame: pd.DataFrame) -> pd.DataFrame:
    """The same data without attrs, which pandas would copy at every step."""
    return pd.DataFrame(frame, copy=False) if frame.attrs else frame


def content_digest(frame: pd.DataFrame) -> str:
    """SHA-256 of a frame's names and values, by which a later change to it is noticed."""
    frame = bare(frame)
    is_plain = np.array([kind == np.float64 or kind == np.int64 for kind in frame.dtypes], bool)
    others = (Column.of(frame.iloc[:, k], str(k)) for k in np.flatnonzero(~is_plain).tolist())
    total = hashlib.sha256(json.dumps([*map(str, frame.columns), digest(others)]).encode())
    # Plain numbers are hashed many columns at a time, since a table may have thousands.
    plain = np.flatnonzero(is_plain)
    step = 1 + _CELLS // max(len(frame), 1)
    for first in range(0, len(plain), step):
        total.update(frame.iloc[:, plain[first : first + step]].to_numpy(float).T.tobytes())
    return total.hexdigest()
