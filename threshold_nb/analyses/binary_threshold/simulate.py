"""Simulated trials with a threshold in the response rate."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from pydantic import Field

from threshold_nb.analyses.base.scenario import PowerDesign, Scenario, Truth, as_ratio
from threshold_nb.engine.arrays import Flags, Floats
from threshold_nb.fields import Number


@dataclass(frozen=True)
class ResponseTruth:
    """The treatment adds `effect` on the link's scale if the true value is above the threshold."""

    threshold: float
    effect: float
    intercept: float = 0.0
    biomarker: float = 0.0  # the true value's own slope, on the link's scale
    error_sd: float = 0.0
    link: Literal["logit", "probit"] = "logit"

    def responses(
        self, random: np.random.Generator, x: Floats, treated: Flags, offset: Floats | float = 0.0
    ) -> Flags:
        """Who responds, given the true values `x`. `offset` is added on the link's scale."""
        from threshold_nb.engine.regression import Link  # scipy is slow to load

        eta = self.intercept + self.biomarker * x + self.effect * (treated & (x > self.threshold))
        return random.random(len(x)) < Link(self.link).chance(eta + offset)

    def readings(self, random: np.random.Generator, x: Floats) -> Floats:
        """What the assay reads for the true values `x`: each plus a normal error."""
        return x + self.error_sd * random.normal(size=len(x))


class BinaryThresholdScenario(Scenario):
    """A trial whose treatment changes the chance of a response above a true biomarker value."""

    threshold: Number = Field(0.0, title="True cut", description="The true biomarker's threshold.")
    effect: Number = Field(
        1.2, title="Effect", description="What the treatment adds above it, on the link's scale."
    )
    intercept: Number = Field(
        -1.0,
        title="Controls' intercept",
        description="The controls' value on that scale at a biomarker of 0.",
    )
    biomarker: Number = Field(
        0.3, title="Biomarker's own effect", description="The biomarker's own slope."
    )
    error_sd: Number = Field(
        0.0,
        ge=0,
        title="Assay error (SD)",
        description="The standard deviation of the assay's error.",
    )
    link: Literal["logit", "probit"] = Field(
        "logit", title="Link", description="The scale of the model."
    )

    def outcomes(
        self, random: np.random.Generator, marker: Floats, treated: Flags
    ) -> dict[str, Any]:
        truth = ResponseTruth(
            self.threshold, self.effect, self.intercept, self.biomarker, self.error_sd, self.link
        )
        response = truth.responses(random, marker, treated).astype(int)
        readings = truth.readings(random, marker)
        return {"marker": readings, "true_marker": marker, "response": response}

    def power_design(self) -> PowerDesign:
        size = f"an odds ratio of {as_ratio(self.effect)}"
        if self.link == "probit":
            size = f"a probit difference of {self.effect:g}"
        columns = {"response": "response", "biomarker": "marker"}
        return PowerDesign(
            columns | {"error_sd": self.error_sd, "link": self.link},
            {"effect": 0.0},
            {
                "cut_point": "Cut-point test",
                "score": "Score test",
                "interaction": "Interaction test",
                "overall": "Test in everyone",
            },
            {
                "threshold": Truth("Threshold", self.threshold, "marker"),
                "treatment_above": Truth("Effect above it", self.effect),
            },
            ("link", "direction"),
            "In this scenario the treatment has no effect up to a biomarker of "
            f"{self.threshold:g}, and above it {size}.",
        )
