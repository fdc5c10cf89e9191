"""Open a data file, shape it, and join any others to it."""

import hashlib
import io
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from threshold_nb.data.columns.column import text_of
from threshold_nb.data.columns.dataset import Dataset
from threshold_nb.data.columns.origin import content_digest
from threshold_nb.data.doubts.blanked import blanked_limits, undated_events
from threshold_nb.data.doubts.encodings import naming_encodings
from threshold_nb.data.files import file_content, within
from threshold_nb.data.keys import SHARED, TRIAL, AllData, DataFile, DataFiles, as_tuple, kept_names
from threshold_nb.data.readers import limits
from threshold_nb.data.readers.dataset_json import read_dataset_json
from threshold_nb.data.readers.delimited import read_delimited
from threshold_nb.data.readers.excel import read_excel
from threshold_nb.data.readers.kinds import identify
from threshold_nb.data.readers.parquet import read_parquet
from threshold_nb.data.readers.r_files import read_r
from threshold_nb.data.readers.source import Contents, Options
from threshold_nb.data.readers.statistical import read_statistical
from threshold_nb.data.shaping.deriving import derived
from threshold_nb.data.shaping.joining import joined
from threshold_nb.data.shaping.labelling import labelled
from threshold_nb.data.shaping.stacking import STACKED, stacked
from threshold_nb.data.shaping.steps import as_read, shaped
from threshold_nb.data.shaping.subjects import subject_column
from threshold_nb.errors import FileFault, InputError
from threshold_nb.phrasing import quoted
from threshold_nb.wording import KEY

_File = str | os.PathLike[str]
_SEPARATORS = {"\\t": "\t", "tab": "\t", "space": " "}
_WITH_LINES = ("text", "excel")  # in which the header is found, and which are transposed as read
_READERS: dict[str, Callable[[bytes, Options], Contents]] = {
    "excel": read_excel,
    "json": read_dataset_json,
    "parquet": read_parquet,
    "r": read_r,
    **{kind: partial(read_statistical, kind) for kind in ("xport", "sas7bdat", "dta", "sav")},
}


def read(
    path: _File | None = None,
    *,
    stack: Mapping[str, _File | Mapping[str, Any]] | None = None,
    join: _File | Mapping[str, Any] | Sequence[_File | Mapping[str, Any]] | None = None,
    id: str | None = None,
    sheet: str | int | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    missing: str | float | Sequence[str | float] | None = None,
    date_order: str | None = None,
    header: int | Sequence[int] | None = None,
    transpose: bool = False,
    where: Mapping[str, Any] | None = None,
    id_length: int | None = None,
    spread: Mapping[str, str] | None = None,
    keep: str | Sequence[str] | Mapping[str, str] | None = None,
    distinct: bool = False,
    derive: Mapping[str, Mapping[str, Any]] | None = None,
    labels: Mapping[str, str] | None = None,
    value_labels: Mapping[str, Mapping[Any, str]] | None = None,
    accept: str | Sequence[str] | None = None,
) -> pd.DataFrame:
    """Read CSV, Excel, SAS, Dataset-JSON, R, Stata, SPSS or Parquet. It takes `[data]`'s keys.

    The frame's `attrs` keep the labels, each file's hash, what was assumed, and each step taken.

    >>> import threshold_nb as tnb
    >>> _ = Path("lab.csv").write_text("subject;ap\\n001;0,5\\n002;NA\\n")
    >>> lab = tnb.read("lab.csv")
    >>> lab["subject"].tolist(), lab["ap"].tolist()
    (['001', '002'], [0.5, nan])
    """
    keys = _tidied(locals())
    source = AllData.parse(keys)
    try:
        table = _stacked(source, keys["stack"]) if source.stack else _of_one_trial(keys)
    except MemoryError:
        name = quoted(Path(source.path).name) if source.path else "these files"
        raise InputError(
            f"There is not enough memory to read {name}. Close other programs, or save only the "
            "rows and columns that the analysis needs."
        ) from None
    return replace(table, digest=content_digest(table.frame)).attach(table.frame)


def _tidied(keys: Mapping[str, Any]) -> dict[str, Any]:
    """Python may give what a plan cannot: None for a table, and any value as a missing code."""
    tidy = {key: value for key, value in keys.items() if value is not None or key in SHARED}
    tidy["join"] = [
        _tidied(entry) if isinstance(entry, Mapping) else entry
        for entry in as_tuple(keys.get("join") or ())
    ]
    if not tidy["join"]:
        del tidy["join"]
    if tidy.get("missing") is not None:
        tidy["missing"] = [*map(text_of, as_tuple(tidy["missing"]))]
    return tidy | {key: None for key in ("id", "encoding") if tidy.get(key) == ""}


def _joined_keys(source: DataFiles, entry: Any) -> DataFile:
    shared = {key: getattr(source, key) for key in SHARED}
    return DataFile.parse(shared | (entry if isinstance(entry, dict) else {"path": entry}))


