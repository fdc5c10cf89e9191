"""Doubts about which rows are events."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from threshold_nb.data.columns import notation
from threshold_nb.data.columns.column import Column, Flags, Floats, Value, number_in, text_of
from threshold_nb.data.doubts.doubt import Doubt, Remedy
from threshold_nb.data.doubts.placeholders import (
    number_codes,
    with_counts,
    without_codes,
    without_words,
)
from threshold_nb.phrasing import counted, folded, listed, quoted
from threshold_nb.wording import KEY

_ADAM = re.compile(r"cnsr", re.IGNORECASE)
_FLAG = re.compile(
    r"(?<!li)[cz]ens(?!us)|(^|[\W_])csr$|^survival$"
    r"|(alive|living|surviv(ed|or|ing)|free)([\W_]*(flag|fl|yn|(at[\W_]*)?\d+[\W_]*[a-z]*))?$",
    re.IGNORECASE,
)
_NEGATED = re.compile(
    r"(?<![a-z])(not|non|no longer|never|un|in(?=complet))[\W_]*(yet |in )?"
    r"(alive|living|surviv|censor|complet|ongoing|remission|(\w+[ -])?free)",
    re.IGNORECASE,
)
_EVENT_FREE = re.compile(
    r"\b(alive|living|censored|censor|surviving|survived|survivor)\b", re.IGNORECASE
)
_EVENT_LABEL = re.compile(r"(dead|death|died|event)(?!s?[\W_]*free)", re.IGNORECASE)
_CENSORED_LABEL = re.compile(r"censor|\balive$", re.IGNORECASE)
_NO_EVENT = re.compile(r"(is[\W_]?)?(censored|alive|living|survived)", re.IGNORECASE)
_MOST_ASSIGNED = 12  # values of a status that are offered one by one
Named = Mapping[str, Sequence[Value]]  # the plan's event_value, and its like


def is_adam_flag(column: Column) -> bool:
    """Whether its name has CNSR in it, the only name for a flag that has a fixed meaning."""
    return bool(_ADAM.search(column.name))


def zero_is_the_event(column: Column) -> bool:
    """Whether ADaM's name for the flag, or the labels on its values, show that 0 is the event."""
    zero, one = (column.value_labels.get(code, "") for code in "01")
    one_is_censored = _CENSORED_LABEL.search(one) and not _NEGATED.search(one)
    return is_adam_flag(column) or bool(_EVENT_LABEL.match(zero) or one_is_censored)


def says_no_event(column: Column) -> bool:
    """Whether its name is a statement, such as alive, that holds of those with no event."""
    return bool(_NO_EVENT.fullmatch(column.name))


def may_be_a_flag(column: Column) -> bool:
    """Whether its name suggests that 1 could mean no event."""
    return bool(_FLAG.search(column.name)) and not _NEGATED.search(column.name)


def both_readings(column: Column, ones: Floats) -> tuple[str, list[Remedy]]:
    """The advice and the remedies for a flag that may run either way, favouring neither.

    `ones` is 1, 0 or NaN for each of its rows.
    """
    codes, levels = column.levels()
    parts = []
    remedies = []
    for meaning in (0, 1):
        meant = [levels[k] for k in np.unique(codes[ones == meaning])]
        if meant:
            events = counted(int((ones == meaning).sum()), "event")
            values = [*map(column.as_value, meant)]
            keys = {
                "event": column.name,
                "event_value": values if meant[1:] else values[0],
                "censored_value": None,
                "censor": None,
            }
            remedies.append(
                Remedy(f"{column.listed(meant)} is the event ({events})", analysis=keys)
            )
            parts.append(f"{remedies[-1].marked} ({events})")
    return f"Say which is the event: {', or '.join(parts)}.", remedies


def either_way(column: Column, ones: Floats, taken: int) -> list[Doubt]:
    """A doubt that a flag may run the other way; none if it has only one of its two values.

    `ones` is 1, 0 or NaN for each row, and `taken` is the code that was taken as the event.
    """
    readings, remedies = both_readings(column, ones)
    if len(remedies) < 2:
        return []
    sign = f"Column {quoted(column.name)} could run either way, and {taken} counts as the event."
    advice = f"If that is wrong, the outcome is reversed. {readings}"
    return [Doubt("reversed-event", column.name, sign, advice, remedies)]


