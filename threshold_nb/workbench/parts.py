"""Small widgets that every panel uses. Whatever came from the user goes through `safe`."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar
from uuid import uuid4

import ipywidgets as widgets
import traitlets
from anywidget import AnyWidget
from pydantic.fields import FieldInfo

from threshold_nb.displays.display import safe
from threshold_nb.displays.text import printable
from threshold_nb.errors import Cancelled, Error
from threshold_nb.workbench.wording import in_words

Widget = TypeVar("Widget")


_shared: dict[type, Any] = {}


def renew_shared(close: bool) -> None:
    """Have later widgets share a new layout and style. `close` the old, if nothing uses them.

    A page that is loading may not have the earlier ones yet.
    """
    while _shared:
        _, widget = _shared.popitem()
        if close:
            widget.close()


def _the(kind: type) -> Any:
    if kind not in _shared or _shared[kind].comm is None:
        _shared[kind] = kind()
    return _shared[kind]


class Plain(traitlets.HasTraits):
    """A widget's layout and style are widgets too. Ours share theirs, as the style sheet rules."""

    def __init__(self, *arguments: Any, **keys: Any) -> None:
        for name in filter(self.has_trait, ("layout", "style")):
            keys[name] = _the(getattr(type(self), name).klass)
        super().__init__(*arguments, **keys)


class Html(Plain, widgets.HTML): ...  # type: ignore[misc]


class Stack(Plain, widgets.VBox): ...  # type: ignore[misc]


class _Row(Plain, widgets.HBox): ...  # type: ignore[misc]


class _Button(Plain, widgets.Button): ...  # type: ignore[misc]


def browser_file(name: str) -> str:
    """The text of a script or the style sheet, from the folder `browser`."""
    return (Path(__file__).with_name("browser") / name).read_text("utf-8")


def script(name: str) -> str:
    """The module that draws a `Scripted` widget: its own file, after the part that all share."""
    return browser_file("shared.js") + browser_file(name)


def synced(default: Any) -> Any:
    """A value of a widget that its script in the browser is given."""
    return traitlets.Any(default).tag(sync=True)


class Scripted(Plain, AnyWidget):  # type: ignore[misc]
    """A widget that a script of ours draws. The script finds its whole model by `_id`."""

    _id = synced("")

    def __init__(self, **keys: Any) -> None:
        identity = uuid4().hex
        super().__init__(model_id=identity, _id=identity, **keys)


def named(widget: Widget, *names: str) -> Widget:
    """Give a widget the classes "tnb-NAME", by which the style sheet and browser tests find it."""
    for name in names:
        widget.add_class(f"tnb-{name}")  # type: ignore[attr-defined]
    return widget


def words(text: str = "", kind: str = "help") -> Any:
    """A widget that shows plain text. `kind` is its class in the style sheet."""
    return named(Html(safe(text)), kind)


def button(text: str, name: str, action: Callable[[], object], primary: bool = False) -> Any:
    """A button that calls `action`. `name` is its class in the style sheet."""
    made = _Button(description=printable(text), button_style="primary" if primary else "")
    made.on_click(lambda _: action())
    return named(made, "button", name)


def row(*children: Any) -> Any:
    return named(_Row(children), "row")


def column(*children: Any) -> Any:
    return named(Stack(children), "column")


def mark(widget: Any, name: str, holds: object) -> None:
    """Give a widget the class "tnb-NAME" if `holds` is true, and otherwise take that away."""
    (widget.add_class if holds else widget.remove_class)(f"tnb-{name}")


def show(widget: Any, shown: object) -> None:
    """Show or hide a widget, by the truth of `shown`."""
    mark(widget, "hidden", not shown)


def refill(box: Any, children: Sequence[Any]) -> None:
    """Replace a box's children. A widget lives until it is closed, so those that leave are."""
    leaving = [child for child in box.children if child not in children]
    box.children = children
    while leaving:
        widget = leaving.pop()
        leaving += getattr(widget, "children", ())
        widget.close()


class Switcher(Scripted):
    """Buttons of which one is current. `kind` is "tabs", "list" or "fold"."""

    _esm = script("switcher.js")
    kind = synced("tabs")
    label = synced("")
    items = synced(())
    current = synced(-1)

    def __init__(self, kind: str, label: str, chosen: Callable[[int], object]) -> None:
        super().__init__(kind=kind, label=label)
        self.choose = chosen
        self.on_msg(lambda _, message, __: chosen(message["place"]))
        named(self, "switcher")

    def list(self, items: Sequence[Sequence[str]], current: int) -> None:
        """Show a button for each row of cells. `current` is the place of the pressed one, or -1."""
        with self.hold_sync():
            self.items = [[*map(printable, cells)] for cells in items]
            self.current = current


class Fold:
    """A title that opens and closes what is under it."""

    def __init__(self, title: str, *children: Any) -> None:
        self._title = Switcher("fold", title, lambda _: self.open(self._title.current < 0))
        self.body = column(*children)
        self.widget = named(column(self._title, self.body), "fold")
        self.mark("")
        self.open(False)

    def mark(self, remark: str) -> None:
        """Put a remark, such as "2 set", beside the title."""
        self._title.list([[self._title.label, remark]], self._title.current)

    def open(self, is_open: bool = True) -> None:
        """Show what is under the title, or with False hide it."""
        self._title.current = 0 if is_open else -1
        show(self.body, is_open)


class Status:
    """A line for what happened, or went wrong. It can be written from any thread."""

    def __init__(self, name: str) -> None:
        self.widget = named(Html(), "status", name)
        self.text = ""
        self.say()

    def say(self, text: str = "", kind: str = "note") -> None:
        """Replace the line, or with no text hide it. `kind` is "note", "warning" or "error"."""
        role = "alert" if kind == "error" else "status"
        self.text = text
        self.widget.value = (
            f'<div role="{role}" class="tnb-{kind}">{safe(text)}</div>' if text else ""
        )
        show(self.widget, text)

    @contextmanager
    def catching(self) -> Iterator[None]:
        """Show any error on this line. In a callback it would go to a log that nobody sees."""
        try:
            yield
        except Exception as error:
            self.say(*explained(error))


def explained(error: Exception, fields: Mapping[str, FieldInfo] | None = None) -> tuple[str, str]:
    """An error as the text and kind of a `Status`. One that is not ours is called a fault."""
    if isinstance(error, Error):
        return in_words(error.message, fields), "note" if isinstance(error, Cancelled) else "error"
    return f"This is a fault in threshold-nb. {type(error).__name__}: {error}", "error"


class Running:
    """A progress bar with its Cancel button, which are in view only while a job runs."""

    def __init__(self, name: str, cancel: Callable[[], object]) -> None:
        self._bar = named(Html(), f"{name}-progress")
        self.widget = named(row(self._bar, button("Cancel", f"{name}-cancel", cancel)), "running")
        self.set(False)

    def set(self, running: bool, share: float | None = None) -> None:
        """Show or hide the bar. With no share, from 0 to 1, it only shows that work goes on."""
        value = "" if share is None else f' value="{share:.2f}"'
        self._bar.value = f'<progress aria-label="Progress"{value}></progress>'
        show(self.widget, running)

    def report(self, done: int, total: int) -> None:
        """Move the bar. This is a job's `progress` callback."""
        self.set(True, done / total)
