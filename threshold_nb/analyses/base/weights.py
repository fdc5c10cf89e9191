"""Work out the weights that make arms which were not randomized alike."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from threshold_nb.data.subjects.analysed import Groups, Subjects
from threshold_nb.data.subjects.vocabulary import category_name
from threshold_nb.data.subjects.weighting import Difference, Weighting
from threshold_nb.displays import formats
from threshold_nb.engine.arrays import Flags, Floats, Ints
from threshold_nb.engine.cut_point.ranks import Ranks
from threshold_nb.engine.propensity import calibrated, chances_of_each_arm, overlapping
from threshold_nb.phrasing import counted

_MOST_CODES = 6  # a number with more values may bear on the choice of arm in a curve
_PER_TERM = 10  # subjects of the smallest arm, that curves need


@dataclass(frozen=True)
class Confounder:
    """A number, or the indicator of a category. It has a value for each subject."""

    label: str
    values: Floats
    is_category: bool = False
    is_marker: bool = False  # it enters by a spline in its rank, and may have gaps

    def terms(self, is_curved: bool) -> Floats:
        """Its rows in the propensity model's matrix, which has a column for each subject.

        If `is_curved`, a number has a spline in its rank too. A biomarker has only that spline, and
        an indicator of having a value.
        """
        is_known = ~np.isnan(self.values)
        ranks = Ranks.of(self.values[is_known], np.ones(is_known.sum(), bool))
        if not (self.is_marker or (is_curved and len(ranks.values) > _MOST_CODES)):
            return self.values[None]
        u = np.full(len(is_known), 0.5)
        u[is_known] = ranks.u[ranks.level]
        return np.vstack([ranks.spline(u), is_known if self.is_marker else self.values])


def weighted(subjects: Subjects, *more: Confounder) -> Subjects:
    """The subjects, with weights that make confounded arms alike in all that the models allow for.

    There are none if the arms are not confounded; nor if subjects change arms, since one weight
    each could not make those alike.
    """
    first = subjects.first_rows
    of_rows = np.argsort(first)
    if subjects.subject is not None:
        of_rows = np.argsort(subjects.subject[first])[subjects.subject]
    if (
        not (subjects.arms and subjects.confounded)
        or (subjects.arm != subjects.arm[first][of_rows]).any()
    ):
        return subjects
    confounders = [
        replace(confounder, values=confounder.values[first])
        for confounder in (*_confounders(subjects), *more)
    ]
    if not (confounders or subjects.stratum.any()):
        return subjects
    arm = subjects.arm[first]
    stratum = subjects.stratum[first]
    trials = [(name, rows[first]) for name, rows in subjects.trials]
    weighting = _weighting(subjects.arms.names, arm, stratum, confounders, of_rows, trials)
    doubts = [*subjects.doubts, *weighting.doubts(subjects.arms.name)]
    return replace(subjects, weighting=weighting, doubts=doubts)


def _confounders(subjects: Subjects) -> Iterator[Confounder]:
    for covariate, codes in zip(
        subjects.covariates.values(), subjects.codes(subjects.base), strict=True
    ):
        if not covariate.levels:
            yield Confounder(covariate.label, codes)
        for place, name in enumerate(covariate.shown):
            yield Confounder(
                f"{covariate.label} = {name}", 1.0 * (codes == place), is_category=True
            )
    for marker in subjects.biomarkers.values():
        if not marker.vocabulary.is_unordered:
            yield Confounder(marker.label, marker.values, is_marker=True)
            continue
        for value, word in marker.vocabulary.words.items():
            is_in_it = 1.0 * (marker.values == value)
            yield Confounder(category_name(marker.label, word), is_in_it, is_category=True)


def _weighting(
    names: Sequence[str],
    arm: Ints,
    stratum: Ints,
    confounders: Sequence[Confounder],
    of_rows: Ints,
    trials: Groups,
) -> Weighting:
    """`names` are the arms', and `of_rows` has each row's place among the subjects."""
    for is_curved in (True, False):
        x = np.vstack(
            [np.empty((0, len(arm))), *(confounder.terms(is_curved) for confounder in confounders)]
        )
        if trials:  # each may have had its own reasons for treating
            x = np.vstack([np.vstack([in_trial, x * in_trial]) for _, in_trial in trials])
        if np.bincount(arm).min() >= _PER_TERM * len(x):
            break
    numbers = [confounder.values for confounder in confounders if not confounder.is_category]
    chances = chances_of_each_arm(arm, stratum, x)
    has_counterparts = overlapping(arm, chances, numbers)
    weights = np.zeros(len(arm))
    kept = np.flatnonzero(has_counterparts)
    if len(np.unique(arm[kept])) == len(names):
        among = chances
        if not has_counterparts.all():
            among = chances_of_each_arm(arm[kept], stratum[kept], x[:, kept])
        shares = np.bincount(arm[kept])[arm[kept]] / len(kept)
        weights[kept] = shares / among[arm[kept], np.arange(len(kept))].clip(shares / 50)
    trials = trials or [("", arm >= 0)]
    for trial in trials:
        if any(
            difference.is_large
            for difference in _differences(names, arm, weights, confounders, *trial)
        ):
            _calibrate(weights, arm, confounders, among=trial[1] & (weights > 0))
    by_arm = [weights[arm == number] for number in range(len(names))]
    return Weighting(
        weights=weights[of_rows],
        arm=arm,
        chances=chances,
        has_counterparts=weights > 0,
        differences=[
            difference
            for trial in trials
            for difference in _differences(names, arm, weights, confounders, *trial)
        ],
        effective_sizes=[float(in_arm.sum() ** 2 / (in_arm @ in_arm or 1)) for in_arm in by_arm],
        no_overlap=list(_described(names, arm, ~has_counterparts, confounders)),
    )


def _calibrate(weights: Floats, arm: Ints, confounders: Sequence[Confounder], among: Flags) -> None:
    """Tilt each arm's `weights`, in place, until its means are those of all the subjects."""
    x = np.array([confounder.values[among] for confounder in confounders])
    x = x[~np.isnan(x).all(axis=1)]
    means = np.nanmean(x, axis=1)
    x = np.where(np.isnan(x), means[:, None], x)
    for number in np.unique(arm[among]):
        rows = among & (arm == number)
        weights[rows] = calibrated(weights[rows], x[:, arm[among] == number], means)


