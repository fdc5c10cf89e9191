"""The keys that declare an endpoint. This loads no pandas, so that making settings stays quick."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, model_validator

from threshold_nb.errors import Incomplete, InputError
from threshold_nb.fields import Level, Name, Settings, Several, form
from threshold_nb.phrasing import listed, quoted
from threshold_nb.wording import KEY, either, worded

_BENEFITS = {"good": 1, "higher": 1, "bad": -1, "lower": -1}

EventIs = Annotated[
    Literal["bad", "good"] | None,
    Field(
        default=None,
        title="For the subject it is",
        json_schema_extra=form(
            "Endpoint",
            main=True,
            choices={"bad": "Bad, as death or toxicity is", "good": "Good, as recovery is"},
        ),
        description=worded(
            "What the event, or the response, is for the subject"
            + either(': "bad" or "good".', ".")
        ),
    ),
]


@dataclass(frozen=True)
class EndpointKind:
    """The keys of one kind of endpoint, and the class that reads it from the data."""

    endpoint: str  # as "module:Class", which is imported only when there are data to read
    columns: tuple[str, ...]  # the keys that name its columns
    others: tuple[str, ...]  # the rest of its keys
    goes_with: str = ""  # what else it cannot do without, for a message
    variants: Mapping[str, str] = field(default_factory=dict)  # another class, if a key is given

    def endpoint_for(self, settings: Settings) -> str:
        """The "module:Class" that reads these settings' data: a variant's, if its key is given."""
        chosen = (name for key, name in self.variants.items() if getattr(settings, key, None))
        return next(chosen, self.endpoint)

    @property
    def lead(self) -> str:
        """The key by which a plan chooses this kind."""
        return self.columns[0]

    @property
    def keys(self) -> tuple[str, ...]:
        """All its keys, with those that name columns first."""
        return (*self.columns, *self.others)


class EndpointKeys(Settings):
    """Settings take each kind of endpoint whose keys they inherit."""

    _kind: ClassVar[EndpointKind]

    @model_validator(mode="after")
    def _check_one_endpoint(self) -> Self:
        chosen = kind_of(self)
        for kind in kinds_of(type(self)):
            for key in kind.keys:
                is_given = getattr(self, key, None) not in (None, ())
                if is_given and key not in (*chosen.keys, "unit"):
                    leads = [owner.lead for owner in kinds_of(type(self)) if key in owner.keys]
                    raise InputError(
                        f"{KEY(key)} goes with {listed([*map(KEY, leads)], joint='or')}, but the "
                        f"endpoint is {KEY(chosen.lead)} = {quoted(getattr(self, chosen.lead))}. "
                        "Keep the keys of one endpoint."
                    )
        return self


class FollowUpKeys(EndpointKeys):
    """The keys of a time to an event."""

    _kind = EndpointKind(
        "threshold_nb.endpoints.time_to_event.endpoint:TimeToEvent",
        columns=("time", "start", "event", "censor"),
        others=(
            "event_value",
            "censored_value",
            "competing_value",
            "landmark",
            "event_is",
            "horizon",
            "unit",
            "margin",
        ),
        goes_with="event or censor",
        variants={
            "competing_value": "threshold_nb.endpoints.time_to_event.competing:CompetingEvents"
        },
    )

    time: Name = Field(
        title="Time",
        json_schema_extra=form("Endpoint", main=True, columns="time"),
        description="The column of follow-up times.",
    )
    unit: str | None = Field(
        None,
        title="Unit of time",
        json_schema_extra=form("Endpoint", main=True),
        description='The unit of time, for labels, such as "months".',
    )
    event: Name | None = Field(
        None,
        title="Event",
        json_schema_extra=form("Endpoint", main=True, columns="event"),
        description=worded(
            f"The event column: 0/1, true/false or yes/no, unless {KEY.event_value} is given."
        ),
    )
    event_value: Several[Level] = Field(
        (),
        title="Event is",
        json_schema_extra=form("Endpoint", main=True, levels_of="event"),
        description="The value, or values, that mean an event.",
    )
    censored_value: Several[Level] = Field(
        (),
        title="Censored is",
        json_schema_extra=form("Endpoint", main=True, levels_of="event"),
        description=worded(
            f"The value, or values, that mean censored; needed if {KEY.event} has over two."
        ),
    )
    censor: Name | None = Field(
        None,
        title="Censoring flag",
        json_schema_extra=form("Endpoint", main=True, columns="censor"),
        description=worded(
            f"In place of {KEY.event}, the ADaM column: 0 is an event, 1 or more censored."
        ),
    )
    event_is: EventIs
    start: Name | None = Field(
        None,
        title="Entry time",
        json_schema_extra=form("Subjects", columns="time"),
        description="The column of entry times, for (start, stop] rows or delayed entry.",
    )
    ties: Literal["efron", "breslow"] = Field(
        "efron",
        title="Tied times",
        json_schema_extra=form("Model"),
        description="The rule for tied event times.",
    )
    km_interval: Literal["log-log", "log", "plain"] = Field(
        "log-log",
        title="Kaplan-Meier limits",
        json_schema_extra=form("Uncertainty"),
        description="The scale of the Kaplan-Meier limits.",
    )

    @model_validator(mode="after")
    def _check_status(self) -> Self:
        if self.time and (self.event is None) == (self.censor is None):
            raise (InputError if self.event else Incomplete)(
                f"Give one of {KEY.event} (a column in which 1 is the event) and {KEY.censor} (one "
                "in which 0 is)."
            )
        if self.event_value and self.event is None:
            raise InputError(
                f"{KEY.event_value} goes with {KEY.event}, not with {KEY.censor}. Remove one of "
                "them."
            )
        if self.censored_value and not self.event_value:
            raise InputError(
                f"{KEY.censored_value} goes with {KEY.event} and {KEY.event_value}. Give those too."
            )
        return self


class ResponseKeys(EndpointKeys):
    """The keys of an outcome that is a yes or a no."""

    _kind = EndpointKind(
        "threshold_nb.endpoints.response:Response",
        columns=("response",),
        others=("response_value", "missing_response", "event_is", "margin"),
    )

    response: Name = Field(
        title="Response",
        json_schema_extra=form("Endpoint", main=True, columns="response"),
        description=worded(
            f"The response column: 0/1, true/false or yes/no, unless {KEY.response_value} is given."
        ),
    )
    response_value: Several[Level] = Field(
        (),
        title="Response is",
        json_schema_extra=form("Endpoint", main=True, levels_of="response"),
        description="The value, or values, that mean a response.",
    )
    missing_response: Literal["no", "exclude"] | None = Field(
        None,
        title="A blank response is",
        json_schema_extra=form(
            "Endpoint", main=True, choices={"no": "No response", "exclude": "Left out"}
        ),
        description=worded(
            "What a blank response means"
            + either(': "no" response, or "exclude" the subject.', ".")
        ),
    )
    event_is: EventIs


class MeasurementKeys(EndpointKeys):
    """The keys of an outcome that is a number."""

    _kind = EndpointKind(
        "threshold_nb.endpoints.measurement:Measurement",
        columns=("outcome",),
        others=("better", "margin"),
        goes_with="better",
    )

    outcome: Name = Field(
        title="Measurement",
        json_schema_extra=form("Endpoint", main=True, columns="outcome"),
        description="The column of measurements.",
    )
    better: Literal["higher", "lower"] | None = Field(
        None,
        title="Better is",
        json_schema_extra=form("Endpoint", main=True, follows="outcome"),
        description='Which measurements are better for the subject: "higher" or "lower".',
    )

    @model_validator(mode="after")
    def _check_direction(self) -> Self:
        if self.outcome and not self.better:
            raise Incomplete(
                f"Say which values of {quoted(self.outcome)} are better for the subject"
                + either(': better = "higher" or better = "lower".', "."),
                key="better",
            )
        return self


def kinds_of(settings: type[Settings]) -> list[EndpointKind]:
    """The kinds of endpoint that a method takes, in the order of its bases."""
    return [vars(base)["_kind"] for base in settings.__mro__ if "_kind" in vars(base)]


def kind_of(settings: Settings) -> EndpointKind:
    """The one kind that these settings name. None is ever taken for granted."""
    kinds = kinds_of(type(settings))
    named = [kind for kind in kinds if getattr(settings, kind.lead)]
    if not named:
        choices = [
            KEY(k.lead) + (either(f" (with {k.goes_with})") if k.goes_with else "") for k in kinds
        ]
        raise Incomplete(f"Give one of {listed(choices)}.")
    if len(named) > 1:
        both = listed(
            [f"{KEY(kind.lead)} = {quoted(getattr(settings, kind.lead))}" for kind in named]
        )
        raise InputError(
            f"{both} are different endpoints, and an analysis has one. Keep one, and give "
            "each other its own analysis."
        )
    return named[0]


def benefit_in(keys: Mapping[str, Any]) -> int:
    """The sign of a coefficient that is good for the subject; 0 if the keys do not say."""
    return _BENEFITS.get(str(keys.get("event_is") or keys.get("better")), 0)
