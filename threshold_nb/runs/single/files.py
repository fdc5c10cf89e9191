"""A report's files, in memory. This is the part that a worker can do."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from threshold_nb.analyses.base.analysis import Analysis
from threshold_nb.analyses.base.result import gist_of
from threshold_nb.engine.resampling import Job
from threshold_nb.plan.plan import Plan
from threshold_nb.report.assembly import assemble
from threshold_nb.report.bitmaps import EarlyBitmaps
from threshold_nb.report.formats import WITH_BITMAPS, load_renderers, rendered
from threshold_nb.report.notebook import load_template, notebook_bytes
from threshold_nb.report.notebook_format import NotebookNode
from threshold_nb.report.outputs import drawings_shown, shown_blocks
from threshold_nb.report.parts import Part
from threshold_nb.report.pictures import logo_from
from threshold_nb.report.results import MARKERS_FILE, markers_csv, results_csv, results_json
from threshold_nb.report.templates import check_folder
from threshold_nb.runs.publishing import MARK
from threshold_nb.runs.single.notebook_run import NotebookInput, template_path
from threshold_nb.runs.single.showing import Shown, fit_and_show

OnStage = Callable[[str], object]  # called with the name of each stage as it begins


@dataclass(frozen=True)
class ReportFiles:
    """A report that is built, and not yet published."""

    files: dict[str, bytes]  # by their paths within the output folder
    results: list[dict[str, Any]]  # the entries of results.json
    warnings: list[str]  # about the rendering; each result has its own
    time: datetime  # of the run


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
    """Fit the plan's analyses, run their templates, and make every file of the report."""
    early = EarlyBitmaps()

    # A brief leaves out most of the figures.
    wants_bitmaps = plan.style.length != "brief" and WITH_BITMAPS.intersection(options.formats)

    def meanwhile(running: list[NotebookNode]) -> None:
        load_renderers(options.formats)
        if wants_bitmaps:
            early.add(svg for notebook in running for svg in drawings_shown(notebook))

    now = datetime.now(UTC)
    check_folder(plan.style.templates)
    logo = logo_from(Path(plan.style.logo)) if plan.style.logo else None
    templates = [load_template(template_path(analysis)) for analysis in plan.analyses]
    on_stage(f"Running {'the analysis' if len(inputs) == 1 else f'{len(inputs)} analyses'}")
    done = fit_and_show(plan, inputs, templates, job, options.scratch, meanwhile)
    remarks: list[str] = []
    parts = [
        _part(analysis, given, shown, remarks)
        for analysis, given, shown in zip(plan.analyses, inputs, done, strict=True)
    ]
    on_stage("Setting the pages")
    results = [part.result for part in parts]
    document = assemble(plan, parts, logo, now)
    document.bitmaps.update(early.made)
    files = rendered(document, options.formats, remarks, options.displays) | result_files(results)
    for number, part in enumerate(parts, 1):
        part.notebook.metadata[MARK] = True
        name = f"notebooks/{number:02d}-{part.analysis.method}.ipynb"
        files[name] = notebook_bytes(part.notebook)
    return ReportFiles(files, results, list(dict.fromkeys(remarks)), now)


def _part(analysis: Analysis, given: NotebookInput, shown: Shown, remarks: list[str]) -> Part:
    template = template_path(analysis).name
    return Part(
        analysis=analysis,
        source=given.source,
        template=template,
        notebook=shown.notebook,
        shown=list(shown_blocks(shown.notebook, template, remarks)),
        result=shown.result.to_dict(),
        gist=gist_of(shown.result),
        was_fitted=not given.fitted,
    )


def result_files(results: Sequence[Mapping[str, Any]]) -> dict[str, bytes]:
    """results.json and results.csv, by name; and the table of biomarkers, if there is a screen."""
    table = results_csv(results).encode(errors="backslashreplace")
    files = {"results.json": results_json(results).encode(), "results.csv": table}
    markers = markers_csv(results)
    if markers:
        files[MARKERS_FILE] = markers.encode(errors="backslashreplace")
    return files
