"""One report: build it, publish it, and archive it."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path
from typing import Any, Self

from threshold_nb.analyses.base.result import Result
from threshold_nb.engine.resampling import Job
from threshold_nb.errors import Cancelled, Error, InputError, ReportError
from threshold_nb.plan.paths import expanded
from threshold_nb.plan.plan import Plan
from threshold_nb.report.formats import DISPLAYS, REPORT_FILES, chosen_formats
from threshold_nb.runs.preparation import Prepared, as_fitted
from threshold_nb.runs.publishing import check_unshared, check_writable, holds, publish
from threshold_nb.runs.signals import Terminated, uninterrupted
from threshold_nb.runs.single.archiving import Archiving
from threshold_nb.runs.single.files import FileOptions, OnStage, build
from threshold_nb.runs.single.notebook_run import NotebookInput
from threshold_nb.runs.single.portable_plan import PortablePlan


@dataclass(frozen=True, repr=False)
class Report:
    """What `render` wrote.

    >>> import threshold_nb as tnb
    >>> summary = tnb.SurvivalSummary(time="months", event="death")
    >>> report = tnb.render(summary, tnb.demo_trial(), out="out", formats="html")
    >>> isinstance(report, tnb.Report), report.files[0].name, report.results[0]["n"]
    (True, 'report.html', 900)
    """

    files: list[Path]
    results: list[dict[str, Any]]  # the entries of results.json
    warnings: list[str]  # about the rendering; each result has its own
    record: Path | None = None  # None unless it was archived

    def __repr__(self) -> str:
        paths = (file.parent if file.parent.name == DISPLAYS else file for file in self.files)
        return "\n".join(map(str, filter(None, [*dict.fromkeys(paths), self.record])))


@dataclass(frozen=True)
class Output:
    """Where a report goes, in which formats, and whether it is archived."""

    folder: Path
    options: FileOptions
    archiving: Archiving | None

    @classmethod
    def of(
        cls,
        out: str | os.PathLike[str],
        formats: str | Sequence[str] | None = None,
        archive: str | os.PathLike[str] | None = None,
        note: str | None = None,
        archive_data: bool = True,
        displays: bool = False,
    ) -> Self:
        """From the arguments of `render`. What could not be written is refused now."""
        folder = expanded(out).absolute()
        check_writable(folder)
        check_unshared(folder, "power.csv")
        options = FileOptions(chosen_formats(formats), displays)
        if archive is None:
            if note or not archive_data:
                raise InputError(
                    "A note, and leaving out the data, are for a record. Name an archive too."
                )
            return cls(folder, options, None)
        records = expanded(archive).absolute()
        check_writable(records)
        return cls(folder, options, Archiving(records, str(note or ""), archive_data))


def build_report(
    plan: Plan,
    prepared: Sequence[Prepared],
    output: Output,
    job: Job,
    on_stage: OnStage = str,
    fitted: Sequence[Result | None] = (),
) -> Report:
    """Build, publish and perhaps archive a plan's report.

    `fitted` may have, for each analysis, a result that need not be fitted again. An interruption
    gains a note of what was written.
    """
    plan = as_fitted(plan, prepared)
    built = None
    record = None
    folder = output.folder
    nothing = f'Nothing was written: any report in "{folder}" is an earlier one.'
    try:
        portable = PortablePlan.of(plan) if output.archiving else None
        inputs = [
            NotebookInput.of(entry, result) for entry, result in zip_longest(prepared, fitted)
        ]
        built = build(plan, inputs, output.options, job, on_stage)
        if job.cancelled():
            raise Cancelled("The report was cancelled, and nothing was written.")
        publish(folder, built.files, REPORT_FILES)
        if output.archiving and portable:
            with uninterrupted():
                record = output.archiving.add(plan, portable, prepared, built)
    except (Error, KeyboardInterrupt, Terminated) as error:
        is_written = built is not None and holds(folder, built.files)
        if not isinstance(error, Error):
            kept = f'Its record is "{record}".' if record else "It has no record."
            error.add_note(f'The report is whole, in "{folder}". {kept}' if is_written else nothing)
        elif is_written:
            raise Error(f'{error} The report itself is in "{folder}".') from None
        elif isinstance(error, ReportError):
            raise ReportError(f"{error}\n{nothing}") from None
        raise
    return Report([folder / name for name in built.files], built.results, built.warnings, record)
