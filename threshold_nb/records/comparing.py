"""Differences between two sets of named values."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

RELATIVE = 1e-6
ABSOLUTE = 1e-12
ABSENT: Any = type("Absent", (), {"__repr__": lambda self: "absent"})()


@dataclass(frozen=True, repr=False)
class Change:
    """A value that differs. It is `ABSENT` on a side that has no such name."""

    what: str
    before: Any
    after: Any
    is_count: bool = False  # `after` is how many, and there is no `before`

    def __repr__(self) -> str:
        before, after = before_and_after(self)
        return f"{self.what}: {after}" if self.is_count else f"{self.what}: {before} -> {after}"


def before_and_after(change: Change) -> tuple[str, str]:
    """A change's two values as text, with enough digits to tell them apart."""
    if change.is_count:
        return "", f"{change.after:,}"
    digits = 12 if _shown(change.before, 4) == _shown(change.after, 4) else 4
    return _shown(change.before, digits), _shown(change.after, digits)


def _shown(value: Any, digits: int) -> str:
    if value is ABSENT or isinstance(value, float):
        return "absent" if value is ABSENT else f"{value:.{digits}g}"
    return json.dumps(value, ensure_ascii=False, default=str)


def is_number(value: Any) -> bool:
    """Whether it is an int or a float. True and False count as numbers."""
    return isinstance(value, int | float)


def changes(
    before: Mapping[str, Any], after: Mapping[str, Any], exact: bool = True
) -> list[Change]:
    """Each name whose values differ. Unless `exact`, numbers within the tolerances do not."""
    pairs = ((key, before.get(key, ABSENT), after.get(key, ABSENT)) for key in {**before, **after})
    return [Change(key, a, b) for key, a, b in pairs if a != b and (exact or not _close(a, b))]


def _close(a: Any, b: Any) -> bool:
    return is_number(a) and is_number(b) and math.isclose(a, b, rel_tol=RELATIVE, abs_tol=ABSOLUTE)
