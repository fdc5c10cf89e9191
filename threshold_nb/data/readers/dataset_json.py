"""CDISC Dataset-JSON: versions 1.0 and 1.1, and the form with one row on each line."""

import io
import json
import re
from typing import Any

import pandas as pd

from threshold_nb.data.columns.column import Column
from threshold_nb.data.readers import limits
from threshold_nb.data.readers.encoding import not_text, opened
from threshold_nb.data.readers.names import Names
from threshold_nb.data.readers.source import Contents, Options, damaged
from threshold_nb.errors import InputError
from threshold_nb.phrasing import quoted

_NUMERIC = ("integer", "float", "double", "decimal")
_GROUPED = re.compile(r"\s*[+-]?[1-9][0-9]{0,2}(,[0-9]{3})+(\.[0-9]*)?\s*")


def read_dataset_json(content: bytes, name: str, options: Options) -> Contents:
    """The one data set in a Dataset-JSON file, with its columns' labels."""
    text = opened(io.BytesIO(content), options.encoding, name)
    try:
        about, columns, rows = _parts(text.read().strip(), name)
        header = Names.of([column["name"] for column in columns], name)
        names = header.unique
        kinds = [column.get("dataType", column.get("type")) for column in columns]
        labels = {k: str(c["label"]) for k, c in zip(names, columns, strict=True) if c.get("label")}
        uneven = [
            k for k, row in enumerate(rows) if type(row) is not list or len(row) != len(names)
        ]
    except UnicodeError:
        raise not_text(name, text.encoding) from None
    except (ValueError, RecursionError) as error:
        raise damaged(name, error) from None
    except (KeyError, TypeError, AttributeError):
        raise InputError(
            f"File {quoted(name)} is JSON, but not CDISC Dataset-JSON, which has columns and rows. "
            "Export it as that, or as CSV."
        ) from None
    if uneven:
        raise damaged(name, f"row {uneven[0] + 1:,} does not have {len(names)} values")
    if str(about.get("records", len(rows))).removesuffix(".0") != str(len(rows)):
        raise damaged(name, f"it has {len(rows):,} rows, and says that it has {about['records']}")
    limits.check_size(name, rows=len(rows), columns=len(names))
    series = {k: _series([row[j] for row in rows], k, kinds[j]) for j, k in enumerate(names)}
    frame = pd.DataFrame(series, copy=False)
    return header.settled(Contents(frame=frame, labels=labels)).read_in(text.encoding)


def _parts(text: str, name: str) -> tuple[Any, Any, Any]:
    """The data set's own entry, its columns and its rows."""
    about, end = json.JSONDecoder().raw_decode(text)
    if "columns" in about:
        limits.check_size(name, rows=text.count("\n[", end))
        lines = (json.loads(line) for line in text[end:].split("\n") if line.strip())
        return about, about["columns"], [*about.get("rows", ()), *lines]
    groups = (about.get("clinicalData") or about["referenceData"])["itemGroupData"]
    if len(groups) != 1:
        raise InputError(f"File {quoted(name)} holds {len(groups)} data sets. Export just one.")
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
