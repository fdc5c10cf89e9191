"""A control for each kind of setting. One can hold any value, so a loaded plan loses nothing."""

import re
import tomllib
from collections.abc import Callable, Iterator, Sequence
from typing import Any, Literal, get_args, get_origin

import ipywidgets as widgets
from pydantic.fields import FieldInfo

from threshold_nb.displays.text import printable
from threshold_nb.phrasing import toml_value
from threshold_nb.workbench.parts import button, named, on_change, row

Options = Sequence[tuple[str, Any]]
_BLANK = "—"


def _text(value: Any) -> str:
    return printable(value if isinstance(value, str) else toml_value(value))


class Control:
    """Its value is None while it is blank. Only the user's own changes are reported."""

    widget: Any

    def __init__(self, changed: Callable[[], None]) -> None:
        self.value: Any = None
        self.options: Options = ()
        self._changed, self._drawing = changed, False

    def set(self, value: Any, options: Options | None = None) -> None:
        self.value, self.options = value, self.options if options is None else options
        self._drawing = True
        try:
            self._draw()
        finally:
            self._drawing = False

    def _chosen(self, value: Any) -> None:
        if not self._drawing:
            self.value = value
            self._changed()

    def _draw(self) -> None:
        raise NotImplementedError


class Choice(Control):
    def __init__(self, changed: Callable[[], None], blank: bool = True) -> None:
        super().__init__(changed)
        self.widget, self._blank, self._values = widgets.Dropdown(), blank, list[Any]()
        on_change(self.widget, self._picked)

    def _picked(self) -> None:
        if not self._drawing:
            self._chosen(self._values[self.widget.value])

    def _draw(self) -> None:
        options = list(self.options)
        if self._blank or self.value is None:
            options.insert(0, (_BLANK, None))
        if self.value not in (value for _, value in options):
            options.append((_text(self.value), self.value))
        self._values = [value for _, value in options]
        listed = tuple((printable(label), k) for k, (label, _) in enumerate(options))
        if listed != self.widget.options:
            self.widget.options = listed
        self.widget.value = self._values.index(self.value)


class Choices(Control):
    """Pick from a list to add; click what was added to take it away."""

    def __init__(self, changed: Callable[[], None]) -> None:
        super().__init__(changed)
        self._adder, self._added = widgets.Dropdown(), row()
        self.widget = named(widgets.VBox([self._adder, named(self._added, "chips")]), "choices")
        on_change(self._adder, self._add)

    def _items(self) -> list[Any]:
        """An empty list is an option in its own right, where a key gives it a meaning."""
        if self.value is None:
            return []
        return (
            [*self.value] if self.value and isinstance(self.value, list | tuple) else [self.value]
        )

    def _change(self, items: list[Any]) -> None:
        items = [[]] if items[-1:] == [[]] else [item for item in items if item != []]
        alone = len(items) == 1 and not (items[0] and isinstance(items[0], list | tuple))
        self.set(items[0] if alone else items or None)
        self._changed()

    def _add(self) -> None:
        if not self._drawing and self._adder.value is not None:
            self._change([*self._items(), self.options[self._adder.value][1]])

    def _draw(self) -> None:
        items = self._items()
        free = [
            (printable(label), k)
            for k, (label, value) in enumerate(self.options)
            if value not in items
        ]
        self._adder.options = [("Add…" if items else _BLANK, None), *free]
        self._adder.index = 0
        for chip in self._added.children:
            chip.close()
        self._added.children = [self._chip(items, item) for item in items]

    def _chip(self, items: list[Any], item: Any) -> Any:
        label = next((label for label, value in self.options if value == item), _text(item))
        return button(
            f"{printable(label)} ✕", "chip", lambda: self._change([i for i in items if i != item])
        )


class Switch(Control):
    def __init__(self, changed: Callable[[], None]) -> None:
        super().__init__(changed)
        self.widget = widgets.Checkbox(indent=False)
        on_change(self.widget, lambda: self._chosen(self.widget.value))

    def _draw(self) -> None:
        self.widget.value = bool(self.value)


class Typed(Control):
    """Text; or, for numbers, lists and tables, the value as it would stand in a plan."""

    def __init__(self, changed: Callable[[], None], is_text: bool, placeholder: str = "") -> None:
        super().__init__(changed)
        self.widget, self._is_text = widgets.Text(placeholder=placeholder), is_text
        on_change(self.widget, lambda: self._chosen(self._parsed(self.widget.value.strip())))

    def _parsed(self, text: str) -> Any:
        padded = re.sub(r"(?<![\w.])\.(?=[0-9])", "0.", text)  # TOML does not take .5
        for form in () if self._is_text or not text else ("{}", "[{}]", "{{ {} }}"):
            try:
                return tomllib.loads(f"value = {form.format(padded)}")["value"]
            except (ValueError, RecursionError):
                continue
        return text or None

    def _draw(self) -> None:
        if self._parsed(self.widget.value.strip()) != self.value:
            self.widget.value = "" if self.value is None else _text(self.value)


def control_for(field: FieldInfo, listed: bool, changed: Callable[[], None]) -> Control:
    """`listed` says that its options come from the data."""
    kinds = list(_kinds(field.annotation))
    if listed:
        return (
            Choices(changed)
            if any(get_origin(kind) is tuple for kind in kinds)
            else Choice(changed)
        )
    if literal := next((kind for kind in kinds if get_origin(kind) is Literal), None):
        choice = Choice(changed, blank=field.default is None)
        choice.set(field.default, [(str(value), value) for value in get_args(literal)])
        return choice
    if kinds == [bool]:
        return Switch(changed)
    has_default = not field.is_required() and field.default not in (None, (), {})
    return Typed(
        changed, set(kinds) <= {str, type(None)}, _text(field.default) if has_default else ""
    )


def _kinds(annotation: Any) -> Iterator[Any]:
    """The members of a union, without their constraints."""
    origin = getattr(get_origin(annotation), "__name__", "")
    if origin in ("Union", "UnionType", "Annotated"):
        for member in get_args(annotation)[: 1 if origin == "Annotated" else None]:
            yield from _kinds(member)
    else:
        yield annotation
