"""What the fit of a Cox threshold model holds, and the curves that follow from it."""

from dataclasses import dataclass
from math import nan
from typing import Any, ClassVar, Literal

import numpy as np

from threshold_nb.analyses.cox_threshold.fit.checked import Checks, search_of
from threshold_nb.analyses.cox_threshold.fit.effects import Effects, LeadingCut
from threshold_nb.analyses.cox_threshold.fit.explorable import explorable
from threshold_nb.analyses.cox_threshold.fit.support import Support, headline_rejects
from threshold_nb.analyses.cox_threshold.fit.threshold import Threshold
from threshold_nb.analyses.cox_threshold.settings import CoxThresholdSettings
from threshold_nb.analyses.shared.fit.baseline import MissingMarkers
from threshold_nb.analyses.shared.fit.survival import Residuals, SurvivalFit
from threshold_nb.analyses.shared.locking.confirmation import LockableFit
from threshold_nb.analyses.shared.locking.division import Division
from threshold_nb.engine.arrays import Floats
from threshold_nb.engine.chi_square import ChiSquare
from threshold_nb.engine.cox.threshold import curves
from threshold_nb.engine.cox.threshold.across import WINDOW
from threshold_nb.engine.cox.threshold.inference import Inference
from threshold_nb.engine.cox.threshold.prediction import cumulative_hazard, first_thin_fall
from threshold_nb.engine.cox.threshold.scan import GRID
from threshold_nb.engine.effect import Effect
from threshold_nb.errors import InputError
from threshold_nb.results.estimates import Estimate, entry_of
from threshold_nb.results.explorable import Explorable


