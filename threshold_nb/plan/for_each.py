"""`[for_each]`: the combinations of a batch."""

import math
import os
from collections.abc import Iterator, Mapping
from copy import deepcopy
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

from threshold_nb.analyses.registry import METHODS
from threshold_nb.endpoints.keys import kinds_of
from threshold_nb.errors import InputError
from threshold_nb.phrasing import nearest, quoted, toml_value
from threshold_nb.plan.keys import dotted, targets

MOST = 100_000
_TABLES = ("analysis", "data", "study", "style")
_REPLACES = {"event": ("censor",), "censor": ("event", "event_value", "censored_value")}
_OF_THE_EVENT = ("event", "censor", "event_value", "response", "response_value")
_Keys = tuple[str, ...]


@dataclass(frozen=True)
class Variant:
    """One value in a list of `for_each`: what it is called, and what it changes in the plan."""

    label: str
    changes: dict[_Keys, Any]  # by the parts of a dotted key, such as ("analysis", "biomarker")


@dataclass(frozen=True)
class Combination:
    """One run of a batch: a variant from each list."""

    choices: dict[str, Variant]  # by the name of their list

    @property
    def labels(self) -> dict[str, str]:
        """The label of each variant, by the name of its list."""
        return {name: choice.label for name, choice in self.choices.items()}

    def applied(self, tables: Mapping[str, Any]) -> dict[str, Any]:
        """A copy of a plan's tables with these changes made, less the keys that they displace."""
        changed = deepcopy(dict(tables))
        for choice in self.choices.values():
            for keys, value in choice.changes.items():
                for table in targets(changed, keys, f"for_each's {'.'.join(keys)}"):
                    table[keys[-1]] = deepcopy(value)
                    for other in _replaced_by(keys[-1], table):
                        if (*keys[:-1], other) not in choice.changes:
                            table.pop(other, None)
        given = (keys for choice in self.choices.values() for keys in choice.changes)
        if not any(keys[-1] == "event_is" for keys in given):
            for before, after in zip(tables["analysis"], changed["analysis"], strict=True):
                if _is_another_event(before, after):
                    after.pop("event_is", None)
        return changed


def _is_another_event(before: Mapping[str, Any], after: Mapping[str, Any]) -> bool:
    """What `event_is` says of the event that an analysis names is not known of any other."""
    return any(key in before and before[key] != after.get(key) for key in _OF_THE_EVENT)


def _replaced_by(key: str, analysis: Mapping[str, Any]) -> list[str]:
    """The keys of an analysis that cannot stand beside this one."""
    method = analysis.get("method")
    if not (isinstance(method, str) and method in METHODS):
        return []
    replaced = list(_REPLACES.get(key, ()))
    kinds = {kind.lead: kind for kind in kinds_of(METHODS[method].analysis)}
    chosen = kinds.pop(key, None)
    if chosen:
        for rival in kinds.values():
            # A key that the two share, such as event_is, goes if it was said of the other.
            was_in_use = rival.lead in analysis
            replaced += [name for name in rival.keys if was_in_use or name not in chosen.keys]
    return replaced


def combinations(for_each: Mapping[str, Any]) -> list[Combination]:
    """Every choice of one variant from each list. The last list varies fastest."""
    lists = _lists(for_each)
    total = math.prod(map(len, lists.values()))
    if total > MOST:
        raise InputError(
            f"for_each makes {total:,} combinations, and the most is {MOST:,}. Split it."
        )
    return [
        Combination(dict(zip(lists, choices, strict=True))) for choices in product(*lists.values())
    ]


def varied(for_each: Mapping[str, Any]) -> set[_Keys]:
    """Each dotted key, in parts, that some combination sets."""
    lists = _lists(for_each).values()
    return {keys for variants in lists for variant in variants for keys in variant.changes}


def touched_keys(for_each: Mapping[str, Any], method: str) -> set[str]:
    """The keys of an analysis that some combination sets, or takes away."""
    given = {key for keys in varied(for_each) if keys[0] == "analysis" for key in keys[1:3]}
    with_them_all = dict.fromkeys(given) | {"method": method}
    return given | {other for key in given for other in _replaced_by(key, with_them_all)}


