"""A screen's family-wise p-value holds only for the very data and model that it was made from."""

import hashlib

import numpy as np

from threshold_nb.analyses.cut_point.settings import WITHOUT_THE_SCREEN, Screened
from threshold_nb.data.doubts.doubt import Refusal
from threshold_nb.data.subjects.analysed import Subjects
from threshold_nb.endpoints.endpoint import Endpoint
from threshold_nb.engine.arrays import Floats
from threshold_nb.phrasing import folded
from threshold_nb.wording import either


def digest_of(subjects: Subjects, outcome: Endpoint, marker: Floats) -> str:
    """A hash of what a screen tested: the rows that have the biomarker, and the adjustment.

    The order of the rows does not change it.
    """
    # Single precision hides the merging of times that differ only by rounding.
    with np.errstate(over="ignore"):
        rows = np.array([marker, subjects.arm, *outcome.columns()], np.float32)
    rows = rows[:, ~np.isnan(marker)]
    rows += np.float32(0)  # −0 sorts as 0, so it must also be written as 0
    covariates = sorted(
        (covariate.name, covariate.levels is None) for covariate in subjects.covariates.values()
    )
    adjusted = covariates, sorted(map(folded, subjects.strata.names))
    content = rows[:, np.lexsort(rows)].astype("<f4").tobytes() + ascii(adjusted).encode()
    return hashlib.sha256(content).hexdigest()[:16]


def check_screened(screen: Screened, subjects: Subjects, outcome: Endpoint, marker: Floats) -> None:
    """Refuse data, or an adjustment, that are not those of the screen."""
    if screen.digest not in (None, digest_of(subjects, outcome, marker)):
        raise Refusal(
            "The screen that this biomarker was picked from had other subjects, another "
            "endpoint or another adjustment, so its family-wise p-value does not apply. Run the "
            "screen again with these; or "
            + either("remove from_screen", "go on without it")
            + ", if the p-value need not allow for it.",
            [WITHOUT_THE_SCREEN],
        )
