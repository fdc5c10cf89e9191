"""What the findings say with competing events, a landmark, several trials, or confounding.

Give the first letters of some designs' names to run only those, or "speed".
"""

import argparse
import re
import subprocess
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from loky import cpu_count
from scipy.special import ndtri

import threshold_nb as tnb
from benchmarks.trials import print_header, print_row, repeat
from benchmarks.zones import answer, directed, percent
from threshold_nb.analyses.base.result import fit_of
from threshold_nb.data.doubt_codes import EVERY_DOUBT
from threshold_nb.engine.arrays import Floats
from threshold_nb.engine.survival.fine_gray import fine_gray
from threshold_nb.engine.workers import processes
from threshold_nb.results.zone_names import RULED_OUT, SHOWN, SMALL

Random = np.random.Generator
Rates = Callable[[pd.DataFrame, Any], tuple[Any, Any]]  # of each event, for the rows in an arm
KEYS = {"time": "time", "unit": "months", "event": "status", "event_is": "bad", "arm": "arm"}
COMPETING = {"event_value": 1, "competing_value": 2, "censored_value": 0}
_BENEFIT = re.compile(
    r"[Bb]enefit is shown|The benefit of|shows a benefit|works better|does better|more favourable"
    r"|favours 1|better outcome"
)
_RATE = np.log(2) / 12


@dataclass(frozen=True)
class Study:
    """Both events have constant hazards. The marker is `w`."""

    subjects: Callable[[Random, int], pd.DataFrame]
    rates: Rates
    keys: dict[str, Any] = field(default_factory=dict)
    n: int = 600

    def data(self, random: Random, n: int | None = None) -> pd.DataFrame:
        data = self.subjects(random, n or self.n)
        event, competing = (rate + 0 * data["w"] for rate in self.rates(data, data["arm"]))
        wait = random.exponential(size=len(data)) / (event + competing)
        cause = np.where(random.random(len(data)) * (event + competing) < event, 1, 2)
        end = random.uniform(18, 42, len(data)) * data.get("followed", 1.0)
        return data.assign(time=np.minimum(wait, end), status=cause * (wait <= end))

    def true_gain(self, data: pd.DataFrame, horizon: float) -> Floats:
        """Each subject's fall in the time lost to the event."""
        lost = []
        for arm in (0, 1):
            event, competing = self.rates(data, arm)
            either = event + competing + 0 * data["w"]
            lost.append(event / either * (horizon + np.expm1(-either * horizon) / either))
        return (lost[0] - lost[1]).to_numpy()


def one_trial(random: Random, n: int, allocation: float = 0.5) -> pd.DataFrame:
    arm = 1 * (random.permutation(n) < n * allocation)
    return pd.DataFrame({"arm": arm, "w": random.normal(size=n)})


