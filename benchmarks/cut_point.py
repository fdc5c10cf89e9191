"""What a cut-point analysis says of hard trials, and how fast it is. The speed needs R."""

import resource
import subprocess
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory
from zlib import crc32

import numpy as np
import pandas as pd
from loky import cpu_count
from scipy.special import ndtr, ndtri

import threshold_nb as tnb
from benchmarks import trials
from benchmarks.claims import claims_anything
from benchmarks.hard_trials import ALIKE, DIFFERS, HALF, Design, heaped, jump, slope
from benchmarks.speed import row, seconds
from threshold_nb.analyses.base.analysis import analysis_set
from threshold_nb.analyses.base.result import fit_of
from threshold_nb.data.doubt_codes import EVERY_DOUBT
from threshold_nb.engine.arrays import Floats
from threshold_nb.engine.cut_point.effects import GroupEffect
from threshold_nb.engine.workers import processes, spread

SIZES, _RESAMPLES = (150, 600), 199
_KEYS = {
    "time": {"time": "time", "event": "event", "event_is": "bad"},
    "response": {"response": "y", "event_is": "good"},
    "measurement": {"outcome": "y", "better": "higher"},
}
_SHARES = np.linspace(0.02, 0.98, 25)
_COLUMNS = ("claims", "upper", "step", "gradual", "cut", "covers", "holds")
_COLUMNS += ("estimable", "bias", "corrected")
_R_FIT = """
library(survival); trial <- read.csv("trial.csv")
fit <- function() coxph(Surv(time, event) ~ arm * above, trial)
invisible(fit()); times <- if (nrow(trial) < 5000) 50 else 1
cat(median(replicate(5, system.time(for (k in 1:times) fit())[["elapsed"]])) / times)
"""


def other_nulls() -> dict[str, tuple[Design, bool]]:
    """Each with whether the analysis is given the arm."""
    cases = {}
    for endpoint in ("response", "measurement"):
        usual = Design(endpoint=endpoint, effect=lambda g: 0.5)
        designs = {
            "skewed marker, prognosis 0.9 g": replace(usual, prognosis=slope(0.9), marker=np.exp),
            "prognosis jumps, 3:1": replace(usual, prognosis=jump, allocation=0.75),
        }
        if endpoint == "response":
            designs["rare, with heaps"] = replace(
                usual, prognosis=HALF, marker=heaped, intercept=-2.2
            )
        else:
            designs["skewed unequal errors, 1:2"] = replace(usual, skewed=True, allocation=1 / 3)
        cases |= {f"{endpoint.title()}: {k}": (each, True) for k, each in designs.items()}
    alone = Design(effect=slope(0.0))
    designs = {
        "time": alone,
        "time, few events, heaps": replace(alone, median=80, marker=heaped),
        "rare response": replace(alone, endpoint="response", intercept=-2.2),
        "skewed measurement": replace(alone, endpoint="measurement", skewed=True),
    }
    return cases | {f"No arm: {name}": (each, False) for name, each in designs.items()}


def analysis(design: Design, with_arm: bool = True, **keys: object) -> tnb.CutPoint:
    arm = {"arm": "arm"} if with_arm else {}
    return tnb.CutPoint(biomarker="w", accept=EVERY_DOUBT, **_KEYS[design.endpoint], **arm, **keys)


def true_effects(design: Design, with_arm: bool) -> Floats:
    """By side and by share below the cut: what a trial of 200,000 subjects estimates."""
    data = design.trial(np.random.default_rng(0), 200_000)
    analysed = analysis_set(analysis(design, with_arm), data)
    trial, values, found = analysed.trial, analysed.cuts.marker.values, []
    for cut in design.marker(ndtri(_SHARES)):
        pairs = [(values <= cut, trial.treated), (values > cut, trial.treated)]
        pairs = pairs if with_arm else [(np.ones(len(values), bool), values > cut)]
        found.append([GroupEffect.of(trial, *pair).estimate for pair in pairs])
    return np.array(found).T


def one(
    design: Design, with_arm: bool, truth: Floats, n: int, random: np.random.Generator
) -> Sequence[float]:
    """What the first sentence says, and how the numbers compare with the truth."""
    data = design.trial(random, n)
    keys = {"resamples": _RESAMPLES, "seed": int(random.integers(2**31)), "cut_percentiles": 50}
    settings = analysis(design, with_arm, **keys)
    result = settings.fit(data, jobs=1, progress=False)
    fit = fit_of(result)
    if not result.converged:
        return [0.0, *[np.nan] * (len(_COLUMNS) - 1)]
    claims = claims_anything(result)
    upper = np.nan if fit.better is None else fit.better
    said = [fit.shape == "step", fit.shape == "gradual"]
    cut, (low, high) = fit.found_cut.value, fit.cuts.run(*fit.found_cut.interval.cuts)
    covers = low <= ndtri(design.cut) < high if design.cut else np.nan
    share = ndtr(data["g"][data["w"] <= cut].max())
    true = [np.interp(share, _SHARES[own == own], own[own == own]) for own in truth]
    pairs = list(zip(fit.sides, map(fit.scale.shown, true), strict=True))
    holds = not any(value < s.effect.lower or value > s.effect.upper for s, value in pairs)
    estimable = not any(side.problem for side in fit.sides)
    best = -1 if not with_arm else int(fit.test_of_cut["z"] * fit.outcome.benefit > 0)
    corrected = fit.corrected[best].estimate
    corrected = np.log(corrected) if fit.scale.is_ratio else corrected
    errors = fit.outcome.benefit * (
        np.array([fit.sides[best].coefficient.estimate, corrected]) - true[best]
    )
    said = [each if claims else np.nan for each in said]
    return [claims, upper, *said, share, covers, holds, estimable, *errors]


