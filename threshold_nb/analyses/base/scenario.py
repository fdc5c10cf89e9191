"""A known truth from which trials are simulated. Each method has its own, in `simulate.py`."""

from abc import abstractmethod
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from math import exp
from typing import Any, ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from threshold_nb.displays import formats
from threshold_nb.engine.arrays import Flags, Floats
from threshold_nb.errors import InputError
from threshold_nb.fields import Number, Settings
from threshold_nb.wording import KEY


@dataclass(frozen=True)
class Truth:
    """The true value of a term."""

    label: str
    value: float
    column: str = ""  # if it is a point of change: the simulated column along which it is sought


@dataclass(frozen=True)
class PowerDesign:
    """What a power study needs to know of a scenario."""

    keys: dict[str, Any]  # of the analysis that suits it
    null: dict[str, Any]  # the changes that take its effect away
    tests: dict[str, str]  # their labels, by name; the first is the headline
    truths: dict[str, Truth]  # by term
    rescaling: tuple[str, ...] = ()  # keys that change what the terms mean
    effect: str = ""  # in a sentence, as ratios: a logarithm is easily mistaken for one
    zones: tuple[str, ...] = ()  # those of which the share of the subjects is reported

    @property
    def tallied(self) -> str | None:
        """The column of events or responses, whose sum is reported. A measurement has none."""
        return self.keys.get("event") or self.keys.get("response")


class Scenario(Settings):
    """The keys of a simulated trial. A method adds its own, and says what they give."""

    allocation: Number = Field(
        0.5, gt=0, lt=1, title="Share treated", description="The share of subjects who are treated."
    )
    marker_mean: Number = Field(
        0.0, title="Biomarker mean", description="The mean of a normal biomarker."
    )
    marker_sd: Number = Field(
        1.0, gt=0, title="Biomarker SD", description="Its standard deviation."
    )
    marker_range: tuple[Number, Number] | None = Field(
        None,
        title="Uniform range",
        description="The lowest and highest value of a uniform biomarker, in place of a normal "
        "one.",
    )

    @model_validator(mode="after")
    def _check_marker(self) -> Self:
        if self.marker_range and (self.marker_mean, self.marker_sd) != (0, 1):
            raise InputError(
                f"{KEY.marker_range} makes the biomarker uniform, with no mean or SD to set. Keep "
                "one."
            )
        if self.marker_range and not self.marker_range[0] < self.marker_range[1]:
            raise InputError(f"{KEY.marker_range} must be [lowest, highest].")
        return self

    @abstractmethod
    def outcomes(
        self, random: np.random.Generator, marker: Floats, treated: Flags
    ) -> dict[str, Any]:
        """Draw each subject's outcome: its columns, by name. A `time` is not yet censored."""

    def power_design(self) -> PowerDesign | None:
        """What a power study needs to know of this scenario; None if the method has no study."""
        return None

    @classmethod
    def unused_keys(cls, keys: Mapping[str, Any]) -> Collection[str]:
        """The keys that have no effect beside these `keys`, and that a form need not show."""
        return ()


class SurvivalScenario(Scenario):
    """A simulated trial of a time to an event, which staggered entry and drop-out censor."""

    columns: ClassVar[dict[str, str]] = {"time": "time", "event": "event"}

    accrual: Number = Field(
        18.0, ge=0, title="Accrual time", description="The time over which subjects enter, evenly."
    )
    follow_up: Number = Field(
        24.0,
        gt=0,
        title="Further follow-up",
        description="The time from the last entry to the analysis.",
    )
    dropout: Number = Field(
        0.0,
        ge=0,
        title="Drop-out hazard",
        description="The hazard of dropping out, per unit of time.",
    )


def as_ratio(logarithm: float) -> str:
    """A log ratio, written as the ratio. One too large for a float is capped."""
    return formats.ratio(exp(min(logarithm, 700)))
