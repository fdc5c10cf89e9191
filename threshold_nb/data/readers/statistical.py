"""The files of SAS, Stata and SPSS, through ReadStat."""

import codecs
import io
import re
from functools import partial
from typing import Any

import pandas as pd
import pyreadstat

from threshold_nb.data.columns.column import text_of
from threshold_nb.data.readers import limits
from threshold_nb.data.readers.encoding import not_text
from threshold_nb.data.readers.source import Contents, Options, damaged
from threshold_nb.errors import FileFault
from threshold_nb.phrasing import quoted

_FAILURES = (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, ValueError, OverflowError)
_MONTHS_IN = {"w": 12 / 52, "m": 1, "q": 3, "h": 6}  # by Stata's letter for a period
_RECORD = 80  # a transport file is made of records of this many bytes


def read_statistical(kind: str, content: bytes, options: Options) -> Contents:
    """The table in a SAS, Stata or SPSS file, with its labels. `kind` is ReadStat's name for it.

    Unless an encoding is given, it is read in the file's own, or UTF-8; failing that, in cp1252.
    """
    if kind == "xport":
        _check_one_member(content)
    if content.startswith(b"<stata_dta>") and b"</stata_dta>" not in content[-64:]:
        raise damaged("it has no closing tag")
    failure: Exception | None = None
    for encoding in _encodings(options.encoding, kind):
        read = partial(getattr(pyreadstat, f"read_{kind}"), encoding=encoding)
        try:
            layout = read(io.BytesIO(content), metadataonly=True)[1]
            _check_size(layout, len(content))
            frame, about = read(io.BytesIO(content))
        except _FAILURES as error:
            failure = failure or error
            continue
        if kind == "xport":
            _check_last_row(content, layout)
        elif (layout.number_rows or 0) > len(frame):
            raise damaged(f"it has {len(frame):,} of its {layout.number_rows:,} rows")
        return _contents(frame, about, (encoding or about.file_encoding or "utf-8").lower())
    if isinstance(failure, UnicodeError) or re.search("encoding|character set", str(failure)):
        raise not_text(options.encoding)
    raise damaged(failure)


def _encodings(stated: str | None, kind: str) -> list[str | None]:
    """Those to try; None is the file's own. ReadStat lacks Python's spellings, such as latin-1."""
    usual = codecs.lookup(stated or "utf-8").name.replace("_", "-").removesuffix("-sig")
    # These two are in UTF-8 by default. Told so, ReadStat would drop a last letter that is not.
    is_default = usual == "utf-8" and kind in ("xport", "dta")
    return [None, "cp1252"] if not stated else [None] if is_default else [usual, stated]


def _contents(frame: pd.DataFrame, about: Any, encoding: str) -> Contents:
    labels = {column: label for column, label in about.column_names_to_labels.items() if label}
    value_labels = {
        column: {text_of(code).strip(): str(label) for code, label in codes.items()}
        for column, codes in about.variable_value_labels.items()
    }
    table = Contents(frame=frame, labels=labels, value_labels=value_labels).read_in(encoding)
    for column, stored in about.readstat_variable_types.items():
        period = re.match(r"%-?t?([dwmqh])", about.original_variable_types[column] or "")
        if stored == "string":
            frame[column] = frame[column].mask(frame[column] == "")
        elif period and period[1] != "d":
            frame[column] = frame[column] * _MONTHS_IN[period[1]]
            table.units[column] = "months"
            table.notes.append(f"Column {quoted(column)} is in months since January 1960.")
        elif period and frame[column].dtype.kind in "if":  # ReadStat knows few formats of dates
            frame[column] = pd.to_datetime(frame[column], unit="D", origin="1960-01-01")
        elif stored == "float" and frame[column].dtype.kind == "f":
            frame[column] = frame[column].astype("float32")
    return table


def _check_size(layout: Any, size: int) -> None:
    width = sum(layout.variable_storage_width.values())
    rows = layout.number_rows or size // max(width, 1)
    limits.check_size(rows=rows, columns=layout.number_columns, size=rows * width)


def _check_one_member(content: bytes) -> None:
    if len(content) % _RECORD:
        raise damaged("it ends in the middle of a record")
    if content.count(b"HEADER RECORD*******MEMB") > 1:
        raise FileFault("holds several data sets. Export each to its own file.")


def _check_last_row(content: bytes, layout: Any) -> None:
    """Version 5 does not count its rows, but only blanks may follow the last whole one."""
    header = content.find(b"HEADER RECORD*******OBS")
    width = max(sum(layout.variable_storage_width.values()), 1)
    rows, rest = divmod(len(content) - header - _RECORD, width)
    if header < 0 or rest >= _RECORD or content[len(content) - rest :].strip(b" "):
        raise damaged("it ends in the middle of a row")
    stated = content[header + 48 : header + 63].strip()
    if b"OBSV8" in content[header : header + 48] and stated.isdigit() and int(stated) > rows:
        raise damaged(f"it has {rows:,} of its {int(stated):,} rows")
