"""Simulated trials with a threshold in the response rate."""

from typing import Any, Literal

import numpy as np
from pydantic import Field

from threshold_nb.analyses.binary_threshold.generator import ResponseTruth
from threshold_nb.analyses.standard.scenario import PowerDesign, Scenario
from threshold_nb.analyses.standard.settings import Number
from threshold_nb.engine.arrays import Flags, Floats


class Simulated(Scenario):
    threshold: Number = Field(0.0, description="The true biomarker's threshold.")
    effect: Number = Field(
        1.2, description="What the treatment adds above it, on the link's scale."
    )
    intercept: Number = Field(
        -1.0, description="The controls' value on that scale at a biomarker of 0."
    )
    biomarker: Number = Field(0.3, description="The biomarker's own slope.")
    error_sd: Number = Field(0.0, ge=0, description="The standard deviation of the assay's error.")
    link: Literal["logit", "probit"] = Field("logit", description="The scale of the model.")

    def outcomes(
        self, random: np.random.Generator, marker: Floats, treated: Flags
    ) -> dict[str, Any]:
        truth = ResponseTruth(
            self.threshold, self.effect, self.intercept, self.biomarker, self.error_sd, self.link
        )
        response = truth.responses(random, marker, treated).astype(int)
        return {
            "marker": truth.readings(random, marker),
            "true_marker": marker,
            "response": response,
        }

    def planning(self) -> PowerDesign:
        return PowerDesign(
            {
                "response": "response",
                "biomarker": "marker",
                "error_sd": self.error_sd,
                "link": self.link,
            },
            {"effect": 0.0},
            {
                "score": "Score test",
                "interaction": "Interaction test",
                "overall": "Test in everyone",
            },
            {
                "threshold": ("Threshold", self.threshold),
                "treatment_above": ("Effect above it", self.effect),
            },
            ("link",),
        )
