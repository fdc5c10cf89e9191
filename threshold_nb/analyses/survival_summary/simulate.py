"""Simulated trials with proportional hazards."""

from typing import Any

import numpy as np
from pydantic import Field

from threshold_nb.analyses.base.scenario import SurvivalScenario
from threshold_nb.engine.arrays import Flags, Floats
from threshold_nb.fields import Number


class SurvivalSummaryScenario(SurvivalScenario):
    """A trial with exponential times, and one hazard ratio for all."""

    median: Number = Field(
        12.0, gt=0, title="Controls' median", description="The controls' median time."
    )
    hazard_ratio: Number = Field(
        0.7, gt=0, title="Hazard ratio", description="The treatment's hazard ratio."
    )

    def outcomes(
        self, random: np.random.Generator, marker: Floats, treated: Flags
    ) -> dict[str, Any]:
        return {
            "time": random.exponential(self.median / np.log(2) / self.hazard_ratio ** (1 * treated))
        }
