"""All that the user has entered: the analyses, their data, the study, and where things go."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from copy import deepcopy
from pathlib import Path
from typing import Any

from threshold_nb.analyses.base.analysis import Analysis
from threshold_nb.analyses.registry import METHODS, method_named
from threshold_nb.analyses.shared.discovery import discovery_of
from threshold_nb.data.doubts.doubt import Remedy
from threshold_nb.errors import InputError
from threshold_nb.plan.paths import absolute, relative, with_paths
from threshold_nb.plan.plan import Plan
from threshold_nb.workbench.state.drafts import (
    Keys,
    analysis_keys,
    file_draft,
    file_keys,
)
from threshold_nb.workbench.state.entry import Entry
from threshold_nb.workbench.state.fitting import Fitting
from threshold_nb.workbench.state.history import MOST_STEPS, reverted
from threshold_nb.workbench.state.loaded import Loaded
from threshold_nb.workbench.state.remedies import take_keys_of
from threshold_nb.workbench.state.source import Source, demo

_FORMS = ("study", "style", "output", "power")
_MEMORY = ("built", "saved", "undos", "redos")  # which no undoing changes
_OF_THE_FORMAT = ("sheet", "encoding", "separator", "decimal")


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
        # Each step has its action's name, and the forms before and after it.
        self.undos: list[Keys] = []
        self.redos: list[Keys] = []
        self._fittings: dict[str, Fitting] = {}  # of removed analyses, in case they come back
        self.entry.suit_the_data()

    @property
    def entry(self) -> Entry:
        return self.entries[self.current]

    def plan(self) -> Plan:
        """Data in memory stand in for the plan's [data], so then each file is an analysis's own."""
        for number, entry in enumerate(self.entries, 1):
            if entry.analysis is None and (entry.source.loaded or entry.source.draft.get("path")):
                raise InputError(f"Analysis {number} is not ready. Finish it, or remove it.")
        files = [own.source if (own := each.source.loaded) else None for each in self.entries]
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
            if self.entries[1:] and not (entry.source.loaded or entry.source.problem):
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

    def add_from_a_result(self, analysis: Analysis) -> None:
        """One that is locked has no data yet, since they are to be another trial's."""
        entry = Entry(analysis.to_dict(), Source() if discovery_of(analysis) else self.entry.source)
        self.entries = [each for each in self.entries if each.analysis or not each.is_trivial]
        self.entries.append(entry)
        self.current = len(self.entries) - 1
        entry.check()

    def unlock(self) -> None:
        with self.undoable("unlocking"):
            del self.entry.draft["derived_from"]
            self.entry.check()

    def remove(self) -> None:
        with self.undoable(f"removing {self.entry.name}"):
            self._put_away(self.entries.pop(self.current))
            self.current = max(self.current - 1, 0)

    def open(self, path: str | None, for_all: bool = True) -> None:
        """A file, or with None the demo, for all that share the current analysis's data.

        It may be a later cut of the same trial, so the shaping and the settings stay.
        """
        old = self.entry.source
        new = Source(_draft_for(path, old.draft)) if path else Source(loaded=demo())
        sharing = [each for each in self.entries if each.source is old]
        moving = sharing if for_all else [self.entry]
        if moving == sharing:
            new.key = old.key  # so that undoing also moves the analyses that are added later
        with self.undoable("" if self.entry.is_trivial else f"opening {new.name}"):
            new.read()
            for entry in moving:
                entry.source = new
                is_new = entry.is_untouched or entry.is_blank or old.is_demo or new.is_demo
                if is_new and not entry.is_locked:
                    entry.suit_the_data()
                entry.check()

    def start_afresh(self) -> None:
        """Let go of the file's shaping, and of the settings whose columns it lacks."""
        source = self.entry.source
        with self.undoable("starting afresh"):
            source.draft = {"path": source.draft["path"]}
            source.read()
            for entry in (each for each in self.entries if each.source is source):
                entry.suit_the_data()
                entry.check()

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
        for entry in (each for each in self.entries if each.source is source):
            if entry.is_untouched:
                entry.suit_the_data()
            entry.check()

    def mend(self, remedy: Remedy) -> None:
        with self.undoable(f"“{remedy.label}”"):
            take_keys_of(remedy, self.entry.source.draft, self.entry.draft)
            self.entry.is_untouched = False
            self.reshape()

    def load(self, plan: Plan) -> None:
        """If its data cannot be read, the rest still loads."""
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
        with self.undoable("" if is_trivial else "loading a plan"):
            self.study, self.style = plan.study.to_dict(), plan.style.to_dict()
            self._replace(entries, 0)

    @contextmanager
    def undoable(self, action: str) -> Iterator[None]:
        """A change that can be taken back. With no `action` it is not worth that."""
        before = self._forms()
        yield
        if action:
            step = {"action": action, "before": before, "after": self._forms()}
            self.undos, self.redos = [*self.undos, step][-MOST_STEPS:], []

    def undo(self) -> None:
        self._take_back(self.undos, self.redos)

    def redo(self) -> None:
        self._take_back(self.redos, self.undos)

    def to_dict(self, folder: Path) -> Keys:
        """As JSON values. Paths are from `folder`, so that the whole of it can be moved."""
        work = self._forms() | {name: getattr(self, name) for name in _MEMORY}
        return _relocated(work, lambda path: relative(absolute(path), folder))

    def restore(self, kept: Mapping[str, Any], folder: Path, forms_only: bool = False) -> None:
        work = _relocated(kept, lambda path: absolute(path, folder))
        self._fill_in(work)
        if not forms_only:
            vars(self).update({name: work[name] for name in _MEMORY})

    def halt(self) -> None:
        for entry in self.entries:
            entry.fitting.halt()

    def _forms(self) -> Keys:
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
                    "in full": each.fitting.in_full,
                }
                for each in self.entries
            },
            "current": self.entry.key,
        }
        return deepcopy(forms | {name: getattr(self, name) for name in _FORMS})

    def _fill_in(self, forms: Keys) -> None:
        """An analysis whose settings come out the same keeps its result."""
        forms = deepcopy(forms)
        sources = {key: self._source_for(key, draft) for key, draft in forms["data"].items()}
        fittings = self._fittings | {each.key: each.fitting for each in self.entries}
        entries = [
            Entry(
                dict(each["analysis"]),
                sources[each["its data"]],
                each["untouched"],
                fittings.get(key) or Fitting(),
                key,
            )
            for key, each in forms["analyses"].items()
        ]
        for entry in entries:
            method_named(entry.draft["method"])
        keys = list(forms["analyses"])
        self._replace(
            entries, keys.index(forms["current"] if forms["current"] in keys else keys[0])
        )
        for entry in entries:
            is_whole = entry.analysis and entry.fitting.result_for(entry.analysis)
            if forms["analyses"][entry.key]["in full"] and not is_whole:
                entry.fitting.start(in_full=True)
        for name in _FORMS:
            setattr(self, name, dict(forms[name]))

    def _take_back(self, steps: list[Keys], opposite: list[Keys]) -> None:
        if not steps:
            return
        step, now = steps[-1], self._forms()
        forms = reverted(now, step["before"], step["after"])
        # An analysis that was added since may rest on data that the step brought.
        data = now["data"] | step["before"]["data"] | forms["data"]
        self._fill_in(forms | {"data": data})
        opposite.append(steps.pop() | {"before": now, "after": self._forms()})

    def _source_for(self, key: str, draft: Keys) -> Source:
        """What is open already is not read again."""
        if draft.pop("demo", False):
            shown = (each.loaded for each in self.sources() if each.is_demo)
            return Source(loaded=next(shown, None) or demo(), key=key)
        if draft.pop("none", False):
            return Source(key=key)
        if not draft.get("path"):
            return Source(loaded=self.given, key=key)
        same = (each for each in self.sources() if file_keys(each.draft) == file_keys(draft))
        return Source(draft, next(same, Source()).loaded, key=key)

    def _replace(self, entries: list[Entry], current: int) -> None:
        for source in dict.fromkeys(each.source for each in entries):
            source.read()
        staying = {each.key for each in entries}
        for entry in (each for each in self.entries if each.key not in staying):
            self._put_away(entry)
        self.entries, self.current = entries, current
        for entry in entries:
            entry.check()

    def _put_away(self, entry: Entry) -> None:
        entry.fitting.follow(None, by_itself=False)
        kept = [*self._fittings.items(), (entry.key, entry.fitting)]
        self._fittings = dict(kept[-MOST_STEPS:])


def _draft_for(path: str, earlier: Keys) -> Keys:
    """How a file was saved says nothing of a file of another kind.

    Nor does a check of one file's doubts say anything of another's.
    """
    draft = deepcopy(earlier) | {"path": absolute(path)}
    if draft["path"] != earlier.get("path"):
        draft.pop("accept", None)
    if Path(path).suffix.lower() == Path(earlier.get("path", "")).suffix.lower():
        return draft
    return {key: value for key, value in draft.items() if key not in _OF_THE_FORMAT}


def _relocated(work: Mapping[str, Any], change: Callable[[str], str]) -> Keys:
    """With each path changed, in the forms and in the steps that can be undone."""
    moved = {**work, "style": with_paths(work["style"], change)}
    for name in ("data", "analyses"):
        moved[name] = {key: with_paths(each, change) for key, each in work[name].items()}
    for name in {"undos", "redos"} & set(work):
        moved[name] = [
            step | {when: _relocated(step[when], change) for when in ("before", "after")}
            for step in work[name]
        ]
    return moved
