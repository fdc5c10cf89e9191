"""A report's files, in memory. This is the part that a worker can do."""

import threading
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import nullcontext
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path
from queue import SimpleQueue
from typing import Any

from threshold_nb.analyses.base.analysis import fit_set
from threshold_nb.analyses.base.result import Result, gist_of
from threshold_nb.engine.resampling import Job
from threshold_nb.errors import Cancelled
from threshold_nb.plan.plan import Plan
from threshold_nb.report.assembly import assemble
from threshold_nb.report.formats import rendered, renderer
from threshold_nb.report.notebook import load_template, notebook_bytes
from threshold_nb.report.notebook_format import NotebookNode
from threshold_nb.report.outputs import shown_blocks
from threshold_nb.report.parts import Part
from threshold_nb.report.pictures import logo_from
from threshold_nb.report.results import MARKERS_FILE, markers_csv, results_csv, results_json
from threshold_nb.report.session import session
from threshold_nb.report.templates import check_folder
from threshold_nb.runs.publishing import MARK
from threshold_nb.runs.signals import uninterrupted
from threshold_nb.runs.single.notebook_run import NotebookInput, run_template, template_path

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
    now = datetime.now(UTC)
    parts = list[Part]()
    remarks = list[str]()
    check_folder(plan.style.templates)
    logo = logo_from(Path(plan.style.logo)) if plan.style.logo else None
    templates = [load_template(template_path(each)) for each in plan.analyses]
    on_stage(f"Running {'the analysis' if len(inputs) == 1 else f'{len(inputs)} analyses'}")
    done = _fitted_and_shown(plan, inputs, templates, options, job)
    for analysis, given, (result, notebook) in zip(plan.analyses, inputs, done, strict=True):
        notebook.metadata[MARK] = True
        name = template_path(analysis).name
        shown = list(shown_blocks(notebook, name, remarks))
        numbers = result.to_dict()
        gist = gist_of(result)
        parts.append(
            Part(analysis, given.source, name, notebook, shown, numbers, gist, not given.fitted)
        )
    on_stage("Setting the pages")
    results = [part.result for part in parts]
    document = assemble(plan, parts, logo, now)
    files = rendered(document, options.formats, remarks, options.displays) | result_files(results)
    for number, part in enumerate(parts, 1):
        name = f"notebooks/{number:02d}-{part.analysis.method}.ipynb"
        files[name] = notebook_bytes(part.notebook)
    return ReportFiles(files, results, list(dict.fromkeys(remarks)), now)


def _fitted_and_shown(
    plan: Plan,
    inputs: Sequence[NotebookInput],
    templates: Sequence[NotebookNode],
    options: FileOptions,
    job: Job,
) -> list[tuple[Result, NotebookNode]]:
    """Each analysis is fitted here, while the notebooks of those before it run.

    The first to fail stops the rest.
    """
    analyses = plan.analyses
    colors = plan.style.colors
    stop = threading.Event()
    is_cancelled = job.cancelled
    job = replace(job, cancelled=lambda: stop.is_set() or is_cancelled())

    waiting = SimpleQueue[tuple[int, Result] | None]()
    done: dict[int, tuple[Result, NotebookNode]] = {}

    def show_in_turn() -> None:
        """The shipped templates share this thread's kernel. One of the user's has its own."""
        try:
            with session(options.scratch, None, job.workers) as shared:
                for number, result in iter(waiting.get, None):
                    analysis = analyses[number]
                    with (
                        session(options.scratch, template_path(analysis).parent, job.workers)
                        if analysis.template
                        else nullcontext(shared)
                    ) as kernel:
                        notebook = run_template(
                            analysis, inputs[number], result, templates[number], job, kernel, colors
                        )
                    done[number] = result, notebook
        except BaseException:
            stop.set()
            raise

    # A template of the user's own may read what an earlier one wrote.
    in_order = any(analysis.template for analysis in analyses)
    at_once = 1 if in_order else min(job.workers, len(analyses))
    pool = ThreadPoolExecutor(at_once)
    threads: list[Future[None]] = []
    try:
        threads += [pool.submit(show_in_turn) for _ in range(at_once)]
        for number, (analysis, given) in enumerate(zip(analyses, inputs, strict=True)):
            waiting.put((number, given.fitted or fit_set(analysis, given.analysed, job)))
        for _ in threads:
            waiting.put(None)
        for name in options.formats:  # they are loaded while the kernels work
            renderer(name)
        while wait(threads, 0.1).not_done:  # on Windows, Ctrl-C cannot end an endless wait
            pass
    except Cancelled:
        if not stop.is_set():
            raise
    finally:
        # A second Ctrl-C must not end the process while the threads are clearing their folders.
        with uninterrupted():
            stop.set()
            for _ in range(at_once):
                waiting.put(None)
            pool.shutdown()
    errors = [error for thread in threads if (error := thread.exception())]
    for error in sorted(errors, key=lambda error: isinstance(error, Cancelled)):
        raise error
    return [done[number] for number in range(len(analyses))]


def result_files(results: Sequence[Mapping[str, Any]]) -> dict[str, bytes]:
    table = results_csv(results).encode(errors="backslashreplace")
    files = {"results.json": results_json(results).encode(), "results.csv": table}
    markers = markers_csv(results)
    if markers:
        files[MARKERS_FILE] = markers.encode(errors="backslashreplace")
    return files
