"""The keys of a survival summary."""

from typing import TYPE_CHECKING, Annotated, Any, ClassVar

from pydantic import Field

from threshold_nb.analyses.standard.analysis import StratifiedAnalysis
from threshold_nb.analyses.standard.settings import Name, Number, Several, form

if TYPE_CHECKING:
    import pandas as pd

    from threshold_nb.analyses.survival_summary.result import SurvivalSummaryResult
    from threshold_nb.data.survival_set import SurvivalSet
    from threshold_nb.engine.resampling import Job


class SurvivalSummary(StratifiedAnalysis):
    """Kaplan-Meier curves, log-rank tests, hazard ratios and restricted means, for any arms.

    >>> import threshold_nb as tnb
    >>> analysis = tnb.SurvivalSummary(time="months", event="death", arm="arm", control="Placebo")
    >>> analysis.fit(tnb.demo_trial()).estimates.query("term == 'median'")["group"].tolist()
    ['Placebo', 'Drug']
    """

    method: ClassVar[str] = "survival-summary"
    name: ClassVar[str] = "Survival summary"
    question: ClassVar[str] = "Does the treatment work overall?"

    times: Several[Annotated[Number, Field(ge=0)]] = Field(
        (),
        json_schema_extra=form(main=True),
        description="The times at which to give event-free rates; by default, round values.",
    )
    rmst_time: Number | None = Field(
        None,
        gt=0,
        description="Where restricted means end; by default the shortest of the arms' longest "
        "follow-up.",
    )
    subgroups: Several[Name] = Field(
        (),
        json_schema_extra=form(main=True, columns="covariates"),
        description="Columns for the forest plot.",
    )

    def _categorisable(self) -> tuple[str, ...]:
        return (*super()._categorisable(), *self.subgroups)

    def _prepare(self, data: "pd.DataFrame") -> "SurvivalSet":
        from threshold_nb.data.columns.dataset import Dataset
        from threshold_nb.data.outcomes.time_to_event import survival_set

        usual = (*self.covariates, *self.strata, *self.subgroups)
        more = {
            "baseline": self.baseline or usual,
            "categorical": (*self.categorical, *self.strata),
        }
        return survival_set(Dataset(data), self._request(several_arms=True, **more))

    def _fit(self, analysed: "SurvivalSet", job: "Job") -> "SurvivalSummaryResult":
        from threshold_nb.analyses.survival_summary.numbers import summarise
        from threshold_nb.analyses.survival_summary.result import SurvivalSummaryResult

        return SurvivalSummaryResult(self, analysed, summarise(self, analysed))

    if TYPE_CHECKING:

        def fit(self, data: pd.DataFrame, **how: Any) -> SurvivalSummaryResult: ...
