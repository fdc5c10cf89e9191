"""A form made from a settings class's fields. It writes each edit into a draft of their keys."""

from collections.abc import Callable, Collection, Iterator
from functools import partial
from typing import Any, Literal, get_args, get_origin

from threshold_nb.data.doubts.doubt import Doubt
from threshold_nb.data.keys import as_tuple
from threshold_nb.errors import Incomplete, InputError
from threshold_nb.fields import Settings
from threshold_nb.wording import worded
from threshold_nb.workbench.inputs.controls import Check, Control, Numbers, Pick, Text, as_text
from threshold_nb.workbench.parts import Fold, column, named, refill, show
from threshold_nb.workbench.state.drafts import Keys
from threshold_nb.workbench.state.loaded import Loaded, Options
from threshold_nb.workbench.wording import in_words, label_of, sentences

_GROUPS = (
    *("Endpoint", "Arms", "Biomarker", "Subjects", "Adjustment", "Search", "Model"),
    *("Uncertainty", "Tables", "Report", "Shaping", "Reading", ""),
)


class Form:
    """A control for each field of `model`, but for those `apart`, which are set elsewhere.

    The controls are folded away by their groups. If no field has a group, all are in view.
    """

    def __init__(
        self,
        model: type[Settings],
        draft: Keys,
        changed: Callable[[str], object],
        apart: Collection[str] = (),
    ) -> None:
        self.fields = {key: field for key, field in model.model_fields.items() if key not in apart}
        self.hints: Keys = {
            key: field.json_schema_extra or {} for key, field in self.fields.items()
        }
        self._all_fields = model.model_fields
        self._last_edited = ""
        self.elsewhere: dict[str, Control] = {}  # where a message on a key that is apart goes
        self.draft = draft
        self._changed = changed
        self.controls = {
            key: self._control(key) for key in self.fields if not self.hints[key].get("per")
        }
        self.joints = {
            key: Pick(
                hint["joint"], f"joint-{key}", partial(self._joined, key), True, blank="No others"
            )
            for key, hint in self.hints.items()
            if hint.get("joint")
        }
        self._tables = {key: column() for key in self.fields if key not in self.controls}
        self._rows: dict[tuple[str, str], Control] = {}
        self.main = column()
        self.folds = dict[str, Fold]()
        self._lay_out()
        self.widget = named(
            column(self.main, *(fold.widget for fold in self.folds.values())), "form"
        )
        self.refresh(None)

    def refresh(self, loaded: Loaded | None, hidden: Collection[str] = ()) -> None:
        """Show the draft, with what these data offer."""
        for key, control in self.controls.items():
            hint = self.hints[key]
            value = self._value(key)
            if isinstance(control, Pick):
                options = self._options(key, loaded)
                if options is not None:
                    control.offer(options)
            if key in self.joints:
                value, *others = as_tuple(value)
                self.joints[key].offer(loaded.columns(hint["columns"]) if loaded else Options([]))
                self.joints[key].set(others or None)
            control.set(value)
            leader = hint.get("follows") or hint.get("levels_of")
            show(
                control,
                key not in hidden and (not leader or self.draft.get(leader) or value is not None),
            )
        for key in self._tables:
            self._list_columns(key, loaded)
        for group, fold in self.folds.items():
            keys = (key for key in self.fields if self._fold_of(key) == group and key not in hidden)
            count = sum(self._is_changed(key) for key in keys)
            fold.mark(f"{count} set" if count else "")

    def point_out(
        self,
        refusal: InputError | None = None,
        warnings: Collection[str] = (),
        doubts: Collection[Doubt] = (),
    ) -> None:
        """Show each message beside the control that it is about; of a warning, one sentence."""
        messages = [(worded(warning).about, warning, "warning") for warning in warnings]
        messages += [([(doubt.column, False)], doubt.sign, "warning") for doubt in doubts]
        if refusal:
            kind = "note" if isinstance(refusal, Incomplete) else "error"
            messages.insert(0, (refusal.about, refusal.message, kind))
            for key in (key for key, is_key in refusal.about if is_key and key in self.controls):
                self._reveal(key)
        places = self._places()
        notes = dict[str, tuple[str, str]]()
        for about, message, kind in messages:
            keys = [name if is_key else self._naming(name) for name, is_key in about]
            if kind == "error" and self._last_edited in keys:  # of two that clash, the newer
                keys.insert(0, self._last_edited)
            key = next((blamed for blamed in keys if blamed in places), "")
            if key and key not in notes:
                text = in_words(message, self._all_fields)
                notes[key] = sentences(text)[0] if kind == "warning" else text, kind
                self._reveal(key)
        for key, control in places.items():
            control.remark(*notes.get(key, ()))

    def _places(self) -> dict[str, Control]:
        """By key, the control that takes its messages. Of a table's, that is the first."""
        tables = {key: box.children[0] for key, box in self._tables.items() if box.children}
        return self.controls | tables | self.elsewhere

    def _reveal(self, key: str) -> None:
        if key in self.controls:
            show(self.controls[key], True)
        group = self._fold_of(key) if key in self.fields else None
        if group is not None:
            self.folds[group].open()

    def _lay_out(self) -> None:
        groups: dict[str | None, list[Any]] = {None: []}
        for key in sorted(self.fields, key=self._rank):
            groups.setdefault(self._fold_of(key), []).append(
                self._tables.get(key) or self.controls[key]
            )
        for joint in self.joints.values():
            groups.setdefault("Model", []).append(joint)
        self.main.children = groups.pop(None)
        self.folds = {
            str(group): Fold(group or "More settings", *controls)
            for group, controls in groups.items()
        }

    def _rank(self, key: str) -> int:
        group = self.hints[key].get("group", "")
        return _GROUPS.index(group if group in _GROUPS else "")

    def _fold_of(self, key: str) -> str | None:
        is_flat = not any(hint.get("group") or hint.get("main") for hint in self.hints.values())
        return None if is_flat or self.hints[key].get("main") else self.hints[key].get("group", "")

    def _default(self, key: str) -> Any:
        field = self.fields[key]
        default = None if field.is_required() or field.default in ((), {}) else field.default
        return list(default) if isinstance(default, tuple) else default

    def _is_changed(self, key: str) -> bool:
        return self.draft.get(key) not in (None, self._default(key))

    def _value(self, key: str) -> Any:
        """A box shows its default in grey, and any other control shows it as chosen."""
        control = self.controls[key]
        value = self.draft.get(key)
        if value is None and not isinstance(control, Text):
            return self._default(key)
        return value

    def _control(self, key: str) -> Control:
        field = self.fields[key]
        hint = self.hints[key]
        default = self._default(key)
        kinds = list(_kinds(field.annotation))
        made = label_of(key, field), f"key-{key}", partial(self._edited, key)
        more: Keys = {"help": in_words(field.description or "", self._all_fields)}
        literal = next((get_args(kind) for kind in kinds if get_origin(kind) is Literal), ())
        many = any(get_origin(kind) is tuple for kind in kinds) and not (
            literal or hint.get("joint")
        )
        if kinds == [bool]:
            return Check(*made, **more)
        if default is None:
            more["blank"] = "Choose…" if field.is_required() else "—"
        if hint.get("options"):
            return Pick(*made, options=Options(hint["options"].items()), **more)
        if literal or hint.get("choices"):
            labels = {value: value.capitalize() for value in literal} | (hint.get("choices") or {})
            options = Options((label, value) for value, label in labels.items())
            return Pick(*made, many, options=options, free=not literal, **more)
        items = (get_args(kind)[0] for kind in kinds if get_origin(kind) is tuple)
        takes_text = str in kinds or any(str in _kinds(item) for item in items)
        if hint.get("columns") or hint.get("levels_of") or (many and takes_text):
            return Pick(*made, many, free=not hint.get("columns"), **more)
        more["blank"] = "" if default is None else as_text(default)
        return Text(*made, **more) if takes_text and float not in kinds else Numbers(*made, **more)

    def _options(self, key: str, loaded: Loaded | None) -> Options | None:
        hint = self.hints[key]
        if loaded and hint.get("levels_of"):
            return loaded.levels(self.draft.get(hint["levels_of"]))
        if not (loaded and hint.get("columns")):
            return None
        options = loaded.columns(hint["columns"])
        if hint.get("empty"):
            return Options([(hint["empty"], []), *options.values.items()], options.suggested + 1)
        return options

    def _edited(self, key: str, value: Any) -> None:
        if key in self.joints and value is not None:
            others = [name for name in as_tuple(self.draft.get(key))[1:] if name != value]
            value = [value, *others] if others else value
        if value != self.draft.get(key):
            for other, hint in self.hints.items():
                if hint.get("levels_of") == key:
                    self.draft.pop(other, None)
        self.draft[key] = value
        self._last_edited = key
        self._changed(key)

    def _joined(self, key: str, others: list[str] | None) -> None:
        first = as_tuple(self.draft.get(key))[0]
        names = list(dict.fromkeys(filter(None, [first, *(others or ())])))
        self.draft[key] = names if names[1:] else next(iter(names), None)
        self._changed(key)

    def _list_columns(self, key: str, loaded: Loaded | None) -> None:
        """A control for each column that the table may name. What it names already stays."""
        table = self.draft.get(key) or {}
        label = label_of(key, self.fields[key])
        names = dict.fromkeys([*as_tuple(self.draft.get(self.hints[key]["per"]) or ()), *table])
        for name in names:
            levels = loaded.levels(name) if loaded else Options([])
            if (key, name) not in self._rows:
                made = f"{label}: {name}", f"key-{key}", partial(self._edited_in, key, name)
                self._rows[key, name] = (
                    Pick(*made, blank="—") if 0 < len(levels.values) <= 12 else Numbers(*made)
                )
            control = self._rows[key, name]
            if isinstance(control, Pick):
                control.offer(levels)
            control.set(table.get(name))
        self._rows = {
            (of_key, name): control
            for (of_key, name), control in self._rows.items()
            if of_key != key or name in names
        }
        refill(self._tables[key], [self._rows[key, name] for name in names])

    def _edited_in(self, key: str, name: str, value: Any) -> None:
        table = (self.draft.get(key) or {}) | {name: value}
        filled = {of_column: entry for of_column, entry in table.items() if entry is not None}
        self.draft[key] = filled or None
        self._changed(key)

    def _naming(self, column_name: str) -> str:
        """The first key that names this column."""
        for key in (key for key in self.controls if self.hints[key].get("columns")):
            if column_name in as_tuple(self.draft.get(key)):
                return key
        return ""


def _kinds(annotation: Any) -> Iterator[Any]:
    """The members of a union, without their constraints."""
    origin = getattr(get_origin(annotation), "__name__", "")
    if origin in ("Union", "UnionType", "Annotated"):
        for member in get_args(annotation)[: 1 if origin == "Annotated" else None]:
            yield from _kinds(member)
    else:
        yield annotation
