"""For whom, and from when, does a treatment work? Threshold analyses of trials, with reports.

Only the names in `__all__` are public. The submodules are private, and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from threshold_nb.errors import Error, InputError
from threshold_nb.version import __version__

if TYPE_CHECKING:
    from threshold_nb.analyses.binary_threshold.settings import BinaryThreshold
    from threshold_nb.analyses.cox_threshold.settings import CoxThreshold
    from threshold_nb.analyses.delayed_effect.settings import DelayedEffect
    from threshold_nb.analyses.first_hitting_time.settings import FirstHittingTime
    from threshold_nb.analyses.survival_summary.settings import SurvivalSummary
    from threshold_nb.analyses.time_varying.settings import TimeVarying
    from threshold_nb.data.readers.reading import read
    from threshold_nb.plan.plan import Plan
    from threshold_nb.records.archive import Archive
    from threshold_nb.runs.power.run import power
    from threshold_nb.runs.rendering import render
    from threshold_nb.simulation.demo import demo_trial
    from threshold_nb.simulation.trials import simulate
    from threshold_nb.workbench.workbench import Workbench

__all__ = [
    "Archive",
    "BinaryThreshold",
    "CoxThreshold",
    "DelayedEffect",
    "Error",
    "FirstHittingTime",
    "InputError",
    "Plan",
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

# Imported on first use, so that `import threshold_nb` and `--help` are quick.
_HOMES = {
    "Archive": "records.archive",
    "BinaryThreshold": "analyses.binary_threshold.settings",
    "CoxThreshold": "analyses.cox_threshold.settings",
    "DelayedEffect": "analyses.delayed_effect.settings",
    "FirstHittingTime": "analyses.first_hitting_time.settings",
    "Plan": "plan.plan",
    "SurvivalSummary": "analyses.survival_summary.settings",
    "TimeVarying": "analyses.time_varying.settings",
    "Workbench": "workbench.workbench",
    "demo_trial": "simulation.demo",
    "power": "runs.power.run",
    "read": "data.readers.reading",
    "render": "runs.rendering",
    "simulate": "simulation.trials",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
