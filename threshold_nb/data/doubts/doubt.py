"""A doubt about the data, and the keys that would settle it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from threshold_nb.errors import InputError
from threshold_nb.phrasing import toml_pairs


@dataclass(frozen=True)
class Remedy:
    """Keys to add to a plan."""

    label: str  # what it does, in a few words
    data: Mapping[str, Any] = field(default_factory=dict)
    analysis: Mapping[str, Any] = field(default_factory=dict)  # None takes a key away

    def __str__(self) -> str:
        own = {key: value for key, value in self.analysis.items() if value is not None}
        in_data = " and ".join(toml_pairs(self.data))
        parts = [f"{in_data} in [data]" if in_data else "", " and ".join(toml_pairs(own))]
        return ", with ".join(filter(None, parts))


@dataclass(frozen=True)
class Doubt:
    text: str
    remedies: Sequence[Remedy] = ()  # those that the text gives


class Refusal(InputError):
    """Data that cannot be analysed until one of its remedies is chosen."""

    def __init__(self, message: str, remedies: Sequence[Remedy] = ()) -> None:
        super().__init__(message)
        self.remedies = remedies
