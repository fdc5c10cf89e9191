"""An arm's rate against the control's, on those two arms' subjects alone."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from math import isnan, nan
from typing import Any, Self

import numpy as np

from threshold_nb.analyses.shared.fit.cut_check import cut_point_data
from threshold_nb.analyses.shared.levels import levels_of
from threshold_nb.analyses.shared.randomized import TrialOf
from threshold_nb.analyses.shared.sides import why_not_estimable
from threshold_nb.analyses.shared.summary.settings import SummarySettings
from threshold_nb.analyses.shared.summary.values import (
    ArmComparison,
    Subgroup,
    SubgroupColumn,
    leading_kind,
    sets_by_kind,
)
from threshold_nb.data.subjects.balance import association, contrasts
from threshold_nb.endpoints.response import Response, ResponseSet
from threshold_nb.engine.arrays import Flags, Ints
from threshold_nb.engine.chi_square import ChiSquare
from threshold_nb.engine.cut_point.categories import any_difference
from threshold_nb.engine.cut_point.data import CutPointData
from threshold_nb.engine.cut_point.effects import GroupEffect
from threshold_nb.engine.effect import Effect
from threshold_nb.engine.pooling import pooled
from threshold_nb.engine.standardized import standardized_difference
from threshold_nb.engine.two_rates import TwoRates
from threshold_nb.results.estimates import Estimate, entry_of, wald, wald_ratio

_UNLIKE = 0.03  # between the crude difference and the stratified one
TEST_NAMES = {"": "score", "stratified_": "cmh", "adjusted_": "adjusted_score"}


def chi_square(kind: str, analysed: ResponseSet, arms: Sequence[int]) -> ChiSquare:
    """The test that these arms have the same rate, in one kind of model."""
    subjects = analysed.subjects
    rows = np.flatnonzero(np.isin(subjects.arm, arms))
    if kind == "adjusted_":
        trial = replace(cut_point_data(analysed), treated=None).take(rows)
        return any_difference(trial, subjects.arm[rows])
    stratum = np.unique(subjects.stratum[rows] * bool(kind), return_inverse=True)[1]
    responded = analysed.outcome.responded[rows, None].astype(float)
    statistic, df = association(contrasts(subjects.arm[rows]), stratum, responded)
    return ChiSquare(statistic if df else nan, df or len(arms) - 1)


@dataclass(frozen=True)
class Model:
    """An arm against the control, in one kind of model: plain, stratified or adjusted."""

    difference: Estimate  # the arm's rate less the control's; standardized, if it is adjusted
    log_odds_ratio: Effect
    test: ChiSquare
    exact_p: float | None  # in place of that test, if the counts are too small for it
    is_higher: bool  # the arm's rate is above the control's

    @classmethod
    def of(
        cls, kind: str, analysed: ResponseSet, arm: int, row: Estimate, confidence: float
    ) -> Self:
        """Compare this arm with the control. `row` is the blank that will hold the difference."""
        subjects = analysed.subjects
        test = chi_square(kind, analysed, (0, arm))
        among = np.isin(subjects.arm, (0, arm))
        if kind != "adjusted_":
            counts = _counts(kind, analysed, among)
            exact_p = counts.exact_p() if counts.is_sparse else None
            row = row.within(*counts.difference(confidence))
            return cls(row, counts.log_odds_ratio(), test, exact_p, row.estimate > 0)
        trial = cut_point_data(analysed).take(np.flatnonzero(among))
        model = trial.regression.fit(np.vstack([subjects.treated[among], trial.covariates]))
        gap = standardized_difference(model, subjects.has_counterparts[among])
        row = wald(row, gap, confidence)
        row = replace(row.within(*np.clip(row.with_limits, -1, 1).tolist()), p=nan)
        ratio = _log_odds_ratio(kind, analysed, among)
        return cls(row, ratio, test, None, bool(model.beta[0] > 0))

    @property
    def p(self) -> float:
        """The p-value that decides: the exact one if there is one, or else the chi-square's."""
        return self.test.p if self.exact_p is None else self.exact_p


def _counts(kind: str, analysed: ResponseSet, among: Flags) -> TwoRates:
    subjects = analysed.subjects
    stratum = subjects.stratum[among] * bool(kind)
    return TwoRates.of(analysed.outcome.responded[among], subjects.treated[among], stratum)


def _log_odds_ratio(kind: str, analysed: ResponseSet, among: Flags) -> Effect:
    if kind != "adjusted_":
        return _counts(kind, analysed, among).log_odds_ratio()
    effect = GroupEffect.of(cut_point_data(analysed), among, analysed.subjects.treated)
    return Effect(effect.estimate, effect.standard_error)


