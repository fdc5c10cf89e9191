"""A biomarker of several categories with no order: one test, and the effect in each."""

from dataclasses import dataclass, replace
from math import isnan, nan
from typing import Any, Self

import numpy as np
from scipy.special import chdtri

from threshold_nb.analyses.cut_point.checks.analysis_set import CutPointSet
from threshold_nb.analyses.cut_point.fit.comparisons import Comparer, Comparison
from threshold_nb.analyses.cut_point.fit.crossed import Crossed
from threshold_nb.analyses.cut_point.fit.described import (
    availability_tests,
    described,
    distribution_of,
    overall_effects,
)
from threshold_nb.analyses.cut_point.fit.parts import Part
from threshold_nb.analyses.cut_point.fit.values import CutPointFit
from threshold_nb.analyses.cut_point.fit.verdict import Verdict
from threshold_nb.analyses.cut_point.settings import CutPointSettings
from threshold_nb.analyses.shared.fit.baseline import MissingMarkers
from threshold_nb.analyses.shared.locking.division import Division, Picked
from threshold_nb.data.subjects.analysed import Groups
from threshold_nb.data.subjects.ranked import FEWEST_IN_A_CATEGORY, value_named
from threshold_nb.data.subjects.vocabulary import category_name
from threshold_nb.engine.arrays import Flags
from threshold_nb.engine.chi_square import ChiSquare
from threshold_nb.engine.cut_point.categories import CategoryScores, critical_value_of_several
from threshold_nb.engine.cut_point.effects import GroupEffect
from threshold_nb.engine.effect import Effect
from threshold_nb.engine.pooling import pooled
from threshold_nb.engine.resampling import Job
from threshold_nb.errors import InputError
from threshold_nb.phrasing import counted
from threshold_nb.results.estimates import entry_of


@dataclass(frozen=True, kw_only=True, eq=False)
class CategoriesFit(CutPointFit):
    """The fit for unordered categories, which has no cut.

    Its `sides` are the arms in each category; with no arm, each category against the reference.
    """

    categories: Groups  # each one's name and rows
    tested: list[float]  # the values of those that are large enough
    scores: CategoryScores | None  # None if there is no test
    critical_value: float  # of the intervals, in standard errors
    in_each_trial: list[Part]  # empty unless there are several
    heterogeneity: ChiSquare | None  # of those trials' effects, in any category

    @classmethod
    def of(cls, settings: CutPointSettings, analysed: CutPointSet) -> Self:
        """Test whether the categories differ, and estimate the effect in each."""
        subjects = analysed.subjects
        cuts = analysed.cuts
        marker = cuts.marker
        analysed = replace(
            analysed, outcome=analysed.outcome.with_horizon(settings.horizon, subjects)
        )
        comparer = Comparer(analysed, analysed.trial, settings.confidence)
        categories = [
            (category_name(marker.label, word), marker.values == value)
            for value, word in marker.vocabulary.words.items()
        ]
        is_large = cuts.ranks.counts >= FEWEST_IN_A_CATEGORY
        rows = np.flatnonzero(is_large[cuts.ranks.level])
        scores = CategoryScores.of(analysed.trial.take(rows), cuts.ranks.level[rows])
        test = scores.test() if scores else ChiSquare(nan, 1)
        critical_value = critical_value_of_several(
            int(is_large.sum()) - (subjects.arms is None), settings.confidence
        )
        reference = int(is_large.argmax())
        sides = _compared(comparer, categories, reference, critical_value)
        parts = [
            Part(
                name,
                subjects.count(in_trial),
                _in_a_trial(comparer, name, in_trial, categories, reference, critical_value),
            )
            for name, in_trial in subjects.trials
        ]
        heterogeneity = _heterogeneity(parts) if parts else None
        overall = list(overall_effects(comparer, analysed))
        crossed = Crossed.each_of(comparer, marker, categories, None)
        headline = "interaction" if subjects.arms else "biomarker"
        estimates = [
            row
            for comparison in (*sides, *overall)
            for row in (comparison.effect, *comparison.differences)
        ]
        estimates += [side.effect for part in parts for side in part.sides]
        tests = [entry_of(headline, test), *(column.test() for column in crossed)]
        tests += [entry_of("heterogeneity", heterogeneity)] if heterogeneity else []
        return cls(
            settings=settings,
            subjects=subjects,
            outcome=analysed.outcome,
            estimates=[*estimates, *(cell.effect for column in crossed for cell in column.cells)],
            tests=[*tests, *availability_tests(analysed)],
            headline=headline,
            converged=not isnan(test.p),
            cuts=cuts,
            comparer=comparer,
            found_cut=None,
            sides=sides,
            overall=overall,
            follow_up=analysed.outcome.follow_up(subjects),
            distribution=distribution_of(analysed),
            baseline=[
                described(analysed, column, categories) for column in subjects.described.values()
            ],
            missing=MissingMarkers.of(analysed),
            crossed=crossed,
            categories=categories,
            tested=cuts.ranks.values[is_large].tolist(),
            scores=scores,
            critical_value=critical_value,
            in_each_trial=parts,
            heterogeneity=heterogeneity,
        )

    @property
    def searched(self) -> bool:
        return False

    @property
    def verdict(self) -> Verdict:
        if not self.converged:
            return "no_result"
        if self.test_of_cut["p"] > self.alpha:
            return "no_sign"
        return "differs" if self.subjects.arms else "prognostic"

    def sections(self) -> dict[str, Any]:
        sections = super().sections()
        sides = (side for part in self.in_each_trial for side in part.sides)
        return sections | {
            "groups": [*sections["groups"], *(e for side in sides for e in side.entries())]
        }

    def cuts_to_lock(self) -> dict[str, str]:
        words = (self.marker.vocabulary.words[value] for value in self.tested)
        return {w: f"{category_name(self.marker.label, w)}, against the rest" for w in words}

    def division(self) -> Division:
        """The category that stands out most, against the rest."""
        assert self.scores
        scores = self.scores.by_subject
        z = scores.sum(axis=1) / np.linalg.norm(scores, axis=1).clip(1e-300)
        return self._apart(self.tested[int(abs(z).argmax())])

    def division_at(self, at: float | str) -> Division:
        value = value_named(self.marker.vocabulary, self.marker.name, at, "at")
        if value not in self.tested:
            raise InputError(
                f"That category has under {FEWEST_IN_A_CATEGORY} subjects, so it has no finding to "
                "lock. Choose another."
            )
        return self._apart(value)

    def _apart(self, value: float) -> Division:
        assert self.scores
        marker = self.marker
        apart = replace(
            marker, values=1.0 * (marker.values == value), vocabulary=marker.vocabulary.apart(value)
        )
        picked = Picked(len(self.tested), self.scores.optimism(self.settings.seed, Job()))
        return Division(self, apart, 0.0, is_chosen=True, picked=picked)


