"""What the findings say of stratified trials, of small ones, and of a rare mutation.

Unless a design says otherwise, it is as in `hard_trials`, but the treatment has no effect.
"""

import argparse
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd
from loky import cpu_count

import threshold_nb as tnb
from benchmarks.claims import claims_anything
from benchmarks.hard_trials import BENEFIT, HALF, NONE, Design, jump, slope
from benchmarks.trials import print_header, print_row, repeat
from threshold_nb.data.doubt_codes import EVERY_DOUBT
from threshold_nb.engine.workers import processes

Random = np.random.Generator
_RESAMPLES = 199
KEYS = {
    "time": {"time": "time", "event": "event"},
    "response": {"response": "y"},
    "measurement": {"outcome": "y", "better": "higher"},
}
_PLAIN = Design(effect=NONE, n=400)
_RESPONSE = replace(_PLAIN, endpoint="response")
_MEASURED = replace(_PLAIN, endpoint="measurement")


def stacked(*strata: Design) -> Callable[[Random], pd.DataFrame]:
    """A trial with a stratum of each design."""

    def trial(random: Random) -> pd.DataFrame:
        parts = [each.trial(random).assign(stratum=k) for k, each in enumerate(strata)]
        return pd.concat(parts, ignore_index=True)

    return trial


def by_marker(design: Design, assay_error: float = 0.0) -> Callable[[Random], pd.DataFrame]:
    """A trial whose strata are high and low values of the marker, perhaps by another assay."""

    def trial(random: Random) -> pd.DataFrame:
        data = design.trial(random)
        reading = data["g"] + assay_error * random.normal(size=len(data))
        return data.assign(stratum=1 * (reading > 0))

    return trial


def more_treated_if_high(random: Random) -> pd.DataFrame:
    """Allocation is 3:1 where the marker is high, and 1:1 where it is low."""
    design = Design(jump, n=600)
    high = replace(design, allocation=0.75).trial(random).query("g > 0")
    low = design.trial(random).query("g <= 0")
    return pd.concat([high.assign(stratum=1), low.assign(stratum=0)], ignore_index=True)


def small_sites(random: Random) -> pd.DataFrame:
    """Sixty sites of six subjects, each with its own response rate."""
    site = replace(_RESPONSE, prognosis=HALF, effect=lambda g: 0.5, n=6)
    return stacked(*(replace(site, intercept=random.normal(-0.3, 0.7)) for _ in range(60)))(random)


def with_covariates(random: Random) -> pd.DataFrame:
    """Each of the five has a log hazard ratio of 0.3."""
    covariates = random.normal(size=(5, 100))
    design = Design(lambda g: 0.5 * g + 0.3 * covariates.sum(axis=0), allocation=2 / 3, n=100)
    return design.trial(random).assign(**{f"x{k}": each for k, each in enumerate(covariates)})


def with_proxies(design: Design, random: Random) -> pd.DataFrame:
    """A hundred markers, each of which is 0.7 g and 0.7 noise."""
    data = design.trial(random)
    markers = 0.7 * data[["g"]].to_numpy() + 0.7 * random.normal(size=(len(data), 100))
    return data.drop(columns="w").join(pd.DataFrame(markers).add_prefix("w"))


def with_mutations(log_ratio: float, random: Random) -> pd.DataFrame:
    """Twenty mutations that 8% carry. The treatment's effect is in the carriers of the first."""
    data = Design(effect=lambda g: log_ratio * (g > 1.405)).trial(random)
    others = pd.DataFrame(1 * (random.random((len(data), 19)) < 0.08)).add_prefix("w")
    return data.assign(w=1 * (data["g"] > 1.405)).join(others)


@dataclass(frozen=True)
class Case:
    name: str
    trial: Callable[[Random], pd.DataFrame]
    endpoint: str = "time"
    methods: tuple[str, ...] = ("Cut-point",)


