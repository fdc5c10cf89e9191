"""`--set KEY=VALUE`: changes to a plan from the command line."""

import tomllib
from collections.abc import Sequence
from copy import deepcopy
from pathlib import Path
from typing import Any

from threshold_nb.analyses.registry import method_named
from threshold_nb.data.wording import quoted
from threshold_nb.errors import InputError
from threshold_nb.plan.paths import absolute, with_paths
from threshold_nb.plan.plan import Plan, read_tables

_TEXT_KEYS = {
    "path",
    "id",
    "title",
    "unit",
    "protocol",
    "sponsor",
    "population",
    "author",
    "prefix",
}


def load_with(path: Path, changes: Sequence[str]) -> Plan:
    tables = read_tables(path)
    for change in changes:
        key, equals, text = change.partition("=")
        *parents, last = keys = _dotted(key)
        if not (equals and parents and all(keys)):
            raise InputError(
                f"--set {quoted(change)} is not TABLE.KEY=VALUE. Write it as in "
                "analysis.ties=breslow or data.path=cut2.csv."
            )
        value = _value(text, last)
        if "where" not in parents:
            value = with_paths({last: value}, lambda each: _located(each, path.parent))[last]
        for table in _targets(tables, keys, change):
            table[last] = deepcopy(value)
    return Plan._from_tables(tables)


def _dotted(key: str) -> list[str]:
    """As TOML reads a key, so that a column's name may be quoted."""
    try:
        nested, keys = tomllib.loads(f"{key} = 0"), []
    except ValueError:
        return key.strip().split(".")
    while isinstance(nested, dict):
        key, nested = nested.popitem()
        keys.append(key)
    return keys


def _value(text: str, key: str) -> Any:
    """A TOML value; anything else is text, which spares the shell a second pair of quotes."""
    try:
        value = tomllib.loads(f"value = {text}")["value"]
    except ValueError:
        return text
    return text if key in _TEXT_KEYS and not isinstance(value, str) else value


def _located(path: str, folder: Path) -> str:
    """Beside the plan, as in the plan itself; or from here, as a shell completes it."""
    beside, here = absolute(path, folder), absolute(path)
    if beside != here and Path(beside).exists() and Path(here).exists():
        raise InputError(f'{quoted(path)} could be "{beside}" or "{here}". Give the whole path.')
    return here if Path(here).exists() else beside


def _targets(tables: dict[str, Any], keys: list[str], change: str) -> list[dict[str, Any]]:
    found, path = [tables], keys[:-1]
    if keys[0] == "analysis":
        entries = tables.get("analysis", [])
        found, path = entries if isinstance(entries, list) else [entries], path[1:]
        found = [entry for entry in found if isinstance(entry, dict)]
        if keys[1].isdecimal():
            if not (path and 1 <= int(keys[1]) <= len(found)):
                raise InputError(
                    f"--set {quoted(change)} names no key of an analysis. They are numbered from 1 "
                    f"to {len(found)}, as in analysis.1.ties=breslow."
                )
            found, path = [found[int(keys[1]) - 1]], path[1:]
        else:  # if no method has the key, all get it, and the first says what is wrong
            found = [
                e for e in found if keys[1] in method_named(e.get("method")).model_fields
            ] or found
    for key in path:
        found = [table.setdefault(key, {}) for table in found]
        if not all(isinstance(table, dict) for table in found):
            raise InputError(f"--set {quoted(change)}: {key} is not a table. Set it as a whole.")
    return found
