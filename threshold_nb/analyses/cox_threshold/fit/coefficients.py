"""The model's coefficients, each with only the interval and the p-value that hold for it."""

from dataclasses import dataclass, replace
from math import nan

from threshold_nb.analyses.cox_threshold.fit.threshold import Threshold
from threshold_nb.analyses.cox_threshold.settings import CoxThresholdSettings
from threshold_nb.data.subjects.analysed import Subjects
from threshold_nb.engine.cox.columns import ALONE
from threshold_nb.engine.cox.threshold.fitted import Fitted
from threshold_nb.engine.cox.threshold.model import TREATMENT
from threshold_nb.results.estimates import Estimate, exponentiated


@dataclass(frozen=True)
class Term:
    name: str  # stable, for programs
    label: str
    follows_threshold: bool  # its meaning changes with the threshold, so a search selects it
    has_treatment: bool

    @property
    def blank(self) -> Estimate:
        return Estimate(self.name, self.label, "log hazard ratio")


def terms_of(
    settings: CoxThresholdSettings, subjects: Subjects, thresholds: list[Threshold]
) -> list[Term]:
    """In the engine's order."""
    base = [("treatment", subjects.arms.contrast)] if subjects.arms else []
    base += subjects.covariate_terms
    multipliers = {number for each in thresholds for number in each.term.multipliers}

    def is_treatment(number: int) -> bool:
        return subjects.arms is not None and number == TREATMENT

    def products(numbers: tuple[int, ...], name: str, label: str) -> list[Term]:
        return [
            Term(name, label, True, False)
            if k == ALONE
            else Term(f"{base[k][0]}:{name}", f"{base[k][1]} × {label}", True, is_treatment(k))
            for k in numbers
        ]

    main_effects = []
    for number, (name, label) in enumerate(base):
        is_biomarker = name.removeprefix("covariate:") in subjects.biomarkers
        follows = number in multipliers or is_biomarker
        main_effects.append(Term(name, label, follows, is_treatment(number)))
    lines = []
    threshold_terms = []
    for each in thresholds:
        name = f"{each.transformed_label} {'below' if each.term.below else 'above'} threshold"
        if settings.shape == "step":
            name = f"{each.label} {'at or below' if each.term.below else 'above'} threshold"
        lines += products(each.term.lines, f"line{each.suffix}", each.transformed_label)
        threshold_terms += products(each.term.multipliers, f"biomarker{each.suffix}", name)
    return main_effects + lines + threshold_terms


def estimated(row: Estimate, fitted: Fitted, number: int, confidence: float) -> Estimate:
    """The row, with one parameter's estimate, both its errors, and Wald's interval."""
    effect = fitted.effect(number)
    row = row.within(effect.estimate, *effect.limits(confidence))
    return replace(
        row, se=effect.standard_error, robust_se=fitted.effect(number, robust=True).standard_error
    )


def coefficient(
    term: Term,
    fitted: Fitted,
    number: int,
    confidence: float,
    model_confidence: float,
    misfits: bool,
) -> tuple[Estimate, Estimate]:
    """Its row, and the same as a hazard ratio.

    `model_confidence` is the level at which an interval that follows the threshold is drawn.
    """
    level = model_confidence if term.follows_threshold else confidence
    row = estimated(term.blank, fitted, number, level)
    if misfits and term.has_treatment:
        return row.within(row.estimate, nan, nan), exponentiated(term.blank)
    if not (term.follows_threshold and fitted.model.searched):
        row = replace(row, p=fitted.effect(number).p)
    return row, exponentiated(row)
