"""Simulated trials with one odds ratio for all."""

from typing import Any

import numpy as np
from pydantic import Field

from threshold_nb.analyses.base.scenario import Scenario
from threshold_nb.engine.arrays import Flags, Floats
from threshold_nb.fields import Number


class ResponseSummaryScenario(Scenario):
    """A trial with a yes-or-no response, and one odds ratio for all."""

    rate: Number = Field(
        0.3, gt=0, lt=1, title="Controls' rate", description="The share of controls who respond."
    )
    odds_ratio: Number = Field(
        2.0, gt=0, title="Odds ratio", description="The treatment's odds ratio."
    )

    def outcomes(
        self, random: np.random.Generator, marker: Floats, treated: Flags
    ) -> dict[str, Any]:
        log_odds = np.log(self.rate / (1 - self.rate)) + np.log(self.odds_ratio) * treated
        return {"response": 1 * (random.logistic(log_odds) > 0)}
