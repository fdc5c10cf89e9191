"""What `read` knows of a DataFrame, which it keeps in the frame's `attrs`."""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any, Self

import pandas as pd

from threshold_nb.data.columns.column import Column, digest


@dataclass(frozen=True)
class Origin:
    files: list[dict[str, str]] = field(default_factory=list)  # the name and sha256 of each
    digest: str | None = None  # of the content, as it was read
    assumed: list[str] = field(default_factory=list)
    labels: dict[str, str] = field(default_factory=dict)
    value_labels: dict[str, dict[str, str]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)  # which every analysis of them repeats
    id: str | None = None

    @classmethod
    def of(cls, frame: pd.DataFrame) -> Self:
        return cls._from(frame.attrs)

    @classmethod
    def from_json(cls, text: bytes) -> Self:
        try:
            return cls._from(dict(json.loads(text)))
        except (ValueError, TypeError):
            return cls()

    @classmethod
    def _from(cls, attrs: Mapping[Any, Any]) -> Self:
        """Entries of the wrong type belong to some other program, and are passed over."""
        blank = asdict(cls())
        kinds = {key: str if value is None else type(value) for key, value in blank.items()}
        return cls(**{k: attrs[k] for k, kind in kinds.items() if isinstance(attrs.get(k), kind)})

    def attach(self, frame: pd.DataFrame) -> pd.DataFrame:
        frame.attrs = dict(asdict(self).items())
        return frame

    def describes(self, frame: pd.DataFrame) -> bool:
        """Whether the frame is still what the files held."""
        return bool(self.files) and self.digest == content_digest(frame)


def bare(frame: pd.DataFrame) -> pd.DataFrame:
    """The same data without attrs, which pandas would copy at every step."""
    return pd.DataFrame(frame, copy=False) if frame.attrs else frame


def content_digest(frame: pd.DataFrame) -> str:
    return digest(Column.of(series, str(name)) for name, series in bare(frame).items())
