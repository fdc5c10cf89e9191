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
    """The kinds of endpoint to choose from: an empty list, if the method takes only one."""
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
    """The plan's keys that a form's draft comes to, without blanks or other endpoints' keys."""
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
    """The filters that have a condition. One that has none yet is left out."""
    return {name: condition for name, condition in draft.items() if condition not in (None, {})}


def file_draft(keys: Mapping[str, Any] | str) -> Keys:
    """The draft of a file's keys, or of its bare path. `file_keys` gives the keys back."""
    if isinstance(keys, str):
        return {"path": keys}
    draft = deepcopy(dict(keys))
    if isinstance(draft.get("keep"), dict):
        draft["renamed"] = draft["keep"]
        draft["keep"] = list(draft["keep"])
    if "derive" in draft:
        draft["derive"] = [recipe_draft(name, recipe) for name, recipe in draft["derive"].items()]
    if "join" in draft:
        draft["join"] = [*map(file_draft, draft["join"])]
    if "stack" in draft:  # a list, so that a trial's name can be typed afresh
        draft["stack"] = [
            file_draft(trial) | {NAME: name} for name, trial in draft["stack"].items()
        ]
    return draft


def files_of(draft: Keys) -> list[Keys]:
    """The drafts that each have a file, in the order in which those are read."""
    trials = draft.get("stack") or ([draft] if draft.get("path") else [])
    return [file for trial in trials for file in (trial, *trial.get("join", ()))]


def stack_on(draft: Keys, path: str) -> None:
    """Add another trial's file, to be shaped as the last was. Labels are of the whole."""
    if not draft.get("stack"):
        first = {key: draft.pop(key) for key in list(draft) if key not in _OF_THE_WHOLE}
        draft["stack"] = [first]
    trials = draft["stack"]
    new = draft_for(path, trials[-1])
    trials.append({key: value for key, value in new.items() if key not in ("join", NAME)})
    names = trial_names([Path(trial["path"]) for trial in trials])
    for trial, name in zip(trials, names, strict=True):
        trial.setdefault(NAME, name)


def unstack(draft: Keys, trial: Keys) -> None:
    """Take one trial away. One that is left alone is a plain file again."""
    draft["stack"] = [other for other in draft["stack"] if other is not trial]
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
        merged[key] = {name: entry for name, entry in tables.items() if name != TRIAL}
    return {key: value for key, value in merged.items() if value not in ({}, [])}


def draft_for(path: str, earlier: Keys) -> Keys:
    """The draft of a file that takes the place of an `earlier` one, and keeps its shaping.

    Accepted doubts are dropped, and so are the keys of the format if the new file has another.
    """
    draft = deepcopy(as_one_trial(earlier)) | {"path": absolute(path)}
    if draft["path"] != earlier.get("path"):
        draft.pop("accept", None)
    if Path(path).suffix.lower() == Path(earlier.get("path", "")).suffix.lower():
        return draft
    return {key: value for key, value in draft.items() if key not in _OF_THE_FORMAT}


def recipe_draft(name: str, recipe: Mapping[str, Any]) -> Keys:
    """The draft of a new column. Its groups are a list, so that one can be nameless for a while."""
    draft = {"name": name, "kind": next(filter(recipe.__contains__, RECIPES)), **recipe}
    if draft["kind"] in PAIRS:
        draft["first"], draft["second"] = draft.pop(draft["kind"])
    if "groups" in recipe:
        draft["groups"] = [{"name": k, "values": v} for k, v in recipe["groups"].items()]
    return draft


def file_keys(draft: Mapping[str, Any]) -> Keys:
    """The plan's keys that a file's draft comes to, without the steps that are not yet whole."""
    keys = {key: value for key, value in draft.items() if value is not None}
    renamed = keys.pop("renamed", None)
    if renamed and keys.get("keep"):
        keys["keep"] = {name: renamed.get(name) or name for name in keys["keep"]}
    if len(keys.get("spread", ())) < 2:
        keys.pop("spread", None)
    keys["where"] = where_keys(keys.get("where", {}))
    recipes = ((card.get("name"), recipe_keys(card)) for card in keys.get("derive", ()))
    keys["derive"] = {}
    for name, recipe in recipes:
        if name and recipe:
            keys["derive"].setdefault(name, recipe)  # a second of that name is told to take another
    joins = [file_keys(joined) for joined in keys.get("join", ()) if joined.get("path")]
    keys["join"] = [joined if len(joined) > 1 else joined["path"] for joined in joins]
    keys.pop(NAME, None)
    keys["stack"] = {}
    for trial in draft.get("stack", ()):
        name = trial.get(NAME) or ""
        trial_keys = file_keys(trial)
        while name in keys["stack"]:  # a second of that name must not take the first one's place
            name += " (2)"
        keys["stack"][name] = trial_keys if len(trial_keys) > 1 else trial_keys["path"]
    return {key: value for key, value in keys.items() if value not in ({}, [])}


def recipe_keys(draft: Mapping[str, Any]) -> Keys | None:
    """The plan's recipe that a new column's draft comes to, or None while a part is missing."""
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
    """Give a column its new name, wherever an analysis's draft has the old one."""
    for key, field in METHODS[draft["method"]].analysis.model_fields.items():
        hints: Any = field.json_schema_extra or {}
        if draft.get(key) and (hints.get("columns") or hints.get("per") or key == "where"):
            draft[key] = _renamed(draft[key], old, new)
    screen = draft.get("from_screen")
    if screen:
        screen["biomarker"] = _renamed(screen["biomarker"], old, new)


def rename_in_file(draft: Keys, made: Keys, old: str, new: str) -> None:
    """Rename a column in a file's labels, and in the recipes after the one that `made` it."""
    for key in draft.keys() & {"labels", "value_labels"}:
        draft[key] = _renamed(draft[key], old, new)
    recipes = draft.get("derive", [])
    place = next((k for k, recipe in enumerate(recipes) if recipe is made), -1)
    for recipe in recipes[place + 1 :]:
        for key in recipe.keys() & {*NAMING_COLUMNS, "first", "second"}:
            recipe[key] = _renamed(recipe[key], old, new)


def _renamed(names: Any, old: str, new: str) -> Any:
    if isinstance(names, dict):
        return {_renamed(name, old, new): value for name, value in names.items()}
    if isinstance(names, list):
        return [_renamed(name, old, new) for name in names]
    return new if names == old else names
