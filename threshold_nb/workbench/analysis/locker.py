"""The button that locks a result's cut. If the result has several, it asks which."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial

from threshold_nb.analyses.base.fit import Fit
from threshold_nb.analyses.shared.locking.confirmation import LockableFit
from threshold_nb.errors import InputError
from threshold_nb.workbench.inputs.controls import Numbers
from threshold_nb.workbench.parts import button, column, named, refill, row, show, words


class Locker:
    """A button, and the question that it may open. `lock` is given None for a result's only cut."""

    def __init__(self, lock: Callable[[float | str | None], None]) -> None:
        self._lock = lock
        self._fit: Fit | None = None
        self._cuts: Mapping[str, str] = {}
        self.button = named(button("", "lock", self._pressed), "quiet")
        self.button.tooltip = "Fix it, to confirm it on another trial or to plan one"
        self._choices = column()
        self.other = Numbers("Or another cut", "lock-at", lambda _: None, blank="Type a value")
        close = named(button("Close", "lock-none", lambda: show(self.question, False)), "quiet")
        typed = row(self.other, button("Lock that", "lock-typed", self._typed), close)
        self.question = named(column(words("Which cut?", "label"), self._choices, typed), "locker")
        show(self.button, False)
        show(self.question, False)

    def offer(self, fit: Fit | None) -> None:
        """Offer the cuts of this fit, or none. The button names its value, unless it must ask."""
        if fit is self._fit:
            return
        self._fit = fit
        self._cuts = {}
        text = ""
        if isinstance(fit, LockableFit) and fit.converged:
            with suppress(InputError):  # it has several thresholds
                text = f"Lock the cut at {fit.division().text}"
            self._cuts = fit.cuts_to_lock()
        self.button.description = "Lock a cut…" if self._cuts else text
        show(self.button, text)
        show(self.question, False)

    def _pressed(self) -> None:
        if not self._cuts:
            self._lock(None)
            return
        buttons = [
            button(text, "lock-choice", partial(self._lock, at)) for at, text in self._cuts.items()
        ]
        refill(self._choices, buttons)
        show(self.question, True)

    def _typed(self) -> None:
        markers = self._fit.subjects.biomarkers.values() if self._fit else ()
        grades = [word for marker in markers for word in marker.vocabulary.words.values()]
        if isinstance(self.other.value, int | float) or self.other.value in grades:
            self.other.remark()
            self._lock(self.other.value)
        else:
            self.other.remark("Type one number, as in 0.5.", "error")
