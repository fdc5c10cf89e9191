"""The keys that say how a file is read and shaped. This loads no pandas."""

import datetime
import re
from collections import Counter
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, StrictBool, StrictInt, model_validator

from threshold_nb.data.doubt_codes import Accept
from threshold_nb.errors import Incomplete, InputError
from threshold_nb.fields import (
    ByColumn,
    FrozenMapping,
    Level,
    Name,
    Number,
    Settings,
    Several,
    form,
)
from threshold_nb.phrasing import listed, nearest, quoted
from threshold_nb.wording import KEY, either, worded

TRIAL = "trial"  # the column that `stack` makes
DAYS_IN = {"days": 1.0, "weeks": 7.0, "months": 30.4375, "years": 365.25}
# What a joined file takes from the main one's table, unless its own sets them.
SHARED = ("sheet", "encoding", "separator", "decimal", "missing", "date_order", "id", "id_length")
OF_ONE_TRIAL = ("header", "transpose", "spread", "distinct", "join")
_RECIPES = {  # by the key that names a kind of new column: the keys it needs, and may have
    "from": (("to",), ("unit", "add_days", "earliest")),
    "first_of": ((), ()),
    "breaks": (("column",), ()),
    "column": (("groups",), ("otherwise",)),
    "ratio": ((), ()),
    "difference": ((), ("percent",)),
}
NAMING_COLUMNS = ("from", "to", "first_of", "column", "ratio", "difference")  # in a recipe
_EXAMPLES = (
    '{ from = "start", to = "end", unit = "months" }, { first_of = ["a", "b"] }, '
    '{ ratio = ["a", "b"] }, { difference = ["a", "b"] }, { column = "a", breaks = [65, 75] } or '
    '{ column = "a", groups = { yes = ["CR", "PR"] }, otherwise = "no" }'
)
_Levels = Level | tuple[Level, ...]


def date_in(value: object) -> datetime.date | None:
    """The date that a setting gives, as in 2024-06-30; None if it is no such date."""
    if not (isinstance(value, str) and re.fullmatch(r"\d{4}-\d\d-\d\d", value)):
        return None
    try:
        return datetime.date.fromisoformat(value)
    except ValueError:
        return None


def as_tuple(value: Any) -> tuple[Any, ...]:
    """A list as a tuple, and any other value as a tuple of one."""
    return tuple(value) if isinstance(value, list | tuple) else (value,)


def read_by(recipe: Mapping[str, Any]) -> list[str]:
    """The columns from which an entry of `derive` is made."""
    return [name for key in NAMING_COLUMNS for name in as_tuple(recipe.get(key, ()))]


def _checked_where(where: Mapping[str, Any]) -> Mapping[str, Any]:
    for column, condition in where.items():
        parts = condition if isinstance(condition, dict) else {"not": condition}
        bounds = [parts[key] for key in ("min", "max") if key in parts]
        known = parts and set(parts) <= {"min", "max", "not", "like"} and () not in parts.values()
        known = known and type(parts.get("like", "")) is str
        numbers = all(type(bound) in (int, float) for bound in bounds)
        if not known or not (numbers or all(map(date_in, bounds))):
            raise InputError(
                f"{KEY.where} cannot use that condition on {quoted(column)}. "
                + either(
                    "Give a value, a list of values, or a table of min and max (numbers, or dates "
                    'such as 2024-06-30), not, and like (a pattern, such as "*-01")',
                    "Give one number as each bound, or a date such as 2024-06-30",
                )
                + "."
            )
    return where


def _checked_recipes(derive: Mapping[str, Any]) -> Mapping[str, Any]:
    for name, recipe in derive.items():
        problem = _problem_in(recipe) if name.strip() else "needs a name"
        if problem:
            raise InputError(f"In {KEY.derive}, {quoted(name)} {problem}.")
    return derive


