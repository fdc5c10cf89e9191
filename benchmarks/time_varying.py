"""Time-varying effects: speed, memory, and the six scenarios of Legrand and others.

python -m benchmarks.time_varying [--trials 500]
"""

import resource
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import threshold_nb as tnb
from benchmarks import speed, trials
from tests.legrand import SCENARIOS, as_in_the_paper, true_coefficients
from threshold_nb.engine.arrays import Floats
from threshold_nb.engine.resampling import Job
from threshold_nb.engine.time_varying.cohort import Cohort
from threshold_nb.engine.time_varying.links import SurvivalLink
from threshold_nb.engine.time_varying.regression import Estimator
from threshold_nb.engine.time_varying.selection import BandwidthSelection
from threshold_nb.engine.time_varying.smoothing import Smoother

CLOGLOG, TIMES = SurvivalLink("cloglog"), np.arange(500.0, 3001, 500)


def simulate(
    random: np.random.Generator, scenario: int, n: int = 1000, twist: str = ""
) -> pd.DataFrame:
    size = 2 * n if twist == "delayed entry" else n
    x, z = random.uniform(0, 20, size), random.integers(2, size=size)
    offsets = {"curved": 0.005 * ((x - 10) ** 2 - 100 / 3), "binary covariate": 0.5 * z}
    time, event = as_in_the_paper(
        SCENARIOS[scenario].event_times(random, x, offsets.get(twist, 0.0))
    )
    stays = {
        "censoring depends on x": 3000 * np.exp(0.17 * (x - 10)),
        "some drop-out": np.full(size, 3000),
        "heavy drop-out": np.full(size, 600),
    }
    if twist in stays:
        leaving = random.exponential(stays[twist])
        time, event = np.minimum(time, leaving), event & (time <= leaving)
    entry = random.uniform(0, 1000, size) * (random.random(size) > 0.3) * (size > n)
    data = pd.DataFrame({"time": time, "event": event, "x": x, "z": z, "entry": entry})
    return data[time > entry].sample(n, random_state=random).sort_values("time", ascending=False)


def cohort_of(data: pd.DataFrame) -> Cohort:
    x, time, event = (data[name].to_numpy() for name in ("x", "time", "event"))
    return Cohort.of(x, np.empty((0, len(x))), time, event, trim=(0.025, 0.975))


def fit(data: pd.DataFrame, **keys: Any) -> Any:
    analysis = tnb.TimeVarying(
        time="time", event="event", biomarker="x", times=TIMES.tolist(), **keys
    )
    return analysis.fit(data, jobs=1, progress=False)


def estimated(scenario: int, random: np.random.Generator) -> Sequence[float]:
    data = simulate(random, scenario)
    (beta,) = Estimator(Smoother.of(cohort_of(data), 2), CLOGLOG).fit(TIMES[[0, 1, 3, 5]])
    return [1 - data["event"].mean(), *beta.T.ravel()]


def inferred(
    scenario: int, twist: str, keys: dict[str, Any], random: np.random.Generator
) -> Sequence[float]:
    result, truth = fit(simulate(random, scenario, twist=twist), **keys), SCENARIOS[scenario]
    rows, curve = (
        result.estimates.query("term == 'biomarker'"),
        result.curves.query("term == 'biomarker'"),
    )
    at_times, along = (
        true_coefficients(truth, each["time"].to_numpy())[:, 1] for each in (rows, curve)
    )
    covered = ((rows["lower"] <= at_times) & (at_times <= rows["upper"])).where(rows["se"].notna())
    along, curve = along[curve["estimate"].notna()], curve.dropna(subset="estimate")
    held = ((curve["band_lower"] <= along) & (along <= curve["band_upper"])).all()
    other = result.estimates.query("term == 'covariate:z' and time == 2000")["estimate"].sum()
    return [
        *covered,
        held,
        *(result.tests["p"][:2] <= 0.05),
        result.bandwidth,
        rows["estimate"].iloc[3] - at_times[3],
        other,
    ]


def scenarios(count: int) -> None:
    trials.print_header(
        "Scenario", "Censored", *(f"β1({t:.0f})" for t in TIMES[[0, 1, 3, 5]]), "Worst bias of β0"
    )
    for scenario, truth in SCENARIOS.items():
        mean = trials.repeat(f"varying {scenario}", count, partial(estimated, scenario)).mean(
            axis=0
        )
        true = true_coefficients(truth, TIMES[[0, 1, 3, 5]])
        slopes = (
            f"{found:.4f} ({real:.4f})" for found, real in zip(mean[5:], true[:, 1], strict=True)
        )
        trials.print_row(
            scenario, f"{mean[0]:.1%}", *slopes, f"{abs(mean[1:5] - true[:, 0]).max():.3f}"
        )


