"""A form made from a settings class's fields. It writes each edit into a draft of their keys."""

import re
from collections.abc import Callable, Collection, Iterator
from functools import partial
from typing import Any, Literal, get_args, get_origin

from threshold_nb.data.doubts.doubt import Doubt
from threshold_nb.data.keys import as_tuple
from threshold_nb.fields import Settings
from threshold_nb.workbench.inputs.controls import Check, Control, Numbers, Pick, Text, as_text
from threshold_nb.workbench.inputs.wording import in_words, label_of
from threshold_nb.workbench.parts import Fold, column, named, refill, show
from threshold_nb.workbench.state.drafts import Keys
from threshold_nb.workbench.state.loaded import Loaded, Options

_GROUPS = (
    *("Endpoint", "Arms", "Biomarker", "Subjects", "Adjustment", "Search", "Model"),
    *("Uncertainty", "Tables", "Report", "Shaping", "Reading", ""),
)


class Form:
    """If no field has a group, all are in view. `apart` names those that are set elsewhere."""

    def __init__(
        self,
        model: type[Settings],
        draft: Keys,
        changed: Callable[[str], object],
        apart: Collection[str] = (),
    ) -> None:
        self.fields = {key: field for key, field in model.model_fields.items() if key not in apart}
        self.hints: Keys = {key: each.json_schema_extra or {} for key, each in self.fields.items()}
        self._draft, self._changed = draft, changed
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
        self.main, self.folds = column(), dict[str, Fold]()
        self._lay_out()
        self.widget = named(
            column(self.main, *(each.widget for each in self.folds.values())), "form"
        )
        self.refresh(None)

    def refresh(self, loaded: Loaded | None, hidden: Collection[str] = ()) -> None:
        """Show the draft, with what these data offer."""
        for key, control in self.controls.items():
            hint, value = self.hints[key], self._value(key)
            if isinstance(control, Pick) and (options := self._options(key, loaded)) is not None:
                control.offer(options)
            if key in self.joints:
                value, *others = as_tuple(value)
                self.joints[key].offer(loaded.columns(hint["columns"]) if loaded else Options([]))
                self.joints[key].set(others or None)
            control.set(value)
            leader = hint.get("follows") or hint.get("levels_of")
            show(
                control,
                key not in hidden and (not leader or self._draft.get(leader) or value is not None),
            )
        for key in self._tables:
            self._list_columns(key, loaded)
        for group, fold in self.folds.items():
            own = (key for key in self.fields if self._fold_of(key) == group and key not in hidden)
            count = sum(self._is_changed(key) for key in own)
            fold.mark(f"{count} set" if count else "")

    def point_out(
        self, messages: Collection[tuple[str, str]] = (), doubts: Collection[Doubt] = ()
    ) -> list[tuple[str, str]]:
        """Show each message, with its kind, beside the control that it is about. Gives the rest.

        A doubt is shown beside the control that names its column.
        """
        notes, rest = dict[str, tuple[str, str]](), []
        placed = [(self._blamed(message), message, kind) for message, kind in messages]
        placed += [(self._naming(doubt.column), doubt.sign, "warning") for doubt in doubts]
        for key, message, kind in placed:
            if key is None or key in notes:
                rest.append((in_words(message, self.fields), kind))
                continue
            notes[key] = in_words(message, self.fields, key), kind
            show(self.controls[key], True)
            if (group := self._fold_of(key)) is not None:
                self.folds[group].open()
        for key, control in self.controls.items():
            control.remark(*notes.get(key, ()))
        return rest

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
            str(group): Fold(group or "More settings", *own) for group, own in groups.items()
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
        return self._draft.get(key) not in (None, self._default(key))

    def _value(self, key: str) -> Any:
        """A box shows its default in grey, and any other control shows it as chosen."""
        control, value = self.controls[key], self._draft.get(key)
        if value is None and not isinstance(control, Text):
            return self._default(key)
        return value

    def _control(self, key: str) -> Control:
        field, hint, default = self.fields[key], self.hints[key], self._default(key)
        kinds = list(_kinds(field.annotation))
        made = label_of(key, field), f"key-{key}", partial(self._edited, key)
        more: Keys = {"help": in_words(field.description or "", self.fields)}
        literal = next((get_args(kind) for kind in kinds if get_origin(kind) is Literal), ())
        many = any(get_origin(kind) is tuple for kind in kinds) and not (
            literal or hint.get("joint")
        )
        if kinds == [bool]:
            return Check(*made, **more)
        if default is None:
            more["blank"] = "Choose…" if field.is_required() else "—"
        if hint.get("choices"):  # the list says what the description would go on to
            more["help"] = re.sub(r': ".*', ".", more["help"])
        if literal or hint.get("choices"):
            labels = {value: value.capitalize() for value in literal} | (hint.get("choices") or {})
            options = Options((label, value) for value, label in labels.items())
            return Pick(*made, many, options=options, free=not literal, **more)
        items = (get_args(kind)[0] for kind in kinds if get_origin(kind) is tuple)
        takes_text = str in kinds or any(str in _kinds(item) for item in items)
        if hint.get("columns") or hint.get("levels_of") or (many and takes_text):
            return Pick(*made, many, free=not hint.get("columns"), **more)
        more["blank"] = "" if default is None else as_text(default)
        return Text(*made, **more) if takes_text else Numbers(*made, **more)

    def _options(self, key: str, loaded: Loaded | None) -> Options | None:
        hint = self.hints[key]
        if loaded and hint.get("levels_of"):
            return loaded.levels(self._draft.get(hint["levels_of"]))
        if not (loaded and hint.get("columns")):
            return None
        options = loaded.columns(hint["columns"])
        if hint.get("empty"):
            return Options([(hint["empty"], []), *options.values.items()], options.suggested + 1)
        return options

    def _edited(self, key: str, value: Any) -> None:
        if key in self.joints and value is not None:
            others = [each for each in as_tuple(self._draft.get(key))[1:] if each != value]
            value = [value, *others] if others else value
        if value != self._draft.get(key):
            for other in (
                other for other, hint in self.hints.items() if hint.get("levels_of") == key
            ):
                self._draft.pop(other, None)
        self._draft[key] = value
        self._changed(key)

    def _joined(self, key: str, others: list[str] | None) -> None:
        first = as_tuple(self._draft.get(key))[0]
        names = list(dict.fromkeys(filter(None, [first, *(others or ())])))
        self._draft[key] = names if names[1:] else next(iter(names), None)
        self._changed(key)

    def _list_columns(self, key: str, loaded: Loaded | None) -> None:
        """A control for each column that the table may name. What it names already stays."""
        own, label = self._draft.get(key) or {}, label_of(key, self.fields[key])
        names = dict.fromkeys([*as_tuple(self._draft.get(self.hints[key]["per"]) or ()), *own])
        for name in names:
            levels = loaded.levels(name) if loaded else Options([])
            if (key, name) not in self._rows:
                made = f"{label}: {name}", f"key-{key}", partial(self._edited_in, key, name)
                self._rows[key, name] = (
                    Pick(*made, blank="—") if 0 < len(levels.values) <= 12 else Numbers(*made)
                )
            if isinstance(control := self._rows[key, name], Pick):
                control.offer(levels)
            control.set(own.get(name))
        self._rows = {at: each for at, each in self._rows.items() if at[0] != key or at[1] in names}
        refill(self._tables[key], [self._rows[key, name] for name in names])

    def _edited_in(self, key: str, name: str, value: Any) -> None:
        table = (self._draft.get(key) or {}) | {name: value}
        self._draft[key] = {each: own for each, own in table.items() if own is not None} or None
        self._changed(key)

    def _blamed(self, message: str) -> str | None:
        """A message names the key to set as its remedy, or begins with it, or quotes its column."""
        unquoted = re.sub(r'"[^"]*"', '""', message)
        remedies = re.findall(r"(?:as in|:|rule:|set|Use|Give a) ([a-z_]+) =", unquoted)
        openings = re.findall(r"^(?:The key |Give one of )?([a-z_]+)\b", unquoted)
        for key in (*openings, *remedies):
            if key in self.controls:
                return str(key)
        quoted_names = re.findall(r'"([^"]*)"', message)
        return next(filter(None, map(self._naming, quoted_names)), None)

    def _naming(self, column_name: str) -> str | None:
        """The first key that names this column."""
        for key in (key for key in self.controls if self.hints[key].get("columns")):
            if column_name in as_tuple(self._draft.get(key)):
                return key
        return None


def _kinds(annotation: Any) -> Iterator[Any]:
    """The members of a union, without their constraints."""
    origin = getattr(get_origin(annotation), "__name__", "")
    if origin in ("Union", "UnionType", "Annotated"):
        for member in get_args(annotation)[: 1 if origin == "Annotated" else None]:
            yield from _kinds(member)
    else:
        yield annotation
