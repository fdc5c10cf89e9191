"""Every method, by its name in a plan."""

from collections.abc import Mapping
from typing import Any

from threshold_nb.analyses.base.analysis import Analysis
from threshold_nb.analyses.base.method import Method
from threshold_nb.analyses.binary_threshold.analysis import BINARY_THRESHOLD
from threshold_nb.analyses.cox_threshold.analysis import COX_THRESHOLD
from threshold_nb.analyses.cut_point.analysis import CUT_POINT
from threshold_nb.analyses.delayed_effect.analysis import DELAYED_EFFECT
from threshold_nb.analyses.first_hitting_time.analysis import FIRST_HITTING_TIME
from threshold_nb.analyses.marker_screen.analysis import MARKER_SCREEN
from threshold_nb.analyses.response_summary.analysis import RESPONSE_SUMMARY
from threshold_nb.analyses.survival_summary.analysis import SURVIVAL_SUMMARY
from threshold_nb.analyses.time_varying.analysis import TIME_VARYING
from threshold_nb.errors import InputError
from threshold_nb.phrasing import listed, nearest, quoted

METHODS: dict[str, Method] = {}  # in the order that they are offered
PUBLISHED_MODELS: set[str] = set()  # the methods that a list sets apart, after the main path
DEFAULT_METHOD = CUT_POINT.analysis.method  # that the workbench opens on


def register(method: Method, is_published_model: bool = False) -> None:
    """Make a method known to plans, forms, reports, records and power studies."""
    METHODS[method.analysis.method] = method
    if is_published_model:
        PUBLISHED_MODELS.add(method.analysis.method)


register(SURVIVAL_SUMMARY)
register(RESPONSE_SUMMARY)
register(CUT_POINT)
register(MARKER_SCREEN)
register(COX_THRESHOLD, is_published_model=True)
register(BINARY_THRESHOLD, is_published_model=True)
register(DELAYED_EFFECT, is_published_model=True)
register(FIRST_HITTING_TIME, is_published_model=True)
register(TIME_VARYING, is_published_model=True)


def method_named(name: object) -> Method:
    """The method that a plan's `method` names. Any other name is refused, with the choices."""
    if isinstance(name, str) and name in METHODS:
        return METHODS[name]
    choices = f" Set method to {listed([*map(quoted, METHODS)], joint='or')}."
    if name is None:
        raise InputError("The key method is missing." + choices)
    raise InputError(
        f"There is no method {quoted(name)}." + (nearest(str(name), METHODS) or choices)
    )


def analysis_from(keys: Mapping[str, Any]) -> Analysis:
    """The analysis that a plan's keys describe, of the class that their `method` names."""
    return method_named(keys.get("method")).analysis.parse(keys)
