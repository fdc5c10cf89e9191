"""What the fit of a binary threshold model holds, and the curves that follow from it."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, ClassVar, Literal

import numpy as np

from threshold_nb.analyses.binary_threshold.checks import MarkerCuts
from threshold_nb.analyses.binary_threshold.fit.explorable import explorable
from threshold_nb.analyses.binary_threshold.fit.misfit import Misfit
from threshold_nb.analyses.binary_threshold.settings import BinaryThresholdSettings
from threshold_nb.analyses.shared.fit.baseline import MissingMarkers
from threshold_nb.analyses.shared.fit.cut_check import CheckSearch, CutCheck
from threshold_nb.analyses.shared.locking.confirmation import LockableFit
from threshold_nb.analyses.shared.locking.division import Division
from threshold_nb.data.subjects.arms import Arms
from threshold_nb.data.subjects.biomarkers import Biomarker
from threshold_nb.displays.plots import style
from threshold_nb.endpoints.response import Response
from threshold_nb.engine.arrays import Floats
from threshold_nb.engine.binary_threshold.data import FEWEST_ABOVE
from threshold_nb.engine.binary_threshold.inference import Correction
from threshold_nb.engine.binary_threshold.prediction import Predictor
from threshold_nb.engine.rates import Rate
from threshold_nb.engine.resampled import ResampledTest
from threshold_nb.results.estimates import Estimate, entry_of
from threshold_nb.results.explorable import Explorable


@dataclass(frozen=True)
class Bin:
    """One arm's subjects among some neighbouring readings."""

    middle: float  # their median, on the transformed scale
    values: tuple[float, float, float]  # a rate and its limits; or a residual, and a band about 0