def doubts_of_event(
    column: Column,
    status: Floats,
    named_censored: list[str],
    named: Named,
    others: Iterable[Column],
) -> list[Doubt]:
    """Doubts about an event whose values were named: reversed, unassigned or unknown ones.

    `status` is 1, 0 or NaN for each row, and `named_censored` has the levels of `censored_value`.
    """
    events = _levels_of(column, status == 1)
    censored = _levels_of(column, status == 0)
    unnamed = [level for level in censored if level not in named_censored]
    doubts = _against_adam(column, events, censored) or _reversed(column, events, censored)
    has_several = len({*map(folded, (*events, *censored))}) > 2
    if unnamed and (has_several or named["censored_value"] or named.get("competing_value")):
        return [*doubts, _unassigned(column, unnamed, named, list(others))]
    return doubts + _unknown_outcomes(column, unnamed, "event", others)


def doubts_of_response(column: Column, status: Floats, others: Iterable[Column]) -> list[Doubt]:
    """A doubt if a value that means not known counts as no response, because it was not named."""
    return _unknown_outcomes(column, _levels_of(column, status == 0), "response", others)


def responses_passed_over(column: Column, status: Floats, values: Sequence[Value]) -> list[Doubt]:
    """A doubt if a named response stands in the column under another spelling, or is mistyped."""
    named = [*map(text_of, values)]
    rest = _levels_of(column, status == 0)
    present = {folded(text) for k in column.levels()[1] for text in (k, column.shown(k))}
    kinds = {notation.tumour_response(word) for word in named if notation.is_tumour_response(word)}
    is_mistyped = any(
        folded(w) not in present and not notation.is_tumour_response(w) for w in named
    )
    likely = kinds | {0, 1} if kinds and is_mistyped else kinds  # complete, and partial
    missed = [level for level in rest if notation.tumour_response(level) in likely]
    if not missed:
        return []
    remedy = Remedy("Count them too", analysis={"response_value": [*values, *missed]})
    sign = f"In column {quoted(column.name)}, {with_counts(column, missed)} counts as no response."
    advice = f"If it is one, set {remedy.marked}."
    return [Doubt("alike-labels", column.name, sign, advice, [remedy])]


def _unknown_outcomes(
    column: Column, rest: list[str], key: str, others: Iterable[Column]
) -> list[Doubt]:
    """`rest` are the values that count as no event, or as no response."""
    unknown = _unknown(column, rest, key)
    if not unknown:
        return []
    remedy = _left_out(column, unknown, others)
    taken = "censored" if key == "event" else "no response"
    sign = f"In column {quoted(column.name)}, {with_counts(column, unknown)} counts as {taken}."
    advice = f"If it means that the outcome is not known, add {remedy.marked}."
    return [Doubt("unknown-outcome", column.name, sign, advice, [remedy])]


def blank_statuses(column: Column, status: Floats) -> list[Doubt]:
    """A doubt if a column marks only the events: to leave out its blanks loses every survivor."""
    blank = int(np.isnan(status).sum())
    if (status == 0).any() or not (status == 1).any() or blank < max(2, len(status) / 20):
        return []
    recipe = {"column": column.name, "groups": {"no": ""}, "otherwise": "yes"}
    used = {"event": "had_event", "event_value": None, "censored_value": None}
    remedy = Remedy("A blank is censored", {"derive": {"had_event": recipe}}, used)
    sign = (
        f"Column {quoted(column.name)} is blank in {counted(blank, 'row')}, which leaves them out, "
        "and marks an event in every other."
    )
    advice = f"If a blank means no event, set {remedy.marked}, and no {KEY.event_value}."
    return [Doubt("blank-status", column.name, sign, advice, [remedy])]


def blank_responses(column: Column, blank: Flags, arms: Mapping[str, Flags]) -> Doubt:
    """The question of what a blank response means. `arms` has each arm's rows."""
    count = counted(int(blank.sum()), "subject")
    by_arm = [f"{int((blank & rows).sum()):,} in {name}" for name, rows in arms.items()]
    sign = f"Column {quoted(column.name)} is blank for {count}"
    sign += f": {listed(by_arm)}." if by_arm else "."
    as_no = Remedy("Count them as no response", analysis={"missing_response": "no"})
    excluded = Remedy("Leave them out", analysis={"missing_response": "exclude"})
    advice = (
        "To count them as not responding, as an intention-to-treat analysis does, add "
        f"{as_no.marked}. To leave them out, add {excluded.marked}."
    )
    return Doubt("blank-response", column.name, sign, advice, [as_no, excluded])


def _levels_of(column: Column, rows: Flags) -> list[str]:
    return column.take(rows).levels()[1]


