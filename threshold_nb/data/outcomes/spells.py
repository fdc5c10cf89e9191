"""Follow-up times: checked, freed of rounding, and put in an order of their own."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from threshold_nb.data.columns.column import Column, Flags, Floats, Ints
from threshold_nb.errors import InputError
from threshold_nb.phrasing import counted, quoted, rows_named
from threshold_nb.wording import KEY, column_named

_ROUNDING = 1e-10  # times this close, relative to their size, are one time


@dataclass(frozen=True)
class Spells:
    """Runs of follow-up, sorted by stratum and then from the latest stop to the earliest.

    A subject's adjoining rows are one spell unless something changes between them.
    """

    rows: Ints  # each spell's last row
    start: Floats | None  # None if every spell starts at 0
    stop: Floats
    subject: Ints | None  # numbered in order of appearance; None if each spell is a subject


def spells(
    time: Column,
    entry: Column | None,
    identifier: Column | None,
    event: Flags,
    stratum: Ints,
    described: Sequence[NDArray[Any]],
    notes: list[str],
) -> Spells:
    """Check the rows' times, tie those that differ by rounding, and join and sort the spells.

    `described` holds every other value that the analysis uses, which break ties in the order.
    """
    times = np.concatenate([_not_negative(column) for column in (time, entry) if column])
    times, rank = _without_rounding(times, notes)
    n = len(event)
    rows = np.arange(n)
    stop = times[:n]
    start = times[n:]
    subject = np.zeros(n, np.int64)
    if entry:
        subject = identifier.levels()[0] if identifier else np.arange(n)
        _check_intervals(time, start, stop, subject, identifier)
        rows, start = _joined(start, stop, subject, event, [stratum, *described])
    place = stratum[rows] * (len(times) + 1) - rank[rows]
    keys = [values[rows] for values in (event, *described)]
    if entry:
        keys += [start, subject[rows]]
    order = _sorted(place, keys)
    rows = rows[order]
    late = entry is not None and bool(start.any())
    return Spells(rows, start[order] if late else None, stop[rows], _numbered(subject[rows], entry))


def _not_negative(column: Column) -> Floats:
    times = column.numbers()
    if (times < 0).any():
        raise InputError(
            f"Column {column_named(column.name)} is negative in "
            f"{rows_named(column.rows[times < 0].tolist())} ({times[times < 0][0]:g}). Correct "
            f"those times, or leave the rows out with {KEY.where}."
        )
    return times


def _without_rounding(times: Floats, notes: list[str]) -> tuple[Floats, Ints]:
    order = np.argsort(times)
    ranked = times[order]
    fresh = np.diff(ranked, prepend=-np.inf) > _ROUNDING * ranked
    rank = np.empty(len(times), np.int64)
    rank[order] = fresh.cumsum() - 1
    merged = ranked[fresh][rank]
    moved = np.count_nonzero(merged != times)
    if moved:
        notes.append(f"{counted(int(moved), 'time')} differed from another only by rounding: tied.")
    return merged, rank


def _check_intervals(
    time: Column, start: Floats, stop: Floats, subject: Ints, identifier: Column | None
) -> None:
    def who(row: int) -> str:
        return (
            f"Subject {quoted(identifier.levels()[1][subject[row]])}" if identifier else "A subject"
        )

    def span(row: int) -> str:
        return f"({start[row]:g}, {stop[row]:g}] in {rows_named([time.rows[row]])}"

    if (start >= stop).any():
        row = int(np.argmax(start >= stop))
        raise InputError(
            f"{who(row)} has the interval {span(row)}, which holds no time. Correct it, so that "
            "it stops after it starts, or remove the row.",
            key="start",
        )
    order = np.lexsort((start, subject))
    overlap = (np.diff(subject[order]) == 0) & (start[order][1:] < stop[order][:-1])
    if overlap.any():
        first, second = order[np.argmax(overlap) :][:2]
        raise InputError(
            f"{who(first)} has overlapping intervals: {span(first)} and {span(second)}. Correct "
            f"them, or select one endpoint with {KEY.where}."
        )


def _joined(
    start: Floats, stop: Floats, subject: Ints, event: Flags, described: Sequence[NDArray[Any]]
) -> tuple[Ints, Floats]:
    order = np.lexsort((start, subject))
    earlier = order[:-1]
    later = order[1:]
    goes_on = (stop[earlier] == start[later]) & ~event[earlier]
    for values in (subject, *described):
        goes_on &= values[earlier] == values[later]
    return order[np.append(~goes_on, True)], start[order[np.append(True, ~goes_on)]]


def _sorted(place: Ints, keys: Sequence[NDArray[Any]]) -> Ints:
    """By place, and only within its ties by the other keys, which is much quicker."""
    order = np.argsort(place)
    same = np.diff(place[order]) == 0
    tied = np.append(same, False) | np.append(False, same)
    rows = order[tied]
    order[tied] = rows[np.lexsort([key[rows] for key in (*keys[::-1], place)])]
    return order


def _numbered(subject: Ints, entry: Column | None) -> Ints | None:
    if entry is None:
        return None
    _, first, which = np.unique(subject, return_index=True, return_inverse=True)
    return None if len(first) == len(subject) else np.argsort(np.argsort(first))[which]
