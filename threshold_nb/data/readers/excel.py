"""Excel workbooks, through calamine."""

import io
import re
from typing import Any

from python_calamine import (
    CalamineError,
    CalamineSheet,
    CalamineWorkbook,
    PasswordError,
    SheetVisibleEnum,
)

from threshold_nb.data.columns.column import text_of
from threshold_nb.data.readers.cells import table_of
from threshold_nb.data.readers.header import SAMPLE_ROWS, header_of
from threshold_nb.data.readers.names import Names
from threshold_nb.data.readers.numerals import EXACT
from threshold_nb.data.readers.source import Contents, Options, parsing, table_named
from threshold_nb.data.readers.worksheets import Worksheet, worksheets
from threshold_nb.errors import FileFault
from threshold_nb.phrasing import counted, listed, quoted

_OUTCOME = re.compile(r"time|days|months|event|status|dea[dt]|died|respon", re.IGNORECASE)
Cells = list[list[str]]
Merged = tuple[range, range]  # its rows, and its columns


def read_excel(content: bytes, options: Options) -> Contents:
    """The table in one sheet of a workbook, read as a CSV of its cells would be."""
    notes: list[str] = []
    with parsing():
        scanned = worksheets(content) if content.startswith(b"PK") else {}
        try:
            workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        except PasswordError:
            raise FileFault("has a password. Save a copy without one.") from None
        sheet = _chosen(workbook, options.sheet, notes)
        rows, merged = _rows_of(sheet)
    about = scanned.get(sheet.name, Worksheet())
    if about.uncalculated:
        raise FileFault(
            f"has formulas that were never calculated, as in cell {about.uncalculated}. Open it in "
            "Excel, and save it."
        )
    if about.hidden_rows:
        hidden = counted(about.hidden_rows, "hidden row")
        notes.append(f"The sheet has {hidden}, read like the rest.")
    for down, across in merged:  # a heading stands over every column that it spans
        for line in (line for line in options.header if line - 1 in down):
            rows[line - 1][across.start : across.stop] = [rows[down[0]][across[0]]] * len(across)
    first = rows[: SAMPLE_ROWS + max(options.header, default=0)]
    header = header_of([[cell.lstrip(EXACT) for cell in row] for row in first], options)
    header.notes[:0] = notes
    merged = [(down, across) for down, across in merged if down[0] >= header.end]
    tall = [] if options.transpose else _of_one_subject(merged, header.cells)
    count = _fill_subjects(rows, set(merged) - set(tall), options.transpose)
    if count:
        header.notes.append(
            f"{counted(count, 'merged cell')} gave a value to each subject that it spans."
        )
    body = (row for row in rows[header.end :] if any(row))
    table = table_of(header, body, "sheet", options)
    names = Names.of(header.cells).unique
    table.merged.extend(names[k] for k in sorted({across[0] for down, across in tall if down[1:]}))
    return table


def sheet_names(path: str) -> list[str]:
    """The names of a workbook's sheets; none if the file cannot be opened as one."""
    try:
        with CalamineWorkbook.from_path(path) as workbook:
            return workbook.sheet_names
    except (CalamineError, OSError):
        return []


def _rows_of(sheet: CalamineSheet) -> tuple[Cells, list[Merged]]:
    """From the sheet's first row, and its first column that is used."""
    rows = [[*map(_text, row)] for row in sheet.to_python(preserve_errors=True)]
    top, left = sheet.start or (0, 0)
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


def _text(cell: Any) -> str:
    """As it would stand in a CSV. So an error is its code, such as #VALUE!, and is no blank."""
    text = text_of(getattr(cell, "value", cell)).strip()
    return EXACT + text if isinstance(cell, float) and "." in text else text


def _fill_subjects(rows: Cells, merged: set[Merged], transposed: bool) -> int:
    """A workbook keeps a merged value only in its first cell. Gives how many were spread."""
    count = 0
    for down, across in merged:
        value = rows[down[0]][across[0]]
        cells = [(down[0], k) for k in across] if transposed else [(k, across[0]) for k in down]
        count += bool(value and cells[1:])
        for row, column in cells:
            rows[row][column] = value
    return count


def _of_one_subject(merged: list[Merged], names: list[str]) -> list[Merged]:
    """Rows that share their outcome, or most of their cells, are one subject. Its first is kept."""
    shared: dict[range, list[str]] = {}
    for down, across in merged:
        shared.setdefault(down, []).append(names[across[0]])

    def is_one_subject(columns: list[str]) -> bool:
        return len(columns) > 1 and (
            any(map(_OUTCOME.search, columns)) or 2 * len(columns) > len(names)
        )

    return [(down, across) for down, across in merged if is_one_subject(shared[down])]


def _chosen(
    workbook: CalamineWorkbook, wanted: str | int | None, notes: list[str]
) -> CalamineSheet:
    """Unless one is named, only the visible sheets that hold a table count."""
    names = workbook.sheet_names
    if wanted is None:
        shown = (k.name for k in workbook.sheets_metadata if k.visible == SheetVisibleEnum.Visible)
        sheets = [workbook.get_sheet_by_name(title, load_merged_cells=False) for title in shown]
        tables = [sheet for sheet in sheets if sheet.height > 1 and sheet.width > 1] or sheets[:1]
        wanted = table_named(None, [table.name for table in tables], "sheet")
    chosen = table_named(wanted, names, "sheet")
    sheet = workbook.get_sheet_by_name(chosen, load_merged_cells=True)
    others = [quoted(title) for title in names if title != chosen]
    if others and not sheet.height:
        raise FileFault(f"has no cells in sheet {quoted(chosen)}. Name {listed(others, 8, 'or')}.")
    if others:
        notes.append(f"Sheet {quoted(chosen)} was read.")
    return sheet
