"""An arm against the control, on those two arms' subjects alone."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from math import inf, isnan, nan
from typing import Any, Self

import numpy as np

from threshold_nb.analyses.base.significance import alpha_of
from threshold_nb.analyses.shared.randomized import Trial
from threshold_nb.analyses.shared.sides import why_not_estimable
from threshold_nb.analyses.shared.summary.values import (
    ArmComparison,
    leading_kind,
    sets_by_kind,
)
from threshold_nb.analyses.survival_summary.fit.subgroups import subgroups_of
from threshold_nb.analyses.survival_summary.settings import SurvivalSummarySettings, weighted_tests
from threshold_nb.data.subjects.analysed import Groups
from threshold_nb.endpoints.competition import CauseEffects, Competition
from threshold_nb.endpoints.time_to_event.endpoint import SurvivalSet, TimeToEvent
from threshold_nb.engine.arrays import Flags, Floats, Ints
from threshold_nb.engine.chi_square import ChiSquare
from threshold_nb.engine.cox.groups import ArmModel, standardised
from threshold_nb.engine.cox.over_time import Reversal, reversal_under
from threshold_nb.engine.cox.score_tests import NullCox
from threshold_nb.engine.pooling import pooled
from threshold_nb.engine.survival.follow_up import FollowUp
from threshold_nb.engine.survival.log_rank import log_rank
from threshold_nb.engine.survival.weighted_log_rank import WeightedLogRank
from threshold_nb.results.estimates import Estimate, entry_of, wald_ratio


def test_name(kind: str) -> str:
    """The name in `tests` of the test of no difference that goes with a kind of model."""
    return "adjusted_score" if kind == "adjusted_" else f"{kind}log_rank"


@dataclass(frozen=True)
class ModelRows:
    """The rows of some arms, as one kind of model takes them."""

    follow_up: FollowUp
    arm: Ints  # each row's number of its arm; 0 is the control
    covariates: Floats  # by coefficient and row; none, unless the model is adjusted
    subject: Ints | None  # whose each row is, if it is needed to find their scores
    recurs: bool  # some subject has several events

    @classmethod
    def of(
        cls, kind: str, analysed: SurvivalSet, arms: Sequence[int], among: Flags | bool = True
    ) -> Self:
        """The rows of these arms, within `among`. The kind "" ignores any strata."""
        subjects = analysed.subjects
        outcome = analysed.outcome
        rows = np.flatnonzero(np.isin(subjects.arm, arms) & among)
        whole = FollowUp.of(outcome.stop, outcome.event, outcome.start, subjects.stratum)
        follow_up = whole.take(rows)
        if not kind:
            follow_up, order = follow_up.unstratified()
            rows = rows[order]
        covariates = subjects.covariate_rows.take(rows, axis=1)
        return cls(
            follow_up,
            subjects.arm[rows],
            covariates if kind == "adjusted_" else covariates[:0],
            None if subjects.subject is None else subjects.subject[rows],
            outcome.recurs(subjects.subject),
        )

    @property
    def clusters(self) -> Ints | None:
        """Each row's subject if events recur, for clustered standard errors; otherwise None."""
        return self.subject if self.recurs else None

    def null_model(self, efron: bool) -> NullCox:
        """The Cox model in which the arms are alike, from which they are given score tests."""
        arms = (self.arm == np.unique(self.arm)[1:, None]).astype(float)
        return NullCox.of(self.follow_up, arms, standardised(self.covariates), efron)

    def test(self, efron: bool) -> ChiSquare:
        """The log-rank test of these arms; with covariates or recurrence, a robust score test."""
        if not (self.recurs or len(self.covariates)):
            return log_rank(self.follow_up, self.arm)
        if not self.follow_up.event.any():
            return ChiSquare(nan, len(np.unique(self.arm)) - 1)
        return self.null_model(efron).constant(self.subject)

    def reversal(self, efron: bool, alpha: float) -> Reversal | None:
        """Where two arms' hazards cross; None unless that is shown at the level `alpha`."""
        if not self.follow_up.event.any():
            return None
        return reversal_under(self.null_model(efron), alpha, self.clusters)


