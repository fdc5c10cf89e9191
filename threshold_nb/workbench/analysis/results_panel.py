"""The answer, its warnings and its key figure; and under them, all that the report would show."""

import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from dataclasses import dataclass
from functools import partial
from itertools import chain, groupby
from typing import Any

from threshold_nb.analyses.base.analysis import Analysis
from threshold_nb.analyses.base.result import Result, fit_of, key_figures, presentation_of
from threshold_nb.analyses.marker_screen.result import MarkerScreenResult
from threshold_nb.analyses.registry import METHODS
from threshold_nb.data.doubts.doubt import Remedy
from threshold_nb.displays.display import Display, Prose, safe
from threshold_nb.displays.figure import Figure
from threshold_nb.phrasing import listed
from threshold_nb.report.templates import outline
from threshold_nb.workbench.analysis.explorer import Explorer
from threshold_nb.workbench.analysis.locker import Locker
from threshold_nb.workbench.inputs.controls import Pick
from threshold_nb.workbench.parts import (
    Html,
    Running,
    Status,
    Switcher,
    button,
    column,
    explained,
    mark,
    named,
    refill,
    row,
    show,
)
from threshold_nb.workbench.shelf import Shelf
from threshold_nb.workbench.state.entry import Entry
from threshold_nb.workbench.state.fitting import Fitted, background
from threshold_nb.workbench.state.loaded import Options
from threshold_nb.workbench.wording import in_words, label_of, sentences

_PAGES = ("Findings", "Explore", "Tables", "Figures", "Checks", "Methods")
_OF_SECTION = {"Diagnostics": "Checks", "Methods": "Methods"}
_DOING = {
    "fitting": "Fitting…",
    "compiling": "Compiling this method. That takes up to a minute, and only the first time.",
    "resampling": "Resampling…",
}
_MOST_WARNINGS = 2
_DONE = "Done."
_NO_ANSWER = "These are first estimates. The answer needs the resampling."


