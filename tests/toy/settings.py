from pydantic import Field

from threshold_nb.analyses.base.settings import Arm, TrialSettings
from threshold_nb.fields import Name, form


class MeansSettings(TrialSettings):
    _endpoint_keys = ("outcome",)

    arm: Arm
    outcome: Name = Field(
        json_schema_extra=form(main=True, columns="outcome"), description="The measurement."
    )
