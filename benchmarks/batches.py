"""Batches: their memory, and what they add to the time of their fits.

python -m benchmarks.batches
"""

import resource
import warnings
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

import threshold_nb as tnb
from benchmarks import speed, trials

KEYS = {
    "method": "cox-threshold",
    "time": "time",
    "event": "event",
    "arm": "arm",
    "control": "Control",
    "accept": "imbalance:*",  # one of so many markers may well differ by chance
}
NAMES = [f"m{k}" for k in range(200)]


def memory(path: Path) -> None:
    """With one job, this process does all but run the notebooks, whose processes then end."""
    peaks = {}

    def note(done: int, total: int) -> None:
        peaks[done] = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000

    plan = tnb.Plan(
        analyses=KEYS | {"resamples": 499}, data=path, for_each={"biomarker": NAMES[:24]}
    )
    tnb.render(plan, out=path.parent / "reports", progress=note, jobs=1)
    trials.print_header("Reports finished", "6", "12", "18", "24")
    trials.print_row("Peak memory", *(f"{peaks[done]:.0f} MB" for done in (6, 12, 18, 24)))


def screen(path: Path) -> None:
    keys, data = KEYS | {"resamples": 99}, tnb.read(path)
    tnb.Plan(analyses=keys, data=path, for_each={"biomarker": NAMES}).save(
        plan := path.with_suffix(".toml")
    )

    def screened() -> None:
        with TemporaryDirectory() as out, warnings.catch_warnings(action="ignore"):
            tnb.render(tnb.Plan.load(plan), out=out, screen=True, jobs=1, progress=False)

    def alone() -> None:
        for name in NAMES:
            tnb.CoxThreshold(**keys, biomarker=name).fit(data, jobs=1, progress=False).to_dict()

    ours, fits = speed.seconds(screened, alone, times=1)
    what = "A screen of 200 markers, n = 500, 99 resamples, against its fits alone"
    speed.row(what, ours, fits, f"{ours / fits:.2f} times", "at most 1.2")


def main() -> None:
    noise = pd.DataFrame(np.random.default_rng(1).normal(size=(500, 200)), columns=NAMES)
    with TemporaryDirectory() as folder:
        pd.concat([tnb.simulate("cox-threshold", 500), noise], axis=1).to_csv(
            path := Path(folder, "trial.csv"), index=False
        )
        memory(path)
        trials.print_header("Task", "Time", "Against", "Ratio", "Target")
        screen(path)


if __name__ == "__main__":
    main()
