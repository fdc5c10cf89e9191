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
    if isinstance(source, Result):
        source = source.analysis if discovery_of(source.analysis) else source.lock()
    if isinstance(source, str | os.PathLike):
        source = Plan.load(source)
    plan = source if isinstance(source, Plan) else Plan(analyses=source)
    locked = [(own, each) for each in plan.analyses if (own := discovery_of(each))]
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
    found = confirming_power(discovery, analysis.confidence, n)
    files = report.write(found, remarks := list[str]())
    return replace(found, files=files, _remarks=list(dict.fromkeys(remarks)))
