"""A trial divided at one cut, and summarised in the same way whichever method found that."""

from dataclasses import dataclass
from functools import cached_property
from math import isfinite
from typing import Any

import numpy as np

from threshold_nb.analyses.base.fit import Fit
from threshold_nb.analyses.shared.discovery import (
    PERCENTILES,
    Side,
    TrialSummary,
    is_identifier,
    names_subjects,
)
from threshold_nb.analyses.shared.fit.cut_check import cut_point_data
from threshold_nb.analyses.shared.markers import given_cut
from threshold_nb.analyses.shared.sides import compared_at, halves, named_sides
from threshold_nb.data.subjects.biomarkers import Biomarker
from threshold_nb.displays import formats
from threshold_nb.endpoints.competition import Competition
from threshold_nb.endpoints.endpoint import AnalysisSet
from threshold_nb.engine.arrays import Flags, Floats, Ints
from threshold_nb.engine.cut_point.contrast import Contrast
from threshold_nb.engine.cut_point.data import CutPointData
from threshold_nb.engine.cut_point.effects import GroupEffect, effects_at, less_optimism
from threshold_nb.engine.cut_point.inference import Inference, analyse
from threshold_nb.engine.cut_point.ranks import Ranks
from threshold_nb.engine.effect import normal_critical_value
from threshold_nb.engine.resampling import Job
from threshold_nb.errors import InputError

_DRAWS = 1000  # for a discovery that was fitted with fewer


@dataclass(frozen=True)
class Picked:
    """How one category was picked from several, to stand against the rest."""

    among: int  # how many categories there were
    optimism: float  # in standard errors


