"""The Python and the plan file for what is on the screen; saving a plan, and loading one."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from threshold_nb.errors import InputError
from threshold_nb.plan.paths import absolute, expanded, here
from threshold_nb.plan.plan import Plan
from threshold_nb.workbench.data.files import files_here
from threshold_nb.workbench.inputs.controls import Pick
from threshold_nb.workbench.pages.code import python_for
from threshold_nb.workbench.pages.report_panel import output_of
from threshold_nb.workbench.parts import Status, button, column, named, row, show, words
from threshold_nb.workbench.shelf import Shelf
from threshold_nb.workbench.state.keeping import digest_of
from threshold_nb.workbench.state.work import Work
from threshold_nb.workbench.wording import in_words


class CodePanel:
    """The Code page. `load` is given a plan that the user has opened."""

    def __init__(
        self, work: Work, load: Callable[[Plan], None], changed: Callable[[], None]
    ) -> None:
        self._work = work
        self._load = load
        self._changed = changed
        self._ours: dict[Path, bytes] = {}  # what was saved here, and so may be saved over
        self._replace = button("Replace it", "replace-plan", lambda: self.save(replace=True))
        self.path = Pick("Plan file", "plan-path", lambda _: show(self._replace, False), free=True)
        show(self._replace, False)
        self.path.set("plan.toml")
        self.status = Status("plan-status")
        self.python = Shelf("code", "python")
        self.toml = Shelf("code", "toml")
        actions = row(
            button("Save the plan", "save", self.save), button("Load it", "load", self.load)
        )
        left = column(self.path, actions, self.status.widget, row(self._replace))
        right = column(
            words("This analysis in Python", "label"),
            self.python,
            words("The plan, for threshold-nb report", "label"),
            self.toml,
        )
        self.widget = named(row(named(left, "left"), named(right, "right")), "split")

    def refresh(self) -> None:
        """Show the Python and the plan, or a comment on why there is none yet."""
        work = self._work
        plan = None
        shared = None
        try:
            plan = work.plan()
            toml = plan._text(here)
        except InputError as error:
            toml = f"# {in_words(error.message)}"
        with suppress(InputError):
            shared = work.shared()
        python = "# This analysis is not ready yet."
        loaded = work.entry.source.loaded
        if work.entry.analysis and loaded:
            python = python_for(work.entry.analysis, loaded, plan, shared, output_of(work))
        self.python.hold([python])
        self.toml.hold([toml])
        self.path.offer(files_here((".toml",)))

    def save(self, replace: bool = False) -> None:
        """Write the plan. Without `replace`, it asks before it writes over another's file."""
        show(self._replace, False)
        with self.status.catching():
            plan = self._work.plan()
            path = self._file()
            if not replace and path.is_file() and path.read_bytes() != self._ours.get(path):
                what = "has been changed since it was saved" if path in self._ours else "exists"
                self.status.say(f"{path.name} {what}. Give another name, or replace it.", "warning")
                show(self._replace, True)
                return
            plan.save(path)
            self._ours[path] = path.read_bytes()
            self._work.saved[here(absolute(str(path)))] = digest_of(Plan.load(path))
            self._changed()
            no_data = "" if plan.data else " The data are in memory, so it names no file."
            self.status.say(f"Saved as {here(str(path))}.{no_data}")

    def load(self) -> None:
        """Put the plan in the named file in place of the work."""
        with self.status.catching():
            self._load(Plan.load(self._file()))

    def _file(self) -> Path:
        path = expanded(self.path.value or "").absolute()
        if path.suffix.lower() != ".toml":  # so that Save can never land on the data
            raise InputError('A plan file\'s name ends in .toml, as in "plan.toml".')
        return path
