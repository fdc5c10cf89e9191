"""The keys of a delayed-effect analysis."""

from typing import Annotated, ClassVar, Self

from pydantic import Field, model_validator

from threshold_nb.analyses.base.settings import Arm, Resamples, Seed, SurvivalSettings
from threshold_nb.errors import InputError
from threshold_nb.fields import Number, form
from threshold_nb.wording import KEY

_Time = Annotated[Number, Field(ge=0)]


class DelayedEffectSettings(SurvivalSettings):
    """The keys of `DelayedEffect`, and the checks on them that need no data."""

    start: ClassVar[None] = None  # type: ignore[misc]  # not a key: all are followed from time 0
    arm: Arm
    lag: _Time | None = Field(
        None,
        title="Fixed lag",
        json_schema_extra=form("Search"),
        description="A fixed lag, in the unit of time; by default it is searched for.",
    )
    lag_range: tuple[_Time, _Time] | None = Field(
        None,
        title="Range of lags",
        json_schema_extra=form("Search"),
        description="The shortest and longest lag to try; by default 0 and the upper quartile of "
        "the event times.",
    )
    lag_smoothing: _Time | None = Field(
        None,
        title="Onset smoothing",
        json_schema_extra=form("Model"),
        description="How gradually the effect starts, in the unit of time; by default the median "
        "time / 1000. 0 is at once.",
    )
    bandwidth: Annotated[Number, Field(ge=0.01, le=10)] | None = Field(
        None,
        title="Bandwidth",
        json_schema_extra=form("Model"),
        description="A fixed bandwidth for the residuals, in log time; by default it is refitted "
        "in stages.",
    )
    resamples: Resamples
    seed: Seed

    @model_validator(mode="after")
    def _check_lag(self) -> Self:
        if self.lag_range and self.lag is not None:
            raise InputError(f"A fixed lag needs no {KEY.lag_range}. Keep one.")
        if self.lag_range and not self.lag_range[0] < self.lag_range[1]:
            raise InputError(
                f"{KEY.lag_range} must be [shortest, longest]. For one value use {KEY.lag}."
            )
        return self
