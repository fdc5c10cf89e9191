"""The keys of an analysis of time-varying effects."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from threshold_nb.analyses.base.settings import (
    BeyondLimit,
    Resamples,
    Seed,
    SurvivalSettings,
    Transform,
)
from threshold_nb.errors import InputError
from threshold_nb.fields import Name, Number, Several, form
from threshold_nb.wording import KEY

_Positive = Annotated[Number, Field(gt=0)]


class TimeVaryingSettings(SurvivalSettings):
    """The keys of `TimeVarying`, and the checks on them that need no data."""

    biomarker: Name | None = Field(
        None,
        title="Biomarker",
        json_schema_extra=form("Biomarker", main=True, columns="biomarker"),
        description="The biomarker's column: numbers, or categories.",
    )
    transform: Transform = Field(
        "none",
        title="Transformation",
        json_schema_extra=form("Biomarker", main=True),
        description="The scale on which the biomarker acts.",
    )
    beyond_limit: BeyondLimit
    link: Literal["cloglog", "logit", "neglog"] = Field(
        "cloglog",
        title="Test against",
        json_schema_extra=form(
            "Biomarker",
            main=True,
            choices={
                "cloglog": "Proportional hazards",
                "logit": "Proportional odds",
                "neglog": "Additive hazards",
            },
        ),
        description="The scale of survival. A constant effect is proportional hazards, "
        "proportional odds, or additive hazards.",
    )
    times: Several[_Positive] = Field(
        (),
        title="Times to tabulate",
        json_schema_extra=form("Tables"),
        description="The times at which to tabulate the coefficients; by default round ones.",
    )
    bandwidth: _Positive | None = Field(
        None,
        title="Bandwidth",
        json_schema_extra=form("Model"),
        description="Half the width of the window, in the transformed biomarker; by default it is "
        "chosen by bootstrap.",
    )
    trim: tuple[Number, Number] = Field(
        (0.025, 0.975),
        title="Quantiles fitted",
        json_schema_extra=form("Model"),
        description="The two quantiles of the biomarker between which the line is fitted.",
    )
    resamples: Resamples
    seed: Seed

    @model_validator(mode="after")
    def _check_terms(self) -> Self:
        if not (self.biomarker or self.arm or self.covariates):
            raise InputError(
                "There is no effect to follow. Give a biomarker, an arm or covariates."
            )
        if self.biomarker in self.covariates:
            raise InputError(f"The biomarker is in {KEY.covariates} too. Remove it from there.")
        if not 0 <= self.trim[0] < self.trim[1] <= 1:
            raise InputError(f"{KEY.trim} must rise from 0 to 1 at most, as in [0.025, 0.975].")
        if len(set(self.times)) < len(self.times):
            raise InputError(f"{KEY.times} has a value twice. Keep one.")
        return self

    def _adjusted(self) -> tuple[str, ...]:
        return (*filter(None, [self.biomarker]), *self.covariates)

    def _other_roles(self) -> list[tuple[str, str]]:
        biomarker = [("biomarker", self.biomarker)] if self.biomarker else []
        return [*super()._other_roles(), *biomarker]