def _lists(for_each: Mapping[str, Any]) -> dict[str, list[Variant]]:
    lists = {}
    for keys, values in _leaves(for_each):
        name = ".".join(keys)
        if not (isinstance(values, list | tuple) and values):
            raise InputError(f"In for_each, {name} must be a list with at least one value, in [ ].")
        if _is_known(keys) or not all(isinstance(value, Mapping) for value in values):
            choices = [Variant(_label(keys, value), {_full(keys): value}) for value in values]
        else:
            choices = [*map(_together, values)]
        texts = [toml_value([*map(list, choice.changes.items())]) for choice in choices]
        if len(set(texts)) < len(texts):
            twice = next(c for c, text in zip(choices, texts, strict=True) if texts.count(text) > 1)
            raise InputError(f"In for_each, {name} has {quoted(twice.label)} twice. Keep one.")
        lists[name] = _told_apart(name, choices)
    _check_apart(lists)
    return lists


def _told_apart(name: str, choices: list[Variant]) -> list[Variant]:
    """Files of one name are labelled with as many of their folders as it takes."""
    if len({choice.label for choice in choices}) == len(choices):
        return choices
    values = [value for choice in choices for value in choice.changes.values()]
    if len(values) == len(choices) and all(
        isinstance(v, str) and Path(v).is_absolute() for v in values
    ):
        if len({Path(v).anchor for v in values}) > 1:  # on Windows, they may be on several drives
            return [Variant(v, c.changes) for v, c in zip(values, choices, strict=True)]
        top = os.path.commonpath(values)
        return [
            Variant(Path(v).relative_to(top).as_posix(), c.changes)
            for v, c in zip(values, choices, strict=True)
        ]
    raise InputError(
        f"In for_each, two values of {name} have one label. Give each a name of its own."
    )


def _check_apart(lists: Mapping[str, list[Variant]]) -> None:
    """One list would otherwise undo another, and its labels would be untrue."""
    changed = [
        (name, keys)
        for name, variants in lists.items()
        for keys in {k for c in variants for k in c.changes}
    ]
    for (first, a), (second, b) in product(changed, repeat=2):
        if first != second and overlap(a, b):
            raise InputError(
                f"In for_each, {first} and {second} both set {'.'.join(a[: len(b)])}. Set "
                "it in one list, or name single conditions, as in where.SEX."
            )


def overlap(a: _Keys, b: _Keys) -> bool:
    """Whether two dotted keys set the same thing. With no number, one is of every analysis."""
    if _is_numbered(a) and not _is_numbered(b):
        a = (a[0], *a[2:])
    elif _is_numbered(b) and not _is_numbered(a):
        b = (b[0], *b[2:])
    return a[: len(b)] == b[: len(a)]


def _is_numbered(keys: _Keys) -> bool:
    return keys[0] == "analysis" and keys[1].isdecimal()


def _leaves(table: Mapping[str, Any], above: _Keys = ()) -> Iterator[tuple[_Keys, Any]]:
    """Only a key at the top is split at its dots: one below may be a column's name."""
    for key, value in table.items():
        keys = (*above, str(key)) if above else tuple(dotted(str(key)))
        yield from _leaves(value, keys) if isinstance(value, Mapping) and value else [(keys, value)]


def _together(table: Mapping[str, Any]) -> Variant:
    """Several keys that change as one, as an endpoint's do."""
    changes = dict(_leaves({key: value for key, value in table.items() if key != "name"}))
    label = table.get("name") or ", ".join(_label(keys, value) for keys, value in changes.items())
    return Variant(str(label), {_full(keys): value for keys, value in changes.items()})


def _fields() -> list[str]:
    return [key for method in METHODS.values() for key in method.analysis.model_fields]


def _is_known(keys: _Keys) -> bool:
    return keys[0] in _TABLES or keys[0] in _fields()


def _full(keys: _Keys) -> _Keys:
    if (
        not _is_known(keys)
        or keys[-1] == "analysis"
        or (keys[0] == "analysis" and keys[-1] == "method")
    ):
        hint = nearest(keys[0], _fields()) or " Use an analysis's key, or one such as data.path."
        raise InputError(f"for_each cannot vary {quoted('.'.join(keys))}.{hint}")
    return keys if keys[0] in _TABLES else ("analysis", *keys)


def _label(keys: _Keys, value: Any) -> str:
    if value is None:
        raise InputError(f"In for_each, {'.'.join(keys)} has None among its values. Remove it.")
    if isinstance(value, list | tuple):
        return " + ".join(_label(keys, item) for item in value) or "none"
    if isinstance(value, Mapping):
        return ", ".join(f"{key} {_label((key,), item)}" for key, item in value.items()) or "all"
    is_path = keys[-1] in ("path", "data", "join", "template", "logo") and "where" not in keys
    if not isinstance(value, str):
        return toml_value(value)
    return Path(value).name if is_path else value
