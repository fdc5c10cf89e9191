"""Every method, by its name in a plan."""

from collections.abc import Mapping
from typing import Any

from threshold_nb.analyses.binary_threshold.settings import BinaryThreshold
from threshold_nb.analyses.cox_threshold.settings import CoxThreshold
from threshold_nb.analyses.delayed_effect.settings import DelayedEffect
from threshold_nb.analyses.first_hitting_time.settings import FirstHittingTime
from threshold_nb.analyses.standard.analysis import Analysis
from threshold_nb.analyses.survival_summary.settings import SurvivalSummary
from threshold_nb.analyses.time_varying.settings import TimeVarying
from threshold_nb.errors import InputError
from threshold_nb.phrasing import listed, nearest, quoted

METHODS: dict[str, type[Analysis]] = {
    each.method: each
    for each in (
        CoxThreshold,
        SurvivalSummary,
        FirstHittingTime,
        DelayedEffect,
        BinaryThreshold,
        TimeVarying,
    )
}


def method_named(name: object) -> type[Analysis]:
    if isinstance(name, str) and name in METHODS:
        return METHODS[name]
    choices = f" Set method to {listed([*map(quoted, METHODS)], joint='or')}."
    if name is None:
        raise InputError("The key method is missing." + choices)
    raise InputError(
        f"There is no method {quoted(name)}." + (nearest(str(name), METHODS) or choices)
    )


def analysis_from(keys: Mapping[str, Any]) -> Analysis:
    return method_named(keys.get("method")).parse(keys)
