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
    """The comparisons at the cut, within one trial or one arm."""

    name: str
    n: int
    sides: list[Comparison]  # with no arm, one: the upper against the lower

    @classmethod
    def each_of(
        cls,
        parts: Groups,
        prefix: str,
        comparer: Comparer,
        analysed: CutPointSet,
        found_cut: FoundCut,
    ) -> list[Self]:
        """One for each of the groups `parts`. `prefix` starts the name of each estimate's term."""
        subjects = analysed.subjects
        cuts = analysed.cuts
        whole = halves(found_cut.sides, cuts.above(found_cut.cut))
        made = []
        for name, rows in parts:
            compared = compared_at(subjects, [(side, on_side & rows) for side, on_side in whole])
            sides = [
                comparer.between(prefix, f"{name}, {side}", pair, found_cut.critical_value)
                for side, pair in compared
            ]
            made.append(cls(name, subjects.count(rows), sides))
        return made


@dataclass(frozen=True)
class Trials:
    """The cut within each of several trials, and whether they agree. Its lists are by trial."""

    parts: list[Part]
    overall: list[Comparison]  # the arms with no cut, if there are arms
    contrasts: list[Estimate]  # the upper side against the lower, by the conventional model
    pooled: Estimate  # those, by inverse variance
    heterogeneity: ChiSquare  # Cochran's Q of them
    cuts_without: list[Estimate]  # the best cut in the other trials; none if it was fixed

    @classmethod
    def of(cls, comparer: Comparer, analysed: CutPointSet, found_cut: FoundCut, job: Job) -> Self:
        """Compare the sides in each trial, and repeat any search for the best cut without it."""
        subjects = analysed.subjects
        scale = analysed.outcome.scale
        above = analysed.cuts.above(found_cut.cut)
        critical_value = found_cut.critical_value or normal_critical_value(comparer.confidence)
        contrast = scale.contrast(subjects.arms is not None)

        def row(term: str, group: str | None, effect: Effect) -> Estimate:
            limits = effect.estimate + critical_value * effect.standard_error * np.array([0, -1, 1])
            plain = Estimate(
                term, "Upper side against lower", contrast, group, se=effect.standard_error
            )
            return plain.within(*map(scale.shown, limits.tolist()))

        effects = []
        for _, rows in subjects.trials:
            effect_in_trial = conventional_effect(
                analysed.trial.take(np.flatnonzero(rows)), above[rows]
            )
            effects.append(Effect(effect_in_trial.estimate, effect_in_trial.standard_error))
        mean, heterogeneity = pooled(effects)
        names = [name for name, _ in subjects.trials]
        left_out = subjects.trials if found_cut.interval and not found_cut.is_selected else ()
        return cls(
            parts=Part.each_of(subjects.trials, "trial_", comparer, analysed, found_cut),
            overall=[
                comparer.arms_within("trial_overall_", *trial)
                for trial in subjects.trials
                if subjects.arms
            ],
            contrasts=[row("trial_contrast", *pair) for pair in zip(names, effects, strict=True)],
            pooled=row("pooled_contrast", None, mean),
            heterogeneity=heterogeneity,
            cuts_without=[_cut_without(analysed, name, rows, job) for name, rows in left_out],
        )

    def estimates(self) -> Iterator[Estimate]:
        """Its rows of the fit's `estimates`."""
        yield from (side.effect for part in self.parts for side in part.sides)
        yield from (comparison.effect for comparison in self.overall)
        yield from (*self.contrasts, self.pooled, *self.cuts_without)

    def test(self) -> dict[str, Any]:
        """The test of heterogeneity, as it stands in a fit's `tests`."""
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
