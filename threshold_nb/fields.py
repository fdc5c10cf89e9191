"""Frozen settings, checked when they are made, and refused with one plain message."""

import datetime
import json
import os
from collections.abc import Mapping
from typing import Annotated, Any, NoReturn, Self, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    StrictBool,
    StrictInt,
    StrictStr,
    ValidationError,
)

from threshold_nb.errors import Incomplete, InputError
from threshold_nb.phrasing import listed, nearest, quoted
from threshold_nb.wording import KEY, either, worded

Item = TypeVar("Item")


class FrozenMapping(dict[Any, Any]):
    """A dict that refuses every change, so that settings which hold it can be hashed."""

    def _refuse(self, *_: object, **__: object) -> NoReturn:
        raise TypeError("Settings are frozen. Use replace() to make changed ones.")

    __setitem__ = __delitem__ = __ior__ = _refuse
    clear = pop = popitem = setdefault = update = _refuse

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))

    def __reduce__(self) -> tuple[type, tuple[dict[Any, Any]]]:
        return FrozenMapping, (dict(self),)


def _as_several(value: object) -> object:
    if value is None:
        return ()
    return value if isinstance(value, list | tuple) else (value,)


Name = Annotated[StrictStr, Field(min_length=1)]
Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Level = StrictStr | StrictBool | StrictInt | Number
Several = Annotated[tuple[Item, ...], BeforeValidator(_as_several)]  # one may stand alone
ByColumn = Annotated[dict[StrictStr, Item], AfterValidator(FrozenMapping)]


def form(
    group: str = "",
    *,
    main: bool = False,
    columns: str = "",
    levels_of: str = "",
    follows: str = "",
    choices: Mapping[str, str] | None = None,
    options: Mapping[str, Any] | None = None,
    per: str = "",
    joint: str = "",
    empty: str = "",
) -> dict[str, Any]:
    """How the workbench offers a field, whose `title` is its label.

    It is in view if it is `main`, and otherwise folded under its group's name. It may list the
    `columns` of a role, the `levels_of` another key's column, or its own `choices` with their
    labels. `options` are the same by label, for values that are not text.
    One that `follows` another key is shown once that has a value. A table by column has a
    control for each column of the key `per`. With `joint`, all values but the first have their own
    control, of that label. `empty` is what an empty list is called, if it has a meaning.
    """
    return locals()


class Settings(BaseModel):
    """Frozen keys. An unknown, missing or wrong one raises a single `InputError`."""

    model_config = ConfigDict(frozen=True, extra="forbid", validate_default=True, defer_build=True)

    def __init__(self, /, **keys: Any) -> None:
        try:
            super().__init__(**{key: _plain(value) for key, value in keys.items()})
        except ValidationError as error:
            raise _refusal(type(self), error, keys) from None

    @classmethod
    def parse(cls, keys: str | Mapping[str, Any]) -> Self:
        """Settings from JSON text, or from a mapping of the plan's keys."""
        try:
            keys = json.loads(keys) if isinstance(keys, str) else keys
        except ValueError as error:
            raise InputError(f"The settings are not JSON: {error}. Correct them there.") from None
        if not isinstance(keys, Mapping):
            raise InputError(f"Expected a table of keys and values, but found {quoted(keys)}.")
        return cls(**{str(key): value for key, value in keys.items()})

    def to_dict(self) -> dict[str, Any]:
        """Every key that has a value, defaults too, so that a later default changes nothing."""
        fields = type(self).model_fields  # an empty list is a value where the default is none
        blank: dict[str, tuple[Any, ...]] = {
            key: (None,) if field.default is None else (None, (), {})
            for key, field in fields.items()
        }
        return {key: _as_json(value) for key, value in self if value not in blank[key]}

    def replace(self, /, **changes: Any) -> Self:
        """A copy with some keys changed."""
        return type(self)(**(dict(self) | changes))

    def __repr_args__(self) -> Any:
        defaults = {key: field.default for key, field in type(self).model_fields.items()}
        return [(key, value) for key, value in self if value != defaults[key]]


def as_plain(value: Any) -> Any:
    """A value as JSON and TOML can hold it: lists, dicts and Python's own scalars."""
    return _as_json(_plain(value))


def _plain(value: Any) -> Any:
    """numpy's, pandas's and pathlib's values, as Python's. A date is text, which JSON can hold."""
    if isinstance(value, datetime.date):
        return str(value).removesuffix(" 00:00:00")
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return tuple(map(_plain, value))
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return _plain(value.tolist()) if hasattr(value, "tolist") else value


def _as_json(value: Any) -> Any:
    if isinstance(value, Settings):
        return value.to_dict()
    if isinstance(value, Mapping):
        return {key: _as_json(item) for key, item in value.items()}
    return [*map(_as_json, value)] if isinstance(value, tuple) else value


def _refusal(
    model: type[Settings], failure: ValidationError, keys: Mapping[str, Any]
) -> InputError:
    # A misspelt key is also a missing one: the misspelling is the thing to say.
    # And a wrong value must not wait to be told until every other key has been given.
    order = {"extra_forbidden": 0, "missing": 2}
    first = min(failure.errors(), key=lambda problem: order.get(problem["type"], 1))
    key = str(first["loc"][0]) if first["loc"] else ""
    known = model.model_fields
    if key not in known:
        hint = nearest(key, known) or f" The keys are {listed(list(known), 40)}."
        return InputError(f"There is no key {quoted(key)}.{hint}")
    meaning = str(known[key].description)
    if key not in keys:
        in_a_plan = f"The key {key} is missing. Add it: {meaning[:1].lower()}{meaning[1:]}"
        return Incomplete(either(in_a_plan, f"Choose {KEY(key)}."))
    given = json.dumps(as_plain(keys[key]), ensure_ascii=False, default=str, skipkeys=True)[:200]
    reason = f" It must be {first['ctx']['expected']}." if first["type"] == "literal_error" else ""
    if first["type"] in ("greater_than", "greater_than_equal", "less_than", "less_than_equal"):
        reason = f" {first['msg'].replace('Input should', 'It must')}."
    reason = reason.replace("'", '"')
    hint = reason or f" {worded(known[key].description or '').marked}"
    if not reason and isinstance(keys[key], str):
        hint = " Write numbers as in 1000 or 0.5, with a comma and a space between several."
    return InputError(
        either(
            f"{key} = {given} is not allowed.{reason} {meaning}",
            f"{KEY(key)} cannot be {given}.{hint}",
        )
    )
