"""Which rows end in an event, or are responses."""

import re
from collections.abc import Collection, Sequence
from itertools import combinations

import numpy as np

from threshold_nb.data.columns import notation
from threshold_nb.data.columns.column import Column, Flags, Floats, Value, number_in, text_of
from threshold_nb.data.doubts import statuses
from threshold_nb.data.doubts.doubt import Doubt, Refusal, Remedy
from threshold_nb.data.doubts.placeholders import with_counts
from threshold_nb.data.doubts.times import are_mostly_dates
from threshold_nb.errors import InputError
from threshold_nb.phrasing import folded, listed, quoted, rows_named
from threshold_nb.wording import KEY, column_named, either

COMPETING = 2
_PLAIN = {"true": 1, "yes": 1, "y": 1, "false": 0, "no": 0, "n": 0, "wahr": 1, "falsch": 0}
_MOST_OFFERED = 12  # values, each as a remedy


def from_event(
    column: Column,
    kept: Flags,
    event_values: Sequence[Value],
    notes: list[str],
    key: str = "event",
    censored: Collection[str] = (),
    competing: Collection[str] = (),
) -> tuple[Floats, str]:
    """1 for an event, 0 for a censored time, NaN if unknown; and that coding in words.

    `censored` and `competing` have the levels that are so named, as `named_levels` gives them. A
    competing event is `COMPETING`.
    """
    codes, levels = column.levels()
    present = np.isin(np.arange(len(levels)), codes[kept])
    if event_values:
        chosen = _chosen(column, event_values, levels, notes, key)
        meaning = np.array([folded(level) in chosen for level in levels], float)
    else:
        meaning = np.array([_PLAIN.get(folded(level), number_in(level)) for level in levels], float)
        if key == "event":
            _refuse_censoring_flag(column.take(kept), np.append(meaning, np.nan)[codes[kept]])
    unknown = np.array([level.upper() in notation.MISSING for level in levels], bool)
    is_censored = np.array([level in censored for level in levels], bool)
    is_competing = np.array([level in competing for level in levels], bool)
    kinds = {"event": meaning == 1, "censored": is_censored, "competing": is_competing}
    for one, other in combinations(kinds, 2):
        both = [levels[k] for k in np.flatnonzero(kinds[one] & kinds[other])]
        if both:
            raise InputError(
                f"{KEY(f'{one}_value')} and {KEY(f'{other}_value')} both name "
                f"{column.listed(both)}. Keep it in one."
            )
    unknown &= (meaning != 1) & ~is_censored & ~is_competing
    odd = kept & np.append(~np.isin(meaning, (0, 1)) & ~unknown, False)[codes]
    if odd.any():
        has_both = {0, 1} <= set(meaning[present])
        if odd.sum() == 1 and has_both and kept.sum() > 10:
            raise _stray_value_error(column.take(kept), column.take(odd), key)
        raise _unexplained_error(column.take(kept), key)
    meaning[unknown] = np.nan
    meaning[is_competing] = COMPETING
    without = "censored" if key == "event" else f"no {key}"
    parts = []
    for name, code in ((key.title(), 1), ("competing", COMPETING), (without, 0)):
        labels = [column.shown(levels[k]) for k in np.flatnonzero(present & (meaning == code))]
        if labels:
            parts.append(f"{name}: {listed(labels, joint='or')}")
    return np.append(meaning, np.nan)[codes], "; ".join(parts)


def named_levels(column: Column, key: str, values: Sequence[Value], notes: list[str]) -> list[str]:
    """The levels that `censored_value` or `competing_value` names, as `key` says.

    A trial need not have every one of them, so an absent value is only noted.
    """
    levels = column.levels()[1]
    named = set()
    for value in values:
        try:
            named |= _chosen(column, [value], levels, notes, key)
        except InputError:
            notes.append(
                f"{key}_value names {quoted(text_of(value))}, which no row of "
                f"{quoted(column.name)} has."
            )
    return [level for level in levels if folded(level) in named]


def from_censor(column: Column, kept: Flags) -> tuple[Floats, str]:
    """1 for an event, 0 for a censored time, NaN if unknown or not kept; and that coding in words.

    The column is coded as in ADaM: 0 is an event, and each positive whole number a reason for
    censoring.
    """
    selected = column.take(kept)
    status = np.full(len(kept), np.nan)
    codes = selected.numbers(
        f"{KEY.censor} takes 0 for an event; for words, use {KEY.event} and {KEY.event_value}."
    )
    wrong = (codes < 0) | (codes % 1 > 0)
    if wrong.any():
        raise InputError(
            f"Column {column_named(column.name)} holds {codes[wrong][0]:g} in "
            f"{rows_named(selected.rows[codes == codes[wrong][0]].tolist())}. {KEY.censor} "
            "takes 0 for an event and a positive whole number otherwise; for another coding use "
            f"{KEY.event} and {KEY.event_value}."
        )
    status[kept] = np.where(np.isnan(codes), np.nan, codes == 0)
    return status, "Event: 0; censored: any positive whole number"


