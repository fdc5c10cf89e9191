"""CSV and its kin, split into columns of text."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice

import pandas as pd
import pyarrow as pa
import pyarrow.csv

from threshold_nb.data.readers import limits
from threshold_nb.data.readers.cells import typed
from threshold_nb.data.readers.encoding import decode
from threshold_nb.data.readers.layout import (
    SAMPLE_CHARACTERS,
    SEPARATORS,
    column_names,
    find_header,
    find_separator,
    first_rows,
    title_note,
)
from threshold_nb.data.readers.source import Contents, Options
from threshold_nb.data.readers.totals import check_no_totals
from threshold_nb.errors import InputError
from threshold_nb.phrasing import counted, quoted

_CHUNK_CELLS = 1 << 20


def read_delimited(content: bytes, name: str, options: Options) -> Contents:
    limits.check_size(name, rows=(content.count(b"\n") or content.count(b"\r")) - 1)
    text, encoding = decode(content, options.encoding, name)
    notes = [f"The text is in {encoding}."]
    table, separator = _split(text, options.separator, name, notes)
    del text
    columns = typed(table, options, separator, notes)
    check_no_totals(columns, name)
    return Contents(pd.DataFrame(columns, copy=False), notes)


def _split(text: str, separator: str | None, name: str, notes: list[str]) -> tuple[pa.Table, str]:
    """The table, and its separator. A row of the wrong length is refused."""
    text = text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\n\x1a")
    if declared := re.match(r'"?sep=(.)"?\n', text):  # Excel's own convention
        text, separator = "\n" + text[declared.end() :], separator or declared[1]
    if separator is None:
        separator = find_separator(text, name)
        if separator != ",":
            notes.append(f"Columns are separated by a {SEPARATORS[separator]}.")
    try:
        top = find_header(first_rows(text, separator), name)
        source = io.StringIO(text[:SAMPLE_CHARACTERS], newline="")
        reader = csv.reader(source, delimiter=separator, skipinitialspace=True)
        *above, header = islice(reader, top + 1)
    except csv.Error as error:
        raise _malformed(name, 1, error) from None
    notes += title_note(above)
    if SAMPLE_CHARACTERS == source.tell() < len(text):
        raise _malformed(name, 1, csv.Error("the header is longer than 4 MB"))
    body, names = text[source.tell() :], column_names(header, name)
    table = _split_plain(body, separator, names)
    if table is None:
        rows = _careful_rows(body, separator, header, name, reader.line_num)
        table = _table_of(rows, names)
    return table, separator


def _table_of(rows: Iterator[list[str]], names: list[str]) -> pa.Table:
    """A few rows at a time, so that Python never holds the whole table as objects."""
    schema, batches = pa.schema([(name, pa.large_string()) for name in names]), []
    while chunk := list(islice(rows, 1 + _CHUNK_CELLS // len(names))):
        batches.append(pa.record_batch(list(zip(*chunk, strict=True)), schema=schema))
    return pa.Table.from_batches(batches, schema)


def _split_plain(body: str, separator: str, names: list[str]) -> pa.Table | None:
    """Arrow is quick, but forgiving: use it only where each line is plainly one full row."""
    if not separator.isascii() or body.count('"') % 2 or ' "' in body.replace(f' "{separator}', ""):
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


def _careful_rows(
    body: str, separator: str, header: list[str], name: str, lines_above: int
) -> Iterator[list[str]]:
    width = len(header)
    named = max(k + 1 for k, cell in enumerate(header) if cell.strip())
    body = re.sub(f'" +(?={re.escape(separator)}|\n|$)', '"', body)
    reader = csv.reader(io.StringIO(body), delimiter=separator, skipinitialspace=True, strict=True)
    line = lines_above + 1
    try:
        for row in reader:
            if any(map(str.strip, row)):
                if len(row) < named or any(map(str.strip, row[width:])):
                    raise InputError(
                        f"Line {line:,} of {quoted(name)} has {counted(len(row), 'value')}, but "
                        f"there are {named:,} column names. The file may be cut short, or a value "
                        "may need quotes: correct that line, or give the separator."
                    )
                yield row[:width] + [""] * (width - len(row))
            line = lines_above + reader.line_num + 1
    except csv.Error as error:
        raise _malformed(name, line, error) from None


def _malformed(name: str, line: int, error: csv.Error) -> InputError:
    return InputError(
        f"File {quoted(name)} cannot be read from line {line:,} on ({error}). Look there for a "
        "quotation mark that is not closed, or export the file again."
    )
