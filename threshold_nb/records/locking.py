"""Lock the cut of a record's analysis; and check a later record against the one that it names."""

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from threshold_nb.analyses.base.analysis import fit_set
from threshold_nb.analyses.base.result import Result, fit_of, no_threshold
from threshold_nb.analyses.base.settings import unlabelled
from threshold_nb.analyses.shared.discovery import LockableSettings, names_subjects
from threshold_nb.data.keys import TRIAL
from threshold_nb.displays.text import printable
from threshold_nb.engine.resampling import Job
from threshold_nb.errors import Error, InputError
from threshold_nb.phrasing import counted, folded, listed, quoted
from threshold_nb.plan.plan import Plan
from threshold_nb.plan.sections import DataSource, Style
from threshold_nb.records.comparing import changes
from threshold_nb.records.ledger import file_digest
from threshold_nb.records.record import Record
from threshold_nb.records.reproducing import Given, recorded_set

_OF_ONE_FILE = ("sheet", "encoding", "separator", "decimal", "header", "date_order", "accept")
_TO_BE_NAMED = "SECOND TRIAL"


def locked_from(
    record: Record, path: Path, number: int | None, at: float | str | None, given: Given, job: Job
) -> Plan:
    """Fit a record's analysis again, and lock that."""
    number = _chosen(record, number)
    if not record.results[number - 1]["converged"]:
        raise InputError(
            f"The fit of analysis {number} did not converge, so it has no cut to lock. The "
            "warnings in its report say why."
        )
    result = fit_set(*recorded_set(record, number - 1, given), job)
    lack = record.lacks(number - 1) if fit_of(result).subjects.steps else ""
    if lack:
        warnings.warn(f"{lack} Give the second trial the same.", stacklevel=3)
    source = record.plan._sources()[number - 1]
    return locked_plan(result, at, source, record.plan.style, Recorded(record, path, number))


@dataclass(frozen=True)
class Recorded:
    """Where a result stands in an archive."""

    record: Record
    path: Path
    number: int  # of the analysis, from 1

    @classmethod
    def of(cls, result: Result, record: Record, path: Path) -> Self | None:
        """The place of this very analysis, of the same data; or None if the record lacks it."""
        wanted = unlabelled(result.analysis), fit_of(result).subjects.digest
        pairs = zip(record.plan.analyses, record.about.analyses, strict=True)
        for number, (analysis, about) in enumerate(pairs, 1):
            if (unlabelled(analysis), about.digest) == wanted:
                return cls(record, path, number)
        return None


def locked_plan(
    result: Result,
    at: float | str | None,
    source: DataSource | None,
    style: Style | None = None,
    recorded: Recorded | None = None,
) -> Plan:
    """A plan that confirms the result's cut, and names its record if it is `recorded`.

    Its data are shaped as the first trial's were, but their files are yet to be named.
    """
    locked = result.lock(at)
    if recorded:
        record = recorded.record
        _check_recorded(locked.threshold, record.results[recorded.number - 1], result.to_dict())
        discovery = locked.derived_from.replace(
            record=recorded.path.name,
            record_sha256=file_digest(record.bag.path),
            recorded_on=record.about.created[:10],
            analysis=recorded.number,
        )
        locked = locked.replace(derived_from=discovery.sealed())
    data: dict[str, Any] = {"path": f"{_TO_BE_NAMED}.csv"}
    if source:
        subjects = fit_of(result).subjects
        identifier = subjects.identifier.name if subjects.identifier else None
        data = _to_be_named(_as_one_trial(source.to_dict()), [identifier, subjects.trial_column])
    return Plan(analyses=locked, data=data, style=style)


def is_to_be_named(path: str) -> bool:
    """Whether this stands for a file of the second trial, in a locked plan."""
    return Path(path).name.startswith(_TO_BE_NAMED) and not Path(path).exists()


