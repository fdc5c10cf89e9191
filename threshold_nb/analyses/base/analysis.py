"""Settings that can be fitted: the base of every method's public class."""

import os
import threading
from abc import abstractmethod
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from threshold_nb.analyses.base.settings import AnalysisSettings, TrialSettings, endpoint_set
from threshold_nb.phrasing import naming_rows

if TYPE_CHECKING:
    import pandas as pd

    from threshold_nb.analyses.base.result import Result
    from threshold_nb.analyses.base.running import Progress
    from threshold_nb.data.columns.dataset import Dataset
    from threshold_nb.endpoints.endpoint import AnalysisSet
    from threshold_nb.engine.resampling import Job


class Analysis(AnalysisSettings):
    """The base of every method's public class: settings that can be fitted to data.

    Its two steps, `_prepare` and `_fit`, import what they need as they run, so that making settings
    stays quick.
    """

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
        `cancel` stops the fit. A template notebook passes on its `run_dir`, in which a report has
        left the result that it fitted.
        """
        from threshold_nb.analyses.base import handover
        from threshold_nb.analyses.base.running import running

        result = handover.take(Path(run_dir), self, data) if run_dir else None
        if result:
            return result
        with running(jobs, scheduler, progress, cancel) as job:
            return self._fit(analysis_set(self, data), job)

    def _prepare(self, data: "Dataset") -> "AnalysisSet[Any]":
        """Choose and code the rows. Whatever can be refused is refused here, before any work."""
        assert isinstance(self, TrialSettings)
        return endpoint_set(self, data)

    @abstractmethod
    def _fit(self, analysed: Any, job: "Job") -> "Result":
        """Fit the analysis set that `_prepare` made."""


def analysis_set(analysis: Analysis, data: "pd.DataFrame") -> "AnalysisSet[Any]":
    """Choose and code the rows, and settle the doubts about them, or refuse the data.

    It is the first half of `Analysis.fit`, for a caller that checks every analysis before it fits
    any.
    """
    from threshold_nb.analyses.base.doubts import settled
    from threshold_nb.data.columns.dataset import Dataset
    from threshold_nb.data.doubts.encodings import naming_encodings

    dataset = Dataset(data)
    have_moved = any(step["before"] != step["after"] for step in dataset.origin.steps)
    rows = naming_rows("{rows} {numbers} of the shaped data") if have_moved else nullcontext()
    with rows, naming_encodings(dataset.origin.encodings):
        analysed = analysis._prepare(dataset)
        subjects = settled(analysis, analysed.subjects, dataset.origin.accept)
    return replace(analysed, subjects=subjects)


def fit_set(analysis: Analysis, analysed: "AnalysisSet[Any]", job: "Job") -> "Result":
    """Fit the set that `analysis_set` gave: the second half of `Analysis.fit`."""
    return analysis._fit(analysed, job)
