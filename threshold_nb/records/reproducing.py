"""Fit a record's plan again, and compare every number. Nothing in the record is run."""

import json
import os
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from threshold_nb.analyses.base.analysis import Analysis, fit_set
from threshold_nb.data.reading import read
from threshold_nb.endpoints.endpoint import AnalysisSet
from threshold_nb.endpoints.keys import benefit_in
from threshold_nb.engine.resampling import Job
from threshold_nb.errors import InputError
from threshold_nb.phrasing import counted, listed, quoted
from threshold_nb.plan.paths import in_turn, with_paths
from threshold_nb.records.comparing import (
    ABSENT,
    ABSOLUTE,
    RELATIVE,
    Change,
    changes,
    is_number,
)
from threshold_nb.records.corrections import CORRECTIONS, path_today
from threshold_nb.records.earlier_plans import as_recorded, event_as_taken, with_its_horizon
from threshold_nb.records.ledger import file_digest
from threshold_nb.records.record import Record
from threshold_nb.records.refit import Refit
from threshold_nb.records.verifying import Check
from threshold_nb.records.writing import versions

File = str | os.PathLike[str]
Given = pd.DataFrame | File | Sequence[File] | None
_MOST_WORDING = 3  # differences that are spelt out; a later release may have hundreds


@dataclass(frozen=True, repr=False)
class Reproduction(Check):
    """How a refit compares with its record. Its `problems` are the numbers that differ."""

    compared: int  # how many numbers
    versions: list[Change]  # of the software, from the record's to today's
    corrected: dict[str, list[Change]]  # by the release and the reason
    wording: list[Change]  # values that differ and are not numbers, which fail nothing


@dataclass
class Differences:
    """Between stored results and their refits, by kind."""

    wrong: list[Change] = field(default_factory=list)
    corrected: dict[str, list[Change]] = field(default_factory=dict)
    wording: list[Change] = field(default_factory=list)

    def add(self, refit: Refit, number: int) -> None:
        """Sort the differences of analysis `number`. A value that is only in today's is none."""
        now = {path: refit.now.get(path_today(path, refit), ABSENT) for path in refit.then}
        corrections = [correction for correction in CORRECTIONS if correction.concerns(refit)]
        for change in changes(refit.then, now, exact=False):
            correction = next((known for known in corrections if known.explains(change)), None)
            named = replace(change, what=f"analysis {number} {change.what}")
            if not (is_number(change.before) or is_number(change.after)):
                if not (correction and change.after is ABSENT):
                    self.wording.append(named)
            elif correction:
                why = f"in {correction.release}, because {correction.reason}"
                self.corrected.setdefault(why, []).append(named)
            else:
                self.wrong.append(named)


def reproduce(record: Record, given: Given, job: Job) -> Reproduction:
    """Refit each analysis, on the record's own data unless others are `given`, and compare."""
    sets = [recorded_set(record, number, given) for number in range(len(record.about.analyses))]
    differences = Differences()
    compared = 0
    for number, (stored, (analysis, analysed)) in enumerate(zip(record.results, sets, strict=True)):
        event_is = event_as_taken(analysis, record.about)
        if event_is:
            outcome = replace(analysed.outcome, benefit=benefit_in({"event_is": event_is}))
            analysed = replace(analysed, outcome=outcome)
        as_fitted = with_its_horizon(analysis, stored, record.about)
        refit = Refit(record.about, stored, fit_set(as_fitted, analysed, job))
        differences.add(refit, number + 1)
        compared += sum(map(is_number, refit.then.values()))
    software = [
        change
        for change in changes(record.about.versions, versions())
        if change.before is not ABSENT
    ]
    notes = [_verdict(differences, compared)]
    for why, corrected in differences.corrected.items():
        these = (
            "This number was" if len(corrected) == 1 else f"These {len(corrected):,} numbers were"
        )
        notes += [f"{these} corrected {why}:", *(f"  {change}" for change in corrected)]
    for number, (analysis, _) in enumerate(sets):
        notes += _keys_supplied(record.plan.analyses[number], analysis, number + 1)
        event_is = event_as_taken(analysis, record.about)
        if event_is:
            notes.append(
                f"The report of analysis {number + 1} takes its event to be {event_is} for the "
                "subject, as its release did without asking. If that is wrong, so are its words "
                "of benefit and harm."
            )
    notes += [f"Wording differs in {change}" for change in differences.wording[:_MOST_WORDING]]
    others = differences.wording[_MOST_WORDING:]
    if others:
        notes.append(f"Wording differs in {counted(len(others), 'other place')}.")
    notes += [
        f"{counted(len(software), 'version')} differed:" if software else "No version differs."
    ]
    notes += [f"  {change}" for change in software]
    return Reproduction(
        [*map(repr, differences.wrong)],
        notes,
        compared,
        software,
        differences.corrected,
        differences.wording,
    )


