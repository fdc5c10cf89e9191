"""Open a data file, and any that are joined to it."""

import hashlib
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields, replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from threshold_nb.data.columns.column import number_in, text_of
from threshold_nb.data.columns.origin import Origin, content_digest
from threshold_nb.data.readers import limits
from threshold_nb.data.readers.dataset_json import read_dataset_json
from threshold_nb.data.readers.delimited import read_delimited
from threshold_nb.data.readers.excel import read_excel
from threshold_nb.data.readers.files import file_content
from threshold_nb.data.readers.joining import joined, subject_column
from threshold_nb.data.readers.kinds import identify
from threshold_nb.data.readers.parquet import read_parquet
from threshold_nb.data.readers.source import Contents, Options
from threshold_nb.data.readers.statistical import read_statistical
from threshold_nb.errors import InputError
from threshold_nb.phrasing import listed, quoted

_File = str | os.PathLike[str]
_READERS: dict[str, Callable[[bytes, str, Options], Contents]] = {
    "text": read_delimited,
    "excel": read_excel,
    "json": read_dataset_json,
    "parquet": read_parquet,
    **{kind: partial(read_statistical, kind) for kind in ("xport", "sas7bdat", "dta", "sav")},
}


def read(
    path: _File,
    *,
    join: _File | Mapping[str, Any] | Sequence[_File | Mapping[str, Any]] | None = None,
    id: str | None = None,
    sheet: str | int | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    missing: str | float | Sequence[str | float] | None = None,
) -> pd.DataFrame:
    """Read CSV, Excel, SAS, Dataset-JSON, Stata, SPSS or Parquet. It takes `[data]`'s keys.

    The frame's `attrs` keep the labels, each file's hash, and all that was assumed in reading.

    >>> import threshold_nb as tnb
    >>> _ = Path("lab.csv").write_text("subject;ap\\n001;0,5\\n002;NA\\n")
    >>> lab = tnb.read("lab.csv")
    >>> lab["subject"].tolist(), lab["ap"].tolist()
    (['001', '002'], [0.5, nan])
    """
    shared = {"sheet": sheet, "encoding": encoding, "separator": separator, "decimal": decimal}
    entries = [
        each if isinstance(each, Mapping) else {"path": each} for each in (path, *_several(join))
    ]
    opened = [_open(shared | {"missing": missing, "id": id} | dict(entry)) for entry in entries]
    files = [file for _, file, _ in opened]
    if sheet is not None and all(kind != "excel" for _, _, kind in opened):
        raise InputError(
            f"sheet is given, but {quoted(files[0]['name'])} is no workbook. Remove the key."
        )
    contents, name = opened[0][0], files[0]["name"]
    if id is not None or opened[1:]:
        contents = replace(contents, id=subject_column(contents.frame, id or "USUBJID", name).name)
    for (other, file, _), entry in zip(opened[1:], entries[1:], strict=True):
        contents = joined(contents, name, other, file["name"], str(entry.get("id") or contents.id))
    digest, about = content_digest(contents.frame), (contents.labels, contents.value_labels)
    origin = Origin(files, digest, contents.notes, *about, contents.warnings, contents.id)
    return origin.attach(contents.frame)


def _open(keys: Mapping[str, Any]) -> tuple[Contents, dict[str, str], str]:
    options, path = _options(keys), Path(keys["path"])
    stored = file_content(path, limits.BYTES)
    kind, content = identify(stored, path.name)
    contents = _READERS[kind](content, path.name, options)
    if not len(contents.frame):
        raise InputError(
            f"File {quoted(path.name)} has no rows of data. Check that it is the right file."
        )
    if options.missing:
        _apply_codes(contents, options.missing)
    return contents, {"name": path.name, "sha256": hashlib.sha256(stored).hexdigest()}, kind


def _options(keys: Mapping[str, Any]) -> Options:
    known = ["path", *(field.name for field in fields(Options))]
    if not isinstance(keys.get("path"), str | os.PathLike) or set(keys) - set(known):
        raise InputError(f"A data file is given by its path, or by a table of {listed(known)}.")
    separator = {"\\t": "\t", "tab": "\t"}.get(keys["separator"], keys["separator"])
    if separator is not None and (len(str(separator)) != 1 or str(separator) in '"\r\n\0'):
        raise InputError(f'separator must be one character, such as ";", not {quoted(separator)}.')
    if keys["decimal"] not in (None, ".", ","):
        raise InputError(f'decimal must be "." or ",", not {quoted(keys["decimal"])}.')
    codes = tuple(text_of(code).strip() for code in _several(keys["missing"]))
    return Options(
        keys["sheet"], keys["encoding"], separator, keys["decimal"], codes, keys["id"] or "USUBJID"
    )


def _several(value: Any) -> Sequence[Any]:
    return () if value is None else value if isinstance(value, list | tuple) else [value]


def _apply_codes(contents: Contents, codes: Sequence[str]) -> None:
    """A code that is a number matches it however it was written: -99, or -99.0."""
    frame, numbers = contents.frame, [number_in(code) for code in codes]
    for name in frame.columns:
        column = frame[name]
        coded = (
            column.isin(numbers)
            if column.dtype.kind in "iuf"
            else column.astype(str).str.strip().isin(codes)
        )
        if coded.any():
            frame[name] = column.mask(coded)
    contents.notes.append(
        f"As asked, {listed([*map(quoted, codes)], 30, 'or')} means missing in any column."
    )
