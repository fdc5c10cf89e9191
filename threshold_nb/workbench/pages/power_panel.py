"""A form for a power study, which runs in the background."""

from collections.abc import Callable
from concurrent.futures import Future
from copy import deepcopy
from typing import Any

from pydantic import Field, StrictInt

from threshold_nb.analyses.registry import DEFAULT_METHOD, METHODS, analysis_from
from threshold_nb.errors import InputError
from threshold_nb.fields import Settings, Several
from threshold_nb.report.formats import REPORT_FILES
from threshold_nb.runs.power.run import power
from threshold_nb.simulation.power import parts_of
from threshold_nb.simulation.study import methods_with_power
from threshold_nb.workbench.inputs.controls import Pick
from threshold_nb.workbench.inputs.form import Form
from threshold_nb.workbench.inputs.methods import method_options
from threshold_nb.workbench.pages.links import link_to
from threshold_nb.workbench.parts import (
    Html,
    Running,
    Status,
    button,
    column,
    explained,
    mark,
    named,
    refill,
    row,
    show,
    words,
)
from threshold_nb.workbench.shelf import Shelf
from threshold_nb.workbench.state.drafts import Keys, analysis_keys
from threshold_nb.workbench.state.fitting import Stop, background
from threshold_nb.workbench.state.loaded import Options
from threshold_nb.workbench.state.work import Work


class _Sizes(Settings):
    """Arguments of `power`."""

    n: Several[StrictInt] = Field((200, 400), title="Sample sizes")
    trials: StrictInt = Field(500, title="Trials at each")
    seed: StrictInt = Field(1, title="Random seed")
    out: str | None = Field(
        None, title="Folder for a report", description="With none, none is written."
    )


