"""A form made from a settings class's fields."""

import re
from collections.abc import Callable, Mapping
from typing import Any

import ipywidgets as widgets

from threshold_nb.analyses.base.settings import rival_keys
from threshold_nb.fields import Settings
from threshold_nb.workbench.controls import control_for
from threshold_nb.workbench.loaded import Loaded
from threshold_nb.workbench.parts import Status, column, folded, named, show, words


class Form:
    """If no field is marked as main, all are. `apart` names those that are set elsewhere."""

    def __init__(
        self, model: type[Settings], changed: Callable[[], None], apart: tuple[str, ...] = ()
    ) -> None:
        self._fields = {k: field for k, field in model.model_fields.items() if k not in apart}
        self._hints: dict[str, Any] = {
            k: f.json_schema_extra or {} for k, f in self._fields.items()
        }
        self._model, self._changed, self._loaded = model, changed, None
        self.controls, self._notes, self._boxes = {}, {}, {}
        for key, field in self._fields.items():
            listed = bool(self._hints[key].get("columns") or self._hints[key].get("levels_of"))
            self.controls[key] = control_for(field, listed, lambda key=key: self._edited(key))  # type: ignore[misc]
            self._notes[key] = Status("mistake")
            name = key.replace("_", " ").capitalize()
            title = words(f"{name} *" if field.is_required() else name, "label")
            parts = (
                title,
                self.controls[key].widget,
                self._notes[key].widget,
                words(field.description or ""),
            )
            self._boxes[key] = named(widgets.VBox(parts), "field", f"key-{key}")
        self._main = [key for key, hint in self._hints.items() if hint.get("main")] or list(
            self._fields
        )
        rare = [key for key in self._fields if key not in self._main]
        grids = [
            named(widgets.Box([self._boxes[key] for key in keys]), "grid")
            for keys in (self._main, rare)
        ]
        self._more = folded("More settings", grids[1], "more")
        self.widget = column(grids[0], self._more) if rare else column(grids[0])

    def keys(self) -> dict[str, Any]:
        """Those that differ from their defaults."""
        values = {key: control.value for key, control in self.controls.items()}
        return {k: v for k, v in values.items() if v is not None and v != self._default(k)}

    def fill(self, keys: Mapping[str, Any], loaded: Loaded | None = None) -> None:
        self._loaded = loaded  # type: ignore[assignment]
        for key, control in self.controls.items():
            hint = self._hints[key]
            is_literal = control.options and not (hint.get("columns") or hint.get("levels_of"))
            value = keys.get(key, self._default(key) if is_literal else None)
            control.set(
                value, loaded.columns(hint["columns"]) if loaded and hint.get("columns") else None
            )
            if hint.get("empty") and loaded:
                control.set(control.value, [*control.options, (hint["empty"], [])])
        self._list_levels()

    def point_out(self, message: str = "", kind: str = "error") -> bool:
        """Show a message beside the control that it is about, if it is about one."""
        key = self._blamed(message)
        if key:  # the field's help stands just below
            message = message.removesuffix(f" {self._fields[key].description}")
            message = message.replace(f"The key {key} is missing.", "This is required.")
            if message.endswith("is not allowed."):
                message += " Write numbers as in 1000 or 0.5, with commas between several."
        for each, note in self._notes.items():
            note.say(message if each == key else "", kind)
        if key:
            show(self._boxes[key], True)
            if key not in self._main:
                self._more.selected_index = 0
        return bool(key)

    def _default(self, key: str) -> Any:
        default = self._fields[key].default
        return list(default) if isinstance(default, tuple) else default

    def _edited(self, key: str) -> None:
        stale = [each for each, hint in self._hints.items() if hint.get("levels_of") == key]
        if self.controls[key].value is not None and self._hints[key].get("columns"):
            stale += rival_keys(self._model, key)  # an analysis has one endpoint
        for each in stale:
            self.controls[each].set(None)
        if stale:
            self._list_levels()
        self._changed()

    def _list_levels(self) -> None:
        for key, hint in self._hints.items():
            control, source = self.controls[key], hint.get("levels_of")
            if source:
                name, loaded = self.controls[source].value, self._loaded
                control.set(control.value, loaded.levels(name) if loaded and name else ())
            if (source or hint.get("columns")) and not self._fields[key].is_required():
                show(self._boxes[key], control.options or control.value is not None)
            if leader := hint.get("follows"):
                show(self._boxes[key], self.controls[leader].value or control.value)

    def _blamed(self, message: str) -> str | None:
        """A message names the key to set as its remedy, or begins with it, or quotes its column."""
        unquoted = re.sub(r'"[^"]*"', '""', message)
        remedies = re.findall(r"(?:as in|:|rule:|set|Use|Give a) ([a-z_]+)\b", unquoted)
        openings = re.findall(r"^(?:The key |Give one of )?([a-z_]+)\b", unquoted)
        for key in (*openings, *remedies):
            if key in self.controls:
                return str(key)
        for name in re.findall(r'"([^"]*)"', message):
            for key, control in self.controls.items():
                held = control.value if isinstance(control.value, list) else [control.value]
                if self._hints[key].get("columns") and name in held:
                    return key
        return None