def doubts_of_censor(column: Column, status: Floats) -> list[Doubt]:
    """A doubt that a column given as `censor` may be reversed, unless it shows that it is not."""
    if statuses.zero_is_the_event(column) or statuses.says_no_event(column):
        return []
    if len(column.levels()[1]) <= 2:
        return statuses.either_way(column, 1 - status, taken=0)
    if re.search("cnsr|cens", f"{column.name} {column.label}", re.IGNORECASE):
        return []
    sign = f"Column {quoted(column.name)} is given as {KEY.censor}, so 0 counts as the event."
    advice = f"If 0 means no event, give it as {KEY.event} instead, with {KEY.event_value}."
    remedy = Remedy("Give it as the event", analysis={"event": column.name, "censor": None})
    return [Doubt("reversed-event", column.name, sign, advice, [remedy])]


def _stray_value_error(column: Column, stray: Column, key: str) -> InputError:
    return Refusal(
        f"Column {column_named(stray.name)} holds {stray.listed(stray.levels()[1])} in "
        f"{rows_named(stray.rows.tolist())}, and otherwise only two values. Correct that row, or "
        f"say which is the {key} with {KEY(f'{key}_value')}.",
        _each_as_the_event(column, key),
    )


def _unexplained_error(column: Column, key: str) -> InputError:
    levels = column.levels()[1]
    if are_mostly_dates(levels):
        return InputError(
            f"Column {column_named(column.name)} holds dates, and {KEY(key)} needs a yes or no. "
            "Make a new column of whether there is a date, "
            + either(
                f'under derive, as in {{ column = {quoted(column.name)}, groups = {{ no = "" }}, '
                'otherwise = "yes" }',
                "under Data",
            )
            + "."
        )
    choices = with_counts(column, levels, "or")
    message = f"Column {column_named(column.name)} holds {column.listed(levels)}. " + either(
        f"Say which is the {key}: {key}_value = {choices}, or a list of several.",
        f"Say which count as the {key}: one or several of {choices}.",
    )
    if key == "event" and len(levels) > 2:
        message += f" List those that are censored as {KEY.censored_value}."
    return Refusal(message, _each_as_the_event(column, key))


def _each_as_the_event(column: Column, key: str) -> list[Remedy]:
    levels = column.levels()[1]
    if len(levels) > _MOST_OFFERED:
        return []
    return [
        Remedy(
            f"{column.listed([level])} is the {key}",
            analysis={f"{key}_value": [column.as_value(level)]},
        )
        for level in levels
    ]


def _chosen(
    column: Column, values: Sequence[Value], levels: list[str], notes: list[str], key: str
) -> set[str]:
    """The levels that these values name, folded."""
    if key == "response" and _nobody_responded(values, levels):
        return set()
    asked: list[Value] = []
    for value in values:
        spellings = [level for level in levels if folded(level) == folded(str(value))]
        if len(spellings) > 1:
            notes.append(f"In {quoted(column.name)}, {column.listed(spellings)} were taken as one.")
        asked.append(spellings[0] if len(spellings) > 1 else value)
    return {folded(levels[k]) for k in column.find_any(asked, levels, f"{key}_value", notes)}


def _nobody_responded(values: Sequence[Value], levels: list[str]) -> bool:
    """Whether these are a tumour's responses, and the column holds only its other results."""
    named = [text_of(value) for value in values]
    results = [level for level in levels if not notation.is_placeholder(level)]
    kinds = [{notation.tumour_response(word) for word in words} for words in (named, results)]
    return all(map(notation.is_tumour_response, named + results)) and kinds[0].isdisjoint(kinds[1])


def _refuse_censoring_flag(column: Column, ones: Floats) -> None:
    if statuses.zero_is_the_event(column):
        raise InputError(
            f"Column {column_named(column.name)} looks like a censoring flag, in which 0 is the "
            f"event. Use {KEY.censor} = {quoted(column.name)} in place of {KEY.event}, or keep "
            f"{KEY.event} and give {KEY.event_value}."
        )
    named = re.search("censor", column.name, re.IGNORECASE)
    is_binary = np.isin(ones[~np.isnan(ones)], (0, 1)).all() and not np.isnan(ones).all()
    if (named or re.match("censor", column.label, re.IGNORECASE)) and is_binary:
        readings, remedies = statuses.both_readings(column, ones)
        raise Refusal(
            f"Column {column_named(column.name)} may be a censoring flag, and those run either "
            f"way. {readings}",
            remedies,
        )


def as_column(status: Floats, yes: str, no: str) -> Column:
    """1, 0 and NaN as two categories and a missing value, to describe the subjects by."""
    places = np.select([status == 1, status == 0, status == COMPETING], [0, 1, 2], -1)
    words = (yes, no, "Competing event")[: max(places.max() + 1, 2)]
    return Column("outcome", "Outcome", places, words, np.arange(len(status)), True)
