"""From a plan to a report."""

import os
import threading
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import pandas as pd

from threshold_nb.analyses.standard.analysis import Analysis
from threshold_nb.analyses.standard.running import Progress, reporting, workers
from threshold_nb.data.origin import Origin
from threshold_nb.data.wording import listed, quoted
from threshold_nb.errors import InputError, ReportError
from threshold_nb.plan.plan import Plan
from threshold_nb.report.assembly import Part, assemble
from threshold_nb.report.html import render_html
from threshold_nb.report.notebook import load_template, notebook_bytes
from threshold_nb.report.outputs import shown_blocks
from threshold_nb.report.pdf import render_pdf
from threshold_nb.report.pictures import logo_from
from threshold_nb.report.provenance import Source
from threshold_nb.report.results import results_csv, results_json
from threshold_nb.report.templates import check_folder
from threshold_nb.report.word import render_word
from threshold_nb.runs.fitting import Prepared, prepare
from threshold_nb.runs.handover import run_template, template_path
from threshold_nb.runs.publishing import MARK, check_writable, publish

_RENDERERS = {"html": render_html, "pdf": render_pdf, "docx": render_word}


@dataclass(frozen=True, repr=False)
class Report:
    """What `render` wrote."""

    files: list[Path]
    results: list[dict[str, Any]]  # the entries of results.json
    warnings: list[str]  # about the rendering; each result has its own

    def __repr__(self) -> str:
        return "\n".join(map(str, self.files))


def render(
    analysis: Plan | Analysis | Sequence[Analysis],
    data: pd.DataFrame | None = None,
    *,
    out: str | os.PathLike[str],
    formats: str | Sequence[str] | None = None,
    jobs: int | None = None,
    progress: Progress = None,
    cancel: threading.Event | None = None,
) -> Report:
    """Write the report of a plan, or of analyses of a DataFrame, into the folder `out`.

    `formats` picks among "html", "pdf" and "docx". The other keyword arguments are those of `fit`.

    >>> import threshold_nb as tnb
    >>> analysis = tnb.CoxThreshold(time="months", event="death", biomarker="marker", resamples=0)
    >>> report = tnb.render(analysis, tnb.demo_trial(), out="out", formats=["pdf"])
    >>> [file.name for file in report.files]
    ['report.pdf', 'results.json', 'results.csv', '01-cox-threshold.ipynb']
    """
    plan = analysis if isinstance(analysis, Plan) else Plan(analyses=analysis)
    report = build_report(plan, prepare(plan, data), Path(out), formats, jobs, progress, cancel)
    for warning in report.warnings:
        warnings.warn(warning, stacklevel=2)
    return report


def build_report(
    plan: Plan,
    prepared: Sequence[Prepared],
    out: Path,
    formats: str | Sequence[str] | None = None,
    jobs: int | None = None,
    progress: Progress = None,
    cancel: threading.Event | None = None,
) -> Report:
    out, chosen, jobs, now = out.absolute(), _formats(formats), workers(jobs), datetime.now(UTC)
    check_writable(out)
    check_folder(plan.style.templates)
    logo = logo_from(Path(plan.style.logo)) if plan.style.logo else None
    templates = [load_template(template_path(each)) for each in prepared]
    parts, remarks = [], list[str]()
    try:
        for each, template in zip(prepared, templates, strict=True):
            with reporting(progress) as report:
                notebook, result = run_template(
                    each, template, jobs, report, cancel or threading.Event()
                )
            notebook.metadata[MARK] = True
            name = template_path(each).name
            shown = list(shown_blocks(notebook, name, remarks))
            parts.append(Part(each.analysis, _source(each), name, notebook, shown, result))
        document, results = assemble(plan, parts, logo, now), [part.result for part in parts]
        files = {f"report.{name}": _RENDERERS[name](document, remarks) for name in chosen}
        files["results.json"] = results_json(results).encode()
        files["results.csv"] = results_csv(results).encode(errors="backslashreplace")
        for number, part in enumerate(parts, 1):
            files[f"notebooks/{number:02d}-{part.analysis.method}.ipynb"] = notebook_bytes(
                part.notebook
            )
        publish(out, files, [f"report.{name}" for name in _RENDERERS])
    except ReportError as error:
        raise ReportError(
            f'{error}\nNothing was written: any report in "{out}" is an earlier one.'
        ) from None
    return Report([out / name for name in files], results, list(dict.fromkeys(remarks)))


def _formats(formats: str | Sequence[str] | None) -> list[str]:
    chosen = (
        list(_RENDERERS) if formats is None else [formats] if isinstance(formats, str) else formats
    )
    for name in chosen:
        if name not in _RENDERERS:
            choices = listed([*map(quoted, _RENDERERS)])
            raise InputError(f"There is no format {quoted(name)}. Choose among {choices}.")
    return list(chosen)


def _source(prepared: Prepared) -> Source:
    origin = Origin.of(prepared.frame)
    return Source(origin, origin.describes(prepared.frame), prepared.analysed.digest)
