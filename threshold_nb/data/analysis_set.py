"""What a method is fitted to: its subjects and, apart from them, an outcome."""

from dataclasses import dataclass
from typing import ClassVar, Generic, TypeVar

from threshold_nb.data.columns.column import Flags
from threshold_nb.data.subjects.analysed import Subjects
from threshold_nb.data.subjects.availability import Availability


@dataclass(frozen=True)
class Outcome:
    """Its arrays match the subjects' row for row. Each kind is in `outcomes`."""

    noun: ClassVar[str] = ""  # what `tally` counts

    label: str  # of its column
    endpoint: str | None  # its name, if the data give one

    @property
    def name(self) -> str:
        return self.endpoint or self.label

    def tally(self, among: Flags | None = None) -> int | None:
        """How many events or responses these rows have; None where there is nothing to count."""
        return None


_Kind = TypeVar("_Kind", bound=Outcome, covariant=True)


@dataclass(frozen=True)
class AnalysisSet(Generic[_Kind]):
    subjects: Subjects
    outcome: _Kind
    availability: Availability | None  # unless every subject selected has every biomarker
