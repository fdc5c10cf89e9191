"""One table of data: the keys that the user has given for it, and what they read."""

from dataclasses import dataclass, field
from pathlib import Path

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

    def read(self, again: bool = False) -> None:
        """`again` reads the files even if the keys are as they were."""
        self.problem = ""
        if not self.draft.get("path"):
            return
        try:
            source = source_from(file_keys(self.draft))
            if source and (again or self.loaded is None or self.loaded.source != source):
                self.loaded = Loaded(source.read(), source)
        except InputError as error:
            self.problem = str(error)

    def usable(self) -> Loaded:
        if self.problem:
            raise InputError(f"The data cannot be read. {self.problem}")
        if self.loaded is None:
            raise InputError("There are no data yet. Choose them under Data.")
        return self.loaded


def demo() -> Loaded:
    return Loaded(demo_trial(), expression=DEMO)
