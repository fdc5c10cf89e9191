"""`--set KEY=VALUE`: changes to a plan from the command line."""

from collections.abc import Sequence
from copy import deepcopy
from itertools import product
from pathlib import Path
from typing import Any

from threshold_nb.errors import InputError
from threshold_nb.phrasing import quoted
from threshold_nb.plan.for_each import overlap, varied
from threshold_nb.plan.keys import dotted, parsed_toml, targets
from threshold_nb.plan.paths import VERBATIM, absolute, with_paths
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
    """The plan in a file, with each `TABLE.KEY=VALUE` applied.

    An empty value removes the key, except in `where`, in which it stands for a missing value.
    """
    tables = read_tables(path)
    changed = {}
    for change in changes:
        key, equals, text = change.partition("=")
        keys = dotted(key)
        *parents, last = keys
        if not (equals and parents and all(keys)):
            raise InputError(
                f"--set {quoted(change)} is not TABLE.KEY=VALUE. Write it as in "
                "analysis.ties=breslow or data.path=cut2.csv."
            )
        value = _value(text, last)
        if not VERBATIM & set(parents):
            value = with_paths({last: value}, lambda given: _located(given, path.parent))[last]
        for table in targets(tables, keys, f"--set {quoted(change)}"):
            if text or "where" in parents:
                table[last] = deepcopy(value)
            else:
                table.pop(last, None)
        changed[tuple(keys)] = change
    plan = Plan._from_tables(tables)
    for set_keys, varied_keys in product(changed, varied(plan.for_each)):
        if overlap(set_keys, varied_keys):
            raise InputError(
                f"--set {quoted(changed[set_keys])} would be undone by for_each, which sets that "
                "key too. Change for_each instead."
            )
    return plan


def _value(text: str, key: str) -> Any:
    """A TOML value; anything else is text, which spares the shell a second pair of quotes."""
    try:
        value = parsed_toml(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        return text
    return text if key in _TEXT_KEYS and not isinstance(value, str) else value


def _located(path: str, folder: Path) -> str:
    """Beside the plan, as in the plan itself; or from here, as a shell completes it."""
    beside = absolute(path, folder)
    here = absolute(path)
    if beside != here and Path(beside).exists() and Path(here).exists():
        raise InputError(f'{quoted(path)} could be "{beside}" or "{here}". Give the whole path.')
    return here if Path(here).exists() else beside
