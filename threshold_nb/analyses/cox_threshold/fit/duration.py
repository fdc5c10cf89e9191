"""Say at the start when a covariate with many levels will make the resampling slow."""

from threshold_nb.data.subjects.analysed import Subjects
from threshold_nb.displays.text import printable
from threshold_nb.engine.notices import announce
from threshold_nb.engine.resampling import Job
from threshold_nb.phrasing import counted, quoted

# Of one core, for each resample, row and squared number of coefficients. From 500 to 10,000 rows,
# and from 25 to 100 levels, the benchmarks' machine takes 0.6 to 1.3 times as long.
_SECONDS = 8e-8
_MANY_LEVELS = 10
_LONG = 45.0  # seconds


def announce_duration(subjects: Subjects, resamples: int, job: Job) -> None:
    """Give notice if a covariate of many levels will make a long wait. A cluster gets none."""
    if job.cluster or not subjects.covariates:
        return
    widest = max(subjects.covariates.values(), key=lambda covariate: len(covariate.levels or ()))
    levels = len(widest.levels or ())
    if levels < _MANY_LEVELS:
        return
    terms, rows = subjects.base.shape
    seconds = _SECONDS * resamples * rows * (terms + 2) ** 2 / job.workers
    if seconds >= _LONG:
        announce(
            f"This will take roughly {counted(round(seconds / 60), 'minute')}, because the "
            f"covariate {printable(quoted(widest.name))} has {levels} levels. Moving it from "
            "covariates to strata also adjusts for it, and is far quicker."
        )