_ALL = ("Cut-point", "Cox threshold", "Screen", "Confirmation")
_HIGH_GAIN = Design(effect=lambda g: np.log(0.45) * (g > 0))
NO_CUT = [
    Case(
        "Strata of 3:1 and 1:1, prognosis in the first",
        stacked(replace(_PLAIN, prognosis=slope(0.8), allocation=0.75), _PLAIN),
        methods=_ALL,
    ),
    Case(
        "The same, with a response",
        stacked(replace(_RESPONSE, prognosis=slope(1.2), allocation=0.75), _RESPONSE),
        "response",
        ("Cut-point", "Screen"),
    ),
    Case(
        "A response; one stratum has higher values, 2:1 and all the effect",
        stacked(
            replace(_RESPONSE, marker=lambda g: g + 1.5, allocation=2 / 3, effect=lambda g: 1.3),
            _RESPONSE,
        ),
        "response",
        ("Cut-point", "Screen", "Confirmation"),
    ),
    Case(
        "Three strata that differ in allocation, prognosis, effect and range",
        stacked(
            Design(slope(0.8), allocation=0.8, marker=lambda g: g + 1, n=250),
            Design(slope(-0.4), NONE, allocation=1 / 3, median=6, n=200),
            Design(effect=lambda g: 0.3, marker=lambda g: g - 0.5, n=150),
        ),
    ),
    Case(
        "A measurement; strata differ in allocation, skew, effect and range",
        stacked(
            replace(_MEASURED, prognosis=slope(1.0), allocation=0.75, skewed=True, n=150),
            replace(_MEASURED, effect=lambda g: 1.0, marker=lambda g: g + 1, n=150),
        ),
        "measurement",
    ),
    Case("A response in sixty sites of six", small_sites, "response"),
    Case("Stratified by the marker, 3:1 where it is high", more_treated_if_high),
    Case("n = 60, 2:1", Design(HALF, allocation=2 / 3, n=60).trial),
    Case("n = 100, 2:1, five covariates", with_covariates),
    Case(
        "100 prognostic markers, n = 100, no effect",
        partial(with_proxies, Design(slope(1.0), NONE, n=100)),
        methods=("Screen",),
    ),
    Case(
        "The same, with a hazard ratio of 0.6",
        partial(with_proxies, Design(slope(1.0), lambda g: BENEFIT, n=100)),
        methods=("Screen",),
    ),
    Case("Twenty mutations that 8% carry", partial(with_mutations, 0.0), methods=("Screen",)),
]
A_CUT = [
    Case("Stratified by the marker; 0.45 above, 1 below", by_marker(_HIGH_GAIN), methods=_ALL),
    Case("The same, stratified by a noisier assay", by_marker(_HIGH_GAIN, assay_error=0.3)),
    Case(
        "Twenty mutations; 0.2 in the carriers of one",
        partial(with_mutations, np.log(0.2)),
        methods=("Screen",),
    ),
]


def claims(case: Case, random: Random) -> list[bool]:
    """For each method, whether its answer says that the effect differs with a marker."""
    data = case.trial(random)
    keys = KEYS[case.endpoint] | {"arm": "arm", "accept": EVERY_DOUBT}
    keys |= {"strata": [name for name in data if name == "stratum"]}
    keys |= {"covariates": [name for name in data if name.startswith("x")]}
    keys |= {"resamples": _RESAMPLES, "seed": int(random.integers(2**31))}
    cut_point = tnb.CutPoint(biomarker="w", cut_percentiles=50, **keys)

    def fitted(analysis, data: pd.DataFrame) -> tnb.Result:
        return analysis.fit(data, jobs=1, progress=False)

    def claim(method: str) -> bool:
        if method == "Cut-point":
            return claims_anything(fitted(cut_point, data))
        if method == "Screen":
            return claims_anything(fitted(tnb.MarkerScreen(like="w*", **keys), data))
        if method == "Cox threshold":
            model = tnb.CoxThreshold(biomarker="w", **keys | {"resamples": 39})
            return claims_anything(fitted(model, data))
        fixed = cut_point.replace(threshold=0.0, resamples=0)
        locked = fitted(fixed, data).lock().replace(accept=EVERY_DOUBT)
        second = fitted(locked, case.trial(random))
        return second.to_dict()["confirmation"]["verdict"] == "confirmed"

    return [claim(method) for method in case.methods]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("designs", nargs="*", default=[""], help="the starts of their names")
    parser.add_argument("--trials", type=int, default=1000)
    asked = parser.parse_args()
    with processes(cpu_count()) as workers:
        for heading, cases in (("No cut", NO_CUT), ("A true cut", A_CUT)):
            print_header(heading, *_ALL)
            for case in cases:
                if case.name.startswith(tuple(asked.designs)):
                    made = repeat(case.name, asked.trials, partial(claims, case), workers)
                    rates = dict(zip(case.methods, 100 * made.mean(axis=0), strict=True))
                    print_row(case.name, *(f"{rates[k]:.1f}" if k in rates else "" for k in _ALL))


if __name__ == "__main__":
    main()