def run(cases: dict[str, tuple[Design, bool]], count: int) -> dict[str, list[pd.DataFrame]]:
    """For each case, a table for each size. A case's name and size are its seed."""

    def case(name: str) -> list[pd.DataFrame]:
        truth, found = true_effects(*cases[name]), []
        for n in SIZES:
            seeds = ([crc32(f"{name} {n}".encode()), number] for number in range(count))
            rows = [one(*cases[name], truth, n, np.random.default_rng(seed)) for seed in seeds]
            found.append(pd.DataFrame(np.array(rows, float), columns=_COLUMNS))
        return found

    with processes(cpu_count()) as pool:
        tables = dict(spread(pool, case, zip(cases, cases, strict=True), lambda: False))
    return {name: tables[name] for name in cases}


def claims(count: int) -> None:
    """Figures are percentages, but for the cut and the bias."""
    differing = run({name: (design, True) for name, design in DIFFERS.items()}, count)
    trials.print_header("Design", *_at_each_size("Cut claimed", "Cut covered", "Sides covered"))
    for name, tables in differing.items():
        trials.print_row(name, *_percents(tables, "claims", "covers", "holds"))
    trials.print_header(
        "Design", "Right side", "“Step”", "“Gradual”", "True cut", "Median cut", "Bias", "Corrected"
    )
    for name, (*_, large) in differing.items():
        design = DIFFERS[name]
        right = large["upper"].mean() if design.endpoint == "time" else 1 - large["upper"].mean()
        shares = (f"{100 * share:.0f}" for share in (right, *large[["step", "gradual"]].mean()))
        cuts = ["", ""]
        if design.cut:
            cuts = [f"{100 * design.cut:.0f}", f"{100 * large['cut'].median():.1f}"]
        biases = (f"{large[column].mean():.2f}" for column in ("bias", "corrected"))
        trials.print_row(name, *shares, *cuts, *biases)
    trials.print_header("Design", *_at_each_size("False claims", "Sides covered", "Estimable"))
    for cases in ({name: (design, True) for name, design in ALIKE.items()}, other_nulls()):
        for name, tables in run(cases, count).items():
            trials.print_row(name, *_percents(tables, "claims", "holds", "estimable"))


def _at_each_size(*figures: str) -> list[str]:
    return [f"{figure}: {n}" for figure in figures for n in SIZES]


def _percents(tables: list[pd.DataFrame], *columns: str) -> list[str]:
    means = (table[column].mean() for column in columns for table in tables)
    return ["" if np.isnan(mean) else f"{100 * mean:.1f}" for mean in means]


def _data(n: int) -> pd.DataFrame:
    return DIFFERS["P1 Prognosis 0.5 g"].trial(np.random.default_rng(n), n)


def _whole_fit(data: pd.DataFrame) -> Callable[[], object]:
    return lambda: analysis(Design(), direction="above").fit(data, progress=False).to_dict()


def _scaling(n: int) -> tuple[float, float, float]:
    small, large = seconds(_whole_fit(_data(n)), _whole_fit(_data(10 * n)), times=3)
    return small, large, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def speed() -> None:
    from lifelines import CoxPHFitter

    trials.print_header("Task", "Time", "Against", "Ratio", "Target")
    for n, times, target in ((500, 21, "at most 2"), (100_000, 3, "at most 1")):
        data = _data(n)
        known = data[["time", "event", "arm"]].assign(above=1 * (data["w"] > ndtri(0.7)))
        columns = known.assign(product=known["arm"] * known["above"])
        peer = partial(CoxPHFitter().fit, columns, "time", "event")
        ours, theirs = seconds(_whole_fit(data), peer, times=times)
        what = f"Default fit, n = {n:,}, against one"
        row(f"{what} lifelines fit", ours, theirs, f"as long as {ours / theirs:.2f}", target)
        with TemporaryDirectory() as folder:
            known.to_csv(Path(folder, "trial.csv"))
            Path(folder, "fit.R").write_text(_R_FIT)
            theirs = float(subprocess.check_output(["Rscript", "fit.R"], cwd=folder))
        row(f"{what} of R's `coxph`", ours, theirs, f"as long as {ours / theirs:.1f}", "")
    for n in (1000, 10_000, 100_000):
        with ProcessPoolExecutor(1, get_context("spawn")) as fresh:  # so that the peak is its own
            small, large, peak = fresh.submit(_scaling, n).result()
        ratio = f"{large / small:.1f} times as long, in {peak:.2f} GB"
        row(f"n = {10 * n:,}, against n = {n:,}", large, small, ratio, "at most 15, in 2 GB")


if __name__ == "__main__":
    speed()
    claims(trials.trials_asked(1000))
