"""The Python and the plan file for what is on the screen; saving a plan, and loading one."""

from collections.abc import Callable
from html import escape
from pathlib import Path

import ipywidgets as widgets

from threshold_nb.errors import InputError
from threshold_nb.plan.plan import Plan
from threshold_nb.workbench.parts import Status, button, column, named, row, words


class CodePanel:
    def __init__(self, plan: Callable[[], Plan], loaded: Callable[[Plan], str]) -> None:
        self._plan, self._loaded = plan, loaded
        self._ours: set[Path] = set()  # the files that may be saved over
        self.path, self.status = (
            named(widgets.Text("plan.toml"), "plan-path"),
            Status("plan-status"),
        )
        self._python, self._toml = (
            named(widgets.HTML(), "code", name) for name in ("python", "toml")
        )
        actions = button("Save", "save", self.save), button("Load", "load", self.load)
        self.widget = column(
            row(words("Plan file", "label"), self.path, *actions),
            self.status.widget,
            words("In Python", "label"),
            self._python,
            words("As a plan, for threshold-nb report", "label"),
            self._toml,
        )

    def display(self, python: str, toml: str) -> None:
        self._python.value, self._toml.value = (
            f"<pre>{escape(text)}</pre>" for text in (python, toml)
        )
        self.status.say()

    def save(self) -> None:
        with self.status.catching():
            plan, path = self._plan(), self._file()
            unknown = path.exists() and path not in self._ours
            self._ours.add(path)
            if unknown:
                self.status.say(f"{path.name} exists. Click Save again to replace it.", "error")
                return
            plan.save(path)
            no_data = "" if plan.data else " The data are in memory, so it has no [data] table."
            self.status.say(f"Saved as {path}.{no_data}")

    def load(self) -> None:
        with self.status.catching():
            path = self._file()
            problem = self._loaded(Plan.load(path))
            self.status.say(f"Loaded {path}. {problem}", "error" if problem else "note")

    def _file(self) -> Path:
        path = Path(self.path.value.strip()).absolute()
        if path.suffix.lower() != ".toml":  # so that Save can never land on the data
            raise InputError('A plan file\'s name ends in .toml, as in "plan.toml".')
        return path
