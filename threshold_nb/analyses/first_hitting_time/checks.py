"""The analysis set of a first-hitting-time model, its columns by name, and what it refuses."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from threshold_nb.analyses.first_hitting_time.settings import (
    FirstHittingTimeSettings,
    compared,
    modelled,
)
from threshold_nb.analyses.shared.checks import refuse_events_at_zero, refuse_levels_without_events
from threshold_nb.analyses.shared.randomized import Trial, trial_of
from threshold_nb.data.columns.column import Column
from threshold_nb.data.columns.dataset import Dataset
from threshold_nb.data.subjects.analysed import Subjects, is_binary
from threshold_nb.displays import formats
from threshold_nb.engine.arrays import Flags, Floats
from threshold_nb.errors import InputError
from threshold_nb.phrasing import quoted
from threshold_nb.wording import KEY


def prepare(settings: FirstHittingTimeSettings, data: Dataset) -> Trial:
    """The analysis set, once its events, its levels and the scenario have passed their checks."""
    categorical = (*settings.categorical, *filter(None, [settings.compare]))
    trial = trial_of(settings, data, several_arms=True, categorical=categorical)
    analysed = trial.complete
    refuse_events_at_zero(analysed, settings.time)
    refuse_levels_without_events(analysed, with_arm=settings.arm in modelled(settings))
    scenario_subjects(settings, analysed.subjects)
    return trial


@dataclass(frozen=True)
class Factor:
    """One of the data's columns, and the rows of the analysis set's `base` that stand for it."""

    column: Column
    rows: list[int]
    terms: list[tuple[str, str]]  # the stable name and the label of each
    levels: list[str]  # as shown, the reference first; none for a number
    place_of: dict[str, int]  # by the data's own level

    def members(self, base: Floats) -> list[Flags]:
        """For each level, the reference first: which subjects of `base` have it."""
        indicators = base[self.rows] == 1
        return [np.asarray(~indicators.any(axis=0)), *indicators]

    def encoded(self, value: Any, base: Floats) -> tuple[Floats, str]:
        """One value as its rows of `base`, and in words. None is the median, or the reference."""
        column = self.column
        known = list(self.place_of)
        place = 0
        if self.levels:
            if value is not None:
                place = self.place_of[known[column.find(value, known, "scenario", [])]]
            return np.eye(len(self.levels))[place, 1:], f"{column.label} {self.levels[place]}"
        if value is None:  # an observed value, so that a 0/1 column is not set to a half
            values = base[self.rows[0]]
            value = np.quantile(values, 0.5, method="lower" if is_binary(values) else "linear")
        elif isinstance(value, str) or not np.isfinite(value):
            raise InputError(
                f"{KEY.scenario} gives {quoted(value)} for {quoted(column.name)}. Give a number."
            )
        return np.array([value], float), f"{column.label} {formats.significant(float(value), 4)}"


def factors_of(settings: FirstHittingTimeSettings, subjects: Subjects) -> dict[str, Factor]:
    """The covariates and any arm, modelled or not, by their names in the settings."""
    columns = {column.name: column for column in subjects.used}
    factors = {}
    first = 0
    arms = subjects.arms
    if settings.arm and arms:
        names = (
            [f"treatment={name}" for name in arms.names[1:]] if arms.names[2:] else ["treatment"]
        )
        places = {level: group for level, group in arms.group_of.items() if group >= 0}
        terms = [*zip(names, arms.contrasts, strict=True)]
        first = len(names)
        factors[settings.arm] = Factor(
            columns[arms.name], [*range(first)], terms, arms.names, places
        )
    for key, covariate in subjects.covariates.items():
        rows = [*range(first, first + len(covariate.terms))]
        first += len(rows)
        places = {level: place for place, level in enumerate(covariate.levels or ())}
        terms = [(f"covariate:{name}", text) for name, text in covariate.terms]
        factors[key] = Factor(columns[covariate.name], rows, terms, list(covariate.shown), places)
    return factors


def scenario_subjects(
    settings: FirstHittingTimeSettings, subjects: Subjects
) -> tuple[Floats, list[str]]:
    """A subject for each level that is compared, or else just one; and the scenario in words."""
    factors = factors_of(settings, subjects)
    words = []
    contrasted = factors.get(compared(settings) or "")
    x = np.zeros((len(subjects.base), len(contrasted.levels) if contrasted else 1))
    for name in modelled(settings):
        factor = factors[name]
        if factor is contrasted:
            x[factor.rows] = np.eye(len(factor.levels))[1:]
        else:
            values, text = factor.encoded(settings.scenario.get(name), subjects.base)
            x[factor.rows] = values[:, None]
            words.append(text)
    return x, words
