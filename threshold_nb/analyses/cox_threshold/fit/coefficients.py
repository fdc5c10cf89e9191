"""The model's coefficients, each with only the interval and the p-value that hold for it."""

from dataclasses import dataclass, replace
from math import nan

from threshold_nb.analyses.cox_threshold.fit.threshold import Threshold
from threshold_nb.analyses.cox_threshold.settings import CoxThresholdSettings
from threshold_nb.data.subjects.analysed import Subjects
from threshold_nb.engine.cox.columns import ALONE
from threshold_nb.engine.cox.threshold.fitted import Fitted
from threshold_nb.engine.cox.threshold.inference import Inference
from threshold_nb.engine.cox.threshold.model import TREATMENT
from threshold_nb.engine.cox.threshold.nearby import coefficient_limits
from threshold_nb.results.estimates import Estimate, exponentiated


@dataclass(frozen=True)
class Term:
    """What one of the model's coefficients is called, and what it involves."""

    name: str  # stable, for programs
    label: str
    follows_threshold: bool  # its meaning changes with the threshold, so a search selects it
    has_treatment: bool  # it is the treatment's, or a product with the treatment

    @property
    def blank(self) -> Estimate:
        """Its row of `estimates`, with no numbers yet."""
        return Estimate(self.name, self.label, "log hazard ratio")


def terms_of(
    settings: CoxThresholdSettings, subjects: Subjects, thresholds: list[Threshold]
) -> list[Term]:
    """The model's terms in the engine's order: main effects, lines, then threshold terms."""
    base = [("treatment", subjects.arms.contrast)] if subjects.arms else []
    base += subjects.covariate_terms
    multipliers = {number for threshold in thresholds for number in threshold.term.multipliers}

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
    for threshold in thresholds:
        below = threshold.term.below
        name = f"{threshold.transformed_label} {'below' if below else 'above'} threshold"
        if settings.shape == "step":
            name = f"{threshold.label} {'at or below' if below else 'above'} threshold"
        lines += products(
            threshold.term.lines, f"line{threshold.suffix}", threshold.transformed_label
        )
        threshold_terms += products(
            threshold.term.multipliers, f"biomarker{threshold.suffix}", name
        )
    return main_effects + lines + threshold_terms


def estimated(row: Estimate, fitted: Fitted, number: int, confidence: float) -> Estimate:
    """The row, with one parameter's estimate, both its standard errors, and Wald's interval."""
    effect = fitted.effect(number)
    row = row.within(effect.estimate, *effect.limits(confidence))
    robust = fitted.robust_effect(number)
    return replace(row, se=effect.standard_error, robust_se=robust.standard_error)


def coefficient(
    term: Term,
    inference: Inference,
    number: int,
    confidence: float,
    model_confidence: float,
    misfits: bool,
) -> tuple[Estimate, Estimate]:
    """A term's row of `estimates`, and the same as a hazard ratio.

    An interval that follows the threshold takes in Wald's at `model_confidence`, and those of the
    nearby fits. If the shape `misfits`, a term with the treatment has no interval and no ratio.
    """
    fitted = inference.fitted
    row = estimated(term.blank, fitted, number, confidence)
    if misfits and term.has_treatment:
        return row.within(row.estimate, nan, nan), exponentiated(term.blank)
    if term.follows_threshold and fitted.model.searched:
        limits = coefficient_limits(inference.within(model_confidence), number)
        row = row.within(row.estimate, *limits)
    else:
        row = replace(row, p=fitted.effect(number).p)
    return row, exponentiated(row)
