"""CSV and its kin: from a file's lines to its header and its rows."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice

from threshold_nb.data.readers import aligned, geo, limits
from threshold_nb.data.readers.cells import table_of
from threshold_nb.data.readers.encoding import opened
from threshold_nb.data.readers.header import SAMPLE_ROWS, header_of, with_row_names
from threshold_nb.data.readers.source import Contents, Options
from threshold_nb.errors import FileFault, InputError
from threshold_nb.phrasing import counted, quoted
from threshold_nb.wording import KEY

_SEPARATORS = {",": "comma", ";": "semicolon", "\t": "tab", "|": "vertical bar", " ": "space"}
_COMMENT = re.compile(r"#+( |$|[A-Za-z]{3,}( |$))")  # but #40 may begin a row that was cut
_REMARK = re.compile(r"#+ +[^\W\d]")  # a comment, even if it has as many cells as a row
# The header is sought in no more than the fewest lines, if those have so many letters.
_FEWEST_LINES = 12
_SAMPLE_LETTERS = 100_000
_Numbered = Iterator[tuple[int, list[str]]]  # each row, with the line at which it begins

csv.field_size_limit(2**31 - 1)


def read_delimited(file: io.BytesIO, options: Options) -> Contents:
    """The table in a text file, whose encoding, separator and header are found if not given."""
    limits.check_size(rows=max(map(file.getvalue().count, b"\n\r")) - 1)
    with opened(file, options.encoding) as text:
        return _table(_lines(text), options).read_in(text.encoding)


def _lines(text: io.TextIOWrapper) -> Iterator[str]:
    """It closes the file at its last line, so that the memory is free for the columns."""
    with text:
        yield from (line.rstrip("\x1a") for line in text)


def _table(lines: Iterator[str], options: Options) -> Contents:
    first = list(islice(lines, _FEWEST_LINES + max(options.header, default=0)))
    first += islice(lines, SAMPLE_ROWS if sum(map(len, first)) < _SAMPLE_LETTERS else 0)
    count = len(first)
    if any("\0" in line for line in first):
        raise UnicodeError
    if first and first[0].startswith("!Series_"):
        return geo.series_matrix(chain(first, lines), options)
    separator = _separator(first, options)
    notes = [f"Columns are separated by a {_SEPARATORS.get(separator, quoted(separator))}."]
    notes = [] if options.separator or separator == "," else notes
    if separator == " " and any("  " in line for line in first):
        first += lines
        tabbed = aligned.with_tabs(first, options)
        if tabbed:
            first = tabbed
            separator = "\t"
            notes = ["Columns are lined up with spaces."]
    rows = _split(chain(first, lines), separator)
    sample = list(islice(rows, count))
    header = header_of([row for _, row in sample], options)
    body = [row for _, row in sample[header.end :] if any(map(str.strip, row))]
    is_quoted = bool(body) and first[min(header.end, len(first) - 1)].startswith('"')
    header = with_row_names(header, body, is_quoted, separator, options)
    rows = chain(iter(sample[header.end :]), rows)
    if not options.transpose:
        rows = ((line, row) for line, row in rows if not (row and _REMARK.match(row[0])))
    del sample, body
    header.notes[:0] = notes
    return table_of(header, _even(rows, header.cells), separator, options)


def _separator(first: list[str], options: Options) -> str:
    """That of these lines. It blanks those that are no part of the table."""
    separator = options.separator
    declared = re.fullmatch(r'"?sep=(.)"?\s*', first[0]) if first else None  # Excel's convention
    if declared:
        first[0] = "\n"
        separator = separator or declared[1]
    titles = min(min(options.header, default=1) - 1, len(first))
    first[:titles] = ["\n"] * titles
    table = [line[:2000].rstrip("\n") for line in first if line.strip() and line[0] != "#"]
    if separator:
        return separator
    from clevercsv import Sniffer  # it is slow to load, and a report's kernel never needs it

    lower_half = table[len(table) // 2 :]
    possible = [
        mark for mark in _SEPARATORS if mark != options.decimal or mark in "".join(table[:1])
    ]
    if not all(" " in line.strip() for line in lower_half):
        possible.remove(" ")
    dialect = Sniffer().sniff("\n".join(table[:60] or first), possible)
    if dialect is None:
        raise FileFault(f'could be split in several ways. Say which, as in {KEY.separator} = ";".')
    return str(dialect.delimiter or possible[0])


def _split(lines: Iterable[str], separator: str) -> _Numbered:
    # R's write.table has a backslash before a quotation mark, where other programs double it.
    cell_end = f"(?:{re.escape(separator)}|$)"
    escaped = re.compile(rf'\\"(?:"{cell_end}|(?!"|{cell_end})| [^"\d])')
    lines = (
        line.replace('\\"', '""') if "\\" in line and escaped.search(line) else line
        for line in lines
    )
    padding = re.compile(
        r"^ +| +$" if separator == " " else f'(?<=") +(?={re.escape(separator)}|$)'
    )
    lines = (padding.sub("", line) if separator == " " or '" ' in line else line for line in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    number = 1
    try:
        for row in reader:
            yield number, row
            number = reader.line_num + 1
    except csv.Error as error:
        raise FileFault(
            f"cannot be read from line {number:,} on ({error}). Look there for a quotation mark "
            "that is not closed, or export the file again."
        ) from None


def _even(rows: _Numbered, header: list[str]) -> Iterator[list[str]]:
    """Those that are not empty. Only cells that are blank, and have no name, may come or go."""
    width = len(header)
    named = max((k + 1 for k, cell in enumerate(header) if cell.strip()), default=width)
    for number, row in rows:
        if not any(map(str.strip, row)):
            continue
        if len(row) == width:
            yield row
        elif len(row) >= named and not any(map(str.strip, row[width:])):
            yield row[:width] + [""] * (width - len(row))
        elif not _COMMENT.match(row[0]):
            raise InputError(
                f"Line {number:,} has {counted(len(row), 'value')}, but there are {named:,} "
                "column names. The file may be cut short, or a value may need quotes: "
                f"correct that line, or give {KEY.separator} or {KEY.header}."
            )
