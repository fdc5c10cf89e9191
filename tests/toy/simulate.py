from pydantic import Field

from threshold_nb.analyses.base.scenario import PowerDesign, Scenario, Truth
from threshold_nb.fields import Number


class MeansScenario(Scenario):
    shift: Number = Field(0.5, description="What the treatment adds, in standard deviations.")

    def outcomes(self, random, marker, treated):
        return {"score": random.normal(self.shift * treated)}

    def power_design(self):
        truths = {"difference": Truth("Difference", self.shift)}
        return PowerDesign({"outcome": "score"}, {"shift": 0.0}, {"wald": "Wald test"}, truths)
