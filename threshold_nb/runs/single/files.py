"""A report's files, in memory. This is the part that a worker can do."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from threshold_nb.engine.resampling import Job
from threshold_nb.plan.plan import Plan
from threshold_nb.report.assembly import Part, assemble
from threshold_nb.report.formats import rendered
from threshold_nb.report.notebook import load_template, notebook_bytes
from threshold_nb.report.outputs import shown_blocks
from threshold_nb.report.pictures import logo_from
from threshold_nb.report.results import markers_csv, results_csv, results_json
from threshold_nb.report.templates import check_folder
from threshold_nb.runs.publishing import MARK
from threshold_nb.runs.single.notebook_run import NotebookInput, run_template, template_path

Tell = Callable[[str], object]  # is told each stage as it begins


@dataclass(frozen=True)
class ReportFiles:
    files: dict[str, bytes]
    results: list[dict[str, Any]]
    warnings: list[str]
    time: datetime


def build(
    plan: Plan, inputs: Sequence[NotebookInput], formats: Sequence[str], job: Job, tell: Tell = str
) -> ReportFiles:
    now, parts, remarks = datetime.now(UTC), list[Part](), list[str]()
    check_folder(plan.style.templates)
    logo = logo_from(Path(plan.style.logo)) if plan.style.logo else None
    templates = [load_template(template_path(each)) for each in plan.analyses]
    for analysis, given, template in zip(plan.analyses, inputs, templates, strict=True):
        tell(f"Running analysis {len(parts) + 1} of {len(templates)}")
        notebook, result = run_template(analysis, given, template, job)
        notebook.metadata[MARK] = True
        name = template_path(analysis).name
        shown = list(shown_blocks(notebook, name, remarks))
        parts.append(Part(analysis, given.source, name, notebook, shown, result))
    tell("Setting the pages")
    results = [part.result for part in parts]
    files = rendered(assemble(plan, parts, logo, now), formats, remarks) | result_files(results)
    for number, part in enumerate(parts, 1):
        files[f"notebooks/{number:02d}-{part.analysis.method}.ipynb"] = notebook_bytes(
            part.notebook
        )
    return ReportFiles(files, results, list(dict.fromkeys(remarks)), now)


def result_files(results: Sequence[Mapping[str, Any]]) -> dict[str, bytes]:
    table = results_csv(results).encode(errors="backslashreplace")
    files = {"results.json": results_json(results).encode(), "results.csv": table}
    if markers := markers_csv(results):
        files["results-markers.csv"] = markers.encode(errors="backslashreplace")
    return files
