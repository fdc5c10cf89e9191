"""Simulated trials from a first-hitting-time model."""

from typing import Any

import numpy as np
from pydantic import Field

from threshold_nb.analyses.first_hitting_time.generator import HittingTruth
from threshold_nb.analyses.standard.scenario import SurvivalScenario
from threshold_nb.analyses.standard.settings import Number
from threshold_nb.engine.arrays import Flags, Floats


class Simulated(SurvivalScenario):
    initial: tuple[Number, Number, Number] = Field(
        (1.4, -0.4, 0.0),
        description="For log initial health: the intercept, the treatment and the biomarker.",
    )
    drift: tuple[Number, Number, Number] = Field(
        (-0.3, 0.25, 0.0), description="The same, for the drift."
    )

    def outcomes(
        self, random: np.random.Generator, marker: Floats, treated: Flags
    ) -> dict[str, Any]:
        truth = HittingTruth(self.initial, self.drift)
        return {"time": truth.event_times(random, np.array([treated, marker], float))}
