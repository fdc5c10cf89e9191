"""From a plan to a report, or to a batch of them."""

import os
import threading
import warnings
from collections.abc import Sequence
from typing import Any, Literal, overload

import pandas as pd

from threshold_nb.analyses.base.analysis import Analysis
from threshold_nb.analyses.base.running import Progress, running
from threshold_nb.plan.plan import Plan
from threshold_nb.runs.batch.index import Batch
from threshold_nb.runs.batch.run import run_batch
from threshold_nb.runs.preparation import prepare
from threshold_nb.runs.signals import ending_cleanly
from threshold_nb.runs.single.run import Output, Report, build_report


@overload
def render(
    analysis: Analysis | Sequence[Analysis],
    data: pd.DataFrame | None = None,
    *,
    screen: Literal[False] = False,
    **options: Any,
) -> Report: ...
@overload
def render(
    analysis: Plan | Analysis | Sequence[Analysis], data: pd.DataFrame | None = None, **options: Any
) -> Report | Batch: ...
def render(  # type: ignore[misc]  # the overloads leave the options to this signature
    analysis: Plan | Analysis | Sequence[Analysis],
    data: pd.DataFrame | None = None,
    *,
    out: str | os.PathLike[str],
    formats: str | Sequence[str] | None = None,
    displays: bool = False,
    archive: str | os.PathLike[str] | None = None,
    note: str | None = None,
    archive_data: bool = True,
    screen: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress = None,
    cancel: threading.Event | None = None,
) -> Report | Batch:
    """Write the report of a plan, or of analyses of a DataFrame, into the folder `out`.

    `formats` picks among "html", "pdf", "docx", "rtf" and "pptx", which is slides. With "rtf", each
    table and figure has a file of its own; and with `displays`, one in each other format.

    `archive` is a folder to add a record to, with a `note`, and with the subjects' data unless
    `archive_data` is False. A plan with `for_each` gives a report for each combination and an
    index; a `screen` gives the fits and the index alone. The other keyword arguments are those of
    `fit`.

    >>> import threshold_nb as tnb
    >>> analysis = tnb.CoxThreshold(time="months", event="death", biomarker="marker", resamples=0)
    >>> report = tnb.render(analysis, tnb.demo_trial(), out="out", formats=["pdf"])
    >>> [file.name for file in report.files]
    ['report.pdf', 'results.json', 'results.csv', '01-cox-threshold.ipynb']
    """
    plan = analysis if isinstance(analysis, Plan) else Plan(analyses=analysis)
    output = Output.of(out, formats, archive, note, archive_data, displays)
    if plan.for_each or screen:
        with (
            ending_cleanly(),
            running(jobs, scheduler, progress, cancel, doing="Combinations") as job,
        ):
            made: Report | Batch = run_batch(plan, data, output, screen, job)
    else:
        prepared = prepare(plan, data)
        with ending_cleanly(), running(jobs, scheduler, progress, cancel) as job:
            made = build_report(plan, prepared, output, job)
    for warning in made.warnings:
        warnings.warn(warning, stacklevel=2)
    return made
