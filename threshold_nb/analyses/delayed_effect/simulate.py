"""Simulated trials in which the treatment starts to work after a lag."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from pydantic import Field

from threshold_nb.analyses.base.scenario import PowerDesign, SurvivalScenario, Truth, as_ratio
from threshold_nb.engine.arrays import Flags, Floats
from threshold_nb.fields import Number


@dataclass(frozen=True)
class DelayTruth:
    """Treatment multiplies the time that is left after the lag by exp(`effect`).

    Untreated, log time is that of the median, plus `scale` times an error whose median is 0. The
    error is normal, or else gives Weibull times: exponential ones, if the scale is 1.
    """

    lag: float
    effect: float
    median: float = 1.0
    scale: float = 1.0
    normal: bool = False

    def event_times(
        self, random: np.random.Generator, treated: Flags, linear: Floats | float = 0.0
    ) -> Floats:
        """An uncensored time for each subject. `linear` is what the covariates add to log time."""
        n = len(treated)
        noise = (
            random.normal(size=n) if self.normal else np.log(random.exponential(1 / np.log(2), n))
        )
        untreated = self.median * np.exp(linear + self.scale * noise)
        gained = np.expm1(self.effect) * np.maximum(untreated - self.lag, 0)
        return np.asarray(untreated + treated * gained)


class DelayedEffectScenario(SurvivalScenario):
    """A trial whose treatment stretches the time that is left after a lag."""

    lag: Number = Field(
        4.0, ge=0, title="True lag", description="The time before the treatment acts."
    )
    effect: Number = Field(
        0.5,
        title="Effect",
        description="The log of the factor by which it stretches the time after that.",
    )
    biomarker: Number = Field(
        0.0,
        title="Biomarker's own effect",
        description="What a unit of the biomarker adds to log time.",
    )
    median: Number = Field(
        12.0,
        gt=0,
        title="Controls' median",
        description="The controls' median time, at a biomarker of 0.",
    )
    distribution: Literal["weibull", "lognormal"] = Field(
        "weibull", title="Distribution", description="That of untreated times."
    )
    scale: Number = Field(
        1.0,
        gt=0,
        title="Scale of log time",
        description="The scale of log time; a Weibull of scale 1 is exponential.",
    )

    def outcomes(
        self, random: np.random.Generator, marker: Floats, treated: Flags
    ) -> dict[str, Any]:
        truth = DelayTruth(
            self.lag, self.effect, self.median, self.scale, self.distribution == "lognormal"
        )
        return {"time": truth.event_times(random, treated, self.biomarker * marker)}

    def power_design(self) -> PowerDesign:
        return PowerDesign(
            self.columns | {"covariates": ["marker"] if self.biomarker else []},
            {"effect": 0.0},
            {
                "any_effect": "Test of any effect",
                "permutation": "Delayed-effect test",
                "log_rank": "Log-rank test",
            },
            {
                "lag": Truth("Lag", self.lag, "time"),
                "treatment": Truth("Log time ratio", self.effect),
            },
            effect="In this scenario the treatment multiplies the time after a lag of "
            f"{self.lag:g} by {as_ratio(self.effect)}.",
        )
