"""Keys as a form holds them, which may be unfinished, and the plan's keys that they come to."""

from collections.abc import Mapping
from copy import deepcopy
from pathlib import Path
from typing import Any

from threshold_nb.analyses.registry import METHODS
from threshold_nb.data.keys import as_tuple
from threshold_nb.endpoints.keys import EndpointKind, kinds_of
from threshold_nb.plan.paths import absolute

Keys = dict[str, Any]
ENDPOINT = "kind of endpoint"  # in a draft: the key that leads the kind which is on the form
KNOWN_AS = "known as"  # in a recipe: its name in the analyses, while another is being typed
RECIPES = {"from": ("to",), "first_of": (), "column": ("groups",)}  # and what else each needs
_OF_THE_FORMAT = ("sheet", "encoding", "separator", "decimal")


def endpoint_choices(method: str) -> list[EndpointKind]:
    """None, if the method takes only one kind."""
    kinds = kinds_of(METHODS[method].analysis)
    return kinds if len(kinds) > 1 else []


def endpoint_in(draft: Mapping[str, Any]) -> str | None:
    """The key that leads the chosen kind of endpoint, if there is a choice."""
    leads = [kind.lead for kind in endpoint_choices(draft["method"])]
    return draft.get(ENDPOINT) or next(filter(draft.get, leads), next(iter(leads), None))


def set_aside(draft: Mapping[str, Any]) -> set[str]:
    """The keys of the other kinds of endpoint. They are kept, in case the user goes back."""
    keys = {kind.lead: {*kind.keys} for kind in endpoint_choices(draft["method"])}
    chosen = keys.pop(endpoint_in(draft) or "", set())
    return set().union(*keys.values()) - chosen


def analysis_keys(draft: Mapping[str, Any]) -> Keys:
    hidden = {ENDPOINT, *set_aside(draft)}
    keys = {key: value for key, value in draft.items() if key not in hidden and value is not None}
    return keys | {"where": where_keys(draft.get("where", {}))}


def event_meant(keys: Mapping[str, Any]) -> list[Any]:
    """All that says which event is analysed. What `event_is` says of one is not true of another."""
    where = keys.get("where", {})
    parameters = [where[name] for name in where if name.upper() in ("PARAM", "PARAMCD")]
    naming = ("time", "event", "censor", "event_value", "response", "response_value")
    return [parameters, *map(keys.get, naming)]


def where_keys(draft: Mapping[str, Any]) -> Keys:
    """A filter that has no condition yet is none."""
    return {name: condition for name, condition in draft.items() if condition not in (None, {})}


def file_draft(keys: Mapping[str, Any] | str) -> Keys:
    if isinstance(keys, str):
        return {"path": keys}
    draft = deepcopy(dict(keys))
    if isinstance(draft.get("keep"), dict):
        draft["renamed"], draft["keep"] = draft["keep"], list(draft["keep"])
    if "derive" in draft:
        draft["derive"] = [recipe_draft(*each) for each in draft["derive"].items()]
    if "join" in draft:
        draft["join"] = [*map(file_draft, draft["join"])]
    return draft


def draft_for(path: str, earlier: Keys) -> Keys:
    """Of a file that takes another's place. How that was saved says nothing of another kind.

    Nor does a check of one file's doubts say anything of another's.
    """
    draft = deepcopy(earlier) | {"path": absolute(path)}
    if draft["path"] != earlier.get("path"):
        draft.pop("accept", None)
    if Path(path).suffix.lower() == Path(earlier.get("path", "")).suffix.lower():
        return draft
    return {key: value for key, value in draft.items() if key not in _OF_THE_FORMAT}


def recipe_draft(name: str, recipe: Mapping[str, Any]) -> Keys:
    """Its groups are a list, so that one can be without a name for a while."""
    draft = {"name": name, "kind": next(filter(recipe.__contains__, RECIPES)), **recipe}
    if "groups" in recipe:
        draft["groups"] = [{"name": k, "values": v} for k, v in recipe["groups"].items()]
    return draft


def file_keys(draft: Mapping[str, Any]) -> Keys:
    """Without the steps that are not yet whole."""
    keys = {key: value for key, value in draft.items() if value is not None}
    if (renamed := keys.pop("renamed", None)) and keys.get("keep"):
        keys["keep"] = {name: renamed.get(name) or name for name in keys["keep"]}
    if len(keys.get("spread", ())) < 2:
        keys.pop("spread", None)
    keys["where"] = where_keys(keys.get("where", {}))
    recipes = ((each.get("name"), recipe_keys(each)) for each in keys.get("derive", ()))
    keys["derive"] = {}
    for name, recipe in recipes:
        if name and recipe:
            keys["derive"].setdefault(name, recipe)  # a second of that name is told to take another
    joins = [file_keys(each) for each in keys.get("join", ()) if each.get("path")]
    keys["join"] = [each if len(each) > 1 else each["path"] for each in joins]
    return {key: value for key, value in keys.items() if value not in ({}, [])}


def recipe_keys(draft: Mapping[str, Any]) -> Keys | None:
    keys = {k: v for k, v in draft.items() if k not in ("name", "kind", KNOWN_AS) and v is not None}
    groups: Keys = {}
    for group in keys.pop("groups", ()):
        # The group whose name is "" makes its values missing.
        if group.get("name") is not None and group.get("values") is not None:
            groups.setdefault(group["name"], []).extend(as_tuple(group["values"]))
    keys |= {"groups": groups} if groups else {}
    return keys if all(key in keys for key in (draft["kind"], *RECIPES[draft["kind"]])) else None


def rename_in_analysis(draft: Keys, old: str, new: str) -> None:
    """Wherever it names that column."""
    for key, field in METHODS[draft["method"]].analysis.model_fields.items():
        hints: Any = field.json_schema_extra or {}
        if draft.get(key) and (hints.get("columns") or hints.get("per") or key == "where"):
            draft[key] = _renamed(draft[key], old, new)
    if screen := draft.get("from_screen"):
        screen["biomarker"] = _renamed(screen["biomarker"], old, new)


def rename_in_file(draft: Keys, made: Keys, old: str, new: str) -> None:
    """In its labels, and in the recipes that follow the one by which the column is `made`."""
    for key in draft.keys() & {"labels", "value_labels"}:
        draft[key] = _renamed(draft[key], old, new)
    recipes = draft.get("derive", [])
    place = next((k for k, each in enumerate(recipes) if each is made), -1)
    for recipe in recipes[place + 1 :]:
        for key in recipe.keys() & {*RECIPES, "to"}:
            recipe[key] = _renamed(recipe[key], old, new)


def _renamed(names: Any, old: str, new: str) -> Any:
    if isinstance(names, dict):
        return {_renamed(name, old, new): each for name, each in names.items()}
    if isinstance(names, list):
        return [_renamed(each, old, new) for each in names]
    return new if names == old else names
