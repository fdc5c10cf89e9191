"""A cut with no arm, against a large new sample; noise in six categories; and response tables.

Give "accuracy", "concordance", "categories" or "responses" to run only those.
"""

import argparse
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd
from loky import cpu_count
from scipy.special import expit

import threshold_nb as tnb
from benchmarks.trials import print_header, print_row, repeat
from benchmarks.zones import percent
from threshold_nb.analyses.base.result import fit_of
from threshold_nb.data.doubt_codes import EVERY_DOUBT
from threshold_nb.engine.survival.concordance import concordance
from threshold_nb.engine.survival.follow_up import FollowUp
from threshold_nb.engine.workers import processes

Random = np.random.Generator
SIZES = (40, 100, 400)
SLOPES = {"Noise": 0.0, "A slope": 0.8}  # of the log odds, or of the log hazard, in the marker
RULES = {"the test": "test", "Youden's index": "youden", "90% sensitivity": {"sensitivity": 0.9}}
ENDPOINTS = {
    "time": {"time": "time", "event": "event"},
    "response": {"response": "response"},
    "measurement": {"outcome": "outcome", "better": "higher"},
}
SHARES = {"even": [1 / 6] * 6, "uneven": [0.45, 0.25, 0.12, 0.08, 0.06, 0.04]}
QUICK = {"resamples": 0, "cut_percentiles": 50, "accept": EVERY_DOUBT}


def outcomes(random: Random, predictor: Any) -> dict[str, Any]:
    """At a predictor of 0, 30% respond and 70% have the event. The measurement is skewed."""
    n = len(predictor)
    wait, end = random.exponential(np.exp(-predictor)), random.uniform(0.5, 2, n)
    return {
        "time": np.minimum(wait, end),
        "event": 1 * (wait <= end),
        "response": 1 * (random.logistic(predictor - 0.85) > 0),
        "outcome": predictor + random.exponential(size=n),
    }


def one_arm(random: Random, n: int, slope: float, of_covariates: float = 0.0) -> pd.DataFrame:
    w, age, late = random.normal(size=n), random.normal(size=n), 1 * (random.random(n) < 0.4)
    predictor = slope * w + of_covariates * (age + late - 0.4)
    return pd.DataFrame({"w": w, "age": age, "late": late} | outcomes(random, predictor))


@cache
def new_subjects(n: int, slope: float, of_covariates: float) -> pd.DataFrame:
    data = one_arm(np.random.default_rng(0), n, slope, of_covariates)
    return data.sort_values("time", ascending=False)


def accuracy(n: int, slope: float, select: Any, random: Random) -> list[float]:
    """The errors of the sensitivity and the specificity: as seen, and then as corrected."""
    keys = {"select": select, "seed": int(random.integers(2**31)), **QUICK}
    try:
        analysis = tnb.CutPoint(response="response", biomarker="w", **keys)
        fit = fit_of(analysis.fit(one_arm(random, n, slope), jobs=1, progress=False))
    except tnb.InputError:  # no cut in the range reaches the target
        return [np.nan] * 4
    if fit.found_cut is None:
        return [np.nan] * 4
    new = new_subjects(200_000, slope, 0.0)
    is_right = ((new["w"] > fit.found_cut.value) == fit.accuracy.is_upper_positive) == new[
        "response"
    ]
    truth = is_right.groupby(new["response"]).mean().to_numpy()[::-1]
    both = (fit.accuracy.at_the_cut, fit.accuracy.corrected)
    return [rows[k].estimate - truth[k] for rows in both for k in (0, 1)]


def added(n: int, slope: float, random: Random) -> list[float]:
    """The error of the added concordance, as seen and as corrected; and if its interval holds."""
    keys = {"covariates": ["age", "late"], "seed": int(random.integers(2**31)), **QUICK}
    data = one_arm(random, n, slope, 0.5)
    analysis = tnb.CutPoint(**ENDPOINTS["time"], biomarker="w", **keys)
    fit = fit_of(analysis.fit(data, jobs=1, progress=False))
    new = new_subjects(30_000, slope, 0.5)
    times = FollowUp.of(new["time"].to_numpy(), new["event"].to_numpy() > 0).outcome(True)
    own = data.iloc[fit.subjects.rows]
    values = []
    for names in (["age", "late"], ["age", "late", "above"]):
        x, new_x = (
            each.assign(above=each["w"] > fit.found_cut.value)[names].to_numpy(float).T.copy()
            for each in (own, new)
        )
        values.append(concordance(times, fit.comparer.trial.regression.fit(x).beta @ new_x))
    truth, seen, corrected = values[1] - values[0], fit.added.gain, fit.added.corrected
    return [
        seen.estimate - truth,
        corrected.estimate - truth,
        corrected.lower <= truth <= corrected.upper,
    ]


