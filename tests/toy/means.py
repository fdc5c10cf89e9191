"""A whole method: the difference between two arms' means."""

from pathlib import Path

from pydantic import Field

from threshold_nb.analyses.base.analysis import Analysis
from threshold_nb.analyses.base.fit import Fit
from threshold_nb.analyses.base.method import Method
from threshold_nb.analyses.base.result import Presentation, Result
from threshold_nb.analyses.base.scenario import PowerDesign, Scenario, Truth
from threshold_nb.analyses.base.settings import Arm, TrialSettings
from threshold_nb.analyses.shared.tables import limited, rows_table
from threshold_nb.analyses.shared.text import standing
from threshold_nb.displays.table import Row, Table
from threshold_nb.endpoints.keys import MeasurementKeys
from threshold_nb.engine.chi_square import ChiSquare
from threshold_nb.engine.effect import Effect
from threshold_nb.results.estimates import Estimate, entry_of, wald, with_limits


class Means(TrialSettings, MeasurementKeys, Analysis):
    method = "means"
    name = "Difference in means"
    question = "Does the treatment move the mean?"

    arm: Arm

    def _fit(self, analysed, job):
        subjects, outcome = analysed.subjects, analysed.outcome
        arms = [outcome.values[rows] for _, rows in subjects.arm_groups]
        control, treated = (Effect(arm.mean(), arm.std(ddof=1) / len(arm) ** 0.5) for arm in arms)
        gap = treated - control
        row = Estimate("difference", "Difference in means", "difference", subjects.arms.contrast)
        fit = Fit(
            settings=self,
            subjects=subjects,
            outcome=outcome,
            estimates=[wald(row, gap, self.confidence)],
            tests=[entry_of("wald", ChiSquare((gap.estimate / gap.standard_error) ** 2, 1))],
            headline="wald",
        )
        return MeansResult(fit)


def findings(fit):
    gap = with_limits(fit.row("difference"), fit.outcome.scale.form, fit.level)
    return [standing(fit, "This compares the means of"), ("Effect.", f"They differ by {gap}.")]


def difference_table(fit):
    row = fit.row("difference")
    rows = [Row(row.group, [limited(row, fit.outcome.scale.form)])]
    return [Table(row.label, ["", f"Estimate ({fit.level} CI)"], rows)]


class MeansResult(Result):
    _presentation = Presentation(
        title=lambda fit: f"Mean {fit.outcome.name}",
        findings=findings,
        displays={"rows": rows_table, "difference": difference_table},
    )


class MeansScenario(Scenario):
    shift: float = Field(0.5, description="What the treatment adds, in standard deviations.")

    def outcomes(self, random, marker, treated):
        return {"score": random.normal(self.shift * treated)}

    def power_design(self):
        keys = {"outcome": "score", "better": "higher"}
        truths = {"difference": Truth("Difference", self.shift)}
        return PowerDesign(keys, {"shift": 0.0}, {"wald": "Wald test"}, truths)


MEANS = Method(Means, MeansScenario, Path(__file__).with_name("means.ipynb"))