def _check_recorded(cut: float, stored: dict[str, Any], refitted: dict[str, Any]) -> None:
    """Refuse a refit whose cut is not the record's.

    A threshold model's lock may take the cut-point test's cut, in place of its own.
    """

    def cuts(result: dict[str, Any], term: str) -> list[float]:
        return [row["estimate"] for row in result["estimates"] if row["term"] == term]

    is_the_tests = cut in cuts(refitted, "cut_point") and cut not in cuts(refitted, "threshold")
    term = "cut_point" if is_the_tests else "threshold"
    then = {str(k): cut for k, cut in enumerate(cuts(stored, term))}
    now = {str(k): cut for k, cut in enumerate(cuts(refitted, term))}
    if changes(then, now, exact=False):
        raise Error(
            "The record's cut does not reproduce here, so it was not locked. Run reproduce, to "
            "see what differs. If a later release corrected it, run the record's plan again, and "
            "lock the new record."
        )


def _as_one_trial(keys: dict[str, Any]) -> dict[str, Any]:
    """From a stack's keys, those that shape a further trial as its first was."""
    if "stack" not in keys:
        return keys
    first = next(iter(keys.pop("stack").values()))
    trial = first if isinstance(first, dict) else {"path": first}
    merged = keys | trial
    for key in ("where", "derive", "labels", "value_labels"):
        tables = trial.get(key, {}) | keys.get(key, {})
        merged[key] = {name: entry for name, entry in tables.items() if folded(name) != TRIAL}
    return merged


def _to_be_named(keys: dict[str, Any], identifiers: Sequence[str | None]) -> dict[str, Any]:
    """A file's keys. Those that name subjects, or say how it was saved, are of that file alone."""
    identifiers = [*identifiers, keys.get("id")]
    where = {
        column: condition
        for column, condition in keys.get("where", {}).items()
        if not names_subjects(column, identifiers)
    }
    derive = {
        name: recipe
        for name, recipe in keys.get("derive", {}).items()
        if not names_subjects(recipe.get("column", ""), identifiers)
    }
    files = ({"path": file} if isinstance(file, str) else file for file in keys.get("join", ()))
    joined = [_to_be_named({"id": keys.get("id")} | file, identifiers) for file in files]
    kept = keys | {"where": where, "derive": derive, "join": joined}
    kept = {key: value for key, value in kept.items() if value and key not in _OF_ONE_FILE}
    return kept | {"path": f"{_TO_BE_NAMED} {Path(keys['path']).name}"}


def _chosen(record: Record, number: int | None) -> int:
    analyses = record.plan.analyses
    if number is not None and not (type(number) is int and 1 <= number <= len(analyses)):
        raise InputError(
            f"There is no analysis {number}: the record has {len(analyses)}, numbered from 1."
        )
    numbers = [number] if number else range(1, len(analyses) + 1)
    lockable = [k for k in numbers if isinstance(analyses[k - 1], LockableSettings)]
    if not lockable:
        names = listed(list(dict.fromkeys(analyses[k - 1].name for k in numbers)))
        raise InputError(f"{no_threshold(names)} Give a record of one of those.")
    if len(lockable) > 1:
        titles = [f"{k} is {quoted(record.about.analyses[k - 1].title)}" for k in lockable]
        raise InputError(
            f"The record has {counted(len(lockable), 'threshold')}: {listed(titles, 20)}. Choose "
            "one with --analysis NUMBER, or in Python with analysis=."
        )
    return lockable[0]


def lineage(path: Path) -> Iterator[tuple[str, bool]]:
    """For each record that this one names: how its copy here stands, and whether all is well."""
    try:
        with Record.opened(path) as record:
            sources = [keys.get("derived_from", {}) for keys in record.tables["analysis"]]
            named = {
                str(source["record"]): source.get("record_sha256")
                for source in sources
                if "record" in source
            }
    except (Error, TypeError, AttributeError):  # verifying the record itself says what is wrong
        return
    present = {file.name for file in path.parent.glob("*.zip")} if named else set()
    for name, digest in named.items():
        opening = printable(f"{path.name} has a cut that was locked from {name}")
        if name not in present:
            yield f"{opening}, which is not in this folder and so was not checked.", True
        elif file_digest(path.with_name(name)) == digest:
            yield f"{opening}, and the copy here is that very record.", True
        else:
            yield f"{opening}, and the copy here differs from that record", False