def _differences(
    names: Sequence[str],
    arm: Ints,
    weights: Floats,
    confounders: Sequence[Confounder],
    trial: str,
    among: Flags,
) -> Iterator[Difference]:
    for number, name in list(enumerate(names))[1:]:
        for confounder in confounders:
            pair = [among & (arm == k) & ~np.isnan(confounder.values) for k in (0, number)]
            if not all(rows.any() for rows in pair):
                continue
            spread = np.sqrt(np.mean([confounder.values[rows].var() for rows in pair])) or np.nan
            before = np.diff([confounder.values[rows].mean() for rows in pair])[0]
            means = [confounder.values[k] @ weights[k] / (weights[k].sum() or np.nan) for k in pair]
            after = np.diff(means)[0]
            group = f"{name} vs {names[0]}" + (f", in {trial}" if trial else "")
            yield Difference(confounder.label, group, float(before / spread), float(after / spread))


def _described(
    names: Sequence[str], arm: Ints, is_outside: Flags, confounders: Sequence[Confounder]
) -> Iterator[str]:
    """Those of each arm, by the column in which they are most unlike the other arms."""
    for number, name in enumerate(names):
        outside_in_arm = is_outside & (arm == number)
        if not outside_in_arm.any():
            continue
        text = f"{counted(int(outside_in_arm.sum()), 'subject')} on {name}"
        gaps = []
        for confounder in confounders:
            values = np.nan_to_num(confounder.values, nan=float(np.nanmean(confounder.values)))
            if not confounder.is_category:
                values = np.unique(values, return_inverse=True)[1].astype(float)
            gap = (values[outside_in_arm].mean() - values[arm != number].mean()) / (
                values.std() or np.inf
            )
            gaps.append(max(gap, 0.0) if confounder.is_category else gap)
        if not gaps or np.abs(gaps).max() < 0.5:
            yield f"{text}, by their strata or by several columns together"
            continue
        place = int(np.abs(gaps).argmax())
        column = confounders[place]
        if column.is_category:
            yield f"{text}, chiefly those with {column.label}"
            continue
        values = np.nan_to_num(column.values[outside_in_arm], nan=float(np.nanmean(column.values)))
        way = "high" if gaps[place] > 0 else "low"
        median = formats.plain(float(np.median(values)))
        yield f"{text}, chiefly those with a {way} {column.label} (median {median})"