@dataclass(frozen=True, kw_only=True, eq=False)
class BinaryThresholdFit(LockableFit):
    """Every number of a binary threshold analysis, and what may be claimed from them."""

    fewest_above: ClassVar[int] = FEWEST_ABOVE  # of each arm, beyond any cut that is searched

    settings: BinaryThresholdSettings
    outcome: Response
    arms: Arms
    cuts: MarkerCuts
    corrections: dict[str, Correction]  # by the prefix of their terms: "", and perhaps "naive_"
    procedures: dict[str, ResampledTest]  # permutation tests A and B; none unless randomized
    predictor: Predictor  # from the reported model, on the engine's scale
    check: CutCheck  # the cut-point test, which is the headline
    threshold: float  # in the biomarker's own units; NaN if the search found none
    interval: list[float]  # of the threshold, on the transformed scale; empty if there is none
    ratios: list[Estimate]  # the treatment's effects as people read them: odds ratios, for a logit
    above_cuts: list[list[Rate]]  # for each cut of the joint tests: the control's, the treated's
    slices: dict[str, list[Rate]]  # the same, between neighbouring cuts
    rate_bins: list[list[Bin]]  # for each arm: observed rates
    residual_bins: list[list[Bin]]  # for each arm: observed less fitted rates; none if unconverged
    has_null_fit: bool  # the model with no treatment effect converged
    misfit: Misfit
    side_confidence: float  # of one interval on a side of the threshold; raised after a search
    share_above: float  # of the subjects, those who read above the threshold
    share_within: float  # of the subjects, those who read within the threshold's interval
    error_share: float  # of the readings' variance, that which is error
    heaps: list[tuple[float, int]]  # each value that too many subjects share, and how many do
    missing: MissingMarkers  # those with a reading, beside those without

    @property
    def marker(self) -> Biomarker:
        return self.cuts.marker

    @property
    def error_sd(self) -> float:
        """The error's standard deviation on the transformed scale; 0 if readings are exact."""
        return self.cuts.sigma

    @property
    def reported(self) -> Correction:
        """The analysis that the findings give: the corrected one, if there is any error."""
        return self.corrections[""]

    @property
    def range_searched(self) -> list[float]:
        """The lowest and highest cut tried, in the biomarker's own units."""
        search = self.reported.search
        return sorted(self.cuts.value(search.cuts[k]) for k in (0, -1)) if search else []

    @property
    def effect_name(self) -> str:
        """What the treatment's effect is called on this link's scale."""
        return "odds ratio" if self.settings.link == "logit" else "probit difference"

    def division(self) -> Division:
        keys = self.settings
        search = cut_search(keys, keys.resamples)
        cut = self.threshold if keys.threshold is None else keys.threshold
        if self.leading_cut:
            cut = self.leading_cut.estimate
        return Division(self, self.marker, cut, tried=search.tried(self.marker))

    def explorables(self) -> list[Explorable]:
        readings = self.marker.transformed
        place = self.place
        interval = self.interval
        if self.leading_cut:
            place, *interval = map(self.marker.cut_from_units, self.leading_cut.with_limits)
        if not readings.min() <= place < readings.max():
            return []
        return [explorable(self, self.marker, place, interval, self.side_confidence)]

    def effects(self, term: str) -> list[Estimate]:
        """A term's rows in `ratios`, where the treatment's effects are as people read them."""
        return [row for row in self.ratios if row.term == term]

    def rejects(self, test: str) -> bool:
        """Whether the reported analysis's "score", "overall" or "interaction" test rejects."""
        return self.reported.tests[test].p <= self.alpha

    @property
    def place(self) -> float:
        """The threshold, on the transformed scale."""
        return self.cuts.threshold_place(self.settings, self.reported.cut)

    @property
    def effect_term(self) -> str:
        """The name of the treatment's term in `estimates`."""
        return f"treatment_{self.settings.direction}"

    @property
    def differs(self) -> bool:
        """Whether the treatment's effect has been shown to depend on the biomarker."""
        return bool(self.check.rejects(self.alpha))

    @property
    def verdict(self) -> Literal["no_result", "untested", "no_sign", "supported", "differs"]:
        """What may be claimed. With "differs" the effect does, but not as this model has it."""
        if not self.has_null_fit:
            return "no_result"
        if np.isnan(self.check.p):
            return "untested"
        if not self.differs:
            return "no_sign"
        return "supported" if self.is_supported else "differs"

    @property
    def rate(self) -> str:
        """What its rates are called."""
        return self.outcome.words.measure

    @property
    def counts(self) -> str:
        """What a fraction such as 12/40 is of."""
        return f"{self.outcome.words.counted}s/subjects"

    @property
    def larger_side(self) -> str:
        """Where the arms differ more at the cut-point test's own cut: "above" or "below"."""
        lower, upper = (abs(side.size) for side in self.check.sides)
        return "above" if upper > lower else "below"

    @property
    def acts_elsewhere(self) -> bool:
        """Whether the arms differ, at the 5% level, on the side where the model has no effect."""
        return self.misfit.other_side.p < 0.05

    @property
    def stands(self) -> bool:
        """Whether the threshold may lead: it was fixed, or the data support it."""
        return self.settings.threshold is not None or self.is_supported

    @property
    def leading_cut(self) -> Estimate | None:
        """The cut-point test's cut, if the answer gives it in place of the model's threshold."""
        return self.check.cut if self.has_null_fit and self.differs and not self.stands else None

    @property
    def is_supported(self) -> bool:
        """Whether the model's threshold should be believed.

        The effect must differ, be larger on the model's side and have the model's sign there, and
        the model must pass its checks.
        """
        if not (self.converged and self.rejects("score") and self.differs):
            return False
        effect = self.row(self.effect_term).estimate
        agrees = (
            self.larger_side == self.settings.direction
            and effect * self.cuts.sign * self.check.z > 0
        )
        return agrees and not (self.acts_elsewhere or self.misfit.fault)

    def chance_above(self, readings: Floats) -> Floats:
        """For each transformed reading, the chance that the true value is above the threshold."""
        acting = self.predictor.above(self.cuts.sign * readings)
        return acting if self.cuts.sign > 0 else 1 - acting

    def response(self, readings: Floats, covariates: Floats, treated: Floats | float) -> Floats:
        """The model's chance of a response, by transformed reading and column of covariates."""
        return self.predictor.response(np.vstack([self.cuts.sign * readings, covariates]), treated)

    def response_curve(self, readings: Floats, treated: bool) -> Floats:
        """The model's rate at these readings, averaged over the covariates of 100 subjects."""
        covariates = self.subjects.base[1:]
        fitted = self.response(
            self.marker.transformed, covariates, self.subjects.treated.astype(float)
        )
        x = covariates[:, style.thinned(fitted, 100)]
        rates = self.response(
            readings.repeat(x.shape[1]), np.tile(x, len(readings)), float(treated)
        )
        rates = rates.reshape(len(readings), -1)
        return np.asarray(rates.mean(axis=1))

    def sections(self) -> dict[str, Any]:
        def counts(groups: Iterable[tuple[str | None, list[Rate]]]) -> list[dict[str, Any]]:
            return [
                {"name": name, "group": arm, **vars(rate)}
                for name, both in groups
                for arm, rate in zip(self.arms.names, both, strict=True)
            ]

        def bins(by_arm: list[list[Bin]]) -> list[dict[str, Any]]:
            keys = ("estimate", "lower", "upper")
            return [
                {"group": arm, "median": point.middle, **dict(zip(keys, point.values, strict=True))}
                for arm, points in zip(self.arms.names, by_arm, strict=False)
                for point in points
            ]

        search = self.reported.search
        names = [row.group for row in self.rows("cut_effect")]
        tried = self.range_searched
        return super().sections() | {
            "error_sd": self.error_sd,
            "cutpoints": self.cuts.cutpoints,
            "availability": self.missing.entries(),
            "search": search and {"candidates": len(search.cuts), "range": tried},
            "ratios": [row.entry() for row in self.ratios],
            "above_cuts": counts(zip(names, self.above_cuts, strict=True)),
            "slices": counts(self.slices.items()),
            "rate_bins": bins(self.rate_bins),
            "residual_bins": bins(self.residual_bins),
            "checks": [
                entry_of("curve", self.misfit.curvature),
                entry_of("other_side", self.misfit.other_side),
            ],
            "misfit": self.misfit.fault,
            "threshold_supported": self.is_supported,
            "shares": {k: getattr(self, k) for k in ("share_above", "share_within", "error_share")},
            "heaps": [{"value": value, "n": n} for value, n in self.heaps],
            "beyond_limits": int(self.marker.beyond.sum()),
        }


def cut_search(settings: BinaryThresholdSettings, resamples: int) -> CheckSearch:
    """What the cut-point test needs in order to search where the model did."""
    where = settings.threshold, settings.search_range, settings.search_quantiles
    return CheckSearch(*where, settings.confidence, resamples, settings.seed)
