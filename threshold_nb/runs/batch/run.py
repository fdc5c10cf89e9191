"""A report, or only a fit, for each combination of a plan."""

import json
from collections.abc import Callable, Iterator, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import pandas as pd

from threshold_nb.analyses.base.analysis import Analysis, fit_set
from threshold_nb.endpoints.endpoint import AnalysisSet
from threshold_nb.engine.resampling import Job
from threshold_nb.engine.workers import processes, spread
from threshold_nb.errors import Cancelled, Error, InputError
from threshold_nb.plan.for_each import Combination, combinations, varied
from threshold_nb.plan.plan import Plan
from threshold_nb.plan.sections import DataSource
from threshold_nb.records.ledger import Ledger
from threshold_nb.report.formats import DISPLAYS, REPORT_FILES
from threshold_nb.report.scratch import scratch_folder
from threshold_nb.runs.batch.folders import Stamp, folder_names, inputs_digest
from threshold_nb.runs.batch.index import INDEX_FILES, Batch, IndexRow, lines_of
from threshold_nb.runs.preparation import Prepared, as_fitted, assumed_in, prepare
from threshold_nb.runs.publishing import publish
from threshold_nb.runs.single.files import FileOptions, ReportFiles, build, result_files
from threshold_nb.runs.single.notebook_run import NotebookInput
from threshold_nb.runs.single.portable_plan import PortablePlan
from threshold_nb.runs.single.run import Output

_FILES_KEPT = 4  # in memory at once

# What a worker is sent for one combination: for a screen, and for a report.
_FitTask = list[tuple[Analysis, AnalysisSet[Any]]]
_ReportTask = tuple[Plan | PortablePlan, list[NotebookInput]]
_Task = _FitTask | _ReportTask
_Make = Callable[[Any, Job], ReportFiles]


@dataclass(frozen=True)
class _Started:
    number: int
    plan: Plan
    prepared: Sequence[Prepared]
    portable: PortablePlan
    inputs: str  # the digest of all that its files depend on


def run_batch(
    plan: Plan, frame: pd.DataFrame | None, output: Output | None, screen: bool, job: Job
) -> Batch:
    """Report on each combination, or only fit it if this is a `screen`, and give the index.

    A combination that fails does not stop the others. With no `output`, nothing is written.
    """
    if screen and output and output.archiving:
        raise InputError("A screen makes no reports, so there is nothing to archive. Choose one.")
    run = _Run(plan, frame, output, screen, job)
    count = len(run.combinations)
    if frame is not None and any(keys[0] == "data" for keys in varied(plan.for_each)):
        raise InputError(
            "for_each varies the data files, so it takes no DataFrame. Leave that out."
        )
    local = min(job.workers, count)
    # Workers are killed when a batch is stopped, so their temporary files lie in a folder of ours.
    with (
        scratch_folder() as scratch,
        nullcontext(job.cluster) if job.cluster else processes(local) as pool,
    ):
        make: _Make = _fitted
        if output and not screen:
            options = replace(output.options, scratch=None if job.cluster else scratch)
            make = partial(_reported, options)
        threads = 1 if job.cluster else job.workers // local
        work = partial(_work, make, threads, None if pool else job)
        for started, built in spread(pool, work, run.tasks(), job.cancelled):
            run.finish(started, built)
    batch = Batch._of(
        plan, [line for lines in run.lines for line in lines], run.skipped, run.warnings
    )
    batch = replace(batch, assumed=list(run.assumed))
    return batch._written(output.folder) if output else batch


def _fitted(task: _FitTask, job: Job) -> ReportFiles:
    results = [fit_set(analysis, analysed, job).to_dict() for analysis, analysed in task]
    return ReportFiles(result_files(results), results, [], datetime.now(UTC))


def _reported(options: FileOptions, task: _ReportTask, job: Job) -> ReportFiles:
    plan, inputs = task
    with scratch_folder(options.scratch) as scratch:
        unpacked = plan.unpacked(scratch) if isinstance(plan, PortablePlan) else plan
        return build(unpacked, inputs, options, job)


def _work(make: _Make, threads: int, here: Job | None, task: _Task) -> ReportFiles | str:
    """A combination's files, or why there are none. `here` is given if no worker runs it."""
    job = Job(threads, cancelled=here.cancelled) if here else Job(threads)
    try:
        return make(task, job)
    except Cancelled:
        raise
    except Exception as error:  # whatever it is, the other combinations go on
        return _explained(error)


def _explained(error: Exception) -> str:
    if isinstance(error, Error):
        return str(error)
    return f"This is a fault in threshold-nb. {type(error).__name__}: {error}"


