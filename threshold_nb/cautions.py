"""A warning on a result that is right but weak."""

from dataclasses import dataclass

from threshold_nb.wording import worded


@dataclass(frozen=True)
class Caution:
    """One warning: a stable code for programs, and a sentence for the reader."""

    code: str  # docs/reports.md lists them; one that was a `Doubt` keeps that code
    text: str

    def __post_init__(self) -> None:
        object.__setattr__(self, "text", worded(self.text))
