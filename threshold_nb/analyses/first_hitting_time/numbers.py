"""Every fit of a first-hitting-time analysis, asked of the engine once."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from threshold_nb.analyses.first_hitting_time.factors import Factor, factors_of
from threshold_nb.data.survival_set import SurvivalSet
from threshold_nb.engine.arrays import Floats
from threshold_nb.engine.chi_square import ChiSquare
from threshold_nb.engine.cox.fit import CoxFit, fit_cox
from threshold_nb.engine.effect import Effect
from threshold_nb.engine.first_hitting_time.model import HittingModel
from threshold_nb.engine.survival.follow_up import FollowUp

if TYPE_CHECKING:
    from threshold_nb.analyses.first_hitting_time.settings import FirstHittingTime


@dataclass(frozen=True)
class Found:
    """The model, and for comparison a Cox model of the same columns."""

    analysis: "FirstHittingTime"
    analysed: SurvivalSet
    factors: dict[str, Factor]
    model: HittingModel
    tests: dict[str, ChiSquare]  # of each column

    @property
    def _cox_rows(self) -> list[int]:
        return [row for name in self.analysis._modelled for row in self.factors[name].rows]

    def cox_columns(self, x: Floats) -> Floats:
        design = self.model.design
        return np.asarray(((x - design.centre[:, None]) / design.scale[:, None])[self._cox_rows])

    @cached_property
    def cox(self) -> tuple[FollowUp, CoxFit]:
        spells = self.analysed.spells
        follow_up = FollowUp.of(spells.stop, self.analysed.event, spells.start)
        outcome = follow_up.outcome(self.analysis.ties == "efron")
        return follow_up, fit_cox(self.cox_columns(self.analysed.base), outcome)

    @cached_property
    def cox_effects(self) -> list[Effect]:
        rows = self.factors[self.analysis._compared].rows if self.analysis._compared else []
        scaled = (
            (self.cox[1].effect(self._cox_rows.index(row)), self.model.design.scale[row])
            for row in rows
        )
        return [Effect(effect.estimate / scale, effect.error / scale) for effect, scale in scaled]


def analyse(analysis: "FirstHittingTime", analysed: SurvivalSet) -> Found:
    factors, spells = factors_of(analysis, analysed), analysed.spells
    initial, drift = (
        [row for name in analysis._part(part) for row in factors[name].rows]
        for part in ("initial", "drift")
    )
    model = HittingModel.fit(
        analysed.base, initial, drift, spells.stop, analysed.event, spells.start
    )
    tests = {name: model.without(factors[name].rows) for name in analysis._modelled}
    return Found(analysis, analysed, factors, model, tests)
