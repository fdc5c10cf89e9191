"""A plan as TOML, with a line for each key."""

from collections.abc import Mapping
from typing import Any

from threshold_nb.phrasing import toml_pairs


def plan_text(tables: Mapping[str, Any]) -> str:
    lines = [f"format = {tables['format']}"]
    for name, content in list(tables.items())[1:]:
        for keys in content if name == "analysis" else [content]:
            lines += ["", f"[[{name}]]" if name == "analysis" else f"[{name}]", *toml_pairs(keys)]
    return "\n".join(lines) + "\n"