def _unassigned(column: Column, unnamed: list[str], named: Named, others: list[Column]) -> Doubt:
    """The question of what each value means. Its first remedy takes them all as censored."""

    def adding(key: str, levels: list[str]) -> dict[str, Any]:
        return {key: [*named[key], *map(column.as_value, levels)]}

    all_censored = Remedy("All of these are censored", analysis=adding("censored_value", unnamed))
    remedies = [all_censored] if unnamed[1:] else []
    for level in unnamed[:_MOST_ASSIGNED]:
        value = column.listed([level])
        choices = [
            Remedy(f"{value} is censored", analysis=adding("censored_value", [level])),
            Remedy(f"{value} is an event", analysis=adding("event_value", [level])),
            replace(_left_out(column, [level], others), label=f"{value} is missing"),
        ]
        if "competing_value" in named:
            keys = adding("competing_value", [level])
            choices.insert(2, Remedy(f"{value} is a competing event", analysis=keys))
        remedies += [replace(choice, about=level) for choice in choices]
    sign = (
        f"Column {quoted(column.name)} also holds {with_counts(column, unnamed)}, whose meaning is "
        "not given."
    )
    unknown = _unknown(column, unnamed, "event")
    known = [level for level in unnamed if level not in unknown]
    advice = f"List each under {KEY.event_value} or {KEY.censored_value}"
    if known:
        advice += f", as in {Remedy('', analysis=adding('censored_value', known)).marked}"
    advice += ". An event that forestalls this one, such as death before relapse, is not censored: "
    if "competing_value" in named:
        advice += f"list it under {KEY.competing_value}"
    else:
        advice += "the cut-point analysis and the survival summary take it as competing_value"
    if unknown:
        advice += (
            f". If {column.listed(unknown)} means that the outcome is not known, add "
            f"{_left_out(column, unknown, others).marked}."
        )
    else:
        advice += (
            f". A value that means not known goes under {KEY.missing}, or is left out with "
            f"{KEY.where}."
        )
    return Doubt("unassigned-status", column.name, sign, advice, remedies)


def _left_out(column: Column, levels: list[str], others: Iterable[Column]) -> Remedy:
    """The keys that make these values missing, and that harm no other column in use."""
    if column.words is None or not np.isnan([*map(number_in, levels)]).any():
        return without_codes(column, levels, others)
    return without_words(column, levels, others)


def _unknown(column: Column, rest: list[str], key: str) -> list[str]:
    """Those that say that the outcome is not known. Unknown is a usual category of response."""
    codes, levels = column.levels()
    results = notation.dashes_as_results(levels)
    words = [k for k in rest if notation.is_placeholder(column.shown(k)) and k not in results]
    if key == "response" or "+" in levels:
        words = [level for level in words if level in notation.placeholders_among(levels)]
    outlying = number_codes(np.array([*map(number_in, levels), np.nan])[codes])
    return [level for level in rest if level in words or number_in(level) in outlying]


def _against_adam(column: Column, chosen: Sequence[str], rest: Sequence[str]) -> list[Doubt]:
    if not (is_adam_flag(column) and chosen and "0" in rest):
        return []
    keys = {"censor": column.name, "event": None, "event_value": None, "censored_value": None}
    remedy = Remedy("Take 0 as the event", analysis=keys)
    sign = (
        f"Column {quoted(column.name)} is named as ADaM's censoring flag, in which "
        f"{with_counts(column, ['0'])} is the event, but {KEY.event_value} makes it "
        f"{with_counts(column, chosen)}."
    )
    advice = (
        f"If it follows ADaM, the outcome is reversed: set {remedy.marked} in place of {KEY.event} "
        f"and {KEY.event_value}."
    )
    return [Doubt("reversed-event", column.name, sign, advice, [remedy])]


def _reversed(column: Column, chosen: list[str], rest: list[str]) -> list[Doubt]:
    def is_event_free(level: str) -> bool:
        return bool(_EVENT_FREE.fullmatch(re.sub(r"^\d+:", "", column.shown(level))))

    if not (chosen and rest and all(map(is_event_free, chosen))):
        return []
    keys = {
        "event_value": [*map(column.as_value, rest)],
        "censored_value": [*map(column.as_value, chosen)],
    }
    remedy = Remedy(f"{column.listed(rest)} is the event", analysis=keys)
    sign = (
        f"In column {quoted(column.name)}, {KEY.event_value} makes {column.listed(chosen)} the "
        f"event, which may reverse the outcome. The others are {with_counts(column, rest)}."
    )
    advice = f"If those are the event, set {remedy.marked}."
    return [Doubt("reversed-event", column.name, sign, advice, [remedy])]
