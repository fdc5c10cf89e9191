"""Responses from a known threshold model, and noisy readings of its biomarker."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from threshold_nb.engine.arrays import Flags, Floats
from threshold_nb.engine.binary_threshold.regression import Link


@dataclass(frozen=True)
class ResponseTruth:
    """The treatment adds `effect` on the link's scale if the true value is above the threshold."""

    threshold: float
    effect: float
    intercept: float = 0.0
    biomarker: float = 0.0
    error_sd: float = 0.0
    link: Literal["logit", "probit"] = "logit"

    def responses(
        self, random: np.random.Generator, x: Floats, treated: Flags, offset: Floats | float = 0.0
    ) -> Flags:
        eta = self.intercept + self.biomarker * x + self.effect * (treated & (x > self.threshold))
        return random.random(len(x)) < Link(self.link).chance(eta + offset)

    def readings(self, random: np.random.Generator, x: Floats) -> Floats:
        return x + self.error_sd * random.normal(size=len(x))
