"""The warnings and doubts that gather while an analysis set is made."""

from collections.abc import Sequence

from threshold_nb.data.columns.column import Column, Floats
from threshold_nb.data.columns.dataset import Dataset
from threshold_nb.data.doubts import lengths, placeholders
from threshold_nb.data.doubts.arms import alike_arms, arms_given_once
from threshold_nb.data.doubts.doubt import Doubt
from threshold_nb.data.doubts.repeats import repeated_subjects
from threshold_nb.data.doubts.statuses import doubtful_statuses
from threshold_nb.data.subjects.arms import Arms
from threshold_nb.data.subjects.selection import Selection
from threshold_nb.phrasing import folded, quoted


class Review:
    """It changes no row and no value. Doubts lead the findings, and warnings follow them."""

    def __init__(self, data: Dataset, selection: Selection) -> None:
        self.data, self.selection = data, selection
        self.warnings = list(data.origin.warnings)
        self.doubts = [Doubt(str(text)) for text in data.origin.doubts]
        self._seen: set[str] = set()

    def is_first_look(self, column: Column) -> bool:
        """True only once for a column, which may have several roles."""
        is_first = column.name not in self._seen
        self._seen.add(column.name)
        return is_first

    def look_for_repeats(self, agreeing: list[Column]) -> None:
        """`agreeing` has the columns in which one subject's rows would agree."""
        self.doubts[:0] = repeated_subjects(self.data, self.selection.kept, agreeing)

    def look_for_codes(self, column: Column, values: Floats) -> None:
        self.doubts += placeholders.as_numbers(column, values, self.data.used.values())

    def look_at_labels(self, column: Column) -> None:
        found = placeholders.labelled_numbers(column, self.data.used.values())
        self.warnings += [text for text in found if text not in self.warnings]

    def look_at_statuses(self, column: Column, status: Floats, key: str) -> None:
        kept, used = self.selection.kept, self.data.used.values()
        self.doubts += doubtful_statuses(column.take(kept), status[kept], key, used)

    def look_at_categories(self, column: Column, reference: str | None = None) -> None:
        if self.is_first_look(column):
            self.doubts += placeholders.as_categories(column, reference)
            self.warnings += _alike_levels(column)

    def look_at_arms(self, column: Column, arms: Arms) -> None:
        """Call it before the rows of other arms are left out."""
        own = column.take(self.selection.kept)
        self.doubts += arms_given_once(own)
        if len(arms.group_of) > 2:
            self.doubts += alike_arms(own, arms.group_of)
            self.doubts += placeholders.as_categories(own.take(arms.groups(own) >= 0))

    def recall_column_doubts(self, screened: Sequence[str]) -> None:
        """Add those that arose in shaping the columns in use, or the biomarkers of a screen."""
        for name, texts in self.data.origin.column_doubts.items():
            if name in self.data.used or name in screened:
                self.doubts += [
                    Doubt(text)
                    for text in map(str, texts)
                    if not lengths.is_settled(text, self.data, name, self.selection.kept)
                ]

    def distinct_doubts(self) -> list[Doubt]:
        return list({each.text: each for each in self.doubts}.values())


def _alike_levels(column: Column) -> list[str]:
    """Warnings about categories that differ only in their spelling."""
    levels = column.levels()[1]
    spellings: dict[str, list[str]] = {}
    for level in levels:
        spellings.setdefault(folded(level), []).append(level)
    return [
        f"In column {quoted(column.name)}, {column.held(alike)} were kept as different categories."
        for alike in spellings.values()
        if len(alike) > 1
    ]
