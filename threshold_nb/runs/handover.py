"""Give a template its data and settings, run it, and check what comes back."""

import json
import threading
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd
from nbformat import NotebookNode

from threshold_nb.analyses.standard.running import Report, RunFolder
from threshold_nb.data.column import Column
from threshold_nb.data.origin import Origin, bare
from threshold_nb.data.wording import quoted
from threshold_nb.errors import CancelledError, ReportError
from threshold_nb.report.notebook import execute
from threshold_nb.report.outputs import carried_results
from threshold_nb.report.templates import shipped_notebook
from threshold_nb.runs.fitting import Prepared


def template_path(prepared: Prepared) -> Path:
    own = prepared.analysis.template
    return Path(own) if own else shipped_notebook(prepared.analysis.method)


def run_template(
    prepared: Prepared, template: NotebookNode, jobs: int, report: Report, cancel: threading.Event
) -> tuple[NotebookNode, dict[str, Any]]:
    """The executed notebook, and its result."""
    path, settings = template_path(prepared), prepared.analysis.replace(template=None).to_dict()
    with TemporaryDirectory(prefix="tnb-", ignore_cleanup_errors=True) as scratch:
        folder, data = RunFolder(Path(scratch)), Path(scratch) / "data.parquet"
        folder.ask_for(jobs)
        _for_the_notebook(prepared).to_parquet(data, index=False)

        def watch() -> None:
            if cancel.is_set():
                folder.cancel()
                raise CancelledError("The report was cancelled.")
            if progress := folder.progress():
                report(*progress)

        parameters = {"analysis": json.dumps(settings), "data": str(data), "run_dir": scratch}
        home = path.parent if prepared.analysis.template else folder.path
        executed = execute(template, path.name, parameters, home, folder.path, watch)
        watch()
    results = carried_results(executed)
    for carried in results:
        if carried["settings"] == settings and carried["digest"] == prepared.analysed.digest:
            return executed, dict(carried["result"])
    problem = "a result of other settings or data than the plan's" if results else "no result"
    raise ReportError(
        f"The template {quoted(path.name)} shows {problem}. It must fit its analysis parameter to "
        "its data parameter, unchanged, and display the result."
    )


def _for_the_notebook(prepared: Prepared) -> pd.DataFrame:
    """The columns that the analysis uses; for a template of the user's own, all the rest too."""
    used, columns = {column.name: column for column in prepared.analysed.used}, {}
    for label, series in bare(prepared.frame).items():
        name = str(label)
        if name in used or prepared.analysis.template:
            # Parquet keeps plain numbers and dates as they are, but not mixtures of types.
            plain = series.dtype.kind in "biufmM" and series.dtype != "float16"
            column = series if plain else (used.get(name) or Column.of(series, name)).to_series()
            columns[name] = column.reset_index(drop=True)
    return replace(Origin.of(prepared.frame), files=[], digest=None).attach(pd.DataFrame(columns))
