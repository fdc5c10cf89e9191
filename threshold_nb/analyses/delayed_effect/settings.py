"""The keys of a delayed-effect analysis."""

from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Self

from pydantic import Field, model_validator

from threshold_nb.analyses.standard.analysis import Arm, Resamples, Seed, SurvivalAnalysis
from threshold_nb.analyses.standard.settings import Number, form
from threshold_nb.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from threshold_nb.analyses.delayed_effect.result import DelayedEffectResult
    from threshold_nb.data.survival_set import SurvivalSet
    from threshold_nb.engine.resampling import Job

_Time = Annotated[Number, Field(ge=0)]


class DelayedEffect(SurvivalAnalysis):
    """The treatment does nothing until a lag, and then stretches the time that is left.

    >>> import threshold_nb as tnb
    >>> analysis = tnb.DelayedEffect(
    ...     time="months", event="death", arm="arm", control="Placebo", resamples=0
    ... )
    >>> analysis.fit(tnb.demo_trial()).estimates["term"][:2].tolist()
    ['treatment', 'lag']
    """

    method: ClassVar[str] = "delayed-effect"
    name: ClassVar[str] = "Delayed-effect model"
    question: ClassVar[str] = "When does the treatment start to work?"

    start: ClassVar[None] = None  # type: ignore[misc]  # not a key: all are followed from time 0
    arm: Arm
    lag: _Time | None = Field(
        None,
        json_schema_extra=form(main=True),
        description="A fixed lag, in the unit of time; by default it is searched for.",
    )
    lag_range: tuple[_Time, _Time] | None = Field(
        None,
        description="The shortest and longest lag to try; by default 0 and the upper quartile of "
        "the event times.",
    )
    lag_smoothing: _Time | None = Field(
        None,
        description="How gradually the effect starts, in the unit of time; by default the median "
        "time / 1000. 0 is at once.",
    )
    bandwidth: Annotated[Number, Field(ge=0.01, le=10)] | None = Field(
        None,
        description="A fixed bandwidth for the residuals, in log time; by default it is refitted "
        "in stages.",
    )
    resamples: Resamples
    seed: Seed

    @model_validator(mode="after")
    def _check_lag(self) -> Self:
        if self.lag_range and self.lag is not None:
            raise InputError("A fixed lag needs no lag_range. Keep one.")
        if self.lag_range and not self.lag_range[0] < self.lag_range[1]:
            raise InputError("lag_range must be [shortest, longest]. For one value use lag.")
        return self

    def _prepare(self, data: "pd.DataFrame") -> "SurvivalSet":
        from threshold_nb.analyses.delayed_effect.checks import check_fittable
        from threshold_nb.data.columns.dataset import Dataset
        from threshold_nb.data.outcomes.time_to_event import survival_set

        analysed = survival_set(Dataset(data), self._request())
        check_fittable(self, analysed)
        return analysed

    def _fit(self, analysed: "SurvivalSet", job: "Job") -> "DelayedEffectResult":
        from threshold_nb.analyses.delayed_effect.numbers import analyse
        from threshold_nb.analyses.delayed_effect.result import DelayedEffectResult

        return DelayedEffectResult(self, analysed, analyse(self, analysed, job))

    if TYPE_CHECKING:

        def fit(self, data: pd.DataFrame, **how: Any) -> DelayedEffectResult: ...
