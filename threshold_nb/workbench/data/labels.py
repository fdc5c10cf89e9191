"""The controls for `labels` and `value_labels`: one column at a time."""

from collections.abc import Callable, Sequence
from functools import partial

from threshold_nb.workbench.inputs.controls import Pick, Text
from threshold_nb.workbench.parts import column, named, refill, show
from threshold_nb.workbench.state.drafts import Keys
from threshold_nb.workbench.state.loaded import Loaded, Options

_MOST_VALUES = 12  # of a column whose values can be labelled here


class ValueLabels:
    """A box for each value of one column. `label` is the boxes', with {} for the value."""

    def __init__(self, label: str, changed: Callable[[], None]) -> None:
        self._label = label
        self._changed = changed
        self._draft: Keys = {}
        self._name = ""
        self.boxes: dict[str, Text] = {}
        self.widget = column()

    def refresh(self, draft: Keys, name: str | None, levels: Sequence[str]) -> None:
        """Show a box for each level of the column `name`, and for any other that has a label."""
        self._draft = draft
        self._name = name or ""
        given = draft.get("value_labels", {}).get(name, {})
        self.boxes = {
            value: self.boxes.get(value)
            or Text(self._label.format(value), "value-label", partial(self._edited, value))
            for value in dict.fromkeys([*levels, *given])
        }
        for value, box in self.boxes.items():
            box.set(given.get(value))
        refill(self.widget, list(self.boxes.values()))

    def _edited(self, value: str, label: str | None) -> None:
        by_column = self._draft.get("value_labels", {})
        labels = _with(by_column.get(self._name, {}), value, label)
        self._draft["value_labels"] = _with(by_column, self._name, labels)
        self._changed()


class Labels:
    """A list of the columns, with boxes for the chosen one's label and those of its values."""

    def __init__(self, draft: Keys, changed: Callable[[], None]) -> None:
        self._draft = draft
        self._changed = changed
        self._loaded: Loaded | None = None
        self.column = Pick("Column", "label-column", lambda _: self._show_column(), blank="Choose…")
        self.label = Text(
            "Call it",
            "label",
            self._labelled,
            help="Its name in findings, tables and figures. That of the time or the response names "
            "the endpoint.",
        )
        self.values = ValueLabels("Call its value {}", changed)
        self.widget = named(column(self.column, self.label, self.values.widget), "labels")

    def refresh(self, loaded: Loaded | None) -> None:
        """Offer the columns. One that has gone stays on offer while it has a label to lose."""
        self._loaded = loaded
        labelled = [*self._draft.get("labels", {}), *self._draft.get("value_labels", {})]
        names = dict.fromkeys([*labelled, *(loaded.dataset.names if loaded else ())])
        self.column.offer(Options([(name, name) for name in names], len({*labelled})))
        self._show_column()

    def _show_column(self) -> None:
        name = self.column.value
        show(self.label, name)
        self.label.set(self._draft.get("labels", {}).get(name))
        self.values.refresh(self._draft, name, self._levels(name))

    def _levels(self, name: str | None) -> list[str]:
        if not (name and self._loaded and self._loaded.dataset.has(name)):
            return []
        levels = self._loaded.dataset.column(name).levels()[1]
        return levels if len(levels) <= _MOST_VALUES else []

    def _labelled(self, label: str | None) -> None:
        self._draft["labels"] = _with(self._draft.get("labels", {}), self.column.value, label)
        self._changed()


def _with(table: Keys, key: str, value: object) -> Keys:
    """The table with this entry changed; or without it, if it is now blank."""
    return {name: entry for name, entry in (table | {key: value}).items() if entry}
