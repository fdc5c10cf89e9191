"""What is in a table of data: a line on each column, and its first rows."""

import numpy as np

from threshold_nb.data.columns import notation
from threshold_nb.data.columns.column import Column, text_of
from threshold_nb.data.columns.dates import holds_dates
from threshold_nb.displays import formats
from threshold_nb.displays.table import Row, Table
from threshold_nb.phrasing import folded, listed
from threshold_nb.workbench.state.loaded import Loaded

_MOST_COLUMNS = 100
_ROWS = 8
_FEW = 6


def summaries(loaded: Loaded, wanted: str) -> list[Table]:
    """Two tables of the columns whose names or labels hold `wanted`: their kinds, and some rows."""
    data = loaded.dataset
    wanted = folded(wanted)
    labels = data.origin.labels
    names = [
        n for n in data.names if data.has(n) and wanted in f"{n} {labels.get(n, '')}".casefold()
    ]
    columns = [data.column(name) for name in names[:_MOST_COLUMNS]]
    left_out = len(names) - len(columns)
    notes = [f"{left_out:,} more: search for them by name."] if left_out else []
    rows = [
        Row(
            column.name if column.label == column.name else f"{column.name} ({column.label})",
            _about(column),
        )
        for column in columns
    ]
    first = [
        Row(str(k + 1), [_cell(column, k) for column in columns])
        for k in range(min(_ROWS, len(data)))
    ]
    return [
        Table("Columns", ["Name", "Kind", "Missing", "Values"], rows, notes, wordy=True),
        Table("The first rows", ["Row", *(column.name for column in columns)], first),
    ]


def _about(column: Column) -> list[str]:
    known = column.values[~column.missing]
    missing = f"{column.missing.sum():,}"
    distinct = len(np.unique(known))
    if column.words is None and distinct > _FEW:
        low, middle, high = (
            formats.significant(quantile, 4) for quantile in np.quantile(known, [0, 0.5, 1])
        )
        return ["Numbers", missing, f"{low} to {high}; median {middle}"]
    kind = "Numbers" if column.is_measured else "Text"
    if holds_dates(column):
        words = column.levels()[1]
        span = f"{words[0]} to {words[-1]}" if notation.DATES[0].fullmatch(words[0]) else ""
        return ["Dates", missing, span or f"Such as {words[0]}"]
    counts = sorted(column.counts().items(), key=lambda pair: -pair[1])
    if distinct > 1 and counts[0][1] == 1:
        return [kind, missing, f"All different, such as {counts[0][0][:40]}"]
    return [
        kind,
        missing,
        listed([f"{column.shown(level)[:40]} ({n:,})" for level, n in counts], _FEW),
    ]


def _cell(column: Column, row: int) -> str:
    if column.missing[row]:
        return ""
    if column.words:
        return column.words[int(column.values[row])][:40]
    value = float(column.values[row])
    return text_of(value if value.is_integer() else float(f"{value:.7g}"))
