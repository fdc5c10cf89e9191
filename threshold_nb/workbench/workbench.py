"""The workbench: it holds the plan's analyses, and keeps its panels in step."""

import os
import sys
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import ipywidgets as widgets
import pandas as pd

from threshold_nb.analyses.base.result import Result
from threshold_nb.analyses.base.settings import with_one_endpoint
from threshold_nb.analyses.registry import METHODS
from threshold_nb.errors import InputError
from threshold_nb.phrasing import toml_value
from threshold_nb.plan.plan import Plan
from threshold_nb.workbench.code import here, python_for
from threshold_nb.workbench.code_panel import CodePanel
from threshold_nb.workbench.data_panel import STILL_IN_USE, DataPanel
from threshold_nb.workbench.loaded import Loaded
from threshold_nb.workbench.parts import column, named, tabs
from threshold_nb.workbench.records_panel import RecordsPanel
from threshold_nb.workbench.report_panel import ReportPanel
from threshold_nb.workbench.results_panel import ResultsPanel, warm_up
from threshold_nb.workbench.settings_panel import SettingsPanel

_DATA, _ANALYSIS = 0, 1  # tabs
_UNFINISHED = "# The form under Analysis is not complete yet."


@dataclass
class _Entry:
    keys: dict[str, Any]
    loaded: Loaded | None


