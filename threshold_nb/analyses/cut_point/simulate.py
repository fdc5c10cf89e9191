"""Simulated trials in which the treatment's effect steps at a cut, and prognosis is smooth."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from pydantic import Field

from threshold_nb.analyses.base.scenario import PowerDesign, SurvivalScenario, Truth
from threshold_nb.endpoints.scales import HAZARD_RATIO, MEAN_DIFFERENCE, ODDS_RATIO, Scale
from threshold_nb.engine.arrays import Flags, Floats
from threshold_nb.fields import Number
from threshold_nb.results.zone_names import ZONES


@dataclass(frozen=True)
class _Simulated:
    """How one kind of endpoint is simulated."""

    scenario_keys: set[str]  # those that apply to this kind, and not to every kind
    analysis: dict[str, str]  # the keys that analyse its columns
    scale: Scale
    draw: Callable[["CutPointScenario", np.random.Generator, Floats], dict[str, Any]]


_ENDPOINTS = {
    "time": _Simulated(
        {"accrual", "follow_up", "dropout", "median"},
        SurvivalScenario.columns | {"event_is": "bad"},
        HAZARD_RATIO,
        lambda truth, random, x: {
            "time": random.exponential(truth.median / np.log(2) * np.exp(-x))
        },
    ),
    "response": _Simulated(
        {"intercept"},
        {"response": "response", "event_is": "good"},
        ODDS_RATIO,
        lambda truth, random, x: {"response": 1 * (random.logistic(truth.intercept + x) > 0)},
    ),
    "measurement": _Simulated(
        {"intercept", "sd"},
        {"outcome": "outcome", "better": "higher"},
        MEAN_DIFFERENCE,
        lambda truth, random, x: {"outcome": random.normal(truth.intercept + x, truth.sd)},
    ),
}


class CutPointScenario(SurvivalScenario):
    """A trial in which the treatment's effect steps at a cut, for any of three kinds of endpoint.

    Its effects are log hazard ratios, log odds ratios or differences in means.
    """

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
        return _ENDPOINTS[self.endpoint].draw(self, random, predictor)

    @classmethod
    def unused_keys(cls, keys: Mapping[str, Any]) -> Collection[str]:
        chosen = _ENDPOINTS.get(str(keys.get("endpoint", "time")))
        of_any = {key for endpoint in _ENDPOINTS.values() for key in endpoint.scenario_keys}
        return of_any - (chosen.scenario_keys if chosen else set())

    def power_design(self) -> PowerDesign:
        return PowerDesign(
            _ENDPOINTS[self.endpoint].analysis | {"biomarker": "marker"},
            {"interaction": 0.0},
            {"interaction": "Interaction test"},
            {"threshold": Truth("Cut", self.threshold, "marker")},
            effect=self._effect(),
            zones=ZONES,
        )

    def _effect(self) -> str:
        scale = _ENDPOINTS[self.endpoint].scale
        effects = self.treatment, self.treatment + self.interaction
        lower, upper = (scale.form(scale.shown(effect)) for effect in effects)
        return (
            f"In this scenario the {scale.name} is {lower} up to a biomarker of "
            f"{self.threshold:g}, and {upper} above it."
        )
