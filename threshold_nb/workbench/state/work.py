"""All that the user has entered: the analyses, their data, the study, and where things go."""

from collections.abc import Callable, Mapping
from copy import deepcopy
from pathlib import Path
from typing import Any

from threshold_nb.analyses.registry import METHODS, method_named
from threshold_nb.data.doubts.doubt import Remedy
from threshold_nb.data.keys import as_tuple
from threshold_nb.errors import InputError
from threshold_nb.plan.paths import absolute, relative, with_paths
from threshold_nb.plan.plan import Plan
from threshold_nb.workbench.state.drafts import (
    Keys,
    analysis_keys,
    file_draft,
    file_keys,
    recipe_draft,
)
from threshold_nb.workbench.state.entry import Entry
from threshold_nb.workbench.state.loaded import Loaded
from threshold_nb.workbench.state.source import Source, demo

_FORMS = ("study", "style", "output", "power", "built")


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
        self.earlier: Keys | None = None  # the work before the last sweeping change, and its name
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
        everything = [each.source.usable() for each in self.entries]
        return next((each for each in everything if each.source is None), everything[0])

    def files(self) -> list[str]:
        """The paths of all the data files that are open."""
        drafts = (each.source.draft for each in self.entries)
        files = (file for draft in drafts for file in (draft, *draft.get("join", ())))
        return list(dict.fromkeys(file["path"] for file in files if file.get("path")))

    def add(self, method: str) -> None:
        """A first form that nobody has touched, and that cannot run, is not worth keeping."""
        new = self.entry.another(method)
        self.entries = [each for each in self.entries if each.analysis or not each.is_untouched]
        self.entries.append(new)
        self.current = len(self.entries) - 1
        new.check()

    def remove(self) -> None:
        self.checkpoint(f"removing {self.entry.name}")
        self.entries.pop(self.current).fitting.halt()
        self.current = max(self.current - 1, 0)

    def open(self, path: str | None, for_all: bool = True) -> None:
        """A file, or with None the demo, for all that share the current analysis's data."""
        old = self.entry.source
        new = Source({"path": absolute(path)}) if path else Source(loaded=demo())
        if old.loaded and not (self.entry.is_untouched and len(old.draft) <= 1):
            self.checkpoint(f"opening {new.name}")
        new.read()
        for entry in self.entries if for_all else [self.entry]:
            if entry.source is old:
                entry.source = new
                entry.suit_the_data()
                entry.check()

    def reshape(self, again: bool = False) -> None:
        """After a change to the keys of the current analysis's data."""
        source = self.entry.source
        source.read(again)
        for entry in (each for each in self.entries if each.source is source):
            if entry.is_untouched:
                entry.suit_the_data()
            entry.check()

    def mend(self, remedy: Remedy) -> None:
        self.checkpoint(remedy.label[:1].lower() + remedy.label[1:])
        data, draft = self.entry.source.draft, self.entry.draft
        for key, value in deepcopy(dict(remedy.data)).items():
            if key == "derive":
                data[key] = [*data.get(key, ()), *(recipe_draft(*each) for each in value.items())]
            else:
                data[key] = [*as_tuple(data.get(key) or ()), *value] if key == "missing" else value
        for key, value in deepcopy(dict(remedy.analysis)).items():
            draft[key] = _with_filters(draft.get(key, {}), value) if key == "where" else value
        self.entry.is_untouched = False
        self.reshape()

    def load(self, plan: Plan) -> None:
        """If its data cannot be read, the rest still loads."""
        if not all(each.is_untouched for each in self.entries) or self.study:
            self.checkpoint("loading a plan")
        sources = {own: Source(file_draft(own.to_dict())) for own in plan._sources() if own}
        entries = [
            Entry(analysis.to_dict(), sources[own] if own else self.entry.source)
            for analysis, own in zip(plan.analyses, plan._sources(), strict=True)
        ]
        self.study, self.style = plan.study.to_dict(), plan.style.to_dict()
        self._replace(entries, 0)

    def checkpoint(self, action: str) -> None:
        self.earlier = {"action": action, "work": self.to_dict(with_earlier=False)}

    def undo(self) -> None:
        """What it takes away is kept in turn, so nothing is lost by undoing either."""
        if earlier := self.earlier:
            action = earlier["action"]
            self.checkpoint(
                action.removeprefix("undoing ") if "undoing " in action[:8] else f"undoing {action}"
            )
            self.restore(earlier["work"] | {"earlier": self.earlier, "built": self.built})

    def to_dict(self, folder: Path | None = None, with_earlier: bool = True) -> Keys:
        """As JSON values. Paths are from `folder`, so that the whole of it can be moved."""
        sources = list(dict.fromkeys(each.source for each in self.entries))
        work = {
            "data": [each.draft | ({"demo": True} if each.is_demo else {}) for each in sources],
            "analysis": [
                {
                    "analysis": each.draft,
                    "number of its data": sources.index(each.source),
                    "untouched": each.is_untouched,
                    "in full": each.fitting.in_full,
                }
                for each in self.entries
            ],
            "current": self.current,
            **{name: getattr(self, name) for name in _FORMS},
            "earlier": self.earlier if with_earlier else None,
        }
        return _relocated(
            deepcopy(work), lambda path: relative(absolute(path), folder) if folder else path
        )

    def restore(self, work: Mapping[str, Any], folder: Path = Path()) -> None:
        work = _relocated(deepcopy(dict(work)), lambda path: absolute(path, folder))
        sources = [self._source_for(draft) for draft in work["data"]]
        entries = [
            Entry(dict(each["analysis"]), sources[each["number of its data"]], each["untouched"])
            for each in work["analysis"]
        ]
        for entry in entries:
            method_named(entry.draft["method"])
        self._replace(entries, range(len(entries))[work["current"]])
        for entry, each in zip(entries, work["analysis"], strict=True):
            if each["in full"]:
                entry.fitting.start(in_full=True)
        for name in _FORMS:
            setattr(self, name, dict(work[name]))
        self.earlier = work["earlier"]

    def halt(self) -> None:
        for entry in self.entries:
            entry.fitting.halt()

    def _source_for(self, draft: Keys) -> Source:
        if draft.pop("demo", False):
            return Source(loaded=demo())
        if not draft.get("path"):
            return Source(loaded=self.given)
        same = (
            each.source for each in self.entries if file_keys(each.source.draft) == file_keys(draft)
        )
        return Source(draft, next(same, Source()).loaded)

    def _replace(self, entries: list[Entry], current: int) -> None:
        for source in dict.fromkeys(each.source for each in entries):
            source.read()
        self.halt()
        self.entries, self.current = entries, current
        for entry in entries:
            entry.check()


def _relocated(work: Keys, change: Callable[[str], str]) -> Keys:
    if work["earlier"]:
        work["earlier"]["work"] = _relocated(work["earlier"]["work"], change)
    return with_paths(work, change)


def _with_filters(where: Keys, more: Keys) -> Keys:
    """A condition on a column joins those that it has."""
    for name, condition in more.items():
        own = where.get(name) if isinstance(where.get(name), dict) else {}
        if "not" in condition and own and "not" in own:
            condition = {"not": [*as_tuple(own["not"]), condition["not"]]}
        where[name] = (own or {}) | condition
    return where
