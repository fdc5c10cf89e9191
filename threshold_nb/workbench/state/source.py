"""One table of data: the keys that the user has given for it, and what they read."""

from dataclasses import dataclass, field
from pathlib import Path
from uuid import uuid4

from threshold_nb.errors import InputError
from threshold_nb.plan.plan import source_from
from threshold_nb.simulation.demo import demo_trial
from threshold_nb.workbench.state.drafts import Keys, file_keys
from threshold_nb.workbench.state.loaded import Loaded

DEMO = "tnb.demo_trial()"


@dataclass(eq=False)
class Source:
    draft: Keys = field(default_factory=dict)  # with no path, the data are in memory, or are none
    loaded: Loaded | None = None  # the last that could be read, whose columns the lists still offer
    problem: str = ""
    key: str = field(default_factory=lambda: uuid4().hex)  # by which kept work knows it

    @property
    def name(self) -> str:
        if self.draft.get("path"):
            return Path(self.draft["path"]).name
        return (
            "No data" if self.loaded is None else "Demo trial" if self.is_demo else "Data in memory"
        )

    @property
    def is_demo(self) -> bool:
        return self.loaded is not None and self.loaded.expression == DEMO

    @property
    def paths(self) -> list[str]:
        files = (self.draft, *self.draft.get("join", ()))
        return [file["path"] for file in files if file.get("path")]

    @property
    def is_stale(self) -> bool:
        """Whether a file has been written since it was read."""
        if self.problem or self.loaded is None or not self.paths:
            return False
        return self.loaded.version != self._version()

    def _version(self) -> str:
        try:
            states = [Path(each).stat() for each in self.paths]
        except (OSError, ValueError):
            return ""
        return " ".join(f"{each.st_size}:{each.st_mtime_ns}" for each in states)

    def read(self, again: bool = False) -> None:
        """`again` reads the files even if the keys are as they were."""
        self.problem = ""
        if not self.draft.get("path"):
            return
        try:
            source = source_from(file_keys(self.draft))
            if source and (again or self.loaded is None or self.loaded.source != source):
                version = self._version()  # first, in case it is being written
                self.loaded = Loaded(source.read(), source, version=version)
        except InputError as error:
            self.problem = str(error)

    def usable(self) -> Loaded:
        if self.problem:
            raise InputError(f"The data cannot be read. {self.problem}")
        if self.loaded is None:
            raise InputError("There are no data yet. Choose them under Data.")
        return self.loaded


def demo() -> Loaded:
    return Loaded(demo_trial(), expression=DEMO, version=DEMO)
