"""The result of a delayed-effect analysis."""

import numpy as np
import pandas as pd

from threshold_nb.analyses.base.result import Presentation, Result
from threshold_nb.analyses.delayed_effect import figures, tables
from threshold_nb.analyses.delayed_effect.fit.values import DelayedEffectFit
from threshold_nb.analyses.delayed_effect.text import findings, methods, warnings
from threshold_nb.analyses.shared.tables import coding_table, follow_up_table, rows_table
from threshold_nb.data.subjects.new_subjects import covariates_of, new_data
from threshold_nb.errors import InputError


class DelayedEffectResult(Result):
    """A fitted `DelayedEffect`, which can also predict who has an event before the lag."""

    _fit: DelayedEffectFit
    _presentation = Presentation(
        title=findings.title,
        findings=findings.findings,
        warnings=warnings.warnings,
        displays={
            "rows": rows_table,
            "follow_up": follow_up_table,
            "coding": coding_table,
            "tests": tables.tests,
            "survival": figures.survival,
            "effect": tables.effect,
            "profile": figures.profile,
            "coefficients": tables.coefficients,
            "early_chance": figures.early_chance,
            "groups": tables.groups,
            "tree": figures.tree,
            "group_survival": figures.group_survival,
            "fitted": figures.fitted,
            "residuals": figures.residuals,
            "methods": methods.methods,
        },
        key_figures=lambda fit: ("survival",),
        summary=("effect", "tests"),
        early=("effect",),
    )

    @property
    def bandwidth(self) -> float:
        """The last stage's bandwidth, in log time. Likelihoods compare only at one bandwidth."""
        return self._fit.step.model.bandwidth

    def predict(self, new: pd.DataFrame | None = None) -> pd.DataFrame:
        """The chance of an event before the lag, and the tree's group, for each row of `new`.

        With no `new`, for each subject analysed. The chance is also given at each end of the lag's
        interval. It is the same in both arms, so `new` needs only the covariates.
        """
        fit = self._fit
        subjects = self._fit.step.analysed.subjects
        if fit.early is None:
            raise InputError(
                "The lag cannot be estimated, so nothing is predicted. The findings and their "
                "warnings say why."
            )
        if new is None:
            order = np.argsort(subjects.rows)
            base = subjects.base[:, order]
            index = subjects.index[subjects.rows[order]]
        else:
            x = covariates_of(subjects, new_data(new))
            base = np.vstack([np.zeros(len(new)), x])
            index = new.index
        chances = fit.step.early_chances(base[1:])
        names = ["chance", "at_shortest_lag", "at_longest_lag"]
        table = pd.DataFrame(chances, index, names[: chances.shape[1]])
        if new is None and subjects.identifier:
            table.insert(0, "subject", subjects.identifier.take(order).to_series().array)
        return table.assign(group=np.array(fit.early.groups.names_for(base), object))
