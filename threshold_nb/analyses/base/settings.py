"""The keys that every analysis has, and those that several share."""

from dataclasses import replace
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, StrictBool, StrictInt, model_validator

from threshold_nb.data.doubt_codes import Accept
from threshold_nb.data.doubts.doubt import Refusal, Remedy
from threshold_nb.data.keys import Where
from threshold_nb.endpoints.keys import FollowUpKeys, kind_of
from threshold_nb.errors import InputError
from threshold_nb.fields import ByColumn, Level, Name, Number, Settings, Several, form
from threshold_nb.phrasing import listed, quoted
from threshold_nb.wording import KEY, column_named, either, worded

if TYPE_CHECKING:
    from threshold_nb.data.columns.dataset import Dataset
    from threshold_nb.endpoints.endpoint import AnalysisSet, Endpoint

Resamples = Annotated[
    StrictInt,
    Field(
        default=1000,
        ge=0,
        le=1_000_000,
        title="Resamples",
        json_schema_extra=form("Uncertainty"),
        description="How many times to resample; 0 turns resampling off.",
    ),
]
Seed = Annotated[
    StrictInt,
    Field(
        default=1,
        ge=0,
        title="Random seed",
        json_schema_extra=form("Uncertainty"),
        description="A whole number that fixes the resampling.",
    ),
]
Arm = Annotated[
    Name,
    Field(
        title="Arm",
        json_schema_extra=form("Arms", main=True, columns="arm"),
        description="The treatment column.",
    ),
]
BeyondLimit = Annotated[
    Literal["limit", "half", "missing"] | None,
    Field(
        default=None,
        title="Beyond assay limits",
        json_schema_extra=form(
            "Subjects",
            choices={"limit": "The limit", "half": "Half a lower limit", "missing": "Left out"},
        ),
        description="What stands for a value such as <0.5 or >200.",
    ),
]
Transform = Literal["none", "log", "log1p", "log2", "log10", "percentile"]
DESIGN_KEYS = {  # those of `DesignSettings`, and what each declares
    "competing_value": "competing events",
    "landmark": "a landmark",
    "trial": "several trials",
}


class AnalysisSettings(Settings):
    """The keys that every analysis has, whatever its method."""

    method: ClassVar[str] = ""  # its name in a plan, and its template's
    name: ClassVar[str]  # for people
    question: ClassVar[str]  # that it answers

    title: str | None = Field(
        None,
        title="Title",
        json_schema_extra=form("Report"),
        description="The title of this analysis in a report.",
    )
    population: str | None = Field(
        None,
        title="Population",
        json_schema_extra=form("Subjects"),
        description="What this analysis's subjects are called; by default the study's population.",
    )
    template: str | None = Field(
        None,
        title="Template notebook",
        json_schema_extra=form("Report"),
        description="The path of a template notebook of your own.",
    )
    prespecified: StrictBool = Field(
        False,
        title="Planned in advance",
        json_schema_extra=form("Report"),
        description=worded(
            either("true", "Tick this")
            + " if the analysis was planned; otherwise it is labelled exploratory."
        ),
    )
    where: Where = Field(
        {},
        title="Filters",
        json_schema_extra=form("Subjects"),
        description=worded(
            "The rows to analyse"
            + either(', as in { PARAMCD = "OS", AGE = { min = 18 }, SITE = { not = "999" } }.', ".")
        ),
    )
    id: Name | None = Field(
        None,
        title="Subject identifier",
        json_schema_extra=form("Subjects", columns="id"),
        description=worded(
            f"The column that identifies a subject; by default the data's {KEY.id} or USUBJID."
        ),
    )
    accept: Accept = Field(
        (),
        title="Doubts accepted",
        json_schema_extra=form("Subjects"),
        description='The codes of doubts that you have checked, such as "missing-code:psa".',
    )
    confidence: Number = Field(
        0.95,
        ge=0.5,
        lt=1,
        title="Confidence level",
        json_schema_extra=form("Uncertainty"),
        description="The level of every interval, as a fraction such as 0.95.",
    )

    def __init__(self, /, **keys: Any) -> None:
        method = keys.pop("method", self.method)
        if method != self.method:
            raise InputError(
                f"These settings are for method {quoted(method)}, not {quoted(self.method)}. "
                "Use that method's class or template."
            )
        super().__init__(**keys)

    def to_dict(self) -> dict[str, Any]:
        """The keys of this analysis in a plan."""
        return {"method": self.method, **super().to_dict()}


