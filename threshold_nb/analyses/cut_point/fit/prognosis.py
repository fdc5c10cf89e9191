"""A cut with no arm: how well it classifies, and what it adds to the covariates."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from math import nan
from typing import Self

import numpy as np

from threshold_nb.analyses.cut_point.checks.analysis_set import CutPointSet
from threshold_nb.analyses.cut_point.checks.cuts import NamedCut
from threshold_nb.analyses.cut_point.fit.found import FoundCut
from threshold_nb.analyses.cut_point.settings import CutPointSettings
from threshold_nb.analyses.shared.locking.confirmation import direction_locked
from threshold_nb.engine.arrays import Flags, Floats, Ints
from threshold_nb.engine.cut_point.effects import GroupEffect
from threshold_nb.engine.cut_point.validation import Chooser, Validation, by_the_test, risk_scores
from threshold_nb.engine.effect import Effect, normal_critical_value, pointwise_confidence
from threshold_nb.engine.rates import Rate
from threshold_nb.engine.resampling import Job
from threshold_nb.engine.roc import Roc, area_within, predictive_values
from threshold_nb.engine.subjects import by_subject
from threshold_nb.engine.survival.pairs import Pairs
from threshold_nb.results.estimates import Estimate, wald

MEASURES = {
    "sensitivity": "Sensitivity",
    "specificity": "Specificity",
    "ppv": "Positive predictive value",
    "npv": "Negative predictive value",
}


def chooser(settings: CutPointSettings, analysed: CutPointSet) -> Chooser:
    """The rule by which `select` picks a cut."""
    ranks = analysed.cuts.ranks
    responded = analysed.outcome.yes_or_no
    best_by_the_test = by_the_test(analysed.trial, ranks)
    if responded is None:
        return best_by_the_test

    def choose(rows: Ints, candidates: Ints) -> tuple[int, bool] | None:
        roc = Roc.of(ranks.level[rows], responded[rows], len(ranks.values))
        if settings.target:
            return roc.reaching(*settings.target, candidates)[0], roc.area().estimate >= 0.5
        if settings.select == "youden":
            cut = roc.by_youden(candidates)
        else:
            best = best_by_the_test(rows, candidates)
            if not best:
                return None
            cut = best[0]
        return cut, roc.is_higher_above(cut)

    return choose


def _validation(settings: CutPointSettings, analysed: CutPointSet, job: Job) -> Validation:
    cuts = analysed.cuts
    choose = chooser(settings, analysed)
    how = cuts.inclusive, choose, settings.seed, job
    return Validation(analysed.trial, cuts.ranks, analysed.candidates, *how)


@dataclass(frozen=True)
class Accuracy:
    """How well a cut classifies a response. Its lists are in the order of `MEASURES`."""

    area: Estimate  # under the ROC curve
    within_strata: Estimate | None  # that area; all the rest is of the subjects taken together
    is_upper_positive: bool  # that side is the one taken to predict a response
    curve: tuple[Floats, Floats]  # the sensitivity and the specificity, by cut
    at_the_cut: list[Estimate]
    corrected: list[Estimate]  # none unless this analysis searched for the cut
    at_named_cuts: list[list[Estimate]]

    @classmethod
    def of(
        cls,
        settings: CutPointSettings,
        analysed: CutPointSet,
        found_cut: FoundCut,
        named: Sequence[NamedCut],
        job: Job,
    ) -> Self | None:
        """The accuracy at the cut and at the `named` ones; None unless it is of a response."""
        responded = analysed.outcome.yes_or_no
        if responded is None:
            return None
        cuts = analysed.cuts
        roc = Roc.of(cuts.ranks.level, responded, len(cuts.ranks.values))
        is_upper = _is_upper_positive(settings, roc, found_cut)

        def measures(prefix: str, cut: FoundCut | NamedCut, confidence: float) -> list[Estimate]:
            side = cuts.sides(cut.value, cut.text)[is_upper]
            rates = _rates(responded, cuts.above(cut.cut) == is_upper)
            return [
                Estimate(prefix + term, label, "proportion", side, n=int(rate.n)).within(
                    *rate.exact(confidence)
                )
                for (term, label), rate in zip(MEASURES.items(), rates, strict=True)
            ]

        confidence = settings.confidence
        at_the_cut = measures(
            "",
            found_cut,
            pointwise_confidence(found_cut.critical_value)
            if found_cut.critical_value
            else confidence,
        )
        corrected = []
        if found_cut.interval and not settings.from_screen:
            optimism = _validation(settings, analysed, job).of_accuracy(responded)
            corrected = _less_optimism(at_the_cut, optimism, float(responded.mean()))
        within = None
        if analysed.subjects.strata.names:
            stratified = area_within(cuts.ranks.level, responded, analysed.subjects.stratum)
            within = _area("stratified_auc", ", within the strata", stratified, confidence)
        return cls(
            area=_area("auc", "", roc.area(), confidence),
            within_strata=within,
            is_upper_positive=is_upper,
            curve=roc.accuracy(is_upper),
            at_the_cut=at_the_cut,
            corrected=corrected,
            at_named_cuts=[measures("cut_", cut, confidence) for cut in named],
        )

    def estimates(self) -> Iterator[Estimate]:
        """Its rows of the fit's `estimates`."""
        yield from (
            self.area,
            *filter(None, [self.within_strata]),
            *self.at_the_cut,
            *self.corrected,
        )
        yield from (row for rows in self.at_named_cuts for row in rows)


