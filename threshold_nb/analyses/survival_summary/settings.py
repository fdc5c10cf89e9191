"""The keys of a survival summary."""

import re
from typing import Annotated, Self

from pydantic import Field, model_validator

from threshold_nb.analyses.base.settings import DesignSettings
from threshold_nb.analyses.shared.summary.settings import SummarySettings
from threshold_nb.errors import InputError
from threshold_nb.fields import Name, Number, Several, form
from threshold_nb.phrasing import quoted
from threshold_nb.wording import KEY, either, worded

_USUAL_TESTS = {
    "fh(0,1)": "Late: FH(0,1)",
    "fh(1,0)": "Early: FH(1,0)",
    "fh(1,1)": "Middle: FH(1,1)",
    "modest": "Modestly weighted",
    "max_combo": "MaxCombo",
}
_FLEMING_HARRINGTON = re.compile(r"fh\(([0-9](?:\.[0-9]+)?),([0-9](?:\.[0-9]+)?)\)")


class SurvivalSummarySettings(SummarySettings, DesignSettings):
    """The keys of `SurvivalSummary`, and the checks on them that need no data."""

    times: Several[Annotated[Number, Field(ge=0)]] = Field(
        (),
        title="Times to tabulate",
        json_schema_extra=form("Tables"),
        description="The times at which to give event-free rates; by default, round values.",
    )
    rmst_time: Number | None = Field(
        None,
        gt=0,
        title="Restricted mean up to",
        json_schema_extra=form("Tables"),
        description="Where restricted means end; by default the shortest of the arms' longest "
        "follow-up.",
    )
    weighted: Several[Name] = Field(
        (),
        title="Weighted tests",
        json_schema_extra=form("Tables", choices=_USUAL_TESTS),
        description=worded(
            "Weighted log-rank tests, chosen before the curves were seen"
            + either(': "fh(0,1)" or any other ρ and γ, "modest" and "max_combo".', ".")
        ),
    )
    periods: Several[Annotated[Number, Field(gt=0)]] = Field(
        (),
        title="Split follow-up at",
        json_schema_extra=form("Tables"),
        description="The times at which to split the hazard ratio, such as 3 and 6.",
    )

    @model_validator(mode="after")
    def _check_comparisons(self) -> Self:
        for key, values in (("weighted", weighted_tests(self)), ("periods", self.periods)):
            if values and self.arm is None:
                raise InputError(
                    f"{KEY(key)} compares arms. Name the treatment column as {KEY.arm}."
                )
            if len(set(values)) < len(getattr(self, key)):
                raise InputError(f"{KEY(key)} has a value twice. Keep one.")
        return self


def weighted_tests(settings: SurvivalSummarySettings) -> dict[str, tuple[float, ...]]:
    """The tests asked for, by their names in the results: each one's ρ and γ, if it has them."""
    tests: dict[str, tuple[float, ...]] = {}
    for given in settings.weighted:
        name = "".join(given.split()).casefold()
        match = _FLEMING_HARRINGTON.fullmatch(name)
        if match:
            rho, gamma = map(float, match.groups())
            tests[f"fh({rho:g},{gamma:g})"] = rho, gamma
        elif name in ("modest", "max_combo"):
            tests[name] = ()
        else:
            raise InputError(
                f'{KEY.weighted} has no test {quoted(given)}. Use "modest", "max_combo", or '
                '"fh(ρ,γ)" with two numbers from 0 to under 10, as in "fh(0,1)".'
            )
    return tests
