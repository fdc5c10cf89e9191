"""One table of data: the keys that the user has given for it, and what they read."""

from dataclasses import dataclass, field
from pathlib import Path
from uuid import uuid4

from threshold_nb.errors import Incomplete, InputError
from threshold_nb.phrasing import listed, quoted
from threshold_nb.plan.plan import source_from
from threshold_nb.plan.sections import DataSource
from threshold_nb.records.locking import is_to_be_named
from threshold_nb.simulation.demo import demo_trial
from threshold_nb.wording import together
from threshold_nb.workbench.state.drafts import NAME, Keys, file_keys, files_of
from threshold_nb.workbench.state.loaded import Loaded

DEMO = "tnb.demo_trial()"


@dataclass(eq=False)
class Source:
    """The data that some analyses share. `read` brings `loaded` and `problem` up to date."""

    draft: Keys = field(default_factory=dict)  # with no path, the data are in memory, or are none
    loaded: Loaded | None = None  # the last that could be read, whose columns the lists still offer
    problem: InputError | None = None
    key: str = field(default_factory=lambda: uuid4().hex)  # by which kept work knows it
    _tried: str = ""  # the version of the files that could not be read

    @property
    def name(self) -> str:
        """What the header calls these data: a file's name, the stacked trials, or a few words."""
        path = self.draft.get("path")
        if path:
            return "Second trial" if is_to_be_named(path) else Path(path).name
        trials = self.draft.get("stack")
        if trials:
            return listed([trial.get(NAME) or "a trial" for trial in trials], 3)
        if self.loaded is None:
            return "No data"
        return "Demo trial" if self.is_demo else "Data in memory"

    @property
    def is_demo(self) -> bool:
        return self.loaded is not None and self.loaded.expression == DEMO

    @property
    def paths(self) -> list[str]:
        """The paths of all its files, in the order in which they are read."""
        return [file["path"] for file in files_of(self.draft) if file.get("path")]

    @property
    def awaited(self) -> list[str]:
        """The paths that stand for the files of a locked cut's second trial."""
        return [*filter(is_to_be_named, self.paths)]

    @property
    def keys(self) -> DataSource | None:
        """Its keys as they stand in a plan, or None for data in memory."""
        return source_from(file_keys(self.draft)) if self.paths else None

    @property
    def is_stale(self) -> bool:
        """Whether a file has been written since it was read, or since that was tried."""
        if not self.paths or self.awaited:
            return False
        known = self.loaded.version if self.loaded and not self.problem else self._tried
        return known != self._version()

    def _version(self) -> str:
        try:
            states = [Path(path).stat() for path in self.paths]
        except (OSError, ValueError):
            return ""
        return " ".join(f"{state.st_size}:{state.st_mtime_ns}" for state in states)

    def read(self, again: bool = False) -> None:
        """Read the files if their keys have changed, or `again`. A refusal goes in `problem`."""
        self.problem = None
        self._tried = self._version()  # first, in case a file is being written
        try:
            awaited = self.awaited
            if awaited:
                raise Incomplete(_request_for(awaited, self.paths[0]))
            keys = self.keys
            if keys and (again or self.loaded is None or self.loaded.source != keys):
                self.loaded = Loaded(keys.read(), keys, version=self._tried)
        except InputError as error:
            self.problem = error

    def usable(self) -> Loaded:
        """The data, or an `InputError` that says why there are none to analyse."""
        if self.problem and self.awaited:
            raise self.problem
        if self.problem:
            raise InputError(together("The data cannot be read.", self.problem.message))
        if self.loaded is None:
            raise Incomplete("There are no data yet. Choose them under Data.")
        return self.loaded


def _request_for(awaited: list[str], main: str) -> str:
    if main in awaited:
        return (
            "Choose another trial under Data. It is shaped as the first was, and your other "
            "analyses keep their own data."
        )
    names = listed([quoted(Path(path).name) for path in awaited])
    return f"The first trial had a joined file. Under Data, choose one in place of {names}."


def demo() -> Loaded:
    """The demo trial, as data in memory whose version never changes."""
    return Loaded(demo_trial(), expression=DEMO, version=DEMO)
