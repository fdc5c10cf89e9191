"""The first-hitting-time model: its intervals' coverage, and how its time grows."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

import threshold_nb as tnb
from benchmarks import trials
from benchmarks.speed import row, seconds
from threshold_nb.analyses.first_hitting_time.simulate import HittingTruth
from threshold_nb.data.doubt_codes import EVERY_DOUBT
from threshold_nb.engine.first_hitting_time.law import log_density, log_survival

_TRUTH = HittingTruth([0.8, -0.6, 0.2], [-0.5, 0.6, 0.1])  # the intercept, the arm, and x
_TIMES = np.array([1.0, 8.0])
_ANALYSIS = tnb.FirstHittingTime(
    accept=EVERY_DOUBT,
    time="time",
    event="event",
    arm="arm",
    covariates="x",
    times=_TIMES,
    scenario={"x": 0},
)


def simulated(random: np.random.Generator, n: int) -> pd.DataFrame:
    x = np.array([random.integers(2, size=n), random.normal(size=n)])
    time, end = _TRUTH.event_times(random, x), random.uniform(0, 20, n)
    return pd.DataFrame(
        {"time": np.minimum(time, end), "event": 1 * (time <= end), "arm": x[0], "x": x[1]}
    )


def covers(n: int, late: bool, random: np.random.Generator) -> list[float]:
    data, analysis = simulated(random, n), _ANALYSIS
    if late:
        data = data.assign(start=random.uniform(0, 1.5, n)).query("start < time")
        analysis = analysis.replace(start="start")
    parts = [
        (np.full(2, sum(_TRUTH.initial[:k])), np.full(2, sum(_TRUTH.drift[:k]))) for k in (1, 2)
    ]
    control, treated = (
        log_density(_TIMES, *p).value - log_survival(_TIMES, *p).value for p in parts
    )
    truth = np.array([*_TRUTH.initial, *_TRUTH.drift, *np.exp(treated - control)])
    rows = analysis.fit(data, jobs=1).estimates[: len(truth)]
    return list((rows["lower"] <= truth) & (truth <= rows["upper"]))


def whole_fit(data: pd.DataFrame) -> Callable[[], object]:
    return lambda: _ANALYSIS.fit(data).to_dict()


def main() -> None:
    count = trials.trials_asked(2000)
    names = [f"{part}: {term}" for part in ("ln y0", "μ") for term in ("intercept", "arm", "x")]
    trials.print_header("n", "Entry", *names, *(f"Hazard ratio at {time:g}" for time in _TIMES))
    for n, late in ((200, False), (1000, False), (1000, True)):
        shares = trials.repeat(f"hitting {n} {late}", count, partial(covers, n, late)).mean(axis=0)
        trials.print_row(n, "delayed" if late else "at 0", *(f"{share:.3f}" for share in shares))

    fits = (whole_fit(simulated(np.random.default_rng(n), n)) for n in (100_000, 1_000_000))
    small, large = seconds(*fits, times=3)
    trials.print_header("Task", "Time", "Against", "Ratio", "Target")
    row(
        "n = 1,000,000, against n = 100,000",
        large,
        small,
        f"{large / small:.1f} times as long",
        "at most 15",
    )


if __name__ == "__main__":
    main()
