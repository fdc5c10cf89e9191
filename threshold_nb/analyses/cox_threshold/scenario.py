"""Simulated trials with a threshold in the hazard."""

from typing import Any, Literal

import numpy as np
from pydantic import Field

from threshold_nb.analyses.cox_threshold.generator import ThresholdTruth
from threshold_nb.analyses.standard.scenario import PowerDesign, SurvivalScenario
from threshold_nb.analyses.standard.settings import Number
from threshold_nb.engine.arrays import Flags, Floats


class Simulated(SurvivalScenario):
    threshold: Number = Field(0.0, description="The biomarker's threshold.")
    shape: Literal["hinge", "step"] = Field("hinge", description="How the biomarker acts above it.")
    interaction: Number = Field(
        -0.7,
        description="The treatment's further log hazard ratio above it; for a hinge, per unit.",
    )
    treatment: Number = Field(0.0, description="The treatment's log hazard ratio below it.")
    biomarker: Number = Field(
        0.3, description="The biomarker's own log hazard ratio above it; for a hinge, per unit."
    )
    median: Number = Field(
        12.0, gt=0, description="The median time of controls below the threshold."
    )
    weibull_shape: Number = Field(
        1.0, gt=0, description="1 is a constant hazard, and more a rising one."
    )

    def outcomes(
        self, random: np.random.Generator, marker: Floats, treated: Flags
    ) -> dict[str, Any]:
        rate = np.log(2) ** (1 / self.weibull_shape) / self.median
        effects = self.biomarker, self.interaction, self.treatment
        truth = ThresholdTruth(self.threshold, *effects, self.shape, rate, self.weibull_shape)
        return {"time": truth.event_times(random, marker, treated)}

    def planning(self) -> PowerDesign:
        return PowerDesign(
            self.columns | {"biomarker": "marker", "shape": self.shape},
            {"interaction": 0.0},
            {"interaction": "Interaction test"},
            {
                "threshold": ("Threshold", self.threshold),
                "treatment:biomarker": ("Interaction", self.interaction),
            },
            ("shape", "transform", "direction"),
        )
