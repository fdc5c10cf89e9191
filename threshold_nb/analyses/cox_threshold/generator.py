"""Event times from a known threshold model."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from threshold_nb.engine.arrays import Flags, Floats


@dataclass(frozen=True)
class ThresholdTruth:
    """The cumulative hazard is (rate × t) ** power, times exp of the model's linear predictor."""

    threshold: float
    biomarker: float  # the coefficient of φ
    interaction: float  # and of treatment × φ
    treatment: float = 0.0
    shape: Literal["hinge", "step"] = "hinge"
    rate: float = 1.0
    power: float = 1.0

    def event_times(
        self, random: np.random.Generator, w: Floats, treated: Flags, offset: Floats | float = 0.0
    ) -> Floats:
        phi = w > self.threshold if self.shape == "step" else np.maximum(w - self.threshold, 0)
        predictor = (
            offset + self.treatment * treated + (self.biomarker + self.interaction * treated) * phi
        )
        hazard = random.exponential(size=len(w)) * np.exp(-np.asarray(predictor, float))
        return np.asarray(hazard ** (1 / self.power) / self.rate)
