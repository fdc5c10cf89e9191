"""The marker screen: how often it finds what is not there."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from loky import cpu_count

import threshold_nb as tnb
from benchmarks import hard_trials as hard
from benchmarks.trials import print_header, print_row, repeat, trials_asked
from threshold_nb.data.doubt_codes import EVERY_DOUBT
from threshold_nb.engine.arrays import Floats
from threshold_nb.engine.workers import processes

N, MARKERS, TRUE = 300, 200, 10
ENDPOINTS = {
    "time": {"time": "time", "event": "event"},
    "response": {"response": "y"},
    "measurement": {"outcome": "y", "better": "higher"},
}


def markers_of(kind: str, g: Floats, random: np.random.Generator) -> Floats:
    """Only those that are prognostic have anything to do with g, and so with the outcome."""
    noise = random.normal(size=(MARKERS, len(g)))
    if " and " in kind:  # they take turns
        kinds = kind.split(" and ")
        for number, each in enumerate(kinds):
            noise[number :: len(kinds)] = markers_of(each, g, random)[number :: len(kinds)]
        return noise
    if kind == "correlated":  # in ten clusters, at 0.7
        return 0.3**0.5 * noise + 0.7**0.5 * random.normal(size=(10, len(g))).repeat(
            MARKERS // 10, 0
        )
    if kind == "skewed, with gaps":
        return np.where(random.random(noise.shape) < 0.1, np.nan, np.exp(1.5 * noise))
    if kind == "mostly zero":  # from 50% to 88% of each
        return np.exp(2 * noise).round() * (noise > np.linspace(0, 1.17, MARKERS)[:, None])
    share = np.linspace(0, 0.95, MARKERS)[:, None]
    return np.exp(share * g + np.sqrt(1 - share**2) * noise)


def table_of(trial: pd.DataFrame, markers: Floats) -> pd.DataFrame:
    names = [f"G{number:05d}" for number in range(len(markers))]
    return pd.concat([trial, pd.DataFrame(markers.T, columns=names)], axis=1)


def screened(design: hard.Design, arm: str | None, data: pd.DataFrame) -> pd.DataFrame:
    analysis = tnb.MarkerScreen(
        **ENDPOINTS[design.endpoint], arm=arm, like="G*", resamples=199, accept=EVERY_DOUBT
    )
    return analysis.fit(data, jobs=1, progress=False).markers


def any_find(
    design: hard.Design, arm: str | None, kind: str, n: int, random: np.random.Generator
) -> list[float]:
    trial = design.trial(random, n)
    found = screened(design, arm, table_of(trial, markers_of(kind, trial["g"].to_numpy(), random)))
    return [(found[key] <= 0.05).any() for key in ("p_family", "q")]


def false_share(arm: str | None, random: np.random.Generator) -> list[float]:
    """The first ten markers follow g, on which the effect depends; or with no arm, the outcome."""
    design = hard.Design(effect=lambda g: -1.6 * (g > 0)) if arm else hard.Design(hard.slope(0.35))
    trial, markers = design.trial(random, N), random.normal(size=(MARKERS, N))
    markers[:TRUE] = trial["g"].to_numpy() + 0.7 * markers[:TRUE]
    found = screened(design, arm, table_of(trial, markers))
    is_true, listed = found["biomarker"] < f"G{TRUE:05d}", found["q"] <= 0.05
    stands = found["p_family"] <= 0.05
    false = (stands & ~is_true).any(), (listed & ~is_true).sum() / max(listed.sum(), 1)
    return [*false, stands[is_true].mean(), listed[is_true].mean()]


def error_rates(trials: int) -> None:
    noise = ["correlated", "skewed, with gaps", "mostly zero"]
    three, four = " and ".join(noise), " and ".join([*noise, "prognostic"])
    timed = hard.Design(hard.HALF)
    response = hard.Design(hard.HALF, lambda g: 0.7, endpoint="response")
    measured = hard.Design(hard.HALF, endpoint="measurement", skewed=True)
    cases = [("Time, 3:1", replace(timed, allocation=0.75), "arm", four)]
    cases += [("Time", timed, "arm", kind) for kind in ("prognostic", *noise)]
    cases += [("Response", response, "arm", four), ("Skewed measurement", measured, "arm", four)]
    cases += [("Time", timed, None, three), ("Response", response, None, three)]
    cases += [("Skewed measurement", measured, None, three)]
    cases += [("Time, n = 60", timed, arm, "correlated") for arm in ("arm", None)]
    with processes(cpu_count()) as workers:
        print_header("Endpoint", "Arm", "Markers", "Any false find", "Any with q ≤ 0.05")
        for name, design, arm, kind in cases:
            one = partial(any_find, design, arm, kind, 60 if "60" in name else N)
            rates = 100 * repeat(f"{name} {arm} {kind}", trials, one, workers).mean(axis=0)
            markers = "A mixture" if " and " in kind else kind.capitalize()
            print_row(name, "Yes" if arm else "No", markers, *(f"{each:.1f}" for each in rates))
        print_header(
            "Arm", "Any false find", "False share of the list", "True found", "True listed"
        )
        for arm in ("arm", None):
            rates = 100 * repeat(
                f"mixed {arm}", trials // 2, partial(false_share, arm), workers
            ).mean(axis=0)
            print_row("Yes" if arm else "No", *(f"{each:.1f}" for each in rates))


if __name__ == "__main__":
    error_rates(trials_asked(400))
