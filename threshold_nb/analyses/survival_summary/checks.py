"""The analysis set of a survival summary, which refuses nothing of its own."""

from threshold_nb.analyses.shared.randomized import Trial, trial_of
from threshold_nb.analyses.survival_summary.settings import SurvivalSummarySettings
from threshold_nb.data.columns.dataset import Dataset


def prepare(settings: SurvivalSummarySettings, data: Dataset) -> Trial:
    return trial_of(
        settings,
        data,
        several_arms=True,
        baseline=settings.baseline or (*settings.covariates, *settings.strata, *settings.subgroups),
        categorical=(*settings.categorical, *settings.strata),
        baseline_is_default=not settings.baseline,
    )
