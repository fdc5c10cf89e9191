"""One report: build it, publish it, and archive it."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from threshold_nb.engine.resampling import Job
from threshold_nb.errors import Error, InputError, ReportError
from threshold_nb.plan.plan import Plan
from threshold_nb.report.formats import REPORT_FILES, chosen_formats
from threshold_nb.runs.preparation import Prepared
from threshold_nb.runs.publishing import check_unshared, check_writable, publish
from threshold_nb.runs.single.archiving import Archiving
from threshold_nb.runs.single.files import Tell, build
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
    record: Path | None = None

    def __repr__(self) -> str:
        return "\n".join(map(str, filter(None, [*self.files, self.record])))


@dataclass(frozen=True)
class Output:
    folder: Path
    formats: list[str]
    archiving: Archiving | None

    @classmethod
    def of(
        cls,
        out: str | os.PathLike[str],
        formats: str | Sequence[str] | None = None,
        archive: str | os.PathLike[str] | None = None,
        note: str | None = None,
        archive_data: bool = True,
    ) -> Self:
        """Refused before any work, if it could not be written."""
        check_writable(folder := Path(out).absolute())
        check_unshared(folder, "power.csv")
        if archive is None:
            if note or not archive_data:
                raise InputError(
                    "A note, and leaving out the data, are for a record. Name an archive too."
                )
            return cls(folder, chosen_formats(formats), None)
        check_writable(records := Path(archive).absolute())
        return cls(
            folder, chosen_formats(formats), Archiving(records, str(note or ""), archive_data)
        )


def build_report(
    plan: Plan, prepared: Sequence[Prepared], output: Output, job: Job, tell: Tell = str
) -> Report:
    portable = PortablePlan.of(plan) if output.archiving else None
    try:
        built = build(plan, [*map(NotebookInput.of, prepared)], output.formats, job, tell)
        publish(output.folder, built.files, REPORT_FILES)
    except ReportError as error:
        raise ReportError(
            f'{error}\nNothing was written: any report in "{output.folder}" is an earlier one.'
        ) from None
    record = None
    if output.archiving and portable:
        try:
            record = output.archiving.add(plan, portable, prepared, built)
        except Error as error:
            raise Error(f'{error} The report itself is in "{output.folder}".') from None
    return Report(
        [output.folder / name for name in built.files], built.results, built.warnings, record
    )
