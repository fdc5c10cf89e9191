"""The keys of a binary threshold analysis."""

from typing import Annotated, Literal, Self

from pydantic import Field, StrictBool, model_validator

from threshold_nb.analyses.base.settings import (
    Arm,
    BeyondLimit,
    Resamples,
    Seed,
    Transform,
    TrialSettings,
)
from threshold_nb.analyses.shared.discovery import LockableSettings
from threshold_nb.analyses.shared.settings import Range, SearchQuantiles, check_search
from threshold_nb.endpoints.keys import ResponseKeys
from threshold_nb.errors import Incomplete, InputError
from threshold_nb.fields import Name, Number, Several, form
from threshold_nb.wording import KEY, either, worded

_MOST_CUTS = 20


class BinaryThresholdSettings(LockableSettings, TrialSettings, ResponseKeys):
    """The keys of `BinaryThreshold`, and the checks on them that need no data."""

    arm: Arm
    biomarker: Name | None = Field(
        None,
        title="Biomarker",
        json_schema_extra=form("Biomarker", main=True, columns="biomarker"),
        description="The biomarker's column.",
    )
    transform: Transform = Field(
        "none",
        title="Transformation",
        json_schema_extra=form("Biomarker", main=True),
        description="The scale on which the biomarker acts, and on which its error is normal.",
    )
    direction: Literal["above", "below"] = Field(
        "above",
        title="Side with the effect",
        json_schema_extra=form("Biomarker", main=True),
        description="The side of the threshold on which the treatment acts.",
    )
    error_sd: Annotated[Number, Field(ge=0)] | None = Field(
        None,
        title="Assay error (SD)",
        json_schema_extra=form("Biomarker", main=True),
        description="The standard deviation of the assay's error, on the transformed scale.",
    )
    readings: Several[Name] = Field(
        (),
        title="Repeat readings",
        json_schema_extra=form("Model", columns="biomarker"),
        description=worded(
            f"In place of {KEY.biomarker} and {KEY.error_sd}, two or more columns of repeat "
            "readings."
        ),
    )
    beyond_limit: BeyondLimit
    cutpoints: Several[Number] = Field(
        (),
        title="Cuts tested jointly",
        json_schema_extra=form("Search"),
        description="The cuts to test jointly, in the biomarker's own units; by default its "
        "quintiles.",
    )
    overall: StrictBool = Field(
        True,
        title="Also test with no cut",
        json_schema_extra=form("Search"),
        description=worded(
            either("true", "Tick this") + " if the joint tests also include the model with no cut."
        ),
    )
    threshold: Number | None = Field(
        None,
        title="Fixed cut",
        json_schema_extra=form("Search"),
        description="A fixed threshold in the biomarker's own units, in place of a search.",
    )
    search_range: Range | None = Field(
        None,
        title="Range of cuts",
        json_schema_extra=form("Search"),
        description="The lowest and highest threshold to try, in the biomarker's own units.",
    )
    search_quantiles: SearchQuantiles
    link: Literal["logit", "probit"] = Field(
        "logit",
        title="Link",
        json_schema_extra=form("Model"),
        description="The scale of the model.",
    )
    working_density: Literal["uniform", "normal", "exponential"] = Field(
        "uniform",
        title="Working density",
        json_schema_extra=form("Model"),
        description="A guess at the true biomarker's distribution; a wrong one does little harm.",
    )
    randomized: StrictBool = Field(
        True,
        title="Randomized",
        json_schema_extra=form("Subjects"),
        description=worded(
            either("false", "Untick this")
            + " if the arms were not assigned at random, which rules out permutation."
        ),
    )
    resamples: Resamples
    seed: Seed

    @model_validator(mode="after")
    def _check_biomarker(self) -> Self:
        if (self.biomarker is None) == (not self.readings):
            raise (InputError if self.readings else Incomplete)(
                f"Give one of {KEY.biomarker} (a column) and {KEY.readings} (two or more columns "
                "of repeats)."
            )
        if len(self.readings) == 1:
            raise InputError(
                f"{KEY.readings} needs two or more columns. For one, use {KEY.biomarker}."
            )
        if self.readings and self.error_sd is not None:
            raise InputError(
                f"{KEY.readings} gives the error's size, and so does {KEY.error_sd}. Keep one."
            )
        if self.transform == "percentile" and (self.readings or self.error_sd):
            raise InputError(
                f'An error cannot be normal on the scale of {KEY.transform} = "percentile". Choose '
                "another transform."
            )
        if len(set(self.cutpoints)) < len(self.cutpoints):
            raise InputError(f"{KEY.cutpoints} has a value twice. Keep one.")
        if len(self.cutpoints) > _MOST_CUTS:
            raise InputError(
                f"{KEY.cutpoints} takes at most {_MOST_CUTS} values. Four or five do best."
            )
        search = {marker_columns(self)[0]: (self.threshold, self.search_range)}
        check_search(search, self.search_quantiles)
        return self

    def _other_roles(self) -> list[tuple[str, str]]:
        key = "readings" if self.readings else "biomarker"
        return [*super()._other_roles(), *((key, name) for name in marker_columns(self))]


def marker_columns(settings: BinaryThresholdSettings) -> tuple[str, ...]:
    """The columns that hold the biomarker: its repeat readings, or else its one column."""
    return settings.readings or (settings.biomarker or "",)
