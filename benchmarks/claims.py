"""Every hard trial through every method that applies, counting what the findings claim.

Give the first letters of some designs' names, such as `S1 D3`, to run only those.
"""

import argparse
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from loky import cpu_count

import threshold_nb as tnb
from benchmarks import trials
from benchmarks.hard_trials import ALIKE, AT_ONCE, DIFFERS, FURTHER, SAME, Design
from threshold_nb.analyses.base.analysis import Analysis
from threshold_nb.analyses.base.result import Result, fit_of
from threshold_nb.analyses.registry import METHODS
from threshold_nb.data.doubt_codes import EVERY_DOUBT
from threshold_nb.engine.workers import processes

_RESAMPLES = 19  # a test at 5% is then exact
_NO_CLAIM = ("no_result", "untested", "no_sign", "mixed")


def claims_anything(result: Result) -> bool:
    return fit_of(result).verdict not in _NO_CLAIM


def has_verdict(*verdicts: str) -> Callable[[Result], bool]:
    return lambda result: fit_of(result).verdict in verdicts


def says(words: str) -> Callable[[Result], bool]:
    """For a claim that the findings make beside their verdict."""
    return lambda result: any(words in text for _, text in result.findings.paragraphs)


def endorses_the_upper_side(result: Result) -> bool:
    """Of a binary threshold, whose direction is "above"."""
    fit = fit_of(result)
    if fit.verdict == "supported":
        return fit.row(fit.effect_term).estimate > 0
    return fit.verdict == "differs" and fit.check.z > 0


def is_related(column: str) -> Callable[[Result], bool]:
    return lambda result: fit_of(result).verdict_of(column) == "related"


def changes(is_of_the_arm: bool) -> Callable[[Result], bool]:
    def claim(result: Result) -> bool:
        fit = fit_of(result)
        courses = (c for c in fit.courses if (c.terms[0].name == "treatment") == is_of_the_arm)
        return fit.verdict_of(next(courses)) == "changes"

    return claim


CLAIMS = {  # by method and by what is claimed
    "cut-point": {"depends": claims_anything},
    "cox-threshold": {"depends": claims_anything},
    "binary-threshold": {
        "effect": lambda result: fit_of(result).has_null_fit and fit_of(result).rejects("score"),
        "depends": claims_anything,
        "upper": endorses_the_upper_side,
    },
    "survival-summary": {"effect": claims_anything, "depends": says("may vary with")},
    "first-hitting-time": {
        "effect": is_related("arm"),
        "marker": is_related("w"),
        "crossing": says("The hazards cross"),
    },
    "delayed-effect": {
        "effect": claims_anything,
        "delay": has_verdict("delay"),
        "crossing": has_verdict("crossing"),
    },
    "time-varying": {"arm changes": changes(True), "marker changes": changes(False)},
}
# These are also run with a response, so that the binary threshold meets their kinds of trouble.
_RESPONSES = ("N1", "N2 Prognosis 0.9", "N3 Marker exp(1.5", "N4 Prognosis jumps,", "N5", "X3")
_NOT_PROPORTIONAL = ("N6", "N7", "P")  # the marker's effect truly changes with time


_WORDS = {
    "effect": "The arms differ",
    "depends": "The effect depends on the marker",
    "upper": "Those above a cut gain",
    "marker": "The marker bears on the outcome",
    "crossing": "The hazards cross",
    "delay": "The effect is delayed",
    "arm changes": "The treatment's effect changes with time",
    "marker changes": "The marker's effect changes with time",
}


class Rate(NamedTuple):
    """How often one method makes one claim, in one design."""

    design: str
    method: str
    claim: str
    is_false: bool
    percent: float


def designs() -> dict[str, Design]:
    named = ALIKE | DIFFERS | SAME | AT_ONCE | FURTHER
    responses = {
        f"{name}: a response": replace(design, endpoint="response")
        for name, design in named.items()
        if name.startswith(_RESPONSES)
    }
    return named | responses


