"""CSV and its kin, split into columns of text."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

from threshold_nb.data.readers import limits
from threshold_nb.data.readers.aligned import with_tabs
from threshold_nb.data.readers.cells import typed, without_empty
from threshold_nb.data.readers.encoding import as_utf8
from threshold_nb.data.readers.header import has_values
from threshold_nb.data.readers.layout import Layout, layout_of, malformed, without_last_comments
from threshold_nb.data.readers.names import Names
from threshold_nb.data.readers.source import Contents, Options
from threshold_nb.data.readers.totals import check_no_totals
from threshold_nb.data.readers.wide import GAP, Grid, blocks
from threshold_nb.errors import InputError
from threshold_nb.phrasing import counted, quoted
from threshold_nb.wording import KEY

WIDE = 200  # columns, above which the cells are read in blocks and not column by column
_ROW_NAMES = " If each row begins with R's row name, add a name for that column."
_INK = re.compile(rf"[^\s{GAP}]")
_QUOTED = re.compile(rf'(?<![^{GAP}])"([^"{GAP}]*)"(?![^{GAP}])')


def read_delimited(content: bytes, name: str, options: Options) -> Contents:
    limits.check_size(name, rows=(content.count(b"\n") or content.count(b"\r")) - 1)
    text, encoding = as_utf8(content, options.encoding, name)
    try:
        return _contents(text, encoding, name, options)
    except InputError as refusal:
        if b'\\"' not in text:
            raise
        # R's write.table puts a backslash before a quotation mark, where others double the mark.
        # A value may also just end in a backslash, so this reading is only the second.
        try:
            contents = _contents(text.replace(b'\\"', b'""'), encoding, name, options)
        except InputError:
            raise refusal from None
    contents.notes.append("A quotation mark after a backslash was taken as part of its value.")
    return contents


def _contents(text: bytes, encoding: str, name: str, options: Options) -> Contents:
    layout, closing = layout_of(text, options, name), []
    if shorter := without_last_comments(text, layout):
        text, layout = shorter, layout_of(shorter, options, name)
        closing = ["Lines that begin with # below the last row were passed over."]
    notes = [f"The text is in {encoding}.", *layout.notes]
    if layout.separator == " " and (lined_up := _lined_up(text, layout)):
        text, layout = lined_up, layout_of(lined_up, replace(options, separator="\t"), name)
        notes[1:] = ["Columns are lined up with spaces.", *layout.notes]
    notes += closing
    header, style = layout.header, layout.separator
    if style == " " and has_values(header.cells) and not (options.header or options.transpose):
        raise InputError(
            f"File {quoted(name)} is split at spaces, but its columns cannot be told apart. Export "
            "it as CSV, or put quotes round the values that have spaces. If a column's name is a "
            f"number, give the line of names as {KEY.header}."
        )
    if options.transpose and len(header.cells) < 2:
        raise InputError(
            f"File {quoted(name)} has only one column, so it has no subjects to transpose. Give "
            f"its separator, or remove {KEY.transpose}."
        )
    if options.transpose or len(header.cells) > WIDE:
        most = sum(1 for line in _lines(text, header.end) if style in line or line.strip())
        limits.check_size(name, size=most * len(header.cells))
        grid = Grid(lambda: _rows(text, layout, name), most, header.cells, options, style, name)
        frame, names = grid.frame(notes)
    else:
        names = Names.of(header.cells, name)
        texts = without_empty(_table(text, layout, names.unique, name))
        frame = pd.DataFrame(typed(texts, options, style, notes), copy=False)
    if not options.transpose:
        check_no_totals(frame, name)
    labels, shifts = names.labelled(header), layout.shifts
    return names.settled(Contents(frame=frame, assumed=notes, labels=labels, shifts=shifts))


def _lines(text: bytes, skipped: int = 0) -> io.TextIOWrapper:
    """With any line ending as a newline, and without a copy of the text."""
    lines = io.TextIOWrapper(io.BytesIO(text), "utf-8")
    for _ in range(skipped):
        lines.readline()
    return lines


def _lined_up(text: bytes, layout: Layout) -> bytes | None:
    if b"  " not in text:
        return None
    lines, top = _lines(text).read().rstrip("\x1a").split("\n"), layout.header.end - 1
    if top and has_values(layout.header.cells) and lines[top - 1].strip():
        top -= 1  # values with spaces in them made the first row look fuller than the names
    tabbed = with_tabs(lines, top)
    return "\n".join(tabbed).encode() if tabbed else None


def _table(text: bytes, layout: Layout, names: list[str], name: str) -> pa.Table:
    body = _lines(text, layout.header.end).read().rstrip("\n\x1a")
    if (table := _split_plain(body, layout.separator, names)) is not None:
        return table
    del body
    schema, batches = pa.schema([(each, pa.large_string()) for each in names]), []
    for cells in blocks(_rows(text, layout, name), len(names)):
        places = np.arange(len(cells)).reshape(-1, len(names)).T
        batches.append(pa.record_batch([cells.take(each) for each in places], schema=schema))
    return pa.Table.from_batches(batches, schema)


def _split_plain(body: str, separator: str, names: list[str]) -> pa.Table | None:
    """Arrow is quick, but forgiving: use it only where each line is plainly one full row."""
    if not separator.isascii() or body.count('"') % 2 or ' "' in body.replace(f' "{separator}', ""):
        return None
    if '\\"' in body:  # Arrow would take R's escaped quotation mark for the end of the quotes
        return None
    if separator == " " and re.search("^ |  | $", body, re.MULTILINE):
        return None
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(body.encode()),
            pyarrow.csv.ReadOptions(column_names=names, block_size=1 << 26),
            pyarrow.csv.ParseOptions(delimiter=separator),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string())),
        )
    except pa.ArrowInvalid:
        return None
    return table if table.num_rows == body.count("\n") + 1 else None


def _rows(text: bytes, layout: Layout, name: str) -> Iterator[str]:
    """Each that is not empty, with GAP between its cells. One of the wrong length is refused."""
    separator, header = layout.separator, layout.header.cells
    width = len(header)
    named = max((k + 1 for k, cell in enumerate(header) if cell.strip()), default=width)
    padding = re.compile(f'" +(?={re.escape(separator)}|$)')
    lines: Iterator[str] = _lines(text, layout.header.end)
    number = layout.header.end
    for whole in lines:
        number, line = number + 1, whole.rstrip("\n\x1a")
        if separator == " ":
            line = line.strip(" ")
        try:
            taken = 1  # lines; a value in quotes may run over several
            if (row := _quickly(line, separator)) is None:
                own = chain([f"{line}\n"], lines)
                if separator != " ":
                    own = chain(padding.sub('"', each) for each in own)
                reader = csv.reader(own, delimiter=separator, skipinitialspace=True, strict=True)
                row, taken = GAP.join(next(reader, [])), reader.line_num
        except csv.Error as error:
            raise malformed(name, number, error) from None
        if _INK.search(row):
            if (count := row.count(GAP) + 1) != width:
                cells = row.split(GAP)
                if count < named or any(map(str.strip, cells[width:])):
                    may_be_named = count == width + 1 and number == layout.header.end + 1
                    raise InputError(
                        f"Line {number:,} of {quoted(name)} has {counted(count, 'value')}, but "
                        f"there are {named:,} column names. The file may be cut short, or a value "
                        "may need quotes: correct that line, or give the separator or the header."
                        + (_ROW_NAMES if may_be_named else "")
                    )
                row = GAP.join(cells[:width] + [""] * (width - count))
            yield row
        number += taken - 1


def _quickly(line: str, separator: str) -> str | None:
    """Most lines have quotation marks only round whole cells that need none. Otherwise, None."""
    if separator == " " and "  " in line:
        return None
    row = line.replace(separator, GAP)
    if '"' not in row:
        return row
    end = row.rindex('"') + 2
    head = _QUOTED.sub(r"\1", row[:end])
    return None if '"' in head else head + row[end:]
