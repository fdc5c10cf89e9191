"""Fit a record's plan again, and compare every number. Nothing in the record is run."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from threshold_nb.analyses.base.analysis import Analysis, fit_set
from threshold_nb.data.analysis_set import AnalysisSet
from threshold_nb.data.reading import read
from threshold_nb.engine.resampling import Job
from threshold_nb.errors import InputError
from threshold_nb.phrasing import counted, listed, quoted
from threshold_nb.plan.paths import with_paths
from threshold_nb.records.comparing import (
    ABSENT,
    ABSOLUTE,
    RELATIVE,
    Change,
    changes,
    flattened,
    is_number,
)
from threshold_nb.records.earlier_plans import as_recorded
from threshold_nb.records.ledger import file_digest
from threshold_nb.records.record import Record
from threshold_nb.records.verifying import Check
from threshold_nb.records.writing import versions

File = str | os.PathLike[str]
Given = pd.DataFrame | File | Sequence[File] | None


@dataclass(frozen=True, repr=False)
class Reproduction(Check):
    compared: int  # how many numbers
    versions: list[Change]


def reproduce(record: Record, given: Given, job: Job) -> Reproduction:
    sets = [recorded_set(record, number, given) for number in range(len(record.about.analyses))]
    results = [fit_set(analysis, analysed, job).to_dict() for analysis, analysed in sets]
    stored, found = (
        {k: v for n, each in enumerate(side, 1) for k, v in flattened(each, f"analysis {n}")}
        for side in (record.results, results)
    )
    differences = [
        each for each in changes(stored, found, exact=False) if each.before is not ABSENT
    ]
    # Which test is the headline is a matter of presentation: a later release may have a better one.
    wrong = [
        each
        for each in differences
        if (is_number(each.before) or is_number(each.after)) and not each.what.endswith("headline")
    ]
    compared = sum(map(is_number, stored.values()))
    software = [
        each for each in changes(record.about.versions, versions()) if each.before is not ABSENT
    ]
    within = f"to a relative {RELATIVE:g}, or an absolute {ABSOLUTE:g}"
    notes = [
        f"NOT reproduced: {len(wrong):,} of {compared:,} numbers do not agree {within}."
        if wrong
        else f"Reproduced: all {compared:,} numbers agree {within}."
    ]
    notes += [f"Wording differs in {each}" for each in differences if each not in wrong]
    notes += [
        f"{counted(len(software), 'version')} differed:" if software else "No version differs."
    ]
    notes += [f"  {each}" for each in software]
    return Reproduction([*map(repr, wrong)], notes, compared, software)


def recorded_set(record: Record, number: int, given: Given) -> tuple[Analysis, AnalysisSet[Any]]:
    """An analysis, and its rows: from the record, or from data that are shown to be the same."""
    about = record.about.analyses[number]
    frame = record.frame(number) if given is None else _supplied(record, number, given)
    if frame is None:
        raise _not_given(
            [*dict.fromkeys(f.name for each in record.about.analyses for f in each.files)]
        )
    analysis, analysed = as_recorded(record.plan.analyses[number], frame, record.about)
    if given is not None and analysed.subjects.digest != about.digest:
        raise InputError(
            f"These are not the data of analysis {number + 1}: the columns "
            f"{listed(about.columns, 20)} differ in their values or their order. The record's had "
            f"{about.rows:,} rows."
        )
    return analysis, analysed


def _not_given(names: list[str]) -> InputError:
    return InputError(
        "This record holds only a hash of its data. Give "
        f"{listed([*map(quoted, names)]) or 'them'} with --data FILE, or in Python with data=."
    )


def _supplied(record: Record, number: int, given: Given) -> pd.DataFrame:
    """Read as the plan says, from the files given and no others: each found by hash or by name."""
    if isinstance(given, pd.DataFrame):
        return given
    paths = [
        Path(each) for each in ([given] if isinstance(given, str | os.PathLike) else given or ())
    ]
    for path in paths:
        if not path.is_file():
            raise InputError(f'There is no file "{path}". Check the path.')
    hashes = {each.name: each.sha256 for each in record.about.analyses[number].files}
    source = record.plan._sources()[number]

    def found(wanted: str) -> str:
        name = Path(wanted).name
        matches = [path for path in paths if file_digest(path) == hashes.get(name)]
        matches += [path for path in paths if path.name == name]
        if len(paths) == 1 and not (source and source.join):
            matches += paths
        if not matches:
            raise InputError(
                f"No file given has the name or the hash of {quoted(name)}. Add it with --data, "
                "under that name."
            )
        return str(matches[0])

    keys: dict[str, Any] = source.to_dict() if source else {"path": next(iter(hashes), "the data")}
    return read(**with_paths(keys, found))
