"""The scales on which survival is a straight line in the covariates."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import expit

from threshold_nb.engine.arrays import Floats

LinkName = Literal["cloglog", "logit", "neglog"]


@dataclass(frozen=True)
class SurvivalLink:
    """A function φ of survival: log(−log S), log(S / (1 − S)) or −log S."""

    name: LinkName

    def of(self, survival: Floats) -> Floats:
        """φ(survival). It is infinite where it has no value, as clamping would bias the slope."""
        with np.errstate(divide="ignore"):
            if self.name == "logit":
                return np.asarray(np.log(survival / (1 - survival)))
            hazard = -np.log(survival)
            return np.asarray(np.log(hazard) if self.name == "cloglog" else hazard)

    def survival(self, linked: Floats) -> Floats:
        """The survival that has these values of φ."""
        if self.name == "logit":
            return np.asarray(expit(linked))
        hazard = np.exp(linked.clip(max=50)) if self.name == "cloglog" else linked.clip(0)
        return np.asarray(np.exp(-hazard))

    def precision(self, s: Floats) -> Floats:
        """One subject's share of the precision of a linked proportion: 1 / (φ′(s)² s (1 − s))."""
        if self.name == "logit":
            return s * (1 - s)
        return np.asarray(s / (1 - s) * (np.log(s) ** 2 if self.name == "cloglog" else 1))
