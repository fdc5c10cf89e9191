"""What a first-hitting-time analysis warns of."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from threshold_nb.analyses.standard.phrases import at_time
from threshold_nb.displays import formats

if TYPE_CHECKING:
    from threshold_nb.analyses.first_hitting_time.result import FirstHittingTimeResult as Result

_EVENTS_PER_PARAMETER = 10


def warnings(result: "Result") -> Iterator[str]:
    parameters, analysed = len(result._found.model.theta), result._set
    if not result.converged:
        late = "; or when everyone enters late, so that nothing shows the early hazard"
        yield (
            "The fit did not converge, so nothing is estimable (NE). The likelihood has no clear "
            "finite maximum, as happens with too many terms for the events or too few distinct "
            f"event times{late * (analysed.spells.start is not None)}. Take columns out of "
            "initial or drift, or use a Cox model."
        )
    if result.analysis.arm and result.analysis.arm not in result.analysis._modelled:
        yield (
            "The arm is in neither initial nor drift, so this model says nothing of the treatment."
        )
    if result.events < _EVENTS_PER_PARAMETER * parameters:
        yield (
            f"There are few events: {result.events} for {parameters} parameters, where "
            f"{_EVENTS_PER_PARAMETER} for each is the usual minimum. The intervals "
            "may be too narrow."
        )
    if result._times.max() > result._followed:
        yield (
            "Follow-up ends at "
            f"{at_time(result._set, result._followed, 6)}"
            f"{' in one group' * bool(result._contrasts)}. "
            "What is given for later times is an extrapolation."
        )
    for name, value in result.analysis.scenario.items():
        values = analysed.base[result._found.factors[name].rows[0]]
        if not (result._found.factors[name].levels or values.min() <= float(value) <= values.max()):
            yield (
                f"The scenario's {name} lies outside the data, so its figures are an extrapolation."
            )
    if result.converged and (gap := misfit(result)):
        yield (
            "The model fits poorly: the events that it expects are out by up to "
            f"{formats.fixed(100 * gap, 0)}% of the total. A few very early events are the usual "
            "cause. Its hazard ratios may mislead; prefer the survival summary's rates."
        )
    yield from analysed.warnings


def misfit(result: "Result") -> float:
    """The widest gap between observed and expected events along the Cox-Snell residuals.

    It is 0 unless the gap passes the 1% point of a Brownian bridge. Fitting only narrows such gaps.
    """
    residual, event = result._expected, result._set.event
    marks = np.quantile(residual[event], [0.1, 0.3, 0.5, 0.7])
    gap = max(
        abs((event & (residual <= mark)).sum() - np.minimum(residual, mark).sum()) for mark in marks
    )
    return float(gap / result.events) if gap > 1.63 * np.sqrt(result.events) else 0.0
