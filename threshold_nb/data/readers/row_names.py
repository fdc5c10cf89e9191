"""Whether rows that are one cell longer than their header begin with R's row names.

They could also end in a stray separator. So the values must suit the names better one way.
"""

import re
from collections.abc import Sequence
from itertools import pairwise

from threshold_nb.data.columns import notation
from threshold_nb.data.readers.header import Rows, has_values

_COUNTER = re.compile(r"no\.?|nr\.?|n|obs|row|index|seq|#|.*number", re.IGNORECASE)
_TIME = re.compile(r"(.*[\W_])?((time|day|week|month|year)s?|age|os|pfs)", re.IGNORECASE)
_STATUS = re.compile(r"(.*[\W_])?(event|status|died|death|dead|cnsr|arm|sex)", re.IGNORECASE)


def are_evident(names: Sequence[str], body: Rows, text: str, separator: str) -> bool:
    as_they_stand, shifted = (_misfits(names, body, first) for first in (0, 1))
    if len(body) >= 3 and as_they_stand != shifted:
        return as_they_stand > shifted
    if re.search(rf'^"[0-9]+".*{re.escape(separator)}-?[0-9]', text, re.MULTILINE):
        return not _counts_rows(names[0])  # R quotes its row numbers, and no other number
    numbered = [row[0].strip() for row in body] == [str(k + 1) for k in range(len(body))]
    return numbered and len(body) >= 10 and bool(_TIME.fullmatch(names[0].strip()))


def are_possible(names: Sequence[str], body: Rows) -> bool:
    if len(body) >= 3 and _misfits(names, body, 0) < _misfits(names, body, 1):
        return False
    if not _counts_rows(names[0]):
        return not any("." in row[0] for row in body)
    first, second = ([row[k].strip() for row in body] for k in (0, 1))
    rises = all(map(str.isdecimal, first)) and all(int(a) < int(b) for a, b in pairwise(first))
    return rises and len(body) >= 10 and len(set(second)) == len(second)


def _counts_rows(name: str) -> bool:
    return notation.names_a_subject(name) or bool(_COUNTER.fullmatch(name.strip()))


def _misfits(names: Sequence[str], body: Rows, first: int) -> int:
    """How many columns are unlike their names, if the first name is that of cell `first`."""
    count = 0
    for place, name in enumerate(map(str.strip, names), first):
        if _TIME.fullmatch(name) or _STATUS.fullmatch(name):
            values = {row[place].strip() for row in body} - {""}
            if _STATUS.fullmatch(name):
                count += not 0 < len(values) <= 6
            else:
                numbers = sum(has_values([value]) for value in values)
                count += 2 * numbers <= len(values) or len(values) <= 2
    return count
