"""Phrases that findings and footnotes share."""

from math import ceil, isnan

from threshold_nb.analyses.standard.estimates import Estimate
from threshold_nb.data.analysis_set import AnalysisSet
from threshold_nb.data.survival_set import SurvivalSet
from threshold_nb.displays import formats
from threshold_nb.phrasing import listed


def endpoint(analysed: SurvivalSet) -> str:
    return analysed.endpoint or f"the time to an event ({analysed.time_label})"


def adjustment(analysed: AnalysisSet) -> str:
    """To follow the name of a model."""
    covariates = listed([covariate.label for covariate in analysed.covariates.values()], 30)
    strata = listed(analysed.strata.labels, 30)
    return f", adjusted for {covariates}" * bool(covariates) + f", stratified by {strata}" * bool(
        strata
    )


def at_time(analysed: SurvivalSet, time: float, digits: int = 3) -> str:
    text = formats.significant(time, digits)
    return f"{text} {analysed.unit}" if analysed.unit else f"time {text}"


def duration(analysed: SurvivalSet, time: float, digits: int = 3) -> str:
    return f"{formats.significant(time, digits)} {analysed.unit or ''}".rstrip()


def with_limits(row: Estimate, form: formats.Format, confidence: float, unit: str = "") -> str:
    """For a sentence. Where neither limit is known, the estimate stands alone."""
    limits = f" ({formats.percent(confidence)} CI {form(row.lower)} to {form(row.upper)})"
    return form(row.estimate) + unit + limits * (not (isnan(row.lower) and isnan(row.upper)))


def too_few_resamples(resamples: int, confidence: float) -> list[str]:
    needed = ceil(2 / (1 - confidence) - 1 - 1e-9)
    return [
        f"With resamples = {resamples} there are no bootstrap intervals, which need at least "
        f"{needed}. Use 1000 for a report."
    ] * (resamples < needed)
