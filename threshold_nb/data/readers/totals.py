"""A spreadsheet's last rows may summarise the others, and yet pass for subjects."""

import re
from typing import Any

import numpy as np
import pandas as pd

from threshold_nb.data.columns.notation import is_tumour_response
from threshold_nb.errors import InputError
from threshold_nb.phrasing import quoted

_WORDS = "(grand )?totals?|sum|summe|gesamt|mean|average|mittelwert|median|sd|min(imum)?|max(imum)?"
_MOST_BELOW = 10  # rows under a summary that are looked past


def check_no_totals(frame: pd.DataFrame) -> None:
    """Refuse a table that ends in a row of totals or means, with or without footnotes below."""
    if frame.empty:
        return
    end = len(frame)
    while True:
        sign = _sign_of_summary(frame.iloc[:end])
        if sign:
            break
        if end <= max(len(frame) - _MOST_BELOW, 1) or not _may_follow_summary(frame.iloc[end - 1]):
            return
        end -= 1
    which = "The last row" if end == len(frame) else f"Row {end:,}"
    raise InputError(f"{which} looks like a summary of the others: {sign}. Remove any such rows.")


def _sign_of_summary(frame: pd.DataFrame) -> str:
    """Why the last row seems to summarise those above it; empty if it does not."""
    if len(frame) < 3:
        return ""
    first = frame.iloc[:, 0]
    last = str(first.iloc[-1])
    sign = ""
    if re.fullmatch(f"({_WORDS}):?", last, re.IGNORECASE) and (first == last).sum() == 1:
        if is_tumour_response(str(first.iloc[0])):  # then SD is stable disease
            return ""
        sign = f"it begins with {quoted(last)}"
    elif first.isna().sum() == 1 and pd.isna(first.iloc[-1]):
        numbers = {k: c.to_numpy(float) for k, c in frame.items() if c.dtype.kind in "if"}
        for column, values in numbers.items():
            if (values[:-1] > 0).sum() > 1 and np.isclose(values[-1], np.nansum(values[:-1])):
                sign = f"it holds the sum of column {quoted(column)}"
    return sign


def _may_follow_summary(row: "pd.Series[Any]") -> bool:
    """A footnote, or a row of counts. Neither is a sign by itself."""
    first = str(row.iloc[0])
    is_footnote = len(row) > 1 and " " in first and bool(row.iloc[1:].isna().all())
    return is_footnote or first.casefold().removesuffix(":") in ("n", "count")
