"""The keys of a cut-point analysis."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, StrictInt, model_validator

from threshold_nb.analyses.base.settings import DesignSettings, Resamples, Seed
from threshold_nb.analyses.shared.discovery import LockableSettings
from threshold_nb.analyses.shared.settings import Range, SearchQuantiles, check_search
from threshold_nb.data.doubts.doubt import Refusal, Remedy
from threshold_nb.endpoints.keys import MeasurementKeys, ResponseKeys
from threshold_nb.errors import Incomplete, InputError
from threshold_nb.fields import ByColumn, Level, Name, Number, Settings, Several, form
from threshold_nb.phrasing import quoted
from threshold_nb.wording import KEY, either, worded

_MOST_CUTS = 10
_TARGETS = ("sensitivity", "specificity")
_SELECTIONS = {
    "The test's best cut": "test",
    "Youden's index": "youden",
    **{
        f"{measure.capitalize()} of {least:.0%}": {measure: least}
        for measure in _TARGETS
        for least in (0.8, 0.9, 0.95)
    },
}
_NOT_NEEDED = {
    "transform": "only the order of the biomarker's values matters",
    "shape": "it always looks for a step",
}


class CutSettings(DesignSettings, ResponseKeys, MeasurementKeys):
    """The keys of a cut-point analysis but for the biomarker. A screen of many has these too.

    It takes any one kind of endpoint, so no kind's column is required.
    """

    time: Name | None = Field(  # type: ignore[assignment]
        None,
        title="Time",
        json_schema_extra=form("Endpoint", main=True, columns="time"),
        description="The column of follow-up times, if the endpoint is a time to an event.",
    )
    response: Name | None = Field(  # type: ignore[assignment]
        None,
        title="Response",
        json_schema_extra=form("Endpoint", main=True, columns="response"),
        description=worded(
            f"In place of {KEY.time}, a response column: 0/1, true/false or yes/no, unless "
            f"{KEY.response_value} is given."
        ),
    )
    outcome: Name | None = Field(  # type: ignore[assignment]
        None,
        title="Measurement",
        json_schema_extra=form("Endpoint", main=True, columns="outcome"),
        description=worded(f"In place of {KEY.time}, a column of measurements."),
    )
    threshold: Number | None = Field(
        None,
        title="Fixed cut",
        json_schema_extra=form("Search"),
        description="A fixed cut in the biomarker's own units, in place of a search.",
    )
    compare: Literal[">", ">="] = Field(
        ">",
        title="Upper group",
        json_schema_extra=form(
            "Search", choices={">": "Above the cut", ">=": "At or above the cut"}
        ),
        description='Which values are in the upper group: those ">" a cut, or ">=" it.',
    )
    cuts: Several[Number] = Field(
        (),
        title="Named cuts",
        json_schema_extra=form("Tables"),
        description="Named cuts to tabulate, in the biomarker's own units.",
    )
    cut_percentiles: Several[Annotated[Number, Field(gt=0, lt=100)]] = Field(
        (),
        title="Named percentiles",
        json_schema_extra=form("Tables"),
        description="Named cuts as percentiles, such as 25, 50 and 75, which are used if no cut is "
        "named.",
    )
    search_range: Range | None = Field(
        None,
        title="Range of cuts",
        json_schema_extra=form("Search"),
        description="The lowest and highest cut to try, in the biomarker's own units.",
    )
    search_quantiles: SearchQuantiles
    horizon: Number | None = Field(
        None,
        gt=0,
        title="Time for rates",
        json_schema_extra=form("Tables"),
        description="The time for rates and restricted means; by default a round one that every "
        "group reaches.",
    )
    resamples: Resamples
    seed: Seed

    def __init__(self, /, **keys: Any) -> None:
        for key, reason in _NOT_NEEDED.items():
            if key in keys:
                raise InputError(f"A cut-point analysis has no {key}: {reason}. Remove it.")
        super().__init__(**keys)

    @model_validator(mode="after")
    def _check_cuts(self) -> Self:
        check_search(
            {getattr(self, "biomarker", ""): (self.threshold, self.search_range)},
            self.search_quantiles,
        )
        if len(self.cuts) + len(self.cut_percentiles) > _MOST_CUTS:
            raise InputError(
                f"{KEY.cuts} and {KEY.cut_percentiles} take at most {_MOST_CUTS} values in all."
            )
        if self.cut_percentiles and max(self.cut_percentiles) < 1:
            raise InputError(
                f"{KEY.cut_percentiles} are out of 100. Write the median as 50, not 0.5."
            )
        return self

    def _of_the_design(self) -> dict[str, Any]:
        """The treatment may have moved a marker that came later, so it cannot say whom to treat."""
        return super()._of_the_design() | {"arms_apart": self.landmark is not None}


WITHOUT_THE_SCREEN = Remedy("Go on without the screen", analysis={"from_screen": None})


class Screened(Settings):
    """The screen from which a biomarker was picked."""

    biomarker: Name
    markers: StrictInt  # how many it searched
    p_family: Number | None = None  # this one's family-wise p-value; None with too few resamples
    digest: str | None = None  # of the biomarker, the arm and the outcome that it tested


class CutPointSettings(LockableSettings, CutSettings):
    """The keys of a cut-point analysis of one biomarker."""

    biomarker: Name = Field(
        title="Biomarker",
        json_schema_extra=form("Biomarker", main=True, columns="biomarker"),
        description="The biomarker's column.",
    )
    order: Several[Level | tuple[Level, ...]] = Field(
        (),
        title="Order of grades",
        json_schema_extra=form("Biomarker", main=True, levels_of="biomarker"),
        description=worded(
            "The biomarker's grades, from the lowest to the highest"
            + either(', as in ["0", "1+", "2+"]. Several in a list of their own are one.', ".")
        ),
    )
    threshold: Number | Name | None = Field(  # type: ignore[assignment]
        None,
        title="Fixed cut",
        json_schema_extra=form("Search"),
        description="A fixed cut, in place of a search: a number in the biomarker's own units, or "
        "one of its grades.",
    )
    select: Literal["test", "youden"] | ByColumn[Number] = Field(
        "test",
        title="Pick the cut by",
        json_schema_extra=form("Search", options=_SELECTIONS),
        description=worded(
            "For a response with no arm, what picks the cut"
            + either(': "test", "youden", { sensitivity = 0.9 } or { specificity = 0.9 }.', ".")
        ),
    )
    direction: Literal["above", "below"] | None = Field(
        None,
        title="Expected to gain",
        json_schema_extra=form(
            "Biomarker", main=True, choices={"above": "High values", "below": "Low values"}
        ),
        description='The side that was expected beforehand to gain: "above" or "below". Without '
        "it, there are zones only if the test of interaction finds a side.",
    )
    margin: Number | None = Field(
        None,
        title="Least gain worth having",
        json_schema_extra=form("Biomarker", main=True),
        description="In the endpoint's own units, such as months; for a response, a proportion "
        "such as 0.1.",
    )
    test: Literal["score", "wald"] = Field(
        "score",
        title="Test of a fixed cut",
        json_schema_extra=form(
            "Search",
            follows="threshold",
            choices={"score": "Cut-point score test", "wald": "Conventional Wald test"},
        ),
        description="Which test decides at a fixed cut. Both are reported.",
    )
    from_screen: Screened | None = Field(
        None,
        title="Picked from a screen",
        json_schema_extra=form("Search"),
        description="The screen from which the biomarker was picked, as that screen writes it.",
    )

    @model_validator(mode="after")
    def _check_screen(self) -> Self:
        if self.from_screen and self.from_screen.biomarker != self.biomarker:
            screened = quoted(self.from_screen.biomarker)
            other = quoted(self.biomarker)
            message = either(
                f"from_screen is of {screened}, and not of {other}. Open that one from the screen, "
                "or remove from_screen.",
                f"This analysis allows for a screen that picked {screened}, and that screen's "
                f"result for {other} is not here. Fit the screen again, and choose it then.",
            )
            raise Refusal(message, [WITHOUT_THE_SCREEN])
        return self

    @model_validator(mode="after")
    def _check_test(self) -> Self:
        if self.test == "wald" and (self.threshold is None or self.from_screen):
            raise InputError(
                "The Wald test allows for no search and no screen, so it needs a cut that was "
                f"fixed beforehand. Give {KEY.threshold}, or remove {KEY.test}."
            )
        return self

    @model_validator(mode="after")
    def _check_margin(self) -> Self:
        if self.margin is not None and not self.margin > 0:
            raise InputError(
                f"{KEY.margin} = {self.margin:g} is no gain. It is the least gain worth having, "
                "and a gain is positive whichever way is good for the subject. Give a number "
                "above 0."
            )
        return self

    @model_validator(mode="after")
    def _check_selection(self) -> Self:
        if self.select == "test":
            return self
        is_a_target = isinstance(self.select, dict) and len(self.select) == 1
        if self.select != "youden" and not (is_a_target and self.target and 0 < self.target[1] < 1):
            raise InputError(
                f"{KEY.select} takes one sensitivity or specificity, between 0 and 1"
                + either(", as in { sensitivity = 0.9 }.", ".")
            )
        if self.threshold is not None:
            raise InputError(f"{KEY.select} picks a cut, and {KEY.threshold} fixes one. Keep one.")
        return self

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.order and (len(self.order) < 2 or () in self.order):
            raise Incomplete(
                f"{KEY.order} needs at least two grades, from the lowest to the highest."
            )
        return self

    @property
    def target(self) -> tuple[int, float] | None:
        """If `select` sets one: 0 for the sensitivity or 1 for the specificity, and its least."""
        given = self.select if isinstance(self.select, dict) else {}
        return next(((k, given[name]) for k, name in enumerate(_TARGETS) if name in given), None)

    def _categorisable(self) -> tuple[str, ...]:
        return (*super()._categorisable(), self.biomarker)

    def _with_references(self) -> tuple[str, ...]:
        return (*super()._with_references(), self.biomarker)

    def _other_roles(self) -> list[tuple[str, str]]:
        return [*super()._other_roles(), ("biomarker", self.biomarker)]