class PowerPanel:
    """The Power page. A study that had been run is run again when the workbench is reopened."""

    def __init__(self, work: Work, changed: Callable[[], None]) -> None:
        self._work = work
        self._draft = work.power
        self._changed = changed
        self._stop = Stop()
        self._ran: Keys | None = None  # the keys of the result that is shown
        self._failure: tuple[Keys, Exception] | None = None  # of the last run, with its keys
        self._forms: dict[str, Form] = {}
        self.job: Future[None] | None = None
        names = method_options(methods_with_power(), lambda kind: kind.name)
        self.method = Pick("Method", "power-method", self._chosen, options=names)
        self._sizes = column()
        self.links = named(Html(), "links")
        self._truth = named(column(), "truth")
        self.status = Status("power-status")
        self.result = Shelf("power")
        self._running = Running("power", self.cancel)
        self._run = button("Run the study", "run-power", self.run, primary=True)
        self.cut = Pick("Or confirm", "power-cut", self._cut_chosen, blank="A locked cut…")
        self._simulated = column(words("The truth to simulate", "label"), self._truth)
        left = column(self.method, self.cut, self._sizes, self._simulated)
        right = column(
            row(self._run, self.status.widget, self._running.widget, self.links), self.result
        )
        self.widget = named(row(named(left, "left"), named(right, "right")), "split")
        if work.simulated == self._keys():  # before a restart
            self.run(with_report=False)

    @property
    def _method(self) -> str:
        return str(self._draft.get("method") or DEFAULT_METHOD)

    @property
    def _locked(self) -> Keys | None:
        """The keys of the locked analysis that is chosen, if one is."""
        chosen = (entry for entry in self._work.entries if entry.key == self._draft.get("cut"))
        return next((analysis_keys(entry.draft) for entry in chosen if entry.is_locked), None)

    @property
    def scenario(self) -> Form:
        """The form of the chosen method's scenario. The others' keys are kept for a return."""
        return self._form("scenario", METHODS[self._method].scenario, self._method)

    @property
    def sizes(self) -> Form:
        """The form of the sample sizes, the trials, the seed and the folder."""
        return self._form("sizes", _Sizes, "sizes")

    def _form(self, place: str, model: type[Settings], name: str) -> Form:
        draft = self._draft.setdefault(name, {})
        if place not in self._forms or self._forms[place].draft is not draft:
            self._forms[place] = Form(model, draft, lambda _: self._changed())
        return self._forms[place]

    def refresh(self) -> None:
        """Show the forms, and whether the result is of the settings on them."""
        self.method.set(self._method)
        entries = enumerate(self._work.entries, 1)
        cuts = Options((f"{k}. {entry.name}", entry.key) for k, entry in entries if entry.is_locked)
        self.cut.offer(cuts)
        self.cut.set(self._locked and self._draft["cut"])
        show(self.cut, cuts.values)
        for widget in (self.method, self._simulated):
            show(widget, not self._locked)
        self.sizes.controls["n"].blank = "Around 80% power" if self._locked else "200, 400"
        refill(self._sizes, [self.sizes.widget])
        refill(self._truth, [self.scenario.widget])
        scenario = METHODS[self._method].scenario
        self.sizes.refresh(None, ("trials", "seed") if self._locked else ())
        self.scenario.refresh(None, scenario.unused_keys(self._given(self._method)))
        self._say_how_it_stands()

    def _say_how_it_stands(self) -> None:
        keys = self._keys()
        failure = None
        if self._failure and self._failure[0] == keys:
            failure = self._failure[1]
        scenario = METHODS[self._method].scenario
        parts = (self.sizes, _Sizes, "sizes"), (self.scenario, scenario, self._method)
        for form, model, name in parts:
            try:
                model.parse(self._given(name))
                form.point_out(failure if isinstance(failure, InputError) else None)
            except InputError as error:
                form.point_out(error)
        if self._run.disabled:
            self.status.say("Simulating…")
        elif failure:
            self.status.say(*explained(failure, self.scenario.fields | self.sizes.fields))
        elif self._ran and self._ran != keys:
            self.status.say("Out of date: the result below is of earlier settings.", "warning")
        else:
            self.status.say("Done." if self._ran else "")
        mark(self.result, "undrawn", self._ran != keys)

    def cancel(self) -> None:
        """Stop the study, and forget that it was run."""
        self._stop.set()
        self._work.simulated = None
        self._changed()

    def halt(self) -> None:
        """Stop the study until the workbench is reopened."""
        self._stop.set()

    def run(self, with_report: bool = True) -> None:
        """Start the study in the background, unless one is running."""
        if self._run.disabled:
            return
        self._stop = Stop()
        self._run.disabled = True
        self._failure = None
        self._running.set(True)
        self._work.simulated = self._keys()
        if with_report:
            self._changed()
        self.job = background.submit(self._simulate, self._keys(), with_report)

    def _given(self, name: str) -> Keys:
        return {key: value for key, value in self._draft.get(name, {}).items() if value is not None}

    def _keys(self) -> Keys:
        locked = self._locked
        if locked:
            sizes = {k: v for k, v in self._given("sizes").items() if k in ("n", "out")}
            return {"scenario": deepcopy(locked), **sizes}
        usual = {"scenario": self._method, "n": list(_Sizes.parse({}).n)}
        return usual | self._given("sizes") | self._given(self._method)

    def _simulate(self, keys: dict[str, Any], with_report: bool) -> None:
        try:
            asked = keys if with_report else keys | {"out": None}
            if isinstance(asked["scenario"], dict):
                asked = asked | {"scenario": analysis_from(asked["scenario"])}
            study = power(**asked, progress=self._running.report, cancel=self._stop)
            parts = parts_of(study)
            self.result.hold([parts.findings, study.figure, *parts.tables])
            self._ran = keys
            files = (file for file in study.files if file.name in REPORT_FILES)
            self.links.value = " ".join(map(link_to, files))
        except Exception as error:
            self._failure = keys, error
        self._running.set(False)
        self._run.disabled = False
        if self.widget.comm:
            self._say_how_it_stands()

    def _cut_chosen(self, key: str | None) -> None:
        self._draft["cut"] = key
        self._changed()

    def _chosen(self, method: str | None) -> None:
        self._draft["method"] = method
        self._changed()
