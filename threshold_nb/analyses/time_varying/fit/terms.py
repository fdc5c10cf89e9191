"""The model's coefficients: their names, and what each means under each link."""

from dataclasses import dataclass
from math import floor, log10

import numpy as np

from threshold_nb.analyses.time_varying.settings import TimeVaryingSettings
from threshold_nb.data.subjects.analysed import Subjects
from threshold_nb.displays import formats


@dataclass(frozen=True)
class Meaning:
    """The words for a coefficient under one link."""

    scale: str  # of a coefficient
    ratio: str  # of its exponential
    explained: str  # how to read that ratio, in a sentence or two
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
    """One coefficient: where the engine has it, and what it is called."""

    column: int  # among the engine's coefficients, where the intercept is 0
    name: str  # stable, for programs
    label: str
    subject: str  # what a sentence calls it
    step: float = 1.0  # a ratio is shown for so many units
    per: str = ""  # that step in words, such as ", per 10 units"; empty for a category
    family: str = ""  # the same for all the levels of one column

    @property
    def shown(self) -> str:
        """Its label as a ratio, which says for how many units that is."""
        return self.label + self.per


INTERCEPT = Term(0, "intercept", "Intercept", "")


def terms_of(settings: TimeVaryingSettings, subjects: Subjects) -> list[Term]:
    """The model's terms, the biomarker's first. The intercept is not among them."""
    terms = []
    for marker in subjects.biomarkers.values():
        w = marker.transformed
        spread = float(w.clip(*np.quantile(w, settings.trim)).std())
        step = 1.0 if 0.2 < spread < 6 or not spread else 10.0 ** floor(log10(2 * spread))
        per = ", per unit" if step == 1 else f", per {formats.significant(step)} units"
        names = "biomarker", marker.transformed_label, marker.label
        terms.append(Term(1, *names, step, per, "biomarker"))
    arms = subjects.arms
    if arms:
        names = "treatment", arms.contrast, arms.treatment
        terms.append(Term(len(terms) + 1, *names, family="treatment"))
    for key, covariate in subjects.covariates.items():
        role = "biomarker" if key == settings.biomarker else "covariate"
        per = "" if covariate.levels else ", per unit"
        family = f"{role}:{covariate.name}"
        for name, text in covariate.terms:
            names = f"{role}:{name}", text, covariate.label
            terms.append(Term(len(terms) + 1, *names, per=per, family=family))
    return sorted(terms, key=lambda term: not term.name.startswith("biomarker"))
