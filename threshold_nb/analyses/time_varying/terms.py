"""The model's coefficients: their names, and what each means under each link."""

from dataclasses import dataclass
from math import floor, log10
from typing import TYPE_CHECKING

import numpy as np

from threshold_nb.data.survival_set import SurvivalSet
from threshold_nb.displays import formats

if TYPE_CHECKING:
    from threshold_nb.analyses.time_varying.settings import TimeVarying


@dataclass(frozen=True)
class Meaning:
    scale: str  # of a coefficient
    ratio: str  # of its exponential
    explained: str
    constant: str  # the model, if the effect does not change
    axis: str  # for linked survival


MEANINGS = {
    "cloglog": Meaning(
        "log cumulative hazard ratio",
        "cumulative hazard ratio",
        "A cumulative hazard ratio compares all the hazard up to that time, so it is not a hazard "
        "ratio, and it lags behind any change. Above 1, events come sooner.",
        "proportional hazards",
        "log(−log survival)",
    ),
    "logit": Meaning(
        "log odds ratio",
        "odds ratio of being event-free",
        "The ratio compares the odds of still being event-free at that time. Below 1, events come "
        "sooner.",
        "proportional odds",
        "Log odds of survival",
    ),
    "neglog": Meaning(
        "cumulative hazard difference",
        "inverse survival ratio",
        "The ratio is the reference's chance of being event-free over the other's. Above 1, events "
        "come sooner, and under a steady effect it moves ever further from 1.",
        "additive hazards",
        "−log survival",
    ),
}


@dataclass(frozen=True)
class Term:
    column: int
    name: str
    label: str
    subject: str  # what a sentence calls it
    step: float = 1.0  # a ratio is shown for so many units
    per: str = ""
    key: str = ""

    @property
    def family(self) -> str:
        """The same for all the levels of one column."""
        return self.key or self.name

    @property
    def shown(self) -> str:
        return self.label + self.per


def terms_of(analysis: "TimeVarying", analysed: SurvivalSet) -> list[Term]:
    """The biomarker's come first. The intercept, which is column 0, is not among them."""
    terms = []
    for marker in analysed.biomarkers.values():
        spread = float(
            marker.transformed.clip(*np.quantile(marker.transformed, analysis.trim)).std()
        )
        step = 1.0 if 0.2 < spread < 6 or not spread else 10.0 ** floor(log10(2 * spread))
        per = ", per unit" if step == 1 else f", per {formats.significant(step)} units"
        terms.append(Term(1, "biomarker", marker.transformed_label, marker.label, step, per))
    if arms := analysed.arms:
        terms.append(Term(len(terms) + 1, "treatment", arms.contrast, arms.treatment))
    for key, covariate in analysed.covariates.items():
        role, per = (
            "biomarker" if key == analysis.biomarker else "covariate",
            ", per unit" * (not covariate.levels),
        )
        for name, label in covariate.terms:
            terms.append(
                Term(
                    len(terms) + 1,
                    f"{role}:{name}",
                    label,
                    covariate.label,
                    per=per,
                    key=f"{role}:{covariate.name}",
                )
            )
    return sorted(terms, key=lambda term: not term.name.startswith("biomarker"))
