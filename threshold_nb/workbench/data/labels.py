"""The controls for `labels` and `value_labels`: one column at a time."""

from collections.abc import Callable
from functools import partial

from threshold_nb.workbench.inputs.controls import Pick, Text
from threshold_nb.workbench.parts import column, named, refill, show
from threshold_nb.workbench.state.drafts import Keys
from threshold_nb.workbench.state.loaded import Loaded, Options

_MOST_VALUES = 12  # of a column whose values can be labelled here


class Labels:
    def __init__(self, draft: Keys, changed: Callable[[], None]) -> None:
        self._draft, self._changed = draft, changed
        self._loaded: Loaded | None = None
        self.column = Pick("Column", "label-column", lambda _: self._show_column(), blank="Choose…")
        self.label = Text(
            "Call it",
            "label",
            self._labelled,
            help="Its name in findings, tables and figures. That of the time or the response names "
            "the endpoint.",
        )
        self.values: dict[str, Text] = {}  # by the value, of the column chosen
        self._values = column()
        self.widget = named(column(self.column, self.label, self._values), "labels")

    def refresh(self, loaded: Loaded | None) -> None:
        """A column that has a label stays on offer, so that one which has gone can lose it."""
        self._loaded = loaded
        labelled = [*self._draft.get("labels", {}), *self._draft.get("value_labels", {})]
        names = dict.fromkeys([*labelled, *(loaded.dataset.names if loaded else ())])
        self.column.offer(Options([(name, name) for name in names], len({*labelled})))
        self._show_column()

    def _show_column(self) -> None:
        name = self.column.value
        show(self.label, name)
        self.label.set(self._draft.get("labels", {}).get(name))
        given = self._draft.get("value_labels", {}).get(name, {})
        values = dict.fromkeys([*self._levels(name), *given])
        self.values = {
            value: self.values.get(value)
            or Text(f"Call its value {value}", "value-label", partial(self._value_labelled, value))
            for value in values
        }
        for value, control in self.values.items():
            control.set(given.get(value))
        refill(self._values, list(self.values.values()))

    def _levels(self, name: str | None) -> list[str]:
        if not (name and self._loaded and self._loaded.dataset.has(name)):
            return []
        levels = self._loaded.dataset.column(name).levels()[1]
        return levels if len(levels) <= _MOST_VALUES else []

    def _labelled(self, label: str | None) -> None:
        self._draft["labels"] = _with(self._draft.get("labels", {}), self.column.value, label)
        self._changed()

    def _value_labelled(self, value: str, label: str | None) -> None:
        by_column, name = self._draft.get("value_labels", {}), self.column.value
        labels = _with(by_column.get(name, {}), value, label)
        self._draft["value_labels"] = _with(by_column, name, labels)
        self._changed()


def _with(table: Keys, key: str, value: object) -> Keys:
    """With this entry changed; or without it, if it is now blank."""
    return {name: each for name, each in (table | {key: value}).items() if each}
