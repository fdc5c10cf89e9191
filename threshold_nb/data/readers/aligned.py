"""Columns that are lined up with spaces. A value may then be blank, or have a space in it."""

import re
from itertools import pairwise

import numpy as np

_RULE = re.compile(r"[-=+_ ]*")


def with_tabs(lines: list[str], header: int) -> list[str] | None:
    """The same lines with a tab between cells; None if they are only separated by spaces."""
    table = ["" if _RULE.fullmatch(line) else line.expandtabs() for line in lines[header:]]
    body = [line for line in table[1:] if line]
    if not any("  " in line for line in table) or any('"' in line for line in table):
        return None
    cuts = _cuts(table[0], body)
    counts, names = {len(line.split()) for line in body}, len(table[0].split())
    if counts in ({names}, {names + 1}) and len(cuts) - 1 < names:
        return None
    rows = [[line[a:b].strip() for a, b in pairwise(cuts)] for line in table]
    if len(cuts) < 3 or any("  " in cell for row in rows for cell in row):
        return None
    return lines[:header] + ["\t".join(row) for row in rows]


def _cuts(header: str, body: list[str]) -> list[int]:
    """Where each column begins, and the last one ends: they are parted by spaces in every line."""
    inked = np.zeros(max(map(len, [header, *body])) + 1, bool)
    for line in (header, *body):
        inked[: len(line)] |= np.frombuffer(line.encode("utf-32-le"), "<u4") != ord(" ")
    edges = np.flatnonzero(np.diff(inked, prepend=False)).tolist()
    starts, ends = edges[::2], edges[1::2]
    gaps = [np.inf, *(start - end for start, end in zip(starts[1:], ends, strict=False)), np.inf]
    cuts = set(starts)
    for k in range(1, len(starts)):
        if not header[starts[k] : ends[k]].strip():  # a word of a value in the nearer column
            if gaps[k] == gaps[k + 1]:
                return []
            cuts.discard(starts[k] if gaps[k] < gaps[k + 1] else starts[k + 1])
    return [*sorted(cuts), len(inked)]
