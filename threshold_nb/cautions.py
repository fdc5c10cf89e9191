"""A warning on a result that is right but weak."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Caution:
    code: str  # for programs; docs/reports.md lists them, and a doubt keeps its own
    text: str