def _keys_supplied(recorded: Analysis, refitted: Analysis, number: int) -> list[str]:
    before = recorded.to_dict()
    keys = [
        f"{key} = {json.dumps(value, ensure_ascii=False)}"
        for key, value in refitted.to_dict().items()
        if value != before.get(key)
    ]
    if not keys:
        return []
    return [
        f"Analysis {number} would be refused today, until its plan settled a doubt about the data. "
        f"It was refitted as its release read them, with {listed(keys)}. If that reading is wrong, "
        "so are its numbers."
    ]


def _verdict(differences: Differences, compared: int) -> str:
    within = f"to a relative {RELATIVE:g}, or an absolute {ABSOLUTE:g}"
    wrong = len(differences.wrong)
    if wrong:
        return f"NOT reproduced: {wrong:,} of {compared:,} numbers do not agree {within}."
    corrected = sum(map(len, differences.corrected.values()))
    if corrected:
        return (
            f"Reproduced, but for {counted(corrected, 'number')} that later releases corrected: "
            f"the rest of the {compared:,} agree {within}. The record's own report has the old "
            "values, so run its plan again before you rely on it."
        )
    return f"Reproduced: all {compared:,} numbers agree {within}."


def recorded_set(record: Record, number: int, given: Given) -> tuple[Analysis, AnalysisSet[Any]]:
    """Analysis `number`, from 0, and its rows: the record's, or data shown to be the same."""
    about = record.about.analyses[number]
    frame = record.frame(number) if given is None else _supplied(record, number, given)
    if frame is None:
        names = (file.name for analysis in record.about.analyses for file in analysis.files)
        raise _not_given([*dict.fromkeys(names)])
    analysis, analysed = as_recorded(record.plan.analyses[number], frame, record.about)
    if given is not None and analysed.subjects.digest != about.digest:
        raise InputError(
            f"These are not the data of analysis {number + 1}: the columns "
            f"{listed(about.columns, 20)} differ in their values or their order. The record's had "
            f"{about.rows:,} rows. {record.lacks(number)}".strip()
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
    names = [given] if isinstance(given, str | os.PathLike) else given or ()
    paths = [*map(Path, names)]
    for path in paths:
        if not path.is_file():
            raise InputError(f'There is no file "{path}". Check the path.')
    files = record.about.analyses[number].files
    hash_of = in_turn((file.name, file.sha256) for file in files)
    namesake = in_turn((path.name, str(path)) for path in paths)
    source = record.plan._sources()[number]

    def given_for(wanted: str) -> str:
        name = Path(wanted).name
        recorded = hash_of(name)
        matches = [path for path in paths if file_digest(path) == recorded]
        same_name = namesake(name)
        if same_name:
            matches.append(Path(same_name))
        if len(paths) == 1 and not (source and (source.join or source.stack)):
            matches += paths
        if not matches:
            raise InputError(
                f"No file given has the name or the hash of {quoted(name)}. Add it with --data, "
                "under that name."
            )
        return str(matches[0])

    keys: dict[str, Any] = (
        source.to_dict() if source else {"path": files[0].name if files else "the data"}
    )
    return read(**with_paths(keys, given_for))
