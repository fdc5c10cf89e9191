"""What `read` knows of a DataFrame, which it keeps in the frame's `attrs`."""

from dataclasses import asdict, dataclass, field, fields
from typing import Self

import pandas as pd

from threshold_nb.data.column import Column, digest


@dataclass(frozen=True)
class Origin:
    files: list[dict[str, str]] = field(default_factory=list)  # the name and sha256 of each
    digest: str | None = None  # of the content, as it was read
    assumed: list[str] = field(default_factory=list)
    labels: dict[str, str] = field(default_factory=dict)
    value_labels: dict[str, dict[str, str]] = field(default_factory=dict)
    id: str | None = None

    @classmethod
    def of(cls, frame: pd.DataFrame) -> Self:
        """Entries of the wrong type belong to some other program, and are passed over."""
        kinds = {"files": list, "assumed": list, "labels": dict, "value_labels": dict}
        found = {each.name: frame.attrs.get(each.name) for each in fields(cls)}
        return cls(**{k: v for k, v in found.items() if isinstance(v, kinds.get(k, str))})  # type: ignore[arg-type]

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
