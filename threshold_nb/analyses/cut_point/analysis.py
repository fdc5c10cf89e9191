"""The public class `CutPoint`."""

from typing import TYPE_CHECKING, Any, ClassVar

from threshold_nb.analyses.base.analysis import Analysis
from threshold_nb.analyses.base.method import Method
from threshold_nb.analyses.cut_point.settings import CutPointSettings
from threshold_nb.analyses.cut_point.simulate import CutPointScenario

if TYPE_CHECKING:
    from threshold_nb.analyses.cut_point.checks.analysis_set import CutPointSet
    from threshold_nb.analyses.cut_point.result import CutPointResult
    from threshold_nb.data.columns.dataset import Dataset
    from threshold_nb.engine.resampling import Job


class CutPoint(CutPointSettings, Analysis):
    """At which values of a biomarker is benefit shown, and at which is it ruled out?

    The endpoint is a time to an event, a response or a measurement. With no arm, the cut is the one
    that best parts good outcomes from bad.

    >>> import threshold_nb as tnb
    >>> analysis = tnb.CutPoint(
    ...     time="months", event="death", arm="arm", control="Placebo", biomarker="marker"
    ... )
    >>> analysis.fit(tnb.demo_trial()).estimates["term"][:3].tolist()
    ['threshold', 'hazard_ratio', 'hazard_ratio']
    """

    method: ClassVar[str] = "cut-point"
    name: ClassVar[str] = "Cut-point"
    question: ClassVar[str] = "For whom does the treatment work?"

    def _prepare(self, data: "Dataset") -> "CutPointSet":
        from threshold_nb.analyses.cut_point.checks.analysis_set import prepare

        return prepare(self, data)

    def _fit(self, analysed: "CutPointSet", job: "Job") -> "CutPointResult":
        from threshold_nb.analyses.cut_point.fit.categories import CategoriesFit
        from threshold_nb.analyses.cut_point.fit.run import fit_model
        from threshold_nb.analyses.cut_point.result import CategoriesResult, CutPointResult
        from threshold_nb.analyses.shared.locking.confirmation import with_confirmation

        if analysed.cuts.marker.vocabulary.is_unordered:
            return CategoriesResult(CategoriesFit.of(self, analysed))
        return CutPointResult(with_confirmation(fit_model(self, analysed, job), job))

    if TYPE_CHECKING:

        def fit(self, data: Any, **how: Any) -> CutPointResult: ...


CUT_POINT = Method(CutPoint, CutPointScenario)
