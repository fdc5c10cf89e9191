"""The public class `SurvivalSummary`."""

from typing import TYPE_CHECKING, Any, ClassVar

from threshold_nb.analyses.base.analysis import Analysis
from threshold_nb.analyses.base.method import Method
from threshold_nb.analyses.survival_summary.settings import SurvivalSummarySettings
from threshold_nb.analyses.survival_summary.simulate import SurvivalSummaryScenario

if TYPE_CHECKING:
    from threshold_nb.analyses.shared.randomized import Trial
    from threshold_nb.analyses.survival_summary.result import SurvivalSummaryResult
    from threshold_nb.data.columns.dataset import Dataset
    from threshold_nb.engine.resampling import Job


class SurvivalSummary(SurvivalSummarySettings, Analysis):
    """Kaplan-Meier curves, log-rank tests, hazard ratios and restricted means, for any arms.

    >>> import threshold_nb as tnb
    >>> analysis = tnb.SurvivalSummary(time="months", event="death", arm="arm", control="Placebo")
    >>> analysis.fit(tnb.demo_trial()).estimates.query("term == 'median'")["group"].tolist()
    ['Placebo', 'Drug']
    """

    method: ClassVar[str] = "survival-summary"
    name: ClassVar[str] = "Survival summary"
    question: ClassVar[str] = "Does the treatment work overall?"

    def _prepare(self, data: "Dataset") -> "Trial":
        from threshold_nb.analyses.shared.summary.values import summary_set

        return summary_set(self, data)

    def _fit(self, analysed: "Trial", job: "Job") -> "SurvivalSummaryResult":
        from threshold_nb.analyses.survival_summary.fit.run import fit_model
        from threshold_nb.analyses.survival_summary.result import SurvivalSummaryResult

        return SurvivalSummaryResult(fit_model(self, analysed))

    if TYPE_CHECKING:

        def fit(self, data: Any, **how: Any) -> SurvivalSummaryResult: ...


SURVIVAL_SUMMARY = Method(SurvivalSummary, SurvivalSummaryScenario)