def false_claims(
    n: int, shares: list[float], has_arms: bool, is_graded: bool, random: Random
) -> list[bool]:
    """For each endpoint. With arms, the treatment works alike for all, and prognosis differs."""
    category, arm = random.choice(6, n, p=shares), 1 * (random.permutation(n) < n / 2)
    predictor = has_arms * (0.4 * (category % 3 - 1) + 0.5 * (arm - 0.5))
    data = pd.DataFrame(
        {"w": np.array([*"ABCDEF"])[category], "arm": arm} | outcomes(random, predictor)
    )
    keys = {"arm": "arm" if has_arms else None, "order": [*"ABCDEF"] if is_graded else ()}
    keys |= {"resamples": 199, "seed": int(random.integers(2**31)), "accept": EVERY_DOUBT}
    return [
        fit_of(
            tnb.CutPoint(**own, biomarker="w", **keys).fit(data, jobs=1, progress=False)
        ).finds_a_difference
        for own in ENDPOINTS.values()
    ]


def response_table(n: int, intercept: float, is_cohort: bool, random: Random) -> list[bool]:
    """With no effect, a false claim; with one, whether two intervals hold the true difference."""
    age, site = random.normal(size=n), random.integers(4, size=n)
    arm = 1 * (random.random(n) < (expit(age) if is_cohort else 2 / 3))
    predictor = intercept + 0.8 * age + 0.3 * (site - 1.5)
    data = pd.DataFrame({"arm": arm, "age": age, "site": site})
    keys = {
        "covariates": "age",
        "strata": "site",
        "randomized": not is_cohort,
        "accept": EVERY_DOUBT,
    }
    analysis = tnb.ResponseSummary(response="response", arm="arm", **keys)
    null, real = (
        fit_of(
            analysis.fit(data.assign(response=1 * (random.logistic(predictor + effect * arm) > 0)))
        )
        for effect in (0.0, 1.0)
    )
    grid = (
        intercept
        + 0.8 * new_subjects(30_000, 0.0, 0.0)["age"].to_numpy()[:, None]
        + 0.3 * (np.arange(4) - 1.5)
    )
    truth = (expit(grid + 1) - expit(grid)).mean()
    rows = (real.row(f"{kind}_rate_difference") for kind in ("stratified", "standardized"))
    return [
        null.verdict in ("lower", "higher"),
        *(not (r.lower > truth or r.upper < truth) for r in rows),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "parts", nargs="*", default=["accuracy", "concordance", "categories", "responses"]
    )
    parser.add_argument("--trials", type=int, default=1000)
    asked = parser.parse_args()
    with processes(cpu_count()) as workers:

        def run(name: str, one: Any, share: float = 1.0) -> Any:
            return np.array(
                repeat(f"markers {name}", int(share * asked.trials), one, workers), float
            )

        def points(errors: Any) -> list[str]:
            known = errors[~np.isnan(errors).any(axis=1)]
            return [
                *(f"{100 * bias:.1f}" for bias in known.mean(axis=0)),
                f"{100 * known.std(axis=0).max() / len(known) ** 0.5:.1f}",
            ]

        if "categories" in asked.parts:
            print_header("Six categories", "n", "A time", "A response", "A measurement")
            for name, shares, is_graded in (
                ("Even", SHARES["even"], False),
                ("Uneven", SHARES["uneven"], False),
                ("Uneven grades", SHARES["uneven"], True),
            ):
                for has_arms in (True, False):
                    design = f"{name}, {'two arms' if has_arms else 'no arm'}"
                    for n in SIZES[1:]:
                        found = run(
                            f"{design} {n}", partial(false_claims, n, shares, has_arms, is_graded)
                        )
                        print_row(design, n, *map(percent, found.mean(axis=0)))
        if "responses" in asked.parts:
            print_header(
                "Design", "n", "A false claim", "Stratified difference", "Standardized difference"
            )
            for name, intercept, is_cohort in (
                ("2:1, 30% respond", -1, False),
                ("2:1, 6% respond", -3, False),
                ("A cohort", -1, True),
            ):
                for n in SIZES:
                    found = run(f"{name} {n}", partial(response_table, n, intercept, is_cohort))
                    print_row(name, n, *map(percent, found.mean(axis=0)))
        if "accuracy" in asked.parts:
            heads = (
                "Sensitivity",
                "Specificity",
                "Sensitivity, corrected",
                "Specificity, corrected",
            )
            print_header("Marker", "Picked by", "n", *heads, "Monte Carlo error")
            for name, slope in SLOPES.items():
                for rule, select in RULES.items():
                    for n in SIZES:
                        errors = run(f"{name} {rule} {n}", partial(accuracy, n, slope, select), 0.5)
                        print_row(name, rule, n, *points(errors))
        if "concordance" in asked.parts:
            print_header(
                "Marker",
                "n",
                "As seen",
                "Corrected",
                "Monte Carlo error",
                "The interval holds it, %",
            )
            for name, slope in SLOPES.items():
                for n in SIZES:
                    found = run(f"{name} added {n}", partial(added, n, slope), 0.25)
                    print_row(name, n, *points(found[:, :2]), percent(found[:, 2].mean()))


if __name__ == "__main__":
    from benchmarks import markers  # so that the workers can import its functions by name

    markers.main()
