"""What a survival summary warns of."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from threshold_nb.displays import formats
from threshold_nb.phrasing import listed

if TYPE_CHECKING:
    from threshold_nb.analyses.survival_summary.result import SurvivalSummaryResult as Result

_FEW_EVENTS = 10


def warnings(result: "Result") -> Iterator[str]:
    found = result._found
    for each in found.comparisons:
        if lost := [
            kind.strip("_") or "unstratified"
            for kind, fit in each.fits.items()
            if np.isnan(fit.estimate(0))
        ]:
            yield (
                f"The {listed(lost)} hazard ratio of {each.name} is not estimable (NE): the "
                "likelihood has no finite maximum, as happens when an arm has no events."
            )
        if (p := each.tests["proportional_hazards"].p) < 1 - result.analysis.confidence:
            yield (
                f"The hazards of {each.name} may not be proportional ({formats.p_equals(p)}), so "
                "the hazard ratio is an average over the follow-up. The restricted means and the "
                "event-free rates do not assume that they are, and the delayed-effect, "
                "first-hitting-time and time-varying methods model how the effect changes."
            )
    terms = len(result._set.base) - len(found.comparisons) + 1
    if found.comparisons and result.events < _FEW_EVENTS * terms:
        yield (
            f"With only {result.events} events, the hazard ratios and their intervals "
            "may be unreliable."
        )
    if short := [arm.name for arm in found.arms if np.isnan(arm.mean.estimate)]:
        yield (
            f"Follow-up in {listed(short)} ends before {result._time(found.horizon)}, so the "
            "restricted mean is not estimable (NE). Set a smaller rmst_time."
        )
    if result._set.covariates and not found.comparisons:
        yield "With no arm there is nothing to adjust, but rows that lack a covariate are left out."
    yield from result._set.warnings
