"""The button that locks a result's cut. If the result has several, it asks which."""

from collections.abc import Callable, Mapping
from functools import partial

from threshold_nb.workbench.inputs.controls import Numbers
from threshold_nb.workbench.parts import button, column, named, refill, row, show, words


class Locker:
    def __init__(self, lock: Callable[[float | str | None], None]) -> None:
        self._lock = lock
        self._cuts: Mapping[str, str] = {}
        self.button = named(button("Lock this cut", "lock", self._pressed), "quiet")
        self.button.tooltip = "Fix it, to confirm it on another trial or to plan one"
        self._choices = column()
        self.other = Numbers("Or another cut", "lock-at", lambda _: None, blank="Type a value")
        typed = row(self.other, button("Lock that", "lock-typed", self._typed))
        self.question = named(column(words("Which cut?", "label"), self._choices, typed), "locker")
        show(self.question, False)

    def offer(self, cuts: Mapping[str, str] | None) -> None:
        """In words, by the names that `lock` takes. With None there is nothing to lock."""
        show(self.button, cuts is not None)
        if (cuts or {}) != self._cuts:
            self._cuts = cuts or {}
            self.button.description = "Lock a cut…" if cuts else "Lock this cut"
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
        is_number = isinstance(self.other.value, int | float)
        self.other.remark(*(() if is_number else ("Type one number, as in 0.5.", "error")))
        if is_number:
            self._lock(self.other.value)