def inference(count: int) -> None:
    trials.print_header(
        "Scenario",
        "Bandwidth",
        "Pointwise coverage",
        "Band",
        "`constant` rejects",
        "`linear` rejects",
        "Bias of β1(2000)",
    )
    given = {"bandwidth": 2, "resamples": 199}
    cases: list[tuple[int, str, dict[str, Any]]] = [
        (5, "", {}),
        (1, "", {"resamples": 199}),
        *((scenario, "", given) for scenario in (1, 2, 3, 5)),
        (5, "curved", given),
        (1, "some drop-out", given),
        (1, "heavy drop-out", given),
        (1, "censoring depends on x", given),
        (5, "delayed entry", given | {"start": "entry"}),
        (3, "binary covariate", given | {"bandwidth": 3, "covariates": "z"}),
    ]
    for scenario, twist, keys in cases:
        found = trials.repeat(
            f"inference {scenario} {twist}", count, partial(inferred, scenario, twist, keys)
        )
        covered = np.nanmean(found[:, :6][:, np.isfinite(found[:, :6]).mean(axis=0) >= 0.5], axis=0)
        *rates, _, bias, other = np.nanmean(found[:, 6:], axis=0)
        name = f"{scenario}, {twist}".strip(", ") + (
            f" (its 0.5 is estimated as {other:.3f})" if other else ""
        )
        bandwidth = keys.get("bandwidth") or f"Chosen: median {np.median(found[:, 9]):.1f}"
        pointwise = f"{covered.min():.3f} to {covered.max():.3f}"
        trials.print_row(
            name, bandwidth, pointwise, *(f"{each:.3f}" for each in rates), f"{bias:.4f}"
        )


def seen_at_visits(
    gap: float, slack: float, deaths: float, random: np.random.Generator
) -> list[float]:
    """The hazards are additive. An event is seen at the next visit, give or take `slack` months.

    `deaths` is the hazard, in both arms, of an event that is seen on its own day.
    """
    treated = np.arange(600) % 2
    time = random.exponential(1 / (0.06 - 0.04 * treated))
    if gap:
        time = np.ceil(time / gap) * gap + random.uniform(-slack, slack, 600)
    if deaths:
        time = np.minimum(time, random.exponential(1 / deaths, 600))
    end = 6 * random.integers(4, 9, 600) + slack
    data = pd.DataFrame({"time": np.minimum(time, end), "event": time <= end, "arm": treated})
    analysis = tnb.TimeVarying(time="time", event="event", arm="arm", link="neglog", resamples=99)
    result = analysis.fit(data, jobs=1, progress=False)
    p = result.tests.set_index("name")["p"]
    claims = result.to_dict()["verdict"] == "changes"
    return [claims, np.isnan(p["constant"])]


def at_visits(count: int) -> None:
    trials.print_header("Visits", "False claims", "Not tested")
    cases = {
        "None": (0, 0, 0),
        "Monthly": (1, 0, 0),
        "3-monthly": (3, 0, 0),
        "6-monthly": (6, 0, 0),
        "Monthly, give or take 0.1": (1, 0.1, 0),
        "3-monthly, give or take 0.25": (3, 0.25, 0),
        "6-monthly, give or take 0.5": (6, 0.5, 0),
        "6-monthly, with deaths between at a hazard of 0.002": (6, 0, 0.002),
        "3-monthly, with deaths between at a hazard of 0.02": (3, 0, 0.02),
    }
    for name, case in cases.items():
        found = trials.repeat(f"visits {name}", count, partial(seen_at_visits, *case))
        trials.print_row(name, *(f"{share:.3f}" for share in found.mean(axis=0)))


def with_cumulative_sums(cohort: Cohort, bandwidth: float, times: Floats) -> Floats:
    """Beran's estimator at every subject, in numpy. It takes the event times to be distinct."""
    order = np.argsort(-cohort.stop)
    kernel = (1 - ((cohort.x[order, None] - cohort.x) / bandwidth) ** 2).clip(0) ** 2
    events = cohort.event[order]
    risk = kernel.cumsum(axis=0)[events][::-1]
    survival = (1 - kernel[events][::-1] / np.where(risk > 0, risk, 1)).cumprod(axis=0)
    return survival[cohort.ranks.times.searchsorted(times, "right") - 1]


def timings() -> None:
    random = np.random.default_rng(1)
    large = simulate(random, 5, 100_000)
    fit(large).to_dict()
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    whole = cohort_of(large)
    exact, gridded = (
        Estimator(Smoother.of(whole, 1, k), CLOGLOG).fit(TIMES)[0, :, 1] for k in (0, None)
    )
    print(f"At n = 100,000 a default fit peaks at {peak:.2f} GB.")
    print(f"There the grid moves β1 by at most {abs(exact - gridded).max():.1e}.")

    data = simulate(random, 5)
    cohort = Cohort.of(
        data["x"].to_numpy(),
        np.empty((0, 1000)),
        data["time"].to_numpy(),
        data["event"].to_numpy(),
        trim=(0, 1),
    )
    times = np.quantile(cohort.ranks.times, np.linspace(0.02, 0.98, 25))

    def sweep() -> Floats:
        return Smoother.of(cohort, 2).survival(times)

    plain = partial(with_cumulative_sums, cohort, 2, times)
    np.testing.assert_allclose(sweep(), plain()[:, np.argsort(cohort.x)], atol=1e-12)
    select = partial(
        BandwidthSelection.of, cohort_of(data), CLOGLOG, np.arange(1, 11) / 2, 500, 1, Job()
    )
    ours, theirs = speed.seconds(lambda: [sweep() for _ in range(20)], plain, times=25)
    chosen, again = speed.seconds(select, plain, times=5)
    trials.print_header("Task", "Time", "Against", "Ratio", "Target")
    speed.row(
        "Beran at every subject, against numpy",
        ours / 20,
        theirs,
        f"{20 * theirs / ours:.0f} times faster",
        "30",
    )
    speed.row(
        "The whole selection on one core, against the same",
        chosen,
        again,
        f"as long as {chosen / again:.0f}",
        "at most 200",
    )


if __name__ == "__main__":
    asked = trials.trials_asked(500)
    timings()
    scenarios(asked)
    inference(asked)
    at_visits(asked)
