"""The cut within each trial; and within each arm, where those are kept apart."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import nan
from typing import Any, Self

import numpy as np

from threshold_nb.analyses.cut_point.checks.analysis_set import CutPointSet
from threshold_nb.analyses.cut_point.fit.comparisons import Comparer, Comparison
from threshold_nb.analyses.cut_point.fit.found import FoundCut
from threshold_nb.analyses.shared.sides import compared_at, halves
from threshold_nb.data.subjects.analysed import Groups
from threshold_nb.engine.arrays import Flags
from threshold_nb.engine.chi_square import ChiSquare
from threshold_nb.engine.cut_point.contrast import conventional_effect
from threshold_nb.engine.cut_point.inference import best_cut
from threshold_nb.engine.cut_point.ranks import Ranks
from threshold_nb.engine.effect import Effect, normal_critical_value
from threshold_nb.engine.pooling import pooled
from threshold_nb.engine.resampling import Job
from threshold_nb.results.estimates import Estimate, entry_of


@dataclass(frozen=True)
class Part:
    name: str
    n: int
    sides: list[Comparison]  # with no arm, one: the upper against the lower

    @classmethod
    def each_of(
        cls, parts: Groups, prefix: str, comparer: Comparer, analysed: CutPointSet, found: FoundCut
    ) -> list[Self]:
        subjects = analysed.subjects
        cuts = analysed.cuts
        whole = halves(found.sides, cuts.above(found.cut))
        made = []
        for name, rows in parts:
            compared = compared_at(subjects, [(side, own & rows) for side, own in whole])
            sides = [
                comparer.between(prefix, f"{name}, {side}", pair, found.critical_value)
                for side, pair in compared
            ]
            made.append(cls(name, subjects.count(rows), sides))
        return made


@dataclass(frozen=True)
class Trials:
    """Its lists have an entry for each trial."""

    parts: list[Part]
    overall: list[Comparison]  # the arms with no cut, if there are arms
    contrasts: list[Estimate]  # the upper side against the lower, by the conventional model
    pooled: Estimate
    heterogeneity: ChiSquare
    cuts_without: list[Estimate]  # the best cut in the other trials; none if it was fixed

    @classmethod
    def of(cls, comparer: Comparer, analysed: CutPointSet, found: FoundCut, job: Job) -> Self:
        subjects = analysed.subjects
        scale = analysed.outcome.scale
        above = analysed.cuts.above(found.cut)
        critical_value = found.critical_value or normal_critical_value(comparer.confidence)
        contrast = scale.contrast(subjects.arms is not None)

        def row(term: str, group: str | None, effect: Effect) -> Estimate:
            limits = effect.estimate + critical_value * effect.standard_error * np.array([0, -1, 1])
            plain = Estimate(
                term, "Upper side against lower", contrast, group, se=effect.standard_error
            )
            return plain.within(*map(scale.shown, limits.tolist()))

        effects = []
        for _, rows in subjects.trials:
            own = conventional_effect(analysed.trial.take(np.flatnonzero(rows)), above[rows])
            effects.append(Effect(own.estimate, own.standard_error))
        mean, heterogeneity = pooled(effects)
        names = [name for name, _ in subjects.trials]
        left_out = subjects.trials if found.interval and not found.is_selected else ()
        return cls(
            parts=Part.each_of(subjects.trials, "trial_", comparer, analysed, found),
            overall=[
                comparer.arms_within("trial_overall_", *each)
                for each in subjects.trials
                if subjects.arms
            ],
            contrasts=[row("trial_contrast", *pair) for pair in zip(names, effects, strict=True)],
            pooled=row("pooled_contrast", None, mean),
            heterogeneity=heterogeneity,
            cuts_without=[_cut_without(analysed, name, rows, job) for name, rows in left_out],
        )

    def estimates(self) -> Iterator[Estimate]:
        yield from (side.effect for part in self.parts for side in part.sides)
        yield from (each.effect for each in self.overall)
        yield from (*self.contrasts, self.pooled, *self.cuts_without)

    def test(self) -> dict[str, Any]:
        return entry_of("heterogeneity", self.heterogeneity)


def _cut_without(analysed: CutPointSet, name: str, left_out: Flags, job: Job) -> Estimate:
    """The search again, over the same range of values."""
    cuts = analysed.cuts
    rows = np.flatnonzero(~left_out)
    trial = analysed.trial.take(rows)
    ranks = Ranks.of(cuts.marker.values[rows], cuts.marker.counted[rows])
    low, high = cuts.ranks.values[analysed.candidates[[0, -1]]]
    candidates = np.flatnonzero((ranks.values[:-1] >= low) & (ranks.values[:-1] <= high))
    candidates = candidates[trial.comparable(ranks, candidates)]
    cut = best_cut(trial, ranks, candidates, cuts.settings.confidence, job)
    row = Estimate("threshold_without", f"Cut in {cuts.marker.label}", "biomarker", name)
    return replace(row, estimate=nan if cut is None else float(ranks.values[cut + cuts.inclusive]))
