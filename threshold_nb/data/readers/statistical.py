"""The files of SAS, Stata and SPSS, through ReadStat."""

import codecs
import io
import re
from contextlib import suppress
from functools import partial
from typing import Any

import pandas as pd
import pyreadstat

from threshold_nb.data.columns.column import text_of
from threshold_nb.data.doubts.doubt import Doubt
from threshold_nb.data.readers import limits
from threshold_nb.data.readers.source import Contents, Options, damaged
from threshold_nb.errors import InputError
from threshold_nb.phrasing import quoted
from threshold_nb.wording import KEY

_FAILURES = (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, ValueError, OverflowError)
_NO_SUCH_ENCODING = "unsupported character set"  # in ReadStat's words
_RECORD = 80  # a transport file is made of records of this many bytes


def read_statistical(kind: str, content: bytes, name: str, options: Options) -> Contents:
    """In the file's own encoding, or UTF-8; failing that, in cp1252."""
    if kind == "xport":
        _check_one_member(content, name)
    if content.startswith(b"<stata_dta>") and b"</stata_dta>" not in content[-64:]:
        raise damaged(name, "it has no closing tag")
    failure: Exception | None = None
    for encoding in _encodings(options.encoding):
        read = partial(getattr(pyreadstat, f"read_{kind}"), encoding=encoding)
        try:
            layout = read(io.BytesIO(content), metadataonly=True)[1]
            _check_size(layout, len(content), name)
            frame, about = read(io.BytesIO(content))
        except _FAILURES as error:
            if failure is None or (options.encoding and _NO_SUCH_ENCODING in str(failure)):
                failure = error
            continue
        if kind == "xport":
            _check_last_row(content, layout, name)
        elif (layout.number_rows or 0) > len(frame):
            raise damaged(name, f"it has {len(frame):,} of its {layout.number_rows:,} rows")
        contents = _contents(frame, about, (encoding or about.file_encoding or "utf-8").lower())
        if encoding and encoding.lower() in ("utf-8", "utf8"):
            with suppress(*_FAILURES):  # this second look must not stop a file that was read
                _doubt_shortened_text(contents, read(io.BytesIO(content), encoding="iso-8859-1")[0])
        return contents
    if options.encoding and _NO_SUCH_ENCODING in str(failure):
        raise InputError(
            f"There is no encoding {quoted(options.encoding)} for a file such as {quoted(name)}. "
            'Use a name such as "utf-8" or "cp1252".'
        )
    if isinstance(failure, UnicodeError) or re.search("encoding|character set", str(failure)):
        raise InputError(
            f"File {quoted(name)} is not in {options.encoding or 'UTF-8 or cp1252'}. Give its "
            f'encoding, as in {KEY.encoding} = "shift_jis".'
        )
    raise damaged(name, failure)


def _encodings(stated: str | None) -> list[str | None]:
    """Those to try; None is the file's own. ReadStat lacks Python's spellings, such as latin-1."""
    if not stated:
        return [None, "cp1252"]
    try:
        usual = codecs.lookup(stated).name.replace("_", "-").removesuffix("-sig")
    except (LookupError, ValueError):
        return [stated]
    return [stated] if usual == stated else [stated, usual]


def _contents(frame: pd.DataFrame, about: Any, encoding: str) -> Contents:
    labels = {column: label for column, label in about.column_names_to_labels.items() if label}
    value_labels = {
        column: {text_of(code).strip(): str(label) for code, label in codes.items()}
        for column, codes in about.variable_value_labels.items()
    }
    for column in frame:
        if about.readstat_variable_types.get(column) == "string":
            frame[column] = frame[column].mask(frame[column] == "")
    notes = [f"The text is in {encoding}."]
    return Contents(frame=frame, assumed=notes, labels=labels, value_labels=value_labels)


def _doubt_shortened_text(contents: Contents, as_latin_1: pd.DataFrame) -> None:
    """Told to read UTF-8, ReadStat drops a value's end if that looks like part of a character."""
    for column, (_, values) in zip(contents.frame.columns, as_latin_1.items(), strict=True):
        texts = (each for each in values.unique() if isinstance(each, str))
        if any("\ufffd" in each.encode("latin-1").decode(errors="replace") for each in texts):
            sign = (
                f"Some values of column {quoted(column)} end in bytes that are not UTF-8, and lost "
                "those."
            )
            advice = 'If the file is in another encoding, give that, as in encoding = "cp1252".'
            contents.doubt(column, Doubt("shortened-text", column, sign, advice))


def _check_size(layout: Any, size: int, name: str) -> None:
    width = sum(layout.variable_storage_width.values())
    rows = layout.number_rows or size // max(width, 1)
    limits.check_size(name, rows=rows, columns=layout.number_columns, size=rows * width)


def _check_one_member(content: bytes, name: str) -> None:
    if len(content) % _RECORD:
        raise damaged(name, "it ends in the middle of a record")
    if content.count(b"HEADER RECORD*******MEMB") > 1:
        raise InputError(
            f"File {quoted(name)} holds several data sets. Export each to its own file."
        )


def _check_last_row(content: bytes, layout: Any, name: str) -> None:
    """Version 5 does not count its rows, but only blanks may follow the last whole one."""
    header = content.find(b"HEADER RECORD*******OBS")
    width = max(sum(layout.variable_storage_width.values()), 1)
    rows, rest = divmod(len(content) - header - _RECORD, width)
    if header < 0 or rest >= _RECORD or content[len(content) - rest :].strip(b" "):
        raise damaged(name, "it ends in the middle of a row")
    stated = content[header + 48 : header + 63].strip()
    if b"OBSV8" in content[header : header + 48] and stated.isdigit() and int(stated) > rows:
        raise damaged(name, f"it has {rows:,} of its {int(stated):,} rows")
