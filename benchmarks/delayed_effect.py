"""The delayed-effect model: bias, size, coverage and speed. Give it the path of oak.csv."""

import tracemalloc
from functools import partial

import numpy as np
import pandas as pd
from scipy.special import expit, ndtr

import threshold_nb as tnb
from benchmarks import trials
from benchmarks.speed import row, seconds
from threshold_nb.analyses.base.result import fit_of
from threshold_nb.analyses.delayed_effect.simulate import DelayTruth
from threshold_nb.data.doubt_codes import EVERY_DOUBT
from threshold_nb.engine.delayed_effect.fit import QUICK, LagData
from threshold_nb.engine.delayed_effect.inference import Permutation
from threshold_nb.engine.delayed_effect.likelihood import evaluate
from threshold_nb.engine.resampled import ResampledTest

_ANALYSIS = tnb.DelayedEffect(
    time="time", event="event", arm="arm", resamples=0, accept=EVERY_DOUBT
)
_TRUTHS = {"paper": DelayTruth(2.5, 1.5, normal=True), "OAK-like": DelayTruth(2.0, 0.4, median=9.6)}
_PUBLISHED = (-0.016, -0.012, 0.000, 0.003)  # biases at its third stage, from a start of 4


def simulated(random: np.random.Generator, n: int, design: str, null: bool = False) -> pd.DataFrame:
    treated = random.random(n) < 0.5
    x1, x2 = random.normal(0.6, 0.4, n), random.lognormal(-0.8, 0.6, n)
    linear, follow_up = (2 * x1 + 1.8 * x2, (0, 150)) if design == "paper" else (0.0, (15, 27))
    time = _TRUTHS[design].event_times(random, treated & (not null), linear)
    end = random.uniform(*follow_up, n)
    outcome = {"time": np.minimum(time, end), "event": 1 * (time <= end)}
    return pd.DataFrame(outcome | {"arm": 1 * treated, "x1": x1, "x2": x2})


def estimated(design: str, adjusted: bool, random: np.random.Generator) -> list[float]:
    analysis = _ANALYSIS.replace(covariates=["x1", "x2"] if adjusted else [])
    result = analysis.fit(simulated(random, 800, design), jobs=1)
    rows, lag = result._fit.estimates, result._fit.row("lag")
    values = [each.estimate for each in rows[:2] + (rows[3:5] if adjusted else [])]
    lost = np.isnan(lag.estimate)
    return [np.nan if lost else lag.lower <= _TRUTHS[design].lag <= lag.upper, lost, *values]


def bootstrapped(n: int, effect: float, random: np.random.Generator) -> list[float]:
    """Whether α's interval covers, and whether it holds 0."""
    treated, time = np.arange(n) % 2, random.lognormal(1.5, 0.6, n)
    time = np.where(treated & (time > 3), 3 + np.exp(effect) * (time - 3), time)
    end = random.uniform(8, 20, n)
    data = pd.DataFrame({"time": np.minimum(time, end), "event": time <= end, "arm": treated})
    fit = fit_of(_ANALYSIS.replace(resamples=199).fit(data, jobs=1, progress=False))
    row = fit.row("treatment")
    return [
        np.nan if np.isnan(row.estimate) else row.lower <= at <= row.upper for at in (effect, 0)
    ]


def intervals(count: int) -> None:
    trials.print_header("n", "α", "Covers α", "Holds 0")
    for n, effect in ((160, 1.0), (160, 2.0), (160, 2.8), (400, 0.5)):
        found = trials.repeat(f"delay limits {n} {effect}", count, partial(bootstrapped, n, effect))
        trials.print_row(n, effect, *(f"{share:.3f}" for share in np.nanmean(found, axis=0)))


def engine_trial(time: pd.Series, event: pd.Series, treated: pd.Series, eta: float) -> LagData:
    arrays = time.to_numpy(), event.to_numpy(bool), treated.to_numpy(bool), np.empty((0, len(time)))
    return LagData.of(*arrays, eta, (0, float(np.quantile(arrays[0][arrays[1]], 0.75))))


def rejects(n: int, design: str, random: np.random.Generator) -> list[float]:
    """At 5% with 99 permutations. Once five reach the statistic, the rest cannot matter."""
    data = simulated(random, n, design, null=True)
    trial = engine_trial(data["time"], data["event"], data["arm"], data["time"].median() / 1000)
    test, draws = Permutation.of(trial, None), np.zeros(99)
    observed = test.gain()
    for k in range(99):
        draws[k] = test(random)[0]
        if np.count_nonzero(draws >= observed) == 5:
            break
    return [ResampledTest.of(observed, draws).p <= 0.05]


