"""A form for a power study, which runs in the background."""

from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

from pydantic import Field, StrictInt

from threshold_nb.analyses.registry import METHODS
from threshold_nb.displays.display import Display
from threshold_nb.errors import InputError
from threshold_nb.fields import Settings, Several
from threshold_nb.runs.power.run import power
from threshold_nb.simulation.study import methods_with_power
from threshold_nb.workbench.inputs.controls import Pick
from threshold_nb.workbench.inputs.form import Form
from threshold_nb.workbench.inputs.wording import in_words
from threshold_nb.workbench.parts import (
    Running,
    Status,
    button,
    column,
    explained,
    named,
    refill,
    row,
    words,
)
from threshold_nb.workbench.shelf import Shelf
from threshold_nb.workbench.state.drafts import Keys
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
    def __init__(self, work: Work, changed: Callable[[], None]) -> None:
        self._draft, self._changed, self._stop = work.power, changed, Stop()
        self._ran: Keys | None = None  # the keys of the result that is shown
        self._forms: dict[str, Form] = {}
        self.job: Future[None] | None = None
        names = Options((METHODS[each].analysis.name, each) for each in methods_with_power())
        self.method = Pick("Method", "power-method", self._chosen, options=names)
        self.sizes = Form(_Sizes, self._draft.setdefault("sizes", {}), lambda _: changed())
        self._truth, self.status, self.result = (
            named(column(), "truth"),
            Status("power-status"),
            Shelf("power"),
        )
        self._running = Running("power", self.cancel)
        self._run = button("Run the study", "run-power", self.run, primary=True)
        left = column(
            self.method, self.sizes.widget, words("The truth to simulate", "label"), self._truth
        )
        right = column(row(self._run, self.status.widget, self._running.widget), self.result)
        self.widget = named(row(named(left, "left"), named(right, "right")), "split")

    @property
    def _method(self) -> str:
        return str(self._draft.get("method") or methods_with_power()[0])

    @property
    def scenario(self) -> Form:
        """Each method's keys are kept, in case the user goes back to it."""
        if (method := self._method) not in self._forms:
            draft = self._draft.setdefault(method, {})
            self._forms = {method: Form(METHODS[method].scenario, draft, lambda _: self._changed())}
        return self._forms[method]

    def refresh(self) -> None:
        self.method.set(self._method)
        refill(self._truth, [self.scenario.widget])
        for form, model, name in (
            (self.sizes, _Sizes, "sizes"),
            (self.scenario, METHODS[self._method].scenario, self._method),
        ):
            form.refresh(None)
            try:
                model.parse(self._given(name))
                form.point_out()
            except InputError as error:
                form.point_out([(str(error), "error")])
        if self._ran and not self._run.disabled:
            is_current = self._ran == self._keys()
            self.status.say(
                *(
                    ("Done.", "note")
                    if is_current
                    else ("Out of date: the result below is of earlier settings.", "warning")
                )
            )

    def cancel(self) -> None:
        self._stop.set()

    def run(self) -> None:
        if not self._run.disabled:
            self._stop, self._run.disabled = Stop(), True
            self._running.set(True)
            self.status.say("Simulating…")
            self.job = background.submit(self._simulate, self._keys())

    def _given(self, name: str) -> Keys:
        return {key: value for key, value in self._draft.get(name, {}).items() if value is not None}

    def _keys(self) -> Keys:
        usual = {"scenario": self._method, "n": _Sizes.parse({}).n}
        return usual | self._given("sizes") | self._given(self._method)

    def _simulate(self, keys: dict[str, Any]) -> None:
        try:
            found = power(**keys, progress=self._running.report, cancel=self._stop)
            displays: list[Display] = [found._findings(), found.figure, *found._tables()]
            self.result.hold(displays)
            self._ran = keys
            self.status.say("Done." if keys == self._keys() else "Done, for the earlier settings.")
        except Exception as error:
            message, kind = explained(error)
            self.status.say(in_words(message, self.scenario.fields | self.sizes.fields), kind)
        self._running.set(False)
        self._run.disabled = False

    def _chosen(self, method: str | None) -> None:
        self._draft["method"] = method
        self._changed()
