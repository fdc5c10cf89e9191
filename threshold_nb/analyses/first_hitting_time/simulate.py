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
    """Each part is an intercept, and then a coefficient for each column."""

    initial: Sequence[float]
    drift: Sequence[float]

    def event_times(self, random: np.random.Generator, x: Floats) -> Floats:
        """Infinite for those who never hit zero. The rest hit it as if they drifted down."""
        start = np.exp(self.initial[0] + np.array(self.initial[1:]) @ x)
        drift = self.drift[0] + np.array(self.drift[1:]) @ x
        times = random.wald(start / np.maximum(abs(drift), 1e-6 / start), start**2)
        return np.where(random.exponential(size=len(start)) < 2 * start * drift, np.inf, times)


class FirstHittingTimeScenario(SurvivalScenario):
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
