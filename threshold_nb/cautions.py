"""A warning on a result that is right but weak."""

from dataclasses import dataclass

from threshold_nb.wording import worded


@dataclass(frozen=True)
class Caution:
    code: str  # for programs; docs/reports.md lists them, and a doubt keeps its own
    text: str

    def __post_init__(self) -> None:
        object.__setattr__(self, "text", worded(self.text))
