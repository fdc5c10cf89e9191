"""A spreadsheet's last rows may summarise the others, and yet pass for subjects."""

import re

import numpy as np
import pandas as pd

from threshold_nb.errors import InputError
from threshold_nb.phrasing import quoted

_WORDS = "(grand )?totals?|sum|summe|gesamt|mean|average|mittelwert|median|sd|min(imum)?|max(imum)?"


def check_no_totals(frame: pd.DataFrame, name: str) -> None:
    if frame.empty or len(frame) < 3:
        return
    first = frame.iloc[:, 0]
    last, sign = str(first.iloc[-1]), ""
    if re.fullmatch(f"({_WORDS}):?", last, re.IGNORECASE) and (first == last).sum() == 1:
        sign = f"it begins with {quoted(last)}"
    elif first.isna().sum() == 1 and pd.isna(first.iloc[-1]):
        numbers = {k: c.to_numpy(float) for k, c in frame.items() if c.dtype.kind in "if"}
        for column, values in numbers.items():
            if (values[:-1] > 0).sum() > 1 and np.isclose(values[-1], np.nansum(values[:-1])):
                sign = f"it holds the sum of column {quoted(column)}"
    if sign:
        raise InputError(
            f"The last row of {quoted(name)} looks like a summary of the others: {sign}. Remove "
            "any such rows."
        )
