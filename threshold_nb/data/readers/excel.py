"""Excel workbooks, through calamine."""

import io
import re
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, PasswordError

from threshold_nb.data.columns.column import text_of
from threshold_nb.data.readers import limits
from threshold_nb.data.readers.cells import typed
from threshold_nb.data.readers.header import SAMPLE_ROWS, header_of
from threshold_nb.data.readers.names import Names, first_subject, with_subjects
from threshold_nb.data.readers.source import Contents, Options, damaged, table_named
from threshold_nb.data.readers.totals import check_no_totals
from threshold_nb.data.readers.workbook_size import check_workbook
from threshold_nb.errors import InputError
from threshold_nb.phrasing import counted, listed, quoted
from threshold_nb.wording import KEY

_OUTCOME = re.compile(r"time|days|months|event|status|dea[dt]|died|respon", re.IGNORECASE)
Cells = list[list[Any]]
Merged = tuple[range, range]  # its rows, and its columns


def read_excel(content: bytes, name: str, options: Options) -> Contents:
    if content.startswith(b"PK"):
        check_workbook(content, name)
    try:
        with CalamineWorkbook.from_filelike(io.BytesIO(content)) as workbook:
            sheet = _choose(workbook, options.sheet, name)
            rows, merged = _rows_of(sheet)
            notes = [f"Sheet {quoted(sheet.name)} was read."] if workbook.sheet_names[1:] else []
    except PasswordError:
        raise InputError(f"File {quoted(name)} has a password. Save a copy without one.") from None
    except BaseException as error:
        # A panic in the library's Rust arrives as an exception that cannot be imported.
        if isinstance(error, CalamineError | OSError) or type(error).__name__ == "PanicException":
            raise damaged(name, error) from None
        raise
    for line in options.header:
        _fill_line(rows, merged, line - 1)
    first = islice(rows, SAMPLE_ROWS + max(options.header, default=0))
    header = header_of([[*map(text_of, row)] for row in first], options, name)
    notes += header.notes
    tall: set[int] = set()  # the columns that are merged down the rows of one subject
    if not options.transpose:
        shared = _without_tall_rows(merged, header.cells)
        tall = {
            across[0]
            for down, across in {*merged} - {*shared}
            if down[0] >= header.end and down[1:]
        }
        merged = shared
    if count := _fill_subjects(rows, merged, header.end, options.transpose):
        notes.append(f"{counted(count, 'merged cell')} gave a value to each subject that it spans.")
    body = [row for row in rows[header.end :] if not all(map(_is_blank, row))]
    if options.transpose:
        limits.check_size(name, columns=len(body))
        names = Names.of([text_of(row[0]) for row in body], name)
        start = first_subject(header.cells, notes)
        frame = _typed(names.unique, [row[start:] for row in body], options, notes)
        frame = with_subjects(frame, header.cells[start:], options.id)
    else:
        names = Names.of(header.cells, name)
        columns = [[row[k] for row in body] for k in range(len(header.cells))]
        frame = _typed(names.unique, columns, options, notes)
        check_no_totals(frame, name)
    labels, tall_names = names.labelled(header), [names.unique[k] for k in sorted(tall)]
    return names.settled(Contents(frame=frame, assumed=notes, labels=labels, merged=tall_names))


def sheet_names(path: str) -> list[str]:
    """Of a workbook that is to be read: none, if that will be refused."""
    try:
        with CalamineWorkbook.from_path(path) as workbook:
            return workbook.sheet_names
    except (CalamineError, OSError):
        return []


def _rows_of(sheet: CalamineSheet) -> tuple[Cells, list[Merged]]:
    """From the sheet's first row, and its first column that is used."""
    rows, (top, left) = sheet.to_python(), sheet.start or (0, 0)
    width = len(rows[0]) if rows else 0
    merged = [
        (
            range(first[0], min(last[0] + 1, top + len(rows))),
            range(first[1] - left, min(last[1] + 1 - left, width)),
        )
        for first, last in sheet.merged_cell_ranges
        if first[0] >= top and first[1] >= left
    ]
    blank = [[""] * width for _ in range(top)]
    return blank + rows, [(down, across) for down, across in merged if down and across]


