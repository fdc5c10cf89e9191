"""What a sentence calls a time to an event."""

import re

from threshold_nb.data.columns.column import Column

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
# Words that say how long, but not until what.
_PLAIN = re.compile(
    r"(time|day|week|month|year)s?|t|y|aval|analysis|value|stop|tstop|end|follow(ed)?|up|fu|futime|in"
    r"|duration|length|of|total|\d+"
)


def endpoint_name(parameter: str | None, time: Column, event: Column) -> str | None:
    """From ADaM's parameter, the time's label or the event's. None if they name nothing."""
    words = [word for word in _words(parameter or time.label) if not _PLAIN.fullmatch(word)]
    if len(words) == 1 and words[0] in _ABBREVIATIONS:
        return _ABBREVIATIONS[words[0]]
    if parameter or (words and time.label != time.name):
        return parameter or time.label
    if (happened := _EVENTS.get(" ".join(_words(event.label)))) is not None:
        return f"time to {happened}"
    return time.label if words else None


def usual_endpoint(name: str) -> str | None:
    """Which of the usual endpoints a name stands for, if just one."""
    words = f" {' '.join(_words(name))} ".replace(" time to death ", " os ")
    found = [
        short
        for short, long in _ABBREVIATIONS.items()
        if f" {short} " in words or f" {' '.join(_words(long))} " in words
    ]
    return found[0] if len(found) == 1 else None


def _words(label: str) -> list[str]:
    return re.findall(r"[^\W_]+", label.casefold())
