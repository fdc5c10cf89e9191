"""The simulated trials of Liu and Chen, and the means to run many."""

import argparse
from collections.abc import Callable, Iterable, Sequence
from contextlib import nullcontext
from typing import Any
from zlib import crc32

import numpy as np
import pandas as pd
from loky import cpu_count

import threshold_nb as tnb
from threshold_nb.analyses.base.analysis import analysis_set
from threshold_nb.analyses.cox_threshold.fit.model import engine_data
from threshold_nb.data.doubt_codes import EVERY_DOUBT
from threshold_nb.engine.arrays import Floats
from threshold_nb.engine.cox.threshold.data import ThresholdData
from threshold_nb.engine.workers import processes, spread

Effect = Callable[[Floats, Floats], Floats]  # the log hazard ratio, from w and the arm
_VISIT = 0.7  # when a time-dependent biomarker is measured again


def hinge(slope: float, interaction: float, threshold: float) -> Effect:
    return lambda w, arm: (slope + interaction * arm) * np.maximum(w - threshold, 0)


def step(jump: float, interaction: float, threshold: float) -> Effect:
    return lambda w, arm: (jump + interaction * arm) * (w > threshold)


def softplus(slope: float, interaction: float, threshold: float) -> Effect:
    return lambda w, arm: (slope + interaction * arm) * 0.2 * np.logaddexp(0, 5 * (w - threshold))


def simulate(
    random: np.random.Generator, n: int, effect: Effect, design: str = "plain"
) -> pd.DataFrame:
    """w is normal (0.2, SD 2), the baseline hazard is 0.5, and censoring is uniform on (0, 5).

    "ties" rounds times up to a half. "strata" makes strata of five, each with its own baseline.
    "start-stop" measures w again at a visit, and gives those who reach it a second row.
    """
    w, arm = random.normal(0.2, 2, n), random.integers(2, size=n).astype(float)
    site = np.arange(n) // 5
    rate = 0.5 * (random.lognormal(0, 0.7, n)[site] if design == "strata" else 1.0)
    time, end = random.exponential(np.exp(-effect(w, arm)) / rate), random.uniform(0, 5, n)
    trial = pd.DataFrame({"subject": np.arange(n), "start": 0.0, "arm": arm, "site": site, "w": w})
    trial = trial.assign(time=np.minimum(time, end), event=(time <= end).astype(int))
    if design == "ties":
        trial["time"] = np.ceil(2 * trial["time"]) / 2
    if design != "start-stop":
        return trial
    seen = trial["time"].to_numpy() > _VISIT
    w = 0.2 + 0.7 * (w - 0.2) + random.normal(0, 2 * np.sqrt(1 - 0.7**2), n)
    time = _VISIT + random.exponential(np.exp(-effect(w, arm)) / rate)
    later = trial.assign(
        start=_VISIT, w=w, time=np.minimum(time, end), event=(time <= end).astype(int)
    )
    trial.loc[seen, ["time", "event"]] = [_VISIT, 0]
    return pd.concat([trial, later[seen]], ignore_index=True)


def analysis(design: str = "plain", **keys: Any) -> tnb.CoxThreshold:
    extra: dict[str, dict[str, Any]] = {
        "strata": {"strata": "site"},
        "start-stop": {"start": "start", "id": "subject"},
    }
    usual = {"time": "time", "event": "event", "arm": "arm", "biomarker": "w", "resamples": 0}
    return tnb.CoxThreshold(accept=EVERY_DOUBT, **(usual | extra.get(design, {}) | keys))


def engine_trial(settings: tnb.CoxThreshold, data: pd.DataFrame) -> ThresholdData:
    return engine_data(settings, analysis_set(settings, data))


def repeat(
    case: str,
    trials: int,
    one: Callable[[np.random.Generator], Sequence[float]],
    workers: Any = None,
) -> Floats:
    """A row for each trial. The case's name is its seed. Many cases may share their `workers`."""

    def run(numbers: Iterable[int]) -> list[Sequence[float]]:
        return [one(np.random.default_rng([crc32(case.encode()), number])) for number in numbers]

    tasks = ((first, range(first, min(first + 50, trials))) for first in range(0, trials, 50))
    with nullcontext(workers) if workers else processes(cpu_count()) as pool:
        parts = dict(spread(pool, run, tasks, lambda: False))
    return np.array([row for first in sorted(parts) for row in parts[first]], float)


def trials_asked(default: int) -> int:
    parser = argparse.ArgumentParser()
    parser.add_argument("--trials", type=int, default=default, help="for each case")
    return int(parser.parse_args().trials)


def file_and_trials(default: int) -> tuple[str, int]:
    parser = argparse.ArgumentParser()
    parser.add_argument("file", help="of public data")
    parser.add_argument("--trials", type=int, default=default, help="for each case")
    asked = parser.parse_args()
    return asked.file, asked.trials


def print_row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_header(*cells: str) -> None:
    print()
    print_row(*cells)
    print("|---" * len(cells) + "|")
