"""All that the user has entered: the analyses, their data, the study, and where things go."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, suppress
from copy import deepcopy
from functools import partial
from pathlib import Path
from typing import Any

from threshold_nb.analyses.base.analysis import Analysis
from threshold_nb.analyses.base.result import Result
from threshold_nb.analyses.registry import METHODS, method_named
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
    def __init__(self, given: Loaded | None = None) -> None:
        """`given` is a DataFrame that the workbench was opened on. It is not kept with the rest."""
        self.given = given
        self.entries = [Entry({"method": next(iter(METHODS))}, Source(loaded=given), True)]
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
        return self.entries[self.current]

    def plan(self) -> Plan:
        """Data in memory stand in for the plan's [data], so then each file is an analysis's own."""
        for number, entry in enumerate(self.entries, 1):
            source = entry.source
            if source.problem and not source.awaited:
                source.usable()
            if entry.analysis is None and source.loaded and not source.awaited:
                raise InputError(f"Analysis {number} is not ready. Finish it, or remove it.")
        files = [each.source.keys for each in self.entries]
        shared = files[0] if all(files) else None
        analyses = [
            analysis_keys(each.draft) | ({} if own == shared else {"data": own})
            for each, own in zip(self.entries, files, strict=True)
        ]
        study, style = (
            {k: v for k, v in each.items() if v is not None} for each in (self.study, self.style)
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
        everything = [each.source.usable() for each in self.entries]
        if len({each.expression for each in everything if each.source is None}) > 1:
            raise InputError(
                "These analyses have different data that are in no file, and a report can take "
                "only one such. Remove one, or save its data and open that file."
            )
        return next((each for each in everything if each.source is None), everything[0])

    def preparation(self, plan: Plan) -> Callable[[], list[Prepared]]:
        """What the command line does with the plan, but with no need to read its files again."""
        shared = self.shared()
        frames = {each.usable().source: each.usable().frame for each in self.sources()}
        return partial(prepare, plan, None if shared.source else shared.frame, frames.__getitem__)

    def sources(self) -> list[Source]:
        return list(dict.fromkeys(each.source for each in self.entries))

    def files(self) -> list[str]:
        """The paths of all the data files that are open."""
        return list(dict.fromkeys(path for each in self.sources() for path in each.paths))

    def add(self, method: str) -> None:
        """A first form that nobody has touched, and that cannot run, is not worth keeping."""
        new = self.entry.another(method, self.entries)
        self.entries = [each for each in self.entries if each.analysis or not each.is_untouched]
        self.entries.append(new)
        self.current = len(self.entries) - 1
        new.check()

    def add_from_a_screen(self, analysis: Analysis) -> None:
        self._append(Entry(analysis.to_dict(), self.entry.source))

    def lock(self, at: float | str | None) -> None:
        """The current analysis's cut, with the record of it if one was built here."""
        entry = self.entry
        result = entry.analysis and entry.fitting.result_for(entry.analysis)
        if not result:
            return
        with ExitStack() as stack:
            recorded = next(filter(None, self._records_of(result, stack)), None)
            self.add_locked(locked_plan(result, at, entry.source.keys, recorded=recorded))

    def _records_of(self, result: Result, stack: ExitStack) -> Iterator[Recorded | None]:
        """The newest first. One that has gone, or been altered, is passed over."""
        paths = {Path(path) for each in self.built.values() for path in each.get("records", ())}
        for path in sorted(paths, key=lambda path: path.name, reverse=True):
            with suppress(Error):
                record = stack.enter_context(Archive(path.parent)._opened(path.name))
                yield Recorded.of(result, record, path)

    def add_locked(self, plan: Plan) -> None:
        """From what `lock` gives, whose files are yet to be named."""
        assert plan.data
        self.history.action = "locking the cut"
        source = Source(file_draft(plan.data.to_dict()))
        source.read()
        self._append(Entry(plan.analyses[0].to_dict(), source))

    def _append(self, entry: Entry) -> None:
        self.entries = [each for each in self.entries if each.analysis or not each.is_trivial]
        self.entries.append(entry)
        self.current = len(self.entries) - 1
        entry.check()

    def unlock(self) -> None:
        self.history.action = "unlocking"
        del self.entry.draft["derived_from"]
        self.entry.check()

    def remove(self) -> None:
        self.history.action = f"removing {self.entry.name}"
        self._put_away(self.entries.pop(self.current))
        self.current = max(self.current - 1, 0)

    def open(self, path: str | None, for_all: bool = True) -> None:
        """A file, or with None the demo, for all that share the current analysis's data.

        It may be a later cut of the same trial, so the shaping and the settings stay.
        """
        old = self.entry.source
        new = Source(draft_for(path, old.draft)) if path else Source(loaded=demo())
        self.history.action = f"opening {new.name}"
        new.read()
        for entry in self._sharing(old) if for_all else [self.entry]:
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
            {key: each[key] for key in ("path", NAME)} for each in source.draft.get("stack", ())
        ]
        source.draft = {"stack": trials} if trials else {"path": source.draft["path"]}
        source.read()
        for entry in self._sharing(source):
            entry.suit_the_data()
            entry.check()

    def rename(self, recipe: Keys, old: str, new: str, file: Keys | None = None) -> None:
        """Have all that names a new column follow it. It may be made in a joined `file`."""
        main = self.entry.source.draft
        for draft in filter(None, (file, main)):
            rename_in_file(draft, recipe, old, new)
        for entry in self._sharing(self.entry.source):
            rename_in_analysis(entry.draft, old, new)

    def _sharing(self, source: Source) -> list[Entry]:
        return [each for each in self.entries if each.source is source]

    def follow_the_files(self) -> list[str]:
        """Read again the data whose files have changed, and give their names."""
        changed = [each for each in self.sources() if each.is_stale]
        for source in changed:
            source.read(again=True)
        for entry in (each for each in self.entries if each.source in changed):
            entry.check()
        return [each.name for each in changed]

    def reshape(self, again: bool = False) -> None:
        """After a change to the keys of the current analysis's data."""
        source = self.entry.source
        source.read(again)
        for entry in self._sharing(source):
            if entry.is_untouched:
                entry.suit_the_data()
            entry.check()

    def mend(self, remedy: Remedy) -> None:
        self.history.action = f"“{remedy.label}”"
        take_keys_of(remedy, self.entry.source.draft, self.entry.draft)
        self.entry.is_untouched = False
        self.reshape()

    def load(self, plan: Plan) -> None:
        """If its data cannot be read, the rest still loads."""
        if any(plan._confirms):  # a form holds a confirmation as the settings that were locked
            plan = as_fitted(plan, prepare(plan))
        is_trivial = all(each.is_trivial for each in self.entries) and not (
            self.study or self.style
        )
        is_locked = any(map(discovery_of, plan.analyses))  # the data that are open will not do
        usual = Source() if is_locked and not is_trivial else self.entry.source
        sources = {own: Source(file_draft(own.to_dict())) for own in plan._sources() if own}
        entries = [
            Entry(analysis.to_dict(), sources[own] if own else usual)
            for analysis, own in zip(plan.analyses, plan._sources(), strict=True)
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
        """As JSON values. Paths are from `folder`, so that the whole of it can be moved."""
        work = self.forms() | {name: getattr(self, name) for name in _MEMORY}
        work["in full"] = [each.key for each in self.entries if each.fitting.in_full]
        work |= {"undos": self.history.undos, "redos": self.history.redos}
        return _relocated(work, lambda path: relative(absolute(path), folder))

    def restore(self, kept: Mapping[str, Any], folder: Path, forms_only: bool = False) -> None:
        work = _relocated(kept, lambda path: absolute(path, folder))
        self._fill_in(work)
        for entry in (each for each in self.entries if each.key in work["in full"]):
            entry.fitting.start(in_full=True)
        if not forms_only:
            vars(self).update({name: work[name] for name in _MEMORY})
            self.history.undos = work["undos"]
            self.history.redos = work["redos"]

    def halt(self) -> None:
        for entry in self.entries:
            entry.fitting.halt()
            entry.fitting.changed = lambda: None

    def forms(self) -> Keys:
        """A copy of all that an edit can change."""
        forms = {
            "data": {
                each.key: each.draft
                | ({"demo": True} if each.is_demo else {})
                | ({} if each.loaded or each.draft else {"none": True})
                for each in self.sources()
            },
            "analyses": {
                each.key: {
                    "analysis": each.draft,
                    "its data": each.source.key,
                    "untouched": each.is_untouched,
                }
                for each in self.entries
            },
            "current": self.entry.key,
        }
        return deepcopy(forms | {name: getattr(self, name) for name in _FORMS})

    def _fill_in(self, forms: Keys) -> None:
        """The drafts are changed in place, so that the forms on the screen stay as they are."""
        forms = deepcopy({name: forms[name] for name in ("data", "analyses", "current", *_FORMS)})
        for each in forms["analyses"].values():
            method_named(each["analysis"]["method"])
        loaded = {key: self._loaded_for(draft) for key, draft in forms["data"].items()}
        sources = {each.key: each for each in self.sources()}
        for key, draft in forms["data"].items():
            source = sources.setdefault(key, Source(key=key))
            source.loaded = loaded[key]
            _refill(source.draft, {k: v for k, v in draft.items() if k not in ("demo", "none")})
        known = {each.key: each for each in self.entries}
        entries = []
        for key, each in forms["analyses"].items():
            source = sources[each["its data"]]
            fitting = self._fittings.get(key) or Fitting()
            entry = known.get(key) or Entry({}, source, fitting=fitting, key=key)
            entry.source = source
            entry.is_untouched = each["untouched"]
            _refill(entry.draft, each["analysis"])
            entries.append(entry)
        keys = list(forms["analyses"])
        self._replace(entries, keys.index(forms["current"]) if forms["current"] in keys else 0)
        for name in _FORMS:
            _refill(getattr(self, name), forms[name])

    def _loaded_for(self, draft: Keys) -> Loaded | None:
        """What is open already is not read again."""
        if draft.get("demo"):
            return next((each.loaded for each in self.sources() if each.is_demo), None) or demo()
        if not files_of(draft):
            return None if draft.get("none") else self.given
        same = (each for each in self.sources() if file_keys(each.draft) == file_keys(draft))
        return next(same, Source()).loaded

    def _replace(self, entries: list[Entry], current: int) -> None:
        for source in dict.fromkeys(each.source for each in entries):
            source.read()
        staying = {each.key for each in entries}
        for entry in (each for each in self.entries if each.key not in staying):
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
        moved[name] = {key: each and with_paths(each, change) for key, each in work[name].items()}
    for name in filter(work.get, ("undos", "redos")):
        moved[name] = [
            step | {when: _relocated(step[when], change) for when in ("before", "after")}
            for step in work[name]
        ]
    if work.get("built"):
        moved["built"] = {
            folder: each | {"records": [*map(change, each.get("records", ()))]}
            for folder, each in work["built"].items()
        }
    return moved
