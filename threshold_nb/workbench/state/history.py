"""Every edit to the work, as steps that can be taken back one at a time."""

from typing import Any

from threshold_nb.workbench.state.drafts import Keys

MOST_STEPS = 100
_ABSENT = object()


class History:
    """The steps to undo and to redo.

    A step has its action's name, the page where it was taken, and what it changed: before and
    after.
    """

    def __init__(self) -> None:
        self.undos: list[Keys] = []
        self.redos: list[Keys] = []
        self.action = ""  # the name of the step that is being taken
        self._last: Keys = {}

    def start_from(self, forms: Keys) -> None:
        """Take the forms as they are now, so that what has changed since is not counted an edit."""
        self._last = forms
        self.action = ""

    def record(self, forms: Keys, page: str) -> None:
        """Add a step if the forms have been edited on this page. That ends any redoing."""
        if _entered(forms) != _entered(self._last):
            step = _step(self.action or "the last edit", self._last, forms) | {"page": page}
            self.undos = [*self.undos, step][-MOST_STEPS:]
            self.redos = []
        self.start_from(forms)

    def take_back(self, forms: Keys, again: bool) -> tuple[Keys, str]:
        """The forms without the last step, or with it `again`; and the page where it was taken."""
        steps, opposite = (self.redos, self.undos) if again else (self.undos, self.redos)
        step = steps.pop()
        opposite.append(step | {"before": step["after"], "after": step["before"]})
        earlier = reverted(forms, step["before"], step["after"])
        return earlier | {"current": step["before"]["current"]}, step.get("page", "")


def _entered(forms: Keys) -> Any:
    return _without_blanks({name: part for name, part in forms.items() if name != "current"})


def _without_blanks(keys: Any) -> Any:
    if not isinstance(keys, dict):
        return keys
    return {key: _without_blanks(value) for key, value in keys.items() if value is not None}


def _step(action: str, before: Keys, after: Keys) -> Keys:
    was, has = _differences(before, after)
    return {
        "action": action,
        "before": was | {"current": before["current"]},
        "after": has | {"current": after["current"]},
    }


def _differences(before: Any, after: Any) -> tuple[Any, Any]:
    """The parts of `before` and of `after` that differ.

    Where keys come or go, None stands for each unchanged key, which keeps their order.
    """
    if not (isinstance(before, dict) and isinstance(after, dict)):
        return before, after
    was = dict(before)
    has = dict(after)
    for key in before.keys() & after.keys():
        if before[key] != after[key]:
            was[key], has[key] = _differences(before[key], after[key])
        elif list(before) == list(after):
            del was[key], has[key]
        else:
            was[key] = has[key] = None
    return was, has


def reverted(now: Any, before: Any, after: Any) -> Any:
    """`now`, but with whatever differs between `before` and `after` as it was before."""
    if before == after:
        return now
    if not all(isinstance(version, dict) for version in (now, before, after)):
        return before
    order = (*now, *before) if list(before) == list(after) else (*before, *now)
    parts = {
        key: reverted(*(version.get(key, _ABSENT) for version in (now, before, after)))
        for key in order
    }
    return {key: part for key, part in parts.items() if part is not _ABSENT}


def from_format_1(work: Keys) -> Keys:
    """Kept work of format 1, as format 2 has it.

    Its steps held whole forms, and left out the edits between them. Those become steps too.
    """

    def forms_of(snapshot: Keys) -> Keys:
        analyses = {
            key: {name: part for name, part in entry.items() if name != "in full"}
            for key, entry in snapshot["analyses"].items()
        }
        names = ("data", "current", "study", "style", "output", "power")
        return {name: snapshot[name] for name in names} | {"analyses": analyses}

    def chain(steps: list[Keys]) -> list[Keys]:
        later = forms_of(work)
        chained = []
        for step in reversed(steps):
            before = forms_of(step["before"])
            after = forms_of(step["after"])
            if _entered(after) != _entered(later):
                chained.append(_step("the edits since then", after, later))
            chained.append(_step(step["action"], before, after))
            later = before
        return chained[::-1]

    in_full = [key for key, entry in work["analyses"].items() if entry["in full"]]
    power = dict(work["power"])
    return forms_of(work) | {
        "in full": in_full,
        "simulated": power.pop("ran", None),
        "power": power,
        "built": work["built"],
        "saved": work["saved"],
        "undos": chain(work["undos"]),
        "redos": chain(work["redos"]),
    }
