"""The `derive` key: a card of controls for each new column."""

from collections.abc import Callable
from functools import partial
from typing import Any

from threshold_nb.data.keys import DAYS_IN, as_tuple
from threshold_nb.workbench.inputs.controls import Control, Numbers, Pick, Text
from threshold_nb.workbench.parts import button, column, named, refill, show
from threshold_nb.workbench.state.drafts import KNOWN_AS, PAIRS, Keys, recipe_draft, recipe_keys
from threshold_nb.workbench.state.loaded import Loaded, Options

_KINDS = {
    "from": "The time between two dates",
    "first_of": "The first of several columns with a value",
    "column": "Values recoded into groups",
    "breaks": "Numbers put into bands",
    "ratio": "The ratio of two columns",
    "difference": "The difference of two columns",
}

_TO = "To (the event's date, then last contact)"
_NOT_YET = "It is made once it has a name and its parts."
_EVENTS = Options([("The earliest, as for PFS", True)])
_PERCENT = Options([("Per cent of the second", True)])
Rename = Callable[[Keys, str, str], None]  # of a recipe, from its old name to its new one


class Recipes:
    """The cards of a file's new columns, and the list that adds another."""

    def __init__(self, draft: Keys, changed: Callable[[], None], rename: Rename) -> None:
        self._draft = draft
        self._changed = changed
        self._list = column()
        self._rename = rename
        self._cards: dict[int, _Card] = {}
        kinds = Options((label, kind) for kind, label in _KINDS.items())
        self.adder = Pick("Add a new column", "add-column", self._add, options=kinds, blank="Of…")
        self.widget = column(self._list, self.adder)

    def refresh(self, loaded: Loaded | None, plain: Loaded | None) -> None:
        """Show a card for each recipe.

        A column that is regrouped in place has its old values only in the `plain` table.
        """
        self._cards = {
            id(recipe): self._cards.get(id(recipe))
            or _Card(
                recipe,
                self._changed,
                partial(self._remove, recipe),
                partial(self._add_event, recipe),
                partial(self._rename, recipe),
            )
            for recipe in self._draft.get("derive", ())
        }
        for card in self._cards.values():
            card.refresh(loaded, plain, self._draft["derive"])
        refill(self._list, [card.widget for card in self._cards.values()])
        self.adder.set(None)

    def _add(self, kind: str | None) -> None:
        if kind in _KINDS:
            self._draft.setdefault("derive", []).append({"kind": kind})
        self._changed()

    def _add_event(self, duration: Keys) -> None:
        """Add a column for whether the time ends at an event: any date in `to` but the last."""
        *events, _ = as_tuple(duration["to"])
        date = events[0]
        name = duration["name"]
        if events[1:]:
            date = f"{name}_event_date"
            self._draft["derive"].append(recipe_draft(date, {"first_of": events}))
        recipe = {"column": date, "groups": {"no": [""]}, "otherwise": "yes"}
        self._draft["derive"].append(recipe_draft(_event_of(name), recipe))
        self._changed()

    def _remove(self, recipe: Keys) -> None:
        self._draft["derive"] = [other for other in self._draft["derive"] if other is not recipe]
        self._changed()


