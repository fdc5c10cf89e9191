"""How long whole reports take from the command line, and the memory of a large one."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import psutil

import threshold_nb as tnb
from benchmarks.peers import screen_data
from benchmarks.speed import row, seconds
from benchmarks.trials import print_header
from threshold_nb.report.notebook_format import nbformat

OURS = [sys.executable, "-m", "threshold_nb.cli"]
_KEYS = {"time": "months", "event": "death", "arm": "arm", "control": "Placebo"}


def command(*words: object, **environment: str) -> Callable[[], object]:
    env = os.environ | environment
    env.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode
    return lambda: subprocess.run([*map(str, words)], check=True, capture_output=True, env=env)


def report(analyses: list, data: Path, plan: Path) -> list[object]:
    """The command, for a plan that is written here."""
    tnb.Plan(analyses=analyses, data=data).save(plan)
    return [*OURS, "report", plan, "-o", plan.with_suffix("")]


def against_papermill(prostate: Path, folder: Path) -> None:
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    empty = folder / "empty.ipynb"
    nbformat.write(nbformat.v4.new_notebook(metadata={"kernelspec": kernel}), empty)
    analysis = tnb.CoxThreshold(**_KEYS, biomarker="ap", transform="log")
    ours, theirs = seconds(
        command(*report([analysis], prostate, folder / "prostate.toml")),
        command(Path(sys.executable).with_name("papermill"), empty, folder / "done.ipynb"),
        times=7,
    )
    what = "The prostate report, against papermill on an empty notebook"
    row(what, ours, theirs, f"{ours / theirs:.2f} times as long", "at most 2")


def ten_against_one(folder: Path) -> None:
    """Each summary is of other subjects, so that no table or figure can be shared."""
    data = folder / "trial.csv"
    tnb.demo_trial().to_csv(data, index=False)
    keys = _KEYS | {"event_is": "bad", "subgroups": ["age", "sex", "region"]}
    summaries = [tnb.SurvivalSummary(**keys, where={"age": {"min": 40 + k}}) for k in range(10)]
    ten, one = seconds(
        command(*report(summaries, data, folder / "ten.toml")),
        command(*report(summaries[:1], data, folder / "one.toml")),
        times=7,
    )
    what = "A report of ten survival summaries, against one of one"
    row(what, ten, one, f"{ten / one:.2f} times as long", "at most 2.5")


def first_run(folder: Path) -> None:
    demo = command(*OURS, "demo", folder / "demo", NUMBA_CACHE_DIR=str(folder / "compiled"))
    began = time.perf_counter()
    demo()
    first = time.perf_counter() - began
    (second,) = seconds(demo, times=1)
    what = "The demo with nothing compiled, against a later run"
    row(what, first, second, f"{first / second:.1f} times as long", "at most 2.5")


def archived_screen(folder: Path) -> None:
    """The memory is summed over the command and all that it starts, on Linux."""
    data = folder / "genes.csv"
    screen_data(20_000).to_csv(data, index=False, float_format="%.5g")
    analysis = tnb.MarkerScreen(time="time", event="event", event_is="bad", arm="arm", like="G*")
    words = [*report([analysis], data, folder / "screen.toml"), "--archive", folder / "records"]
    process = psutil.Popen([*map(str, words)], stdout=subprocess.DEVNULL)
    peak = (0, 0)
    while process.poll() is None:
        with suppress(psutil.Error):  # one may end as it is measured
            family = [p.memory_full_info() for p in (process, *process.children(recursive=True))]
            peak = max(peak, (sum(p.pss for p in family), sum(p.rss for p in family)))
        time.sleep(0.05)
    if process.returncode:
        raise SystemExit("The screen's report failed.")
    print(
        f"\nThe archived report of a screen of 20,000 markers peaks at {peak[0] / 1e9:.2f} GB; "
        f"or {peak[1] / 1e9:.2f} GB, if shared libraries are counted in each process."
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("file", type=Path, help="prostate.csv")
    print_header("Task", "Time", "Against", "Ratio", "Target")
    with tempfile.TemporaryDirectory() as scratch:
        against_papermill(parser.parse_args().file, Path(scratch))
        ten_against_one(Path(scratch))
        first_run(Path(scratch))
        archived_screen(Path(scratch))