def _area(term: str, where: str, area: Effect, confidence: float) -> Estimate:
    row = wald(Estimate(term, f"Area under the ROC curve{where}", "probability"), area, confidence)
    return replace(row.within(*np.clip(row.with_limits, 0, 1).tolist()), p=nan)


def _is_upper_positive(settings: CutPointSettings, roc: Roc, found_cut: FoundCut) -> bool:
    """A confirmation keeps the discovery's side."""
    if settings.derived_from:
        return direction_locked(settings.derived_from.trial) > 0
    if settings.target:
        return roc.area().estimate >= 0.5
    return roc.is_higher_above(found_cut.cut)


def _rates(responded: Flags, positive: Flags) -> list[Rate]:
    true_positives = int((responded & positive).sum())
    true_negatives = int((~responded & ~positive).sum())
    wholes = (responded, ~responded, positive, ~positive)
    return [
        Rate(part, int(whole.sum()))
        for part, whole in zip((true_positives, true_negatives) * 2, wholes, strict=True)
    ]


def _less_optimism(apparent: list[Estimate], optimism: Floats, rate: float) -> list[Estimate]:
    sensitivity, specificity = (np.array([r.estimate for r in apparent[:2]]) - optimism).clip(0, 1)
    values = sensitivity, specificity, *predictive_values(sensitivity, specificity, rate)
    return [
        Estimate(
            f"corrected_{row.term}",
            f"{row.label}, corrected for the search",
            row.scale,
            row.group,
            estimate=float(value),
        )
        for row, value in zip(apparent, values, strict=True)
    ]


@dataclass(frozen=True)
class Added:
    """What the cut adds to a model of the covariates."""

    covariates: list[Estimate]  # their own effects, beside the cut's
    # These are only for a time to an event.
    concordances: list[Estimate]  # without the cut, and with it
    gain: Estimate | None = None  # the second less the first
    corrected: Estimate | None = None  # that, less its optimism; None after a screen

    @classmethod
    def of(
        cls, settings: CutPointSettings, analysed: CutPointSet, found_cut: FoundCut, job: Job
    ) -> Self | None:
        """Fit the covariates with the cut and without; None if there are none, or no test."""
        trial = analysed.trial
        above = analysed.cuts.above(found_cut.cut)
        if not (len(trial.covariates) and found_cut.inference):
            return None
        covariates = list(_covariates(analysed, above, settings.confidence))
        outcome = trial.regression.times_to_rank()
        if outcome is None:
            return cls(covariates, [])
        scores = risk_scores(trial, above, np.arange(len(above)))
        alone, together = (Pairs.of(outcome, score) for score in scores)
        (influence,) = by_subject((together.influence - alone.influence)[None], trial.subject)
        gap = Effect(together.concordance - alone.concordance, float(np.linalg.norm(influence)))
        concordances = [
            Estimate("concordance", "Concordance", "probability", name, estimate=pairs.concordance)
            for name, pairs in (("The covariates", alone), ("With the cut", together))
        ]
        row = Estimate("added_concordance", "Concordance that the cut adds", "probability")
        gain = replace(wald(row, gap, settings.confidence), p=nan)
        if found_cut.critical_value:
            # The data chose the cut, so limits about this estimate would lie too high.
            gain = gain.within(gap.estimate, nan, nan)
        if settings.from_screen:
            return cls(covariates, concordances, gain)
        optimism = np.diff(_validation(settings, analysed, job).of_concordance(outcome))[0]
        row = Estimate(f"corrected_{row.term}", f"{row.label}, corrected for optimism", row.scale)
        corrected = float(gap.estimate - optimism)
        # The correction is itself uncertain, so the limits lie beyond both estimates.
        ordinary = normal_critical_value(settings.confidence)
        standard_error = gap.standard_error or nan
        lower = (
            min(corrected, gap.estimate) - (found_cut.critical_value or ordinary) * standard_error
        )
        upper = max(corrected, gap.estimate) + ordinary * standard_error
        return cls(covariates, concordances, gain, row.within(corrected, lower, upper))

    def estimates(self) -> Iterator[Estimate]:
        """Its rows of the fit's `estimates`."""
        yield from (*self.covariates, *self.concordances)
        yield from filter(None, (self.gain, self.corrected))


def _covariates(analysed: CutPointSet, above: Flags, confidence: float) -> Iterator[Estimate]:
    """For each unit of a number, and for each category against its reference."""
    trial = analysed.trial
    subjects = analysed.subjects
    scale = analysed.outcome.scale
    model = trial.regression.fit(np.vstack([trial.covariates, above]))
    estimates, covariance = model.contrasts(np.eye(len(trial.covariates)))
    variances = np.diag(covariance)
    if trial.recurs or np.isfinite(model.df):
        variances = np.maximum(variances, np.diag(model.sandwich(trial.subject))[: len(variances)])
    spreads = subjects.covariate_rows.std(axis=1)
    coefficients = zip(estimates / spreads, np.sqrt(variances.clip(0)) / spreads, strict=True)
    for (term, label), (estimate, standard_error) in zip(
        subjects.covariate_terms, coefficients, strict=True
    ):
        effect = GroupEffect(float(estimate), float(standard_error) or nan, model.df)
        values = effect.estimate, *effect.limits(normal_critical_value(confidence))
        yield Estimate(term, label, scale.name, p=effect.p).within(*map(scale.shown, values))