def _problem_in(recipe: Mapping[str, Any]) -> str:
    kind = next((key for key in _RECIPES if key in recipe), None)
    if kind is None:
        return f"must be written as one of {_EXAMPLES}"
    needed, optional = _RECIPES[kind]
    known = (kind, *needed, *optional)
    for key in recipe:
        if key not in known:
            return f"has no key {quoted(key)}. With {kind}, the keys are {listed(known)}"
    for key in needed:
        if key not in recipe:
            return f"has {kind}, and so needs {key}, as in one of {_EXAMPLES}"
    for key in NAMING_COLUMNS:
        names = as_tuple(recipe.get(key, "given"))
        if not names or not all(type(name) is str and name for name in names):
            return f"needs the names of columns as its {key}"
    if isinstance(recipe.get("column"), tuple):
        return "can regroup only one column"
    if recipe.get("unit", "days") not in DAYS_IN:
        return f"needs {listed([*map(quoted, DAYS_IN)], joint='or')} as its unit"
    if type(recipe.get("add_days", 0)) not in (int, float):
        return "needs a number as its " + either("add_days", "“Days to add”")
    for key in ("earliest", "percent"):
        if type(recipe.get(key, False)) is not bool:
            return f"needs true or false as its {key}"
    if kind in ("ratio", "difference") and len(as_tuple(recipe[kind])) != 2:
        return f"needs two columns for its {kind}"
    breaks = as_tuple(recipe.get("breaks", 0))
    are_numbers = breaks and all(type(value) in (int, float) for value in breaks)
    if not (are_numbers and [*breaks] == sorted({*breaks})):
        return "needs rising numbers as its breaks, as in " + either("[65, 75]", "65, 75")
    if isinstance(recipe.get("otherwise"), tuple | dict):
        return "needs one value as its otherwise"
    groups = recipe.get("groups", {"given": 1})
    if not (isinstance(groups, dict) and groups) or () in groups.values():
        return 'needs groups that each list some values, as in { yes = ["CR", "PR"] }'
    return ""


def _checked_spread(spread: Mapping[str, str]) -> Mapping[str, str]:
    if spread and (set(spread) != {"names", "values"} or spread["names"] == spread["values"]):
        hint = "".join(nearest(k, ("names", "values")) for k in set(spread) - {"names", "values"})
        raise InputError(
            f"{KEY.spread} needs two columns"
            + either(', as in { names = "PARAMCD", values = "AVAL" }', " that differ")
            + f".{hint}"
        )
    return spread


def _keyed_by_text(labels: Any) -> Any:
    """A plan's keys are text, but Python's may be the values themselves."""
    return {str(k): label for k, label in labels.items()} if isinstance(labels, Mapping) else labels


Where = Annotated[ByColumn[_Levels | ByColumn[_Levels]], AfterValidator(_checked_where)]
_Recipes = Annotated[
    ByColumn[ByColumn[_Levels | ByColumn[_Levels]]], AfterValidator(_checked_recipes)
]
_Count = Annotated[StrictInt, Field(ge=1, le=10_000)]


