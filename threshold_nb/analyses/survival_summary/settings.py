"""The keys of a survival summary."""

from typing import Annotated

from pydantic import Field

from threshold_nb.analyses.base.fields import Name, Number, Several, form
from threshold_nb.analyses.base.settings import StratifiedSettings


class SurvivalSummarySettings(StratifiedSettings):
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
