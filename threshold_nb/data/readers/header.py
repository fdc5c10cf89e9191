"""Which of a table's first rows hold its column names."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import zip_longest

from threshold_nb.data.columns import notation
from threshold_nb.data.readers import limits
from threshold_nb.data.readers.source import Options
from threshold_nb.errors import FileFault
from threshold_nb.phrasing import counted, listed, quoted
from threshold_nb.wording import KEY

Rows = Sequence[Sequence[str]]
SAMPLE_ROWS = 200
_SAMPLE_COLUMNS = 200
_SODIUM = "Na"  # a laboratory's column, and not the code NA
_NUMERIC = re.compile(notation.NUMBER)
_NO_HEADING = re.compile(  # what a subject may have in a column of numbers
    "|".join([notation.BOUNDED, *notation.BELOW_LIMIT, *notation.ABOVE_LIMIT]), re.IGNORECASE
)


@dataclass(frozen=True)
class Header:
    """A table's column names as they were written, and what was assumed in finding them."""

    cells: list[str]
    end: int  # how many rows stand above the data
    labels: Sequence[str] = ()  # one for each cell, if the file gives them
    notes: list[str] = field(default_factory=list)


def header_of(rows: Rows, options: Options) -> Header:
    """The header among a table's first rows: the lines that `header` names, or the likeliest."""
    header = _as_asked(rows, options.header) if options.header else _detected(rows, options)
    if not options.transpose:
        limits.check_size(columns=len(header.cells))
    return header


def has_values(row: Sequence[str]) -> bool:
    """Whether it has a number or a code for a missing one, as a row of names would not."""
    cells = (cell.strip() for cell in row)
    filled = (cell for cell in cells if cell and cell != _SODIUM)
    return any(_is_number(cell) or cell.upper() in notation.MISSING for cell in filled)


def _is_number(cell: str) -> bool:
    return bool(_NUMERIC.fullmatch(cell.strip().replace(",", ".")))


def _filled(row: Sequence[str]) -> int:
    return sum(bool(cell.strip()) for cell in row)


def _as_asked(rows: Rows, lines: Sequence[int]) -> Header:
    for line in lines:
        if line > len(rows) or not _filled(rows[line - 1]):
            raise FileFault(
                f"has nothing in line {line:,}. For {KEY.header}, count every line from 1."
            )
    return Header(_joined([rows[line - 1] for line in lines]), lines[-1])


def _joined(rows: Rows) -> list[str]:
    """A heading also stands over the blanks to its right, where the names would else repeat."""
    width = max(map(len, rows))
    parts = [[*(cell.strip() for cell in row), *[""] * (width - len(row))] for row in rows]
    repeated = {name for name, times in Counter(parts[-1]).items() if name and times > 1}
    for row in parts[:-1]:
        heading = ""
        for k, cell in enumerate(row):
            heading = cell or heading
            if parts[-1][k] in repeated:
                row[k] = heading
    return [" ".join(dict.fromkeys(filter(None, column))) for column in zip(*parts, strict=True)]


def _detected(rows: Rows, options: Options) -> Header:
    comments = _comments(rows, options.transpose)
    top = comments + _likeliest(rows[comments:])
    below = 0 if comments else _comments(rows[top:], options.transpose)
    if below:  # comments under a title
        comments = top + below
        top = comments + _likeliest(rows[comments:])
    cells = list(rows[top])
    end = top + 1
    notes = []
    named = [cell for cell in cells if cell.strip()]
    if len(named) > 1 and all(map(_is_number, named)) and not options.transpose:
        raise FileFault(
            f"has numbers for column names, in line {top + 1}. Add a row of names above."
        )
    described = [row for row in rows[:comments] if _filled(row) == len(cells) > 1 and "#" in row[0]]
    labels = [cell.strip().lstrip("#").strip() for cell in described[0]] if described[1:] else []
    if labels:
        notes.append("The first line that begins with # gives the columns' labels.")
    under = enumerate(rows[end : end + 2], end)
    codes = [k for k, row in under if row and row[0].startswith("CDE_ID")]
    if codes:  # TCGA's own files have two more lines of header
        notes.append("The lines of other names and of CDE codes under the header were passed over.")
        return Header(cells, codes[0] + 1, labels, notes)
    if top > comments and not options.transpose and _heads(rows[top - 1], cells):
        top -= 1
    elif not options.transpose and _goes_on(rows[end:]):
        end += 1
    if end - top > 1:
        cells = _of_two(rows[top], rows[top + 1])
        notes.append(
            f"Lines {top + 1} and {top + 2} were taken as the header. The columns are called "
            f"{listed([quoted(cell) for cell in cells if cell])}."
        )
    titles = sum(map(bool, map(_filled, rows[:top])))
    if titles:
        notes.insert(0, f"{counted(titles, 'line')} above the column names: passed over.")
    return Header(cells, end, labels, notes)


def _comments(rows: Rows, transposed: bool) -> int:
    """How many rows are comments. The last that begins with # may yet hold the names."""
    filled = [k for k, row in enumerate(rows) if any(map(str.strip, row))]
    first = next((k for k in filled if not rows[k][0].startswith("#")), None)
    if first is None or first == filled[0]:
        return 0
    last, *below = filled[filled.index(first) - 1 :]
    if 2 * _filled(rows[last]) <= _filled(rows[first]) or len(rows[last]) != len(rows[first]):
        return first
    if has_values(rows[last]) and not transposed:
        return first
    names_follow = not has_values(rows[first]) and any(has_values(rows[k]) for k in below)
    return first if names_follow else last