@dataclass(frozen=True, eq=False)
class Division:
    """A fitted trial's subjects, divided in two at one value of the biomarker."""

    fit: Fit
    marker: Biomarker
    threshold: float  # in the biomarker's own units
    inclusive: bool = False  # a value at the cut is in the upper group
    tried: Ints | None = None  # the cuts that a search had to choose from
    is_chosen: bool = False  # by the user, who had seen the result
    gaining: int | None = None  # the side that they mean to treat, if known; 1 is the upper
    picked: Picked | None = None  # if the upper side is one category of several

    @cached_property
    def above(self) -> Flags:
        """For each row, whether it is on the upper side."""
        values = self.marker.values
        return values >= self.threshold if self.inclusive else values > self.threshold

    @property
    def text(self) -> str:
        """The cut, with the digits that give back the same groups."""
        return given_cut(self.threshold, self.marker, self.inclusive)

    @property
    def names(self) -> list[str]:
        """The names of the two sides, the lower first."""
        marker = self.marker
        return named_sides(
            marker.label, marker.vocabulary, self.threshold, self.text, self.inclusive
        )

    @property
    def keys(self) -> dict[str, Any]:
        """The settings' keys that make the same cut in other data."""
        vocabulary = self.marker.vocabulary
        keys: dict[str, Any] = {"threshold": vocabulary.as_setting(self.threshold)}
        if vocabulary.is_by_place:
            keys["order"] = vocabulary.order
        if self.is_chosen:
            keys["compare"] = ">=" if self.inclusive else ">"
        return keys

    @property
    def _of_these_data(self) -> list[str]:
        """The columns that name subjects or trials, which another trial will not share."""
        subjects = self.fit.subjects
        identifiers = [subjects.identifier.name] if subjects.identifier else []
        return [*identifiers, *filter(None, [subjects.trial_column])]

    def competition(self, side: int) -> Competition | None:
        """The competing event between the arms, on the lower side (0) or the upper (1).

        With no arm it is between the two sides. It is None if no event competes.
        """
        subjects = self.fit.subjects
        compared = compared_at(subjects, halves(self.names, self.above))
        return self.fit.outcome.competition(subjects, compared[side if subjects.arms else 0][1])

    @property
    def conditions_to_lock(self) -> dict[str, str]:
        """The analysis's filters in words, by column, less any that name subjects or trials."""
        subjects = self.fit.subjects
        identifiers = self._of_these_data
        pairs = zip(dict(self.fit.settings)["where"], subjects.conditions, strict=True)
        return {name: words for name, words in pairs if not is_identifier(name, identifiers)}

    @property
    def choice_of_trial(self) -> str | None:
        """The condition, in words, that picks this trial from several."""
        subjects = self.fit.subjects
        conditions = dict(zip(dict(self.fit.settings)["where"], subjects.conditions, strict=True))
        return conditions.get(subjects.trial_column)

    @property
    def file_conditions_to_lock(self) -> list[str] | None:
        """The data's own filters in words, but for those that name subjects or trials.

        It is None if they are not known.
        """
        subjects = self.fit.subjects
        if subjects.file_conditions is None:
            return None
        identifiers = self._of_these_data
        pairs = subjects.file_conditions.items()
        return [words for name, words in pairs if not names_subjects(name, identifiers)]

    @property
    def test(self) -> str:
        """The name of the test that decides at this cut."""
        return str(dict(self.fit.settings).get("test", "score"))

    @cached_property
    def contrasts(self) -> dict[str, Contrast]:
        """The upper side against the lower by each test, with the cut taken as fixed."""
        critical_value = normal_critical_value(self.fit.settings.confidence)
        fixed = self._tested(np.array([self._cut]), False, Job())
        return {
            "score": fixed.contrast(critical_value) if fixed else Contrast(),
            "wald": Contrast.by_wald(self._trial, self.above, critical_value),
        }

    def summary(self, job: Job) -> TrialSummary:
        """The test at this cut, and that of the search which led to it, with the trial's facts."""
        subjects = self.fit.subjects
        outcome = self.fit.outcome
        fixed = self.contrasts[self.test]
        keys: dict[str, Any] = {"z": fixed.z, "p": fixed.p} if isfinite(fixed.z) else {}
        search = None
        if self.tried is not None:  # then only the search's p-value is valid
            search = self._tested(self.tried, True, job)
            keys["p"] = search.drawn.test.p if search else None
            keys["resamples"] = search.drawn.test.resamples if search else 0
        if search and search.cut != self._cut:
            keys["best_cut"] = self._ranks.values[search.cut]
            if self.is_chosen:
                keys["p"] = search.drawn.p_of(fixed.z) if isfinite(fixed.z) else None
            else:
                self._check_near(search, fixed)
        critical_value = (
            search.critical_value if search else normal_critical_value(self.fit.settings.confidence)
        )
        optimism = search.drawn.optimism if search else np.nan
        if self.picked:  # by Bonferroni's rule, over each category and its rest
            keys["p"] = min(self.picked.among * fixed.p, 1.0) if isfinite(fixed.z) else None
            critical_value = normal_critical_value(1 - self.fit.alpha / (2 * self.picked.among))
            optimism = self.picked.optimism
        keys["chosen"] = self.is_chosen or None
        vocabulary = self.marker.vocabulary
        if vocabulary.words:
            keys["side_names"] = self.names
            keys["words"] = {word: value for value, word in vocabulary.words.items()}
            keys["has_categories"] = vocabulary.has_categories or None
        counted = self.marker.counted
        of_the_file = subjects.file_conditions
        noun = outcome.words.counted
        labels = [covariate.label for covariate in subjects.covariates.values()]
        keys |= {
            "biomarker": self.marker.label,
            "endpoint": outcome.name_without_trials or outcome.name,
            "trials": [name for name, _ in subjects.trials],
            "scale": outcome.scale.name,
            "arms": subjects.arms.names if subjects.arms else (),
            "adjusted_for": [*labels, *subjects.strata.labels[bool(subjects.trials) :]],
            "conditions": subjects.conditions,
            "file_conditions": None if of_the_file is None else [*of_the_file.values()],
            "n": subjects.count(),
            "events": outcome.tally(),
            "counted": None if noun in ("", "event") else noun,
            "percentiles": np.percentile(self.marker.values[counted], PERCENTILES),
            "unheaped": _unheaped(self.marker.values[counted]),
            "share_above": self.above[counted].mean(),
            "sides": self._sides(critical_value, optimism),
            "searched": self.tried is not None or self.picked is not None,
        }
        return TrialSummary.parse(keys)

    def _check_near(self, search: Inference, fixed: Contrast) -> None:
        """A model's one threshold may follow prognosis, and miss what its answer speaks of."""
        if search.drawn.test.p <= self.fit.alpha and not fixed.z * np.sign(search.z) > 1:
            best = formats.threshold(*self._ranks.values[[search.cut, search.cut, search.cut + 1]])
            raise InputError(
                f"The difference that was found lies at {self.marker.label} = {best}, and the "
                f"model's threshold, {self.threshold:.3g}, shows little or none of it. Lock a "
                "cut-point analysis of the same data instead."
            )

    @cached_property
    def _ranks(self) -> Ranks:
        return Ranks.of(self.marker.values, self.marker.counted)

    @property
    def _cut(self) -> int:
        return int(self._ranks.level[~self.above].max())

    @cached_property
    def _trial(self) -> CutPointData:
        return cut_point_data(AnalysisSet(self.fit.subjects, self.fit.outcome, None))

    def _tested(self, cuts: Ints, searched: bool, job: Job) -> Inference | None:
        trial = self._trial
        settings = dict(self.fit.settings)
        draws = settings["resamples"] if settings["resamples"] >= 199 else _DRAWS
        how = searched, settings["confidence"], draws if searched else 0, settings["seed"]
        usable = cuts[trial.comparable(self._ranks, cuts)]
        return analyse(trial, self._ranks, usable, *how, Job(cancelled=job.cancelled))[1]

    def _sides(self, critical_value: float, optimism: float) -> list[Side]:
        subjects = self.fit.subjects
        groups = [~self.above, self.above] if subjects.arms else [subjects.everyone]
        effects = effects_at(self._trial, self.above)
        corrected = less_optimism(effects, optimism)
        sides = []
        for rows, effect, less in zip(groups, effects, corrected, strict=True):
            values = np.array([effect.estimate, *effect.limits(critical_value), less])
            if self.fit.outcome.scale.is_ratio:
                values = np.exp(values.clip(-700, 700))
            keys = ("estimate", "lower", "upper", "corrected", "se")
            known = zip(keys, (*values, effect.standard_error), strict=True)
            counts = {"n": subjects.count(rows), "events": self.fit.outcome.tally(rows)}
            sides.append(
                Side.parse(counts | {key: value for key, value in known if isfinite(value)})
            )
        return sides


def _unheaped(values: Floats) -> list[float]:
    """The count and three percentiles, without a value that over a fifth of subjects share."""
    distinct, counts = np.unique(values, return_counts=True)
    if counts.max() > len(values) / 5:
        values = values[values != distinct[counts.argmax()]]
    return [len(values), *np.percentile(values, [10, 50, 90]).tolist()]


def difference(trial: TrialSummary, corrected: bool = False) -> GroupEffect:
    """The upper side's coefficient less the lower's: for a ratio, on the log scale."""
    values = np.array(
        [side.corrected if corrected and trial.searched else side.estimate for side in trial.sides],
        float,
    )
    if trial.effect.is_ratio:
        values = np.log(values)
    standard_error = np.linalg.norm(np.array([side.se for side in trial.sides], float))
    gap = float(values[-1] - values[:-1].sum())
    return GroupEffect(0.0 if abs(gap) < 1e-9 * standard_error else gap, float(standard_error))


def direction(trial: TrialSummary) -> int:
    """1 if the upper side has the larger coefficient, −1 if the lower; 0 if that is unclear."""
    gap = difference(trial).estimate
    z = trial.z or 0.0
    return 0 if gap * z < 0 else int(np.sign(z))