def is_false(name: str, design: Design, claim: str) -> bool:
    """Whether that claim would be untrue of the design."""
    ends = np.array([-2.0, 2.0])
    no_effect = not np.any(design.effect(ends)) and design.stretch == 1 and not design.cured
    arm_varies = name.startswith(_NOT_PROPORTIONAL) and not no_effect
    return {
        "arm changes": not (arm_varies or design.stretch != 1 or design.cured),
        "effect": no_effect,
        "marker": not np.any(design.prognosis(ends)) and not name.startswith("P"),
        "depends": not name.startswith("P"),
        "upper": True,  # the upper side gains in no design with a response
        "crossing": not name.startswith("N7 Crossing"),
        "delay": not name.startswith("N7 Delayed"),
        "marker changes": not name.startswith(_NOT_PROPORTIONAL),
    }[claim]


def analyses(design: Design, seed: int) -> Iterator[Analysis]:
    """As a user would first run each, with its defaults."""
    arm = {"arm": "arm", "randomized": not design.selection, "accept": EVERY_DOUBT}
    tested = {"resamples": _RESAMPLES, "seed": seed}
    if design.endpoint == "response":
        yield tnb.CutPoint(response="y", biomarker="w", cut_percentiles=50, **arm, **tested)
        yield tnb.BinaryThreshold(response="y", biomarker="w", **arm, **tested)
        return
    keys = {"time": "time", "event": "event", **arm}
    if design.recurrent:
        keys |= {"start": "start", "id": "id"}
    adjusted = {"covariates": "w"} if design.selection else {}
    yield tnb.CutPoint(biomarker="w", cut_percentiles=50, **keys, **tested)
    yield tnb.CoxThreshold(biomarker="w", **keys, **tested)
    yield tnb.SurvivalSummary(subgroups="w", **keys, **adjusted)
    yield tnb.FirstHittingTime(covariates="w", **keys)
    if not design.recurrent:
        yield tnb.DelayedEffect(**keys, **adjusted, **tested)
        yield tnb.TimeVarying(biomarker="w", **keys, **tested)


def claims_in(analysis: Analysis, data: pd.DataFrame) -> list[float]:
    """1 for each claim that is made. A trial that is refused makes none."""
    try:
        result = analysis.fit(data, jobs=1, progress=False)
    except tnb.InputError:
        return [np.nan] * len(CLAIMS[analysis.method])
    return [float(is_made(result)) for is_made in CLAIMS[analysis.method].values()]


def run(name: str, design: Design, count: int, methods: list[str], workers: object) -> list[Rate]:
    def chosen(seed: int) -> list[Analysis]:
        return [each for each in analyses(design, seed) if each.method in methods]

    def one(random: np.random.Generator) -> list[float]:
        data, seed = design.trial(random), int(random.integers(2**31))
        return [claim for analysis in chosen(seed) for claim in claims_in(analysis, data)]

    columns = [(each.method, claim) for each in chosen(1) for claim in CLAIMS[each.method]]
    if not columns:
        return []
    made = trials.repeat(f"claims {name}", count, one, workers)
    percents = (round(100 * float(total) / count, 1) for total in np.nansum(made, axis=0))
    return [
        Rate(name, method, claim, is_false(name, design, claim), percent)
        for (method, claim), percent in zip(columns, percents, strict=True)
    ]


def summarise(rates: list[Rate]) -> None:
    """A row for each claim, over the designs of which it is false."""
    trials.print_header("Method", "False claim", "Designs", "Median, %", "Highest, %", "In")
    for method, claims in CLAIMS.items():
        for claim in claims:
            false = [r for r in rates if (r.method, r.claim) == (method, claim) and r.is_false]
            if false:
                worst = max(false, key=lambda rate: rate.percent)
                middle = f"{np.median([rate.percent for rate in false]):.1f}"
                cells = len(false), middle, worst.percent, worst.design
                trials.print_row(METHODS[method].analysis.name, _WORDS[claim], *cells)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("designs", nargs="*", default=[""])
    parser.add_argument("--methods", nargs="+", choices=CLAIMS, default=[*CLAIMS])
    parser.add_argument("--trials", type=int, default=400)
    asked = parser.parse_args()
    rates: list[Rate] = []
    trials.print_header("Design", "Method", "Claim", "It is", "Made, %")
    with processes(cpu_count()) as workers:
        for name, design in designs().items():
            if name.startswith(tuple(asked.designs)):
                for rate in run(name, design, asked.trials, asked.methods, workers):
                    truth = "false" if rate.is_false else "true"
                    trials.print_row(name, rate.method, rate.claim, truth, rate.percent)
                    rates.append(rate)
    summarise(rates)


if __name__ == "__main__":
    main()
