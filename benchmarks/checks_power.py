"""What the checks cost in power: each paper's own test beside the findings, on its own design."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import pandas as pd
from loky import cpu_count

import threshold_nb as tnb
from benchmarks import binary_threshold, delayed_effect, hitting_time, time_varying, trials
from benchmarks.claims import claims_anything, endorses_the_upper_side, has_verdict
from threshold_nb.analyses.base.analysis import Analysis
from threshold_nb.analyses.base.result import Result, fit_of
from threshold_nb.data.doubt_codes import EVERY_DOUBT
from threshold_nb.engine.workers import processes

Simulate = Callable[[np.random.Generator], pd.DataFrame]
Case = tuple[str, Simulate, Analysis, Callable[[Result], bool], Callable[[Result], bool]]
_TIMED = {"time": "time", "event": "event", "arm": "arm"}


def rejects(*names: str) -> Callable[[Result], bool]:
    def by_the_model(result: Result) -> bool:
        p = result.tests.drop_duplicates("name").set_index("name")["p"]
        return bool((p[list(names)] <= 0.05 + 1e-12).all())

    return by_the_model


def wald_interaction(result: Result) -> bool:
    """Liu and Chen's test, which no result reports."""
    row = fit_of(result).row("treatment:biomarker")
    return abs(row.estimate) > 1.959964 * row.robust_se


def lag_excludes_zero(result: Result) -> bool:
    return result.to_dict()["lag_estimable"] and fit_of(result).row("lag").lower > 0


def cases() -> Iterator[Case]:
    """Each has its name, its trials, its analysis, the model's own verdict, and the findings'."""
    for interaction in (-0.4, -0.2):
        hinge = partial(trials.simulate, n=1000, effect=trials.hinge(0.6, interaction, 0.5))
        analysis = trials.analysis().replace(resamples=39)
        yield (
            f"Cox threshold, γ2 = {interaction}, n = 1,000",
            hinge,
            analysis,
            wald_interaction,
            claims_anything,
        )
    case = binary_threshold.Case(binary_threshold.EFFECT)
    keys = {"error_sd": case.truth.error_sd, "resamples": 0}
    binary = tnb.BinaryThreshold(response="y", arm="z", biomarker="w", **keys)
    yield (
        "Binary threshold, n = 1,000",
        case.data,
        binary,
        rejects("score", "interaction"),
        endorses_the_upper_side,
    )
    for n in (100, 200):
        hitting = tnb.FirstHittingTime(**_TIMED, covariates="x")
        simulate = partial(hitting_time.simulated, n=n)
        yield f"First-hitting-time, n = {n}", simulate, hitting, rejects("column"), claims_anything
    for design, covariates in (("paper", ["x1", "x2"]), ("paper", []), ("OAK-like", [])):
        delayed = tnb.DelayedEffect(**_TIMED, covariates=covariates, resamples=0)
        name = f"Delayed effect, {design}, {'adjusted' if covariates else 'unadjusted'}, n = 800"
        simulate = partial(delayed_effect.simulated, n=800, design=design)
        yield name, simulate, delayed, lag_excludes_zero, has_verdict("delay")
    varying = tnb.TimeVarying(time="time", event="event", biomarker="x", resamples=39)
    simulate = partial(time_varying.simulate, scenario=5)
    yield (
        "Time-varying, n = 1,000",
        simulate,
        varying,
        rejects("constant"),
        has_verdict("changes"),
    )


def one(case: Case, random: np.random.Generator) -> list[float]:
    _, simulate, analysis, by_the_model, by_the_findings = case
    result = analysis.replace(accept=EVERY_DOUBT).fit(simulate(random), jobs=1, progress=False)
    return [by_the_model(result), by_the_findings(result)]


def main() -> None:
    count = trials.trials_asked(400)
    trials.print_header("Design", "The model alone", "The findings")
    with processes(cpu_count()) as workers:
        for case in cases():
            found = trials.repeat(f"power {case[0]}", count, partial(one, case), workers)
            trials.print_row(case[0], *(f"{share:.3f}" for share in found.mean(axis=0)))


if __name__ == "__main__":
    main()
