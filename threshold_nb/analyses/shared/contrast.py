"""The difference between the two sides of a cut, as it is shown and worded."""

import math

from threshold_nb.displays import formats

Values = tuple[float, float, float]  # an estimate and its limits


def shown(scale: str, coefficient: float) -> float:
    """A coefficient as a ratio, unless it is a difference of means."""
    if scale == "mean difference":
        return coefficient
    return math.inf if coefficient > 700 else math.exp(coefficient)


def contrast_name(scale: str, has_arms: bool) -> str:
    """What compares the upper side with the lower, given the scale of each side's effect."""
    if not has_arms:
        return scale
    return f"difference of {scale}s" if scale == "mean difference" else f"ratio of {scale}s"


def with_its_test(values: Values, form: formats.Format, level: str, p: str) -> str:
    """As in `0.66 (95% CI 0.44 to 1.01; p = 0.0536)`."""
    estimate, lower, upper = values
    if math.isnan(estimate):
        return f"not estimable ({p})"
    if math.isnan(lower) or math.isnan(upper):
        return f"{form(estimate)} ({p})"
    return f"{form(estimate)} ({level} CI {form(lower)} to {form(upper)}; {p})"


def tested_by(test: str, scale: str, has_arms: bool, figures: str) -> str:
    """The sentence that holds a p-value. Its estimate is from the model of that very test."""
    model = "the conventional Wald test's model" if test == "wald" else "the test's own model"
    name = contrast_name(scale, has_arms)
    return f"In {model}, the {name}, upper side against lower, is {figures}."


def other_test(test: str, scale: str, has_arms: bool, figures: str) -> tuple[str, str]:
    """The paragraph on the test of a fixed cut that does not decide. `test` is the other."""
    name = contrast_name(scale, has_arms)
    if test == "wald":
        return (
            "The score test.",
            f"The cut-point score test, which assumes less, puts the {name} at {figures}. The "
            "settings chose the Wald test to decide.",
        )
    return (
        "The conventional test.",
        f"The conventional Wald test puts the {name} at {figures}. It assumes more than the "
        "score test that decides here.",
    )


def entered_as_covariate(stratum: str, marker: str) -> str:
    return (
        f"The strata of {stratum} largely follow {marker}, so the cut-point test takes {stratum} "
        "as a covariate. A difference in the treatment's effect between those strata therefore "
        f"counts as one with {marker}."
    )
