"""Rows of text become columns: of numbers where every cell is one, and of text otherwise.

The cells are judged in large blocks, since a table may have thousands of columns.
"""

from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import accumulate, compress, islice

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from threshold_nb.data.columns.column import Flags
from threshold_nb.data.readers import limits
from threshold_nb.data.readers.header import Header
from threshold_nb.data.readers.names import Names, first_subject, with_subjects
from threshold_nb.data.readers.numerals import (
    EXACT,
    Kind,
    are_decimals,
    decimal_mark,
    judged,
    rewritten,
)
from threshold_nb.data.readers.source import Contents, Options
from threshold_nb.data.readers.totals import check_no_totals
from threshold_nb.phrasing import folded, listed, quoted

_BLOCK_CELLS = 1 << 16


def table_of(
    header: Header, rows: Iterable[Sequence[str]], style: str, options: Options
) -> Contents:
    """A table from rows of text, each as long as the header, with its columns' types settled.

    `style` is the file's separator, or "sheet".
    """
    notes = header.notes
    cells = _Cells(iter(rows), len(header.cells), options.missing)
    if options.transpose:
        first = first_subject(header.cells, notes)
        limits.check_size(columns=len(cells.rows))
        names = Names.of(cells.turn(first))
        frame = _typed(cells, names.unique, style, options, notes)
        frame = with_subjects(frame, header.cells[first:], options.id)
    else:
        names = Names.of(header.cells)
        frame = _typed(cells, names.unique, style, options, notes)
        check_no_totals(frame)
    labels = {k: label for k, label in zip(names.unique, header.labels, strict=False) if label}
    return names.settled(Contents(frame=frame, assumed=notes, labels=labels))


