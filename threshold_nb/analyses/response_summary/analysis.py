"""The public class `ResponseSummary`."""

from typing import TYPE_CHECKING, Any, ClassVar

from threshold_nb.analyses.base.analysis import Analysis
from threshold_nb.analyses.base.method import Method
from threshold_nb.analyses.response_summary.simulate import ResponseSummaryScenario
from threshold_nb.analyses.shared.summary.settings import SummarySettings
from threshold_nb.endpoints.keys import ResponseKeys

if TYPE_CHECKING:
    from threshold_nb.analyses.response_summary.result import ResponseSummaryResult
    from threshold_nb.analyses.shared.randomized import TrialOf
    from threshold_nb.data.columns.dataset import Dataset
    from threshold_nb.engine.resampling import Job


class ResponseSummary(SummarySettings, ResponseKeys, Analysis):
    """Response rates with exact intervals, their differences and odds ratios, for any arms.

    >>> import threshold_nb as tnb
    >>> analysis = tnb.ResponseSummary(response="response", arm="arm", control="Placebo")
    >>> analysis.fit(tnb.demo_trial()).estimates["term"].tolist()
    ['rate', 'rate', 'rate_difference', 'odds_ratio']
    """

    method: ClassVar[str] = "response-summary"
    name: ClassVar[str] = "Response summary"
    question: ClassVar[str] = "How many respond, and do the arms differ?"

    def _prepare(self, data: "Dataset") -> "TrialOf[Any]":
        from threshold_nb.analyses.shared.summary.values import summary_set

        return summary_set(self, data)

    def _fit(self, analysed: "TrialOf[Any]", job: "Job") -> "ResponseSummaryResult":
        from threshold_nb.analyses.response_summary.fit.run import fit_model
        from threshold_nb.analyses.response_summary.result import ResponseSummaryResult

        return ResponseSummaryResult(fit_model(self, analysed))

    if TYPE_CHECKING:

        def fit(self, data: Any, **how: Any) -> ResponseSummaryResult: ...


RESPONSE_SUMMARY = Method(ResponseSummary, ResponseSummaryScenario)