class _Run:
    """The part that stays with the caller: it reads the data, and writes every file."""

    def __init__(
        self, plan: Plan, frame: pd.DataFrame | None, output: Output | None, screen: bool, job: Job
    ) -> None:
        self.plan = plan
        self.frame = frame
        self.output = output
        self.screen = screen
        self.job = job
        self.combinations = combinations(plan.for_each)
        self.names = folder_names(self.combinations)
        self.lines: list[list[IndexRow]] = [[] for _ in self.names]
        self.skipped = 0
        self.done = 0
        self.warnings = list[str]()
        self.assumed: dict[str, None] = {}
        self.read = lru_cache(_FILES_KEPT)(DataSource.read)

    def tasks(self) -> Iterator[tuple[_Started, _Task]]:
        """The work of each combination that is to be done. The others are entered in the index."""
        for number, combination in enumerate(self.combinations):
            self.job.stop_if_cancelled("batch")
            try:
                started = self._start(number, combination)
                results = self._finished(started)
                if results:
                    self.skipped += 1
                    self._note(number, results)
                    continue
                task = self._task(started)
            except Exception as error:
                self._note(number, _explained(error))
                continue
            yield started, task

    def finish(self, started: _Started, built: ReportFiles | str) -> None:
        """Write a combination's files, and enter its results or its failure in the index."""
        try:
            if self.output and isinstance(built, ReportFiles):
                self._write(started, built, self.output)
        except Error as error:
            built = str(error)
        self._note(started.number, built if isinstance(built, str) else built.results)

    def _start(self, number: int, combination: Combination) -> _Started:
        plan = (
            Plan._from_tables(combination.applied(self.plan._base))
            if self.plan.for_each
            else self.plan
        )
        prepared = prepare(plan, self.frame, self.read)
        plan = as_fitted(plan, prepared)
        portable = PortablePlan.of(plan)
        self.assumed |= dict.fromkeys(assumed_in(prepared))
        return _Started(number, plan, prepared, portable, inputs_digest(portable, prepared))

    def _task(self, started: _Started) -> _Task:
        if self.screen:
            return [(entry.analysis, entry.analysed) for entry in started.prepared]
        plan = started.portable if self.job.cluster else started.plan
        return plan, [*map(NotebookInput.of, started.prepared)]

    def _finished(self, started: _Started) -> list[dict[str, Any]] | None:
        """An earlier run's results, if it left every file and record that is asked for now."""
        output = self.output
        if not output:
            return None
        folder = output.folder / self.names[started.number]
        formats = () if self.screen else output.options.formats
        needed = ["results.json", *(f"report.{name}" for name in formats)]
        stamp = Stamp.if_current(folder, started.inputs, needed)
        if not stamp:
            return None
        apart = {Path(name).suffix[1:] for name in stamp.files if name.startswith(f"{DISPLAYS}/")}
        if output.options.displays and not apart >= set(formats):
            return None
        archiving = output.archiving
        if archiving:
            if stamp.archived != [archiving.note, archiving.with_data]:
                return None
            # A run may have been killed after it added the record, and before it noted that.
            ledger = Ledger(archiving.folder)
            record = stamp.record or ledger.holding(stamp.files)
            if not (record and ledger.path_of(record).is_file()):
                return None
        return list(json.loads((folder / "results.json").read_bytes())["analyses"])

    def _write(self, started: _Started, built: ReportFiles, output: Output) -> None:
        folder = output.folder / self.names[started.number]
        stamp = Stamp.of(started.inputs, built.files)
        archiving = output.archiving
        if archiving:
            stamp = replace(stamp, archived=[archiving.note, archiving.with_data])
        if self.screen and any((folder / name).exists() for name in REPORT_FILES):
            raise InputError(
                f'"{folder}" holds a report of other data or settings, which a screen would '
                "outdate. Screen into another folder."
            )
        publish(output.folder, {}, INDEX_FILES)  # an earlier index would no longer match its links
        publish(folder, built.files | stamp.content(), REPORT_FILES)
        self.warnings += [warning for warning in built.warnings if warning not in self.warnings]
        if archiving:
            record = archiving.add(started.plan, started.portable, started.prepared, built)
            publish(folder, replace(stamp, record=record.name).content(), ())

    def _note(self, number: int, results: list[dict[str, Any]] | str) -> None:
        name = self.names[number]
        link = ""
        if self.output and not isinstance(results, str):
            files = (f"{name}/{file}" for file in (*REPORT_FILES, "results.json"))
            link = next(file for file in files if (self.output.folder / file).exists())
        self.lines[number] = lines_of(self.plan, self.combinations[number], results, link)
        self.done += 1
        self.job.progress(self.done, len(self.names))