def _fill_line(rows: Cells, merged: list[Merged], line: int) -> None:
    """A merged heading stands over every column that it spans."""
    for down, across in merged:
        for k in across if line in down else ():
            rows[line][k] = rows[down[0]][across[0]]


def _fill_subjects(rows: Cells, merged: list[Merged], first: int, transposed: bool) -> int:
    """A workbook keeps a merged value only in its first cell. Gives how many were spread."""
    count = 0
    for down, across in merged:
        value = rows[down[0]][across[0]]
        cells = [(down[0], k) for k in across] if transposed else [(k, across[0]) for k in down]
        if down[0] >= first and len(cells) > 1 and not _is_blank(value):
            count += 1
            for row, column in cells:
                rows[row][column] = value
    return count


def _without_tall_rows(merged: list[Merged], names: list[str]) -> list[Merged]:
    """Rows that share their outcome, or most of their cells, are one subject. Its first is kept."""
    columns: dict[range, list[int]] = {}
    for down, across in merged:
        columns.setdefault(down, []).append(across[0])

    def is_one_subject(own: list[int]) -> bool:
        has_outcome = any(_OUTCOME.search(names[k]) for k in own)
        return len(own) > 1 and (has_outcome or 2 * len(own) > len(names))

    return [(down, across) for down, across in merged if not is_one_subject(columns[down])]


def _is_blank(cell: object) -> bool:
    return isinstance(cell, str) and not cell.strip()


def _choose(workbook: CalamineWorkbook, wanted: str | int | None, name: str) -> CalamineSheet:
    names = workbook.sheet_names
    if wanted is None:
        sheets = [workbook.get_sheet_by_name(each, load_merged_cells=True) for each in names]
        tables = [sheet for sheet in sheets if sheet.height > 1 and sheet.width > 1] or sheets[:1]
        if len(tables) == 1:
            return tables[0]
        raise InputError(
            f"File {quoted(name)} has tables on sheets {listed([quoted(t.name) for t in tables])}. "
            f"Say which, as in {KEY.sheet} = {quoted(tables[0].name if tables else 'Data')}."
        )
    if (chosen := table_named(wanted, names)) is None:
        raise InputError(
            f"File {quoted(name)} has no sheet {quoted(wanted)}. Name "
            f"{listed([*map(quoted, names)], joint='or')}, or count from 1."
        )
    sheet = workbook.get_sheet_by_name(chosen, load_merged_cells=True)
    if not sheet.height and (others := [quoted(each) for each in names if each != chosen]):
        raise InputError(
            f"Sheet {quoted(chosen)} of {quoted(name)} has no cells. Name "
            f"{listed(others, joint='or')}."
        )
    return sheet


def _typed(names: list[str], values: Cells, options: Options, notes: list[str]) -> pd.DataFrame:
    """Text cells are read as in a CSV. Number cells have no decimal mark, and stand aside as 0."""
    cells, texts, plain = {}, {}, {}
    for k, (name, column) in enumerate(zip(names, values, strict=True), 1):
        if name == f"column {k}" and all(map(_is_blank, column)):
            continue
        cells[name] = column
        if all(type(c) in (int, float) or c == "" for c in column):
            plain[name] = np.array([np.nan if c == "" else c for c in column], float)
        else:
            words = ["0" if type(c) in (int, float) else text_of(c).strip() for c in column]
            texts[name] = pa.array(words, pa.large_string())
    columns = typed(texts, options, "sheet", notes)
    for name, series in columns.items():
        numbers = np.array([c if type(c) in (int, float) else np.nan for c in cells[name]], float)
        known = ~np.isnan(numbers)
        if series.dtype.kind in "if":
            columns[name] = pd.Series(np.where(known, numbers, series))
        elif known.any():
            series[known] = [text_of(number) for number in numbers[known]]
    return pd.DataFrame({name: plain[name] if name in plain else columns[name] for name in cells})
