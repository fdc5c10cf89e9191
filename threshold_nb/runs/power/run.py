"""Run a power study."""

import os
import threading
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from threshold_nb.analyses.base.analysis import Analysis, analysis_set
from threshold_nb.analyses.base.result import Result
from threshold_nb.analyses.base.running import Progress, running
from threshold_nb.analyses.base.significance import resamples_for_an_interval
from threshold_nb.analyses.registry import METHODS
from threshold_nb.engine.resampling import Job
from threshold_nb.engine.workers import processes, spread
from threshold_nb.errors import InputError
from threshold_nb.phrasing import listed, nearest, quoted
from threshold_nb.plan.paths import expanded
from threshold_nb.plan.plan import FORMAT, Plan, read_tables
from threshold_nb.runs.power.confirming import power_to_confirm
from threshold_nb.runs.power.report import PowerReport
from threshold_nb.simulation.power import Power
from threshold_nb.simulation.second_trial import ConfirmingPower
from threshold_nb.simulation.study import PowerStudy, TrialResult
from threshold_nb.simulation.trials import drawn
from threshold_nb.wording import KEY

_TABLES = ("scenario", "analysis", "study", "style")
_KEYS = ("format", "n", "trials", "seed", *_TABLES)
_AT_ONCE = 5  # trials in a task


def power(
    scenario: str | os.PathLike[str] | Result | Analysis | Plan,
    n: int | Sequence[int] | None = None,
    *,
    trials: int | None = None,
    seed: int | None = None,
    analysis: Mapping[str, Any] | None = None,
    out: str | os.PathLike[str] | None = None,
    formats: str | Sequence[str] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress = None,
    cancel: threading.Event | None = None,
    **keys: Any,
) -> Power | ConfirmingPower:
    """Size, power, bias and coverage at each sample size, from `trials` simulated trials (500).

    `scenario` is a method's name or a scenario file. Further keywords are the scenario's keys, and
    `analysis` holds any of the method's own. With `out`, a report is written there.

    It may instead be a result with a cut, or settings or a plan that are locked. It then gives the
    power of a trial to confirm that cut, which needs no simulation.

    >>> import threshold_nb as tnb
    >>> found = tnb.power("binary-threshold", [100, 300], trials=5, effect=1.5, jobs=1)
    >>> print(*found.table.columns)
    n measure of value mc_error trials
    """
    given = {"n": n, "trials": trials, "seed": seed}
    folder = None if out is None else expanded(out).absolute()
    if not isinstance(scenario, str | os.PathLike) or _is_a_plan(scenario):
        others = {"trials": trials, "seed": seed, "analysis": analysis} | keys
        unused = [key for key, value in others.items() if value is not None]
        if unused:
            raise InputError(
                "The power to confirm a locked cut follows from the discovery, with no simulation. "
                f"Remove {listed(unused)}."
            )
        return power_to_confirm(scenario, n, folder, formats)
    tables = _tables(scenario)
    tables = (
        {"n": None, "trials": 500, "seed": 1}
        | tables
        | {k: v for k, v in given.items() if v is not None}
    )
    keys = tables.get("scenario", {}) | keys
    analysis_keys = tables.get("analysis", {}) | dict(analysis or {})
    stray = [key for key in given if key in keys or (key == "seed" and key in analysis_keys)]
    if stray:
        raise InputError(f"{stray[0]} belongs at the top of a scenario, above its tables. Move it.")
    study = PowerStudy.of(
        keys.pop("method", None), keys, analysis_keys, tables["n"], tables["trials"], tables["seed"]
    )
    _check(study)
    report = PowerReport.of(folder, formats, tables)
    with running(jobs, scheduler, progress, cancel, doing="Trials") as job:
        measured = _run(study, job)
    remarks: list[str] = []
    files = report.write(measured, remarks)
    return replace(measured, files=files, _remarks=list(dict.fromkeys(remarks)))


def _is_a_plan(scenario: str | os.PathLike[str]) -> bool:
    if scenario in METHODS or not Path(scenario).is_file():
        return False
    tables = read_tables(Path(scenario))
    return isinstance(tables.get("analysis"), list) and "scenario" not in tables


def _tables(scenario: str | os.PathLike[str]) -> dict[str, Any]:
    if isinstance(scenario, str) and (
        scenario in METHODS or not (Path(scenario).suffix or Path(scenario).exists())
    ):
        return {"scenario": {"method": scenario}}
    tables = read_tables(Path(scenario))
    if tables.get("format", FORMAT) != FORMAT:
        raise InputError(
            f"The scenario has format = {tables['format']}, and this release reads format "
            f"{FORMAT}. Upgrade threshold-nb."
        )
    for key, value in tables.items():
        if key not in _KEYS:
            hint = (
                nearest(key, _KEYS)
                or f" There are {listed(_KEYS[1:], 9)}; the model's keys go under [scenario]."
            )
            raise InputError(f"A scenario file has no key {quoted(key)} at its top.{hint}")
        if key in _TABLES and not isinstance(value, dict):
            raise InputError(f"In a scenario file, {key} is one table. Head it [{key}].")
    return tables


def _check(study: PowerStudy) -> None:
    """Settings that no trial could meet are refused before the work."""
    needed = resamples_for_an_interval(study.analysis.confidence)
    resamples = study.analysis.to_dict().get("resamples", needed)
    if resamples < needed:
        raise InputError(
            f"{KEY.resamples} = {resamples} is too few for any test or interval. Use at least "
            f"{needed}."
        )
    data = drawn(study.scenario, max(study.sizes[-1], 2000), np.random.default_rng(study.seed))
    analysis_set(study.simulated_analysis, data)
    for term, truth in study.design.truths.items():
        if truth.column:
            low = data[truth.column].min()
            high = data[truth.column].max()
            # A change may come before the first time, as it does when there is no lag.
            if truth.value >= high or (truth.value < low and truth.column != "time"):
                raise InputError(
                    f"{term} = {truth.value:g} lies outside the simulated {truth.column}s, which "
                    f"run from {low:.3g} to {high:.3g}. Change one or the other."
                )


def _run(study: PowerStudy, job: Job) -> Power:
    cells = [(n, null) for n in reversed(study.sizes) for null in (False, True)]
    tasks = [(*cell, first) for cell in cells for first in range(0, study.trials, _AT_ONCE)]

    def work(task: tuple[int, bool, int]) -> list[TrialResult]:
        n, null, first = task
        return [study.run(n, null, k) for k in range(first, min(first + _AT_ONCE, study.trials))]

    done = {}
    count = 0
    with nullcontext(job.cluster) if job.cluster else processes(job.workers) as pool:
        for task, trials in spread(pool, work, zip(tasks, tasks, strict=True), job.cancelled):
            done[task] = trials
            count += len(trials)
            job.progress(count, len(cells) * study.trials)
    by_cell: dict[tuple[int, bool], list[TrialResult]] = {cell: [] for cell in cells}
    for task in tasks:
        by_cell[task[:2]] += done[task]
    measures = [
        measure
        for n in study.sizes
        for measure in study.measures(n, by_cell[n, True], by_cell[n, False])
    ]
    problems = Counter(
        trial.problem for results in by_cell.values() for trial in results if trial.problem
    )
    return Power(study, measures, problems)
