"""For whom, and from when, does a treatment work? Threshold analyses of trials, with reports.

Only the names in `__all__` are public. The submodules are private, and may change.
"""

from typing import TYPE_CHECKING, Any

from threshold_nb.errors import Cancelled, Error, InputError
from threshold_nb.version import __version__

if TYPE_CHECKING:
    from threshold_nb.analyses.base.result import Result
    from threshold_nb.analyses.binary_threshold.analysis import BinaryThreshold
    from threshold_nb.analyses.cox_threshold.analysis import CoxThreshold
    from threshold_nb.analyses.cut_point.analysis import CutPoint
    from threshold_nb.analyses.delayed_effect.analysis import DelayedEffect
    from threshold_nb.analyses.first_hitting_time.analysis import FirstHittingTime
    from threshold_nb.analyses.marker_screen.analysis import MarkerScreen
    from threshold_nb.analyses.response_summary.analysis import ResponseSummary
    from threshold_nb.analyses.survival_summary.analysis import SurvivalSummary
    from threshold_nb.analyses.time_varying.analysis import TimeVarying
    from threshold_nb.data.reading import read
    from threshold_nb.plan.plan import Plan
    from threshold_nb.records.archive import Archive
    from threshold_nb.runs.power.run import power
    from threshold_nb.runs.rendering import render
    from threshold_nb.runs.single.run import Report
    from threshold_nb.simulation.demo import demo_trial
    from threshold_nb.simulation.trials import simulate
    from threshold_nb.workbench.workbench import Workbench

__all__ = [
    "Archive",
    "BinaryThreshold",
    "Cancelled",
    "CoxThreshold",
    "CutPoint",
    "DelayedEffect",
    "Error",
    "FirstHittingTime",
    "InputError",
    "MarkerScreen",
    "Plan",
    "Report",
    "ResponseSummary",
    "Result",
    "SurvivalSummary",
    "TimeVarying",
    "Workbench",
    "__version__",
    "demo_trial",
    "power",
    "read",
    "render",
    "simulate",
]


def __getattr__(name: str) -> Any:
    """Each name is imported on first use, so that `import threshold_nb` and `--help` are quick."""
    public: Any
    match name:
        case "Archive":
            from threshold_nb.records.archive import Archive as public
        case "Plan":
            from threshold_nb.plan.plan import Plan as public
        case "Report":
            from threshold_nb.runs.single.run import Report as public
        case "Result":
            from threshold_nb.analyses.base.result import Result as public
        case "Workbench":
            from threshold_nb.workbench.workbench import Workbench as public
        case "demo_trial":
            from threshold_nb.simulation.demo import demo_trial as public
        case "power":
            from threshold_nb.runs.power.run import power as public
        case "read":
            from threshold_nb.data.reading import read as public
        case "render":
            from threshold_nb.runs.rendering import render as public
        case "simulate":
            from threshold_nb.simulation.trials import simulate as public
        case _ if name in __all__:
            from threshold_nb.analyses.registry import METHODS

            analyses = {method.analysis.__name__: method.analysis for method in METHODS.values()}
            public = analyses[name]
        case _:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return public


def __dir__() -> list[str]:
    return list(__all__)
