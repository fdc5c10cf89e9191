"""A plan as TOML, with a line for each key."""

import re
from collections.abc import Mapping
from typing import Any

import tomli_w


def plan_text(tables: Mapping[str, Any]) -> str:
    lines = [f"format = {tables['format']}"]
    for name, content in list(tables.items())[1:]:
        for keys in content if name == "analysis" else [content]:
            lines += ["", f"[[{name}]]" if name == "analysis" else f"[{name}]", *_pairs(keys)]
    return "\n".join(lines) + "\n"


def _pairs(table: Mapping[str, Any]) -> list[str]:
    keys = (key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else toml_value(key) for key in table)
    return [f"{key} = {toml_value(each)}" for key, each in zip(keys, table.values(), strict=True)]


def toml_value(value: Any) -> str:
    if isinstance(value, Mapping):
        return f"{{ {', '.join(_pairs(value))} }}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(toml_value, value))}]"
    return tomli_w.dumps({"v": value}).removeprefix("v = ").rstrip("\n")
