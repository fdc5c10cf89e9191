"""Doubts about which rows are events."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from threshold_nb.data.columns import notation
from threshold_nb.data.columns.column import Column, Floats, number_in
from threshold_nb.data.doubts.doubt import Doubt, Remedy
from threshold_nb.data.doubts.placeholders import (
    number_codes,
    with_counts,
    without_codes,
    without_words,
)
from threshold_nb.phrasing import counted, folded, listed, quoted, toml_value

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
_DEATH = re.compile(r"(?<!not )(?<!no )\b(dead|died|death|deceased)", re.IGNORECASE)
_WORSE = re.compile(r"progress(ion|ed|ive)|relaps|recur", re.IGNORECASE)
_SPARED = re.compile(r"alive|living|censor|free|without|\bno[nt]?\b", re.IGNORECASE)
_CENSORED = re.compile(
    r"alive|living|censor|surviv|lost|ltfu|withdr|ongoing|complet|free|\bno\b|\bnone\b|\bned\b"
    r"|without|end of|false|^[0n]$|cut.?off|discontinu|remission",
    re.IGNORECASE,
)


def is_adam_flag(column: Column) -> bool:
    """Only CNSR has a fixed meaning."""
    return bool(_ADAM.search(column.name))


def zero_is_the_event(column: Column) -> bool:
    """Only ADaM's name for the flag, or labels on its values, show that."""
    zero, one = (column.value_labels.get(code, "") for code in "01")
    one_is_censored = _CENSORED_LABEL.search(one) and not _NEGATED.search(one)
    return is_adam_flag(column) or bool(_EVENT_LABEL.match(zero) or one_is_censored)


def may_be_a_flag(column: Column) -> bool:
    """Whether its name suggests that 1 could mean no event."""
    return bool(_FLAG.search(column.name)) and not _NEGATED.search(column.name)


def both_readings(column: Column, ones: Floats) -> tuple[str, list[Remedy]]:
    """The advice and the remedies for a flag that may run either way, favouring neither.

    `ones` is 1, 0 or NaN for each of its rows.
    """
    codes, levels = column.levels()
    parts, remedies = [], []
    for meaning in (0, 1):
        if own := [levels[k] for k in np.unique(codes[ones == meaning])]:
            events = counted(int((ones == meaning).sum()), "event")
            values = [*map(column.as_value, own)]
            keys = {
                "event": column.name,
                "event_value": values if own[1:] else values[0],
                "censor": None,
            }
            remedies.append(Remedy(f"{column.held(own)} is the event ({events})", analysis=keys))
            parts.append(f"{remedies[-1]} ({events})")
    return f"Say which is the event: {', or '.join(parts)}.", remedies


def either_way(column: Column, ones: Floats, taken: int) -> list[Doubt]:
    """`taken` is the code that was taken as the event."""
    readings, remedies = both_readings(column, ones)
    if len(remedies) < 2:
        return []
    text = (
        f"Column {quoted(column.name)} could run either way, and {taken} was taken as the event. "
        f"If that is wrong, the outcome is reversed. {readings}"
    )
    return [Doubt(text, remedies)]


def doubtful_statuses(
    column: Column, status: Floats, key: str, others: Iterable[Column]
) -> list[Doubt]:
    """For an event, or a response, whose values were named. Every other value was taken as none."""
    codes, levels = column.levels()
    chosen, rest = ([levels[k] for k in np.unique(codes[status == each])] for each in (1, 0))
    unknown = _unknown(column, rest, key)
    outlying = number_codes(np.array([*map(number_in, levels), np.nan])[codes])
    coded = [level for level in rest if number_in(level) in outlying]
    unclear = [] if key == "response" else _unclear(column, [k for k in rest if k not in unknown])
    doubts = []
    if key == "event":
        doubts = _against_adam(column, chosen, rest) or _reversed(column, chosen, rest)
    if not (unknown or coded or unclear):
        return doubts
    remedies = [without_words(column, unknown, others)] if unknown and column.words else []
    remedies += [
        without_codes(column, [k], others) for k in coded or ([] if column.words else unknown)
    ]
    advice = []
    if remedies:
        doubted = listed([column.held([level]) for level in (*unknown, *coded)], joint="or")
        advice.append(f"If {doubted} means that the outcome is not known, add {listed(remedies)}.")
    if unclear:
        recipe = {column.name: {"column": column.name, "groups": {"Censored": unclear}}}
        advice.append(
            f"If {column.held(unclear)} should count as an event, add it to event_value; if it is "
            f"rightly censored, say so with derive = {toml_value(recipe)} in [data]."
        )
    taken = "censored" if key == "event" else "no response"
    text = (
        f"In column {quoted(column.name)}, these were all taken as {taken}: "
        f"{with_counts(column, rest)}."
    )
    return [*doubts, Doubt(" ".join([text, *advice]), remedies)]


def _unknown(column: Column, rest: list[str], key: str) -> list[str]:
    """Those that say that the outcome is not known. Unknown is a usual category of response."""
    levels = column.levels()[1]
    results = notation.dashes_as_results(levels)
    found = [k for k in rest if notation.is_placeholder(column.shown(k)) and k not in results]
    if key == "response" or "+" in levels:
        return [level for level in found if level in notation.placeholders_among(levels)]
    return found


def _unclear(column: Column, rest: list[str]) -> list[str]:
    """One other value is the event's opposite. Of several, each must say that it is no event."""
    words = [level for level in rest if np.isnan(number_in(column.shown(level)))]
    if len({folded(level) for level in rest}) < 2:
        return []
    return [level for level in words if not _is_plainly_censored(column.shown(level))]


def _is_plainly_censored(status: str) -> bool:
    if _DEATH.search(status) or _NEGATED.search(status):
        return False
    if _WORSE.search(status) and not _SPARED.search(status):
        return False
    return bool(_CENSORED.search(status))


def _against_adam(column: Column, chosen: Sequence[str], rest: Sequence[str]) -> list[Doubt]:
    if not (is_adam_flag(column) and chosen and "0" in rest):
        return []
    keys = {"censor": column.name, "event": None, "event_value": None}
    remedy = Remedy("Take 0 as the event", analysis=keys)
    text = (
        f"Column {quoted(column.name)} is named as ADaM's censoring flag, in which "
        f"{with_counts(column, ['0'])} is the event, but event_value makes it "
        f"{with_counts(column, chosen)}. If it follows ADaM, the outcome is reversed: set {remedy} "
        "in place of event and event_value."
    )
    return [Doubt(text, [remedy])]


def _reversed(column: Column, chosen: Sequence[str], rest: Sequence[str]) -> list[Doubt]:
    def is_event_free(level: str) -> bool:
        return bool(_EVENT_FREE.fullmatch(re.sub(r"^\d+:", "", column.shown(level))))

    if not (chosen and rest and all(map(is_event_free, chosen))):
        return []
    return [
        Doubt(
            f"In column {quoted(column.name)}, event_value makes {column.held(list(chosen))} the "
            f"event, which may reverse the outcome. The others are {with_counts(column, rest)}."
        )
    ]
