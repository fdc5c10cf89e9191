"""What the summary of a report says of one analysis."""

from collections.abc import Sequence
from dataclasses import dataclass

from threshold_nb.cautions import Caution
from threshold_nb.displays.plots.cuts import CutLine


@dataclass(frozen=True)
class InShort:
    """The method's own part of a `Gist`. With no `answer`, that of its findings is given whole."""

    answer: str = ""
    effect: str = ""  # the main estimates, with their intervals
    caveat: str = ""  # to follow the answer
    line: CutLine | None = None  # its cut, on the biomarker's axis
    tabulated: str = ""  # the lead of a paragraph of the findings that the brief's table repeats


@dataclass(frozen=True, kw_only=True)
class Gist:
    """One analysis, as a report's summary and its brief give it."""

    endpoint: str  # with the trials, if it is of several
    trials: Sequence[str]  # their names; empty unless there are several
    arms: str  # as they are compared; empty if there are none
    n: int
    incomplete: int  # subjects left out for a missing value; 0 if a subject has several rows
    standing: str  # "Prespecified", "Exploratory" or "Locked"
    in_short: InShort
    leading_warnings: Sequence[Caution]
    other_warnings: int  # how many more there are
    methods: Sequence[tuple[str, str]]  # a few paragraphs, each with the words that lead it