@dataclass(frozen=True, kw_only=True, eq=False)
class CoxThresholdFit(SurvivalFit, LockableFit):
    grid_size: ClassVar[int] = GRID  # the quantiles that a simulated search tries
    window_share: ClassVar[float] = WINDOW

    settings: CoxThresholdSettings
    headline: str
    inference: Inference  # the engine's own values: tests, compared models, optimism
    thresholds: list[Threshold]
    effects: list[Effects]  # for each threshold
    checks: Checks | None  # None if the model's own test serves
    set_by_prognosis: list[bool]  # for each threshold
    shape_test: ChiSquare | None  # none for a step, or if the fit did not converge
    misfits: bool  # the data contradict the slope that the model gives the biomarker
    support: dict[int, Support]  # by the number of each threshold that was searched for
    leading_cuts: list[LeadingCut]
    model_confidence: float  # of one interval from the model; raised after a step's search
    coefficients: list[Estimate]
    ratios: list[Estimate]  # the coefficients as hazard ratios
    positions: list[list[Estimate]]  # for each threshold: it, then its weights or transformed value
    infinite: list[str]  # the labels of the terms whose likelihood has no finite maximum
    proportional_hazards: list[ChiSquare]  # for each coefficient, then for all; none if unconverged
    tail_events: list[int]  # for each threshold: the fewest beyond either end of its search
    failures: dict[str, int]  # how many resamples failed, by what they were for
    one_dimensional: bool  # one cut of one biomarker is searched, so its whole range is covered
    missing: MissingMarkers

    @property
    def searched(self) -> bool:
        return bool(self.inference.profiles)

    @property
    def recurs(self) -> bool:
        """Whether any subject has several events."""
        return self.inference.fitted.data.recurs

    @property
    def rejects(self) -> bool | None:
        return headline_rejects(self.inference, self.checks, self.alpha)

    @property
    def verdict(self) -> Literal["no_result", "untested", "no_sign", "depends"]:
        if not self.converged:
            return "no_result"
        if self.rejects is None:
            return "untested"
        return "depends" if self.rejects else "no_sign"

    @property
    def distorts_treatment(self) -> bool:
        """Whether the model's account of the treatment's effect is an artefact of its shape."""
        return self.misfits and self.subjects.arms is not None

    def stands(self, each: Threshold) -> bool:
        """Whether a threshold may lead: it was fixed, or the data support it."""
        return self.support.get(each.number, "supported") == "supported"

    def cut_in_place_of(self, each: Threshold) -> LeadingCut | None:
        """The cut that the answer gives for this threshold's one biomarker, if not its own."""
        own = (cut for cut in self.leading_cuts if cut.check.marker.name == each.markers[0].name)
        return None if each.is_index else next(own, None)

    @property
    def all_known(self) -> bool:
        return all(each.is_known for each in self.thresholds)

    @property
    def also_covariates(self) -> list[str]:
        """The biomarkers that are in every model, even the biomarker test's null."""
        adjusted = {each.name for each in self.subjects.covariates.values()}
        return [each.label for each in self.subjects.biomarkers.values() if each.name in adjusted]

    @property
    def largest_stratum(self) -> int:
        return int(np.bincount(self.subjects.stratum).argmax())

    @property
    def aic_gains(self) -> dict[str, float]:
        """By how much each model that is compared beats the one that was fitted."""
        models = self.inference.rivals
        return {name: models["model"].aic - each.aic for name, each in models.items()}

    @property
    def residuals(self) -> Residuals:
        expected = self.inference.fitted.hazards.expected
        return Residuals(self.subjects, self.outcome, expected + (0.0 if self.converged else nan))

    def schoenfeld(self) -> tuple[Floats, Floats]:
        """The event times, and each coefficient's scaled Schoenfeld residual at them."""
        fitted = self.inference.fitted
        return self.outcome.stop[fitted.data.outcome.failed], fitted.scaled_schoenfeld()

    def ratio_curve(self, each: Threshold) -> tuple[Floats, Floats]:
        """Cuts across most of a biomarker's range, and the model's ratio and limits at them."""
        low, high = np.quantile(each.marker, [0.01, 0.99])
        low = min(low, each.cut)
        high = max(high, each.marker[each.above].min(initial=each.marker.max()))
        grid = np.union1d(np.linspace(low, high, 200), [each.cut, each.cut + 1e-9 * (high - low)])
        grid = np.union1d(grid, np.quantile(each.marker, np.linspace(0.01, 0.99, 99)))
        effects = map(Effect, *curves.model_effect(self.inference.fitted, each.number, grid))
        return grid, np.array([one.as_ratio(self.model_confidence) for one in effects]).T

    def predicted(self, each: Threshold, treated: bool, times: Floats) -> Floats:
        """The survival of a typical subject at each percentile, in the largest stratum."""
        fitted = self.inference.fitted
        cuts = [*self.effects[each.number].percentiles.values()]
        typical = curves.typical_subjects(fitted, each.number, np.array(cuts), treated)
        strata = np.full(len(cuts), self.largest_stratum)
        return np.exp(-cumulative_hazard(fitted, *typical, strata, times)[0])

    def division(self) -> Division:
        if len(self.subjects.biomarkers) > 1:
            raise InputError(
                "Only the threshold of one biomarker can be locked, and this model has "
                f"{len(self.subjects.biomarkers)}. Fit the one that you mean to confirm."
            )
        ((name, marker),) = self.subjects.biomarkers.items()
        search = search_of(self.settings, name)
        found = self.thresholds[0].value if search.threshold is None else search.threshold
        leading = self.cut_in_place_of(self.thresholds[0])
        if leading:
            found = leading.value
        return Division(self, marker, found, tried=search.tried(marker))

    def explorables(self) -> list[Explorable]:
        return [
            explorable(
                self, each, self.effects[each.number].critical_value, self.cut_in_place_of(each)
            )
            for each in self.thresholds
            if each.is_known
        ]

    @property
    def baseline_is_thin(self) -> bool:
        """Whether some stratum has an event before almost anybody has entered it."""
        falls = (
            first_thin_fall(self.inference.fitted, k) for k in range(len(self.subjects.strata))
        )
        return bool(np.isfinite(min(falls)))

    def sections(self) -> dict[str, Any]:
        names = [row.term for row in self.coefficients] + ["all"]
        sections: dict[str, Any] = {
            "availability": self.missing.entries(),
            "searches": [
                each.entry() | {"support": self.support[each.number]}
                for each in self.thresholds
                if each.profile
            ],
            "models": [
                {"name": self.settings.shape if name == "model" else name, **vars(model)}
                | {"aic": model.aic, "aic_gain": self.aic_gains[name]}
                for name, model in self.inference.rivals.items()
            ],
            "proportional_hazards": [
                {"term": name, **vars(test), "p": test.p}
                for name, test in zip(names, self.proportional_hazards, strict=False)
            ],
            "checks": [entry_of("shape", self.shape_test)] if self.shape_test else [],
            "set_by_prognosis": self.set_by_prognosis,
            "ratios": [row.entry() for row in self.ratios],
            "failures": [{"name": name, "failed": count} for name, count in self.failures.items()],
        }
        for each, effects in zip(self.thresholds, self.effects, strict=True):
            for key, entries in effects.entries(each).items():
                sections.setdefault(key, []).extend(entries)
        return sections | super().sections()
