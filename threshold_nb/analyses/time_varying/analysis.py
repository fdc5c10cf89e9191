"""The public class `TimeVarying`."""

from typing import TYPE_CHECKING, Any, ClassVar

from threshold_nb.analyses.base.analysis import Analysis
from threshold_nb.analyses.base.method import Method
from threshold_nb.analyses.time_varying.settings import TimeVaryingSettings
from threshold_nb.analyses.time_varying.simulate import TimeVaryingScenario

if TYPE_CHECKING:
    from threshold_nb.analyses.time_varying.result import TimeVaryingResult
    from threshold_nb.data.columns.dataset import Dataset
    from threshold_nb.endpoints.time_to_event.endpoint import SurvivalSet
    from threshold_nb.engine.resampling import Job


class TimeVarying(TimeVaryingSettings, Analysis):
    """A biomarker's effect on survival, estimated afresh at each time.

    >>> import threshold_nb as tnb
    >>> analysis = tnb.TimeVarying(
    ...     time="months", event="death", biomarker="marker", transform="log",
    ...     bandwidth=1, times=[12, 24], resamples=0,
    ... )
    >>> rows = analysis.fit(tnb.demo_trial()).estimates
    >>> rows[rows["term"] == "biomarker"]["time"].tolist()
    [12.0, 24.0]
    """

    method: ClassVar[str] = "time-varying"
    name: ClassVar[str] = "Time-varying effects"
    question: ClassVar[str] = "Does a biomarker's effect fade?"

    def _prepare(self, data: "Dataset") -> "SurvivalSet":
        from threshold_nb.analyses.time_varying.checks import prepare

        return prepare(self, data)

    def _fit(self, analysed: "SurvivalSet", job: "Job") -> "TimeVaryingResult":
        from threshold_nb.analyses.time_varying.fit.run import fit_model
        from threshold_nb.analyses.time_varying.result import TimeVaryingResult

        return TimeVaryingResult(fit_model(self, analysed, job))

    if TYPE_CHECKING:

        def fit(self, data: Any, **how: Any) -> TimeVaryingResult: ...


TIME_VARYING = Method(TimeVarying, TimeVaryingScenario)
