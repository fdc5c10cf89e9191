"""Every hard trial through every method that applies, counting what the findings claim.

Give the first letters of some designs' names, such as `S1 D3`, to run only those.
"""

import argparse
import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from loky import cpu_count

import threshold_nb as tnb
from benchmarks import trials
from benchmarks.hard_trials import ALIKE, AT_ONCE, DIFFERS, FURTHER, SAME, Design
from threshold_nb.analyses.base.analysis import Analysis
from threshold_nb.data.doubt_codes import EVERY_DOUBT
from threshold_nb.engine.workers import processes

_RESAMPLES = 19  # a test at 5% is then exact
CLAIMS = {  # by method and by what is claimed: how its findings say so
    "cut-point": {"depends": r"^(?!There is no|There were too few|No cut)"},
    "cox-threshold": {"depends": r"There is evidence that the .{0,60} depends on"},
    "binary-threshold": {
        "effect": r"The treatment changes|The arms differ in their response",
        "depends": r"^(?!These data do not|There are too few|The model could not)",
        "upper": r"higher response rate above a threshold|is higher with w >|is lower with w ≤",
    },
    "survival-summary": {
        "effect": r"The hazard is (lower|higher)|is associated with a (lower|higher)|hazards cross",
        "depends": r"may vary with",
    },
    "first-hitting-time": {
        "effect": r"related to the arm",
        "marker": r"related to w",
        "crossing": r"The hazards cross",
    },
    "delayed-effect": {
        "effect": r"^arm 1 (changes|is associated)",
        "delay": r"there is evidence of a delay",
        "crossing": r"the hazards cross",
    },
    "time-varying": {
        "arm changes": r"The (effect|association) of arm.{0,35} changes with time",
        "marker changes": r"The effect of w changes with time",
    },
}
# These are also run with a response, so that the binary threshold meets their kinds of trouble.
_RESPONSES = ("N1", "N2 Prognosis 0.9", "N3 Marker exp(1.5", "N4 Prognosis jumps,", "N5", "X3")
_NOT_PROPORTIONAL = ("N6", "N7", "P")  # the marker's effect truly changes with time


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
        paragraphs = analysis.fit(data, jobs=1, progress=False).findings.paragraphs
    except tnb.InputError:
        return [np.nan] * len(CLAIMS[analysis.method])
    text = " ".join(paragraph[1] for paragraph in paragraphs)
    return [float(bool(re.search(each, text))) for each in CLAIMS[analysis.method].values()]


def run(name: str, design: Design, count: int, methods: list[str], workers: object) -> None:
    def chosen(seed: int) -> list[Analysis]:
        return [each for each in analyses(design, seed) if each.method in methods]

    def one(random: np.random.Generator) -> list[float]:
        data, seed = design.trial(random), int(random.integers(2**31))
        return [claim for analysis in chosen(seed) for claim in claims_in(analysis, data)]

    columns = [(each.method, claim) for each in chosen(1) for claim in CLAIMS[each.method]]
    if not columns:
        return
    found = trials.repeat(f"claims {name}", count, one, workers)
    cells: dict[str, list[str]] = {method: [] for method in methods}
    for (method, claim), made in zip(columns, found.T, strict=True):
        share = f"{claim} {100 * np.nansum(made) / count:.1f}"
        cells[method].append(share if is_false(name, design, claim) else f"({share})")
        if (refused := np.isnan(made).sum()) and claim == [*CLAIMS[method]][-1]:
            cells[method].append(f"{refused} refused")
    trials.print_row(name, *(", ".join(each) for each in cells.values()))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("designs", nargs="*", default=[""])
    parser.add_argument("--methods", nargs="+", choices=CLAIMS, default=[*CLAIMS])
    parser.add_argument("--trials", type=int, default=400)
    asked = parser.parse_args()
    trials.print_header("Design", *asked.methods)
    with processes(cpu_count()) as workers:
        for name, design in designs().items():
            if name.startswith(tuple(asked.designs)):
                run(name, design, asked.trials, asked.methods, workers)


if __name__ == "__main__":
    main()
