"""The public face of an archive."""

import datetime
import os
import threading
import warnings
from collections import Counter
from contextlib import AbstractContextManager, suppress
from pathlib import Path
from typing import Any

import pandas as pd

from threshold_nb.analyses.base.running import Progress, running
from threshold_nb.analyses.registry import method_named
from threshold_nb.errors import DamagedError, Error, InputError
from threshold_nb.phrasing import quoted
from threshold_nb.plan.paths import expanded
from threshold_nb.plan.plan import Plan
from threshold_nb.records.bag import Bag
from threshold_nb.records.description import FILE, Description
from threshold_nb.records.difference import Difference, difference
from threshold_nb.records.ledger import Ledger
from threshold_nb.records.locking import lineage, locked_from
from threshold_nb.records.record import Record
from threshold_nb.records.reproducing import File, Given, Reproduction, reproduce
from threshold_nb.records.verifying import Check, verify_archive, verify_record

_COLUMNS = ("created", "protocol", "title", "methods", "who", "note", "problem")
_Day = str | datetime.date | None


class Archive:
    """A folder of records. A record is given by its name in the folder, or by any path.

    >>> import threshold_nb as tnb
    >>> analysis = tnb.SurvivalSummary(time="months", event="death")
    >>> report = tnb.render(analysis, tnb.demo_trial(), out="out", formats=[], archive="records")
    >>> archive = tnb.Archive("records")
    >>> len(archive.list()), archive.verify().ok, archive.reproduce(report.record).ok
    (1, True, True)
    """

    def __init__(self, folder: str | os.PathLike[str] = ".") -> None:
        self.folder = expanded(folder).absolute()

    def __repr__(self) -> str:
        return f"Archive({str(self.folder)!r})"

    def list(
        self,
        *,
        study: str | None = None,
        method: str | None = None,
        since: _Day = None,
        until: _Day = None,
    ) -> pd.DataFrame:
        """A row for each record, oldest first, from the ledger. No listed record is opened.

        `study` is part of a protocol or title. Days are in UTC, and included.
        """
        rows = []
        first = _day(since, "since")
        last = _day(until, "until") or "9"
        wanted = method and method_named(method).analysis.method
        for name, summary in self._summaries().items():
            row = {key: _text(summary.get(key, "")) for key in _COLUMNS}
            named = any(
                (study or "").casefold() in row[key].casefold() for key in ("protocol", "title")
            )
            if named and first <= row["created"][:10] <= last and (wanted or "") in row["methods"]:
                rows.append({"record": name, **row})
        return pd.DataFrame(rows, columns=["record", *_COLUMNS])

    def verify(self, record: File | None = None) -> Check:
        """Check that a record, or else the whole archive, is as it was written.

        The answer has `ok` and `problems`.
        """
        if record is None:
            check = verify_archive(self._existing())
            paths = Ledger(self.folder).zip_files()
        else:
            check = verify_record(self._named(record))
            paths = [self._named(record)]
        origins = [origin for path in paths for origin in lineage(path)]
        problems = [text for text, is_well in origins if not is_well]
        notes = [text for text, is_well in origins if is_well]
        return Check([*check.problems, *problems], [*check.notes, *notes])

    def reproduce(
        self,
        record: File,
        data: Given = None,
        *,
        jobs: int | None = None,
        scheduler: str | None = None,
        progress: Progress = None,
        cancel: threading.Event | None = None,
    ) -> Reproduction:
        """Fit a record's plan again, and compare every number. The answer has `ok` and `problems`.

        `data` is for a record that holds none: a DataFrame, or the file or files.
        """
        with (
            self._opened(record) as opened,
            running(jobs, scheduler, progress, cancel) as job,
        ):
            return reproduce(opened, data, job)

    def lock(
        self,
        record: File,
        analysis: int | None = None,
        data: Given = None,
        at: float | str | None = None,
    ) -> Plan:
        """A plan that confirms a record's cut, once it is given another trial's data.

        `analysis` is a number from 1, if several have a cut. `data` is as for `reproduce`, and
        `at` as for a result's `lock`.
        """
        with self._opened(record) as opened, running() as job:
            return locked_from(opened, self._named(record), analysis, at, data, job)

    def diff(self, before: File, after: File) -> Difference:
        """What changed from one record to another: the settings, data, results and versions."""
        with self._opened(before) as a, self._opened(after) as b:
            return difference(a, b)

    def plan(self, record: File) -> Plan:
        """A record's plan, to start from: without its templates, and with its files sought here."""
        with self._opened(record) as opened:
            files = {file for analysis in opened.about.analyses for file in analysis.files}
            for name, times in Counter(file.name for file in files).items():
                if times > 1:
                    warnings.warn(
                        f"The record was made from {times} different files named {quoted(name)}, "
                        "and this plan has one path for them all. Give each analysis its own.",
                        stacklevel=2,
                    )
            for lack in filter(None, map(opened.lacks, range(len(opened.about.analyses)))):
                warnings.warn(lack, stacklevel=2)
            return opened.plan

    def _existing(self) -> Path:
        if not self.folder.is_dir():
            raise InputError(f'There is no folder "{self.folder}". Check the path.')
        return self.folder

    def _named(self, record: File) -> Path:
        inside = self.folder / record
        is_a_name = len(Path(record).parts) == 1
        if is_a_name and Ledger(self.folder).path_of(inside.name).exists():
            return inside
        return Path(record)

    def _opened(self, record: File) -> AbstractContextManager[Record]:
        path = self._named(record)
        problems = verify_record(path).problems
        if problems:
            raise DamagedError(
                f"The record is not as it was written. {'; '.join(problems[:5])}. Use another copy."
            )
        return Record.opened(Ledger(path.parent).path_of(path.name))

    def _summaries(self) -> dict[str, dict[str, Any]]:
        """From the ledger; and for a record that was copied in, from its description alone."""
        summaries = {entry.record: entry.summary for entry in Ledger(self._existing()).entries()}
        present = {path.name for path in Ledger(self.folder).zip_files()}
        for name in set(summaries) - present:
            if not Ledger(self.folder).path_of(name).exists():
                summaries[name] = summaries[name] | {"problem": "The file is missing."}
        for name in sorted(present - set(summaries)):
            summaries[name] = {"problem": "The ledger does not list it."}
            with suppress(Error), Bag.opened(self.folder / name) as bag:
                summaries[name] |= Description.parse(bag.read(FILE), name).summary()
        return dict(sorted(summaries.items(), key=lambda item: str(item[1].get("created", ""))))


def _text(value: object) -> str:
    return ", ".join(map(str, value)) if isinstance(value, list) else str(value)


def _day(day: _Day, key: str) -> str:
    try:
        return "" if day is None else datetime.date.fromisoformat(str(day)[:10]).isoformat()
    except ValueError:
        raise InputError(
            f"{key} = {quoted(day)} is not a date. Write it as in 2026-06-30."
        ) from None