def rows_by_kind(trial: Trial, arms: Sequence[int]) -> dict[str, ModelRows]:
    """These arms' rows, for each kind of model that the design calls for."""
    sets = sets_by_kind(trial)
    return {kind: ModelRows.of(kind, analysed, arms) for kind, analysed in sets.items()}


@dataclass(frozen=True)
class WeightedTest:
    """One weighted log-rank test of an arm against the control."""

    name: str
    z: float  # negative if the arm has fewer events than expected
    p: float
    may_mislead: bool  # its weights rise so steeply that its sign can be against the curves

    def entry(self, group: str) -> dict[str, Any]:
        """Its row for `tests`. The statistic is z² on 1 df, but MaxCombo's is |z|."""
        size = {"statistic": abs(self.z)}
        if self.name != "max_combo":
            size = {"statistic": self.z**2, "df": 1}
        return {"name": self.name, **size, "p": self.p, "z": self.z, "group": group}


@dataclass(frozen=True)
class Period:
    """The hazard ratio within one stretch of the follow-up."""

    name: str  # such as "after 3 months and up to 6 months"
    events: list[int]  # the control's, and the arm's
    ratio: Estimate


@dataclass(frozen=True, kw_only=True)
class Comparison(ArmComparison):
    """An arm against the control. Its models and their tests are by kind, as its ratios are."""

    tests: dict[str, ChiSquare]  # see `test_name`; and each kind's "proportional_hazards"
    models: dict[str, ArmModel]
    reversal: Reversal | None  # in the model that the findings give
    weighted: list[WeightedTest]
    periods: list[Period]
    competition: Competition | None  # how the arms compare in a competing event, if there is one
    causes: list[CauseEffects]  # if an event competes

    @classmethod
    def of(cls, settings: SurvivalSummarySettings, trial: Trial, arm: int, origin: float) -> Self:
        """Compare this arm with the control. Subgroups' medians are given no event by `origin`."""
        subjects = trial.subjects
        efron = settings.ties == "efron"
        arm_name = subjects.arm_groups[arm][0]
        name = f"{arm_name} vs {subjects.arm_groups[0][0]}"
        rows = rows_by_kind(trial, [0, arm])
        tests = {test_name(kind): model_rows.test(efron) for kind, model_rows in rows.items()}
        scale = trial.outcome.scale.name
        models = {}
        ratios = {}
        for kind, model_rows in rows.items():
            model = ArmModel.of(
                model_rows.follow_up, model_rows.arm > 0, efron, model_rows.covariates
            )
            models[kind] = model
            tests[f"{kind}proportional_hazards"] = model.proportional_hazards(model_rows.clusters)
            label = f"{kind}{scale}".replace("_", " ").capitalize()
            row = Estimate(f"{kind}hazard_ratio", label, scale, name)
            ratios[kind] = wald_ratio(row, model.effect(model_rows.clusters), settings.confidence)
        if trial.loses_subjects:
            adjusted = np.isin(trial.complete.subjects.arm, (0, arm))
            members = [trial.complete.subjects.arm_groups[k][1] for k in (0, arm)]
            n = sum(map(trial.complete.subjects.count, members))
            events = trial.complete.outcome.tally(adjusted)
            ratios["adjusted_"] = replace(ratios["adjusted_"], n=n, events=events)
        problem = ""
        lost = [kind for kind, row in ratios.items() if isnan(row.estimate)]
        if lost:
            among = trial.complete if lost == ["adjusted_"] else trial
            arms = [among.subjects.arm_groups[k] for k in (0, arm)]
            problem = why_not_estimable(among.subjects, among.outcome, arms)
        lead = leading_kind(subjects)
        plain = "stratified_" if subjects.strata.names else ""
        level = alpha_of(settings.confidence) / (len(subjects.arm_groups) - 1)
        pair = [subjects.arm_groups[k] for k in (0, arm)]
        causes = trial.outcome.cause_effects(subjects, pair, name, lead == "adjusted_", None)
        trials, heterogeneity = _in_each_trial(settings, trial, arm, name)
        return cls(
            competition=_competition(trial, pair, causes, alpha_of(settings.confidence)),
            causes=causes,
            trials=trials,
            heterogeneity=heterogeneity,
            name=name,
            arm=arm_name,
            tests=tests,
            models=models,
            ratios=ratios,
            problem=problem,
            reversal=rows[lead].reversal(efron, level),
            weighted=list(_weighted(settings, models[plain], rows[plain].clusters)),
            periods=list(
                _periods(settings, trial.outcome, name, models[lead], rows[lead].clusters)
            ),
            subgroups=subgroups_of(settings, trial, arm, origin),
        )

    def entries(self) -> Iterator[dict[str, Any]]:
        yield from (entry_of(name, test, group=self.name) for name, test in self.tests.items())
        yield from (test.entry(self.name) for test in self.weighted)
        yield from (cause.gray for cause in self.causes if cause.gray)
        yield from super().entries()


