"""Phrases that describe an analysis set, for findings and footnotes."""

from threshold_nb.data.survival_set import SurvivalSet
from threshold_nb.data.wording import listed


def endpoint(analysed: SurvivalSet) -> str:
    return analysed.endpoint or f"the time to an event ({analysed.time_label})"


def adjustment(analysed: SurvivalSet) -> str:
    """To follow the name of a model."""
    covariates = listed([covariate.label for covariate in analysed.covariates.values()], 30)
    strata = listed(analysed.strata.labels, 30)
    return f", adjusted for {covariates}" * bool(covariates) + f", stratified by {strata}" * bool(
        strata
    )