def double_sum(trial: LagData, alpha: float, lag: float, h: float) -> float:
    """Given the residuals for nothing, and summing over the events only."""
    residual, event = trial.residuals(np.array([alpha]), lag), trial.event
    u = (residual - residual[event, None]) / h
    density = np.exp(-(u[:, event] ** 2) / 2).sum(axis=1) / (h * np.sqrt(2 * np.pi))
    outside = -alpha * trial.treated * expit((trial.time - lag) / trial.smoothing) - residual
    return float(outside[event].sum() + np.log(density / ndtr(u).sum(axis=1)).sum())


def speed(path: str) -> None:
    oak = tnb.read(path).query("TC1IC1 != 'UNKNOWN' and TC3IC3 != 'UNKNOWN'")
    oak = oak.assign(time=oak["OS"], event=oak["OS.CNSR"] == 0, arm=oak["TRT01P"] != "Docetaxel")
    trial = engine_trial(oak["time"], oak["event"], oak["arm"], 0.01)
    point = trial.sample(0.216, QUICK), np.array([0.39]), 0.2, np.empty(2)
    assert abs(evaluate(*point) - double_sum(trial, 0.39, 0.2, 0.216)) < 839e-6
    whole = _ANALYSIS.replace(resamples=1000)
    plain, fast, fitted = seconds(
        lambda: [double_sum(trial, 0.39, 0.2, 0.216) for _ in range(20)],
        lambda: [evaluate(*point) for _ in range(2000)],
        lambda: whole.fit(oak, jobs=1, progress=False).to_dict(),
        times=5,
    )
    plain, fast = plain / 20, fast / 2000
    trials.print_header("Task", "Time", "Against", "Ratio", "Target")
    row(
        "One evaluation on OAK, against the double sum",
        fast,
        plain,
        f"{plain / fast:.0f} times faster",
        "200",
    )
    task = "OAK with 1,000 permutations and 1,000 bootstrap samples, on one core"
    row(task, fitted, plain, f"{fitted / plain:.0f} double sums", "at most 1,500")
    for n in (839, 8390):
        data = [simulated(np.random.default_rng(size), size, "OAK-like") for size in (n, 10 * n)]
        fits = [partial(lambda each: _ANALYSIS.fit(each, jobs=1).to_dict(), each) for each in data]
        small, large = seconds(*fits, times=3)
        task = f"A fit of n = {10 * n:,}, against n = {n:,}"
        row(task, large, small, f"{large / small:.1f} times as long", "at most 20")
    tracemalloc.start()
    fits[1]()
    print(f"\nPeak allocation at n = 83,900: {tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB")


def main() -> None:
    path, count = trials.file_and_trials(500)
    trials.print_header(
        "Design",
        "Fit",
        "Bias of α",
        "τ",
        "β1",
        "β2",
        "SD of α",
        "τ",
        "Coverage of τ",
        "No lag given",
    )
    trials.print_row("paper", "as published", *(f"{bias:.3f}" for bias in _PUBLISHED), *[""] * 4)
    for design, adjusted in (("paper", True), ("paper", False), ("OAK-like", False)):
        found = trials.repeat(f"delay {design}", count, partial(estimated, design, adjusted))
        truth = [_TRUTHS[design].effect, _TRUTHS[design].lag, 2.0, 1.8][: found.shape[1] - 2]
        biases = [f"{bias:.3f}" for bias in np.nanmean(found[:, 2:], axis=0) - truth] + [""] * (
            4 - len(truth)
        )
        spreads, shares = np.nanstd(found[:, 2:4], axis=0), np.nanmean(found[:, :2], axis=0)
        rest = (f"{each:.3f}" for each in (*spreads, *shares))
        trials.print_row(design, "adjusted" if adjusted else "unadjusted", *biases, *rest)
    trials.print_header("Design, with no effect", "n", "Size at 5%")
    for design, n in (("paper", 800), ("OAK-like", 800), ("OAK-like", 100)):
        size = trials.repeat(
            f"delay size {design} {n}", 4 * count, partial(rejects, n, design)
        ).mean()
        trials.print_row(design, n, f"{size:.3f}")
    intervals(count // 2)
    speed(path)


if __name__ == "__main__":
    main()
