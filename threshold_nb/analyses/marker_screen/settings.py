"""The keys of a screen of many biomarkers."""

from collections import Counter
from typing import Any, Self

from pydantic import Field, StrictInt, model_validator

from threshold_nb.analyses.cut_point.settings import CutSettings
from threshold_nb.errors import Incomplete, InputError
from threshold_nb.fields import Level, Name, Several, form
from threshold_nb.phrasing import quoted
from threshold_nb.wording import KEY

FOR_ONE_MARKER = ("cuts", "cut_percentiles", "horizon", "baseline")  # a screen only passes them on


class MarkerScreenSettings(CutSettings):
    """The keys of a cut-point analysis, with a pattern or a list in place of one biomarker."""

    like: Name | None = Field(
        None,
        title="Columns like",
        json_schema_extra=form("Biomarker", main=True),
        description='A pattern for their names, such as "ENSG*", in which * is any text.',
    )
    biomarkers: Several[Name] = Field(
        (),
        title="Or these columns",
        json_schema_extra=form("Biomarker", main=True, columns="biomarker"),
        description="In place of a pattern, the biomarkers' columns.",
    )
    without: Several[Name] = Field(
        (),
        title="But not these",
        json_schema_extra=form("Biomarker", columns="covariates"),
        description="Columns that match the pattern but are no biomarkers: names, or patterns.",
    )
    order: Several[Level | tuple[Level, ...]] = Field(
        (),
        title="Order of grades",
        json_schema_extra=form("Search"),
        description="Grades from the lowest to the highest, for every column that holds them.",
    )
    grid: StrictInt = Field(
        25,
        ge=2,
        le=1000,
        title="Most cuts in each",
        json_schema_extra=form("Search"),
        description="The most cuts to try in one biomarker. They lie at evenly spaced quantiles.",
    )

    def __init__(self, /, **keys: Any) -> None:
        if "biomarker" in keys:
            raise InputError(
                'A screen has no key biomarker. Give a list as biomarkers, or like = "ENSG*".'
            )
        super().__init__(**keys)

    @model_validator(mode="after")
    def _check_markers(self) -> Self:
        if (self.like is None) == (not self.biomarkers):
            raise (InputError if self.like else Incomplete)(
                f'Give one of {KEY.like} (a pattern, such as "ENSG*") and {KEY.biomarkers} (a list '
                "of columns)."
            )
        if self.without and not self.like:
            raise InputError(
                f"{KEY.without} goes with {KEY.like}. Take those columns out of {KEY.biomarkers}."
            )
        for name, times in Counter(self.biomarkers).most_common(1):
            if times > 1:
                raise InputError(f"{KEY.biomarkers} lists {quoted(name)} twice. Keep one.")
        return self
