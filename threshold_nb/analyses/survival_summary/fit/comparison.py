"""An arm against the control, on those two arms' subjects alone."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from math import inf, isnan, nan
from typing import Any, Self

import numpy as np

from threshold_nb.analyses.base.estimates import Estimate, entry_of, wald_ratio
from threshold_nb.analyses.shared.phrases import at_time, why_not_estimable
from threshold_nb.analyses.survival_summary.fit.subgroups import SubgroupColumn, subgroups_of
from threshold_nb.analyses.survival_summary.settings import SurvivalSummarySettings, weighted_tests
from threshold_nb.data.outcomes.time_to_event import SurvivalSet, TimeToEvent
from threshold_nb.data.subjects.analysed import Subjects
from threshold_nb.engine.arrays import Flags, Ints
from threshold_nb.engine.chi_square import ChiSquare
from threshold_nb.engine.cox.groups import ArmModel, standardised
from threshold_nb.engine.cox.score_tests import NullCox
from threshold_nb.engine.survival.follow_up import FollowUp
from threshold_nb.engine.survival.log_rank import log_rank
from threshold_nb.engine.survival.weighted_log_rank import WeightedLogRank


def leading_kind(subjects: Subjects) -> str:
    """The model that the findings give: "", "stratified_", or "adjusted_" if arms are unlike."""
    if subjects.confounded and subjects.covariates:
        return "adjusted_"
    return "stratified_" if subjects.strata.names else ""


def test_name(kind: str, clustered: bool) -> str:
    """Of the test of no difference that goes with a model."""
    if kind == "adjusted_":
        return "adjusted_score"
    return f"clustered_{kind}log_rank" if clustered else f"{kind}log_rank"


def tests_among(
    analysed: SurvivalSet, follow_up: FollowUp, rows: Ints, efron: bool
) -> dict[str, ChiSquare]:
    """That the arms in these rows are alike: a test for each kind of model."""
    subjects, stratified = analysed.subjects, follow_up.take(rows)
    pooled, order = stratified.unstratified()
    kinds = {"": (pooled, rows[order])}
    if subjects.strata.names:
        kinds["stratified_"] = stratified, rows
    tests = {test_name(k, False): log_rank(f, subjects.arm[own]) for k, (f, own) in kinds.items()}

    def score_test(within: FollowUp, own: Ints, adjusted: bool) -> ChiSquare:
        arms = (subjects.arm[own] == np.unique(subjects.arm[own])[1:, None]).astype(float)
        if not within.event.any():
            return ChiSquare(nan, len(arms))
        others = standardised(subjects.base[len(subjects.arm_groups) - 1 :].take(own, axis=1))
        null = NullCox.of(within, arms, others if adjusted else others[:0], efron)
        return null.constant(None if subjects.subject is None else subjects.subject[own])

    if analysed.outcome.recurs(subjects.subject):
        tests |= {test_name(k, True): score_test(*each, False) for k, each in kinds.items()}
    if subjects.covariates:
        tests["adjusted_score"] = score_test(stratified, rows, True)
    return tests


@dataclass(frozen=True)
class WeightedTest:
    name: str
    z: float  # negative if the arm has fewer events than expected
    p: float
    rewards_harm: bool  # its weights rise so steeply that an arm worse throughout could win

    def entry(self, group: str) -> dict[str, Any]:
        size = {"statistic": abs(self.z)}
        if self.name != "max_combo":
            size = {"statistic": self.z**2, "df": 1}
        return {"name": self.name, **size, "p": self.p, "z": self.z, "group": group}


@dataclass(frozen=True)
class Period:
    name: str
    events: list[int]  # the control's, and the arm's
    ratio: Estimate


@dataclass(frozen=True)
class Comparison:
    """Its models, and what belongs to each, are by kind: "", "stratified_" and "adjusted_"."""

    name: str
    arm: str
    tests: dict[str, ChiSquare]  # see `test_name`; and each kind's "proportional_hazards"
    models: dict[str, ArmModel]
    ratios: dict[str, Estimate]  # as they are shown: clustered, if a subject has several events
    rows: list[Estimate]  # every hazard ratio, for `estimates`
    problem: str  # why a ratio is not estimable, if one is not
    weighted: list[WeightedTest]
    periods: list[Period]
    subgroups: list[SubgroupColumn]

    @classmethod
    def of(
        cls, settings: SurvivalSummarySettings, analysed: SurvivalSet, follow_up: FollowUp, arm: int
    ) -> Self:
        subjects, outcome, efron = analysed.subjects, analysed.outcome, settings.ties == "efron"
        pair = [subjects.arm_groups[0], subjects.arm_groups[arm]]
        name, rows = f"{pair[1][0]} vs {pair[0][0]}", np.flatnonzero(pair[0][1] | pair[1][1])
        stratified, treated = follow_up.take(rows), pair[1][1][rows]
        pooled, order = stratified.unstratified()
        models = {"": ArmModel.of(pooled, treated[order], efron)}
        if subjects.strata.names:
            models["stratified_"] = ArmModel.of(stratified, treated, efron)
        if subjects.covariates:
            covariates = subjects.base[len(subjects.arm_groups) - 1 :].take(rows, axis=1)
            models["adjusted_"] = ArmModel.of(stratified, treated, efron, covariates)
        clusters: dict[str, Ints | None] = dict.fromkeys(models)
        if subjects.subject is not None and outcome.recurs(subjects.subject):
            clusters = {k: subjects.subject[rows if k else rows[order]] for k in models}

        tests, ratios = tests_among(analysed, follow_up, rows, efron), {}
        estimates: list[Estimate] = []
        for kind, model in models.items():
            tests[f"{kind}proportional_hazards"] = model.proportional_hazards()
            own = list(_ratios(kind, name, model, clusters[kind], settings.confidence))
            ratios[kind], estimates = own[-1], estimates + own
        lead, problem = leading_kind(subjects), ""
        if any(isnan(row.estimate) for row in ratios.values()):
            counts = [(each, subjects.count(own), outcome.tally(own)) for each, own in pair]
            problem = why_not_estimable(subjects, outcome, counts)
        periods = list(_periods(settings, outcome, name, models[lead], clusters[lead]))
        plain = "stratified_" if subjects.strata.names else ""
        return cls(
            name=name,
            arm=pair[1][0],
            tests=tests,
            models=models,
            ratios=ratios,
            rows=estimates + [each.ratio for each in periods],
            problem=problem,
            weighted=list(_weighted(settings, models[plain], clusters[plain])),
            periods=periods,
            subgroups=subgroups_of(settings, analysed, pooled, rows[order]),
        )

    def entries(self) -> Iterator[dict[str, Any]]:
        """For `tests`."""
        yield from (entry_of(name, test, group=self.name) for name, test in self.tests.items())
        yield from (each.entry(self.name) for each in self.weighted)
        for column in self.subgroups:
            group = f"{self.name}, {column.name}"
            yield entry_of("interaction", column.interaction, group=group)
            yield entry_of("robust_interaction", column.robust, group=group)


def _ratios(
    kind: str, group: str, model: ArmModel, subject: Ints | None, confidence: float
) -> Iterator[Estimate]:
    label = f"{kind}hazard ratio".replace("_", " ").capitalize()
    row = Estimate(f"{kind}hazard_ratio", label, "hazard ratio", group)
    if subject is None:
        yield wald_ratio(row, model.effect(), confidence)
        return
    independent = replace(row, label=f"{label}, taking the events as independent")
    yield wald_ratio(independent, model.effect(), confidence)
    yield wald_ratio(replace(row, term=f"clustered_{row.term}"), model.effect(subject), confidence)


def _weighted(
    settings: SurvivalSummarySettings, model: ArmModel, subject: Ints | None
) -> Iterator[WeightedTest]:
    if not settings.weighted:
        return
    ranks = WeightedLogRank.of(model.follow_up, model.x[0] > 0, subject)
    for name, powers in weighted_tests(settings).items():
        if name == "max_combo":
            yield WeightedTest(name, *ranks.max_combo(), rewards_harm=True)
        else:
            z = ranks.z(ranks.fleming_harrington(*powers) if powers else ranks.modest())
            yield WeightedTest(name, z, ChiSquare(z**2, 1).p, bool(powers and powers[1]))


def _periods(
    settings: SurvivalSummarySettings,
    outcome: TimeToEvent,
    group: str,
    model: ArmModel,
    subject: Ints | None,
) -> Iterator[Period]:
    treated: Flags = model.x[0] > 0
    for low, high in pairwise([-inf, *sorted(settings.periods), inf]) if settings.periods else ():
        ends = [("after", low), ("up to", high)]
        name = " and ".join(f"{k} {at_time(outcome, at, 6)}" for k, at in ends if abs(at) < inf)
        within = model.follow_up.between(low, high)
        events = [int(np.count_nonzero(within.event & own)) for own in (~treated, treated)]
        row = Estimate("period_hazard_ratio", f"Hazard ratio, {name}", "hazard ratio", group)
        row = replace(row, time=max(low, 0.0), events=sum(events))
        if sum(events):
            effect = ArmModel.of(within, treated, model.efron, model.x[1:]).effect(subject)
            row = wald_ratio(row, effect, settings.confidence)
        yield Period(name, events, row)
