"""Simulated trials from a first-hitting-time model."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from pydantic import Field

from threshold_nb.analyses.base.scenario import SurvivalScenario
from threshold_nb.engine.arrays import Flags, Floats
from threshold_nb.fields import Number


@dataclass(frozen=True)
class HittingTruth:
    """A model's true coefficients. Each part has an intercept, and then one for each row of `x`."""

    initial: Sequence[float]  # of log initial health
    drift: Sequence[float]

    def event_times(self, random: np.random.Generator, x: Floats) -> Floats:
        """An uncensored time for each column of `x`; infinite for those who never hit zero.

        The rest hit it as if they drifted down.
        """
        start = np.exp(self.initial[0] + np.array(self.initial[1:]) @ x)
        drift = self.drift[0] + np.array(self.drift[1:]) @ x
        times = random.wald(start / np.maximum(abs(drift), 1e-6 / start), start**2)
        return np.where(random.exponential(size=len(start)) < 2 * start * drift, np.inf, times)


class FirstHittingTimeScenario(SurvivalScenario):
    """A trial in which the treatment and the biomarker set initial health and its drift."""

    initial: tuple[Number, Number, Number] = Field(
        (1.4, -0.4, 0.0),
        title="Initial health",
        description="For log initial health: the intercept, the treatment and the biomarker.",
    )
    drift: tuple[Number, Number, Number] = Field(
        (-0.3, 0.25, 0.0), title="Drift", description="The same, for the drift."
    )

    def outcomes(
        self, random: np.random.Generator, marker: Floats, treated: Flags
    ) -> dict[str, Any]:
        truth = HittingTruth(self.initial, self.drift)
        return {"time": truth.event_times(random, np.array([treated, marker], float))}
