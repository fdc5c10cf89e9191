"""Where a table lies among a file's first rows: its separator, and its header."""

import csv
import io
import re
from collections import Counter
from collections.abc import Sequence
from itertools import islice

from threshold_nb.data.columns import notation
from threshold_nb.data.readers import limits
from threshold_nb.errors import InputError
from threshold_nb.phrasing import counted, listed, quoted

SEPARATORS = {",": "comma", ";": "semicolon", "\t": "tab", "|": "vertical bar"}
SAMPLE_ROWS, SAMPLE_CHARACTERS = 200, 1 << 22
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
            scores[separator] = (count, not _has_values(header), width)
    best = [separator for separator, score in scores.items() if score == max(scores.values())]
    if len(best) > 1:
        raise InputError(
            f"File {quoted(name)} could be split at each "
            f"{listed([SEPARATORS[each] for each in best], joint='or')}. Say which, as in "
            f"separator = {quoted(best[-1].encode('unicode_escape').decode())}."
        )
    return best[0] if best else ","


def first_rows(text: str, separator: str) -> list[list[str]]:
    sample = io.StringIO(text[:SAMPLE_CHARACTERS], newline="")
    return list(islice(csv.reader(sample, delimiter=separator, skipinitialspace=True), SAMPLE_ROWS))


def find_header(rows: Sequence[Sequence[str]], name: str) -> int:
    """The first row that is at least half as full as the data, unless it is a wordy title."""
    filled = {
        k: count for k, row in enumerate(rows) if (count := sum(bool(c.strip()) for c in row))
    }
    if not filled:
        raise InputError(f"File {quoted(name)} is empty. Check that it is the right file.")
    usual = Counter(filled.values()).most_common()
    full = max(count for count, times in usual if times >= usual[0][1] / 4)
    # A line such as "Study:, ABC" is a title, however narrow the table.
    titles = {k for k in filled if rows[k][0].strip().endswith(":")}
    # R and pandas leave the name of their row numbers blank.
    candidates = [k for k, n in filled.items() if n + (not rows[k][0].strip()) > full / 2]
    top, *below = [k for k in candidates if k not in titles] or candidates
    for k in below:
        set_apart = k - 1 not in filled and filled[k] == filled[top]
        if _has_values(rows[k]) or not (
            filled[k] > filled[top] + (not rows[top][0].strip()) or set_apart
        ):
            break
        top = k
    cells = [cell.strip().replace(",", ".") for cell in rows[top] if cell.strip()]
    if len(cells) > 1 and all(map(_NUMERIC.fullmatch, cells)):
        raise InputError(
            f"File {quoted(name)} has numbers where its column names should be, in line {top + 1}. "
            "Add a row of names above the data."
        )
    limits.check_size(name, columns=len(rows[top]))
    return top


def title_note(above: Sequence[Sequence[str]]) -> list[str]:
    titles = sum(any(map(str.strip, row)) for row in above)
    return [f"{counted(titles, 'line')} above the column names: passed over."] if titles else []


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


def _has_values(row: Sequence[str]) -> bool:
    cells = (cell.strip().replace(",", ".") for cell in row)
    return any(_NUMERIC.fullmatch(cell) or cell.upper() in notation.MISSING[1:] for cell in cells)
