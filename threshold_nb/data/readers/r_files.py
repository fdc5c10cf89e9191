"""The table in one of R's .rds and .rda files."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from threshold_nb.data.columns.column import text_of
from threshold_nb.data.readers import limits
from threshold_nb.data.readers.encoding import not_text
from threshold_nb.data.readers.names import ROW_NAMES_NOTE, Names
from threshold_nb.data.readers.r_objects import (
    INTEGER,
    LIST,
    LOGICAL,
    NA_INTEGER,
    PAIRS,
    REAL,
    TEXT,
    Parser,
    RObject,
)
from threshold_nb.data.readers.source import Contents, Options, damaged, parsing, table_named
from threshold_nb.phrasing import quoted

_VECTORS = (LOGICAL, INTEGER, REAL, TEXT)
_HOUR = 3_600
_DAY = 86_400


@parsing()
def read_r(content: bytes, options: Options) -> Contents:
    """The data frame or matrix in one of R's files. `sheet` chooses among several."""
    try:
        table = Parser(content, options.encoding).item()
    except UnicodeDecodeError as error:
        raise not_text(error.encoding) from None
    contents = Contents(frame=pd.DataFrame())
    if not _is_table(table):
        tables = _tables_in(table)
        chosen = table_named(options.sheet, list(tables), "table")
        table = tables[chosen]
        if len(tables) > 1:
            contents.notes.append(f"Table {quoted(chosen)} was read.")
    if table.kind == LIST:
        header = table.attributes["names"]
        row_names = table.attributes["row.names"]
        vectors = table.values
    else:
        row_names, header = table.attributes["dimnames"].values
        columns = np.reshape(
            np.array(table.values, object if table.kind == TEXT else None), (len(header.values), -1)
        )
        vectors = [RObject(table.kind, column) for column in columns]
    limits.check_size(columns=len(vectors))
    names = Names.of([cell or "" for cell in header.values])
    series = {}
    if row_names.kind == TEXT and "column 1" not in names.unique:
        series["column 1"] = _plain(row_names)
        contents.notes.append(ROW_NAMES_NOTE)
    for column, vector in zip(names.unique, vectors, strict=True):
        if vector.kind not in _VECTORS or np.prod(_attribute(vector, "dim")[1:]) != 1:
            contents.unusable[column] = (
                f"Column {quoted(column)} is a list or a matrix. Make plain columns of it in R."
            )
            continue
        limits.check_size(rows=len(vector.values))
        series[column] = _series(vector, column, contents.notes)
        for label in filter(None, _attribute(vector, "label")[:1]):
            contents.labels[column] = str(label)
        codes = vector.attributes.get("labels")
        if codes:  # as haven writes them
            pairs = zip(map(text_of, _plain(codes)), _attribute(codes, "names"), strict=False)
            contents.value_labels[column] = {code: str(label) for code, label in pairs}
    if len({len(values) for values in series.values()}) > 1:
        raise damaged("its columns differ in length")
    contents.notes.extend(contents.unusable.values())
    return names.settled(replace(contents, frame=pd.DataFrame(series)))


def _tables_in(item: RObject, path: str = "") -> dict[str, RObject]:
    """Those in a workspace, or in a list at any depth, by names such as trials$oak."""
    if _is_table(item) or item.kind not in (PAIRS, LIST):
        return {path: item} if _is_table(item) else {}
    names = _attribute(item, "names") or [""] * len(item.values)
    members = item.values if item.kind == PAIRS else zip(names, item.values, strict=True)
    tables: dict[str, RObject] = {}
    for number, (name, member) in enumerate(members, 1):
        tables |= _tables_in(member, f"{path}${name or number}".lstrip("$"))
    return tables


def _is_table(item: RObject) -> bool:
    """A data frame, or a matrix whose columns have names."""
    if item.kind in _VECTORS:
        return [labels.kind for labels in _attribute(item, "dimnames")][1:] == [TEXT]
    return item.kind == LIST and "data.frame" in _attribute(item, "class")


def _attribute(item: RObject, name: str) -> list[Any]:
    return list(item.attributes[name].values) if name in item.attributes else []


def _plain(vector: RObject) -> "pd.Series[Any]":
    if vector.kind == TEXT:
        return pd.Series(vector.values, dtype=object)
    if vector.kind == REAL:  # R's NA is a signalling NaN, at which numpy's arithmetic would warn
        return pd.Series(np.where(np.isnan(vector.values), np.nan, vector.values), dtype=float)
    series = pd.Series(vector.values.astype(np.int64)).mask(vector.values == NA_INTEGER)
    return series.astype("boolean") if vector.kind == LOGICAL else series


def _series(vector: RObject, name: str, notes: list[str]) -> "pd.Series[Any]":
    classes = _attribute(vector, "class")
    series = _plain(vector)
    if "factor" in classes:
        levels = _attribute(vector, "levels")
        words = np.array([None, *(level or None for level in levels)], object)
        kind = pd.CategoricalDtype([*dict.fromkeys(filter(None, levels))], "ordered" in classes)
        return pd.Series(words[series.fillna(0).to_numpy(int)]).astype(kind)
    if "integer64" in classes:
        whole = vector.values.view(">i8").astype(np.int64)
        return pd.Series(whole, dtype="Int64").mask(whole == np.iinfo(np.int64).min)
    if "Date" in classes:
        return _times(series * _DAY)
    if "POSIXct" in classes:
        for zone in filter(None, _attribute(vector, "tzone")[:1]):
            with suppress(KeyError, ValueError):
                times = _times(series).dt.tz_localize("UTC")
                return pd.Series(times.dt.tz_convert(zone).dt.tz_localize(None))
        # Dates are the midnights of the zone in which R ran, which summer time moves by an hour.
        local = (series + 13.5 * _HOUR).dropna() % _DAY
        are_dates = not (local % 900).any() and local.max() - local.min() in (0, _HOUR)
        taken = "were taken as local midnights" if are_dates else "are in UTC"
        notes.append(f"The times in {quoted(name)} name no known zone, and {taken}.")
        return _times((series + 13.5 * _HOUR) // _DAY * _DAY if are_dates else series)
    if "difftime" in classes:
        notes.append(f"Column {quoted(name)} is in {_attribute(vector, 'units')[0]}.")
    bounds = _attribute(vector, "na_range")
    if bounds:  # SPSS's own missing codes, as haven keeps them
        series = series.mask(series.between(*bounds))
    missing_codes = _attribute(vector, "na_values")
    return series.mask(series.isin(missing_codes)) if missing_codes else series


def _times(seconds: "pd.Series[Any]") -> "pd.Series[Any]":
    return pd.Series(np.floor(seconds.where(np.isfinite(seconds))).to_numpy().astype("M8[s]"))
