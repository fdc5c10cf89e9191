"""Choose a method by its question, and fill in its form."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

import ipywidgets as widgets

from threshold_nb.analyses.registry import METHODS, analysis_from
from threshold_nb.analyses.standard.analysis import Analysis
from threshold_nb.data.dataset import Dataset
from threshold_nb.data.selection import Selection
from threshold_nb.errors import InputError
from threshold_nb.workbench.filters import Filters
from threshold_nb.workbench.form import Form
from threshold_nb.workbench.loaded import Loaded
from threshold_nb.workbench.parts import Status, column, named, on_change, words

_LIVE_ROWS = 200_000  # with more, the data are checked only at Fit
_ENDPOINT = ("time", "event", "event_value", "censor", "start", "id", "where")


class SettingsPanel:
    def __init__(self, changed: Callable[[], None]) -> None:
        self._changed, self._filling, self._forms = changed, False, dict[str, Form]()
        self._loaded: Loaded | None = None
        questions = [(f"{each.question}  ({each.name})", name) for name, each in METHODS.items()]
        self._method, self._shown = (
            named(widgets.RadioButtons(options=questions), "method"),
            next(iter(METHODS)),
        )
        self._filters, self._holder = Filters(changed), column()
        self._count, self._status = words("", "count"), Status("settings-status")
        self.widget = column(
            self._method, self._holder, self._filters.widget, self._count, self._status.widget
        )
        on_change(self._method, self._switched)

    @property
    def form(self) -> Form:
        if self._shown not in self._forms:
            self._forms[self._shown] = Form(METHODS[self._shown], self._changed, apart=("where",))
        return self._forms[self._shown]

    def keys(self) -> dict[str, Any]:
        where = self._filters.where()
        return {"method": self._shown, **self.form.keys(), **({"where": where} if where else {})}

    def fill(self, keys: Mapping[str, Any], loaded: Loaded | None) -> None:
        self._loaded, self._shown, self._filling = loaded, keys["method"], True
        self._method.value, self._filling = self._shown, False
        self.form.fill(keys, loaded)
        self._filters.fill(keys.get("where", {}), loaded)
        self._holder.children = [self.form.widget]

    def _switched(self) -> None:
        if not self._filling:
            keys, self._shown = self.keys(), self._method.value
            self.fill(self.form.keys() | keys | {"method": self._shown}, self._loaded)
            self._changed()

    def check(self, insist: bool = False) -> Analysis | None:
        """The analysis, if it can run. What is merely not filled in yet is an error only at Fit."""
        keys, loaded = self.keys(), self._loaded
        try:
            analysis = analysis_from(keys)
            if loaded is None:
                raise InputError("There are no data yet. Choose them under Data.")
            if insist or len(loaded.frame) <= _LIVE_ROWS:
                self._tell_count(analysis, loaded, "are analysed")
        except InputError as error:
            self._count_selected(keys)
            unfinished = any(
                sign in str(error)
                for sign in ("is missing.", "Give one of", "Say which", "no data yet")
            )
            kind = "note" if unfinished and not insist else "error"
            self._status.say("" if self.form.point_out(str(error), kind) else str(error), kind)
            return None
        self.form.point_out()
        self._status.say()
        return analysis

    def _tell_count(self, analysis: Analysis, loaded: Loaded, state: str) -> None:
        found = analysis._prepare(loaded.frame)
        sizes = f"{found.subjects():,} subjects and {found.event.sum():,} events"
        self._count.value = f"{sizes} {state}, of {found.rows_read:,} rows."

    def _count_selected(self, keys: Mapping[str, Any]) -> None:
        """While the form is unfinished, count what can be."""
        self._count.value, loaded = "", self._loaded
        if loaded is None or len(loaded.frame) > _LIVE_ROWS:
            return
        with suppress(InputError):
            blank = METHODS["survival-summary"](time="t", event="e", where=keys.get("where", {}))
            rows = Selection(Dataset(loaded.frame), blank.where).kept.sum()
            self._count.value = f"{rows:,} of {len(loaded.frame):,} rows are selected."
            endpoint = type(blank)(**{key: keys[key] for key in _ENDPOINT if key in keys})
            self._tell_count(endpoint, loaded, "are selected")
