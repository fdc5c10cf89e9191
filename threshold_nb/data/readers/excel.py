"""Excel workbooks, through calamine."""

import io
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, PasswordError

from threshold_nb.data.columns.column import text_of
from threshold_nb.data.readers.cells import typed
from threshold_nb.data.readers.layout import SAMPLE_ROWS, column_names, find_header, title_note
from threshold_nb.data.readers.source import Contents, Options, damaged
from threshold_nb.data.readers.totals import check_no_totals
from threshold_nb.data.readers.workbook_size import check_workbook
from threshold_nb.errors import InputError
from threshold_nb.phrasing import folded, listed, quoted


def read_excel(content: bytes, name: str, options: Options) -> Contents:
    if content.startswith(b"PK"):
        check_workbook(content, name)
    try:
        with CalamineWorkbook.from_filelike(io.BytesIO(content)) as workbook:
            sheet = _choose(workbook, options.sheet, name)
            rows = sheet.to_python()
            notes = [f"Sheet {quoted(sheet.name)} was read."] if workbook.sheet_names[1:] else []
    except PasswordError:
        raise InputError(f"File {quoted(name)} has a password. Save a copy without one.") from None
    except BaseException as error:
        # A panic in the library's Rust arrives as an exception that cannot be imported.
        if isinstance(error, CalamineError | OSError) or type(error).__name__ == "PanicException":
            raise damaged(name, error) from None
        raise
    first = [[*map(text_of, row)] for row in islice(rows, SAMPLE_ROWS)]
    top = find_header(first, name)
    notes += title_note(first[:top])
    names = column_names(first[top], name)
    body = [row for row in rows[top + 1 :] if any(type(c) is not str or c.strip() for c in row)]
    cells = {column: [row[k] for row in body] for k, column in enumerate(names)}
    columns = _typed(cells, options, notes)
    check_no_totals(columns, name)
    return Contents(pd.DataFrame(columns, copy=False), notes)


def _choose(workbook: CalamineWorkbook, wanted: str | int | None, name: str) -> CalamineSheet:
    names = workbook.sheet_names
    if wanted is None:
        sheets = [workbook.get_sheet_by_name(each) for each in names]
        tables = [sheet for sheet in sheets if sheet.height > 1 and sheet.width > 1] or sheets[:1]
        if len(tables) == 1:
            return tables[0]
        raise InputError(
            f"File {quoted(name)} has tables on sheets {listed([quoted(t.name) for t in tables])}. "
            f"Say which, as in sheet = {quoted(tables[0].name if tables else 'Data')}."
        )
    matches = [each for each in names if folded(each) == folded(str(wanted))]
    if not matches and str(wanted).isdecimal() and 1 <= int(wanted) <= len(names):
        matches = [names[int(wanted) - 1]]
    if not matches:
        raise InputError(
            f"File {quoted(name)} has no sheet {quoted(wanted)}. Name "
            f"{listed([*map(quoted, names)], joint='or')}, or count from 1."
        )
    return workbook.get_sheet_by_name(wanted if wanted in names else matches[0])


def _typed(
    cells: dict[str, list[Any]], options: Options, notes: list[str]
) -> dict[str, "pd.Series[Any]"]:
    """Text cells are read as in a CSV. Number cells have no decimal mark, and stand aside as 0."""
    texts = {
        name: pa.array(
            ["0" if type(c) in (int, float) else text_of(c) for c in column], pa.large_string()
        )
        for name, column in cells.items()
    }
    columns = typed(pa.table(texts), options, "sheet", notes)
    for name, series in columns.items():
        numbers = np.array([c if type(c) in (int, float) else np.nan for c in cells[name]], float)
        known = ~np.isnan(numbers)
        if series.dtype.kind in "if":
            columns[name] = pd.Series(np.where(known, numbers, series))
        elif known.any():
            series[known] = [text_of(number) for number in numbers[known]]
    return columns
