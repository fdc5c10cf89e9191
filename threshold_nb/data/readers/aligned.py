"""Columns that are lined up with spaces. A value may then be blank, or have a space in it."""

import re
from itertools import pairwise

import numpy as np

from threshold_nb.data.readers.header import SAMPLE_ROWS, has_values, header_of
from threshold_nb.data.readers.source import Options


def with_tabs(lines: list[str], options: Options) -> list[str] | None:
    """The same lines with a tab between cells; None if they are only separated by spaces."""
    top = header_of([line.split() for line in lines[:SAMPLE_ROWS]], options).end - 1
    if top and has_values(lines[top].split()) and lines[top - 1].strip():
        top -= 1  # values with spaces in them made the first row look fuller than the names
    header, *body = (re.sub(r"^[-=+_ ]*$|\n", "", line).expandtabs() for line in lines[top:])
    cuts = _cuts(header, body)
    counts = {len(line.split()) for line in body if line}
    names = len(header.split())
    rows = [[line[a:b].strip() for a, b in pairwise(cuts)] for line in (header, *body)]
    is_ragged = counts in ({names}, {names + 1}) and len(cuts) - 1 < names
    if is_ragged or len(cuts) < 3 or any("  " in c or '"' in c for row in rows for c in row):
        return None
    return lines[:top] + ["\t".join(row) for row in rows]


def _cuts(header: str, body: list[str]) -> list[int]:
    """Where each column begins, and the last one ends: they are parted by spaces in every line."""
    inked = np.zeros(max(map(len, [header, *body])) + 1, bool)
    for line in (header, *body):
        inked[: len(line)] |= np.frombuffer(line.encode("utf-32-le"), "<u4") != ord(" ")
    edges = np.flatnonzero(np.diff(inked, prepend=False)).tolist()
    starts = edges[::2]
    ends = edges[1::2]
    gaps = [np.inf, *(start - end for start, end in zip(starts[1:], ends, strict=False)), np.inf]
    cuts = set(starts)
    for k in range(1, len(starts)):
        if not header[starts[k] : ends[k]].strip():  # a word of a value in the nearer column
            if gaps[k] == gaps[k + 1]:
                return []
            cuts.discard(starts[k] if gaps[k] < gaps[k + 1] else starts[k + 1])
    for k in range(len(starts) - 1):  # the first word of a name that is wider than its values
        if gaps[k + 1] == 1 and not any(line[starts[k] : ends[k]].strip() for line in body):
            cuts.discard(starts[k + 1])
    return [*sorted(cuts), len(inked)]
