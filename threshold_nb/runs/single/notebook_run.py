"""Give a template its data, settings and result; run it; and check what comes back."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, Self

import pandas as pd

from threshold_nb.analyses.base import handover
from threshold_nb.analyses.base.analysis import Analysis
from threshold_nb.analyses.base.result import Result, fit_of
from threshold_nb.analyses.registry import METHODS
from threshold_nb.data.columns.column import Column
from threshold_nb.data.columns.origin import Origin, bare
from threshold_nb.data.subjects.analysed import Subjects
from threshold_nb.displays.colors import Colors
from threshold_nb.endpoints.endpoint import AnalysisSet
from threshold_nb.engine.resampling import Job
from threshold_nb.errors import ReportError
from threshold_nb.phrasing import quoted
from threshold_nb.report.notebook import execute
from threshold_nb.report.notebook_format import NotebookNode, nbformat
from threshold_nb.report.outputs import results_shown
from threshold_nb.report.provenance import Source
from threshold_nb.report.session import Session
from threshold_nb.report.spare_kernel import warm_up
from threshold_nb.report.templates import shipped_notebook
from threshold_nb.runs.preparation import Prepared


@dataclass(frozen=True)
class NotebookInput:
    """All that a report needs of one analysis and its data. A worker may be sent it."""

    analysed: AnalysisSet[Any]
    frame: pd.DataFrame  # what the notebook is given to read
    source: Source
    fitted: Result | None = None  # of these very settings and data, if there is one to hand

    @classmethod
    def of(cls, prepared: Prepared, fitted: Result | None = None) -> Self:
        """A template of the user's own is given all the columns, and a shipped one a stand-in.

        `fitted` is kept only if it is of these very settings and data.
        """
        frame = prepared.frame
        origin = Origin.of(frame)
        subjects = prepared.analysed.subjects
        if prepared.analysis.template:
            kept = storable(frame, {*map(str, frame.columns)}, subjects.lookups)
        else:  # it shows the result that is left for it, and so never looks at the data
            kept = pd.DataFrame({"digest": [subjects.digest]})
        source = Source(origin, origin.describes(frame), subjects.digest, subjects.conditions)
        is_usable = fitted is not None and _is_of(fitted, prepared)
        return cls(prepared.analysed, kept, source, fitted if is_usable else None)


def _is_of(result: Result, prepared: Prepared) -> bool:
    """Whether it is of these very settings and data, under the same labels."""

    def identity(subjects: Subjects) -> tuple[str, list[tuple[str, Mapping[str, str]]]]:
        return subjects.digest, [(column.label, column.value_labels) for column in subjects.used]

    has_the_data = identity(fit_of(result).subjects) == identity(prepared.analysed.subjects)
    return has_the_data and result.analysis == prepared.analysis


def template_path(analysis: Analysis) -> Path:
    """The analysis's notebook: the user's own if it names one, and otherwise its method's."""
    return (
        Path(analysis.template) if analysis.template else shipped_notebook(METHODS[analysis.method])
    )


def start_kernel(session: Session, job: Job) -> None:
    """Have it ready for a shipped template, by running a notebook that only loads the package."""
    cells = [
        nbformat.v4.new_code_cell("pass", metadata={"tags": ["parameters"]}),
        nbformat.v4.new_code_cell(f"from {warm_up.__module__} import warm_up; warm_up()"),
    ]
    execute(
        nbformat.v4.new_notebook(cells=cells),
        "start",
        {},
        session,
        partial(job.stop_if_cancelled, "report"),
    )


def run_template(
    analysis: Analysis,
    given: NotebookInput,
    result: Result,
    template: NotebookNode,
    job: Job,
    session: Session,
    colors: Colors,
) -> NotebookNode:
    """Run the template in the session, and give the notebook. It must have shown this result."""
    watch = partial(job.stop_if_cancelled, "report")
    watch()
    path = template_path(analysis)
    settings = analysis.replace(template=None).to_dict()
    content = given.frame.to_parquet(index=False)
    data = session.scratch / "data.parquet"
    data.write_bytes(content)
    handover.leave(session.scratch, result, content, colors)
    parameters = {
        "analysis": json.dumps(settings),
        "data": str(data),
        "run_dir": str(session.scratch),
    }
    executed = execute(template, path.name, parameters, session, watch)
    watch()
    shown = results_shown(executed)
    if (settings, given.source.digest) in shown:
        return executed
    problem = "a result of other settings or data than the plan's" if shown else "no result"
    raise ReportError(
        f"The template {quoted(path.name)} shows {problem}. It must fit its analysis parameter to "
        "its data parameter, unchanged, and display the result."
    )


def storable(frame: pd.DataFrame, names: set[str], lookups: dict[str, Any]) -> pd.DataFrame:
    """These columns as Parquet can hold them, with their labels and no others'."""
    origin = Origin.of(frame)
    # Of several columns with one name, the last is kept.
    places = {name: place for place, name in enumerate(map(str, frame.columns)) if name in names}
    table = bare(frame).iloc[:, list(places.values())].reset_index(drop=True)
    table.columns = pd.Index(list(places))
    for name, dtype in table.dtypes.items():
        # Parquet keeps plain numbers and dates as they are, but not mixtures of types.
        if dtype.kind not in "biufmM" or dtype == "float16":
            table[name] = Column.of(table[name], str(name)).to_series()
    labels = {name: label for name, label in origin.labels.items() if name in names}
    values = {name: levels for name, levels in origin.value_labels.items() if name in names}
    origin = replace(
        origin,
        files=[],
        digest=None,
        labels=labels,
        value_labels=values,
        unusable={},
        column_doubts={
            name: doubts for name, doubts in origin.column_doubts.items() if name in names
        },
        lookups=lookups,
    )
    return origin.attach(table)
