"""Where a table lies among a file's first rows: its separator, and its header."""

import csv
import io
import re
from collections import Counter
from collections.abc import Sequence
from itertools import islice

from threshold_nb.data import notation
from threshold_nb.data.wording import listed, quoted
from threshold_nb.errors import InputError

SEPARATORS = {",": "comma", ";": "semicolon", "\t": "tab", "|": "vertical bar"}
SAMPLE_ROWS = 200
_NUMERIC = re.compile(notation.NUMBER)


def find_separator(text: str, name: str) -> str:
    """The one that splits the most rows evenly, under a header."""
    scores = {}
    for separator in SEPARATORS:
        try:
            rows = [row for row in first_rows(text, separator) if any(map(str.strip, row))]
        except csv.Error:
            continue
        widths = Counter(len(row) for row in rows if len(row) > 1)
        if widths:
            width, count = widths.most_common(1)[0]
            header = next(row for row in rows if len(row) == width)
            scores[separator] = (count, not _has_numbers(header), width)
    best = [separator for separator, score in scores.items() if score == max(scores.values())]
    if len(best) > 1:
        raise InputError(
            f"File {quoted(name)} could be split at each "
            f"{listed([SEPARATORS[each] for each in best], joint='or')}. Say which, as in "
            f"separator = {quoted(best[-1].encode('unicode_escape').decode())}."
        )
    return best[0] if best else ","


def first_rows(text: str, separator: str) -> list[list[str]]:
    sample = io.StringIO(text[: 1 << 22], newline="")
    return list(islice(csv.reader(sample, delimiter=separator, skipinitialspace=True), SAMPLE_ROWS))


def find_header(rows: Sequence[Sequence[str]], name: str) -> int:
    """The first row that is about as full as those below it. Titles above it are short."""
    filled = [sum(bool(cell.strip()) for cell in row) for row in rows]
    if not any(filled):
        raise InputError(f"File {quoted(name)} is empty. Check that it is the right file.")
    usual = Counter(count for count in filled if count).most_common()
    full = max(count for count, times in usual if times >= usual[0][1] / 4)
    for number, count in enumerate(filled):
        # R and pandas leave the name of their row numbers blank.
        unnamed_first = (
            count == full - 1 and len(rows[number]) >= full and not rows[number][0].strip()
        )
        if count >= full or (count and unnamed_first) or count > max(2, full / 2):
            cells = [cell.strip() for cell in rows[number] if cell.strip()]
            if len(cells) > 1 and all(_NUMERIC.fullmatch(cell.replace(",", ".")) for cell in cells):
                raise InputError(
                    f"File {quoted(name)} has numbers where its column names should be, in line "
                    f"{number + 1}. Add a row of names above the data."
                )
            return number
    raise AssertionError("some row is as full as the fullest")


def column_names(header: Sequence[str], name: str) -> list[str]:
    """Without padding. A column with no name is called by its number."""
    names = [cell.strip() or f"column {k + 1}" for k, cell in enumerate(header)]
    for repeated, times in Counter(names).most_common(1):
        if times > 1:
            places = [k + 1 for k, each in enumerate(names) if each == repeated]
            raise InputError(
                f"File {quoted(name)} has the name {quoted(repeated)} more than once: columns "
                f"{listed(places)}. Give them different names."
            )
    return names


def _has_numbers(row: Sequence[str]) -> bool:
    return any(_NUMERIC.fullmatch(cell.strip()) for cell in row)