class ResultsPanel:
    """The right half of the Analyses page. `refresh` may be called from any thread."""

    def __init__(
        self,
        fit: Callable[[], None],
        cancel: Callable[[], None],
        mend: Callable[[Remedy], None],
        add: Callable[[Analysis], None],
        lock: Callable[[float | str | None], None],
    ) -> None:
        self._mend = mend
        self.lock = threading.RLock()
        self._entry: Entry | None = None
        self._result: Result | None = None  # that is on the screen
        self._doubted: object = None
        self.job: Future[None] | None = None
        self._pages = list(_PAGES)
        self._page = _PAGES[0]
        self.status = Status("fit-status")
        self._running = Running("fit", cancel)
        self._fit = button("Fit in full", "fit", fit, primary=True)
        self.doubts = column()
        self.answer = named(Html(), "answer")
        self.warnings = named(Html(), "warnings")
        self.figure = Shelf("key-figure")
        self.tabs = Switcher("tabs", "Parts of the result", lambda k: self.turn_to(self._pages[k]))
        self.shelf = Shelf("page")
        self.explorer = Explorer()
        top = named(row(self.status.widget, self._running.widget, self._fit), "state")
        lead = named(column(self.doubts, self.answer, self.warnings, self.figure), "lead")
        self._add = add
        self.opener = Pick("Open in full", "open-marker", self._open, blank="A biomarker…")
        self.locker = Locker(lambda at: self._try(partial(lock, at)))
        self._below = named(
            column(
                named(row(self.tabs, self.locker.button, self.opener), "parts"),
                self.explorer.widget,
                self.shelf,
            ),
            "below",
        )
        self.widget = named(column(top, lead, self._below, self.locker.question), "results")

    def refresh(self, entry: Entry, population: str | None = None) -> None:
        """Show how an analysis stands, and its last result. `population` is the study's."""
        with self.lock:
            self.shelf.population = population
            fitting = entry.fitting
            fitted = entry.fitting.fitted
            is_another = entry is not self._entry
            self._entry = entry
            is_whole = bool(fitted and fitted.is_whole and fitting.is_current)
            self.status.say(*_state_of(entry))
            self._running.set(bool(fitting.doing), fitting.share)
            show(
                self._fit,
                entry.analysis and not is_whole and not (fitting.doing and fitting.in_full),
            )
            is_lockable = fitted and is_whole and not entry.is_locked
            self.locker.offer(fit_of(fitted.result) if fitted and is_lockable else None)
            show(self.opener, is_whole and fitted and isinstance(fitted.result, MarkerScreenResult))
            stale = fitted is not None and not fitting.is_current
            mark(self.widget, "stale", stale)
            mark(self.widget, "done", self.status.text == _DONE)
            mark(self.figure, "undrawn", fitted and not fitted.is_drawn)
            self._list_doubts(entry, fitted if not stale else None)
            if fitted is None or fitted.is_drawn or is_another:
                self.figure.hold(key_figures(fitted.result) if fitted and fitted.is_drawn else [])
            if is_another or (fitted and fitted.result) is not self._result:
                self._show(entry, fitted)

    def turn_to(self, page: str) -> None:
        """Open a tab, or the first if there is no such tab. Figures come in the background."""
        with self.lock:
            self._page = page if page in self._pages else _PAGES[0]
            self.tabs.list([[name] for name in self._pages], self._pages.index(self._page))
            show(self.explorer.widget, self._page == "Explore")
            fitted = self._entry and self._entry.fitting.fitted
            displays = list(_displays_on(self._page, fitted)) if fitted else []
            if any(isinstance(display, Figure) for display in displays):
                self.shelf.hold([Prose(["Drawing…"])])
                self.job = background.submit(self._draw, displays, self._result, self._page)
            else:
                self.shelf.hold(displays)

    def _open(self, name: str | None) -> None:
        self.opener.set(None)
        entry = self._entry
        screen = entry and entry.analysis and entry.fitting.result_for(entry.analysis)
        if name is not None and isinstance(screen, MarkerScreenResult):
            self._try(lambda: self._add(screen.cut_point(name)))

    def _try(self, action: Callable[[], None]) -> None:
        try:
            action()
        except Exception as error:
            mark(self.widget, "done", False)  # which would hide the line
            self.status.say(*explained(error))

    def _draw(self, displays: list[Display], result: Result | None, page: str) -> None:
        with self.status.catching():
            for count, display in enumerate(displays, 1):
                display.html()
                with self.lock:
                    if result is not self._result or page != self._page:
                        return
                    self.shelf.hold(displays[:count])

    def _show(self, entry: Entry, fitted: Fitted | None) -> None:
        self._result = fitted.result if fitted else None
        show(self._below, fitted)
        self.answer.value = self.warnings.value = ""
        if fitted is None:
            self.answer.value = f"<p>{safe(entry.kind.question)}</p>"
            return
        result = fitted.result
        page = self._page
        self._pages = ["Findings"]
        self.answer.value = f"<p>{_NO_ANSWER}</p>"
        if fitted.is_whole:
            findings = result.findings
            self.answer.value = f"<p>{safe(findings.paragraphs[0][1])}</p>"
            cautions = findings.warnings[findings.leading :]
            fields = entry.kind.model_fields
            self.warnings.value = _warnings([in_words(caution, fields) for caution in cautions])
            if isinstance(result, MarkerScreenResult):
                names = result.markers.query("reason == ''")["biomarker"]
                self.opener.offer(Options((name, name) for name in names))
            explorables = fit_of(result).explorables()
            self.explorer.fill(explorables)
            self._pages = [page for page in _PAGES if explorables or page != "Explore"]
        self.turn_to(page)
        if not fitted.is_whole:
            self._page = page  # to go back to, once there is more than the first estimates

    def _list_doubts(self, entry: Entry, fitted: Fitted | None) -> None:
        choices = list(_choices(entry, fitted))
        if (entry, choices) == self._doubted:
            return
        self._doubted = entry, choices
        boxes: list[Any] = []
        for choice in choices:
            text = safe(choice.sign)
            advice = safe(choice.advice)
            if advice:
                is_open = " open" if choice.needs_advice else ""
                text = f"<details{is_open}><summary>{text}</summary>{advice}</details>"
            rows = [
                row(*map(self._button_for, remedies))
                for _, remedies in groupby(choice.remedies, lambda remedy: remedy.about)
            ]
            boxes.append(named(column(named(Html(text), "text"), *rows), "warning", "doubt"))
        refill(self.doubts, boxes)

    def _button_for(self, remedy: Remedy) -> Any:
        return button(remedy.label, "remedy", partial(self._mend, remedy))


@dataclass(frozen=True)
class _Choice:
    """A doubt, a refusal or a warning that stands above the answer, with its buttons."""

    sign: str
    remedies: Sequence[Remedy] = ()
    advice: str = ""
    needs_advice: bool = False  # no button mends it, so the advice is in view


