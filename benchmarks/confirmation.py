"""How often a cut that is locked in one simulated trial is confirmed in a second."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from loky import cpu_count

import threshold_nb as tnb
from benchmarks import hard_trials as hard
from benchmarks.trials import print_header, print_row, repeat, trials_asked
from threshold_nb.data.doubt_codes import EVERY_DOUBT
from threshold_nb.engine.workers import processes

N = 300
TIME = {"time": "time", "event": "event"}
USUAL = {"arm": "arm", "biomarker": "w", "resamples": 199, "id": "id", "accept": EVERY_DOUBT}
CUT = tnb.CutPoint(**TIME, **USUAL)
RESPONSE = hard.Design(hard.HALF, lambda g: 0.7, hard.heaped, "response")
NOISE = {
    "No prognosis": (CUT, hard.Design()),
    "Skewed and prognostic": (CUT, hard.ALIKE["N3 Marker exp(g)"]),
    "Prognosis jumps, 3:1": (CUT, hard.ALIKE["N4 Prognosis jumps, 3:1"]),
    "Zeros and heaps": (CUT, hard.ALIKE["N5 Zeros and heaps"]),
    "Seven in eight are 0": (CUT, hard.Design(marker=lambda g: np.exp(2 * g) * (g > 1.15))),
    "Crossing hazards": (CUT, hard.ALIKE["N7 Crossing hazards"]),
    "No arm": (CUT.replace(arm=None), hard.Design()),
    "A response, zeros and heaps": (tnb.CutPoint(response="y", **USUAL), RESPONSE),
    "A skewed measurement": (
        tnb.CutPoint(outcome="y", better="higher", **USUAL),
        hard.Design(hard.HALF, endpoint="measurement", skewed=True),
    ),
    "Cox threshold, skewed and prognostic": (
        tnb.CoxThreshold(**TIME, **USUAL | {"resamples": 0}),
        hard.ALIKE["N3 Marker exp(g)"],
    ),
    "Binary threshold": (
        tnb.BinaryThreshold(response="y", **USUAL | {"resamples": 0}),
        replace(RESPONSE, marker=np.exp),
    ),
}
TRUE = hard.DIFFERS["P1 Prognosis 0.5 g"]
OPPOSITE = replace(TRUE, effect=lambda g: -hard.halved_above_the_70th(g))


def numbered(design: hard.Design, random: np.random.Generator, n: int) -> pd.DataFrame:
    """Both trials number their subjects from 0, as real ones often do."""
    return design.trial(random, n).assign(id=np.arange(n))


def verdicts(
    analysis: Any, first: hard.Design, second: hard.Design, n: int, random: np.random.Generator
) -> list[float]:
    """Confirmed, contradicted, no real test; the direction; the planned power and assurance."""
    try:
        locked = analysis.fit(numbered(first, random, n), jobs=1, progress=False).lock()
        locked = locked.replace(accept=EVERY_DOUBT)
        found = locked.fit(numbered(second, random, n), jobs=1, progress=False).to_dict()
        planned = tnb.power(locked, n).table.iloc[0]
    except tnb.InputError:
        return [np.nan] * 6
    verdict, ground = (found["confirmation"][key] for key in ("verdict", "ground"))
    said = [verdict == "confirmed", verdict == "contradicted", ground == "hollow"]
    return [*said, locked.derived_from.trial.z < 0, planned["power"], planned["assurance"]]


def overlap_found(share: float, renumbered: bool, random: np.random.Generator) -> list[float]:
    first, second = (numbered(TRUE, random, 600) for _ in range(2))
    second.iloc[: round(600 * share)] = first.iloc[: round(600 * share)]
    if renumbered:
        second["id"] += 1000
    else:  # a later cut of the data
        second["time"] += 0.5
    locked = CUT.replace(threshold=0.5).fit(first, jobs=1, progress=False).lock()
    locked = locked.replace(accept=EVERY_DOUBT)
    found = locked.fit(second, jobs=1, progress=False).to_dict()["confirmation"]
    return [found["ground"] == "hollow"]


def percent(values: np.ndarray) -> list[str]:
    return [f"{100 * each:.1f}" for each in np.atleast_1d(np.nanmean(values, axis=0))]


def main() -> None:
    trials = trials_asked(1000)
    with processes(cpu_count()) as workers:
        print_header(
            "Noise marker", "Pairs locked", "Confirmed", "Contradicted", "Taken as no real test"
        )
        for name, (analysis, design) in NOISE.items():
            found = repeat(name, trials, partial(verdicts, analysis, design, design, N), workers)
            print_row(name, np.isfinite(found[:, 0]).sum(), *percent(found[:, :3]))
        print_header("Second trial", "Confirmed", "Contradicted", "Planned power", "Assurance")
        for name, design in (("The same effect", TRUE), ("The opposite effect", OPPOSITE)):
            found = repeat(name, trials, partial(verdicts, CUT, TRUE, design, 600), workers)
            print_row(name, *percent(found[found[:, 3] == 1][:, [0, 1, 4, 5]]))
        print_header("Subjects shared", "Found, if renumbered", "Found, if followed for longer")
        for share in (0.05, 0.1, 0.25):
            ways = (partial(overlap_found, share, renumbered) for renumbered in (True, False))
            found = np.hstack([repeat(f"{share}", trials // 5, way, workers) for way in ways])
            print_row(f"{share:.0%}", *percent(found))


if __name__ == "__main__":
    main()