class _Cells:
    """A table's text. `kinds` and `numbers` have a row for each of its columns."""

    def __init__(self, rows: Iterator[Sequence[str]], width: int, missing: Sequence[str]) -> None:
        def trimmed(padded: pa.Array) -> tuple[pa.Array, Flags]:
            text = pc.utf8_trim_whitespace(padded.values)
            return pa.FixedSizeListArray.from_arrays(text, width), are_decimals(text)

        batches = iter(lambda: list(islice(rows, 1 + _BLOCK_CELLS // width)), [])
        with ThreadPoolExecutor(1) as pool:  # Arrow works on each while Python splits the next
            arrays = (pa.array(some, pa.list_(pa.string(), width)) for some in batches)
            prepared = list(pool.map(trimmed, arrays))
        blocks = [block for block, _ in prepared]
        self.rows = pa.chunked_array(blocks, pa.list_(pa.string(), width))
        pa.default_memory_pool().release_unused()
        self.kinds = np.empty((width, len(self.rows)), np.uint16)
        self.numbers = np.empty(self.kinds.shape)
        self._first = 0

        def judge(some: list[tuple[tuple[pa.Array, Flags], int]]) -> None:
            for (block, is_decimal), end in some:
                kinds, numbers = judged(block.values, is_decimal, missing)
                self.kinds[:, end - len(block) : end] = kinds.reshape(-1, width).T
                self.numbers[:, end - len(block) : end] = numbers.reshape(-1, width).T
                pa.default_memory_pool().release_unused()  # or each thread would keep its own

        placed = list(zip(prepared, accumulate(map(len, blocks)), strict=True))
        with ThreadPoolExecutor(1) as pool:  # Arrow releases the interpreter's lock
            half = pool.submit(judge, placed[1::2])
            judge(placed[::2])
            half.result()

    def turn(self, first: int) -> list[str]:
        """Make a column of each row, from cell `first` on. Gives the names that lead the rows."""
        names = [name.lstrip(EXACT) for name in self.text(0).to_pylist()]
        self.kinds = self.kinds[first:].T
        self.numbers = self.numbers[first:].T
        self._first = first
        return names

    def text(self, place: int) -> pa.Array:
        if self._first:
            return self.rows[place].values[self._first :]
        return pc.list_element(self.rows, place).cast(pa.large_string()).combine_chunks()


def _typed(
    cells: _Cells, names: list[str], style: str, options: Options, notes: list[str]
) -> pd.DataFrame:
    kinds = np.bitwise_or.reduce(cells.kinds, axis=1)
    is_mostly_numbers = kinds & Kind.NUMBER > 0
    for place in np.flatnonzero(is_mostly_numbers & (kinds & Kind.WORD > 0)).tolist():
        words, numbers = (
            np.count_nonzero(cells.kinds[place] & k) for k in (Kind.WORD, Kind.NUMBER)
        )
        is_mostly_numbers[place] = numbers > words
    is_id = np.array([*map(folded, names)], object) == folded(options.id)
    is_coded = is_id & (kinds & Kind.MARKED > 0)  # subjects 101.1 and 101.10 are two
    is_measured = is_mostly_numbers & (kinds & Kind.IDENTIFIER == 0) & ~is_coded
    in_file = int(np.bitwise_or.reduce(kinds[is_measured]))
    marks = np.full(len(names), "", object)
    for place in np.flatnonzero(is_measured).tolist():
        text = partial(cells.text, place)
        marks[place] = decimal_mark(int(kinds[place]), in_file, style, options, names[place], text)
    commas = Kind.COMMA | Kind.COMMAS
    points = Kind.POINT | Kind.POINTS
    unlike = kinds & np.where(marks == ",", points, commas)
    marks[unlike & (Kind.POINT | Kind.COMMA) > 0] = ""  # with both marks, it stays as written
    for sentence, is_so in {
        "A lone full stop means missing": kinds & Kind.STOP > 0,
        "Codes such as NA and .A mean missing": is_measured & (kinds & Kind.CODE > 0),
        "The decimal mark is a comma": (marks == ",") & (kinds & commas > 0),
        "Thousands are grouped": (marks != "") & (kinds & Kind.GROUPED | unlike > 0),
    }.items():
        if is_so.any():
            notes.append(f"{sentence} in {listed([*map(quoted, compress(names, is_so))])}.")

    is_empty = kinds & ~np.uint16(Kind.BLANK | Kind.STOP) == 0
    is_numbers = (marks != "") & (kinds & (Kind.WORD | Kind.LIMIT) == 0)
    is_whole = is_numbers & (kinds == Kind.NUMBER)
    for place in np.flatnonzero(is_numbers & (unlike > 0)).tolist():  # 1,234 was taken for 1.234
        groups = cells.kinds[place] & unlike[place] > 0
        cells.numbers[place, groups] = np.rint(1000 * cells.numbers[place, groups])
    others = {names[k]: cells.numbers[k].astype(np.int64) for k in np.flatnonzero(is_whole)}
    for place in np.flatnonzero(~is_numbers & ~is_empty).tolist():
        absent = Kind.BLANK | Kind.STOP | (Kind.CODE if is_measured[place] else 0)
        is_absent = cells.kinds[place] & absent > 0
        # `if_else` would do, but in pyarrow 17 it garbles a slice of an array of text.
        text = cells.text(place).take(pa.array(np.arange(len(is_absent)), mask=is_absent))
        text = rewritten(text, marks[place]) if marks[place] else text
        others[names[place]] = pc.utf8_ltrim(text, EXACT).to_pandas()
    del cells.rows, cells.kinds  # the frame needs the room
    pa.default_memory_pool().release_unused()
    is_real = (is_numbers | is_empty) & ~is_whole
    reals = pd.DataFrame(cells.numbers[is_real].T, columns=[*compress(names, is_real)], copy=False)
    del cells.numbers
    kept = [name for k, name in enumerate(names) if not is_empty[k] or name != f"column {k + 1}"]
    return pd.concat([reals, pd.DataFrame(others)], axis=1)[kept]
