"""A control for each kind of setting. One can hold any value, so a loaded plan loses nothing."""

import re
from collections.abc import Callable, Mapping
from typing import Any

from threshold_nb.data.columns.column import text_of
from threshold_nb.displays.text import printable
from threshold_nb.workbench.parts import Scripted, named, script, synced
from threshold_nb.workbench.state.loaded import Options

Changed = Callable[[Any], object]


def as_text(value: Any) -> str:
    """A setting's value as a control shows it, with a list or a table on one line."""
    if isinstance(value, Mapping):
        return "; ".join(f"{key}: {as_text(item)}" for key, item in value.items())
    if isinstance(value, list | tuple):
        return ", ".join(map(as_text, value))
    return printable(text_of(value))


class Control(Scripted):
    """A labelled input, whose value is None while it is blank. `changed` hears only the user."""

    _esm = script("field.js")
    kind = synced("text")
    label = synced("")
    help = synced("")
    blank = synced("")
    note = synced(("", ""))
    shown = synced(())
    seen = synced(0)
    options = synced(())
    suggested = synced(0)
    headings = synced({})
    free = synced(False)

    def __init__(self, kind: str, label: str, name: str, changed: Changed, **more: Any) -> None:
        super().__init__(kind=kind, label=printable(label), **more)
        self.value: Any = None
        self._changed = changed
        self.on_msg(lambda _, message, __: self.edit(*message["shown"], number=message["edit"]))
        named(self, "field", name)

    def edit(self, *shown: str, number: int = 0) -> None:
        """Take these texts as the user's entry. `number` is the browser's count of its edits."""
        self.value = self._value_of(list(shown))
        with self.hold_sync():
            self.shown = list(shown)
            self.seen = max(number, self.seen)
        self._changed(self.value)

    def set(self, value: Any) -> None:
        """Show a value, without reporting it as a change."""
        if value != self.value or type(value) is not type(self.value):
            self.value = value
            self.shown = self._texts_of(value)

    def remark(self, text: str = "", kind: str = "") -> None:
        """Put a "note", "warning" or "error" under the control. With no text, take it away."""
        self.note = (printable(text), kind)

    def _value_of(self, shown: list[str]) -> Any:
        raise NotImplementedError

    def _texts_of(self, value: Any) -> list[str]:
        return [] if value is None else [as_text(value)]


class Check(Control):
    """A box to tick, whose value is True or False."""

    def __init__(self, label: str, name: str, changed: Changed, **more: Any) -> None:
        super().__init__("check", label, name, changed, **more)

    def _value_of(self, shown: list[str]) -> bool:
        return bool(shown)

    def _texts_of(self, value: Any) -> list[str]:
        return ["yes"] if value else []


class Text(Control):
    """A box to type in, whose value has no spaces at its ends."""

    def __init__(self, label: str, name: str, changed: Changed, **more: Any) -> None:
        super().__init__("text", label, name, changed, **more)

    def _value_of(self, shown: list[str]) -> Any:
        return "".join(shown).strip() or None


class Numbers(Text):
    """One number, or several with commas between. Other text is kept as it was typed."""

    def _value_of(self, shown: list[str]) -> Any:
        text = super()._value_of(shown)
        parts = re.split(r"\s*[,;]\s*|\s+to\s+|\s+", (text or "").replace("−", "-").strip("[], "))
        if not all(
            re.fullmatch(r"[+-]?(\d{1,18}\.?\d*|\.\d+)(e[+-]?\d\d?)?", part) for part in parts
        ):
            return text
        if re.fullmatch(r"[+-]?(0|[1-9]\d{0,2},\d{3}),?\d*", text) and "," in text:
            return text  # as in 0,5 or 1,000, which is meant as one number
        numbers = [int(part) if part.lstrip("+-").isdecimal() else float(part) for part in parts]
        return numbers if numbers[1:] else numbers[0]


class Pick(Control):
    """A list that can be searched. With `many` its value is a list, and with `free` any text."""

    def __init__(
        self, label: str, name: str, changed: Changed, many: bool = False, **more: Any
    ) -> None:
        options = more.pop("options", Options([]))
        super().__init__("many" if many else "one", label, name, changed, **more)
        self._options = Options([])
        self._strays = dict[str, Any]()
        self.offer(options)

    def offer(self, options: Options) -> None:
        """Replace the choices. The value stays, even if it is not among them."""
        if options is not self._options and options != self._options:
            self._options = options
            with self.hold_sync():
                self.options = list(options.values)
                self.suggested = options.suggested
                self.headings = options.headings
                self.shown = self._texts_of(self.value)

    def _value_of(self, shown: list[str]) -> Any:
        values = [
            self._options.values.get(label, self._strays.get(label, label)) for label in shown
        ]
        if values[-1:] == [[]]:  # an option in its own right, which rules out the others
            return []
        values = [value for value in values if value != []]
        return (values or None) if self.kind == "many" else next(iter(values), None)

    def _texts_of(self, value: Any) -> list[str]:
        if self.kind == "many" and isinstance(value, list | tuple) and value:
            chosen = value
        else:
            chosen = [] if value is None else [value]
        texts = []
        for item in chosen:
            label = self._options.label_of(item)
            if label is None:
                label = as_text(item)
                self._strays[label] = item
            texts.append(label)
        return texts
