"""A report of every method in every format, and a record of it."""

import zipfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from threshold_nb.plan.plan import Plan
from threshold_nb.records.archive import Archive
from threshold_nb.records.comparing import changes
from threshold_nb.report.scratch import scratch_folder
from threshold_nb.results.table import ResultTable
from threshold_nb.runs.rendering import render
from threshold_nb.runs.single.run import Report
from threshold_nb.self_test.steps import Step

_FORMATS = ["html", "pdf", "docx", "rtf"]


def check_formats(
    plan: Plan, results: Sequence[Mapping[str, Any]], folder: Path, jobs: int | None, step: Step
) -> Report:
    """Build the plan's report in `folder`/sample, and fail the step if a file is wrong.

    `results` are those that were compared with the stored answers.
    """
    out = folder / "sample"
    report = render(
        plan, out=out, formats=_FORMATS, archive=out / "records", jobs=jobs, progress=False
    )
    assert isinstance(report, Report)
    fitted = ResultTable.of({"analyses": [*results]})
    reported = ResultTable.of({"analyses": [*report.results]})
    if changes(fitted.by_address(), reported.by_address(), exact=False):
        step.problems.append("The report's numbers differ from those of the fits above.")
    with zipfile.ZipFile(out / "report.docx") as word:
        texts = {"docx": word.read("word/document.xml")}
    texts |= {name: (out / f"report.{name}").read_bytes() for name in ("html", "rtf")}
    ratio = next(row for row in results[0]["estimates"] if row["term"] == "hazard_ratio")
    shown = f"{ratio['estimate']:.2f} (95% CI {ratio['lower']:.2f} to {ratio['upper']:.2f})"
    for name, text in texts.items():
        if shown.encode() not in text:
            step.problems.append(f"report.{name} does not give the hazard ratio, {shown}.")
    pdf = (out / "report.pdf").read_bytes()
    if not (pdf.startswith(b"%PDF") and pdf.rstrip().endswith(b"%%EOF")):
        step.problems.append("report.pdf is not a whole PDF file.")
    step.done = (
        "Every method's notebook ran, and gave the same numbers. The HTML, Word and RTF files in "
        f"the folder sample give the hazard ratio as {shown}, and the PDF file has its header and "
        "end marker."
    )
    return report


def check_record(record: Path, jobs: int | None, step: Step) -> None:
    """Fail the step unless the record verifies and reproduces, and an altered copy does not."""
    archive = Archive(record.parent)
    step.problems += archive.verify(record).problems
    again = archive.reproduce(record, jobs=jobs, progress=False)
    step.problems += again.problems
    with scratch_folder() as scratch:
        altered = scratch / record.name
        with zipfile.ZipFile(record) as original, zipfile.ZipFile(altered, "w") as copy:
            for name in original.namelist():
                added = b" " if name.endswith("/results.json") else b""
                copy.writestr(name, original.read(name) + added)
        if Archive().verify(altered).ok:
            step.problems.append("A record with altered results was taken to be unchanged.")
    step.done = (
        f"It verifies, and its {again.compared:,} numbers reproduce. A copy with one byte added to "
        "its results is refused."
    )
