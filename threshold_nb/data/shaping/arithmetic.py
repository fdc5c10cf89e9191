"""New columns from numbers: a ratio, a difference, or bands between breaks."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from threshold_nb.data.columns.column import Column, Floats, number_in, text_of
from threshold_nb.data.columns.dates import are_packed_dates, blanking
from threshold_nb.data.doubts.doubt import Doubt
from threshold_nb.data.doubts.placeholders import number_codes, with_counts
from threshold_nb.data.keys import as_tuple
from threshold_nb.data.readers.source import Contents
from threshold_nb.data.subjects.biomarkers import limit_in, readings
from threshold_nb.errors import InputError
from threshold_nb.phrasing import counted, listed, quoted, toml_pairs
from threshold_nb.wording import column_named, either

_DIGITS = 12  # so that 0.6 over 0.2 is 3, and falls on that side of a cut


def calculated(
    table: Contents, name: str, recipe: Mapping[str, Any], columns: list[Column]
) -> tuple["pd.Series[Any]", str]:
    """A ratio or a difference, and its making in words. A division by 0 is infinite."""
    first, second = (_numbers(table, name, column) for column in columns)
    for column in columns:
        limits = [word for word in column.levels()[1] if column.words and limit_in(word)]
        if limits:
            raise InputError(
                f"Column {column_named(column.name)} holds {column.listed(limits)}, from which "
                f"{quoted(name)} cannot be worked out. First recode that as the number that is to "
                "stand for it."
            )
    if are_packed_dates(np.concatenate([first[first > 0], second[second > 0]])):
        raise InputError(
            f"{listed([quoted(column.name) for column in columns])} hold dates. For the time "
            f"between them, give {quoted(name)} the keys from and to."
        )
    one, other = (column.name for column in columns)
    with np.errstate(divide="ignore", invalid="ignore"):
        if "ratio" in recipe:
            return pd.Series(_rounded(first / second)), f"{one} divided by {other}"
        change = _rounded(first - second, np.maximum(abs(first), abs(second)))
        if recipe.get("percent"):
            words = f"{one} less {other}, as a percentage of {other}"
            return pd.Series(_rounded(100 * change / second)), words
    return pd.Series(change), f"{one} less {other}"


def banded(
    table: Contents, name: str, recipe: Mapping[str, Any], column: Column
) -> tuple["pd.Series[Any]", str]:
    """A column in ordered bands, and its making in words. A break begins the band above it."""
    breaks = as_tuple(recipe["breaks"])
    values = _numbers(table, name, column)
    bands = np.where(np.isnan(values), -1, np.searchsorted(breaks, values, "right"))
    for place, word in enumerate(column.words or ()):
        limit = limit_in(word)
        if limit:
            band = 0 if limit.is_lower else len(breaks)
            is_stated = not np.isnan(limit.value)
            if is_stated and np.searchsorted(breaks, limit.nearest, "right") != band:
                raise InputError(
                    f"Column {column_named(column.name)} holds {quoted(word)}, which could be in "
                    f"several bands of {quoted(name)}. Give no break beyond that limit."
                )
            bands[column.values == place] = band
    shown = [*map(text_of, breaks)]
    names = [f"<{shown[0]}", *(f"{a} to <{b}" for a, b in pairwise(shown)), f"≥{shown[-1]}"]
    sizes = [f"{band} ({counted(int((bands == k).sum()), 'row')})" for k, band in enumerate(names)]
    series = pd.Series(pd.Categorical.from_codes(bands, pd.Index(names), ordered=True))
    return series, f"{column.name} in the bands {listed(sizes, 12)}"


def _numbers(table: Contents, name: str, column: Column) -> Floats:
    """NaN beyond a limit. A code such as 999 would not show in the new column, so it is doubted."""
    values = readings(column, "missing").values
    codes = number_codes(values)
    if codes:
        levels = [level for level in column.levels()[1] if number_in(level) in codes]
        sign = (
            f"In making {quoted(name)}, {with_counts(column, levels)} of {quoted(column.name)} "
            "counted as a number, but looks like a code for a missing value."
        )
        (entry,) = toml_pairs(blanking(column.name, [*map(column.as_value, levels)]))
        advice = either(f"put {entry} first in derive", "first recode it as missing")
        table.doubt(name, Doubt("missing-code", column.name, sign, f"If it is one, {advice}."))
    return values


def _rounded(values: Floats, size: Floats | None = None) -> Floats:
    """To `_DIGITS` digits of `size`, which is by default the values' own."""
    size = abs(values) if size is None else size
    scale = 10.0 ** (_DIGITS - np.ceil(np.log10(size)).clip(-10, _DIGITS))
    return np.where(np.isfinite(values), np.rint(values * scale) / scale, values)
