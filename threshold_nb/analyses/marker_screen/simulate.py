"""Simulated trials in which one biomarker among many changes the treatment's effect."""

from typing import Any

import numpy as np
from pydantic import Field, StrictInt

from threshold_nb.analyses.cut_point.simulate import CutPointScenario
from threshold_nb.engine.arrays import Flags, Floats


class MarkerScreenScenario(CutPointScenario):
    """The cut-point scenario, with more biomarkers that are only noise."""

    markers: StrictInt = Field(
        50,
        ge=1,
        le=100_000,
        title="Biomarkers",
        description="How many there are. All but the first are standard normal noise.",
    )

    def outcomes(
        self, random: np.random.Generator, marker: Floats, treated: Flags
    ) -> dict[str, Any]:
        """The cut-point scenario's columns, and the noise as `marker_2`, `marker_3` and so on."""
        outcomes = super().outcomes(random, marker, treated)
        noise = random.normal(size=(self.markers - 1, len(marker)))
        return outcomes | {f"marker_{number}": values for number, values in enumerate(noise, 2)}

    def power_design(self) -> None:  # type: ignore[override]
        """None: unlike the cut-point analysis, a screen has no power study."""