def three_trials(random: Random, n: int) -> pd.DataFrame:
    """They differ in allocation, in the marker's range, in prognosis and in follow-up."""
    parts = []
    for k, (allocation, followed) in enumerate(((0.5, 1.0), (0.75, 0.6), (1 / 3, 1.3))):
        part = one_trial(random, n // 3, allocation)
        parts.append(part.assign(trial="ABC"[k], k=k, w=part["w"] + k, followed=followed))
    return pd.concat(parts, ignore_index=True)


def cohort(random: Random, n: int) -> pd.DataFrame:
    """The old, and those of a late stage, are treated more. Age goes with the marker."""
    w = random.normal(size=n)
    age = 0.5 * w + random.normal(size=n) * 0.75**0.5
    late = 1 * (random.random(n) < 0.4)
    arm = 1 * (random.logistic(0.8 * age + 0.8 * late + 0.3 * w - 0.3) > 0)
    return pd.DataFrame({"arm": arm, "w": w, "age": age, "late": late})


def _competing(ratio: Callable[[Any], Any], of_competing: Callable[[Any], Any] = lambda w: 1.0):
    def rates(data: pd.DataFrame, arm: Any) -> tuple[Any, Any]:
        w = data["w"]
        return 0.04 * np.exp(0.5 * w) * ratio(w) ** arm, 0.02 * np.exp(0.4 * w) * of_competing(
            w
        ) ** arm

    return rates


def _in_trials(ratios: tuple[float, ...], ratio: Callable[[Any], Any] = lambda w: 1.0) -> Rates:
    def rates(data: pd.DataFrame, arm: Any) -> tuple[Any, Any]:
        k, w = data["k"].to_numpy(), data["w"]
        prognosis = np.array([0.3, 0.0, -0.4])[k] + np.array([0.6, 0.0, 0.3])[k] * (w - k)
        return _RATE * np.exp(prognosis) * (np.array(ratios)[k] * ratio(w)) ** arm, 0.0

    return rates


def _confounded(ratio: Callable[[Any], Any]) -> Rates:
    def rates(data: pd.DataFrame, arm: Any) -> tuple[Any, Any]:
        prognosis = 0.6 * data["age"] + 0.7 * (data["late"] - 0.4) + 0.2 * data["w"]
        return _RATE * np.exp(prognosis) * ratio(data["w"]) ** arm, 0.0

    return rates


def _step(cut: float) -> Callable[[Any], Any]:
    return lambda w: np.where(w > cut, 0.5, 1.0)


_TOP = _step(float(ndtri(0.7)))
_TRIALS = {"trial": "trial"}
_COHORT = {"randomized": False, "covariates": ["age", "late"]}
STUDIES = {
    "C1 Competing, no effect": Study(one_trial, _competing(lambda w: 1.0), COMPETING),
    "C1 The same, 3:1": Study(
        partial(one_trial, allocation=0.75), _competing(lambda w: 1.0), COMPETING
    ),
    "C2 Competing, 0.6 for all": Study(one_trial, _competing(lambda w: 0.6), COMPETING),
    "C3 Competing, a step": Study(one_trial, _competing(_TOP), COMPETING),
    "C4 Only the competing event is doubled, above the median": Study(
        one_trial, _competing(lambda w: 1.0, lambda w: np.where(w > 0, 2.0, 1.0)), COMPETING
    ),
    "T1 Three trials, no effect": Study(three_trials, _in_trials((1, 1, 1)), _TRIALS, 900),
    "T2 Ratios of 0.85, 0.7 and 0.55": Study(
        three_trials, _in_trials((0.85, 0.7, 0.55)), _TRIALS, 900
    ),
    "T3 Ratios of 1, 0.75 and 0.5": Study(three_trials, _in_trials((1, 0.75, 0.5)), _TRIALS, 900),
    "T4 Three trials, a step": Study(three_trials, _in_trials((1, 1, 1), _step(1.5)), _TRIALS, 900),
    "K1 A cohort, no effect": Study(cohort, _confounded(lambda w: 1.0), _COHORT),
    "K2 A cohort, 0.6 for all": Study(cohort, _confounded(lambda w: 0.6), _COHORT),
    "K3 A cohort, a step": Study(cohort, _confounded(_TOP), _COHORT),
}
W5 = Study(
    one_trial,
    lambda data, arm: (
        0.04 * 0.45 ** (arm * (data["w"] > 0)),
        0.02 * 3.0 ** (arm * (data["w"] > 0)),
    ),
    COMPETING,
    800,
)


def w6(random: Random, n: int = 600) -> pd.DataFrame:
    """There is no effect. The marker is measured at 1.5, and follows prognosis more if treated."""
    data = one_trial(random, n)
    frailty, closeness = random.normal(size=n), np.where(data["arm"], -0.7, -0.2)
    w = closeness * frailty + np.sqrt(1 - closeness**2) * data["w"]
    wait, end = random.exponential(1 / (_RATE * np.exp(0.8 * frailty))), random.uniform(18, 42, n)
    return data.assign(w=w.where(wait >= 1.5), time=np.minimum(wait, end), status=1 * (wait <= end))


def cut_point(data: pd.DataFrame, random: Random, **keys: Any) -> tnb.Result:
    keys |= {"resamples": 199, "seed": int(random.integers(2**31)), "cut_percentiles": 50}
    analysis = tnb.CutPoint(**KEYS, biomarker="w", **keys, accept=EVERY_DOUBT)
    return analysis.fit(data, jobs=1, progress=False)


def zones_judged(result: tnb.Result, study: Study, data: pd.DataFrame) -> list[float]:
    """Whether a zone holds anyone of whom it is false; and the share who are shown to gain.

    A subject's true gain is at their own covariates, and over the trials' subjects who have that
    value of the marker. The second of these three takes it in their own trial instead.
    """
    fit = fit_of(result)
    if fit.zones is None:
        return [False, False, 0.0]
    zone, horizon = result.zones(data), fit.outcome.horizon
    is_shown, is_ruled_out = zone.isin([SHOWN, SMALL]), zone.isin([RULED_OUT, SMALL])
    pooled = own = study.true_gain(data, horizon)
    if "k" in data:
        gains = [study.true_gain(data.assign(k=k), horizon) for k in range(3)]
        densities = [np.exp(-((data["w"] - k) ** 2) / 2) for k in range(3)]
        pooled = np.average(gains, axis=0, weights=densities)
    is_false = [
        (gain[is_shown] <= 1e-9).any() or (gain[is_ruled_out] >= fit.zones.margin).any()
        for gain in (pooled, own)
    ]
    return [*is_false, is_shown.mean()]


def claims(study: Study, random: Random) -> list[float]:
    data = study.data(random)
    result = cut_point(data, random, **study.keys)
    false_by_default = zones_judged(result, study, data)[1]
    with_a_direction = zones_judged(directed(result, "above"), study, data)
    return [fit_of(result).finds_a_difference, false_by_default, *with_a_direction]


def claims_benefit(random: Random) -> list[float]:
    """With no direction; with one; at the true cut; and in the summary of those above it."""
    data = W5.data(random)
    result = cut_point(data, random, **W5.keys)
    fixed = cut_point(data, random, **W5.keys, threshold=0)
    summary = tnb.SurvivalSummary(**KEYS, **W5.keys).fit(data[data["w"] > 0])
    results = (result, directed(result, "above"), fixed, summary)
    return [bool(_BENEFIT.search(str(each.findings.paragraphs))) for each in results]


def gives_a_rule(random: Random) -> list[float]:
    """Without its landmark, and with it."""
    data = w6(random)
    rule = r"grows as|more favourable|is shown for|is ruled out for|works better|does better"
    results = (
        cut_point(data, random, **keys, direction="above") for keys in ({}, {"landmark": 1.5})
    )
    return [bool(re.search(rule, answer(each))) for each in results]


def covers(random: Random) -> list[float]:
    """In a cohort with no effect: whether the intervals of the absolute differences hold 0."""
    data = STUDIES["K1 A cohort, no effect"].data(random)
    held = []
    for covariates in ((), _COHORT["covariates"] + ["w"]):
        analysis = tnb.SurvivalSummary(
            **KEYS, randomized=False, covariates=covariates, times=12, rmst_time=24
        )
        rows = analysis.fit(data).estimates.set_index("term")
        held += [
            rows.at[k, "lower"] <= 0 <= rows.at[k, "upper"]
            for k in ("rate_difference", "rmst_difference")
        ]
    return held


def _least_seconds(task: Callable[[], object], times: int = 7) -> float:
    seconds = []
    for _ in range(times):
        start = time.perf_counter()
        task()
        seconds.append(time.perf_counter() - start)
    return min(seconds)


def _crr_seconds(data: pd.DataFrame) -> str:
    with tempfile.TemporaryDirectory() as folder:
        data.to_csv(path := Path(folder, "trial.csv"))
        script = (
            f"d <- read.csv('{path.as_posix()}'); "
            "cat(system.time(cmprsk::crr(d$time, d$status, d$arm))[['elapsed']])"
        )
        try:
            done = subprocess.run(
                ["Rscript", "-e", script], capture_output=True, text=True, timeout=300
            )
        except subprocess.TimeoutExpired:
            return "over 300"
        except FileNotFoundError:
            return "no R"
    return done.stdout or "no cmprsk"


def speed() -> None:
    random = np.random.default_rng(0)
    print_header("Against the plain fit", "n", "Survival summary", "Cut-point")
    for name, plain in (
        ("C3 Competing, a step", {"event_value": 1, "censored_value": [0, 2]}),
        ("T4 Three trials, a step", {}),
    ):
        study = STUDIES[name]
        for n in (600, 30_000):
            data, ratios = study.data(random, n), []
            for method in (tnb.SurvivalSummary, partial(tnb.CutPoint, biomarker="w")):
                analyses = [
                    method(**KEYS, **keys, accept=EVERY_DOUBT) for keys in (plain, study.keys)
                ]
                before, after = (
                    _least_seconds(partial(each.fit, data, progress=False)) for each in analyses
                )
                ratios.append(f"{after / before:.1f}")
            print_row(name, f"{n:,}", *ratios)
    print_header("Fine and Gray's ratio, n", "Seconds", "Peak MB", "cmprsk's crr, seconds")
    for n in (10_000, 100_000):
        data = STUDIES["C2 Competing, 0.6 for all"].data(random, n)
        status = data["status"].to_numpy()
        rows = data["time"].to_numpy(), status == 1, status == 2, data["arm"].to_numpy() > 0
        task = partial(fine_gray, *rows, np.empty((0, n)), 0 * status)
        seconds = _least_seconds(task)
        tracemalloc.start()
        task()
        peak = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        print_row(f"{n:,}", f"{seconds:.4f}", f"{peak:.0f}", _crr_seconds(data))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("designs", nargs="*", default=[""])
    parser.add_argument("--trials", type=int, default=1000)
    asked = parser.parse_args()

    def is_chosen(name: str) -> bool:
        return name.startswith(tuple(asked.designs))

    with processes(cpu_count()) as workers:

        def shares(name: str, one: Callable[[Random], list[float]]) -> list[str]:
            found = repeat(f"designs {name}", asked.trials, one, workers)
            return [*map(percent, np.mean(found, axis=0))]

        print_header(
            "Design",
            "A cut is claimed",
            "A false zone",
            "With a direction",
            "The same, in each trial",
            "Shown",
        )
        for name in filter(is_chosen, STUDIES):
            print_row(name, *shares(name, partial(claims, STUDIES[name])))
        for name, one, heads in (
            (
                "W5 Benefit is claimed",
                claims_benefit,
                ("Searched", "With a direction", "At the true cut", "Summary above it"),
            ),
            ("W6 A rule is given", gives_a_rule, ("With no landmark", "With it")),
            (
                "K1 An interval holds the truth",
                covers,
                ("Crude rate", "Crude mean", "Standardized rate", "Standardized mean"),
            ),
        ):
            if is_chosen(name):
                print_header("Design", *heads)
                print_row(name, *shares(name, one))
    if is_chosen("speed"):
        speed()


if __name__ == "__main__":
    main()
