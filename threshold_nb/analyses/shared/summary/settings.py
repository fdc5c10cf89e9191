"""The keys that every summary has."""

from pydantic import Field

from threshold_nb.analyses.base.settings import PooledSettings
from threshold_nb.fields import Name, Several, form


class SummarySettings(PooledSettings):
    subgroups: Several[Name] = Field(
        (),
        title="Subgroups",
        json_schema_extra=form("Biomarker", main=True, columns="covariates"),
        description="Columns for the forest plot.",
    )

    def _categorisable(self) -> tuple[str, ...]:
        return (*super()._categorisable(), *self.subgroups)
