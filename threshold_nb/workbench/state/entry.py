"""One analysis in the workbench: its form's keys, what is wrong with them, and its fit."""

from collections.abc import Sequence
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass, field
from typing import Any
from uuid import uuid4

from threshold_nb.analyses.base.analysis import Analysis, analysis_set
from threshold_nb.analyses.base.result import Result
from threshold_nb.analyses.base.settings import (
    DESIGN_KEYS,
    AnalysisSettings,
    DesignSettings,
    endpoint_set,
)
from threshold_nb.analyses.registry import METHODS, analysis_from
from threshold_nb.data.columns.dataset import Dataset
from threshold_nb.data.doubts.doubt import Doubt, Refusal, Remedy
from threshold_nb.data.doubts.settling import OpenDoubts, condensed, sorted_out
from threshold_nb.data.keys import as_tuple
from threshold_nb.data.subjects.selection import Selection
from threshold_nb.endpoints.endpoint import AnalysisSet
from threshold_nb.errors import Incomplete, InputError, blaming
from threshold_nb.phrasing import counted
from threshold_nb.plan.paths import expanded
from threshold_nb.report.notebook import load_template
from threshold_nb.workbench.state.drafts import (
    Keys,
    analysis_keys,
    endpoint_choices,
    endpoint_in,
    event_meant,
)
from threshold_nb.workbench.state.fitting import Fitting, Task
from threshold_nb.workbench.state.loaded import Loaded
from threshold_nb.workbench.state.source import Source

LIVE_ROWS = 200_000  # with more, nothing is checked or fitted until the user asks
_STATUS = ("event", "event_value", "censored_value", "competing_value", "censor")
_RESPONSE = ("response", "response_value", "missing_response")
_FOLLOW_UP = ("time", *_STATUS, "start", "id", "where", "accept")
# These mean the same in every method that has them.
_SHARED = {*DesignSettings.model_fields, *_RESPONSE} - {
    "title",
    "template",
    "prespecified",
}
# A new analysis takes each of these from the last one that has it.
_TOGETHER = (
    ("time", *_STATUS),
    _RESPONSE,
    ("biomarker",),
)


