"""Choose a method by its question, and fill in its form."""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

import ipywidgets as widgets

from threshold_nb.analyses.base.analysis import Analysis, analysis_set
from threshold_nb.analyses.base.settings import SurvivalSettings, request_of, with_one_endpoint
from threshold_nb.analyses.registry import METHODS, analysis_from
from threshold_nb.data.analysis_set import AnalysisSet
from threshold_nb.data.columns.dataset import Dataset
from threshold_nb.data.outcomes.time_to_event import survival_set
from threshold_nb.errors import InputError
from threshold_nb.workbench.filters import Filters
from threshold_nb.workbench.form import Form
from threshold_nb.workbench.loaded import Loaded
from threshold_nb.workbench.parts import Status, column, named, on_change, words

_LIVE_ROWS = 200_000  # with more, the data are checked only at Fit
_UNFINISHED = r"^The key \w+ is missing|^Give one of|Say which|no data yet"
_ENDPOINT = ("time", "event", "event_value", "censor", "start", "id", "where")


class SettingsPanel:
    def __init__(self, changed: Callable[[], None]) -> None:
        self._changed, self._filling, self._forms = changed, False, dict[str, Form]()
        self._loaded: Loaded | None = None
        self._aside: dict[str, Any] = {}
        kinds = (method.analysis for method in METHODS.values())
        questions = [(f"{each.question}  ({each.name})", each.method) for each in kinds]
        self._method = named(widgets.RadioButtons(options=questions), "method")
        self._shown = next(iter(METHODS))
        self._filters, self._holder = Filters(changed), column()
        self._count, self._status = words("", "count"), Status("settings-status")
        self.widget = column(
            self._method, self._holder, self._filters.widget, self._count, self._status.widget
        )
        on_change(self._method, self._switched)

    @property
    def form(self) -> Form:
        if self._shown not in self._forms:
            kind = METHODS[self._shown].analysis
            self._forms[self._shown] = Form(kind, self._changed, apart=("where",))
        return self._forms[self._shown]

    def keys(self) -> dict[str, Any]:
        where = self._filters.where()
        return {"method": self._shown, **self.form.keys(), **({"where": where} if where else {})}

    def fill(self, keys: Mapping[str, Any], loaded: Loaded | None) -> None:
        self._loaded, self._shown, self._filling = loaded, keys["method"], True
        self._method.value, self._filling = self._shown, False
        # Another method's keys wait here, in case the user switches back.
        kind = METHODS[self._shown].analysis
        own = with_one_endpoint(kind, {k: v for k, v in keys.items() if k in kind.model_fields})
        self._aside = {k: value for k, value in keys.items() if k not in (*own, "method")}
        self.form.fill(own, loaded)
        self._filters.fill(keys.get("where", {}), loaded)
        self._holder.children = [self.form.widget]

    def _switched(self) -> None:
        if not self._filling:
            # The form's own keys come first, so that its endpoint is the one that is kept.
            keys = self.keys() | self._aside | self.keys() | {"method": self._method.value}
            self.fill(keys, self._loaded)
            self._changed()

    def check(self, insist: bool = False) -> Analysis | None:
        """The analysis, if it can run. What is merely not filled in yet is an error only at Fit."""
        keys, loaded, self._count.value = self.keys(), self._loaded, ""
        live = loaded if loaded and (insist or len(loaded.frame) <= _LIVE_ROWS) else None
        self.form.point_out()
        try:
            self._filters.check(live)
        except InputError as error:
            self._status.say(str(error).replace("Widen where.", "Widen the filters."), "error")
            return None
        try:
            analysis = analysis_from(keys)
            if loaded is None:
                raise InputError("There are no data yet. Choose them under Data.")
            cautions = self._tell_count(analysis_set(analysis, live.frame)) if live else []
        except InputError as error:
            if live:
                self._count_selected(keys, live)
            kind = "note" if re.search(_UNFINISHED, str(error)) and not insist else "error"
            self._status.say("" if self.form.point_out(str(error), kind) else str(error), kind)
            return None
        self._status.say(" ".join(cautions))
        return analysis

    def _tell_count(self, found: AnalysisSet[Any], state: str = "are analysed") -> list[str]:
        """Gives the warnings about the data."""
        sizes = f"{found.subjects.count():,} subjects"
        if (tally := found.outcome.tally()) is not None:
            sizes += f" and {tally:,} {found.outcome.noun}s"
        self._count.value = f"{sizes} {state}, of {found.subjects.rows_read:,} rows."
        return [each.text for each in found.subjects.doubts] + found.subjects.warnings

    def _count_selected(self, keys: Mapping[str, Any], loaded: Loaded) -> None:
        """While the form is unfinished, count what can be."""
        self._count.value = (
            f"{self._filters.check(loaded):,} of {len(loaded.frame):,} rows are selected."
        )
        with suppress(InputError):
            request = request_of(
                SurvivalSettings.parse({k: keys[k] for k in _ENDPOINT if k in keys})
            )
            self._tell_count(survival_set(Dataset(loaded.frame), request), "are selected")