def _likeliest(rows: Rows) -> int:
    """The first row that is at least half as full as the data, unless it is a wordy title."""
    filled = {k: count for k, row in enumerate(rows) if (count := _filled(row))}
    if not filled:
        raise FileFault("is empty. Check that it is the right file.")
    if 0 in filled and [list(row[:1]) for row in rows[1:3]] == [["1"], ["2"]]:
        return 0  # however short it is, it stands over numbered rows
    usual = Counter(filled.values()).most_common()
    full = max(count for count, times in usual if times >= usual[0][1] / 4)
    # A line such as "Study:, ABC" is a title, however narrow the table. "ID:, Arm:" is not.
    titles = {
        k
        for k in filled
        if rows[k][0].strip().endswith(":")
        and sum(cell.strip().endswith(":") for cell in rows[k]) < max(full, 2)
    }
    # R and pandas leave the name of their row numbers blank.
    candidates = [k for k, n in filled.items() if n + (not rows[k][0].strip()) > full / 2]
    top, *below = [k for k in candidates if k not in titles] or candidates
    for k in below:
        set_apart = k - 1 not in filled and filled[k] == filled[top]
        is_fuller = filled[k] > filled[top] + (not rows[top][0].strip())
        if has_values(rows[k]) or _recurs(rows[k], rows[k + 1 :]) or not (is_fuller or set_apart):
            break
        top = k
    return top


def _recurs(row: Sequence[str], below: Rows) -> bool:
    """Whether another row has one of its words in the same column, as no row of names would."""
    others = (other for other in below if other != row)
    return any(a == b and a.strip() for other in others for a, b in zip(row, other, strict=False))


def _heads(upper: Sequence[str], lower: Sequence[str]) -> bool:
    """Whether the row above the names fills their blanks, or tells their repeats apart."""
    if _filled(upper) < 2 or len(upper) != len(lower) or has_values(upper):
        return False
    pairs = [(above.strip(), below.strip()) for above, below in zip(upper, lower, strict=True)]
    if pairs[0][0].endswith(":") or not any(above and below for above, below in pairs):
        return False
    below = [below for _, below in pairs]
    if all(below[1:]) and len(set(below)) == len(below):  # R and pandas leave the first name blank
        return False
    names = [name for name in _of_two(upper, lower) if name]
    return len(set(names)) == len(names) > len(set(below) - {""})


def _goes_on(body: Rows) -> bool:
    """Whether the first row is more of the header: it has words where the others have numbers."""
    if len(body) < 4 or not _filled(body[0]) or has_values(body[0]):
        return False
    first = [cell.strip().strip("-") for cell in body[0][:_SAMPLE_COLUMNS]]  # a dash is no unit
    if not any(first):
        return True
    over_numbers = set()
    for k, word in enumerate(first):
        below = [row[k].strip() for row in body[1:] if k < len(row) and row[k].strip()]
        if word and (word in below or notation.is_placeholder(word) or _NO_HEADING.fullmatch(word)):
            return False
        if word and sum(map(_is_number, below)) > max(0.8 * len(below), 2):
            over_numbers.add(word)
    has_gaps = not all(map(str.strip, body[0]))
    if re.search(r"\d", first[0]) or (first[0] and has_gaps):  # it is a subject
        return False
    return len(over_numbers) >= (2 if first[0] else 1)


def _of_two(upper: Sequence[str], lower: Sequence[str]) -> list[str]:
    """The lower row names the columns if the upper has gaps. If it has none, the lower is units."""
    pairs = [(a.strip(), b.strip()) for a, b in zip_longest(upper, lower, fillvalue="")]
    has_gaps = any(below and not above for above, below in pairs)
    has_units = any(below[:1].isdigit() or below[:1] == "(" for _, below in pairs)
    names = [(below or above) if has_gaps and not has_units else above for above, below in pairs]
    times = Counter(names)
    both = zip(names, _joined([upper, lower]), strict=True)
    return [joined if times[name] > 1 else name for name, joined in both]


def with_row_names(
    header: Header, body: Rows, is_quoted: bool, separator: str, options: Options
) -> Header:
    """The header, with a blank name put first if each row begins with one of R's row names.

    write.table gives those no name, so each row has a cell more than the header. If the extra cell
    could be something else, the file is refused.
    """
    firsts = [row[0].strip() for row in body]
    if len(body) < 2 or any(len(row) != len(header.cells) + 1 for row in body):
        return header
    if len(set(firsts) - {""}) < len(body) or not header.cells[0].strip():
        return header
    if not any(row[-1].strip() for row in body):  # the rows may only end in a separator
        are_numbered = firsts == [str(k + 1) for k in range(len(body))]
        if options.header or not (are_numbered or (is_quoted and firsts[0].isdecimal())):
            return header
        remedy = f"If they only end in a separator, set {KEY.header} = {header.end}"
    elif is_quoted or options.transpose or separator not in ", ":
        note = 'Each row begins with its own name, as R writes it. That is "column 1".'
        labels = ["", *header.labels]
        return Header(["", *header.cells], header.end, labels, [*header.notes, note])
    else:
        remedy = "If a value has the separator in it, put that value in quotes"
    raise FileFault(
        "has rows with one cell more than its header. If they begin with R's row names, add a name "
        f"for those. {remedy}."
    )
