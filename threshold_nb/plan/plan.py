"""The plan itself."""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from copy import copy
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple, Self

from threshold_nb.analyses.base.analysis import Analysis
from threshold_nb.analyses.registry import analysis_from
from threshold_nb.data.files import file_content, write_whole
from threshold_nb.errors import InputError
from threshold_nb.fields import Settings, as_plain
from threshold_nb.phrasing import listed, nearest, quoted
from threshold_nb.plan.confirming import Confirms
from threshold_nb.plan.for_each import combinations, touched_keys, varied
from threshold_nb.plan.keys import parsed_toml
from threshold_nb.plan.paths import absolute, expanded, relative, with_paths
from threshold_nb.plan.sections import DataSource, Study, Style
from threshold_nb.plan.writing import plan_text

FORMAT = 1
_LARGEST = 1 << 20  # bytes
_TABLES = ("format", "study", "data", "style", "for_each", "analysis")
_Keys = Mapping[str, Any]


class _Entry(NamedTuple):
    analysis: Analysis
    source: DataSource | None = None  # if it has data of its own
    confirms: Confirms | None = None


@dataclass(frozen=True, init=False)
class Plan:
    """Study details, a data source and analyses: all that a report needs.

    Each argument holds the keys of the table of that name in a plan file. An analysis may be a
    settings object, or its keys; and with its keys, a `data` table of its own, or the number of
    an earlier analysis that it `confirms`. With `for_each`, the other attributes are those of its
    first combination that is not refused.

    >>> import threshold_nb as tnb
    >>> analysis = tnb.CoxThreshold(time="months", event="death", biomarker="marker")
    >>> plan = tnb.Plan(study={"protocol": "X-1"}, data={"path": "trial.csv"}, analyses=[analysis])
    >>> plan.save("plan.toml")
    >>> tnb.Plan.load("plan.toml") == plan
    True
    """

    study: Study
    data: DataSource | None
    style: Style
    analyses: tuple[Analysis, ...]
    for_each: Mapping[str, Any] = field(hash=False)
    _own_data: tuple[DataSource | None, ...]
    _confirms: tuple[Confirms | None, ...] = field(hash=False)
    _base: Mapping[str, Any] = field(hash=False)  # a batch's tables, before any combination

    def __init__(
        self,
        *,
        analyses: Analysis | Sequence[Analysis | _Keys],
        data: DataSource | _Keys | str | os.PathLike[str] | None = None,
        study: Study | _Keys | None = None,
        style: Style | _Keys | None = None,
        for_each: _Keys | None = None,
    ) -> None:
        several: Sequence[Any] = analyses if isinstance(analyses, list | tuple) else [analyses]
        if not several:
            raise InputError("The plan has no analysis. Add an [[analysis]] table.")
        object.__setattr__(self, "for_each", {})
        object.__setattr__(self, "_base", {})
        if for_each:
            self._as_a_batch({"study": study, "data": data, "style": style}, several, for_each)
            return
        entries: list[_Entry] = []
        for entry in several:
            entries.append(_entry(entry, entries))
        with _within("[study]"):
            object.__setattr__(self, "study", Study.parse(_keys(study or {})))
        with _within("[style]"):
            object.__setattr__(self, "style", Style.parse(_anchored(_keys(style or {}))))
        with _within("[data]"):
            object.__setattr__(self, "data", source_from(data))
        object.__setattr__(self, "analyses", tuple(entry.analysis for entry in entries))
        object.__setattr__(self, "_own_data", tuple(entry.source for entry in entries))
        object.__setattr__(self, "_confirms", tuple(entry.confirms for entry in entries))

    def _as_a_batch(self, sections: _Keys, analyses: Sequence[Any], for_each: _Keys) -> None:
        """The tables may lack a key that every combination supplies, such as the biomarker."""
        tables: dict[str, Any] = {
            "format": FORMAT,
            **{k: _table(v) for k, v in sections.items() if v is not None},
        }
        tables = with_paths(tables | {"analysis": [*map(_table, analyses)]}, absolute)
        for_each = with_paths({"for_each": as_plain(_keys(for_each))}, absolute)["for_each"]
        errors = []
        for combination in combinations(for_each):
            try:
                first = self._from_tables(combination.applied(tables))
                break
            except InputError as error:
                errors.append(error)
        else:
            raise errors[0]
        if all(first._own_data) and any(keys[0] == "data" for keys in varied(for_each)):
            raise InputError(
                "for_each varies [data], but every analysis has data of its own. Vary "
                "analysis.data.path instead."
            )
        tables["analysis"] = [
            keys if "confirms" in keys else _with_defaults(keys, analysis, for_each)
            for keys, analysis in zip(tables["analysis"], first.analyses, strict=True)
        ]
        for name, value in (vars(first) | {"for_each": for_each, "_base": tables}).items():
            object.__setattr__(self, name, value)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Read a plan file. Its paths are taken from its own folder, once and for all."""
        return cls._from_tables(read_tables(expanded(path)))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a plan file, with every default spelt out and its paths relative to it."""
        folder = Path(absolute(os.fspath(path))).parent
        text = self._text(lambda file: relative(file, folder))
        write_whole(expanded(path), text.encode(), replace=True)

    def _text(self, path_form: Callable[[str], str]) -> str:
        return plan_text(with_paths(self._tables(), path_form))

    def _sources(self) -> list[DataSource | None]:
        """Where each analysis finds its data."""
        return [source or self.data for source in self._own_data]

    def _as_fitted(self, analyses: Sequence[Analysis]) -> Self:
        """With each confirmation's settings as they were locked, which a record then holds."""
        if not any(self._confirms):
            return self
        plan = copy(self)
        object.__setattr__(plan, "analyses", tuple(analyses))
        object.__setattr__(plan, "_confirms", (None,) * len(analyses))
        return plan

    def _tables(self) -> dict[str, Any]:
        if self.for_each:
            return {**self._base, "for_each": self.for_each}
        entries = [
            (confirms or analysis).to_dict() | ({"data": source.to_dict()} if source else {})
            for analysis, source, confirms in zip(
                self.analyses, self._own_data, self._confirms, strict=True
            )
        ]
        sections = {"study": self.study, "data": self.data, "style": self.style}
        tables = {
            name: section.to_dict() for name, section in sections.items() if section is not None
        }
        return {"format": FORMAT, **tables, "analysis": entries}

    @classmethod
    def _from_tables(cls, tables: _Keys) -> Self:
        version = tables.get("format", FORMAT)
        if version != FORMAT or type(version) is not int:
            raise InputError(
                f"The plan has format = {version}, and this release reads format {FORMAT}. Upgrade "
                "threshold-nb if the plan comes from a later one."
            )
        for name in tables:
            if name not in _TABLES:
                hint = nearest(name, _TABLES) or f" Its tables are {listed(_TABLES[1:])}."
                raise InputError(f"A plan has no key {quoted(name)} at its top.{hint}")
        sections = {name: tables.get(name) for name in ("study", "data", "style", "for_each")}
        return cls(analyses=tables.get("analysis", []), **sections)


