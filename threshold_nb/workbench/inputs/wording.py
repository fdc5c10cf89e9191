"""Messages are written for a plan file. Here they are put in the words of the form."""

import re
from collections.abc import Mapping

from pydantic.fields import FieldInfo

from threshold_nb.data.keys import DataFiles

_UNFINISHED = re.compile(r"^The key \w+ is missing|^Give one of|Say which|no data yet")
_QUOTED = r'("[^"]*")'
_PHRASES = {
    r",? as in [\[{].*?[\]}]+(?=[.;] |\.$|$)": "",
    r"\btrue (if|to)\b": r"Tick this \1",
    r"\bfalse if\b": "Untick this if",
    r" (in \[data\]|(to|in) the data's keys)": " under Data",
    r"\b([Ww]iden|with|that file's|the file's) where\b": r"\1 the filters",
    r",? under derive\b": " under Data",
    r"^where\b": "A filter",
    r"(?:set|add) derive = .*?(?:use that column|time = \S+?(?: and no start)?)(?=\.(?: |$))": (
        "add a new column under Data, and choose that"
    ),
    r"\b([Ss]et) id\b(?! =)": r"\1 “Subject identifier”",
    r"\b([Ww]ith) resamples = 0": r"\1 no resamples",
    r"Say which is the (\w+): \w+_value = (.*), or a list of several": (
        r"Say which count as the \1: one or several of \2"
    ),
    r"\bno start\b": "no “Entry time”",
    r"\bdistinct = true\b": "“One row a subject”",
    r"\btranspose = true\b": "“Subjects in columns”",
    r"\bderive = \{.*?\} \}+( \})?": "a new column",
    r"\bwhere = \{ (\S+) = .*?\}( \})?": r"a filter on \1",
}


def label_of(key: str, field: FieldInfo) -> str:
    return field.title or key.replace("_", " ").capitalize()


def is_unfinished(message: str) -> bool:
    """Whether it only says that something is still to be chosen."""
    return bool(_UNFINISHED.search(message))


def in_words(message: str, fields: Mapping[str, FieldInfo], beside: str | None = None) -> str:
    """`beside` is the key at whose control it stands, which then needs no naming."""
    labels = {
        key: label_of(key, each) for key, each in {**DataFiles.model_fields, **fields}.items()
    }
    if asked := re.match(r"The key (\w+) is missing|Give one of (\w+)", message):
        key = asked[1] or asked[2]
        return "This is needed." if beside else f"Choose “{labels.get(key, key)}”."
    if (
        wrong := re.match(r"(\w+) = .* is not allowed\.( It must[^.]*(?:\.\d+)?\.)?", message)
    ) and wrong[1] in labels:
        how = (
            wrong[2]
            or " Write numbers as in 1000 or 0.5, with a comma and a space between several."
        )
        return f"{'That' if beside else f'The value of “{labels[wrong[1]]}”'} is not allowed.{how}"
    for pattern, phrase in _PHRASES.items():
        message = re.sub(pattern, phrase, message)

    def named(match: re.Match[str]) -> str:
        key, is_set = match[1], bool(match[2])
        if key not in labels or not (is_set or "_" in key):
            return match[0]
        if is_set:
            return "" if key == beside else f"“{labels[key]}”: "
        return f"“{labels[key]}”"

    parts = re.split(_QUOTED, message)  # what is quoted is the user's own
    parts[::2] = (
        re.sub(r"[\[\]]", "", re.sub(r"\b([a-z_]+)\b( = )?", named, each)) for each in parts[::2]
    )
    return "".join(parts)


def sentences(text: str) -> list[str]:
    return [each.strip() for each in re.findall(r'(?:"[^"]*"|[^".?]|[.?](?! |$)|")+[.?]?', text)]
