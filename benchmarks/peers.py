"""The main methods beside the tools that they replace, each at its own job.

It needs lifelines, and R with maxstat. Name any of `prognostic`, `screen`, `hitting` and `workers`
to run only those.
"""

import subprocess
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

import threshold_nb as tnb
from benchmarks import hard_trials as hard
from benchmarks import hitting_time
from benchmarks.marker_screen import table_of
from benchmarks.speed import row, seconds
from benchmarks.trials import print_header

# It prints the median seconds for one marker, over the columns after the time and the event.
_MAXSTAT = """
suppressMessages({library(maxstat); library(survival)})
given <- commandArgs(TRUE); trial <- read.csv(given[1]); markers <- names(trial)[-(1:2)]
all <- function() for (name in markers) maxstat.test(
  Surv(time, event) ~ x, data.frame(time = trial$time, event = trial$event, x = trial[[name]]),
  smethod = "LogRank", pmethod = given[2], B = 1000)
all()
cat(median(replicate(as.integer(given[3]), system.time(all())[["elapsed"]])) / length(markers))
"""
_SAMPLED = 50  # the markers of a screen on which a peer is timed


def maxstat_seconds(data: pd.DataFrame, method: str, times: int) -> float:
    with TemporaryDirectory() as folder:
        path = Path(folder, "trial.csv")
        data.to_csv(path, index=False)
        return float(subprocess.check_output(["Rscript", "-e", _MAXSTAT, path, method, str(times)]))


def whole_fit(
    analysis: tnb.CutPoint | tnb.MarkerScreen, data: pd.DataFrame
) -> Callable[[], object]:
    return lambda: analysis.fit(data, progress=False).to_dict()


def prognostic() -> None:
    analysis = tnb.CutPoint(time="time", event="event", event_is="bad", biomarker="w")
    for n, times in ((500, 15), (5000, 3)):
        data = hard.Design(hard.HALF).trial(np.random.default_rng(n), n)[["time", "event", "w"]]
        # They take turns, so that a busy spell slows them alike.
        rounds = [
            (
                *seconds(whole_fit(analysis, data), times=times),
                maxstat_seconds(data, "condMC", times),
            )
            for _ in range(7)
        ]
        ours, theirs = np.median(rounds, axis=0)
        what = f"A prognostic cut-point analysis, n = {n:,}, against maxstat's 1,000 permutations"
        row(what, ours, theirs, f"{ours / theirs:.2f} times as long", "at most 1")


def screen_data(markers: int) -> pd.DataFrame:
    random = np.random.default_rng(1)
    trial = hard.Design(hard.HALF).trial(random, 500)[["time", "event", "arm"]]
    return table_of(trial, random.lognormal(size=(markers, 500)))


def screen() -> None:
    from lifelines import CoxPHFitter

    data = screen_data(20_000)
    analysis = tnb.MarkerScreen(time="time", event="event", arm="arm", like="G*")
    sampled = list(data.columns[3 : 3 + _SAMPLED])
    above = [1.0 * (data[name] > 1) for name in sampled]
    tables = [data.iloc[:, :3].assign(above=side, both=side * data["arm"]) for side in above]

    def by_lifelines() -> None:
        for table in tables:
            CoxPHFitter().fit(table, "time", "event")

    for markers, times, target in ((3000, 3, 30), (20_000, 2, 60)):
        ours, theirs = seconds(
            whole_fit(analysis, data.iloc[:, : 3 + markers]), by_lifelines, times=times
        )
        theirs *= markers / _SAMPLED
        what = f"A screen of {markers:,} markers, against a lifelines fit for each"
        row(what, ours, theirs, f"{theirs / ours:.0f} times faster", f"at least {target}")
    (ours,) = seconds(whole_fit(analysis.replace(arm=None), data), times=1)
    for method, peer in (("condMC", "1,000 permutations"), ("Lau94", "approximate p-value")):
        theirs = 20_000 * maxstat_seconds(data[["time", "event", *sampled]], method, 1)
        what = f"The same with no arm, against maxstat's {peer}"
        row(what, ours, theirs, f"{theirs / ours:.1f} times faster", "")


def hitting() -> None:
    from lifelines import LogNormalAFTFitter

    data = hitting_time.simulated(np.random.default_rng(10_000), 10_000)
    ours, theirs = seconds(
        hitting_time.whole_fit(data),
        lambda: LogNormalAFTFitter().fit(data, "time", "event", ancillary=True),
        times=15,
    )
    what = "A first-hitting-time fit, n = 10,000, against lifelines' log-normal AFT"
    row(what, ours, theirs, f"{theirs / ours:.1f} times faster", "at least 15")


def _study(trials: int, **how: object) -> None:
    tnb.power("cox-threshold", 400, trials=trials, progress=False, **how)


def workers() -> None:
    from distributed import LocalCluster

    local = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "worker_dashboard_address": "127.0.0.1:0",
    }
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster,
        ProcessPoolExecutor(2, get_context("spawn")) as unrelated,
    ):
        one, *twos = seconds(
            partial(_study, 80, jobs=1),
            partial(_study, 80, jobs=2),
            partial(_study, 80, scheduler=cluster.scheduler_address),
            lambda: list(unrelated.map(partial(_study, jobs=1), (40, 40))),
            times=1,
        )
    ways = ("local workers", "Dask workers", "processes that are running and share nothing")
    for way, two, target in zip(ways, twos, ("at least 1.7", "at least 1.7", ""), strict=True):
        what = f"A power study in two {way}, against one"
        row(what, two, one, f"{one / two:.2f} times faster", target)


if __name__ == "__main__":
    print_header("Task", "Time", "Against", "Ratio", "Target")
    for part in (prognostic, screen, hitting, workers):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
