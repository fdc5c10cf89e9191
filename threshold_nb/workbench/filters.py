"""The `where` key, as a row of controls for each column."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from threshold_nb.analyses.base.settings import AnalysisSettings
from threshold_nb.data.columns.dataset import Dataset
from threshold_nb.data.subjects.selection import Selection
from threshold_nb.errors import InputError
from threshold_nb.phrasing import quoted
from threshold_nb.workbench.controls import Choice, Choices, Control, Typed
from threshold_nb.workbench.loaded import Loaded
from threshold_nb.workbench.parts import button, column, named, row, words

_PARTS = {"is": "is", "not": "is not", "min": "from", "max": "to"}


class Filters:
    def __init__(self, changed: Callable[[], None]) -> None:
        self._changed, self._rows = changed, column()
        self._loaded: Loaded | None = None
        self._controls: dict[str, dict[str, Control]] = {}
        self._adder = Choice(self._add)
        adder = row(words("Filter the rows by", "label"), named(self._adder.widget, "add-filter"))
        self.widget = column(adder, self._rows)

    def where(self) -> dict[str, Any]:
        conditions = {}
        for name, controls in self._controls.items():
            parts = {key: each.value for key, each in controls.items() if each.value is not None}
            if parts:
                conditions[name] = parts["is"] if list(parts) == ["is"] else parts
        return conditions

    def check(self, loaded: Loaded | None) -> int:
        """How many rows pass, if there are data to try. A mistake is refused in plain words."""
        where = self.where()
        for name, parts in where.items():
            if isinstance(parts, dict) and "is" in parts:
                raise InputError(f"The filter on {quoted(name)} has both is and is not. Keep one.")
            bounds = (
                [parts[k] for k in ("min", "max") if k in parts] if isinstance(parts, dict) else []
            )
            if any(type(bound) not in (int, float) for bound in bounds):
                raise InputError(f"The filter on {quoted(name)} needs numbers, such as 18 or 0.5.")
        if loaded is None:
            return 0
        frozen = AnalysisSettings(where=where).where
        return int(Selection(Dataset(loaded.frame), frozen).kept.sum())

    def fill(self, where: Mapping[str, Any], loaded: Loaded | None) -> None:
        self._loaded, self._controls, self._rows.children = loaded, {}, ()
        for name, condition in where.items():
            self._add_row(name, condition if isinstance(condition, Mapping) else {"is": condition})
        self._adder.set(None, loaded.columns() if loaded else ())

    def _add(self) -> None:
        if self._adder.value is not None and self._adder.value not in self._controls:
            self._add_row(self._adder.value, {})
        self._adder.set(None)

    def _add_row(self, name: str, parts: Mapping[str, Any]) -> None:
        levels = self._loaded.levels(name) if self._loaded else []
        measured = bool(self._loaded and name in self._loaded.roles.possible["biomarker"])
        usual = ("min", "max") if measured and not 0 < len(levels) <= 12 else ("is", "not")
        controls, cells = dict[str, Control](), [words(name, "label")]
        for key in (each for each in _PARTS if each in usual or each in parts):
            listed = key in ("is", "not") and levels
            controls[key] = (
                Choices(self._changed) if listed else Typed(self._changed, key in ("is", "not"))
            )
            controls[key].set(parts.get(key), levels)
            cells += [words(_PARTS[key]), named(controls[key].widget, f"filter-{key}")]
        line = named(row(), "filter")
        line.children = [
            *cells,
            button("Remove", "remove-filter", partial(self._remove, name, line)),
        ]
        self._controls[name], self._rows.children = controls, (*self._rows.children, line)

    def _remove(self, name: str, line: Any) -> None:
        del self._controls[name]
        self._rows.children = [each for each in self._rows.children if each is not line]
        self._changed()
