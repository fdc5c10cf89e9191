"""Put a remedy into the forms, beside what the user has entered there already."""

from copy import deepcopy
from math import inf
from typing import Any

from threshold_nb.data.columns.column import number_in, text_of
from threshold_nb.data.doubts.doubt import Remedy
from threshold_nb.data.keys import as_tuple
from threshold_nb.workbench.state.drafts import Keys, recipe_draft


def take_keys_of(remedy: Remedy, data: Keys, analysis: Keys) -> None:
    """Put a remedy's keys into two drafts. Codes and filters are added to, and others replaced."""
    for key, value in deepcopy(dict(remedy.data)).items():
        if key == "derive":
            data[key] = _with_recipes(data.get(key, []), value)
        elif key == "missing":
            data[key] = [*as_tuple(data.get(key) or ()), *value]
        else:
            data[key] = value
    for key, value in deepcopy(dict(remedy.analysis)).items():
        if key == "where":
            analysis[key] = _with_filters(analysis.get(key, {}), value)
        elif key == "accept":
            analysis[key] = [*as_tuple(analysis.get(key) or ()), *value]
        else:
            analysis[key] = value


def _with_recipes(drafts: list[Keys], recipes: Keys) -> list[Keys]:
    """A new column is added last. One that is there already is made in the new way, in place."""
    new = {name: recipe_draft(name, recipe) for name, recipe in recipes.items()}
    kept = [new.pop(draft.get("name", ""), draft) for draft in drafts]
    return [*kept, *new.values()]


def _with_filters(where: Keys, more: Keys) -> Keys:
    """A condition on a column joins those that it has."""
    for name, condition in more.items():
        existing = where.get(name)
        if existing is not None and not isinstance(
            existing, dict
        ):  # it lists the values that are kept
            where[name] = [value for value in as_tuple(existing) if _meets(value, condition)]
        elif existing and "not" in existing and "not" in condition:
            where[name] = existing | {
                "not": [*as_tuple(existing["not"]), *as_tuple(condition["not"])]
            }
        else:
            where[name] = (existing or {}) | condition
    return where


def _meets(value: Any, condition: Keys) -> bool:
    if "not" in condition:
        return text_of(value) not in map(text_of, as_tuple(condition["not"]))
    return bool(
        condition.get("min", -inf) <= number_in(text_of(value)) <= condition.get("max", inf)
    )
