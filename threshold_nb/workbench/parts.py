"""Small widgets that every panel uses. Whatever came from the user goes through `safe`."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

import ipywidgets as widgets

from threshold_nb.displays.display import safe
from threshold_nb.errors import Cancelled, Error

Widget = TypeVar("Widget")


def named(widget: Widget, *names: str) -> Widget:
    """The style sheet, and a browser test, find a widget by these classes."""
    for name in names:
        widget.add_class(f"tnb-{name}")  # type: ignore[attr-defined]
    return widget


def words(text: str = "", kind: str = "help") -> Any:
    return named(widgets.HTML(safe(text)), kind)


def button(text: str, name: str, action: Callable[[], object], primary: bool = False) -> Any:
    made = widgets.Button(description=text, button_style="primary" if primary else "")
    made.on_click(lambda _: action())
    return named(made, "button", name)


def row(*children: Any) -> Any:
    return named(widgets.HBox(children), "row")


def column(*children: Any) -> Any:
    return named(widgets.VBox(children), "column")


def folded(title: str, content: Any, name: str) -> Any:
    return named(widgets.Accordion([content], titles=(title,)), name)


def tabs(pages: dict[str, Any], name: str) -> Any:
    return named(widgets.Tab(list(pages.values()), titles=tuple(pages)), name)


def show(widget: Any, shown: object) -> None:
    widget.layout.display = None if shown else "none"


def on_change(widget: Any, action: Callable[[], object]) -> None:
    widget.observe(lambda _: action(), "value")


class Status:
    """A line for what happened, or went wrong. It can be written from any thread."""

    def __init__(self, name: str) -> None:
        self.widget = named(widgets.HTML(), "status", name)

    def say(self, text: str = "", kind: str = "note") -> None:
        self.widget.value = f'<div class="tnb-{kind}">{safe(text)}</div>' if text else ""

    @contextmanager
    def catching(self) -> Iterator[None]:
        """An error in a callback would otherwise go to a log that nobody sees."""
        try:
            yield
        except Exception as error:
            self.say(*explained(error))


def explained(error: Exception) -> tuple[str, str]:
    if isinstance(error, Error):
        return str(error), "note" if isinstance(error, Cancelled) else "error"
    return f"This is a fault in threshold-nb. {type(error).__name__}: {error}", "error"


class Running:
    """A progress bar with its Cancel button, which are in view only while a job runs."""

    def __init__(self, name: str, cancel: Callable[[], object]) -> None:
        self.bar = named(widgets.FloatProgress(min=0, max=1), f"{name}-progress")
        self.widget = row(self.bar, button("Cancel", f"{name}-cancel", cancel))
        self.set(False)

    def set(self, running: bool) -> None:
        self.bar.value = 0
        show(self.widget, running)

    def report(self, done: int, total: int) -> None:
        self.bar.value = done / total
