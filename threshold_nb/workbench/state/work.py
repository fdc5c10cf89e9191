"""All that the user has entered: the analyses, their data, the study, and where things go."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, suppress
from copy import deepcopy
from functools import partial
from pathlib import Path
from typing import Any

from threshold_nb.analyses.base.analysis import Analysis
from threshold_nb.analyses.base.result import Result
from threshold_nb.analyses.registry import DEFAULT_METHOD, method_named
from threshold_nb.analyses.shared.discovery import discovery_of
from threshold_nb.data.doubts.doubt import Remedy
from threshold_nb.errors import Error, InputError
from threshold_nb.plan.paths import absolute, relative, with_paths
from threshold_nb.plan.plan import Plan
from threshold_nb.records.archive import Archive
from threshold_nb.records.locking import Recorded, locked_plan
from threshold_nb.runs.preparation import Prepared, as_fitted, prepare
from threshold_nb.workbench.state.drafts import (
    NAME,
    Keys,
    analysis_keys,
    draft_for,
    file_draft,
    file_keys,
    files_of,
    rename_in_analysis,
    rename_in_file,
)
from threshold_nb.workbench.state.entry import Entry
from threshold_nb.workbench.state.fitting import Fitting
from threshold_nb.workbench.state.history import History
from threshold_nb.workbench.state.loaded import Loaded
from threshold_nb.workbench.state.remedies import take_keys_of
from threshold_nb.workbench.state.source import Source, demo

_FORMS = ("study", "style", "output", "power")
_MEMORY = ("built", "saved", "simulated")  # which no undoing changes
_MOST_PUT_AWAY = 10


class Work:
    """The state that every page draws and edits. It has no widgets."""

    def __init__(self, given: Loaded | None = None) -> None:
        """`given` is a DataFrame that the workbench was opened on. It is not kept with the rest."""
        self.given = given
        self.entries = [Entry({"method": DEFAULT_METHOD}, Source(loaded=given), True)]
        self.current = 0
        self.study: Keys = {}
        self.style: Keys = {}
        self.output: Keys = {}  # arguments of `render`
        self.power: Keys = {}
        self.built: Keys = {}  # by folder: what was last written there
        self.saved: Keys = {}  # by file: the digest of the plan that was last saved there
        self.simulated: Keys | None = None  # the power study that was run, and not cancelled
        self.history = History()
        self._fittings: dict[str, Fitting] = {}  # of removed analyses, in case they come back
        self.entry.suit_the_data()

    @property
    def entry(self) -> Entry:
        """The current analysis."""
        return self.entries[self.current]

    def plan(self) -> Plan:
        """The plan that the forms come to, or an `InputError` while one is not ready.

        Data in memory stand in for the plan's [data], so then each file is an analysis's own.
        """
        for number, entry in enumerate(self.entries, 1):
            source = entry.source
            if source.problem and not source.awaited:
                source.usable()
            if entry.analysis is None and source.loaded and not source.awaited:
                raise InputError(f"Analysis {number} is not ready. Finish it, or remove it.")
        files = [entry.source.keys for entry in self.entries]
        shared = files[0] if all(files) else None
        analyses = [
            analysis_keys(entry.draft) | ({} if file == shared else {"data": file})
            for entry, file in zip(self.entries, files, strict=True)
        ]
        study, style = (
            {k: v for k, v in draft.items() if v is not None} for draft in (self.study, self.style)
        )
        return Plan(analyses=analyses, data=shared, study=study, style=style)

    def shared(self) -> Loaded:
        """The data of the analyses that have none of their own."""
        for number, entry in enumerate(self.entries, 1):
            source = entry.source
            if self.entries[1:] and (source.awaited or not (source.loaded or source.problem)):
                later = " To keep its cut for later, first save the plan under Code."
                raise InputError(
                    f"Analysis {number} has no data. Choose them, or remove it."
                    f"{later if entry.is_locked else ''}"
                )
        everything = [entry.source.usable() for entry in self.entries]
        if len({loaded.expression for loaded in everything if loaded.source is None}) > 1:
            raise InputError(
                "These analyses have different data that are in no file, and a report can take "
                "only one such. Remove one, or save its data and open that file."
            )
        return next((loaded for loaded in everything if loaded.source is None), everything[0])

    def preparation(self, plan: Plan) -> Callable[[], list[Prepared]]:
        """A call that prepares the plan as the command line does, but reads no file again."""
        shared = self.shared()
        frames = {source.usable().source: source.usable().frame for source in self.sources()}
        return partial(prepare, plan, None if shared.source else shared.frame, frames.__getitem__)

    def sources(self) -> list[Source]:
        """The analyses' data, each once, in the order of the list."""
        return list(dict.fromkeys(entry.source for entry in self.entries))

    def entries_on(self, source: Source) -> list[Entry]:
        """The analyses that share these data."""
        return [entry for entry in self.entries if entry.source is source]

    def files(self) -> list[str]:
        """The paths of all the data files that are open."""
        return list(dict.fromkeys(path for source in self.sources() for path in source.paths))

    def add(self, method: str) -> None:
        """Add an analysis of the current one's subjects, and make it the current one."""
        new = self.entry.another(method, self.entries)
        # A first form that nobody has touched, and that cannot run, is not worth keeping.
        self.entries = [entry for entry in self.entries if entry.analysis or not entry.is_untouched]
        self.entries.append(new)
        self.current = len(self.entries) - 1
        new.check()

    def add_from_a_screen(self, analysis: Analysis) -> None:
        """Add the analysis of one biomarker, on the data of the screen that is current."""
        self._append(Entry(analysis.to_dict(), self.entry.source))

    def lock(self, at: float | str | None) -> None:
        """Add an analysis that confirms the current one's cut, citing a record built here."""
        entry = self.entry
        result = entry.result
        if not result:
            return
        with ExitStack() as stack:
            recorded = next(filter(None, self._records_of(result, stack)), None)
            self.add_locked(locked_plan(result, at, entry.source.keys, recorded=recorded))

    def _records_of(self, result: Result, stack: ExitStack) -> Iterator[Recorded | None]:
        """The records built here, newest first: None for one that lacks this result.

        One that has gone, or been altered, is passed over.
        """
        paths = {Path(path) for build in self.built.values() for path in build.get("records", ())}
        for path in sorted(paths, key=lambda path: path.name, reverse=True):
            with suppress(Error):
                record = stack.enter_context(Archive(path.parent)._opened(path.name))
                yield Recorded.of(result, record, path)

    def add_locked(self, plan: Plan) -> None:
        """Add the analysis of a locked plan, whose files are yet to be named."""
        assert plan.data
        self.history.action = "locking the cut"
        source = Source(file_draft(plan.data.to_dict()))
        source.read()
        self._append(Entry(plan.analyses[0].to_dict(), source))

    def _append(self, entry: Entry) -> None:
        self.entries = [other for other in self.entries if other.analysis or not other.is_trivial]
        self.entries.append(entry)
        self.current = len(self.entries) - 1
        entry.check()

    def unlock(self) -> None:
        """Make the current analysis an ordinary one, whose cut stays fixed."""
        self.history.action = "unlocking"
        del self.entry.draft["derived_from"]
        self.entry.check()

    def remove(self) -> None:
        """Take the current analysis out of the list. Its fit is kept for an undo."""
        self.history.action = f"removing {self.entry.name}"
        self._put_away(self.entries.pop(self.current))
        self.current = max(self.current - 1, 0)

    def open(self, path: str | None, for_all: bool = True) -> None:
        """Open a file, or with None the demo, for the current analysis or all that share its data.

        It may be a later cut of the same trial, so the shaping and the settings stay.
        """
        old = self.entry.source
        new = Source(draft_for(path, old.draft)) if path else Source(loaded=demo())
        self.history.action = f"opening {new.name}"
        new.read()
        for entry in self.entries_on(old) if for_all else [self.entry]:
            entry.source = new
            is_new = entry.is_untouched or entry.is_blank or old.is_demo or new.is_demo
            if is_new and not entry.is_locked:
                entry.suit_the_data()
            entry.check()

    def start_afresh(self) -> None:
        """Let go of the file's shaping, and of the settings whose columns it lacks."""
        self.history.action = "starting afresh"
        source = self.entry.source
        trials = [
            {key: trial[key] for key in ("path", NAME)} for trial in source.draft.get("stack", ())
        ]
        source.draft = {"stack": trials} if trials else {"path": source.draft["path"]}
        source.read()
        for entry in self.entries_on(source):
            entry.suit_the_data()
            entry.check()

    def rename(self, recipe: Keys, old: str, new: str, file: Keys | None = None) -> None:
        """Have all that names a new column follow it. It may be made in a joined `file`."""
        main = self.entry.source.draft
        for draft in filter(None, (file, main)):
            rename_in_file(draft, recipe, old, new)
        for entry in self.entries_on(self.entry.source):
            rename_in_analysis(entry.draft, old, new)

    def follow_the_files(self) -> list[str]:
        """Read again the data whose files have changed, and give their names."""
        changed = [source for source in self.sources() if source.is_stale]
        for source in changed:
            source.read(again=True)
        for entry in self.entries:
            if entry.source in changed:
                entry.check()
        return [source.name for source in changed]

    def reshape(self, again: bool = False) -> None:
        """Follow a change to the keys of the current data: read them, and check their analyses."""
        source = self.entry.source
        source.read(again)
        for entry in self.entries_on(source):
            if entry.is_untouched:
                entry.suit_the_data()
            entry.check()

    def mend(self, remedy: Remedy) -> None:
        """Apply a remedy to the current analysis and its data."""
        self.history.action = f"“{remedy.label}”"
        take_keys_of(remedy, self.entry.source.draft, self.entry.draft)
        self.entry.is_untouched = False
        self.reshape()

    def load(self, plan: Plan) -> None:
        """Put a plan in place of the analyses, study and style, even if its data cannot be read."""
        if any(plan._confirms):  # a form holds a confirmation as the settings that were locked
            plan = as_fitted(plan, prepare(plan))
        has_details = self.study or self.style
        is_trivial = all(entry.is_trivial for entry in self.entries) and not has_details
        is_locked = any(map(discovery_of, plan.analyses))  # the data that are open will not do
        usual = Source() if is_locked and not is_trivial else self.entry.source
        sources = {file: Source(file_draft(file.to_dict())) for file in plan._sources() if file}
        entries = [
            Entry(analysis.to_dict(), sources[file] if file else usual)
            for analysis, file in zip(plan.analyses, plan._sources(), strict=True)
        ]
        self.history.action = "loading a plan"
        _refill(self.study, plan.study.to_dict())
        _refill(self.style, plan.style.to_dict())
        self._replace(entries, 0)

    def take_back(self, again: bool = False) -> str:
        """Undo a step, or redo it. Gives the page on which it was taken, if that is known."""
        if not (self.history.redos if again else self.history.undos):
            return ""
        forms, page = self.history.take_back(self.forms(), again)
        self._fill_in(forms)
        self.history.start_from(self.forms())
        return page

    def to_dict(self, folder: Path) -> Keys:
        """The work as JSON values. Paths are from `folder`, so that the whole can be moved."""
        work = self.forms() | {name: getattr(self, name) for name in _MEMORY}
        work["in full"] = [entry.key for entry in self.entries if entry.fitting.in_full]
        work |= {"undos": self.history.undos, "redos": self.history.redos}
        return _relocated(work, lambda path: relative(absolute(path), folder))

    def restore(self, kept: Mapping[str, Any], folder: Path, forms_only: bool = False) -> None:
        """Take up what `to_dict` gave. `forms_only` leaves the history and the builds alone."""
        work = _relocated(kept, lambda path: absolute(path, folder))
        self._fill_in(work)
        for entry in self.entries:
            if entry.key in work["in full"]:
                entry.fitting.start(in_full=True)
        if not forms_only:
            vars(self).update({name: work[name] for name in _MEMORY})
            self.history.undos = work["undos"]
            self.history.redos = work["redos"]

    def halt(self) -> None:
        """Stop every fit, and have none of them call the page again."""
        for entry in self.entries:
            entry.fitting.halt()
            entry.fitting.changed = lambda: None

    def forms(self) -> Keys:
        """A copy of all that an edit can change."""
        forms = {
            "data": {
                source.key: source.draft
                | ({"demo": True} if source.is_demo else {})
                | ({} if source.loaded or source.draft else {"none": True})
                for source in self.sources()
            },
            "analyses": {
                entry.key: {
                    "analysis": entry.draft,
                    "its data": entry.source.key,
                    "untouched": entry.is_untouched,
                }
                for entry in self.entries
            },
            "current": self.entry.key,
        }
        return deepcopy(forms | {name: getattr(self, name) for name in _FORMS})

    def _fill_in(self, forms: Keys) -> None:
        """The drafts are changed in place, so that the forms on the screen stay as they are."""
        forms = deepcopy({name: forms[name] for name in ("data", "analyses", "current", *_FORMS)})
        for kept in forms["analyses"].values():
            method_named(kept["analysis"]["method"])  # it is refused before anything is changed
        loaded = {key: self._loaded_for(draft) for key, draft in forms["data"].items()}
        sources = {source.key: source for source in self.sources()}
        for key, draft in forms["data"].items():
            source = sources.setdefault(key, Source(key=key))
            source.loaded = loaded[key]
            _refill(source.draft, {k: v for k, v in draft.items() if k not in ("demo", "none")})
        known = {entry.key: entry for entry in self.entries}
        entries = []
        for key, kept in forms["analyses"].items():
            source = sources[kept["its data"]]
            fitting = self._fittings.get(key) or Fitting()
            entry = known.get(key) or Entry({}, source, fitting=fitting, key=key)
            entry.source = source
            entry.is_untouched = kept["untouched"]
            _refill(entry.draft, kept["analysis"])
            entries.append(entry)
        keys = list(forms["analyses"])
        self._replace(entries, keys.index(forms["current"]) if forms["current"] in keys else 0)
        for name in _FORMS:
            _refill(getattr(self, name), forms[name])

    def _loaded_for(self, draft: Keys) -> Loaded | None:
        """What is open already is not read again."""
        if draft.get("demo"):
            return (
                next((source.loaded for source in self.sources() if source.is_demo), None) or demo()
            )
        if not files_of(draft):
            return None if draft.get("none") else self.given
        same = (source for source in self.sources() if file_keys(source.draft) == file_keys(draft))
        return next(same, Source()).loaded

    def _replace(self, entries: list[Entry], current: int) -> None:
        for source in dict.fromkeys(entry.source for entry in entries):
            source.read()
        staying = {entry.key for entry in entries}
        for entry in self.entries:
            if entry.key not in staying:
                self._put_away(entry)
        self.entries = entries
        self.current = current
        for entry in entries:
            entry.check()

    def _put_away(self, entry: Entry) -> None:
        entry.fitting.follow(None, by_itself=False)
        kept = [*self._fittings.items(), (entry.key, entry.fitting)]
        self._fittings = dict(kept[-_MOST_PUT_AWAY:])


def _refill(draft: Keys, keys: Keys) -> None:
    draft.clear()
    draft.update(keys)


def _relocated(work: Mapping[str, Any], change: Callable[[str], str]) -> Keys:
    """With each path changed: in the forms, in the steps of history, and of the records built."""
    moved = dict(work)
    if work.get("style"):
        moved["style"] = with_paths(work["style"], change)
    for name in filter(work.get, ("data", "analyses")):
        moved[name] = {
            key: draft and with_paths(draft, change) for key, draft in work[name].items()
        }
    for name in filter(work.get, ("undos", "redos")):
        moved[name] = [
            step | {when: _relocated(step[when], change) for when in ("before", "after")}
            for step in work[name]
        ]
    if work.get("built"):
        moved["built"] = {
            folder: build | {"records": [*map(change, build.get("records", ()))]}
            for folder, build in work["built"].items()
        }
    return moved
