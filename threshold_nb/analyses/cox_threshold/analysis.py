"""The public class `CoxThreshold`."""

from typing import TYPE_CHECKING, Any, ClassVar

from threshold_nb.analyses.base.analysis import Analysis
from threshold_nb.analyses.base.method import Method
from threshold_nb.analyses.cox_threshold.settings import CoxThresholdSettings
from threshold_nb.analyses.cox_threshold.simulate import CoxThresholdScenario

if TYPE_CHECKING:
    from threshold_nb.analyses.cox_threshold.result import CoxThresholdResult
    from threshold_nb.data.columns.dataset import Dataset
    from threshold_nb.endpoints.time_to_event.endpoint import SurvivalSet
    from threshold_nb.engine.resampling import Job


class CoxThreshold(CoxThresholdSettings, Analysis):
    """A Cox model in which the biomarker's effect, and the treatment's, change at a threshold.

    >>> import threshold_nb as tnb
    >>> analysis = tnb.CoxThreshold(
    ...     time="months", event="death", arm="arm", control="Placebo",
    ...     biomarker="marker", transform="log", resamples=0,
    ... )
    >>> result = analysis.fit(tnb.demo_trial())
    >>> result.estimates["term"].tolist()[:4]
    ['treatment', 'biomarker', 'treatment:biomarker', 'threshold']
    """

    method: ClassVar[str] = "cox-threshold"
    name: ClassVar[str] = "Cox threshold model"
    question: ClassVar[str] = "From what biomarker value does the effect grow, as with a dose?"

    def _prepare(self, data: "Dataset") -> "SurvivalSet":
        from threshold_nb.analyses.cox_threshold.checks import prepare

        return prepare(self, data)

    def _fit(self, analysed: "SurvivalSet", job: "Job") -> "CoxThresholdResult":
        from threshold_nb.analyses.cox_threshold.fit.run import fit_model
        from threshold_nb.analyses.cox_threshold.result import CoxThresholdResult
        from threshold_nb.analyses.shared.locking.confirmation import with_confirmation

        return CoxThresholdResult(with_confirmation(fit_model(self, analysed, job), job))

    if TYPE_CHECKING:

        def fit(self, data: Any, **how: Any) -> CoxThresholdResult: ...


COX_THRESHOLD = Method(CoxThreshold, CoxThresholdScenario)
