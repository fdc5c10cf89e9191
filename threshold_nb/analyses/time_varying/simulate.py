"""Simulated trials with an effect that changes with time."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from pydantic import Field

from threshold_nb.analyses.base.scenario import SurvivalScenario
from threshold_nb.engine.arrays import Flags, Floats
from threshold_nb.errors import InputError
from threshold_nb.fields import Number
from threshold_nb.wording import KEY

_Link = Literal["cloglog", "logit", "neglog"]


@dataclass(frozen=True)
class VaryingTruth:
    """With g = rate × y^power × exp((effect + drift × ln y) x), survival at time y is exp(−g) for
    cloglog, and 1 / (1 + g) for logit. For neglog it is exp(−(rate + effect × x) y^power).
    """

    rate: float
    power: float
    effect: float = 0.0
    drift: float = 0.0
    link: _Link = "cloglog"

    def event_times(
        self, random: np.random.Generator, x: Floats, offset: Floats | float = 0.0
    ) -> Floats:
        """An uncensored time for each of `x`. `offset` is what others add, as `effect` × x does."""
        hazard = random.exponential(size=len(x))
        linear = self.effect * x + offset
        if self.link == "neglog":
            return np.asarray((hazard / (self.rate + linear)) ** (1 / self.power))
        g = hazard if self.link == "cloglog" else np.expm1(hazard)
        return np.asarray((g / self.rate / np.exp(linear)) ** (1 / (self.power + self.drift * x)))


class TimeVaryingScenario(SurvivalScenario):
    """A trial whose biomarker's effect drifts with log time, while the treatment's is steady."""

    link: _Link = Field("cloglog", title="Link", description="The scale of survival.")
    rate: Number = Field(
        0.05,
        ge=0,
        title="Rate at time 1",
        description="The cumulative hazard, or the odds of an event, at time 1 and a biomarker of "
        "0.",
    )
    power: Number = Field(
        1.0, gt=0, title="Power of time", description="The power of time by which that grows."
    )
    effect: Number = Field(
        0.8,
        title="Effect",
        description="The biomarker's effect at time 1. Above 0, events come sooner.",
    )
    drift: Number = Field(
        -0.15,
        title="Drift",
        description="What that gains with each unit of log time; 0 for neglog.",
    )
    treatment: Number = Field(
        0.0, title="Treatment effect", description="The treatment's steady effect."
    )

    def outcomes(
        self, random: np.random.Generator, marker: Floats, treated: Flags
    ) -> dict[str, Any]:
        offset = np.where(treated, self.treatment, 0.0)
        if self.link == "neglog" and (
            self.drift or (self.rate + self.effect * marker + offset).min() <= 0
        ):
            raise InputError(
                f"Under neglog, {KEY.drift} must be 0 and {KEY.rate} + {KEY.effect} × marker above "
                f"0 for everybody. Set {KEY.drift} = 0, and a {KEY.marker_range}."
            )
        if self.link != "neglog" and not (
            self.rate and (self.power + self.drift * marker).min() > 0
        ):
            raise InputError(
                f"{KEY.rate}, and {KEY.power} + {KEY.drift} × marker, must be above 0 for "
                f"everybody. Use a smaller {KEY.drift}, or a {KEY.marker_range}."
            )
        truth = VaryingTruth(self.rate, self.power, self.effect, self.drift, self.link)
        return {"time": truth.event_times(random, marker, offset)}
