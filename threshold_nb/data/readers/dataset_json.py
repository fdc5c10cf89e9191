"""CDISC Dataset-JSON: versions 1.0 and 1.1, and the form with one row on each line."""

import io
import json
import re
from typing import Any

import pandas as pd

from threshold_nb.data.columns.column import Column
from threshold_nb.data.readers import limits
from threshold_nb.data.readers.encoding import opened
from threshold_nb.data.readers.names import Names
from threshold_nb.data.readers.source import Contents, Options, damaged, parsing
from threshold_nb.errors import FileFault

_NUMERIC = ("integer", "float", "double", "decimal")
_GROUPED = re.compile(r"\s*[+-]?[1-9][0-9]{0,2}(,[0-9]{3})+(\.[0-9]*)?\s*")


@parsing()
def read_dataset_json(content: bytes, options: Options) -> Contents:
    """The one data set in a Dataset-JSON file, with its columns' labels."""
    with opened(io.BytesIO(content), options.encoding) as text:
        try:
            about, columns, rows = _parts(text.read().strip())
            header = Names.of([column["name"] for column in columns])
        except (KeyError, TypeError, AttributeError):
            raise FileFault("is JSON, but not CDISC Dataset-JSON. Export it as CSV.") from None
    names = header.unique
    kinds = [column.get("dataType", column.get("type")) for column in columns]
    labels = {k: str(c["label"]) for k, c in zip(names, columns, strict=True) if c.get("label")}
    uneven = [k for k, row in enumerate(rows) if type(row) is not list or len(row) != len(names)]
    if uneven:
        raise damaged(f"row {uneven[0] + 1:,} does not have {len(names)} values")
    if str(about.get("records", len(rows))).removesuffix(".0") != str(len(rows)):
        raise damaged(f"it has {len(rows):,} rows, and says that it has {about['records']}")
    limits.check_size(rows=len(rows), columns=len(names))
    series = {k: _series([row[j] for row in rows], k, kinds[j]) for j, k in enumerate(names)}
    frame = pd.DataFrame(series, copy=False)
    return header.settled(Contents(frame=frame, labels=labels)).read_in(text.encoding)


def _parts(text: str) -> tuple[Any, Any, Any]:
    """The data set's own entry, its columns and its rows."""
    about, end = json.JSONDecoder().raw_decode(text)
    if "columns" in about:
        limits.check_size(rows=text.count("\n[", end))
        lines = (json.loads(line) for line in text[end:].split("\n") if line.strip())
        return about, about["columns"], [*about.get("rows", ()), *lines]
    groups = (about.get("clinicalData") or about["referenceData"])["itemGroupData"]
    if len(groups) != 1:
        raise FileFault(f"holds {len(groups)} data sets. Export just one.")
    (group,) = groups.values()
    return group, group["items"], group["itemData"]


def _series(values: list[Any], name: str, kind: object) -> "pd.Series[Any]":
    """A decimal is written as text, to keep its digits."""
    if kind == "boolean":
        return pd.Series(values)
    if kind in _NUMERIC and all(
        type(v) in (float, type(None)) or (type(v) is int and abs(v) <= 2**53) for v in values
    ):
        return pd.Series(values, dtype=float)
    if kind == "decimal":  # whose thousands the specification lets a comma group
        values = [
            v.replace(",", "") if type(v) is str and _GROUPED.fullmatch(v) else v for v in values
        ]
    column = Column.of(pd.Series(values, dtype=object), name)
    if kind in _NUMERIC and kind != "integer" and not column.parsed_words()[1].any():
        return pd.Series(column.numbers())
    return column.to_series()
