"""Simulated trials in which the treatment starts to work after a lag."""

from typing import Any, Literal

import numpy as np
from pydantic import Field

from threshold_nb.analyses.delayed_effect.generator import DelayTruth
from threshold_nb.analyses.standard.scenario import PowerDesign, SurvivalScenario
from threshold_nb.analyses.standard.settings import Number
from threshold_nb.engine.arrays import Flags, Floats


class Simulated(SurvivalScenario):
    lag: Number = Field(4.0, ge=0, description="The time before the treatment acts.")
    effect: Number = Field(
        0.5, description="The log of the factor by which it stretches the time after that."
    )
    biomarker: Number = Field(0.0, description="What a unit of the biomarker adds to log time.")
    median: Number = Field(
        12.0, gt=0, description="The controls' median time, at a biomarker of 0."
    )
    distribution: Literal["weibull", "lognormal"] = Field(
        "weibull", description="That of untreated times."
    )
    scale: Number = Field(
        1.0, gt=0, description="The scale of log time; a Weibull of scale 1 is exponential."
    )

    def outcomes(
        self, random: np.random.Generator, marker: Floats, treated: Flags
    ) -> dict[str, Any]:
        truth = DelayTruth(
            self.lag, self.effect, self.median, self.scale, self.distribution == "lognormal"
        )
        return {"time": truth.event_times(random, treated, self.biomarker * marker)}

    def planning(self) -> PowerDesign:
        return PowerDesign(
            self.columns | {"covariates": ["marker"] * bool(self.biomarker)},
            {"effect": 0.0},
            {"permutation": "Delayed-effect test", "log_rank": "Log-rank test"},
            {"lag": ("Lag", self.lag), "treatment": ("Log time ratio", self.effect)},
        )
