"""The file in which a workbench keeps every edit. It holds settings, and no subject's row."""

import hashlib
import json
import os
from itertools import count
from pathlib import Path
from typing import Any

from threshold_nb.errors import InputError
from threshold_nb.phrasing import quoted
from threshold_nb.plan.paths import here
from threshold_nb.plan.plan import Plan
from threshold_nb.workbench.state.drafts import Keys
from threshold_nb.workbench.state.history import from_format_1
from threshold_nb.workbench.state.work import Work

_MARK = "threshold-nb workbench"
FORMAT = 2


def usual_place(opened_on: str) -> Path | None:
    """A file for kept work, beside the notebook and named after it; None outside a notebook."""
    notebook = os.getenv("JPY_SESSION_NAME")
    if not notebook or not Path(notebook).name.endswith(".ipynb"):
        return None
    tag = hashlib.sha256(opened_on.encode(errors="replace")).hexdigest()[:6]
    return Path(f"{Path(notebook).stem}-workbench-{tag}.json")


def digest_of(plan: Plan | None) -> str:
    """The SHA-256 of the plan as it would be saved in this folder, or of nothing for None."""
    return hashlib.sha256((plan._text(here) if plan else "").encode(errors="replace")).hexdigest()


def _work_in(kept: Keys) -> Keys:
    return from_format_1(kept["work"]) if kept[_MARK] == 1 else dict(kept["work"])


class StateFile:
    """The file of kept work. Other work that is found there is moved aside, and never lost."""

    def __init__(self, path: Path, name: str, plan: str | None) -> None:
        """Only work that was begun on the same data or plan, by its `name`, is taken up.

        `plan` is the plan's digest, or None if it has a mistake, and then any will do.
        """
        self.path = path.absolute()
        self._name = name
        self._plan = plan
        self.aside: Path | None = None  # other work that was found there, and has been moved
        self._known: bytes | None = None  # as it was last read or written here
        self._before = b""  # what the work was when it was last looked at

    def restore(self, work: Work) -> tuple[bool, str]:
        """Whether there was work to go on with; and if some was put aside, why."""
        content = self._content()
        if content is None:
            return False, ""
        try:
            kept = json.loads(content)
            version = kept[_MARK]
        except (ValueError, KeyError, TypeError, RecursionError):
            if _MARK.encode() not in content[:100]:
                raise InputError(
                    f"{quoted(self.path.name)} is not a workbench's file. Give state another name."
                ) from None
            return False, f"The kept work cannot be read, and is now in {self._put_aside()}."
        if version not in (1, FORMAT):
            raise InputError(
                f"{quoted(self.path.name)} was kept by a later release. Upgrade threshold-nb."
            )
        try:
            plans = (None, kept["plan"], kept["work"]["saved"].get(self._name))
            if kept["opened on"] != self._name or self._plan not in plans:
                self.aside = self.path.with_name(self._put_aside())
                return False, (
                    "This opens afresh, as its plan or data have changed. The earlier work is in "
                    f"{self.aside.name}."
                )
            work.restore(_work_in(kept), self.path.parent)
        except (InputError, LookupError, TypeError, ValueError, AttributeError):
            return False, f"The kept work cannot be read, and is now in {self._put_aside()}."
        self._known = content
        self._plan = self._plan or kept["plan"]
        return True, ""

    def go_back(self, work: Work) -> None:
        """Fill the forms from the work that was put aside, as a step that can be undone."""
        aside = self.aside
        self.aside = None
        if aside is None:
            return
        try:
            work.history.action = "going back to that work"
            kept = json.loads(aside.read_bytes())
            work.restore(_work_in(kept), self.path.parent, forms_only=True)
        except (OSError, LookupError, TypeError, ValueError, AttributeError):
            raise InputError(f"The work in {aside.name} cannot be read.") from None

    def start_from(self, work: Work) -> None:
        """Take the work as it is now, so that nothing is written until it has been changed."""
        self._before = self._encoded(work)

    def keep(self, work: Work) -> str:
        """Write the work if it has changed. Gives a warning for the user, or an empty text."""
        content = self._encoded(work)
        if content == self._before:
            return ""
        warning = ""
        draft = self.path.with_name(f".{self.path.name}.{os.getpid()}")
        try:
            if self._content() not in (None, self._known):
                self.aside = self.path.with_name(self._put_aside())
                warning = (
                    f"Another workbench wrote to {self.path.name}. Its work is in "
                    f"{self.aside.name}."
                )
            draft.write_bytes(content)
            draft.replace(self.path)
        except (OSError, InputError):
            return f"Your edits cannot be kept in {self.path}. Save the plan elsewhere, under Code."
        self._known = self._before = content
        return warning

    def _encoded(self, work: Work) -> bytes:
        kept: dict[str, Any] = {_MARK: FORMAT, "opened on": self._name, "plan": self._plan}
        return json.dumps(
            kept | {"work": work.to_dict(self.path.parent.resolve())}, indent=1
        ).encode()

    def _content(self) -> bytes | None:
        try:
            return self.path.read_bytes()
        except FileNotFoundError:
            return None
        except OSError as error:
            raise InputError(f'"{self.path}" cannot be read: {error.strerror}. Check it.') from None

    def _put_aside(self) -> str:
        names = (self.path.with_suffix(f".earlier-{number}.json") for number in count(1))
        try:
            return self.path.rename(next(name for name in names if not name.exists())).name
        except OSError as error:
            raise InputError(
                f'"{self.path}" cannot be moved: {error.strerror}. Check it.'
            ) from None
