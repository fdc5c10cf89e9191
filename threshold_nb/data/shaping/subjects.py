"""The column that identifies a table's subjects."""

from dataclasses import replace

import numpy as np
import pandas as pd

from threshold_nb.data.columns import notation
from threshold_nb.data.columns.column import Column
from threshold_nb.data.columns.dates import Who
from threshold_nb.data.readers.source import Contents
from threshold_nb.errors import InputError
from threshold_nb.phrasing import listed, nearest, quoted, rows_named
from threshold_nb.wording import DATA_KEY, KEY, either


def subject_column(table: Contents, wanted: str | None, name: str) -> Column:
    """The column `wanted`, or USUBJID. If the file lacks it, the refusal suggests another."""
    data = table.dataset().afresh()
    wanted = wanted or "USUBJID"
    if data.has(wanted) or wanted in table.unusable:
        return data.column(wanted, "id")
    likely = [
        f"{DATA_KEY.id} = {quoted(column)}"
        for column in data.names
        if notation.names_a_subject(column)
    ]
    if likely:
        remedy = f" Name this file's own, as in {listed(likely, 3, 'or')}."
    else:
        remedy = _lies_across(table) or nearest(wanted, data.names)
    raise InputError(
        f"File {quoted(name)} has no column {quoted(wanted)} to identify the subjects."
        + (remedy or f" Set {DATA_KEY.id} to the column that does.")
    )


def _lies_across(table: Contents) -> str:
    names = [str(label) for label in table.frame.columns[1:]]
    if len(names) >= 10 and all(any(map(str.isdigit, name)) for name in names[1:]):
        return (
            " If each of its columns is a subject, "
            + either("set transpose = true", f"tick {KEY.transpose}")
            + f"; if not, set {DATA_KEY.id}."
        )
    return ""


def first_characters(column: Column, length: int | None) -> Column:
    """The column with each identifier cut to this length, if one is given."""
    if length is None:
        return column
    codes, levels = column.levels()
    cut = pd.Series(np.array([*(level[:length] for level in levels), None], object)[codes])
    return replace(Column.of(cut, column.name, column.label), rows=column.rows)


def namer(table: Contents, wanted: str | None) -> Who:
    """How a message names a row: by its subject, if any column could identify one."""

    def who(row: int) -> str:
        data = table.dataset().afresh()
        known = (table.id, wanted, "USUBJID", *filter(notation.names_a_subject, data.names))
        for name in (name for name in known if name and data.has(name)):
            for subject in data.column(name).take(np.array([row])).levels()[1]:
                return f"subject {quoted(subject)}"
        return rows_named([row])

    return who
