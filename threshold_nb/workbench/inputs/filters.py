"""The `where` key, as a few controls for each column."""

from collections.abc import Callable
from functools import partial
from typing import Any

from threshold_nb.data.columns import notation
from threshold_nb.workbench.inputs.controls import Control, Numbers, Pick, Text
from threshold_nb.workbench.parts import button, column, named, refill
from threshold_nb.workbench.state.drafts import Keys
from threshold_nb.workbench.state.loaded import Loaded, Options

_PARTS = {"is": "is", "not": "is not", "min": "from", "max": "up to", "like": "is like"}
_FEW = 12  # values, which are listed even if they are numbers


class Filters:
    """A card for each filtered column, and the list that adds one. It edits the draft's `where`."""

    def __init__(self, draft: Keys, changed: Callable[[], object]) -> None:
        self._draft = draft
        self._changed = changed
        self._list = column()
        self._rows: dict[str, tuple[Any, dict[str, Control]]] = {}
        self.adder = Pick("Filters", "add-filter", self._add, blank="Add one on a column…")
        self.widget = column(self.adder, self._list)

    @property
    def _where(self) -> Keys:
        return self._draft.setdefault("where", {})  # type: ignore[no-any-return]

    def refresh(self, loaded: Loaded | None) -> None:
        """Show the draft's filters, with the columns and values that these data offer."""
        self.adder.offer(loaded.columns() if loaded else Options([]))
        self.adder.set(None)
        self._rows = {name: self._rows.get(name) or self._row(name, loaded) for name in self._where}
        for name, (_, controls) in self._rows.items():
            for part, control in controls.items():
                if isinstance(control, Pick) and loaded:
                    control.offer(Options([*loaded.levels(name).values.items(), ("(missing)", "")]))
                control.set(self._parts(name).get(part))
        refill(self._list, [box for box, _ in self._rows.values()])

    def _parts(self, name: str) -> Keys:
        condition = self._where[name]
        return dict(condition) if isinstance(condition, dict) else {"is": condition}

    def _row(self, name: str, loaded: Loaded | None) -> tuple[Any, dict[str, Control]]:
        usual: tuple[str, ...] = ("is", "not")
        example = "A number"
        if loaded and loaded.dataset.has(name):
            filtered = loaded.dataset.column(name)
            if any(map(notation.looks_like_a_date, (filtered.words or ())[:20])):
                usual = ("min", "max")
                example = "As in 2024-06-30"
            elif filtered.is_measured and not 0 < len(loaded.levels(name).values) <= _FEW:
                usual = ("min", "max")
            elif not filtered.is_measured and len(filtered.words or ()) > _FEW:
                usual += ("like",)
        controls: dict[str, Control] = {}
        for part in _PARTS:
            if part not in usual and part not in self._parts(name):
                continue
            made = f"{name} {_PARTS[part]}", f"filter-{part}", partial(self._edited, name, part)
            if part in ("is", "not"):
                controls[part] = Pick(*made, True, free=True, blank="—")
            elif part == "like":
                controls[part] = Text(*made, blank="As in *-01")
            else:
                controls[part] = Numbers(*made, blank=example)
        remove = button(
            f"Remove the filter on {name}", "remove-filter", partial(self._remove, name)
        )
        return named(column(*controls.values(), named(remove, "quiet")), "card", "filter"), controls

    def _add(self, name: str | None) -> None:
        if name is not None:
            self._where.setdefault(name, {})
        self._changed()

    def _edited(self, name: str, part: str, value: Any) -> None:
        """To list what a column is leaves nothing for the other conditions to say."""
        others = {key: condition for key, condition in self._parts(name).items() if key != "is"}
        parts = others | {part: value}
        parts = {key: condition for key, condition in parts.items() if condition is not None}
        self._where[name] = parts.get("is", parts)
        self._changed()

    def _remove(self, name: str) -> None:
        self._where.pop(name, None)
        self._changed()
