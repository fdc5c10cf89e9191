"""Pieces of the messages that name columns, rows and values."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from difflib import get_close_matches
from typing import Any
from unicodedata import normalize

import tomli_w

_ROWS = ContextVar("rows", default="{rows} {numbers}")


def quoted(text: object) -> str:
    """A value in double quotes, on one line, and cut to 80 characters."""
    plain = " ".join(str(text).splitlines())
    return f'"{plain[:77]}..."' if len(plain) > 80 else f'"{plain}"'


def listed(items: Sequence[object], most: int = 8, joint: str = "and") -> str:
    """Items in a sentence, as in `1, 2 and 3`; beyond the first `most`, `1, 2 and 40 more`."""
    words = [str(item) for item in items[:most]]
    if len(items) > most:
        words.append(f"{len(items) - most:,} more")
    return f" {joint} ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def counted(number: int, noun: str) -> str:
    """A number with its noun, as in `1 row` and `1,200 rows`. The plural always adds an s."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def with_unit(number: str, unit: str) -> str:
    """As in `2 months` and `1 month`. A unit that is not known to be a plural is left alone."""
    if number == "1" and unit in ("days", "weeks", "months", "years", "points"):
        unit = unit.removesuffix("s")
    return f"{number} {unit}".rstrip()


def rows_named(rows: Sequence[int]) -> str:
    """Positions from 0 as a message names them, counting from 1: `rows 3 and 8`.

    `naming_rows` changes the wording.
    """
    numbers = listed([row + 1 for row in sorted(rows)], 5)
    return _ROWS.get().format(rows="rows" if len(rows) > 1 else "row", numbers=numbers)


@contextmanager
def naming_rows(wording: str) -> Iterator[None]:
    """Make `rows_named` use this wording within the block. It may hold {rows} and {numbers}."""
    token = _ROWS.set(wording)
    try:
        yield
    finally:
        _ROWS.reset(token)


def folded(text: str) -> str:
    """Text for comparing, without the letter case, spacing and letter width that people vary."""
    return " ".join(normalize("NFKC", text).split()).casefold()


def toml_pairs(table: Mapping[str, Any]) -> list[str]:
    """Each key with its value, as it would stand in a plan."""
    keys = (key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else toml_value(key) for key in table)
    return [f"{key} = {toml_value(value)}" for key, value in zip(keys, table.values(), strict=True)]


def toml_value(value: Any) -> str:
    """A value as TOML on one line, with any table inline."""
    if isinstance(value, Mapping):
        return f"{{ {', '.join(toml_pairs(value))} }}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(toml_value, value))}]"
    return tomli_w.dumps({"v": value}).removeprefix("v = ").rstrip("\n")


def nearest(name: str, known: Iterable[str]) -> str:
    """A sentence that suggests the nearest known name, or nothing."""
    by_fold = {folded(spelling): spelling for spelling in known}
    close = get_close_matches(folded(name), by_fold, n=1)
    return f" Did you mean {quoted(by_fold[close[0]])}?" if close else ""


def capitalised(text: str) -> str:
    """The text with a capital first letter. Unlike `str.capitalize`, it leaves the rest alone."""
    return text[:1].upper() + text[1:]
