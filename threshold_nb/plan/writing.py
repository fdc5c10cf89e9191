"""A plan as TOML, with a line for each key."""

from collections.abc import Mapping
from typing import Any

from threshold_nb.phrasing import toml_pairs

_LONG = (
    "data.stack",
    "analysis.derived_from",
    "analysis.derived_from.trial",
    "analysis.derived_from.sketches",
)


def plan_text(tables: Mapping[str, Any]) -> str:
    """A plan's tables as TOML. `format` must be their first key."""
    lines = [f"format = {tables['format']}"]
    for name, content in list(tables.items())[1:]:
        for keys in content if name == "analysis" else [content]:
            lines += _table(name, keys, is_listed=name == "analysis")
    return "\n".join(lines) + "\n"


def _table(name: str, keys: Mapping[str, Any], is_listed: bool = False) -> list[str]:
    """Those that are too long for a line are written as tables of their own."""
    apart = [key for key in keys if f"{name}.{key}" in _LONG]
    lines = ["", f"[[{name}]]" if is_listed else f"[{name}]"]
    lines += toml_pairs({key: value for key, value in keys.items() if key not in apart})
    return lines + [line for key in apart for line in _table(f"{name}.{key}", keys[key])]
