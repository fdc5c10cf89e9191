"""Settings that can be fitted: the base of every method's public class."""

import hashlib
import json
import os
import re
import threading
from abc import abstractmethod
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from threshold_nb.analyses.base.settings import AnalysisSettings
from threshold_nb.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from threshold_nb.analyses.base.result import Result
    from threshold_nb.analyses.base.running import Progress
    from threshold_nb.data.analysis_set import AnalysisSet
    from threshold_nb.data.columns.dataset import Dataset
    from threshold_nb.engine.resampling import Job


class Analysis(AnalysisSettings):
    """Its two steps import what they need as they run, so that making settings stays quick."""

    def fit(
        self,
        data: "pd.DataFrame",
        *,
        jobs: int | None = None,
        scheduler: str | None = None,
        progress: "Progress" = None,
        cancel: threading.Event | None = None,
        run_dir: str | os.PathLike[str] | None = None,
    ) -> "Result":
        """Run the analysis. The keyword arguments say how, and change no number.

        `jobs` is the number of workers (default: all cores), and `scheduler` the address of a Dask
        cluster. `progress` is True or False for a bar, or a function of (done, total). Setting
        `cancel` stops the fit. A template notebook passes on its `run_dir`, which gives all four.
        """
        from threshold_nb.analyses.base.running import RunFolder, running

        with running(jobs, scheduler, progress, cancel, run_dir) as job:
            analysed = analysis_set(self, data)
            taken = run_dir and RunFolder(Path(run_dir)).take(
                key_of(self, analysed.subjects.digest)
            )
            return taken or self._fit(analysed, job)

    @abstractmethod
    def _prepare(self, data: "Dataset") -> "AnalysisSet[Any]":
        """Choose and code the rows. Whatever can be refused is refused here, before any work."""

    @abstractmethod
    def _fit(self, analysed: Any, job: "Job") -> "Result":
        """Fit the analysis set that `_prepare` made."""


def analysis_set(analysis: Analysis, data: "pd.DataFrame") -> "AnalysisSet[Any]":
    """The first half of `fit`, for a caller that checks every analysis before it fits any."""
    from threshold_nb.analyses.base.doubts import settled
    from threshold_nb.data.columns.dataset import Dataset
    from threshold_nb.data.doubts.shifts import telling_of_shifts

    dataset = Dataset(data)
    try:
        with telling_of_shifts(dataset.origin.shifts):
            analysed = analysis._prepare(dataset)
            subjects = settled(analysis, analysed.subjects, dataset.origin.accept)
    except InputError as error:
        moved = any(step["before"] != step["after"] for step in dataset.origin.steps)
        if moved and re.search(r"\brows? \d", str(error)):
            error.args = (f"{error} Rows are counted after the data were shaped.",)
        raise
    return replace(analysed, subjects=subjects)


def key_of(analysis: Analysis, digest: str) -> str:
    """It stands for all that a fit depends on: the settings, and the digest of the data."""
    return hashlib.sha256(json.dumps([analysis.to_dict(), digest]).encode()).hexdigest()


def fit_set(analysis: Analysis, analysed: "AnalysisSet[Any]", job: "Job") -> "Result":
    """The second half of `fit`."""
    return analysis._fit(analysed, job)