class DataFile(Settings):
    """How to read and shape one file. The shaping keys stand in the order in which they act."""

    path: Name = Field(
        title="File",
        json_schema_extra=form("Reading"),
        description="The data file, relative to the plan.",
    )
    sheet: Name | StrictInt | None = Field(
        None,
        title="Sheet",
        json_schema_extra=form("Reading"),
        description="A workbook's sheet, or a table in an R file: its name, or its number.",
    )
    encoding: Name | None = Field(
        None,
        title="Encoding",
        json_schema_extra=form("Reading"),
        description='The text\'s encoding, such as "cp1252".',
    )
    separator: Name | None = Field(
        None,
        title="Separator",
        json_schema_extra=form("Reading"),
        description="The character between a text file's columns.",
    )
    decimal: Literal[".", ","] | None = Field(
        None,
        title="Decimal mark",
        json_schema_extra=form("Reading", choices={".": "Point", ",": "Comma"}),
        description="The decimal mark in text.",
    )
    missing: Several[str | Number] = Field(
        (),
        title="Codes for missing",
        json_schema_extra=form("Reading", main=True),
        description="More codes that mean missing.",
    )
    date_order: Literal["dmy", "mdy"] | None = Field(
        None,
        title="Order in dates",
        json_schema_extra=form("Reading", choices={"dmy": "Day first", "mdy": "Month first"}),
        description="Whether the day or the month comes first in a date such as 04/05/2023.",
    )
    header: Several[_Count] = Field(
        (),
        title="Header in line",
        json_schema_extra=form("Reading"),
        description="The line that holds the column names, from 1. Several are joined.",
    )
    transpose: StrictBool = Field(
        False,
        title="Subjects in columns",
        json_schema_extra=form("Reading"),
        description=worded(either("true", "Tick this") + " if each column is a subject."),
    )
    where: Where = Field(
        {},
        title="Rows to take",
        json_schema_extra=form("Shaping"),
        description='The rows of this file to keep, as in { ABLFL = "Y" }.',
    )
    id: Name | None = Field(
        None,
        title="Subject identifier",
        json_schema_extra=form("Shaping", main=True, columns="id"),
        description="The subject's column; by default USUBJID.",
    )
    id_length: _Count | None = Field(
        None,
        title="Length of identifier",
        json_schema_extra=form("Reading"),
        description="How many of the identifier's first characters name the subject.",
    )
    spread: Annotated[ByColumn[Name], AfterValidator(_checked_spread)] = Field(
        {},
        title="Long to wide",
        json_schema_extra=form("Shaping"),
        description='A column for each name, as in { names = "PARAMCD", values = "AVAL" }.',
    )
    keep: ByColumn[Name] | Several[Name] = Field(
        (),
        title="Columns to take",
        json_schema_extra=form("Shaping"),
        description='The columns to take: a list, or new names, as in { AVAL = "crp" }.',
    )
    distinct: StrictBool = Field(
        False,
        title="One row a subject",
        json_schema_extra=form("Shaping", main=True),
        description=worded(either("true", "Tick this") + " to have one row for each subject."),
    )
    derive: _Recipes = Field(
        {},
        title="New and recoded columns",
        json_schema_extra=form("Shaping"),
        description=f"New columns by name, each one of {_EXAMPLES}.",
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if list(self.header) != sorted(set(self.header)):
            raise InputError(f"{KEY.header} must list its lines once each, in order, as in [1, 2].")
        for name, times in Counter(kept_names(self).values()).most_common(1):
            if times > 1:
                raise InputError(
                    f"{KEY.keep} would give two columns the name {quoted(name)}. Keep one."
                )
        return self

    def to_dict(self) -> dict[str, Any]:
        """Its keys for a plan, without the switches that are off."""
        return {key: value for key, value in super().to_dict().items() if value is not False}


def kept_names(file: DataFile) -> Mapping[str, str]:
    """Each column that `keep` names, and what it is then called."""
    if isinstance(file.keep, FrozenMapping):
        return file.keep
    return {name: name for name in file.keep}


class DataFiles(DataFile):
    """One trial's data: a main file, those that are joined to it, and labels for the report."""

    join: Several[Name | DataFile] = Field(
        (),
        title="Joined files",
        json_schema_extra=form("Shaping"),
        description="More files, each with a row for each subject: paths, or tables of keys.",
    )
    labels: ByColumn[Name] = Field(
        {},
        title="Labels for the report",
        description='What a report calls each column, as in { btmb = "Blood TMB" }.',
    )
    value_labels: ByColumn[Annotated[ByColumn[Name], BeforeValidator(_keyed_by_text)]] = Field(
        {},
        title="Labels of values",
        description='What it calls their values, as in { arm = { 0 = "Placebo", 1 = "Drug" } }.',
    )
    accept: Accept = Field(
        (),
        title="Doubts accepted",
        json_schema_extra=form("Reading"),
        description="The codes of doubts that you have checked, for every analysis of these data.",
    )


class AllData(DataFiles):
    """One trial's files, or a `stack` of several trials'. Its other keys then act on them all."""

    path: Name | None = Field(  # type: ignore[assignment]
        None,
        title="File",
        json_schema_extra=form("Reading"),
        description="The data file, relative to the plan.",
    )
    stack: ByColumn[Name | DataFiles] = Field(
        {},
        title="Stacked files",
        json_schema_extra=form("Shaping"),
        description="In place of path, each trial's file by its name: a path, or a table of keys.",
    )

    @model_validator(mode="after")
    def _check_stack(self) -> Self:
        if self.path is None and not self.stack:
            raise Incomplete(
                either(
                    "The key path is missing. Add it: the data file, relative to the plan.",
                    f"Choose {KEY.path}.",
                )
            )
        if not self.stack:
            return self
        if self.path is not None:
            raise InputError(f"{KEY.stack} takes the place of {KEY.path}. Keep one.")
        if not all(name.strip() for name in self.stack):
            raise InputError(f"In {KEY.stack}, each trial needs a name. Give it one.")
        for key in OF_ONE_TRIAL:
            if getattr(self, key):
                raise InputError(
                    f"With {KEY.stack}, {KEY(key)} goes in each file's own table"
                    + either(', as in OAK = { path = "oak.csv", distinct = true }.', ".")
                )
        return self
