"""The treatment's gain along the biomarker: all that depends on no margin and no side."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from math import isnan, nan
from typing import Any, Self

import numpy as np

from threshold_nb.analyses.cut_point.checks.analysis_set import CutPointSet
from threshold_nb.analyses.cut_point.checks.cuts import Cuts
from threshold_nb.data.subjects.analysed import Subjects
from threshold_nb.endpoints.gains import GainScale
from threshold_nb.engine.arrays import Flags, Floats, Ints
from threshold_nb.engine.cut_point.regressions import FEWEST_FOR_AN_EFFECT
from threshold_nb.engine.cut_point.strata import combined
from threshold_nb.engine.effect import normal_critical_value
from threshold_nb.engine.gain.bins import FEWEST_IN_A_WINDOW, quantile_groups
from threshold_nb.engine.gain.curve import by_level
from threshold_nb.engine.gain.interaction import gain_interaction
from threshold_nb.engine.gain.scores import Scores, least_squares, orthonormal, propensities
from threshold_nb.results.estimates import Estimate

_TRIALS_LEVEL = 0.05
_SOONER_Z = 1.645
_EARLY_LOSS_Z = 0.5  # a hint is enough to withhold a claim that rests on an assumption alone


@dataclass(frozen=True)
class Fifth:
    """A fifth of the subjects, by their biomarker; or more, if many share a value."""

    percentiles: tuple[float, float]  # the share of subjects below it, and that up to its end
    rows: Flags  # (rows,) of the analysis set
    gain: Estimate


@dataclass(frozen=True, kw_only=True, eq=False)
class Scorer:
    """What turns outcomes into doubly robust scores, for the n subjects of `Gain.rows`."""

    arms: list[Flags]  # the control's and the treatment's, among all the subjects
    treated: Flags  # (n,)
    x: Floats  # (terms, n): all that the outcome may depend on, in orthonormal rows
    spline: Floats  # (spline terms, n): the spline in the biomarker's rank
    propensity: Floats  # (n,): the chance of treatment

    def outcomes(self, scale: GainScale) -> Floats:
        """The rows of `GainScale.outcomes`, worked out in each arm, with a column a subject."""
        control = scale.outcomes(self.arms[0], self.x[:, ~self.treated])
        outcomes = np.empty((len(control), len(self.treated)))
        outcomes[:, ~self.treated] = control
        outcomes[:, self.treated] = scale.outcomes(self.arms[1], self.x[:, self.treated])
        return outcomes

    def scores(self, y: Floats, span: float) -> Scores:
        """Each subject's score for the outcome `y`, in which no gain could exceed `span`."""
        return Scores.of(y, self.treated, self.propensity, self.x, self.spline, span)


