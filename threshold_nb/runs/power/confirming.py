"""The power of a second trial, from a locked cut."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from threshold_nb.analyses.base.analysis import Analysis
from threshold_nb.analyses.base.result import Result
from threshold_nb.analyses.shared.discovery import discovery_of
from threshold_nb.analyses.shared.locking.validity import edited_keys, locked_keys
from threshold_nb.errors import InputError
from threshold_nb.phrasing import listed
from threshold_nb.plan.plan import Plan
from threshold_nb.runs.power.report import PowerReport
from threshold_nb.simulation.second_trial import ConfirmingPower, confirming_power


def power_to_confirm(
    source: str | os.PathLike[str] | Result | Analysis | Plan,
    n: int | Sequence[int] | None,
    folder: Path | None,
    formats: str | Sequence[str] | None,
) -> ConfirmingPower:
    """The power of a trial of `n` subjects to confirm the one locked cut in `source`.

    A result that is not yet locked is locked here. With a `folder`, a report is written there.
    """
    if isinstance(source, Result):
        source = source.analysis if discovery_of(source.analysis) else source.lock()
    if isinstance(source, str | os.PathLike):
        source = Plan.load(source)
    plan = source if isinstance(source, Plan) else Plan(analyses=source)
    locked = [
        (discovery, analysis) for analysis in plan.analyses if (discovery := discovery_of(analysis))
    ]
    if len(locked) != 1:
        raise InputError(
            f"A power study takes one locked cut, and here there are {len(locked) or 'none'}. Give "
            "it what lock gives, or a scenario."
        )
    ((discovery, analysis),) = locked
    edited = edited_keys(discovery.fixed, locked_keys(analysis))
    if edited:
        raise InputError(
            "The discovery's estimates are of the analysis as it was locked. Put back "
            f"{listed(edited)}."
        )
    study = plan.study.replace(population=plan.study.population or "A second trial")
    report = PowerReport.of(folder, formats, {"study": dict(study), "style": dict(plan.style)})
    power = confirming_power(discovery, analysis.confidence, n)
    remarks: list[str] = []
    files = report.write(power, remarks)
    return replace(power, files=files, _remarks=list(dict.fromkeys(remarks)))
