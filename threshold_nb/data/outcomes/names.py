"""What a sentence calls an endpoint."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from threshold_nb.data.columns.column import Column, Value, text_of
from threshold_nb.phrasing import listed

_ABBREVIATIONS = {
    "os": "overall survival",
    "pfs": "progression-free survival",
    "dfs": "disease-free survival",
    "efs": "event-free survival",
    "rfs": "relapse-free survival",
    "dss": "disease-specific survival",
    "dor": "duration of response",
    "ttp": "time to progression",
}
_EVENTS = {"dead": "death", "died": "death", "deceased": "death", "recur": "recurrence"}
_EVENTS |= {word: word for word in ("death", "relapse", "recurrence", "progression", "infection")}
_YES = {"1", "y", "yes", "true"}
_OF_A_STATUS = re.compile(r"(?i)status|indicator|flag|cens|event|outcome|[=?(]")
# Words that say how long, but not until what.
_PLAIN = re.compile(
    r"(time|day|week|month|year)s?|t|y|aval|analysis|value|stop|tstop|end|follow(ed)?|up|fu|futime|in"
    r"|duration|length|of|total|to|event|c|\d+"
)


@dataclass(frozen=True)
class Parameter:
    """ADaM's name for the endpoint of the rows analysed."""

    name: str
    is_alone: bool  # the data hold no other


def endpoint_name(column: Column, parameter: Parameter | None) -> str:
    """What to call a response or a measurement: its label, ADaM's parameter, or its column."""
    return _stated_name(column, parameter) or column.label


def time_to_event_name(time: Column, event: Column, parameter: Parameter | None) -> str:
    """What to call a time to an event, such as `overall survival` or `time to relapse`.

    If no name is stated, the columns' own names may say what the time is until.
    """
    stated = _stated_name(time, parameter)
    if stated == time.label:
        return time.label
    words = _telling_words(stated or time.label)
    if len(words) == 1 and words[0] in _ABBREVIATIONS:
        return _ABBREVIATIONS[words[0]]
    if stated:
        return stated
    happened = _EVENTS.get(" ".join(_words(event.label)))
    if happened:
        return f"time to {happened}"
    is_labelled = event.label != event.name
    if is_labelled and not _OF_A_STATUS.search(event.label):
        return f"time to {event.label}"
    return time.label if words else "time to event"


def response_name(column: Column, parameter: Parameter | None, counted: Sequence[Value]) -> str:
    """A response's name, with the values that count unless they are a plain yes."""
    name = endpoint_name(column, parameter)
    values = [text_of(value) for value in counted]
    if {value.casefold() for value in values} <= _YES:
        return name
    return f"{name} = {listed([*map(column.shown, values)], 12, 'or')}"


def usual_direction(name: str) -> str | None:
    """Whether the event is "good" or "bad" for the subject; None unless its name makes it
    plain.
    """
    words = " ".join(_telling_words(name))
    if usual_endpoint(name) or words in _EVENTS.values():
        return "bad"
    return "good" if words in ("response", "recovery", "remission", "healing") else None


def _stated_name(column: Column, parameter: Parameter | None) -> str | None:
    """The column's label, or else ADaM's parameter.

    Where the column holds several endpoints, its one label cannot be the name of each.
    """
    is_labelled = column.label != column.name and bool(_telling_words(column.label))
    if is_labelled and (parameter is None or parameter.is_alone):
        return column.label
    return parameter.name if parameter else None


def _telling_words(label: str) -> list[str]:
    return [word for word in _words(label) if not _PLAIN.fullmatch(word)]


def usual_endpoint(name: str) -> str | None:
    """The abbreviation, such as `os`, of the one usual endpoint that a name stands for; or None."""
    words = f" {' '.join(_words(name))} ".replace(" time to death ", " os ")
    matches = [
        short
        for short, long in _ABBREVIATIONS.items()
        if f" {short} " in words or f" {' '.join(_words(long))} " in words
    ]
    return matches[0] if len(matches) == 1 else None


def _words(label: str) -> list[str]:
    return re.findall(r"[^\W_]+", label.casefold())
