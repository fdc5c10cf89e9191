"""A report's files, in memory. This is the part that a worker can do."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import Any

from threshold_nb.engine.resampling import Job
from threshold_nb.plan.plan import Plan
from threshold_nb.report.assembly import Part, assemble
from threshold_nb.report.formats import rendered, renderer
from threshold_nb.report.notebook import load_template, notebook_bytes
from threshold_nb.report.outputs import shown_blocks
from threshold_nb.report.pictures import logo_from
from threshold_nb.report.results import MARKERS_FILE, markers_csv, results_csv, results_json
from threshold_nb.report.templates import check_folder
from threshold_nb.runs.publishing import MARK
from threshold_nb.runs.single.notebook_run import NotebookInput, run_template, template_path
from threshold_nb.runs.single.side_by_side import side_by_side

OnStage = Callable[[str], object]  # called with the name of each stage as it begins


@dataclass(frozen=True)
class ReportFiles:
    files: dict[str, bytes]
    results: list[dict[str, Any]]
    warnings: list[str]
    time: datetime


@dataclass(frozen=True)
class FileOptions:
    """How a report's files are made."""

    formats: Sequence[str]
    displays: bool = False  # a file for each table and figure, in every format
    scratch: Path | None = None  # for temporary files, in place of the system's folder


def build(
    plan: Plan,
    inputs: Sequence[NotebookInput],
    options: FileOptions,
    job: Job,
    on_stage: OnStage = str,
) -> ReportFiles:
    now, parts, remarks = datetime.now(UTC), list[Part](), list[str]()
    check_folder(plan.style.templates)
    logo = logo_from(Path(plan.style.logo)) if plan.style.logo else None
    templates = [load_template(template_path(each)) for each in plan.analyses]
    runs = [
        partial(run_template, analysis, given, template, within=options.scratch)
        for analysis, given, template in zip(plan.analyses, inputs, templates, strict=True)
    ]
    # A template of the user's own may read what an earlier one wrote.
    at_once = 1 if any(each.template for each in plan.analyses) else min(job.workers, len(runs))
    on_stage(f"Running {'the analysis' if len(runs) == 1 else f'{len(runs)} analyses'}")
    done = side_by_side(runs, at_once, job, lambda: [*map(renderer, options.formats)])
    for analysis, given, (notebook, result, was_fitted) in zip(
        plan.analyses, inputs, done, strict=True
    ):
        notebook.metadata[MARK] = True
        name = template_path(analysis).name
        shown = list(shown_blocks(notebook, name, remarks))
        parts.append(Part(analysis, given.source, name, notebook, shown, result, was_fitted))
    on_stage("Setting the pages")
    results, document = [part.result for part in parts], assemble(plan, parts, logo, now)
    files = rendered(document, options.formats, remarks, options.displays) | result_files(results)
    for number, part in enumerate(parts, 1):
        name = f"notebooks/{number:02d}-{part.analysis.method}.ipynb"
        files[name] = notebook_bytes(part.notebook)
    return ReportFiles(files, results, list(dict.fromkeys(remarks)), now)


def result_files(results: Sequence[Mapping[str, Any]]) -> dict[str, bytes]:
    table = results_csv(results).encode(errors="backslashreplace")
    files = {"results.json": results_json(results).encode(), "results.csv": table}
    if markers := markers_csv(results):
        files[MARKERS_FILE] = markers.encode(errors="backslashreplace")
    return files