class _Card:
    def __init__(
        self,
        recipe: Keys,
        changed: Callable[[], None],
        remove: Callable[[], None],
        add_event: Callable[[], None],
        rename: Callable[[str, str], None],
    ) -> None:
        self._recipe = recipe
        self._changed = changed
        self._groups = column()
        self._bound: list[tuple[Keys, str, Control]] = []
        self._rename = rename
        self._taken: set[str] = set()  # the names of the other columns
        self._name = Text("Name of the new column", "recipe-name", self._named)
        self._bound.append((recipe, "name", self._name))
        parts: list[Any]
        if recipe["kind"] == "from":
            units = Options((unit.capitalize(), unit) for unit in DAYS_IN)
            parts = [
                self._bind(Pick, "From", recipe, "from", blank="Choose…"),
                self._bind(Pick, _TO, recipe, "to", many=True, blank="Choose…"),
                self._bind(
                    Pick,
                    "With several events",
                    recipe,
                    "earliest",
                    options=_EVENTS,
                    blank="The first listed",
                ),
                self._bind(Pick, "In", recipe, "unit", options=units, blank="Days"),
                self._bind(Numbers, "Days to add", recipe, "add_days", blank="0"),
            ]
        elif recipe["kind"] == "first_of":
            parts = [
                self._bind(Pick, "The first of", recipe, "first_of", many=True, blank="Choose…")
            ]
        elif recipe["kind"] == "breaks":
            parts = [
                self._bind(Pick, "Bands of", recipe, "column", blank="Choose…"),
                self._bind(Numbers, "New bands begin at", recipe, "breaks", blank="As in 65, 75"),
            ]
        elif recipe["kind"] in PAIRS:
            is_ratio = recipe["kind"] == "ratio"
            parts = [
                self._bind(Pick, "This column", recipe, "first", blank="Choose…"),
                self._bind(
                    Pick, "Divided by" if is_ratio else "Less", recipe, "second", blank="Choose…"
                ),
            ]
            if not is_ratio:
                parts.append(
                    self._bind(Pick, "In", recipe, "percent", options=_PERCENT, blank="Their units")
                )
        else:
            parts = [
                self._bind(Pick, "Recode", recipe, "column", blank="Choose…"),
                self._groups,
                self._bind(Text, "All other values are", recipe, "otherwise", blank="As they were"),
            ]
        remover = named(button("Remove this column", "remove-column", remove), "quiet")
        self._event = button("Add its event column", "add-event", add_event)
        self._event.tooltip = "Yes if there is an event's date, and otherwise no"
        self.widget = named(column(self._name, *parts, self._event, remover), "card", "recipe")

    def refresh(self, loaded: Loaded | None, plain: Loaded | None, recipes: list[Keys]) -> None:
        recipe = self._recipe
        levels = Options([])
        names = [other.get("name", "") for other in recipes if other is not recipe]
        self._taken = {*names, *(plain.dataset.names if plain else ())}
        if loaded and not (recipe.get("name") and recipe_keys(recipe)):
            self._taken |= {*loaded.dataset.names} - {recipe.get(KNOWN_AS) or ""}
        if recipe["kind"] == "column":
            self._list_groups()
            for table in filter(None, (loaded, plain)):
                offered = table.levels(recipe.get("column"))
                if offered.values:
                    levels = offered
        for keys, key, control in self._bound:
            if isinstance(control, Pick) and key == "values":
                control.offer(Options([*levels.values.items(), ("(missing)", "")]))
            elif (
                isinstance(control, Pick) and key not in ("unit", "earliest", "percent") and loaded
            ):
                control.offer(loaded.columns())
            control.set(keys.get(key))
        is_whole = recipe.get("name") and recipe_keys(recipe)
        has_events = is_whole and len(as_tuple(recipe.get("to") or ())) > 1
        show(self._event, has_events and _event_of(recipe["name"]) not in names)
        whole = (other for other in recipes if recipe_keys(other))
        made = next((other for other in whole if other.get("name") == recipe.get("name")), recipe)
        if recipe.get("name") and made is not recipe:
            self._name.remark("Another new column has this name. Give this one its own.", "error")
        else:
            self._name.remark("" if is_whole else _NOT_YET, "note")

    def _named(self, name: str | None) -> None:
        """On the way to a name, what is typed may be that of another column, which is let be."""
        known_as = self._recipe.get(KNOWN_AS, self._recipe.get("name"))
        if name and name not in self._taken:
            if known_as:
                self._rename(known_as, name)
            known_as = name
        self._recipe.update({"name": name, KNOWN_AS: known_as})
        self._changed()

    def _list_groups(self) -> None:
        """Show the controls of each group, with an empty one at the end to fill in."""
        groups = self._recipe.setdefault("groups", [])
        if not groups or any(value is not None for value in groups[-1].values()):
            groups.append({})
        for number in range(len(self._groups.children) // 2, len(groups)):
            name = self._bind(Text, f"Group {number + 1} is called", groups[number], "name")
            values = self._bind(
                Pick, f"Group {number + 1} has", groups[number], "values", many=True, free=True
            )
            self._groups.children = [*self._groups.children, name, values]

    def _bind(
        self, kind: Callable[..., Control], label: str, keys: Keys, key: str, **more: Any
    ) -> Control:
        def edited(value: Any) -> None:
            keys[key] = value
            self._changed()

        self._bound.append((keys, key, kind(label, f"recipe-{key}", edited, **more)))
        return self._bound[-1][2]


def _event_of(time: str) -> str:
    """By this name, choosing the time in an analysis brings its event too."""
    return f"{time}_event"
