"""The keys of a first-hitting-time analysis."""

from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Self

from pydantic import Field, model_validator

from threshold_nb.analyses.standard.analysis import SurvivalAnalysis
from threshold_nb.analyses.standard.settings import ByColumn, Level, Name, Number, Several, form
from threshold_nb.errors import InputError
from threshold_nb.phrasing import quoted

if TYPE_CHECKING:
    import pandas as pd

    from threshold_nb.analyses.first_hitting_time.result import FirstHittingTimeResult
    from threshold_nb.data.survival_set import SurvivalSet
    from threshold_nb.engine.resampling import Job

_PART = form(main=True, columns="covariates") | {"empty": "Intercept only"}


class FirstHittingTime(SurvivalAnalysis):
    """Health starts at some level, and drifts at random. The event is when it first reaches zero.

    >>> import threshold_nb as tnb
    >>> analysis = tnb.FirstHittingTime(time="months", event="death", arm="arm", control="Placebo")
    >>> analysis.fit(tnb.demo_trial()).hazard_ratio([6, 24])["group"].tolist()
    ['Drug vs Placebo', 'Drug vs Placebo']
    """

    method: ClassVar[str] = "first-hitting-time"
    name: ClassVar[str] = "First-hitting-time model"
    question: ClassVar[str] = "Does the treatment's effect change, or reverse, over time?"

    initial: Several[Name] | None = Field(
        None,
        json_schema_extra=_PART,
        description="Columns that set health at entry; by default the arm and the covariates.",
    )
    drift: Several[Name] | None = Field(
        None,
        json_schema_extra=_PART,
        description="Columns that set its rate of change; by default the arm and the covariates.",
    )
    times: Several[Annotated[Number, Field(gt=0)]] = Field(
        (),
        json_schema_extra=form(main=True),
        description="The times of the hazard ratios and predictions; by default, round values.",
    )
    compare: Name | None = Field(
        None,
        json_schema_extra=form(columns="arm"),
        description="The categorical column whose levels are contrasted; by default the arm.",
    )
    scenario: ByColumn[Level] = Field(
        {},
        description="The other columns' values, as in { age = 60 }; by default the median "
        "or the reference.",
    )

    def _part(self, key: str) -> tuple[str, ...]:
        given: tuple[str, ...] | None = getattr(self, key)
        return (*filter(None, [self.arm]), *self.covariates) if given is None else given

    @property
    def _modelled(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys((*self._part("initial"), *self._part("drift"))))

    @property
    def _compared(self) -> str | None:
        return self.compare or (self.arm if self.arm in self._modelled else None)

    def _adjusted(self) -> tuple[str, ...]:
        return tuple(name for name in self._modelled if name != self.arm)

    def _other_roles(self) -> list[tuple[str, str]]:
        further = (name for name in self._adjusted() if name not in self.covariates)
        return [*super()._other_roles(), *(("initial or drift", name) for name in further)]

    @model_validator(mode="after")
    def _check_parts(self) -> Self:
        for key in ("initial", "drift"):
            if len(set(self._part(key))) < len(self._part(key)):
                raise InputError(f"{key} names a column twice. Keep one.")
        named = {
            "covariates": self.covariates,
            "compare": filter(None, [self.compare]),
            "scenario": self.scenario,
        }
        for key, names in named.items():
            for name in (each for each in names if each not in self._modelled):
                raise InputError(
                    f"{key} names {quoted(name)}, which is in neither initial nor "
                    "drift. Add it to one."
                )
        if self._compared in self.scenario:
            raise InputError(
                f"scenario fixes {quoted(self._compared)}, whose levels are compared. "
                "Remove it there."
            )
        return self

    def _prepare(self, data: "pd.DataFrame") -> "SurvivalSet":
        from threshold_nb.analyses.first_hitting_time.factors import check_fittable
        from threshold_nb.data.columns.dataset import Dataset
        from threshold_nb.data.outcomes.time_to_event import survival_set

        categorical = (*self.categorical, *filter(None, [self.compare]))
        analysed = survival_set(
            Dataset(data), self._request(several_arms=True, categorical=categorical)
        )
        check_fittable(self, analysed)
        return analysed

    def _fit(self, analysed: "SurvivalSet", job: "Job") -> "FirstHittingTimeResult":
        from threshold_nb.analyses.first_hitting_time.numbers import analyse
        from threshold_nb.analyses.first_hitting_time.result import FirstHittingTimeResult

        return FirstHittingTimeResult(self, analysed, analyse(self, analysed))

    if TYPE_CHECKING:

        def fit(self, data: pd.DataFrame, **how: Any) -> FirstHittingTimeResult: ...
