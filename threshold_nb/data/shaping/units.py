"""The units of a long file's results, which `spread` leaves behind."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from threshold_nb.data.columns import notation
from threshold_nb.data.columns.column import Column
from threshold_nb.data.columns.dataset import Dataset
from threshold_nb.data.doubts.doubt import Doubt
from threshold_nb.data.doubts.placeholders import with_counts
from threshold_nb.phrasing import folded, quoted

# The likeliest first. Original units may rightly vary where the results are standardised.
_UNITS = (r"avalu", r"\w\wstresu", r"(?!orig)(.*[\W_])?(units?|uom)")


def mixed_units(data: Dataset, names: Column, values: Column) -> Iterator[Doubt]:
    """A doubt about each test whose results are in several units."""
    units = _unit_column(data, values.name)
    if units is None:
        return
    tests, test_names = names.levels()
    codes, levels = units.levels()
    plain = np.array([*map(_plain, levels), None], object)[codes]
    known = (tests >= 0) & ~values.missing & pd.notna(plain)
    kinds = pd.Series(plain[known]).groupby(tests[known]).nunique()
    for test in kinds.index[kinds > 1].tolist():
        of_test = units.take(known & (tests == test))
        sign = (
            f"The values of {quoted(test_names[test])} are in different units: {units.name} holds "
            f"{with_counts(of_test, of_test.levels()[1])}."
        )
        advice = (
            "None was converted, so convert them in the file, or keep the rows of one unit with "
            "that file's where."
        )
        yield Doubt("mixed-units", test_names[test], sign, advice)


def _unit_column(data: Dataset, values: str) -> Column | None:
    stem = re.sub(r"(?<=stres)[nc]$", "", values, flags=re.IGNORECASE)  # LBSTRESU is LBSTRESN's
    for pattern in (rf"{re.escape(stem)}[\W_]?u(nits?)?", *_UNITS):
        matches = [name for name in data.names if re.fullmatch(pattern, name, re.IGNORECASE)]
        if len(matches) == 1 and data.has(matches[0]):
            return data.column(matches[0])
    return None


def _plain(unit: str) -> str | None:
    """One spelling for each unit, and None for a word that names none."""
    if unit.upper() in notation.MISSING or notation.is_placeholder(unit):
        return None
    return folded(unit).replace(" ", "").replace("μ", "u").replace("mcg", "ug")
