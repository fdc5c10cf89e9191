"""Dotted keys, by which `--set` and `for_each` name a part of a plan."""

import re
import tomllib
from collections.abc import Sequence
from typing import Any

from threshold_nb.analyses.registry import method_named
from threshold_nb.errors import InputError

MOST_PARTS = 32  # of a dotted key; the parser's memory grows with their square
_PART = r"""(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+\.[ \t]*+"""
_LONG_KEY = re.compile(rf"(?:^|[\[{{,])[ \t]*+(?:{_PART}){{{MOST_PARTS}}}", re.MULTILINE)


def parsed_toml(text: str) -> dict[str, Any]:
    """The tables in TOML text. A key with so many parts as to fill the memory is refused."""
    if _LONG_KEY.search(text):
        raise InputError(f"A key has more than {MOST_PARTS} parts, the limit. Check its dots.")
    return tomllib.loads(text)


def dotted(key: str) -> list[str]:
    """A dotted key's parts, as TOML reads them, so that a column's name may be quoted."""
    try:
        nested = parsed_toml(f"{key} = 0")
    except ValueError:
        return key.strip().split(".", MOST_PARTS)
    keys = []
    while isinstance(nested, dict):
        key, nested = nested.popitem()
        keys.append(key)
    return keys


def targets(tables: dict[str, Any], keys: Sequence[str], asker: str) -> list[dict[str, Any]]:
    """The tables in which the last of these keys is to be set, made if they are absent.

    `asker` names the `--set` or the `for_each` entry, for a refusal.
    """
    chosen = [tables]
    path = keys[:-1]
    if keys[0] == "analysis":
        entries = tables.get("analysis", [])
        chosen = entries if isinstance(entries, list) else [entries]
        path = path[1:]
        chosen = [entry for entry in chosen if isinstance(entry, dict)]
        if keys[1].isdecimal():
            if not (path and 1 <= int(keys[1]) <= len(chosen)):
                raise InputError(
                    f"{asker} names no key of an analysis. They are numbered from 1 "
                    f"to {len(chosen)}, as in analysis.1.ties=breslow."
                )
            chosen = [chosen[int(keys[1]) - 1]]
            path = path[1:]
        else:  # if no method has the key, all get it, and the first says what is wrong
            chosen = [entry for entry in chosen if _takes(entry, keys[1])] or chosen
    for key in path:
        chosen = [table.setdefault(key, {}) for table in chosen]
        if not all(isinstance(table, dict) for table in chosen):
            raise InputError(f"{asker}: {key} is not a table. Set it as a whole.")
    return chosen


def _takes(entry: dict[str, Any], key: str) -> bool:
    """A confirmation has from its discovery every key but those that it gives itself."""
    if "confirms" in entry:
        return key in entry and key != "data"
    return key in method_named(entry.get("method")).analysis.model_fields
