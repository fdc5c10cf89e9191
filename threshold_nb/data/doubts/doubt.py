"""A doubt about the data, and the keys that would settle it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from threshold_nb.data.doubt_codes import ACCEPTABLE, QUESTIONS, WARNED, Kind
from threshold_nb.errors import InputError
from threshold_nb.fields import as_plain
from threshold_nb.wording import IN_DATA, Worded, setting, together, worded


@dataclass(frozen=True)
class Remedy:
    """Keys to add to a plan."""

    label: str  # what it does, in a few words
    data: Mapping[str, Any] = field(default_factory=dict)
    analysis: Mapping[str, Any] = field(default_factory=dict)  # None takes a key away
    about: str = ""  # the value that it settles, if the doubt is about several

    def __str__(self) -> str:
        return str(worded(self.marked))

    @property
    def marked(self) -> str:
        """Its keys with their values, for a message."""
        in_data = " and ".join(setting(*pair) for pair in self.data.items())
        in_analysis = (
            setting(key, value) for key, value in self.analysis.items() if value is not None
        )
        parts = [f"{in_data} {IN_DATA}" if in_data else "", " and ".join(in_analysis)]
        return ", with ".join(filter(None, parts))


@dataclass(frozen=True)
class Doubt:
    """A sign that the data are not what the plan takes them for."""

    kind: Kind
    column: str  # that it is about; empty if it is about whole rows
    sign: str  # what was seen
    advice: str = ""  # what to do about it
    remedies: Sequence[Remedy] = ()  # as much of that advice as keys can carry out

    def __post_init__(self) -> None:
        for name in ("sign", "advice"):
            object.__setattr__(self, name, worded(getattr(self, name)))

    @property
    def code(self) -> str:
        """Its name in `accept`."""
        return f"{self.kind}:{self.column}" if self.column else self.kind

    @property
    def message(self) -> Worded:
        """The sign and then the advice, as a refusal or a warning gives them."""
        return together(self.sign, self.advice)

    @property
    def refuses(self) -> bool:
        """Whether the fit waits until it is settled. Otherwise it is a warning."""
        return self.kind not in WARNED

    @property
    def acceptance(self) -> Remedy | None:
        """The remedy of a user who has checked the data. It is none for a fault of the plan's."""
        if self.kind in (*QUESTIONS, "unplaced-values"):
            return None
        scope = ", in every column" if self.column == "*" else ""
        return Remedy(f"Accept the data as they are{scope}", analysis={"accept": [self.code]})

    def stored(self) -> dict[str, Any]:
        """Its fields as JSON values, in which form it travels with a frame."""
        return dict(as_plain(vars(self) | {"remedies": [*map(vars, self.remedies)]}))

    @staticmethod
    def from_stored(stored: Any, column: str) -> "Doubt":
        """The doubt that was stored for a column. Before 0.3.0, only its message was."""
        try:
            remedies = [Remedy(**keys) for keys in stored["remedies"]]
            if stored["kind"] in ACCEPTABLE:
                return Doubt(**stored | {"remedies": remedies})
        except (TypeError, KeyError):
            pass
        return Doubt("stored-warning", column, str(stored))


class Refusal(InputError):
    """Data that cannot be analysed until one of its remedies is chosen."""

    def __init__(self, message: str, remedies: Sequence[Remedy] = ()) -> None:
        super().__init__(message)
        self.remedies = remedies