def _choices(entry: Entry, fitted: Fitted | None) -> Iterator[_Choice]:
    worded = partial(in_words, fields=entry.kind.model_fields)
    has_file = bool(entry.source.paths)

    def usable(remedies: Sequence[Remedy]) -> list[Remedy]:
        return [remedy for remedy in remedies if has_file or not remedy.data]

    if entry.problem and entry.remedies:
        first, *rest = sentences(worded(entry.problem.message))
        remedies = usable(entry.remedies)
        yield _Choice(first, remedies, " ".join(rest), not remedies)
    for doubt in entry.doubts:
        remedies = usable(doubt.remedies)
        acceptance = [doubt.acceptance] if doubt.acceptance else []
        yield _Choice(
            worded(doubt.sign), [*remedies, *acceptance], worded(doubt.advice), not remedies
        )
    listed_already = {doubt.message for doubt in entry.doubts}
    for caution in fit_of(fitted.result).leading_warnings if fitted else ():
        if caution.text not in listed_already:
            yield _Choice(worded(caution.text))


def _warnings(texts: list[str]) -> str:
    """Many would push the key figure out of view, so then all but the first share a line."""
    if len(texts) <= _MOST_WARNINGS:
        return "".join(map(_warning, texts))
    first, *rest = texts
    others = "".join(f"<p>{safe(text)}</p>" for text in rest)
    return (
        f'{_warning(first)}<details class="tnb-warning"><summary>There are {len(rest)} other '
        f"warnings.</summary>{others}</details>"
    )


def _warning(text: str) -> str:
    """It is in view as far as its first sentence."""
    first, *rest = sentences(text)
    if not rest:
        return f'<div class="tnb-warning">{safe(first)}</div>'
    more = safe(" ".join(rest))
    return f'<details class="tnb-warning"><summary>{safe(first)}</summary>{more}</details>'


def _state_of(entry: Entry) -> tuple[str, str]:
    """How an analysis stands, in words, and whether that is a note, a warning or an error."""
    fitting = entry.fitting
    fields = entry.kind.model_fields
    stale = (
        "Out of date: the result below is of earlier settings. "
        if fitting.fitted and not fitting.is_current
        else ""
    )
    if entry.is_doubted or entry.remedies:
        several = entry.is_doubted and len(entry.doubts) > 1
        what = "the questions below are" if several else "the question below is"
        return f"{stale}It is fitted once {what} settled.", "warning" if stale else "note"
    if entry.source.loaded and entry.needed() and entry.is_unfinished and not entry.source.awaited:
        labels = [f"“{label_of(key, fields[key])}”" for key in entry.needed()]
        text = f"{stale}Choose {listed(labels)}, and it is fitted."
        if "time" in entry.needed() and entry.source.loaded.has_dates:
            text += " To make a time from dates, add a new column under Data."
        return text, "warning" if stale else "note"
    if entry.problem:
        kind = "error" if not entry.is_unfinished else "warning" if stale else "note"
        return stale + in_words(entry.problem.message, fields), kind
    if fitting.error:
        return stale + explained(fitting.error, fields)[0], "error"
    if fitting.notice and fitting.is_current and not (fitting.fitted and fitting.fitted.is_whole):
        return f"{_DOING.get(fitting.doing, _NO_ANSWER)} {fitting.notice}", "warning"
    if fitting.doing or stale:
        return stale + _DOING.get(fitting.doing, ""), "warning" if stale else "note"
    if fitting.fitted is None:
        return "Not fitted yet.", "note"
    if not fitting.fitted.is_whole:
        return "A quick fit. The resampling takes longer.", "note"
    if not fitting.fitted.result.converged:
        return "The fit did not converge.", "error"
    return _DONE, "note"


def _displays_on(page: str, fitted: Fitted) -> Iterator[Display]:
    """A display is on the page of its section in the report, or else on that of its kind."""
    result = fitted.result
    presentation = presentation_of(fitted.result)
    if not fitted.is_whole:
        yield from (display for name in presentation.early for display in result.show(name))
    elif page == "Findings":
        yield Prose(result.findings.paragraphs[1:])
        yield from (display for name in presentation.summary for display in result.show(name))
        if result.assumed:
            yield Prose([("Assumed.", " ".join(result.assumed))])
    elif page != "Explore":
        for section, names in outline(METHODS[result.analysis.method]).items():
            for display in chain.from_iterable(map(result.show, names)):
                usual = "Figures" if isinstance(display, Figure) else "Tables"
                if _OF_SECTION.get(section, usual) == page:
                    yield display
