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
from threshold_nb.engine.cox.threshold.nearby import widest
from threshold_nb.engine.cox.threshold.prediction import cumulative_hazard, first_thin_fall
from threshold_nb.engine.cox.threshold.scan import GRID
from threshold_nb.errors import InputError
from threshold_nb.results.estimates import Estimate, entry_of
from threshold_nb.results.explorable import Explorable


@dataclass(frozen=True, kw_only=True, eq=False)
class CoxThresholdFit(SurvivalFit, LockableFit):
    """Every number of a Cox threshold analysis, and what may be claimed from them."""

    grid_size: ClassVar[int] = GRID  # the quantiles that a simulated search tries
    window_share: ClassVar[float] = WINDOW  # of the biomarker's values, in each sliding window

    settings: CoxThresholdSettings
    headline: str
    inference: Inference  # the engine's own values: tests, compared models, optimism
    thresholds: list[Threshold]
    effects: list[Effects]  # for each threshold
    checks: Checks | None  # the cut-point tests; None if the model's own test is the headline
    set_by_prognosis: list[bool]  # for each threshold: the biomarker's own effect placed it
    shape_test: ChiSquare | None  # none for a step, or if the fit did not converge
    misfits: bool  # the data contradict the slope that the model gives the biomarker
    support: dict[int, Support]  # by the number of each threshold that was searched for
    leading_cuts: list[LeadingCut]  # what the answer gives in place of unsupported thresholds
    model_confidence: float  # of one interval from the model; raised after a step's search
    coefficients: list[Estimate]  # log hazard ratios, in the engine's order
    ratios: list[Estimate]  # the coefficients as hazard ratios
    positions: list[list[Estimate]]  # for each threshold: it, then its weights or transformed value
    infinite: list[str]  # the labels of the terms whose likelihood has no finite maximum
    proportional_hazards: list[ChiSquare]  # for each coefficient, then for all; none if unconverged
    tail_events: list[int]  # for each threshold: the fewest beyond either end of its search
    failures: dict[str, int]  # how many resamples failed, by what they were for
    one_dimensional: bool  # one cut of one biomarker is searched, so its whole range is covered
    missing: MissingMarkers  # those with the biomarkers, beside those without

    @property
    def searched(self) -> bool:
        """Whether any threshold was searched for."""
        return bool(self.inference.profiles)

    @property
    def recurs(self) -> bool:
        """Whether any subject has several events."""
        return self.inference.fitted.data.recurs

    @property
    def rejects(self) -> bool | None:
        """Whether the headline test rejects; None if it has no p-value, or too few resamples to."""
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

    def stands(self, threshold: Threshold) -> bool:
        """Whether a threshold may lead: it was fixed, or the data support it."""
        return self.support.get(threshold.number, "supported") == "supported"

    def cut_in_place_of(self, threshold: Threshold) -> LeadingCut | None:
        """The cut that the answer gives for this threshold's one biomarker, if not its own."""
        if threshold.is_index:
            return None
        name = threshold.markers[0].name
        return next((cut for cut in self.leading_cuts if cut.check.marker.name == name), None)

    @property
    def all_known(self) -> bool:
        """Whether every threshold has a value to report."""
        return all(threshold.is_known for threshold in self.thresholds)

    @property
    def also_covariates(self) -> list[str]:
        """The biomarkers that are in every model, even the biomarker test's null."""
        adjusted = {covariate.name for covariate in self.subjects.covariates.values()}
        return [
            marker.label for marker in self.subjects.biomarkers.values() if marker.name in adjusted
        ]

    @property
    def largest_stratum(self) -> int:
        """The number of the stratum with most rows, for which predicted survival is drawn."""
        return int(np.bincount(self.subjects.stratum).argmax())

    @property
    def aic_gains(self) -> dict[str, float]:
        """By name, how much lower each compared model's AIC is than the fitted model's."""
        models = self.inference.rivals
        return {name: models["model"].aic - model.aic for name, model in models.items()}

    @property
    def residuals(self) -> Residuals:
        """Each row's residuals from the fitted model; NaN if it did not converge."""
        expected = self.inference.fitted.hazards.expected
        return Residuals(self.subjects, self.outcome, expected + (0.0 if self.converged else nan))

    def schoenfeld(self) -> tuple[Floats, Floats]:
        """The event times, and the scaled Schoenfeld residuals by coefficient and event."""
        fitted = self.inference.fitted
        return self.outcome.stop[fitted.data.outcome.failed], fitted.scaled_schoenfeld()

    def ratio_curve(self, threshold: Threshold) -> tuple[Floats, Floats]:
        """Cuts across most of a biomarker's range, and the model's hazard ratio at them.

        The second array has three rows: the ratio, and its lower and upper limits.
        """
        low, high = np.quantile(threshold.marker, [0.01, 0.99])
        low = min(low, threshold.cut)
        high = max(high, threshold.marker[threshold.above].min(initial=threshold.marker.max()))
        grid = np.union1d(
            np.linspace(low, high, 200), [threshold.cut, threshold.cut + 1e-9 * (high - low)]
        )
        grid = np.union1d(grid, np.quantile(threshold.marker, np.linspace(0.01, 0.99, 99)))
        fits = self.inference.within(self.model_confidence)
        effects = curves.model_effect(
            self.inference.fitted, threshold.number, grid, [fit.parameters for fit in fits]
        )
        limits = widest(fit.limits(*effect) for fit, effect in zip(fits, effects, strict=True))
        with np.errstate(over="ignore"):
            return grid, np.exp([effects[0][0], *limits])

    def predicted(self, threshold: Threshold, treated: bool, times: Floats) -> Floats:
        """A typical subject's survival in the largest stratum, by biomarker percentile and time."""
        fitted = self.inference.fitted
        cuts = [*self.effects[threshold.number].percentiles.values()]
        typical = curves.typical_subjects(fitted, threshold.number, np.array(cuts), treated)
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
        cut = self.thresholds[0].value if search.threshold is None else search.threshold
        leading = self.cut_in_place_of(self.thresholds[0])
        if leading:
            cut = leading.value
        return Division(self, marker, cut, tried=search.tried(marker))

    def explorables(self) -> list[Explorable]:
        return [
            explorable(
                self,
                threshold,
                self.effects[threshold.number].critical_value,
                self.cut_in_place_of(threshold),
            )
            for threshold in self.thresholds
            if threshold.is_known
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
                threshold.entry() | {"support": self.support[threshold.number]}
                for threshold in self.thresholds
                if threshold.profile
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
        for threshold, effects in zip(self.thresholds, self.effects, strict=True):
            for key, entries in effects.entries(threshold).items():
                sections.setdefault(key, []).extend(entries)
        return sections | super().sections()
