"""Give a template its data and settings, run it, and check what comes back."""

import json
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

import pandas as pd

from threshold_nb.analyses.base.analysis import Analysis, key_of
from threshold_nb.analyses.base.result import Result, fit_of
from threshold_nb.analyses.base.running import RunFolder
from threshold_nb.analyses.registry import METHODS
from threshold_nb.data.columns.column import Column
from threshold_nb.data.columns.origin import Origin, bare
from threshold_nb.engine import notices
from threshold_nb.engine.resampling import Job
from threshold_nb.errors import Cancelled, ReportError
from threshold_nb.phrasing import quoted
from threshold_nb.report.notebook import execute
from threshold_nb.report.notebook_format import NotebookNode
from threshold_nb.report.outputs import carried_results
from threshold_nb.report.provenance import Source
from threshold_nb.report.scratch import scratch_folder
from threshold_nb.report.templates import shipped_notebook
from threshold_nb.runs.preparation import Prepared


@dataclass(frozen=True)
class NotebookInput:
    """All that a notebook is given, and that the report says of its data."""

    frame: pd.DataFrame
    source: Source
    fitted: Result | None = None  # of these very settings and data, if there is one to hand

    @classmethod
    def of(cls, prepared: Prepared, fitted: Result | None = None) -> Self:
        """The columns that the analysis uses; for a template of the user's own, all of them."""
        frame, origin = prepared.frame, Origin.of(prepared.frame)
        used = {column.name for column in prepared.analysed.subjects.used}
        kept = storable(
            frame,
            {*map(str, frame.columns)} if prepared.analysis.template else used,
            prepared.analysed.subjects.lookups,
        )
        subjects = prepared.analysed.subjects
        source = Source(origin, origin.describes(frame), subjects.digest, subjects.conditions)
        return cls(kept, source, fitted)


def template_path(analysis: Analysis) -> Path:
    return (
        Path(analysis.template) if analysis.template else shipped_notebook(METHODS[analysis.method])
    )


def run_template(
    analysis: Analysis, given: NotebookInput, template: NotebookNode, job: Job, within: Path | None
) -> tuple[NotebookNode, dict[str, Any], bool]:
    """The executed notebook; its result; and whether it did the fitting itself."""
    path, settings = template_path(analysis), analysis.replace(template=None).to_dict()
    with scratch_folder(within) as scratch:
        folder, data = RunFolder(scratch), scratch / "data.parquet"
        if given.fitted:
            key = key_of(given.fitted.analysis, fit_of(given.fitted).subjects.digest)
            folder.offer(key, type(given.fitted)(fit_of(given.fitted)))
        folder.ask_for(job)
        given.frame.to_parquet(data, index=False)

        def watch() -> None:
            if job.cancelled():
                folder.cancel()
                raise Cancelled("The report was cancelled.")
            if notice := folder.notice():
                notices.announce(notice)
            if progress := folder.progress():
                job.progress(*progress)

        parameters = {"analysis": json.dumps(settings), "data": str(data), "run_dir": str(scratch)}
        home = path.parent if analysis.template else folder.path
        executed = execute(template, path.name, parameters, home, folder.path, watch)
        watch()
        was_fitted = not folder.was_taken()
    results = carried_results(executed)
    for carried in results:
        if carried["settings"] == settings and carried["digest"] == given.source.digest:
            return executed, dict(carried["result"]), was_fitted
    problem = "a result of other settings or data than the plan's" if results else "no result"
    raise ReportError(
        f"The template {quoted(path.name)} shows {problem}. It must fit its analysis parameter to "
        "its data parameter, unchanged, and display the result."
    )


def storable(frame: pd.DataFrame, names: set[str], lookups: dict[str, Any]) -> pd.DataFrame:
    """These columns as Parquet can hold them, with their labels and no others'."""
    columns, origin = {}, Origin.of(frame)
    frame = bare(frame)
    for place, name in enumerate(map(str, frame.columns)):
        if name in names:
            series = frame.iloc[:, place]
            # Parquet keeps plain numbers and dates as they are, but not mixtures of types.
            plain = series.dtype.kind in "biufmM" and series.dtype != "float16"
            column = series if plain else Column.of(series, name).to_series()
            columns[name] = column.reset_index(drop=True)
    labels = {name: each for name, each in origin.labels.items() if name in names}
    values = {name: each for name, each in origin.value_labels.items() if name in names}
    origin = replace(
        origin,
        files=[],
        digest=None,
        labels=labels,
        value_labels=values,
        unusable={},
        column_doubts={name: own for name, own in origin.column_doubts.items() if name in names},
        lookups=lookups,
    )
    return origin.attach(pd.DataFrame(columns))
