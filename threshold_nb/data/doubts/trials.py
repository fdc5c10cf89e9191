"""Doubts that several trials have recorded a column in the same way."""

from collections.abc import Iterator, Sequence
from itertools import permutations

import numpy as np

from threshold_nb.data.columns import notation
from threshold_nb.data.columns.column import Column, Flags, Floats, text_of
from threshold_nb.data.doubts.doubt import Doubt
from threshold_nb.phrasing import folded, listed, quoted
from threshold_nb.wording import KEY

_MOST_CODES = 6  # a column of numbers with more values is a measurement
_FEWEST = 15  # values, from which to judge a unit
_SURELY_SOME = 10  # that are expected
_ANOTHER_UNIT = 3.0  # times the median, and times the spread; weeks and months differ by 4.3
_ALIKE = f"Code it alike in every trial: each stacked file may have its own {KEY.derive}."


def across_trials(
    column: Column, trials: Sequence[tuple[str, Flags]], is_outcome: bool = False
) -> Iterator[Doubt]:
    """At most one doubt: that a column is absent, or has other codes or units, in some trial.

    `column` has every row read, and each trial its selected rows.
    """
    parts = {name: column.take(rows) for name, rows in trials}
    levels = {name: _known_levels(part) for name, part in parts.items()}
    lacking = [name for name in parts if not levels[name]]
    if lacking and len(lacking) < len(parts):
        sign = f"Column {quoted(column.name)} has no value in {listed(lacking)}."
        advice = (
            f"That would leave out all its subjects. If the column has another name there, rename "
            f"it with {KEY.keep} in that file's table; or select the other trials with {KEY.where}."
        )
        yield Doubt("missing-in-trial", column.name, sign, advice)
        return
    for one, other in permutations([name for name in parts if levels[name]], 2):
        if _has_other_codes(parts[one], parts[other], levels[one], levels[other], is_outcome):
            sign = (
                f"Column {quoted(column.name)} is coded differently in the trials: it holds "
                f"{_held(parts[one], levels[one])} in {one}, and "
                f"{_held(parts[other], levels[other])} in {other}."
            )
            yield Doubt("different-codes", column.name, sign, _ALIKE)
            return
        medians = _in_a_smaller_unit(parts[one], parts[other])
        if medians:
            sign = (
                f"Column {quoted(column.name)} seems to be in different units in the trials: its "
                f"median is {medians[0]:.4g} in {one}, and {medians[1]:.4g} "
                f"in {other}."
            )
            yield Doubt("different-units", column.name, sign, "If so, convert it to one unit.")
            return


def _known_levels(column: Column) -> list[str]:
    """Of a measurement, only enough to show that it is one."""
    if column.words is None:
        return [*map(text_of, np.unique(column.values[~column.missing])[: _MOST_CODES + 1])]
    return [level for level in column.levels()[1] if level.upper() not in notation.MISSING]


def _held(column: Column, levels: list[str]) -> str:
    return "numbers" if column.is_measured and len(levels) > _MOST_CODES else column.listed(levels)


def _has_other_codes(
    one: Column, other: Column, levels: list[str], other_levels: list[str], is_outcome: bool
) -> bool:
    """An outcome of 0 and 1 in one trial, and of 1 and 2 in another, shares a code by mishap."""
    if one.is_measured != other.is_measured:
        return True
    if one.is_measured and max(len(levels), len(other_levels)) > _MOST_CODES:
        return False
    codes = {*map(folded, levels)}
    other_codes = {*map(folded, other_levels)}
    if is_outcome and len(codes) == len(other_codes) == 2:
        return codes != other_codes
    return codes.isdisjoint(other_codes) and min(len(codes), len(other_codes)) > 1


def _in_a_smaller_unit(one: Column, other: Column) -> tuple[float, float] | None:
    """Their medians, if the first's values are both several times as large and as widely spread."""
    numbers = _positive_numbers(one)
    other_numbers = _positive_numbers(other)
    if min(len(numbers), len(other_numbers)) < _FEWEST:
        return None
    low, median, high = np.percentile(numbers, [10, 50, 90]).tolist()
    other_low, other_median, other_high = np.percentile(other_numbers, [10, 50, 90]).tolist()
    is_wider = high - low > _ANOTHER_UNIT * (other_high - other_low) > 0
    is_wider &= (
        numbers.max() > _ANOTHER_UNIT * other_numbers.max()
    )  # a trial of the sicker runs as long
    return (median, other_median) if is_wider and median > _ANOTHER_UNIT * other_median else None


def _positive_numbers(column: Column) -> Floats:
    values = column.values if column.words is None else column.parsed_words()[0][column.values]
    return np.asarray(values[np.isfinite(values) & (values > 0)])


def competing_in_only_some(
    column: Column, event: Flags, competing: Flags, trials: Sequence[tuple[str, Flags]]
) -> Iterator[Doubt]:
    """A doubt for each trial that has no competing event, where the others suggest many.

    It may have recorded them as censored.
    """
    for name, rows in trials:
        share = competing[~rows].sum() / max((event | competing)[~rows].sum(), 1)
        if not competing[rows].any() and share * event[rows].sum() >= _SURELY_SOME:
            sign = (
                f"In column {quoted(column.name)}, {name} has no competing event, though those are "
                f"{share:.0%} of the events elsewhere."
            )
            advice = f"If it has them as censored, its incidences would be too high. {_ALIKE}"
            yield Doubt("different-codes", column.name, sign, advice)
