"""The keys that every summary has."""

from pydantic import Field

from threshold_nb.analyses.base.settings import PooledSettings
from threshold_nb.fields import Name, Several, form


class SummarySettings(PooledSettings):
    """The keys that the summaries of a time and of a response share."""

    subgroups: Several[Name] = Field(
        (),
        title="Subgroups",
        json_schema_extra=form("Biomarker", main=True, columns="covariates"),
        description="Columns for the forest plot.",
    )

    def _categorisable(self) -> tuple[str, ...]:
        return (*super()._categorisable(), *self.subgroups)
