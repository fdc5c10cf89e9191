"""The model's columns by name, and the subject that a scenario describes."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from threshold_nb.analyses.standard import refusals
from threshold_nb.data.columns.column import Column
from threshold_nb.data.survival_set import SurvivalSet
from threshold_nb.displays import formats
from threshold_nb.engine.arrays import Flags, Floats
from threshold_nb.errors import InputError
from threshold_nb.phrasing import quoted

if TYPE_CHECKING:
    from threshold_nb.analyses.first_hitting_time.settings import FirstHittingTime


@dataclass(frozen=True)
class Factor:
    """One of the data's columns, and the rows of the analysis set's `base` that stand for it."""

    column: Column
    rows: list[int]
    terms: list[tuple[str, str]]  # the stable name and the label of each
    levels: list[str]  # as shown, the reference first; none for a number
    place_of: dict[str, int]  # by the data's own level

    def members(self, base: Floats) -> list[Flags]:
        indicators = base[self.rows] == 1
        return [np.asarray(~indicators.any(axis=0)), *indicators]

    def encoded(self, value: Any, base: Floats) -> tuple[Floats, str]:
        """Its rows for one value, and that in words. None is the median, or the reference."""
        name = self.column.name
        if self.levels:
            known = list(self.place_of)
            place = (
                0
                if value is None
                else self.place_of[known[self.column.find(value, known, "scenario", [])]]
            )
            return np.eye(len(self.levels))[place, 1:], f"{self.column.label} {self.levels[place]}"
        if value is None:  # an observed value, so that a 0/1 column is not set to a half
            value = np.quantile(
                base[self.rows[0]],
                0.5,
                method="lower" if refusals.is_binary(base[self.rows[0]]) else "linear",
            )
        elif isinstance(value, str) or not np.isfinite(value):
            raise InputError(f"scenario gives {quoted(value)} for {quoted(name)}. Give a number.")
        return np.array(
            [value], float
        ), f"{self.column.label} {formats.significant(float(value), 4)}"


def factors_of(analysis: "FirstHittingTime", analysed: SurvivalSet) -> dict[str, Factor]:
    """By the name in the settings. The arm is among them, even if neither part has it."""
    columns, found, first = {column.name: column for column in analysed.used}, {}, 0
    if analysis.arm and (arms := analysed.arms):
        names = (
            ["treatment"] if len(arms.names) == 2 else [f"treatment={n}" for n in arms.names[1:]]
        )
        places = {level: group for level, group in arms.group_of.items() if group >= 0}
        terms, first = [*zip(names, arms.contrasts, strict=True)], len(names)
        found[analysis.arm] = Factor(columns[arms.name], [*range(first)], terms, arms.names, places)
    for key, covariate in analysed.covariates.items():
        rows, column = (
            [*range(first, first := first + len(covariate.terms))],
            columns[covariate.name],
        )
        places = {level: place for place, level in enumerate(covariate.levels or ())}
        terms = [(f"covariate:{name}", label) for name, label in covariate.terms]
        found[key] = Factor(column, rows, terms, list(covariate.shown), places)
    return found


def subjects_of(
    analysis: "FirstHittingTime",
    analysed: SurvivalSet,
    factors: Mapping[str, Factor],
    scenario: Mapping[str, Any],
) -> tuple[Floats, list[str]]:
    """A subject for each level that is compared, or else just one; and the scenario in words."""
    compared = factors[analysis._compared] if analysis._compared else None
    x, words = np.zeros((len(analysed.base), len(compared.levels) if compared else 1)), []
    for name in analysis._modelled:
        factor = factors[name]
        if factor is compared:
            x[factor.rows] = np.eye(len(factor.levels))[1:]
        else:
            values, text = factor.encoded(scenario.get(name), analysed.base)
            x[factor.rows] = values[:, None]
            words.append(text)
    return x, words


def check_fittable(analysis: "FirstHittingTime", analysed: SurvivalSet) -> None:
    refusals.refuse_events_at_zero(analysed, analysis.time)
    refusals.refuse_levels_without_events(analysed, with_arm=analysis.arm in analysis._modelled)
    subjects_of(analysis, analysed, factors_of(analysis, analysed), analysis.scenario)
