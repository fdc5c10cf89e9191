"""Does it hold up? The difference between the sides of the cut, worked out in other ways."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from math import isnan, nan
from typing import Any, Literal, Self

import numpy as np

from threshold_nb.analyses.base.significance import alpha_of
from threshold_nb.analyses.cut_point.checks.analysis_set import CutPointSet
from threshold_nb.analyses.cut_point.fit.described import among_everyone
from threshold_nb.analyses.cut_point.fit.found import FoundCut
from threshold_nb.analyses.cut_point.fit.gain import Gain
from threshold_nb.analyses.shared.fit.cut_check import cut_point_data, factors_of
from threshold_nb.data.subjects.analysed import Subjects
from threshold_nb.data.subjects.balance import Baseline
from threshold_nb.engine.arrays import Flags, Floats
from threshold_nb.engine.cut_point import sensitivity
from threshold_nb.engine.cut_point.data import CutPointData
from threshold_nb.engine.cut_point.effects import GroupEffect
from threshold_nb.engine.cut_point.inference import analyse
from threshold_nb.engine.effect import normal_critical_value
from threshold_nb.engine.resampling import Job
from threshold_nb.results.estimates import Values

Kind = Literal["analysed", "unadjusted", "gain", "column", "missing", "cut", "trial"]
Verdict = Literal[
    "holds",  # its interval shows a difference
    "unclear",  # it does not, but at least half of the difference is left
    "overturned",  # it does not, and under half is left
    "explained",  # by a column that matters, given the side
    "matched",  # by one that explains it as well, though neither matters given the other
    "inseparable",  # from a column that is the biomarker in another form, or has the same sides
    "not_estimable",
]
_MOVE = 0.1  # of the subjects
# The largest share of the difference's Z that may be left, for each of these two verdicts.
_LEFT_IF_EXPLAINED = 0.6
_LEFT_IF_MATCHED = 0.5


@dataclass(frozen=True)
class Check:
    """The difference between the sides, worked out in one way, and whether it holds there."""

    kind: Kind
    name: str  # of the column, the trial or the cut; or "low", "high" or "weighted"
    values: Values  # the difference and its limits, as they are shown
    verdict: Verdict | None  # None for the analysis itself, and if that claims no difference
    p: float = nan  # of the analysis's own test, allowing for a column that explains it

    def entry(self) -> dict[str, Any]:
        """Its entry in the section `robustness` of results.json."""
        limits = dict(zip(("estimate", "lower", "upper"), self.values, strict=True))
        return {
            "term": self.kind,
            "group": self.name,
            **limits,
            "verdict": self.verdict,
            "p": self.p,
        }


@dataclass(frozen=True)
class Robustness:
    """All the checks of the difference between the two sides of the cut."""

    checks: list[Check]  # the first is of the model as it was analysed

    @classmethod
    def of(
        cls, analysed: CutPointSet, found_cut: FoundCut, gain: Gain | None, is_claimed: bool
    ) -> Self:
        """Make every check that applies. They have verdicts only if a difference `is_claimed`."""
        critical_value = found_cut.critical_value or normal_critical_value(
            analysed.cuts.settings.confidence
        )
        if found_cut.inference and found_cut.critical_value == found_cut.inference.critical_value:
            # There was a search, and no screen.
            searched = found_cut.inference.drawn.critical
            critical_value = searched if np.isfinite(searched) else critical_value
        above = analysed.cuts.above(found_cut.cut)
        first = sensitivity.difference(analysed.trial, above)
        checker = _Checker(analysed, above, first, critical_value, is_claimed)
        checks = [
            replace(checker.check("analysed", "", first), verdict=None),
            *checker.on_other_scales(gain),
            *checker.with_each_column(),
            *checker.with_the_unmeasured(),
            *checker.at_other_cuts(found_cut.cut),
            *checker.without_each_trial(),
        ]
        return cls(checks)

    @property
    def explanations(self) -> list[Check]:
        """The checks whose column explains the difference, or explains it as well."""
        return self.those("explained", "matched")

    def those(self, *verdicts: Verdict) -> list[Check]:
        """The checks that have any of these verdicts."""
        return [check for check in self.checks if check.verdict in verdicts]


@dataclass(frozen=True)
class _Checker:
    analysed: CutPointSet
    above: Flags
    first: GroupEffect  # the difference as it was analysed
    critical_value: float
    is_claimed: bool

    def check(self, kind: Kind, name: str, effect: GroupEffect) -> Check:
        limits = effect.limits(self.critical_value)
        estimate, lower, upper = map(self.analysed.outcome.scale.shown, (effect.estimate, *limits))
        verdict = self._verdict(limits, self._share_left(effect))
        return Check(kind, name, (estimate, lower, upper), verdict)

    def _share_left(self, effect: GroupEffect) -> float:
        return effect.estimate / (self.first.estimate or nan)

    def _verdict(self, limits: Sequence[float], share_left: float) -> Verdict | None:
        if not self.is_claimed:
            return None
        if isnan(share_left):
            return "not_estimable"
        if share_left > 0 and limits[0] * limits[1] > 0:
            return "holds"
        return "unclear" if share_left >= 0.5 else "overturned"

    def on_other_scales(self, gain: Gain | None) -> Iterator[Check]:
        subjects = self.analysed.subjects
        outcome = self.analysed.outcome
        kept_strata = bool(subjects.trials) + bool(subjects.arms_apart)
        is_adjusted = subjects.covariates or subjects.strata.names[kept_strata:]
        if is_adjusted and not subjects.confounded:  # whose crude figures would mean nothing
            effect = sensitivity.unadjusted_difference(
                self.analysed.trial, self.above, subjects.cell
            )
            yield self.check("unadjusted", "", effect)
        if gain and outcome.scale.is_ratio:
            upper, lower = (gain.scores.mean(side[gain.rows]) for side in (self.above, ~self.above))
            gap = GroupEffect((upper - lower).estimate, (upper - lower).standard_error)
            limits = gap.limits(self.critical_value)
            # Sizes on two scales cannot be compared, so a gain is lost if it is within its error.
            z = gap.estimate / gap.standard_error * np.sign(outcome.benefit * self.first.estimate)
            verdict = self._verdict(limits, float(z) / 2)
            yield Check("gain", "", (gap.estimate, *limits), verdict)

    def with_each_column(self) -> Iterator[Check]:
        subjects = self.analysed.subjects
        trial = self.analysed.trial
        columns = []
        for column in _columns(subjects):
            is_allowed_for = column.adjusted and not subjects.arms
            if is_allowed_for or column.name == self.analysed.cuts.marker.name:
                continue
            terms = sensitivity.terms_of(column.values, column.is_number)
            if len(terms):
                columns.append((column, terms))
        alpha = alpha_of(self.analysed.cuts.settings.confidence)
        level = alpha / max(len(columns), 1)
        for column, terms in columns:
            wider = sensitivity.allowing_for(trial, terms)
            effect = sensitivity.difference(wider, self.above)
            check = self.check("column", column.label, effect)
            z_left = self._share_left(effect) * self.first.standard_error / effect.standard_error
            is_lost = check.verdict in ("unclear", "overturned") and z_left <= _LEFT_IF_EXPLAINED
            is_the_marker = check.verdict not in (None, "holds") and (
                _decides(column.values, self.above)
                or _follows(column.values, self.analysed.cuts.marker.values)
            )
            if is_the_marker:
                check = replace(check, verdict="inseparable")
            elif is_lost:
                given_the_side, alone = (
                    sensitivity.terms_matter(trial, side, terms).p <= level
                    for side in (self.above, np.zeros_like(self.above))
                )
                is_a_rival = given_the_side or (alone and z_left <= _LEFT_IF_MATCHED)
                p = self._p_again(wider, effect) if is_a_rival else nan
                if p > alpha:
                    check = replace(
                        check, verdict="explained" if given_the_side else "matched", p=p
                    )
            yield check

    def _p_again(self, wider: CutPointData, effect: GroupEffect) -> float:
        """Of the analysis's own test, search and all, in a model that allows for a column."""
        cuts = self.analysed.cuts
        settings = self.analysed.cuts.settings
        if cuts.fixed is not None:
            return effect.p
        how = settings.confidence, settings.resamples, settings.seed, Job()
        _, again = analyse(wider, cuts.ranks, self.analysed.candidates, True, *how)
        return again.drawn.test.p if again else nan

    def with_the_unmeasured(self) -> Iterator[Check]:
        subjects = self.analysed.subjects
        everyone = self.analysed.everyone
        if everyone is None:
            return
        has_value = among_everyone(self.analysed, subjects.everyone)
        if has_value.all():
            return
        trial = cut_point_data(everyone)
        above = among_everyone(self.analysed, self.above)
        yield self.check("missing", "low", sensitivity.difference(trial, above))
        yield self.check("missing", "high", sensitivity.difference(trial, above | ~has_value))
        wider = everyone.subjects
        terms = [
            sensitivity.terms_of(column.values, column.is_number)
            for column in _columns(wider)
            if column.name != self.analysed.cuts.marker.name
        ]
        if not terms:
            return
        design = np.vstack([*terms, wider.treated, trial.in_each_trial])
        first = wider.first_rows
        weights = sensitivity.weights_to_resemble_all(has_value[first], design[:, first])
        place = np.argsort(first if wider.subject is None else wider.subject[first])
        weights = weights[place if wider.subject is None else place[wider.subject]]
        rows = np.flatnonzero(has_value)
        effect = sensitivity.weighted_difference(trial.take(rows), above[rows], weights[rows])
        yield self.check("missing", "weighted", effect)

    def at_other_cuts(self, cut: int) -> Iterator[Check]:
        """Ties may leave no cut near enough, and then there is no check."""
        cuts = self.analysed.cuts
        shares = cuts.ranks.shares[:-1]
        for move in (-_MOVE, _MOVE):
            other = int(abs(shares - shares[cut] - move).argmin())
            is_near = abs(shares[other] - shares[cut] - move) <= _MOVE / 2
            if is_near and _MOVE / 2 <= shares[other] <= 1 - _MOVE / 2:
                name = cuts.sides(cuts.value(other), cuts.text(other))[1]
                effect = sensitivity.difference(self.analysed.trial, cuts.above(other))
                yield self.check("cut", name, effect)

    def without_each_trial(self) -> Iterator[Check]:
        for name, left_out in self.analysed.subjects.trials:
            rows = np.flatnonzero(~left_out)
            effect = sensitivity.difference(self.analysed.trial.take(rows), self.above[rows])
            yield self.check("trial", name, effect)