def _competition(
    trial: Trial, pair: Groups, causes: list[CauseEffects], alpha: float
) -> Competition | None:
    """A competing event may be shown to be more frequent at the horizon, or over all follow-up."""
    competition = trial.outcome.competition(trial.subjects, pair)
    if competition is None or competition.more_frequent_in is not None:
        return competition
    competing = causes[1]
    p = competing.gray["p"] if competing.gray else competing.subdistribution.p
    if not p <= alpha:
        return competition
    more = competing.subdistribution.estimate > 1
    if isnan(competing.subdistribution.estimate):
        more = competing.events[1] > competing.events[0]
    return replace(competition, more_frequent_in=int(more))


def _in_each_trial(
    settings: SurvivalSummarySettings, trial: Trial, arm: int, name: str
) -> tuple[list[Estimate], ChiSquare | None]:
    """By the model that the findings give; and the test that those ratios differ."""
    subjects = trial.subjects
    scale = trial.outcome.scale.name
    rows = []
    effects = []
    for group, among in subjects.trials:
        trial_rows = ModelRows.of(leading_kind(subjects), trial, [0, arm], among)
        model = ArmModel.of(
            trial_rows.follow_up,
            trial_rows.arm > 0,
            settings.ties == "efron",
            trial_rows.covariates,
        )
        effects.append(model.effect(trial_rows.clusters))
        both = among & np.isin(subjects.arm, (0, arm))
        row = Estimate("trial_hazard_ratio", scale.capitalize(), scale, f"{name}, {group}")
        row = replace(row, n=subjects.count(both), events=trial.outcome.tally(both))
        rows.append(wald_ratio(row, effects[-1], settings.confidence))
    return rows, pooled(effects)[1] if effects else None


def _weighted(
    settings: SurvivalSummarySettings, model: ArmModel, subject: Ints | None
) -> Iterator[WeightedTest]:
    if not settings.weighted:
        return
    ranks = WeightedLogRank.of(model.follow_up, model.x[0] > 0, subject)
    for name, powers in weighted_tests(settings).items():
        if name == "max_combo":
            yield WeightedTest(name, *ranks.max_combo(), may_mislead=True)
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
    scale = outcome.scale.name
    for low, high in pairwise([-inf, *sorted(settings.periods), inf]) if settings.periods else ():
        ends = [("after", low), ("up to", high)]
        name = " and ".join(f"{k} {outcome.at_time(at, 6)}" for k, at in ends if abs(at) < inf)
        within = model.follow_up.between(low, high)
        events = [int(np.count_nonzero(within.event & arm)) for arm in (~treated, treated)]
        row = Estimate("period_hazard_ratio", f"{scale.capitalize()}, {name}", scale, group)
        row = replace(row, time=max(low, 0.0), events=sum(events))
        if sum(events):
            effect = ArmModel.of(within, treated, model.efron, model.x[1:]).effect(subject)
            row = wald_ratio(row, effect, settings.confidence)
        yield Period(name, events, row)