class Workbench(widgets.VBox):  # type: ignore[misc]
    """Configure, fit, explore and report, in JupyterLab, without writing code.

    `data` is a DataFrame, a plan, or the path of a data file or a plan file; or nothing yet.

    >>> import threshold_nb as tnb
    >>> workbench = tnb.Workbench(tnb.demo_trial())
    >>> workbench.plan is None, workbench.result is None  # until the control is chosen, and Fit
    (True, True)
    """

    def __init__(self, data: pd.DataFrame | Plan | str | os.PathLike[str] | None = None) -> None:
        self._entries, self._current = [_Entry({"method": next(iter(METHODS))}, None)], 0
        self._data, self._settings = DataPanel(self._opened), SettingsPanel(self._edited)
        self._put_by: dict[str, dict[str, Any]] = {}
        self._results = ResultsPanel(self._fit)
        self._report = ReportPanel(self._describe, self._build, self._add)
        self._code = CodePanel(self._plan, self._load)
        self._records = RecordsPanel(self._load)
        pages = {
            "Data": self._data.widget,
            "Analysis": column(self._settings.widget, self._results.widget),
            "Report": self._report.widget,
            "Code and plan": self._code.widget,
            "Records": self._records.widget,
        }
        self._tabs = tabs(pages, "pages")
        sheet = Path(__file__).with_name("style.css").read_text("utf-8")
        super().__init__([named(widgets.HTML(f"<style>{sheet}</style>"), "sheet"), self._tabs])
        named(self, "workbench")
        self._select(0)
        self._begin_with(data)
        warm_up()

    @property
    def plan(self) -> Plan | None:
        """The plan on the screen, or None while a form is incomplete."""
        with suppress(InputError):
            return self._plan()
        return None

    @property
    def result(self) -> Result | None:
        """The result of the settings on the form, or None until they have been fitted."""
        return self._results.result

    def _begin_with(self, data: object) -> None:
        if isinstance(data, str | os.PathLike):
            with self._data.status.catching():
                if Path(data).suffix.lower() == ".toml":
                    self._code.path.value = os.fspath(data)
                    self._load(Plan.load(data))
                else:
                    self._data.open(data)
        elif isinstance(data, Plan):
            with self._data.status.catching():
                self._load(data)
        elif isinstance(data, pd.DataFrame):
            # A copy, so that a later cell cannot change the data under a result.
            self._opened(Loaded(data.copy(), expression=_name_of(data)))
        elif data is not None:
            raise InputError(
                f"A workbench opens on a DataFrame, a plan or a path, not a {type(data).__name__}."
            )
        self._tabs.selected_index = _ANALYSIS if self._entry.loaded else _DATA

    @property
    def _entry(self) -> _Entry:
        return self._entries[self._current]

    def _opened(self, loaded: Loaded) -> None:
        """Settings that still fit the new data stay. Otherwise they are put by, for those data."""
        entry, before = self._entry, self._entry.loaded
        for each in self._entries:
            if each is entry or each.loaded is None or each.loaded.name == loaded.name:
                each.loaded = loaded
        kind = METHODS[entry.keys["method"]].analysis
        outcome = next(filter(None, map(entry.keys.get, ("time", "response", "outcome"))), None)
        fits = outcome is not None and (before is None or loaded.dataset.has(outcome))
        if not fits:
            if before:
                self._put_by[before.name] = entry.keys
            sure = {k: name for k, name in loaded.roles.sure.items() if k in kind.model_fields}
            sure = with_one_endpoint(kind, sure)
            entry.keys = self._put_by.get(loaded.name, {"method": entry.keys["method"], **sure})
        self._select(self._current)
        if before and not fits:
            self._data.status.say(
                "The form's columns are not in these data, so it has changed. Open the earlier "
                "data again to get it back."
            )

    def _select(self, number: int) -> None:
        self._current = number
        self._settings.fill(self._entry.keys, self._entry.loaded)
        self._data.display(self._entry.loaded)
        self._edited()

    def _edited(self) -> None:
        self._results.clear()
        self._entry.keys = self._settings.keys()
        self._analysis = self._settings.check()
        self._describe()

    def _describe(self) -> None:
        names = [*map(_summary, self._entries)]
        self._report.list_analyses(names, self._current, self._edit, self._remove)
        try:
            plan = self._plan()
            toml = plan._text(here)
        except InputError as error:
            plan, toml = None, f"# {error}"
        loaded, python = self._entry.loaded, _UNFINISHED
        if self._analysis and loaded:
            python = python_for(self._analysis, loaded, plan, self._shared(), self._output())
        self._code.display(python, toml)
        self._report.keep_to(self._fingerprint(plan))

    def _fingerprint(self, plan: Plan | None) -> object:
        """All that a report depends on, whichever analysis is on the form."""
        data = [each.loaded for each in self._entries]
        return plan and (plan.analyses, plan.study, plan.style, data, self._output())

    def _output(self) -> dict[str, Any]:
        return {"out": self._report.folder.value.strip() or "report", **self._report.record_keys}

    def _plan(self) -> Plan:
        """Data in memory stand in for the plan's [data], so then each file is an analysis's own."""
        files = [each.loaded.source if each.loaded else None for each in self._entries]
        shared = files[0] if all(files) else None
        analyses = [
            each.keys | ({} if own == shared else {"data": own})
            for each, own in zip(self._entries, files, strict=True)
        ]
        study, style = self._report.study.keys(), self._report.style.keys()
        plan = Plan(analyses=analyses, data=shared, study=study, style=style)
        if self._entry.loaded and self._analysis is None:
            raise InputError("The form under Analysis is not complete. Finish it first.")
        return plan

    def _shared(self) -> Loaded | None:
        """The data of the analyses that have none of their own."""
        everything = [each.loaded for each in self._entries]
        return next((each for each in everything if not (each and each.source)), everything[0])

    def _fit(self) -> None:
        self._results.clear()
        analysis, loaded = self._settings.check(insist=True), self._entry.loaded
        if analysis and loaded:
            self._results.start(analysis, loaded.frame)
        else:
            self._results.status.say("Not fitted: see the message above.", "error")

    def _build(self) -> None:
        with self._report.status.catching():
            if (shared := self._shared()) is None:
                raise InputError("There are no data yet. Choose them under Data.")
            self._report.start(self._plan(), shared.frame)

    def _add(self) -> None:
        keys = {key: value for key, value in self._entry.keys.items() if key != "title"}
        self._entries.append(_Entry(keys, self._entry.loaded))
        self._edit(len(self._entries) - 1)

    def _edit(self, number: int) -> None:
        if number != self._current:
            self._select(number)
        self._tabs.selected_index = _ANALYSIS

    def _remove(self, number: int) -> None:
        del self._entries[number]
        self._select(max(0, self._current - (number <= self._current)))

    def _load(self, plan: Plan) -> str:
        """If its data cannot be read, the rest still loads. Gives what went wrong."""
        read, sources, problem = cache(self._data.read), list[Loaded | None](), ""
        for source in plan._sources():
            try:
                sources.append(read(source) if source else self._entry.loaded)
            except InputError as error:
                sources.append(None)
                problem = f"{str(error).removesuffix(STILL_IN_USE)} Choose the data under Data."
        self._entries = [
            _Entry(a.to_dict(), s) for a, s in zip(plan.analyses, sources, strict=True)
        ]
        self._report.study.fill(plan.study.to_dict())
        self._report.style.fill(plan.style.to_dict())
        self._select(0)
        if plan.for_each:
            problem += (
                " Only the first combination of its for_each is loaded: threshold-nb report runs "
                "them all."
            )
        self._data.status.say(problem, "error")
        return problem


def _summary(entry: _Entry) -> str:
    keys, data = entry.keys, Path(entry.loaded.name).name if entry.loaded else "no data"
    telling = ("time", "response", "biomarker", "shape", "where")
    parts = "; ".join(f"{key} = {toml_value(keys[key])}" for key in telling if key in keys)
    return f"{keys.get('title') or METHODS[keys['method']].analysis.name} ({data}): {parts}"


def _name_of(frame: pd.DataFrame) -> str:
    """What the notebook calls it."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    variables = shell.user_ns.items() if shell else ()
    return next((k for k, v in variables if v is frame and not k.startswith("_")), "trial")
