"""The public class `BinaryThreshold`."""

from typing import TYPE_CHECKING, Any, ClassVar

from threshold_nb.analyses.base.analysis import Analysis
from threshold_nb.analyses.base.method import Method
from threshold_nb.analyses.binary_threshold.settings import BinaryThresholdSettings
from threshold_nb.analyses.binary_threshold.simulate import BinaryThresholdScenario

if TYPE_CHECKING:
    from threshold_nb.analyses.binary_threshold.result import BinaryThresholdResult
    from threshold_nb.data.columns.dataset import Dataset
    from threshold_nb.endpoints.response import ResponseSet
    from threshold_nb.engine.resampling import Job


class BinaryThreshold(BinaryThresholdSettings, Analysis):
    """The treatment changes the chance of a response above a threshold in a noisy biomarker.

    >>> import threshold_nb as tnb
    >>> analysis = tnb.BinaryThreshold(
    ...     response="response", arm="arm", control="Placebo",
    ...     biomarker="marker", transform="log", error_sd=0.2, resamples=0,
    ... )
    >>> analysis.fit(tnb.demo_trial()).estimates["term"][:4].tolist()
    ['intercept', 'biomarker', 'treatment_above', 'threshold']
    """

    method: ClassVar[str] = "binary-threshold"
    name: ClassVar[str] = "Binary threshold model"
    question: ClassVar[str] = "Above what true value of a noisy assay does the response change?"

    def _prepare(self, data: "Dataset") -> "ResponseSet":
        from threshold_nb.analyses.binary_threshold.checks import prepare

        return prepare(self, data)

    def _fit(self, analysed: "ResponseSet", job: "Job") -> "BinaryThresholdResult":
        from threshold_nb.analyses.binary_threshold.fit.run import fit_model
        from threshold_nb.analyses.binary_threshold.result import BinaryThresholdResult
        from threshold_nb.analyses.shared.locking.confirmation import with_confirmation

        return BinaryThresholdResult(with_confirmation(fit_model(self, analysed, job), job))

    if TYPE_CHECKING:

        def fit(self, data: Any, **how: Any) -> BinaryThresholdResult: ...


BINARY_THRESHOLD = Method(BinaryThreshold, BinaryThresholdScenario)
