"""Speed, as ratios within one run. It needs lifelines, and R with its survival package.

Give it the path of prostate.csv. Each time is the median of several, kernels already compiled.
"""

import resource
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

import threshold_nb as tnb
from benchmarks import trials
from threshold_nb.engine.cox.threshold.optimise import only_search
from threshold_nb.engine.cox.threshold.scan import exact_effort

_R_LOOP = """
library(survival)
trial <- read.csv("trial.csv"); cuts <- scan("cuts.txt", quiet = TRUE)
y <- Surv(trial$time, trial$event); control <- coxph.control()
scan_all <- function() max(sapply(cuts, function(cut) {
  phi <- pmax(trial$w - cut, 0)
  coxph.fit(cbind(trial$arm, phi, trial$arm * phi), y, NULL, NULL, NULL, control, NULL, "efron",
            NULL, resid = FALSE)$loglik[2]
}))
cat(sprintf("%.8f", scan_all()), median(replicate(5, system.time(scan_all())[["elapsed"]])))
"""


def seconds(*tasks: Callable[[], object], times: int) -> list[float]:
    """The tasks take turns, so that a busy spell slows them alike. The first is not counted."""
    taken = []
    for _ in range(times + 1):
        for task in tasks:
            start = time.perf_counter()
            task()
            taken.append(time.perf_counter() - start)
    return [statistics.median(taken[len(tasks) + k :: len(tasks)]) for k in range(len(tasks))]


def simulated(n: int) -> pd.DataFrame:
    return trials.simulate(np.random.default_rng(n), n, trials.hinge(0.6, -0.4, 0.5))


def whole_fit(data: pd.DataFrame, settings: tnb.CoxThreshold | None = None) -> Callable[[], object]:
    return lambda: (settings or trials.analysis()).fit(data, progress=False).to_dict()


def lifelines_fit(data: pd.DataFrame, threshold: float) -> Callable[[], object]:
    from lifelines import CoxPHFitter

    phi = np.maximum(data["w"] - threshold, 0)
    columns = data[["time", "event", "arm"]].assign(phi=phi, product=data["arm"] * phi)
    return lambda: CoxPHFitter().fit(columns, "time", "event")


def against_r() -> tuple[float, float]:
    data = simulated(1000)
    trial = trials.engine_trial(trials.analysis(), data)
    effort = exact_effort(trial.rows, exhaustive=True)
    with TemporaryDirectory() as folder:
        data.to_csv(Path(folder, "trial.csv"))
        np.savetxt(Path(folder, "cuts.txt"), only_search(trial.model, effort).candidates.cuts)
        Path(folder, "loop.R").write_text(_R_LOOP)
        loglik, theirs = map(
            float, subprocess.check_output(["Rscript", "loop.R"], cwd=folder).split()
        )

    def search() -> float:
        return only_search(trial.model, effort).best(trial.outcome).loglik

    if abs(search() - loglik) > 1e-3:
        raise SystemExit(f"The searches disagree: {search()} here, and {loglik} in R.")
    return seconds(search, times=21)[0], theirs


def scaling() -> tuple[float, float, float]:
    small, large = seconds(whole_fit(simulated(100_000)), whole_fit(simulated(1_000_000)), times=5)
    return small, large, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def row(what: str, ours: float, theirs: float, ratio: str, target: str) -> None:
    times = (
        f"{taken:,.1f} s" if taken >= 1 else f"{1000 * taken:.3g} ms" for taken in (ours, theirs)
    )
    trials.print_row(what, *times, ratio, target)


def main() -> None:
    prostate = tnb.read(sys.argv[1]).dropna(subset="ap")
    trials.print_header("Task", "Time", "Against", "Ratio", "Target")
    ours, theirs = against_r()
    row(
        "Exhaustive search, n = 1,000, against R's loop",
        ours,
        theirs,
        f"{theirs / ours:.0f} times faster",
        "20",
    )
    for n, times, target in ((1000, 15, "2"), (100_000, 3, "10")):
        data = simulated(n)
        ours, theirs = seconds(whole_fit(data), lifelines_fit(data, 0.5), times=times)
        what = f"Whole fit, `resamples = 0`, n = {n:,}, against one lifelines fit"
        row(what, ours, theirs, f"{theirs / ours:.1f} times faster", target)

    settings = tnb.CoxThreshold(
        time="months", event="death", arm="arm", control="Placebo", biomarker="ap", transform="log"
    )
    coded = {"time": prostate["months"], "event": prostate["death"], "w": np.log(prostate["ap"])}
    peer = lifelines_fit(pd.DataFrame(coded).assign(arm=1.0 * (prostate["arm"] == "DES")), 2.024462)
    ours, theirs = seconds(
        whole_fit(prostate, settings), lambda: [peer() for _ in range(50)], times=7
    )
    what = "Default fit on prostate, against one lifelines fit"
    row(what, ours, theirs / 50, f"as long as {50 * ours / theirs:.0f}", "at most 50")

    with ProcessPoolExecutor(1, get_context("spawn")) as fresh:  # so that the peak is its own
        small, large, peak = fresh.submit(scaling).result()
    ratio = f"{large / small:.1f} times as long, in {peak:.2f} GB"
    row("Whole fit, n = 1,000,000, against n = 100,000", large, small, ratio, "at most 15, in 2 GB")


if __name__ == "__main__":
    main()