@dataclass(frozen=True, kw_only=True)
class Comparison(ArmComparison):
    """An arm's rate against the control's, in each kind of model that the design calls for."""

    models: dict[str, Model]  # by kind, as its ratios are
    weighted_rates: list[Estimate]  # the control's and the arm's, if strata make the crude mislead

    @classmethod
    def of(cls, settings: SummarySettings, trial: TrialOf[Response], arm: int) -> Self:
        """Compare this arm with the control: in each kind of model, trial and subgroup."""
        subjects = trial.subjects
        confidence = settings.confidence
        control = subjects.arm_groups[0][0]
        arm_name = subjects.arm_groups[arm][0]
        name = f"{arm_name} vs {control}"
        models = {}
        ratios = {}
        problem = ""
        for kind, analysed in sets_by_kind(trial).items():
            among = np.isin(analysed.subjects.arm, (0, arm))
            row = Estimate(
                "", "", "", name, n=int(among.sum()), events=analysed.outcome.tally(among)
            )
            difference = replace(
                row, **_named(kind, "rate_difference", "difference in rates"), scale="proportion"
            )
            models[kind] = Model.of(kind, analysed, arm, difference, confidence)
            ratio = replace(row, **_named(kind, "odds_ratio", "odds ratio"), scale="odds ratio")
            ratios[kind] = replace(
                wald_ratio(ratio, models[kind].log_odds_ratio, confidence), p=nan
            )
            if isnan(ratios[kind].estimate) and not problem:
                pair = [analysed.subjects.arm_groups[k] for k in (0, arm)]
                problem = why_not_estimable(analysed.subjects, analysed.outcome, pair)
        trials = []
        effects = []
        for group, rows in subjects.trials:
            among = rows & np.isin(subjects.arm, (0, arm))
            effects.append(_log_odds_ratio(leading_kind(subjects), trial, among))
            row = Estimate("trial_odds_ratio", "Odds ratio", "odds ratio", f"{name}, {group}")
            row = replace(row, n=int(among.sum()), events=trial.outcome.tally(among))
            trials.append(wald_ratio(row, effects[-1], confidence))
        return cls(
            name=name,
            arm=arm_name,
            models=models,
            weighted_rates=_weighted_rates(trial, arm, name, models),
            ratios=ratios,
            problem=problem,
            subgroups=list(_subgroups(settings, trial, arm)),
            trials=trials,
            heterogeneity=pooled(effects)[1] if effects else None,
        )

    def test_name(self, kind: str) -> str:
        """The name in `tests` of the test that decides, in that kind of model."""
        return TEST_NAMES[kind] if self.models[kind].exact_p is None else f"{kind}exact"

    def entries(self) -> Iterator[dict[str, Any]]:
        for kind, model in self.models.items():
            yield entry_of(TEST_NAMES[kind], model.test, group=self.name)
            if model.exact_p is not None:
                yield {"name": f"{kind}exact", "statistic": nan, "p": model.p, "group": self.name}
        yield from super().entries()


def _weighted_rates(
    trial: ResponseSet, arm: int, name: str, models: dict[str, Model]
) -> list[Estimate]:
    """Trials and cohorts have standardized rates already."""
    subjects = trial.subjects
    if subjects.trials or subjects.confounded or "stratified_" not in models:
        return []
    gap = models[""].difference.estimate - models["stratified_"].difference.estimate
    if not abs(gap) > _UNLIKE:
        return []
    rates = _counts("stratified_", trial, np.isin(subjects.arm, (0, arm))).weighted_rates()
    row = Estimate("stratified_rate", "Rate, with the same mix of strata", "proportion")
    groups = (f"{name}, {subjects.arm_groups[k][0]}" for k in (0, arm))
    return [replace(row, group=g, estimate=rate) for g, rate in zip(groups, rates, strict=True)]


def _named(kind: str, term: str, label: str) -> dict[str, Any]:
    """The term and the label of an estimate, in one kind of model."""
    if kind == "adjusted_" and term == "rate_difference":
        kind = "standardized_"
    return {"term": kind + term, "label": f"{kind.replace('_', ' ')}{label}".capitalize()}


def _subgroups(
    settings: SummarySettings, analysed: ResponseSet, arm: int
) -> Iterator[SubgroupColumn]:
    """The models are plain ones, but for what the design needs: the trials, and any confounders."""
    subjects = analysed.subjects
    outcome = analysed.outcome
    stratum: Ints = subjects.stratum if subjects.confounded else subjects.cell
    confounders = subjects.covariate_rows[: None if subjects.confounded else 0]
    regression = outcome.regression(stratum)
    is_pooled = bool(subjects.trials)
    factors = np.array([subjects.cell, stratum] if is_pooled else [stratum])
    trial = CutPointData.of(regression, subjects.treated, confounders, None, factors, is_pooled)
    both = np.isin(subjects.arm, (0, arm))

    def subgroup(name: str, rows: Flags) -> Subgroup:
        arms = [rows & (subjects.arm == k) for k in (0, arm)]
        standardized = outcome.standardized(subjects, [("", members) for members in arms])
        rates = [standardized.typical(members) if members.any() else nan for members in arms]
        if len(confounders):
            adjusted = GroupEffect.of(trial, rows, subjects.treated)
            effect = Effect(adjusted.estimate, adjusted.standard_error)
        else:
            table = TwoRates.of(outcome.responded[rows], subjects.treated[rows], stratum[rows])
            effect = table.log_odds_ratio()
        counts = [*map(subjects.count, arms)], [*map(outcome.tally, arms)]
        return Subgroup(name, *counts, rates, effect.as_ratio(settings.confidence))

    for column in (subjects.described[name] for name in dict.fromkeys(settings.subgroups)):
        codes, names, at_median = levels_of(column)
        known = np.flatnonzero(both & (codes >= 0))
        levels = [subgroup(names[k], both & (codes == k)) for k in np.unique(codes[known])]
        test = any_difference(trial.take(known), codes[known])
        missing = int((both & (codes < 0)).sum())
        yield SubgroupColumn(column.name, column.label, levels, test, test, missing, at_median)
