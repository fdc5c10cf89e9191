"""What the findings rest on. None of it uses the first-hitting-time model."""

from dataclasses import dataclass

import numpy as np

from threshold_nb.analyses.base.significance import alpha_of
from threshold_nb.analyses.first_hitting_time.checks import Factor
from threshold_nb.analyses.first_hitting_time.settings import (
    FirstHittingTimeSettings,
    compared,
    modelled,
)
from threshold_nb.analyses.shared.randomized import Trial
from threshold_nb.endpoints.time_to_event.endpoint import SurvivalSet
from threshold_nb.engine.arrays import Floats, Ints
from threshold_nb.engine.chi_square import ChiSquare
from threshold_nb.engine.cox.groups import ArmModel, standardised
from threshold_nb.engine.cox.over_time import Reversal, reversal_under
from threshold_nb.engine.cox.score_tests import NullCox
from threshold_nb.engine.survival.follow_up import FollowUp
from threshold_nb.results.estimates import Estimate


@dataclass(frozen=True)
class _Column:
    """One of the data's columns, with the rows of `base` that it is adjusted for."""

    analysed: SurvivalSet
    factor: Factor
    others: list[int]

    def take(self, rows: Ints) -> tuple[FollowUp, Floats, Ints | None]:
        """The follow-up, the other columns, and the clusters if events recur."""
        subjects = self.analysed.subjects
        outcome = self.analysed.outcome
        follow_up = FollowUp.of(outcome.stop, outcome.event, outcome.start).take(rows)
        clusters = None
        if subjects.subject is not None and outcome.recurs(subjects.subject):
            clusters = subjects.subject[rows]
        return follow_up, standardised(subjects.base[self.others][:, rows]), clusters

    def test(self, efron: bool) -> ChiSquare:
        subjects = self.analysed.subjects
        follow_up, others, _ = self.take(np.arange(len(subjects.rows)))
        null = NullCox.of(follow_up, standardised(subjects.base[self.factor.rows]), others, efron)
        return null.early_or_late(subjects.subject)

    def pairs(self) -> list[tuple[Ints, Floats]]:
        """The rows of each level with the reference's, and which of them are the level's.

        Each pair stands alone: a third level's hazard has a shape of its own.
        """
        reference, *levels = self.factor.members(self.analysed.subjects.base)
        pairs: list[tuple[Ints, Floats]] = []
        for level in levels:
            rows = np.flatnonzero(reference | level)
            pairs.append((rows, level[rows].astype(float)))
        return pairs


@dataclass(frozen=True)
class ModelFree:
    """The tests and comparisons that hold whether or not the model does."""

    tests: dict[str, ChiSquare]  # a robust score test of each column, by its name
    reversals: list[Reversal | None]  # for each contrast: where its hazards are shown to cross
    why_unadjusted: str  # why the arms are compared with no covariates, if they are
    unadjusted: list[Estimate]  # then, each arm's hazard ratio


def model_free(
    settings: FirstHittingTimeSettings, trial: Trial, factors: dict[str, Factor]
) -> ModelFree:
    """Test each column, adjusted for the others; but randomized arms keep their own comparison."""
    efron = settings.ties == "efron"
    names = modelled(settings)
    columns = {}
    for name in names:
        others = [row for other in names if other != name for row in factors[other].rows]
        columns[name] = _Column(trial.complete, factors[name], others)
    why_unadjusted = trial.why_unadjusted if settings.arm in columns else ""
    unadjusted = []
    if settings.arm and why_unadjusted:
        arms = columns[settings.arm] = _Column(trial, factors[settings.arm], [])
        for (_, contrast), (rows, treated) in zip(arms.factor.terms, arms.pairs(), strict=True):
            follow_up, _, clusters = arms.take(rows)
            effect = ArmModel.of(follow_up, treated > 0, efron).effect(clusters)
            row = Estimate(
                "unadjusted_hazard_ratio", "Unadjusted Cox hazard ratio", "hazard ratio", contrast
            )
            unadjusted.append(row.within(*effect.as_ratio(settings.confidence)))
    reversals = []
    contrasted = columns.get(compared(settings) or "")
    if contrasted:
        for rows, level in contrasted.pairs():
            follow_up, covariates, clusters = contrasted.take(rows)
            null = NullCox.of(follow_up, level[None], covariates, efron)
            reversals.append(reversal_under(null, alpha_of(settings.confidence), clusters))
    tests = {name: column.test(efron) for name, column in columns.items()}
    return ModelFree(tests, reversals, why_unadjusted, unadjusted)
