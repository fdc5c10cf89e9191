"""What the fit of a first-hitting-time model holds, and the curves that follow from it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from threshold_nb.analyses.first_hitting_time.checks import Factor
from threshold_nb.analyses.first_hitting_time.fit.prediction import HittingPredictor
from threshold_nb.analyses.first_hitting_time.settings import FirstHittingTimeSettings
from threshold_nb.analyses.shared.fit.survival import Residuals, SurvivalFit
from threshold_nb.data.subjects.analysed import Subjects
from threshold_nb.endpoints.time_to_event.curves import SurvivalCurves
from threshold_nb.engine.arrays import Flags, Floats
from threshold_nb.engine.chi_square import ChiSquare
from threshold_nb.engine.cox.fit import CoxFit, linear_predictor
from threshold_nb.engine.cox.over_time import Reversal, reversal_level
from threshold_nb.engine.cox.residuals import Hazards
from threshold_nb.engine.first_hitting_time.model import HittingModel
from threshold_nb.engine.survival.follow_up import FollowUp
from threshold_nb.engine.survival.kaplan_meier import Curve

Verdict = Literal["no_result", "described", "untested", "no_sign", "related"]


@dataclass(frozen=True)
class Crossings:
    """Where one level's fitted hazard crosses the reference's."""

    times: list[float]
    established: bool  # the intervals lie above 1 at some time, and below it at another


@dataclass(frozen=True, kw_only=True, eq=False)
class FirstHittingTimeFit(SurvivalFit):
    """Every number of a first-hitting-time analysis, and what may be claimed from them."""

    settings: FirstHittingTimeSettings
    withheld: str  # why nothing that rests on the model is estimable, as a clause; or empty
    predictor: HittingPredictor  # it gives NaN if that is so
    fitted_model: HittingModel  # for its diagnostics, even then
    parameters: int  # how many the model has
    factors: dict[str, Factor]  # the arm and the covariates, by their names in the settings
    column_tests: dict[str, ChiSquare]  # of leaving each column out of both parts
    robust_tests: dict[str, ChiSquare]  # of the same, by a test that does not rest on the model
    why_unadjusted: str  # why the arm's has no covariates, if it has none
    compared_subjects: Subjects  # of that test: they need not have every covariate
    groups: list[tuple[str | None, Flags]]  # the levels that are compared; or all, with no name
    typical: Floats  # by row of `base` and group: a subject of each, in the scenario
    scenario: list[str]  # their other columns, in words
    followed: float  # the earliest of the groups' last follow-up times
    times: Floats  # of the tables
    span: Floats  # the times along which the hazard ratios are drawn
    ratio_curves: Floats  # by estimate or limit, contrast and time in `span`
    crossings: list[Crossings]  # for each contrast
    reversals: list[Reversal | None]  # for each contrast: a crossing that needs no model
    cox: CoxFit  # of the same columns, for comparison
    cox_columns: Callable[[Floats], Floats]  # from rows of `base` to that model's, standardised
    residuals: Residuals
    misfit: float  # the share of the events by which the model is out; 0 if chance explains it
    survival: SurvivalCurves  # of the groups

    @property
    def aic(self) -> float:
        """Akaike's criterion; NaN if the log likelihood is."""
        return 2 * self.parameters - 2 * self.loglik

    @property
    def tested(self) -> list[str]:
        """The columns that were tested, with any arm first."""
        return sorted(self.robust_tests, key=lambda name: name != self.settings.arm)

    def level_for(self, name: str) -> float:
        """A column's significance level. The first has all of alpha, and the others share it."""
        first, *others = self.tested
        return self.alpha if name == first else self.alpha / len(others)

    @property
    def reversal_level(self) -> float:
        """The one-sided level at which each half of a reversal must be significant."""
        return reversal_level(self.alpha)

    @property
    def verdict(self) -> Verdict:
        """What may be claimed of the first column that was tested, or of a model that has none."""
        if self.tested:
            return self.verdict_of(self.tested[0])
        return "described" if self.converged else "no_result"

    def verdict_of(self, name: str) -> Verdict:
        """Whether a column is related to the outcome, by its robust test at its own level."""
        p = self.robust_tests[name].p
        if np.isnan(p):
            return "untested"
        return "related" if p <= self.level_for(name) else "no_sign"

    @property
    def contrasts(self) -> list[str]:
        """The name of each group's comparison with the first, such as "Drug vs Placebo"."""
        return contrasts_of(self.groups)

    def observed(self) -> list[Curve]:
        """Each group's Kaplan-Meier curve."""
        return [curve for _, _, curve in self.survival.curves[0][1]]

    def fitted(self, times: Floats) -> dict[str, Floats]:
        """Each prediction for each group, by estimate or limit, group and time."""
        return self.predictor.over_time(self.typical, times)

    @property
    def first_entries(self) -> Floats:
        """The earliest time at which each group has anybody at risk; 0 without delayed entry."""
        start = self.outcome.start
        return np.array([0.0 if start is None else start[rows].min() for _, rows in self.groups])

    @property
    def origins(self) -> Floats:
        """Each group's Kaplan-Meier curve is conditional on reaching this time."""
        return np.maximum(self.first_entries, self.survival.origin)

    def fitted_survival(self, times: Floats) -> Floats:
        """Survival from each group's origin, indexed by (estimate or limit, group, time)."""
        return self.predictor.survival_since(self.typical, self.origins, times)

    def cox_survival(self) -> tuple[Floats, Floats]:
        """The event times, and each group's survival from its origin under the Cox model."""
        stop = self.outcome.stop
        beta = self.cox.beta
        follow_up = FollowUp.of(stop, self.outcome.event, self.outcome.start)
        outcome = follow_up.outcome(self.settings.ties == "efron")
        hazards = Hazards.of(outcome, linear_predictor(beta, self.cox_columns(self.subjects.base)))
        weights = np.exp(beta @ self.cox_columns(self.typical) - hazards.shift[0])
        times = stop[outcome.failed][::-1]
        jumps = hazards.jump[::-1] * (times > self.origins[:, None])
        return times, np.exp(-weights[:, None] * jumps.cumsum(axis=1))

    def survival_at_median(self) -> Floats:
        """Each row's fitted survival at the median event time."""
        stop = self.outcome.stop
        middle = np.full(len(stop), np.median(stop[self.outcome.event]))
        return np.exp(self.fitted_model.logs(self.subjects.base, middle)[1].value)

    def sections(self) -> dict[str, Any]:
        crossings = zip(self.contrasts, self.crossings, strict=True)
        return super().sections() | {
            "aic": self.aic,
            "scenario": self.scenario,
            "parameters": self.parameters,
            "followed": self.followed,
            "misfit": self.misfit,
            "withheld": self.withheld or None,
            "why_unadjusted": self.why_unadjusted or None,
            "crossings": [{"group": name, **vars(crossing)} for name, crossing in crossings],
            "reversals": [
                {"group": name, **vars(reversal)}
                for name, reversal in zip(self.contrasts, self.reversals, strict=True)
                if reversal
            ],
        }


def contrasts_of(groups: Sequence[tuple[str | None, Flags]]) -> list[str]:
    """The name of each later group's comparison with the first, as in "B vs A"."""
    return [f"{name} vs {groups[0][0]}" for name, _ in groups[1:]]
