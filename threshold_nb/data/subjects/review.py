"""The warnings and doubts that gather while an analysis set is made."""

from collections.abc import Sequence

from threshold_nb.cautions import Caution
from threshold_nb.data.columns.column import Column, Flags, Floats
from threshold_nb.data.columns.dataset import Dataset
from threshold_nb.data.doubts import lengths, placeholders
from threshold_nb.data.doubts.arms import alike_arms, arms_given_once, placeholder_arms
from threshold_nb.data.doubts.doubt import Doubt
from threshold_nb.data.doubts.repeats import copied_whole, repeated_subjects
from threshold_nb.data.doubts.spellings import alike_categories
from threshold_nb.data.subjects.arms import Arms
from threshold_nb.data.subjects.selection import Selection


class Review:
    """Gathers the warnings and doubts about an analysis's columns.

    It changes no row and no value, and refuses nothing: doubts are settled all together.
    """

    def __init__(self, data: Dataset, selection: Selection) -> None:
        self.data = data
        self.selection = selection
        self.warnings = [Caution("reading", str(text)) for text in data.origin.warnings]
        self.doubts: list[Doubt] = []
        self._seen: set[str] = set()

    def is_first_look(self, column: Column) -> bool:
        """True only once for a column, which may have several roles."""
        is_first = column.name not in self._seen
        self._seen.add(column.name)
        return is_first

    def look_for_repeats(
        self, agreeing: list[Column], predictors: list[Column], trials: list[tuple[str, Flags]]
    ) -> None:
        """Add any doubt of repeated subjects or copied rows, ahead of the others.

        `agreeing` has the columns in which one subject's rows would agree.
        Two trials may number their subjects alike, so a repeat counts only within one.
        """
        kept = self.selection.kept
        repeats = repeated_subjects(self.data, kept, agreeing)
        if repeats and trials:
            within = (repeated_subjects(self.data, rows, agreeing) for _, rows in trials)
            repeats = next(filter(None, within), [])
        self.doubts[:0] = repeats or copied_whole(self.data, kept, [*agreeing, *predictors])

    def look_for_codes(self, column: Column, values: Floats) -> None:
        """Add any doubt of codes for missing, or of infinite values, in a column of numbers.

        `column` has every row read, and `values` the numbers that are analysed.
        """
        self.doubts += placeholders.as_numbers(column, values, self.data.used.values())
        self.doubts += placeholders.infinite_values(column.take(self.selection.kept))

    def look_at_categories(self, column: Column, reference: str | None = None) -> None:
        """Add any doubt of placeholders or of alike spellings among categories, once a column."""
        if self.is_first_look(column):
            self.doubts += placeholders.as_categories(column, reference)
            self.doubts += alike_categories(column)

    def look_at_arms(self, column: Column, arms: Arms) -> None:
        """Add any doubt about the arms' labels. Call it before other arms are left out."""
        selected = column.take(self.selection.kept)
        self.doubts += arms_given_once(selected)
        if len(arms.group_of) > 2:
            self.doubts += alike_arms(selected, arms.group_of)
            self.doubts += placeholder_arms(selected.take(arms.groups(selected) > 0))

    def recall_column_doubts(self, screened: Sequence[str]) -> None:
        """Add those that arose in shaping the columns in use, or the biomarkers of a screen."""
        for name, stored in self.data.origin.column_doubts.items():
            if name not in self.data.used and name not in screened:
                continue
            doubts = [Doubt.from_stored(entry, name) for entry in stored]
            if lengths.are_left_out(self.data, name, self.selection.kept):
                doubts = [doubt for doubt in doubts if doubt.kind != "far-time"]
            self.doubts += doubts
