"""Keys as a form holds them, which may be unfinished, and the plan's keys that they come to."""

from collections.abc import Mapping
from copy import deepcopy
from pathlib import Path
from typing import Any

from threshold_nb.analyses.registry import METHODS
from threshold_nb.data.keys import NAMING_COLUMNS, TRIAL, as_tuple
from threshold_nb.endpoints.keys import EndpointKind, kinds_of
from threshold_nb.plan.drafting import trial_names
from threshold_nb.plan.paths import absolute

Keys = dict[str, Any]
ENDPOINT = "kind of endpoint"  # in a draft: the key that leads the kind which is on the form
KNOWN_AS = "known as"  # in a recipe: its name in the analyses, while another is being typed
NAME = "name of the trial"  # in a stacked file's draft
_OF_THE_WHOLE = ("labels", "value_labels", "accept")
RECIPES = {  # and what else each needs
    "from": ("to",),
    "first_of": (),
    "breaks": ("column",),
    "column": ("groups",),
    "ratio": (),
    "difference": (),
}
PAIRS = ("ratio", "difference")  # whose two columns each have a control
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
    if "stack" in draft:  # a list, so that a trial's name can be typed afresh
        draft["stack"] = [file_draft(own) | {NAME: name} for name, own in draft["stack"].items()]
    return draft


def files_of(draft: Keys) -> list[Keys]:
    """The drafts that each have a file, in the order in which those are read."""
    trials = draft.get("stack") or ([draft] if draft.get("path") else [])
    return [each for trial in trials for each in (trial, *trial.get("join", ()))]


def stack_on(draft: Keys, path: str) -> None:
    """Add another trial's file, to be shaped as the last was. Labels are of the whole."""
    if not draft.get("stack"):
        first = {key: draft.pop(key) for key in list(draft) if key not in _OF_THE_WHOLE}
        draft["stack"] = [first]
    trials = draft["stack"]
    new = draft_for(path, trials[-1])
    trials.append({key: value for key, value in new.items() if key not in ("join", NAME)})
    names = trial_names([Path(each["path"]) for each in trials])
    for trial, name in zip(trials, names, strict=True):
        trial.setdefault(NAME, name)


def unstack(draft: Keys, trial: Keys) -> None:
    """Take one trial away. One that is left alone is a plain file again."""
    draft["stack"] = [each for each in draft["stack"] if each is not trial]
    if len(draft["stack"]) == 1:
        alone = as_one_trial(draft)
        draft.clear()
        draft.update(alone)


def as_one_trial(draft: Keys) -> Keys:
    """A stack's first trial, with the shaping of the whole."""
    if not draft.get("stack"):
        return draft
    first = draft["stack"][0]
    merged = {k: v for k, v in (draft | first).items() if k not in ("stack", NAME)}
    merged["derive"] = [*first.get("derive", ()), *draft.get("derive", ())]
    for key in ("where", "labels", "value_labels"):
        tables = (first.get(key) or {}) | (draft.get(key) or {})
        merged[key] = {name: each for name, each in tables.items() if name != TRIAL}
    return {key: value for key, value in merged.items() if value not in ({}, [])}


def draft_for(path: str, earlier: Keys) -> Keys:
    """Of a file that takes another's place. How that was saved says nothing of another kind.

    Nor does a check of one file's doubts say anything of another's.
    """
    draft = deepcopy(as_one_trial(earlier)) | {"path": absolute(path)}
    if draft["path"] != earlier.get("path"):
        draft.pop("accept", None)
    if Path(path).suffix.lower() == Path(earlier.get("path", "")).suffix.lower():
        return draft
    return {key: value for key, value in draft.items() if key not in _OF_THE_FORMAT}


def recipe_draft(name: str, recipe: Mapping[str, Any]) -> Keys:
    """Its groups are a list, so that one can be without a name for a while."""
    draft = {"name": name, "kind": next(filter(recipe.__contains__, RECIPES)), **recipe}
    if draft["kind"] in PAIRS:
        draft["first"], draft["second"] = draft.pop(draft["kind"])
    if "groups" in recipe:
        draft["groups"] = [{"name": k, "values": v} for k, v in recipe["groups"].items()]
    return draft


def file_keys(draft: Mapping[str, Any]) -> Keys:
    """Without the steps that are not yet whole."""
    keys = {key: value for key, value in draft.items() if value is not None}
    renamed = keys.pop("renamed", None)
    if renamed and keys.get("keep"):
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
    keys.pop(NAME, None)
    keys["stack"] = {}
    for trial in draft.get("stack", ()):
        name = trial.get(NAME) or ""
        own = file_keys(trial)
        while name in keys["stack"]:  # a second of that name must not take the first one's place
            name += " (2)"
        keys["stack"][name] = own if len(own) > 1 else own["path"]
    return {key: value for key, value in keys.items() if value not in ({}, [])}


def recipe_keys(draft: Mapping[str, Any]) -> Keys | None:
    keys = {k: v for k, v in draft.items() if k not in ("name", "kind", KNOWN_AS) and v is not None}
    if "first" in keys and "second" in keys:
        keys = {draft["kind"]: [keys.pop("first"), keys.pop("second")], **keys}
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
    screen = draft.get("from_screen")
    if screen:
        screen["biomarker"] = _renamed(screen["biomarker"], old, new)


def rename_in_file(draft: Keys, made: Keys, old: str, new: str) -> None:
    """In its labels, and in the recipes that follow the one by which the column is `made`."""
    for key in draft.keys() & {"labels", "value_labels"}:
        draft[key] = _renamed(draft[key], old, new)
    recipes = draft.get("derive", [])
    place = next((k for k, each in enumerate(recipes) if each is made), -1)
    for recipe in recipes[place + 1 :]:
        for key in recipe.keys() & {*NAMING_COLUMNS, "first", "second"}:
            recipe[key] = _renamed(recipe[key], old, new)


def _renamed(names: Any, old: str, new: str) -> Any:
    if isinstance(names, dict):
        return {_renamed(name, old, new): each for name, each in names.items()}
    if isinstance(names, list):
        return [_renamed(each, old, new) for each in names]
    return new if names == old else names
