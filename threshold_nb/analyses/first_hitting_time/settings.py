"""The keys of a first-hitting-time analysis."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from threshold_nb.analyses.base.settings import SurvivalSettings
from threshold_nb.errors import InputError
from threshold_nb.fields import ByColumn, Level, Name, Number, Several, form
from threshold_nb.phrasing import quoted
from threshold_nb.wording import KEY, either, worded

_PART = form("Model", columns="covariates", empty="Intercept only")


class FirstHittingTimeSettings(SurvivalSettings):
    """The keys of `FirstHittingTime`, and the checks on them that need no data."""

    initial: Several[Name] | None = Field(
        None,
        json_schema_extra=_PART,
        title="Initial health",
        description="Columns that set health at entry; by default the arm and the covariates.",
    )
    drift: Several[Name] | None = Field(
        None,
        json_schema_extra=_PART,
        title="Drift",
        description="Columns that set its rate of change; by default the arm and the covariates.",
    )
    times: Several[Annotated[Number, Field(gt=0)]] = Field(
        (),
        title="Times to tabulate",
        json_schema_extra=form("Tables"),
        description="The times of the hazard ratios and predictions; by default, round values.",
    )
    compare: Name | None = Field(
        None,
        title="Contrast levels of",
        json_schema_extra=form("Tables", columns="arm"),
        description="The categorical column whose levels are contrasted; by default the arm.",
    )
    scenario: ByColumn[Level] = Field(
        {},
        title="Predict at",
        json_schema_extra=form("Tables", per="covariates"),
        description=worded(
            "The other columns' values"
            + either(", as in { age = 60 }")
            + "; by default the median or the reference."
        ),
    )

    def _adjusted(self) -> tuple[str, ...]:
        return tuple(name for name in modelled(self) if name != self.arm)

    def _other_roles(self) -> list[tuple[str, str]]:
        further = (name for name in self._adjusted() if name not in self.covariates)
        return [
            *super()._other_roles(),
            *(
                ("initial" if name in part_columns(self, "initial") else "drift", name)
                for name in further
            ),
        ]

    @model_validator(mode="after")
    def _check_parts(self) -> Self:
        for key in ("initial", "drift"):
            if len(set(part_columns(self, key))) < len(part_columns(self, key)):
                raise InputError(f"{KEY(key)} names a column twice. Keep one.")
        named = {
            "covariates": self.covariates,
            "compare": filter(None, [self.compare]),
            "scenario": self.scenario,
        }
        for key, names in named.items():
            stray = [name for name in names if name not in modelled(self)]
            if stray:
                raise InputError(
                    f"{KEY(key)} names {quoted(stray[0])}, which is in neither {KEY.initial} nor "
                    f"{KEY.drift}. Add it to one."
                )
        if compared(self) in self.scenario:
            raise InputError(
                f"{KEY.scenario} fixes {quoted(compared(self))}, whose levels are compared. Remove "
                "it there."
            )
        return self


def part_columns(settings: FirstHittingTimeSettings, part: str) -> tuple[str, ...]:
    """The columns in "initial" or in "drift"."""
    given: tuple[str, ...] | None = getattr(settings, part)
    return (*filter(None, [settings.arm]), *settings.covariates) if given is None else given


def modelled(settings: FirstHittingTimeSettings) -> tuple[str, ...]:
    """The columns that are in either part."""
    return tuple(dict.fromkeys(part_columns(settings, "initial") + part_columns(settings, "drift")))


def compared(settings: FirstHittingTimeSettings) -> str | None:
    """The column whose levels the hazard ratios contrast."""
    return settings.compare or (settings.arm if settings.arm in modelled(settings) else None)
