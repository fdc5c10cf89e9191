"""Taking back one change to the work, without losing the edits that were made after it."""

from typing import Any

MOST_STEPS = 10
_ABSENT = object()


def reverted(now: Any, before: Any, after: Any) -> Any:
    """`now`, but with whatever differs between `before` and `after` as it was before."""
    if before == after:
        return now
    if not all(isinstance(each, dict) for each in (now, before, after)):
        return before
    parts = {
        key: reverted(*(each.get(key, _ABSENT) for each in (now, before, after)))
        for key in (*before, *now)
    }
    return {key: part for key, part in parts.items() if part is not _ABSENT}
