"""The result of a delayed-effect analysis."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from threshold_nb.analyses.delayed_effect import cautions, estimates, figures, tables, wording
from threshold_nb.analyses.delayed_effect.checks import lag_range, lag_smoothing
from threshold_nb.analyses.delayed_effect.groups import Groups
from threshold_nb.analyses.delayed_effect.numbers import Found, Step
from threshold_nb.analyses.delayed_effect.settings import DelayedEffect
from threshold_nb.analyses.standard import new_subjects, subjects
from threshold_nb.analyses.standard.estimates import Estimate, entry_of
from threshold_nb.analyses.standard.result import Result
from threshold_nb.data.columns.dataset import Dataset
from threshold_nb.data.subjects.arms import Arms
from threshold_nb.data.survival_set import SurvivalSet
from threshold_nb.displays.display import Display, Prose
from threshold_nb.engine.arrays import Floats
from threshold_nb.engine.change_point import drop_allowed
from threshold_nb.errors import InputError

_DISPLAYS: dict[str, Callable[[Any], Sequence[Display]]] = {
    **subjects.DISPLAYS,
    "tests": tables.tests,
    "effect": tables.effect,
    "coefficients": tables.coefficients,
    "groups": tables.groups,
    "survival": figures.survival,
    "profile": figures.profile,
    "early_chance": figures.early_chance,
    "tree": figures.tree,
    "group_survival": figures.group_survival,
    "fitted": figures.fitted,
    "residuals": figures.residuals,
    "methods": wording.methods,
}


@dataclass(frozen=True, repr=False, eq=False)
class DelayedEffectResult(Result):
    analysis: DelayedEffect
    _set: SurvivalSet
    _found: Found
    _summary: ClassVar[Sequence[str]] = ("effect", "tests")
    _early: ClassVar[Sequence[str]] = ("effect",)

    @property
    def converged(self) -> bool:
        return self._step.fit.converged

    @property
    def warnings(self) -> list[str]:
        return list(cautions.warnings(self))

    @property
    def loglik(self) -> float:
        return self._step.fit.loglik if self.converged else np.nan

    @property
    def bandwidth(self) -> float:
        """Of the last stage. Likelihoods can be compared only at one bandwidth."""
        return self._step.fit.bandwidth

    @property
    def findings(self) -> Prose:
        return wording.findings(self)

    def predict(self, new: pd.DataFrame | None = None) -> pd.DataFrame:
        """The chance of an event before the lag, and the tree's group, for each row of `new`.

        With no `new`, for each subject analysed. The chance is also given at each end of the lag's
        interval. It is the same in both arms, so `new` needs only the covariates.
        """
        if not self._has_lag:
            raise InputError(
                "The lag cannot be estimated, so nothing is predicted. See the findings, or "
                "fix it with lag."
            )
        if new is None:
            order = np.argsort(self._set.spells.rows)
            base, index = self._set.base[:, order], self._set.index[self._set.spells.rows[order]]
        elif isinstance(new, pd.DataFrame):
            x = new_subjects.covariates_of(self._set, Dataset(new))
            base, index = np.vstack([np.zeros(len(new)), x]), new.index
        else:
            raise InputError("new must be a DataFrame, with a column for each covariate.")
        chances, names = self._chances_for(base), ["chance", "at_shortest_lag", "at_longest_lag"]
        table = pd.DataFrame(chances, index, names[: chances.shape[1]])
        if new is None and self._set.identifier:
            table.insert(0, "subject", self._set.identifier.take(order).to_series().array)
        return table.assign(group=np.array(self._groups.names_for(base), object))

    @property
    def _step(self) -> Step:
        return self._found.steps[-1]

    @property
    def _arms(self) -> Arms:
        assert self._set.arms
        return self._set.arms

    @property
    def _has_effect(self) -> bool | None:
        """None if that was not tested."""
        return self._found.permutation.rejects(1 - self.analysis.confidence)

    @property
    def _lag_is_lost(self) -> bool:
        """With no effect, every lag fits alike. Untested, that is judged by the likelihood."""
        slight = 2 * self._found.permutation.statistic < drop_allowed(self.analysis.confidence)
        no_effect = slight if self._has_effect is None else not self._has_effect
        return self.analysis.lag is None and no_effect

    @property
    def _has_lag(self) -> bool:
        return self.converged and not self._lag_is_lost

    def _chances_for(self, base: Floats) -> Floats:
        """A column for the estimated lag, and then one for each end of its interval."""
        baselines = [self._step.baseline, *self._step.at_ends]
        return np.array([each.early_chance(base[1:]) for each in baselines]).T

    @cached_property
    def _chances(self) -> Floats:
        return self._chances_for(self._set.base)

    @cached_property
    def _groups(self) -> Groups:
        return Groups.of(self._set, self._chances[:, 0])

    def _default_title(self) -> str:
        return f"Delayed treatment effect: {self._set.endpoint or self._set.time_label}"

    def _estimates(self) -> list[Estimate]:
        return estimates.all_estimates(self)

    def _tests(self) -> list[dict[str, Any]]:
        found = self._found
        return [entry_of("permutation", found.permutation), entry_of("log_rank", found.log_rank)]

    def _extras(self) -> dict[str, Any]:
        leaves = self._groups.leaves.items() if self._has_lag else ()
        return {
            "bandwidth": self.bandwidth,
            "lag_smoothing": lag_smoothing(self.analysis, self._set),
            "lag_range": lag_range(self.analysis, self._set),
            "lag_estimable": self._has_lag,
            "steps": [
                {"name": s.name.lower(), "loglik": s.fit.loglik, "bandwidths": s.fit.bandwidths}
                for s in self._found.steps
            ],
            "groups": [
                {"name": name, "rule": self._groups.described(leaf.rules), "n": len(leaf.rows)}
                for name, leaf in leaves
            ],
        }

    def _builders(self) -> Mapping[str, Callable[[Any], Sequence[Display]]]:
        return _DISPLAYS