class TrialSettings(AnalysisSettings):
    """The keys of an analysis with arms and covariates.

    Fields stand in the reverse order of a class's bases.
    """

    arm: Name | None = Field(
        None,
        title="Arm",
        json_schema_extra=form("Arms", main=True, columns="arm"),
        description="The treatment column.",
    )
    control: Level | None = Field(
        None,
        title="Control arm",
        json_schema_extra=form("Arms", main=True, levels_of="arm"),
        description="The arm that is the reference.",
    )
    treatment: Several[Level] = Field(
        (),
        title="Treatment arms",
        json_schema_extra=form("Arms", main=True, levels_of="arm"),
        description="The arm, or arms, compared with the control.",
    )
    randomized: StrictBool = Field(
        True,
        title="Randomized",
        json_schema_extra=form("Subjects"),
        description=worded(
            either("false", "Untick this") + " if the arms were not assigned at random."
        ),
    )
    covariates: Several[Name] = Field(
        (),
        title="Adjust for",
        json_schema_extra=form("Adjustment", columns="covariates"),
        description="Columns to adjust for.",
    )
    categorical: Several[Name] = Field(
        (),
        title="Numbers as categories",
        json_schema_extra=form("Adjustment", columns="strata"),
        description="Numeric columns to treat as categories.",
    )
    reference: ByColumn[Level] = Field(
        {},
        title="Reference level",
        json_schema_extra=form("Adjustment", per="covariates"),
        description=worded(
            "Reference levels"
            + either(", as in { stage = 3 }")
            + "; by default the first in order."
        ),
    )

    def __init__(self, /, **keys: Any) -> None:
        for key in sorted((DESIGN_KEYS.keys() & keys) - type(self).model_fields.keys()):
            if keys.pop(key) not in (None, (), []):
                raise Refusal(
                    f"This method ({self.name}) cannot allow for {DESIGN_KEYS[key]} ({key}). Use "
                    "the cut-point analysis, the marker screen or the survival summary, which can.",
                    [Remedy(f"It does not apply here: remove {key}", analysis={key: None})],
                )
        super().__init__(**keys)

    @model_validator(mode="after")
    def _check_columns(self) -> Self:
        if self.arm is None and (self.control is not None or self.treatment):
            raise InputError(
                f"{KEY.control} and {KEY.treatment} need {KEY.arm}. Name the treatment column as "
                f"{KEY.arm}."
            )
        for key, known in (
            ("categorical", self._categorisable()),
            ("reference", self._with_references()),
        ):
            stray = [name for name in getattr(self, key) if name not in known]
            if stray:
                raise InputError(
                    f"{KEY(key)} names {quoted(stray[0])}. Add it to {KEY.covariates} too."
                )
        roles = [(key, getattr(self, key)) for key in (*kind_of(self).columns, "arm")]
        roles += self._other_roles()
        for _, name in roles:
            uses = [role for role, other in roles if other == name]
            if name is not None and len(set(uses)) < len(uses):
                raise InputError(
                    f"Column {column_named(name)} is listed twice. Keep one use.", key=uses[-1]
                )
            if name is not None and len(uses) > 1 and set(uses) != {"biomarker", "covariates"}:
                raise InputError(
                    f"Column {column_named(name)} is named by {listed([*map(KEY, uses)])}. Keep "
                    "one use."
                )
        return self

    def _adjusted(self) -> tuple[str, ...]:
        """Every column that the model treats as a covariate, whichever key names it."""
        return self.covariates

    def _categorisable(self) -> tuple[str, ...]:
        return self._adjusted()

    def _with_references(self) -> tuple[str, ...]:
        return self._adjusted()

    def _of_the_design(self) -> dict[str, Any]:
        """What the `Request` must know of how this method follows a study's design."""
        return {}

    def _other_roles(self) -> list[tuple[str, str]]:
        """The key and the name of each column in use, but for the outcome's and the arm's."""
        return [("covariates", name) for name in self.covariates]


