"""What follows from a confidence level: that of the tests, and the resamples that they need."""

from math import ceil


def alpha_of(confidence: float) -> float:
    """The significance level, rounded so that a resampled p-value of 20/200 is within 1 − 0.9."""
    return round(1 - confidence, 12)


def resamples_for_a_test(confidence: float) -> int:
    """The fewest resamples with which a p-value can reject: 19 at 95%."""
    return ceil(1 / (1 - confidence) - 1 - 1e-9)


def resamples_for_an_interval(confidence: float) -> int:
    """The fewest resamples that give both limits of a percentile interval: 39 at 95%."""
    return ceil(2 / (1 - confidence) - 1 - 1e-9)