def _columns(subjects: Subjects) -> list[Baseline]:
    """The covariates, the strata and the baseline columns, each once. A trial is none of them."""
    columns = {column.name: Baseline.of(column) for column in subjects.described.values()}
    strata = zip(subjects.strata.names, subjects.strata.labels, factors_of(subjects), strict=False)
    for name, label, codes in strata:
        columns[name] = Baseline(name, label, codes.astype(float), False, True)
    for covariate, values in zip(
        subjects.covariates.values(), subjects.codes(subjects.base), strict=True
    ):
        columns[covariate.name] = Baseline(
            covariate.name, covariate.label, values, not covariate.levels, True
        )
    of_the_design = subjects.trial_column, subjects.arms.name if subjects.arms else None
    return [column for name, column in columns.items() if name not in of_the_design]


def _decides(values: Floats, above: Flags) -> bool:
    """Whether a column has a few values, each of which lies wholly on one side."""
    level = np.unique(values, return_inverse=True)[1]
    return level.max() < len(values) / 10 and not np.intersect1d(level[above], level[~above]).size


def _follows(values: Floats, marker: Floats) -> bool:
    """Whether a column is the biomarker in another form, such as its bands or its logarithm."""
    known = ~np.isnan(values)
    level = np.unique(values[known], return_inverse=True)[1]
    in_order = level[np.lexsort([level, marker[known]])]
    return bool(np.count_nonzero(np.diff(in_order)) <= level.max())