def _stacked(source: AllData, entries: Mapping[str, Any]) -> Contents:
    """Each trial is read and shaped by itself, and then the table of them all."""
    shared = {key: getattr(source, key) for key in SHARED}
    tables = {}
    for name, entry in entries.items():
        keys = _tidied(entry) if isinstance(entry, Mapping) else {"path": entry}
        try:
            tables[name] = _of_one_trial(shared | keys)
        except InputError as error:
            raise error.within(f"For {name}") from None
    files = [file for table in tables.values() for file in table.files]
    whole = source.replace(path=STACKED, stack={}, id=None, id_length=None)
    if whole.keep:
        whole = whole.replace(keep={TRIAL: TRIAL} | dict(kept_names(whole)))
    table = labelled(derived(shaped(stacked(tables), whole, is_joined=False), whole), whole)
    trial = kept_names(whole).get(TRIAL, TRIAL)
    return replace(table, files=files, trial=trial, accept=[*table.accept, *source.accept])


def _of_one_trial(keys: Mapping[str, Any]) -> Contents:
    source = DataFiles.parse({key: value for key, value in keys.items() if key != "stack"})
    others = [_joined_keys(source, entry) for entry in keys.get("join", ())]
    opened = [_open(file_keys) for file_keys in (source, *others)]
    tables = [table for table, _, _ in opened]
    files = [file for _, file, _ in opened]
    name = files[0]["name"]
    if source.sheet is not None and all(kind not in ("excel", "r") for _, _, kind in opened):
        raise InputError(f"{KEY.sheet} is given, but {quoted(name)} is no workbook. Remove it.")
    del opened
    with naming_encodings([name for table in tables for name in table.encodings]):
        table = labelled(_combined(tables, source, others), source)
    return replace(table, files=files, accept=[*table.accept, *source.accept])


def _combined(tables: list[Contents], source: DataFiles, others: list[DataFile]) -> Contents:
    """Shape each table and join it to the first. The list is emptied, to free their memory."""
    name = Path(source.path).name
    table = tables.pop(0)
    everyone = set[str]()
    with within(name):
        if others:
            subjects = subject_column(table, source.id, name)
            source = source.replace(id=subjects.name)
            if source.where:  # those whom it leaves out are not unmatched in a joined file
                everyone = set(subjects.levels()[1])
        table = shaped(table, source, is_joined=False)
    for keys in others:
        other_name = Path(keys.path).name
        with within(other_name):
            keys = keys.replace(id=keys.id or source.id)
            tables[0] = derived(shaped(tables[0], keys, is_joined=True), keys)
        table = joined(table, name, tables.pop(0), other_name, keys.id_length, everyone)
    with within(name):
        return derived(table, source)


def _open(keys: DataFile) -> tuple[Contents, dict[str, str], str]:
    """The table, the file's name and hash, and its kind."""
    path = Path(keys.path)
    options = _options(keys)
    table, file, kind = _parsed(path, options)
    for column, why in table.unusable.items():  # it is told later, perhaps among other files
        table.unusable[column] = f"In {quoted(path.name)}: {why}"

    def read_with(missing: Sequence[str]) -> Dataset:
        return _parsed(path, replace(options, missing=tuple(missing)))[0].dataset()

    undated = undated_events(table.dataset(), options.missing, read_with)
    for doubt in (*undated, *blanked_limits(options.missing, read_with)):
        table.doubt(doubt.column, doubt)
    if not len(table.frame) or (keys.transpose and table.frame.shape[1] < 2):
        raise InputError(
            f"File {quoted(path.name)} has no rows of data. Check that it is the right file."
        )
    with within(path.name):
        return as_read(table, keys, is_transposed=kind in _WITH_LINES), file, kind


def _parsed(path: Path, options: Options) -> tuple[Contents, dict[str, str], str]:
    content = file_content(path, limits.BYTES)
    file = {"name": path.name, "sha256": hashlib.sha256(content).hexdigest()}
    with within(path.name):
        kind, content = identify(content)
        if options.header and kind not in _WITH_LINES:
            raise FileFault(f"names its own columns. Remove {KEY.header}.")
        if kind != "text":
            return _READERS[kind](content, options), file, kind
        text = io.BytesIO(content)
        del content
        return read_delimited(text, options), file, kind


def _options(keys: DataFile) -> Options:
    separator = keys.separator and _SEPARATORS.get(keys.separator, keys.separator)
    if separator is not None and (len(separator) != 1 or separator in '"\r\n\0'):
        raise InputError(
            f'{KEY.separator} must be one character, such as ";", not {quoted(separator)}.'
        )
    try:
        b" ".decode(keys.encoding or "utf-8", "ignore")
    except (LookupError, ValueError):
        raise InputError(
            f'There is no {KEY.encoding} {quoted(keys.encoding)}. Use a name such as "cp1252".'
        ) from None
    return Options(
        sheet=keys.sheet,
        encoding=keys.encoding,
        separator=separator,
        decimal=keys.decimal,
        missing=tuple(text_of(code).strip() for code in keys.missing),
        id=keys.id or "USUBJID",
        header=keys.header,
        transpose=keys.transpose,
    )