def _in_a_trial(
    comparer: Comparer,
    trial: str,
    rows: Flags,
    categories: Groups,
    reference: int,
    critical_value: float,
) -> list[Comparison]:
    within_trial = [(f"{trial}, {name}", members & rows) for name, members in categories]
    sides = _compared(comparer, within_trial, reference, critical_value)
    return [
        replace(side, effect=replace(side.effect, term=f"trial_{side.effect.term}"))
        for side in sides
    ]


def _heterogeneity(parts: list[Part]) -> ChiSquare:
    """The least p of the categories' own tests, times their number; as a chi-square on 1 df."""
    by_category = zip(*(part.sides for part in parts), strict=True)
    effects = (
        [Effect(s.coefficient.estimate, s.coefficient.standard_error) for s in sides]
        for sides in by_category
    )
    tests = [test for _, test in map(pooled, effects) if not isnan(test.statistic)]
    if not tests:
        return ChiSquare(nan, 1)
    p = min(len(tests) * min(test.p for test in tests), 1.0)
    return ChiSquare(float(chdtri(1, p)), 1)


def _compared(
    comparer: Comparer, categories: Groups, reference: int, critical_value: float
) -> list[Comparison]:
    subjects = comparer.analysed.subjects
    sides = []
    for place, (name, rows) in enumerate(categories):
        pair = subjects.arms_among(rows) or [categories[reference], (name, rows)]
        if subjects.arms is None and place == reference:
            continue
        group = name if subjects.arms else f"{name} vs {categories[reference][0]}"
        side = comparer.between("", group, pair, critical_value, absolute=True)
        size = subjects.count(rows)
        if size < FEWEST_IN_A_CATEGORY:
            side = replace(
                side,
                coefficient=GroupEffect(),
                effect=replace(side.effect.within(nan, nan, nan), se=nan),
                problem=f"it has only {counted(size, 'subject')}",
                differences=[replace(r.within(nan, nan, nan), se=nan) for r in side.differences],
                competition=None,
                favoured=None,
            )
        sides.append(side)
    return sides
