"""The public class `FirstHittingTime`."""

from typing import TYPE_CHECKING, Any, ClassVar

from threshold_nb.analyses.base.analysis import Analysis
from threshold_nb.analyses.base.method import Method
from threshold_nb.analyses.first_hitting_time.settings import FirstHittingTimeSettings
from threshold_nb.analyses.first_hitting_time.simulate import FirstHittingTimeScenario

if TYPE_CHECKING:
    from threshold_nb.analyses.first_hitting_time.result import FirstHittingTimeResult
    from threshold_nb.analyses.shared.randomized import Trial
    from threshold_nb.data.columns.dataset import Dataset
    from threshold_nb.engine.resampling import Job


class FirstHittingTime(FirstHittingTimeSettings, Analysis):
    """Health starts at some level, and drifts at random. The event is when it first reaches zero.

    >>> import threshold_nb as tnb
    >>> analysis = tnb.FirstHittingTime(time="months", event="death", arm="arm", control="Placebo")
    >>> analysis.fit(tnb.demo_trial()).hazard_ratio([6, 24])["group"].tolist()
    ['Drug vs Placebo', 'Drug vs Placebo']
    """

    method: ClassVar[str] = "first-hitting-time"
    name: ClassVar[str] = "First-hitting-time model"
    question: ClassVar[str] = "Does the treatment's effect change, or reverse, over time?"

    def _prepare(self, data: "Dataset") -> "Trial":
        from threshold_nb.analyses.first_hitting_time.checks import prepare

        return prepare(self, data)

    def _fit(self, analysed: "Trial", job: "Job") -> "FirstHittingTimeResult":
        from threshold_nb.analyses.first_hitting_time.fit.run import fit_model
        from threshold_nb.analyses.first_hitting_time.result import FirstHittingTimeResult

        return FirstHittingTimeResult(fit_model(self, analysed))

    if TYPE_CHECKING:

        def fit(self, data: Any, **how: Any) -> FirstHittingTimeResult: ...


FIRST_HITTING_TIME = Method(FirstHittingTime, FirstHittingTimeScenario)
