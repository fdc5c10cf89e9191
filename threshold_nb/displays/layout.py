"""Fit a table to the page: its columns' widths, whether to turn the page, and where to continue."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import pairwise, takewhile
from math import ceil

from threshold_nb.displays.blocks import TableBlock, TextRow
from threshold_nb.displays.fonts import SERIF, advances, font_files

# Points of text width, on either paper.
PORTRAIT = 468.0
LANDSCAPE = 648.0
PAPER = {"letter": (612.0, 792.0), "a4": (595.3, 841.9)}  # points, across and down
SIZE = 9.0  # points, of a table's type
PADDING = 10.0  # points, of both sides of a cell together
INDENT = 10.0  # points, for each step
LONG_WORD = 24  # characters; a longer word may be broken anywhere
HEADER = 70  # characters that fit a third of the header, on two lines
_SHORT = 20  # lines; a table of no more is kept on one page
_LAST_ROWS = 5  # of a longer table, which are never parted
_SHORT_GROUP = 8  # rows; so are no more than these, with the heading over them


@dataclass(frozen=True)
class Sheet:
    """A table, or as many of its columns as fit across a page."""

    columns: list[str]
    rows: list[TextRow]
    widths: list[float]  # of the columns, in points
    landscape: bool
    whole: bool  # short enough not to break
    first: bool  # of its table's sheets, and so it has the caption
    last: bool  # and so it has the footnotes

    def stays_with_next(self, line: int) -> bool:
        """Whether no page may break after this line. Line 0 has the columns' heads.

        The last few stay with the footnotes.
        """
        is_near_an_end = line < 2 or line >= len(self.rows) - _LAST_ROWS + 1
        if self.whole or is_near_an_end or len(self.rows[line - 1].cells) < len(self.columns):
            return True
        return self._is_in_a_short_group(line)

    def _is_in_a_short_group(self, row: int) -> bool:
        """Parted from its heading, an indented row would not say which arm or time it is of."""
        if not self.rows[row].indent:
            return False
        before = self.rows[max(row - _SHORT_GROUP, 0) : row][::-1]
        after = self.rows[row : row + _SHORT_GROUP + 1]
        runs = (list(takewhile(lambda line: line.indent, side)) for side in (before, after))
        return sum(map(len, runs)) <= _SHORT_GROUP

    @property
    def has_long_text(self) -> bool:
        """Whether a few rows might be taller than a page, and so must be free to break."""
        return any(len(text) > 400 for row in self.rows for text in row.cells)

    def kept_together(self, has_notes: bool) -> dict[int, int]:
        """By its first row, the length of each run that no page may break. Notes count as a row."""
        count = len(self.rows)
        starts = [k for k in range(count) if k == 0 or not self.stays_with_next(k)]
        return {first: end - first for first, end in pairwise([*starts, count + has_notes])}


def sheets(table: TableBlock) -> list[Sheet]:
    """The table in as many sheets as its columns need. Each repeats the first column."""
    wants = [_wanted(table, k) for k in range(len(table.columns))]
    room = PORTRAIT if sum(want[0] for want in wants) <= PORTRAIT else LANDSCAPE
    groups = [[0]]
    for k in range(1, len(wants)):
        if len(groups[-1]) > 1 and sum(wants[j][0] for j in (*groups[-1], k)) > room:
            groups.append([0])
        groups[-1].append(k)
    parts = []
    for group in groups:
        widths = _shared([wants[k] for k in group], room)
        parts.append(_sheet(table, group, widths, group is groups[0], group is groups[-1]))
    return parts


def shares(table: TableBlock) -> list[float]:
    """Each column's share of the width, were the table set across one wide page."""
    wants = [_wanted(table, k) for k in range(len(table.columns))]
    widths = _shared(wants, max(LANDSCAPE, sum(want[0] for want in wants)))
    return [points / sum(widths) for points in widths]


def _wanted(table: TableBlock, k: int) -> tuple[float, float, float]:
    """A column's least width; that at which no cell wraps; and that at which its head does not."""
    full = (row for row in table.rows if len(row.cells) == len(table.columns))
    head = table.columns[k]
    cells = [(row.cells[k], 0 if k else INDENT * row.indent) for row in full]
    natural = max((width(text) + indent for text, indent in cells), default=0)
    words = max((_longest_word(text) + indent for text, indent in cells), default=0)
    # A number and its interval stay on one line. Labels and phrases may wrap.
    unwrapped = min(natural, 100 if k == 0 or table.wordy else 125)
    least = min(max(words, unwrapped, 1.1 * _longest_word(head)), 280) + PADDING
    body = max(least, natural + PADDING)
    return least, body, max(body, min(1.1 * width(head), 150) + PADDING)


def _sheet(
    table: TableBlock, group: list[int], widths: list[float], first: bool, last: bool
) -> Sheet:
    rows = [
        TextRow([row.cells[k] for k in group if k < len(row.cells)], row.indent)
        for row in table.rows
    ]
    columns = [table.columns[k] for k in group]
    lines = sum(
        max(
            ceil(1.15 * width(text) / (room - PADDING)) or 1
            for text, room in zip(cells, widths, strict=False)
        )
        for cells in (columns, *(row.cells for row in rows))
    )
    lines += sum(ceil(width(text) / PORTRAIT) for text in (table.title, *table.footnotes))
    landscape = sum(widths) > PORTRAIT + 1
    return Sheet(columns, rows, widths, landscape, lines <= _SHORT and not landscape, first, last)


def _shared(wants: Sequence[tuple[float, float, float]], room: float) -> list[float]:
    """Each kind of want is met in full before the next is met at all."""
    stages = list(zip(*wants, strict=True))
    for lows, highs in pairwise(stages):
        if sum(highs) > room:
            share = (room - sum(lows)) / (sum(highs) - sum(lows))
            return [low + share * (high - low) for low, high in zip(lows, highs, strict=True)]
    return [points * room / sum(stages[-1]) for points in stages[-1]]


def footer_widths(texts: Sequence[str], room: float = PORTRAIT) -> list[float]:
    """The points that each text gets of the line's `room`, in proportion to its width."""
    widths = [width(text) for text in texts]
    return [room * points / sum(widths) for points in widths]


def fits_a_footer(texts: Sequence[str]) -> bool:
    """Whether they fit on one line, even where a reader's machine puts in a wider font."""
    return 1.3 * sum(map(width, texts)) <= PORTRAIT


def shortened(text: str, most: int = HEADER) -> str:
    """At most so many characters, of which the last is an ellipsis if any were cut."""
    return text if len(text) <= most else f"{text[: most - 1]}…"


def width(text: str) -> float:
    """The points that the text takes on one line of a table."""
    return SIZE * sum(map(_advance, text)) + 1


def _longest_word(text: str) -> float:
    words = "".join(" " if ord(c) >= 0x2E80 else c for c in text).split()  # CJK breaks anywhere
    return max((width(word[:LONG_WORD]) for word in words), default=SIZE)


@cache
def _advance(character: str) -> float:
    """In ems. What the font lacks is taken to be as wide as an ideograph."""
    return advances(font_files(SERIF)[0]).get(ord(character), 1.0)
