"""Tables of thousands of columns, or of thousands of rows that are to become columns.

Column by column, they would cost a fixed time for each. So their cells are taken in large blocks,
and a column is left to `typed` only if it holds more than plain numbers. The result is the same.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from threshold_nb.data.columns import notation
from threshold_nb.data.columns.column import Flags, Floats, Ints
from threshold_nb.data.readers import limits
from threshold_nb.data.readers.cells import assumed_of, typed
from threshold_nb.data.readers.names import Names, first_subject, with_subjects
from threshold_nb.data.readers.source import Options
from threshold_nb.phrasing import folded

GAP = "\0"  # between the cells of a row; no text that is read holds it
_BLOCK_CELLS = 1 << 16
_FEW_COLUMNS = 40
# What a cell may be. A column has the flags of all its cells.
_OTHER = np.uint8(1)  # neither a plain number nor missing
_NUMBER = np.uint8(2)
_NOT_WHOLE = np.uint8(4)  # so its column cannot be of integers
_CODED = np.uint8(8)  # missing, by a code such as NA
_MARKED = np.uint8(16)  # it has the decimal mark
_SURE = np.uint8(32)  # and that mark cannot be one that groups thousands


def blocks(rows: Iterator[str], width: int) -> Iterator[pa.Array]:
    """The cells of a few rows at a time, row after row, so that Python never holds them all."""
    while some := list(islice(rows, 1 + _BLOCK_CELLS // width)):
        yield pc.split_pattern(pa.array(some, pa.large_string()), GAP).flatten()


@dataclass(frozen=True)
class Grid:
    rows: Callable[[], Iterator[str]]  # from the start, each time it is called
    most_rows: int
    header: list[str]
    options: Options
    style: str  # the separator
    name: str

    def frame(self, notes: list[str]) -> tuple[pd.DataFrame, Names]:
        mark = self.options.decimal or "."
        if self.style == ";" and not self.options.decimal:
            mark = "," if re.search(r"[0-9],[0-9]", "".join(islice(self.rows(), 20))) else "."
        subjects, titles = self._across(notes)
        names = Names.of(titles, self.name)
        numbers, flags = self._numbers(mark, subjects)
        is_id = np.array([folded(name) == folded(self.options.id) for name in names.unique], bool)
        plain = (flags & (_OTHER | _NUMBER) == _NUMBER) & ~is_id
        evident = {mark} if (flags[plain] & _SURE).any() else set()
        others = self._typed(np.flatnonzero(~plain), names, subjects, evident, notes)
        # A column of values such as 1.234 is plain only where no other reading could win.
        by_default = mark == "." and self.style != ";" and evident != {","}
        if not (self.options.decimal or by_default or evident == {mark} == {","}):
            doubtful = plain & (flags & (_MARKED | _SURE) == _MARKED)
            others |= self._typed(np.flatnonzero(doubtful), names, subjects, evident, notes)
            plain &= ~doubtful
        unique = np.array(names.unique, object)
        commas = unique[plain & (flags & _MARKED > 0)].tolist() if mark == "," else []
        notes += assumed_of(unique[plain & (flags & _CODED > 0)].tolist(), commas)

        frame = _assembled(numbers, unique, plain, flags & _NOT_WHOLE == 0, others)
        if self.options.transpose:
            frame = with_subjects(frame, [self.header[k] for k in subjects], self.options.id)
        return frame, names

    def _across(self, notes: list[str]) -> tuple[Ints, list[str]]:
        """The cells of a row that hold values, and the names of the columns to be."""
        if not self.options.transpose:
            return np.arange(len(self.header)), self.header
        titles = [row[: row.find(GAP)] for row in self.rows()]
        limits.check_size(self.name, columns=len(titles))
        return np.arange(first_subject(self.header, notes), len(self.header)), titles

    def _numbers(self, mark: str, cells: Ints) -> tuple[Floats, NDArray[np.uint8]]:
        """A row of numbers for each column to be, and its flags."""
        width, shape = len(self.header), (self.most_rows, len(cells))
        numbers, flags = np.empty(shape), np.empty(shape, np.uint8)
        done, first = 0, width - len(cells)
        for block in blocks(self.rows(), width):
            rows = slice(done, done := done + len(block) // width)
            values, kinds = _parsed(block, mark, self.options.missing)
            numbers[rows], flags[rows] = (x.reshape(-1, width)[:, first:] for x in (values, kinds))
        numbers, flags = numbers[:done], flags[:done]
        if not self.options.transpose:
            numbers, flags = numbers.T, flags.T
        return numbers, np.bitwise_or.reduce(flags, axis=1)

    def _typed(
        self, places: Ints, names: Names, cells: Ints, evident: set[str], notes: list[str]
    ) -> dict[str, "pd.Series[Any]"]:
        if not len(places):
            return {}
        if self.options.transpose:
            wanted = set(places.tolist())
            rows = (row.split(GAP)[cells[0] :] for k, row in enumerate(self.rows()) if k in wanted)
            columns = [pa.array(row, pa.large_string()) for row in rows]
        else:
            columns = self._columns(places)
        texts = {}
        for place, column in zip(places.tolist(), columns, strict=True):
            text = pc.utf8_trim_whitespace(column)
            name = names.unique[place]
            if name != f"column {place + 1}" or pc.any(pc.not_equal(text, "")).as_py():
                texts[name] = text
        return typed(texts, self.options, self.style, notes, evident)

    def _columns(self, places: Ints) -> list[pa.Array]:
        rows, width = self.rows(), len(self.header)
        # Text mostly stands at the left, and then the rest of each row needs no splitting.
        if places[-1] < width // 20:
            width = int(places[-1]) + 1
            rows = (GAP.join(row.split(GAP, width)[:width]) for row in rows)
        pieces = [
            block.take((np.arange(0, len(block), width)[:, None] + places).ravel())
            for block in blocks(rows, width)
        ]
        cells = pa.concat_arrays([pa.array([], pa.large_string()), *pieces])
        return [cells.take(np.arange(k, len(cells), len(places))) for k in range(len(places))]


def _assembled(
    numbers: Floats,
    names: NDArray[Any],
    plain: Flags,
    whole: Flags,
    others: dict[str, "pd.Series[Any]"],
) -> pd.DataFrame:
    """The plain columns and the others, in their order. One that is neither is empty, and goes."""
    odd = np.flatnonzero(~plain | whole).tolist()
    if len(odd) <= _FEW_COLUMNS:  # then the numbers need not be copied
        frame = pd.DataFrame(numbers.T, columns=names, copy=False)
        for k in odd:
            if plain[k] or names[k] in others:
                frame[names[k]] = numbers[k].astype(np.int64) if plain[k] else others[names[k]]
            else:
                del frame[names[k]]
        return frame
    parts = [
        pd.DataFrame(numbers[chosen].astype(kind, copy=False).T, columns=names[chosen], copy=False)
        for chosen, kind in ((plain & whole, np.int64), (plain & ~whole, np.float64))
    ]
    frame = pd.concat([*parts, pd.DataFrame(others, index=parts[0].index)], axis=1)
    del parts
    return frame[[name for name, kept in zip(names, plain, strict=True) if kept or name in others]]


def _parsed(
    cells: pa.Array, mark: str, missing: tuple[str, ...]
) -> tuple[Floats, NDArray[np.uint8]]:
    """Each cell as a number, and its flags."""
    plain = rf"^-?(?:0|[1-9][0-9]{{0,14}})(?:[{mark}][0-9]+)?(?:[eE][+-]?[0-9]+)?$"
    cells = pc.ascii_trim_whitespace(cells)
    is_number = pc.match_substring_regex(cells, plain).to_numpy(False)
    if missing:
        is_number &= ~pc.is_in(cells, pa.array(missing, pa.large_string())).to_numpy(False)
    numbers, flags = np.full(len(cells), np.nan), np.empty(len(cells), np.uint8)

    rest = cells.filter(~is_number)
    blank = pc.is_in(rest, pa.array(["", *missing], pa.large_string())).to_numpy(False)
    coded = pc.is_in(pc.ascii_upper(rest), pa.array(notation.MISSING, pa.large_string()))
    flags[~is_number] = _NOT_WHOLE | np.where(blank, 0, np.where(coded, _CODED, _OTHER))

    cells = cells.filter(is_number)
    point = pc.find_substring(cells, mark).to_numpy()
    values = (cells if mark == "." else pc.replace_substring(cells, ",", ".")).cast(pa.float64())
    numbers[is_number] = values = values.to_numpy()
    size, decimals = abs(values), pc.binary_length(cells).to_numpy() - point - 1
    sure = (point >= 0) & ((decimals != 3) | (size < 1) | (size >= 1000))  # it groups no thousands
    kinds = np.where(point >= 0, _NUMBER | _MARKED | _NOT_WHOLE, _NUMBER) | sure * _SURE
    letters = pc.match_substring_regex(cells.filter(point < 0), "[eE]").to_numpy(False)
    kinds[point < 0] |= letters * _NOT_WHOLE
    flags[is_number] = kinds
    return numbers, flags