def _with_defaults(keys: _Keys, first: Analysis, for_each: _Keys) -> dict[str, Any]:
    """A batch's analysis, with the defaults spelt out as its first combination has them.

    A key that a combination sets or takes away stays as the user gave it.
    """
    touched = touched_keys(for_each, first.method)
    constant = {key: value for key, value in first.to_dict().items() if key not in touched}
    return constant | {key: value for key, value in keys.items() if key in (*touched, "data")}


def _entry(entry: Analysis | _Keys, earlier: Sequence[_Entry]) -> _Entry:
    with _within(f"analysis {len(earlier) + 1}"):
        if isinstance(entry, Analysis):
            return _Entry(entry.replace(**_anchored({"template": entry.template})))
        keys = dict(_keys(entry))
        source = source_from(keys.pop("data", None))
        if "confirms" not in keys:
            return _Entry(analysis_from(_anchored(keys)), source)
        discoveries = [None if above.confirms else above.analysis for above in earlier]
        confirms = Confirms.of(_anchored(keys), discoveries)
        first = earlier[confirms.number - 1].analysis
        return _Entry(confirms.before_the_lock(first), source, confirms)


def source_from(data: object) -> DataSource | None:
    """A data source with absolute paths, from a path or a `[data]` table; None from None."""
    if data is None:
        return None
    keys = {"path": data} if isinstance(data, str | os.PathLike) else _keys(data)
    return DataSource.parse(_anchored(keys))


def _table(given: Any) -> dict[str, Any]:
    if isinstance(given, Settings):
        return given.to_dict()
    keys = {"path": given} if isinstance(given, str | os.PathLike) else _keys(given)
    return {
        key: _table(v) if key == "data" else as_plain(v) for key, v in keys.items() if v is not None
    }


def _anchored(keys: _Keys) -> _Keys:
    return with_paths(keys, absolute)


def _keys(table: Any) -> _Keys:
    if isinstance(table, Study | Style | DataSource):
        return dict(table)
    if not isinstance(table, Mapping):
        raise InputError(f"Expected a table of keys and values, but found {quoted(table)}.")
    return table


@contextmanager
def _within(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise error.within(f"In {place}") from None


def read_tables(path: Path) -> dict[str, Any]:
    """A plan file's tables, with its paths made absolute."""
    content = file_content(path, _LARGEST)
    try:
        utf16 = content.startswith((b"\xff\xfe", b"\xfe\xff"))
        tables = parsed_toml(content.decode("utf-16" if utf16 else "utf-8-sig"))
        return with_paths(tables, lambda file: absolute(file, path.parent))
    except UnicodeError:
        raise InputError(
            f"The plan {quoted(path.name)} is not UTF-8 text. Save it as UTF-8."
        ) from None
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"The plan {quoted(path.name)} is not valid TOML: {error}. Correct it there; text "
            "needs straight quotes, and a Windows path needs / or single quotes."
        ) from None