@dataclass(frozen=True, kw_only=True, eq=False)
class Gain:
    """The treatment's gain, in the endpoint's own units, as a score for each subject.

    Its arrays have an entry for each subject who has counterparts in the other arm.
    """

    scale: GainScale
    subjects: Subjects
    cuts: Cuts
    rows: Ints  # (n,): each of those subjects' first row
    scorer: Scorer
    scores: Scores  # their mean in any group estimates the gain there
    chances: Scores | None  # the same for the chance of a good outcome, where that is counted
    usual_margin: float  # the default of `margin`
    z: float  # of the test of interaction; positive if the upper side gains more
    p: float

    @classmethod
    def of(cls, analysed: CutPointSet, scale: GainScale) -> Self | str:
        """Score the subjects; or give, as a clause, the reason why no gain can be judged."""
        subjects = analysed.subjects
        trial = analysed.trial
        ranks = analysed.cuts.ranks
        first = subjects.first_rows
        is_compared = (trial.share_treated[first] > 1e-9) & (trial.share_treated[first] < 1 - 1e-9)
        is_compared &= subjects.has_counterparts[first]
        rows = first[is_compared]
        treated = subjects.treated[rows]
        level = ranks.level[rows]
        if len(rows) < FEWEST_IN_A_WINDOW:
            return f"it takes at least {FEWEST_IN_A_WINDOW} subjects to judge a gain"
        spline = ranks.spline(ranks.u)[:, level]
        strata: list[Flags | Floats] = [*_large_levels(trial.factors[:, rows], treated)]
        if subjects.confounded:
            strata += [
                row for in_trial in trial.in_each_trial[1:, rows] for row in in_trial * spline
            ]
        x = orthonormal(np.vstack([spline, trial.covariates[:, rows], *strata]))
        fewest = max(FEWEST_FOR_AN_EFFECT, 2 * len(x) + 2)
        if min(treated.sum(), (~treated).sum()) < fewest:
            return f"it takes {fewest} subjects in each arm to judge a gain with this model"
        arms = [(name, is_compared & members[first]) for name, members in subjects.arm_groups]
        in_trials = [
            (f"{arm} in {name}", members & in_trial[first])
            for name, in_trial in subjects.trials
            for arm, members in arms
            if (members & in_trial[first]).any()
        ]
        reason = scale.why_unknown(in_trials or arms)
        if reason:
            return reason

        stratum = np.unique(subjects.stratum[rows], return_inverse=True)[1]
        scorer = Scorer(
            arms=[members for _, members in arms],
            treated=treated,
            x=x,
            spline=spline,
            propensity=propensities(treated, stratum, x if subjects.confounded else None),
        )
        outcomes = scorer.outcomes(scale)
        scores = [
            scorer.scores(scale.sign * y, span)
            for y, span in zip(outcomes, (scale.most, 1.0), strict=False)
        ]
        if not scores[0].variances.sum() > 1e-20 * (outcomes[0] ** 2).sum():
            return "the outcome does not vary within the arms"
        apart = combined(trial.factors[~trial.grouping_factors(ranks)])[rows]
        z, p = gain_interaction(scores[0], level, analysed.candidates, apart)
        return cls(
            scale=scale,
            subjects=subjects,
            cuts=analysed.cuts,
            rows=rows,
            scorer=scorer,
            scores=scores[0],
            chances=scores[-1] if scale.counts_subjects else None,
            usual_margin=scale.usual_margin(arms[0][1]),
            z=z,
            p=p,
        )

    @property
    def level(self) -> Ints:
        """Each scored subject's level of the biomarker."""
        return self.cuts.ranks.level[self.rows]

    def within(
        self, term: str, group: str | None, among: Flags, critical_value: float | None = None
    ) -> Estimate:
        """The mean gain in these rows. With a critical value its interval is simultaneous."""
        members = among[self.rows]
        effect = self.scores.mean(members)
        critical_value = critical_value or normal_critical_value(self.cuts.settings.confidence)
        limits = self.scores.limits(members, critical_value)
        label = self.scale.name.capitalize()
        row = Estimate(term, label, self.scale.term, group, n=int(members.sum()))
        return replace(row.within(effect.estimate, *limits), se=effect.standard_error)

    @cached_property
    def overall(self) -> Estimate:
        """The mean gain of all the scored subjects, with an ordinary interval."""
        return self.within("gain", None, self.subjects.everyone)

    @cached_property
    def fifths(self) -> list[Fifth]:
        """The gain in each fifth, from the lowest values up. Ties may leave fewer than five."""
        cuts = self.cuts
        level = self.level
        number = quantile_groups(level, 5)
        tops = [int(level[number == k].max()) for k in range(number.max())]
        ends = [-1, *tops, len(cuts.ranks.values) - 1]
        shares = np.append(0.0, cuts.ranks.shares).tolist()
        fifths = []
        for below, top in pairwise(ends):
            among = (cuts.ranks.level > below) & (cuts.ranks.level <= top)
            gain = self.within("fifth_gain", cuts.band(below, top), among)
            fifths.append(Fifth((shares[below + 1], shares[top + 1]), among, gain))
        return fifths

    @property
    def smooth(self) -> Floats:
        """For each subject: the gain at their value of the biomarker, by the spline."""
        return least_squares(self.scorer.spline, self.scores.values, np.ones(len(self.rows), bool))

    def arm_curves(self) -> tuple[Floats, list[Floats]]:
        """The percentiles, and each arm's mean outcome there, as if everyone had been in it."""
        curves = []
        everyone = np.ones(len(self.rows), bool)
        for scores in self.scores.by_arm:
            smooth = least_squares(self.scorer.spline, self.scale.sign * scores, everyone)
            levels, heights = by_level(smooth, self.level)
            curves.append(heights)
        return self.cuts.ranks.u[levels], curves

    @cached_property
    def trials_differ(self) -> bool:
        """Whether the trials gain unequally at the same values of the biomarker."""
        trials = np.array([rows[self.rows] for _, rows in self.subjects.trials], float)
        if not len(trials):
            return False
        return self.scores.heterogeneity(trials, self.scorer.spline).p <= _TRIALS_LEVEL

    def may_lose_early(self, rising: bool) -> bool:
        """Whether the treated seem to do worse at first, and events come soonest at that end.

        Subjects whose event comes soon meet only a treatment's first effects. If those are harmful,
        the gain falls below 0 at their end of the biomarker, in too few for the guard to see.
        """
        lateness = self.scale.lateness * self.scale.sign * self.scores.by_arm.mean(axis=0)
        trend = np.corrcoef(lateness, self.level)[0, 1] * len(self.rows) ** 0.5
        if not (-trend if rising else trend) > _SOONER_Z:
            return False
        everyone = np.ones(len(self.rows), bool)
        for early in self.scale.early():
            spared = self.scorer.scores(early.sign * self.scorer.outcomes(early)[-1], 1.0)
            effect = spared.mean(everyone)
            if effect.estimate < -_EARLY_LOSS_Z * effect.standard_error:
                return True
        return False

    def test(self) -> dict[str, Any]:
        """The test that the gain differs across a cut, as it stands in a fit's `tests`."""
        return {"name": "gain_interaction", "statistic": abs(self.z), "p": self.p, "z": self.z}

    def side_found(self, alpha: float) -> int | None:
        """The side that gains more (0 for the lower, 1 for the upper), if the test rejects."""
        return None if isnan(self.p) or self.p > alpha else int(self.z > 0)

    def needed_to_treat(self, among: Flags, critical_value: float) -> tuple[float, float, float]:
        """The number needed to treat for one more good outcome, with its limits.

        It is infinite where none may be gained, and NaN if good outcomes cannot be counted.
        """
        if self.chances is None:
            return nan, nan, nan
        members = among[self.rows]
        effect = self.chances.mean(members)
        lower, upper = self.chances.limits(members, critical_value)
        return _inverse(effect.estimate), _inverse(upper), _inverse(lower)


def _inverse(difference: float) -> float:
    return np.inf if difference <= 0 else 1 / difference


def _large_levels(factors: Ints, treated: Flags) -> list[Flags]:
    """An indicator for each level of the strata that has enough subjects in both arms."""
    indicators = []
    for factor in factors:
        counts = [np.bincount(factor, arm) for arm in (treated, ~treated)]
        is_large = np.minimum(*counts) >= FEWEST_FOR_AN_EFFECT
        indicators += [factor == level for level in np.flatnonzero(is_large)]
    return indicators