@dataclass(eq=False)
class Entry:
    """One analysis in the list. `check` brings the fields after `key` up to date."""

    draft: Keys  # what the form holds, which may be unfinished or wrong
    source: Source
    is_untouched: bool = False  # it is the first, as the workbench filled it in
    fitting: Fitting = field(default_factory=Fitting)
    key: str = field(default_factory=lambda: uuid4().hex)  # by which kept work knows it
    # What `check` found.
    analysis: Analysis | None = None  # None while there is a problem
    problem: InputError | None = None
    count: str = ""  # a sentence on how many rows or subjects there are
    doubts: list[Doubt] = field(default_factory=list)  # that are open: they refuse, or warn
    warnings: list[str] = field(default_factory=list)

    @property
    def kind(self) -> type[Analysis]:
        """The class of its method."""
        return METHODS[self.draft["method"]].analysis

    @property
    def name(self) -> str:
        """Its title; or else its method, with the columns that tell it from the others."""
        keys = analysis_keys(self.draft)
        telling = (keys.get(key) for key in ("time", "response", "outcome", "biomarker", "like"))
        columns = ", ".join(
            str(name) for names in filter(None, telling) for name in as_tuple(names)
        )
        if keys["where"]:
            columns += f" (filtered on {', '.join(keys['where'])})"
        kind = "Locked cut" if self.is_locked else self.kind.name
        return str(keys.get("title") or ": ".join(filter(None, (kind, columns))))

    @property
    def remedies(self) -> Sequence[Remedy]:
        """The remedies of a refusal. Those of doubts are on the doubts themselves."""
        return self.problem.remedies if isinstance(self.problem, Refusal) else ()

    @property
    def is_doubted(self) -> bool:
        """Whether the problem is that some of the doubts refuse."""
        return isinstance(self.problem, OpenDoubts)

    @property
    def is_unfinished(self) -> bool:
        """Whether the problem is only that something is still to be chosen."""
        return isinstance(self.problem, Incomplete)

    @property
    def is_locked(self) -> bool:
        """Whether it confirms a cut that was locked on another trial."""
        return bool(self.draft.get("derived_from"))

    @property
    def is_trivial(self) -> bool:
        """Whether the user has entered nothing in it but the choice of a file."""
        return self.is_untouched and not any(v for k, v in self.source.draft.items() if k != "path")

    @property
    def result(self) -> Result | None:
        """The whole result of the settings on the form, or None until they have been fitted."""
        return self.fitting.result_for(self.analysis) if self.analysis else None

    @property
    def is_blank(self) -> bool:
        """Whether its form holds nothing but the method."""
        return analysis_keys(self.draft) == {"method": self.draft["method"], "where": {}}

    @property
    def state(self) -> str:
        """How its fit stands, in a word or three for the list."""
        fitted = self.fitting.fitted
        if self.fitting.doing:
            return "fitting…"
        if self.fitting.error:
            return "failed"
        if fitted and not self.fitting.is_current:
            return "out of date"
        if fitted:
            return "done" if fitted.is_whole else "quick fit"
        return "unfinished" if self.analysis is None else "not fitted"

    def needed(self) -> list[str]:
        """The keys that are still to be chosen, as far as can be told without a check."""
        keys = analysis_keys(self.draft)
        fields = self.kind.model_fields
        loaded = self.source.loaded
        required = {key for key, setting in fields.items() if setting.is_required()}
        wanted = required | {endpoint_in(self.draft)}
        if "time" in wanted and "time" in keys and "censor" not in keys:
            wanted.add("event")
        if loaded and not set(loaded.levels(keys.get("arm")).values) <= {"0", "1", "False", "True"}:
            wanted.add("control")
        return [key for key in fields if key in wanted and key not in keys]

    def another(self, method: str, entries: Sequence["Entry"]) -> "Entry":
        """A new analysis of the same subjects, with what it can take from this and the others."""
        if method == self.draft["method"]:
            return Entry(deepcopy(self.draft) | {"title": None, "prespecified": None}, self.source)
        fields = METHODS[method].analysis.model_fields
        keys = deepcopy(analysis_keys(self.draft))
        same_data = [entry for entry in reversed(entries) if entry.source is self.source]
        for other in same_data:
            other_keys = deepcopy(analysis_keys(other.draft))
            for group in _TOGETHER:
                if keys.get(group[0]):
                    continue
                is_rival = endpoint_choices(method) and group[0] != "biomarker"
                if not is_rival or not any(map(keys.get, ("time", "response"))):
                    keys |= {key: other_keys[key] for key in group if key in other_keys}
        draft = {key: value for key, value in keys.items() if key in fields and key in _SHARED}
        # A method that cannot follow the study's design must say so, and not pass over it.
        draft |= {key: keys[key] for key in DESIGN_KEYS if keys.get(key)}
        draft.pop("event_is", None)
        for other in (self, *same_data):
            other_keys = analysis_keys(other.draft)
            if "event_is" in other_keys and event_meant(other_keys) == event_meant(draft):
                draft.setdefault("event_is", other_keys["event_is"])
        if "biomarker" in fields and keys.get("biomarker"):
            draft["biomarker"] = as_tuple(keys["biomarker"])[0]
        entry = Entry({"method": method, **draft}, self.source)
        entry.suit_the_data()
        return entry

    def suit_the_data(self) -> None:
        """Let go of columns that the data lack, and fill in those that leave no doubt."""
        loaded = self.source.loaded
        if loaded is None or self.source.problem:
            return
        draft = self.draft
        has = loaded.dataset.has
        hints: Keys = {k: f.json_schema_extra or {} for k, f in self.kind.model_fields.items()}
        for key in (key for key, hint in hints.items() if hint.get("columns") and draft.get(key)):
            if not all(has(name) for name in as_tuple(draft[key]) if isinstance(name, str)):
                draft[key] = [name for name in as_tuple(draft[key]) if has(str(name))] or None
        for key, hint in hints.items():
            if hint.get("levels_of") and not draft.get(hint["levels_of"]):
                draft.pop(key, None)
        draft["where"] = {
            name: condition for name, condition in draft.get("where", {}).items() if has(name)
        }
        has_status = draft.get("event") or draft.get("censor")
        for key, name in loaded.roles.sure.items():
            if key in hints and not (draft.get(key) or (has_status and key in ("event", "censor"))):
                draft[key] = name

    def check(self, insist: bool = False) -> None:
        """Find whether it can run; and if it can, have the fit follow.

        Data of over `LIVE_ROWS` rows are looked at only if the user should `insist`.
        """
        keys = analysis_keys(self.draft)
        task = None
        is_live = False
        self.analysis = None
        self.problem = None
        self.count = ""
        self.doubts = []
        self.warnings = []
        try:
            loaded = self.source.usable()
            is_live = insist or len(loaded.frame) <= LIVE_ROWS
            if is_live:
                self._count_selected(keys, loaded)
            analysis = analysis_from(keys)
            if analysis.template:
                with blaming("template"):
                    load_template(expanded(analysis.template))
            if is_live:
                self._take_in(analysis_set(analysis, loaded.frame), "analysed")
            self.analysis = analysis
            task = Task.of(analysis, loaded)
        except InputError as error:
            self.problem = error
            if is_live and self.count:
                self._count_followed(keys, loaded)
            if isinstance(error, OpenDoubts):
                self.doubts = list(error.doubts)
        self.fitting.follow(task, by_itself=is_live)

    def _count_selected(self, keys: Keys, loaded: Loaded) -> None:
        where = AnalysisSettings(where=keys["where"]).where
        kept = Selection(loaded.dataset.afresh(), where).kept
        self.count = f"{kept.sum():,} of {len(kept):,} rows are selected."

    def _count_followed(self, keys: Keys, loaded: Loaded) -> None:
        """While the form is unfinished, the endpoint alone may be counted."""
        with suppress(InputError):
            settings = DesignSettings.parse({key: keys[key] for key in _FOLLOW_UP if key in keys})
            data = Dataset(loaded.frame)
            analysed = endpoint_set(settings, data)
            self._take_in(analysed, "selected")
            still_open, _ = sorted_out(
                analysed.subjects.doubts, [*settings.accept, *data.origin.accept]
            )
            self.doubts = condensed(still_open)

    def _take_in(self, analysed: AnalysisSet[Any], state: str) -> None:
        subjects = analysed.subjects
        sizes = f"{subjects.count():,} subjects"
        tally = analysed.outcome.tally()
        if tally is not None:
            sizes += f" and {counted(tally, analysed.outcome.words.counted)}"
        self.count = f"{sizes} are {state}, of {subjects.rows_read:,} rows."
        self.doubts = condensed(subjects.doubts)
        self.warnings = [caution.text for caution in subjects.warnings]
