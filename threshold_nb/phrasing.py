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
    plain = " ".join(str(text).splitlines())
    return f'"{plain[:77]}..."' if len(plain) > 80 else f'"{plain}"'


def listed(items: Sequence[object], most: int = 8, joint: str = "and") -> str:
    """As in `1, 2 and 3`, or `1, 2 and 40 more`."""
    words = [str(item) for item in items[:most]]
    if len(items) > most:
        words.append(f"{len(items) - most:,} more")
    return f" {joint} ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def rows_named(rows: Sequence[int]) -> str:
    """Rows are counted from 1, below the header. See also `naming_rows`."""
    numbers = listed([row + 1 for row in sorted(rows)], 5)
    return _ROWS.get().format(rows="rows" if len(rows) > 1 else "row", numbers=numbers)


@contextmanager
def naming_rows(wording: str) -> Iterator[None]:
    """Messages that are made meanwhile name rows so. It may hold {rows} and {numbers}."""
    token = _ROWS.set(wording)
    try:
        yield
    finally:
        _ROWS.reset(token)


def folded(text: str) -> str:
    """Without the letter case, spacing and letter width that people vary."""
    return " ".join(normalize("NFKC", text).split()).casefold()


def toml_pairs(table: Mapping[str, Any]) -> list[str]:
    """Each key with its value, as it would stand in a plan."""
    keys = (key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else toml_value(key) for key in table)
    return [f"{key} = {toml_value(each)}" for key, each in zip(keys, table.values(), strict=True)]


def toml_value(value: Any) -> str:
    if isinstance(value, Mapping):
        return f"{{ {', '.join(toml_pairs(value))} }}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(toml_value, value))}]"
    return tomli_w.dumps({"v": value}).removeprefix("v = ").rstrip("\n")


def nearest(name: str, known: Iterable[str]) -> str:
    """A sentence that suggests the nearest known name, or nothing."""
    by_fold = {folded(each): each for each in known}
    close = get_close_matches(folded(name), by_fold, n=1)
    return f" Did you mean {quoted(by_fold[close[0]])}?" if close else ""


def capitalised(text: str) -> str:
    """With only its first letter changed."""
    return text[:1].upper() + text[1:]
