"""Simulated trials in which the treatment's effect steps at a cut, and prognosis is smooth."""

from collections.abc import Collection, Mapping
from typing import Any, Literal

import numpy as np
from pydantic import Field

from threshold_nb.analyses.base.scenario import PowerDesign, SurvivalScenario, Truth, as_ratio
from threshold_nb.engine.arrays import Flags, Floats
from threshold_nb.fields import Number

_OWN_KEYS = {
    "time": {"accrual", "follow_up", "dropout", "median"},
    "response": {"intercept"},
    "measurement": {"intercept", "sd"},
}


class CutPointScenario(SurvivalScenario):
    """Its effects are log hazard ratios, log odds ratios or differences in means."""

    endpoint: Literal["time", "response", "measurement"] = Field(
        "time",
        title="Kind of endpoint",
        description="Its effects are log hazard ratios, log odds ratios or differences in means.",
    )
    threshold: Number = Field(0.0, title="True cut", description="The true cut in the biomarker.")
    treatment: Number = Field(
        0.0,
        title="Treatment effect",
        description="At or below the cut, as a log ratio or a difference: 0 is no effect.",
    )
    interaction: Number = Field(
        -0.7,
        title="Added above the cut",
        description="On the same scale: −0.7 halves a hazard, and 0.7 doubles the odds.",
    )
    biomarker: Number = Field(
        0.3,
        title="Biomarker's own effect",
        description="The biomarker's own effect, for each unit.",
    )
    median: Number = Field(
        12.0,
        gt=0,
        title="Controls' median",
        description="The controls' median time, at a biomarker of 0.",
    )
    intercept: Number = Field(
        -1.0,
        title="Controls' intercept",
        description="The controls' log odds of a response, or their mean, at a biomarker of 0.",
    )
    sd: Number = Field(
        1.0,
        gt=0,
        title="Residual SD",
        description="A measurement's standard deviation about its mean.",
    )

    def outcomes(
        self, random: np.random.Generator, marker: Floats, treated: Flags
    ) -> dict[str, Any]:
        effect = self.treatment + self.interaction * (marker > self.threshold)
        predictor = self.biomarker * marker + treated * effect
        if self.endpoint == "time":
            return {"time": random.exponential(self.median / np.log(2) * np.exp(-predictor))}
        if self.endpoint == "response":
            return {"response": (random.logistic(self.intercept + predictor) > 0).astype(int)}
        return {"outcome": random.normal(self.intercept + predictor, self.sd)}

    @classmethod
    def unused_keys(cls, keys: Mapping[str, Any]) -> Collection[str]:
        own = _OWN_KEYS.get(str(keys.get("endpoint", "time")), set())
        return set().union(*_OWN_KEYS.values()) - own

    def power_design(self) -> PowerDesign:
        keys = {
            "time": self.columns,
            "response": {"response": "response"},
            "measurement": {"outcome": "outcome", "better": "higher"},
        }
        return PowerDesign(
            keys[self.endpoint] | {"biomarker": "marker"},
            {"interaction": 0.0},
            {"interaction": "Interaction test"},
            {"threshold": Truth("Cut", self.threshold, "marker")},
            effect=self._effect(),
        )

    def _effect(self) -> str:
        sides = self.treatment, self.treatment + self.interaction
        scale = "hazard ratio" if self.endpoint == "time" else "odds ratio"
        lower, upper = map(as_ratio, sides)
        if self.endpoint == "measurement":
            scale, (lower, upper) = "mean difference", (f"{each:.3g}" for each in sides)
        return (
            f"In this scenario the {scale} is {lower} up to a biomarker of {self.threshold:g}, and "
            f"{upper} above it."
        )
