"""Simulated trials with a threshold in the hazard."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from pydantic import Field

from threshold_nb.analyses.base.scenario import PowerDesign, SurvivalScenario, Truth, as_ratio
from threshold_nb.engine.arrays import Flags, Floats
from threshold_nb.fields import Number


@dataclass(frozen=True)
class ThresholdTruth:
    """The cumulative hazard is (rate × t) ** power, times exp of the model's linear predictor."""

    threshold: float
    biomarker: float  # the log hazard ratio of the threshold term
    interaction: float  # and of its product with the treatment
    treatment: float = 0.0  # the treatment's log hazard ratio at or below the threshold
    shape: Literal["hinge", "step"] = "hinge"
    rate: float = 1.0
    power: float = 1.0

    def event_times(
        self, random: np.random.Generator, w: Floats, treated: Flags, offset: Floats | float = 0.0
    ) -> Floats:
        """An uncensored time for each biomarker value `w`. `offset` is added to the log hazard."""
        phi = w > self.threshold if self.shape == "step" else np.maximum(w - self.threshold, 0)
        predictor = (
            offset + self.treatment * treated + (self.biomarker + self.interaction * treated) * phi
        )
        hazard = random.exponential(size=len(w)) * np.exp(-np.asarray(predictor, float))
        return np.asarray(hazard ** (1 / self.power) / self.rate)


class CoxThresholdScenario(SurvivalScenario):
    """A trial with Weibull times, whose hazard ratio changes above a threshold in the biomarker."""

    threshold: Number = Field(0.0, title="True cut", description="The biomarker's threshold.")
    shape: Literal["hinge", "step"] = Field(
        "hinge", title="Shape", description="How the biomarker acts above it."
    )
    interaction: Number = Field(
        -0.7,
        title="Added above the cut",
        description="The treatment's further log hazard ratio above it; for a hinge, per unit.",
    )
    treatment: Number = Field(
        0.0, title="Treatment effect", description="The treatment's log hazard ratio below it."
    )
    biomarker: Number = Field(
        0.3,
        title="Biomarker's own effect",
        description="The biomarker's own log hazard ratio above it; for a hinge, per unit.",
    )
    median: Number = Field(
        12.0,
        gt=0,
        title="Controls' median",
        description="The median time of controls below the threshold.",
    )
    weibull_shape: Number = Field(
        1.0,
        gt=0,
        title="Weibull shape",
        description="1 is a constant hazard, and more a rising one.",
    )

    def outcomes(
        self, random: np.random.Generator, marker: Floats, treated: Flags
    ) -> dict[str, Any]:
        rate = np.log(2) ** (1 / self.weibull_shape) / self.median
        effects = self.biomarker, self.interaction, self.treatment
        truth = ThresholdTruth(self.threshold, *effects, self.shape, rate, self.weibull_shape)
        return {"time": truth.event_times(random, marker, treated)}

    def power_design(self) -> PowerDesign:
        return PowerDesign(
            self.columns | {"biomarker": "marker", "shape": self.shape},
            {"interaction": 0.0},
            {"cut_point": "Cut-point test"},
            {
                "threshold": Truth("Threshold", self.threshold, "marker"),
                "treatment:biomarker": Truth("Interaction", self.interaction),
            },
            ("shape", "transform", "direction"),
            self._effect(),
        )

    def _effect(self) -> str:
        above = f"{as_ratio(self.treatment + self.interaction)} above it"
        if self.shape == "hinge":
            above = f"is multiplied by {as_ratio(self.interaction)} for each unit above it"
        return (
            f"In this scenario the hazard ratio is {as_ratio(self.treatment)} up to a biomarker of "
            f"{self.threshold:g}, and {above}."
        )