class SurvivalSettings(TrialSettings, FollowUpKeys):
    """The keys of an analysis whose endpoint is always a time to an event."""


class StrataSettings(TrialSettings):
    """The keys of an analysis that can have strata, and that describes its subjects."""

    strata: Several[Name] = Field(
        (),
        title="Stratify by",
        json_schema_extra=form("Adjustment", columns="strata"),
        description="Columns to stratify by.",
    )
    baseline: Several[Name] = Field(
        (),
        title="Baseline table",
        json_schema_extra=form("Tables", columns="covariates"),
        description="Columns that describe the subjects at entry.",
    )
    beyond_limit: BeyondLimit

    def _categorisable(self) -> tuple[str, ...]:
        return (*self._adjusted(), *self.baseline)

    def _other_roles(self) -> list[tuple[str, str]]:
        return [*super()._other_roles(), *(("strata", name) for name in self.strata)]


class StratifiedSettings(StrataSettings, SurvivalSettings):
    """The keys of an analysis that can have strata, and whose endpoint is a time to an event."""


class PooledSettings(StrataSettings):
    """The keys of an analysis that keeps trials apart, and weighs arms that were not randomized."""

    trial: Name | None = Field(
        None,
        title="Trial",
        json_schema_extra=form("Adjustment", columns="strata"),
        description="The column that says which trial a row is from; by default that of stacked "
        "files.",
    )

    def _other_roles(self) -> list[tuple[str, str]]:
        return [*super()._other_roles(), *([("trial", self.trial)] if self.trial else [])]

    def _of_the_design(self) -> dict[str, Any]:
        return {"follows_design": True}


class DesignSettings(PooledSettings, StratifiedSettings):
    """The keys that say how a study was run. A method that lacks them refuses them by name."""

    competing_value: Several[Level] = Field(
        (),
        title="Competing event is",
        json_schema_extra=form("Endpoint", main=True, levels_of="event"),
        description="The value, or values, that mean another event came first, after which the "
        "one of interest cannot happen.",
    )
    landmark: Number | None = Field(
        None,
        gt=0,
        title="Landmark, if measured after entry",
        json_schema_extra=form("Subjects", main=True),
        description="If the biomarker or the groups were not known at entry: the time by which "
        "they were. Only those still at risk then are analysed.",
    )

    @model_validator(mode="after")
    def _check_competing(self) -> Self:
        if self.competing_value and not self.event_value:
            raise InputError(
                f"{KEY.competing_value} goes with {KEY.event} and {KEY.event_value}. Give those "
                "too."
            )
        return self


def endpoint_set(settings: TrialSettings, data: "Dataset", **more: Any) -> "AnalysisSet[Any]":
    """The rows that these settings ask for. `more` adds to their `Request`, or overrides it."""
    from threshold_nb.analyses.base.weights import weighted
    from threshold_nb.data.subjects.request import Request

    keys = {key: value for key, value in settings if key in Request.__dataclass_fields__}
    keys["covariates"] = settings._adjusted()
    endpoint: type[Endpoint] = resolve_name(kind_of(settings).endpoint_for(settings))
    request = Request(**keys | settings._of_the_design() | more)
    analysed = endpoint.read(settings, data, request)
    subjects = weighted(analysed.subjects) if request.follows_design else analysed.subjects
    return replace(analysed, subjects=subjects, outcome=analysed.outcome.named_with(subjects))


def unlabelled(settings: AnalysisSettings) -> AnalysisSettings:
    """The settings without the keys that change no number, such as `title`."""
    return settings.replace(title=None, template=None, population=None)
