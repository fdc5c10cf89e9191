from pydantic import Field

from threshold_nb.analyses.base.fields import Name, form
from threshold_nb.analyses.base.settings import Arm, TrialSettings


class MeansSettings(TrialSettings):
    _endpoint_keys = ("outcome",)

    arm: Arm
    outcome: Name = Field(
        json_schema_extra=form(main=True, columns="outcome"), description="The measurement."
    )
