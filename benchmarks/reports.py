"""How long a whole report takes from the command line, and how much longer the very first does."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

import threshold_nb as tnb
from benchmarks.trials import print_header, print_row
from threshold_nb.report.notebook_format import nbformat

OURS = [sys.executable, "-m", "threshold_nb.cli"]


def seconds(*command: object, **environment: str) -> float:
    began = time.perf_counter()
    env = os.environ | environment
    subprocess.run([*map(str, command)], check=True, capture_output=True, env=env)
    return time.perf_counter() - began


def main(prostate: Path, folder: Path) -> None:
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    nbformat.write(
        nbformat.v4.new_notebook(metadata={"kernelspec": kernel}), folder / "empty.ipynb"
    )
    keys = {"time": "months", "event": "death", "arm": "arm", "control": "Placebo"}
    keys |= {"biomarker": "ap", "transform": "log"}
    tnb.Plan(analyses=tnb.CoxThreshold(**keys), data=prostate).save(folder / "plan.toml")
    report = [*OURS, "report", folder / "plan.toml", "-o", folder / "out"]
    empty = [
        Path(sys.executable).with_name("papermill"),
        folder / "empty.ipynb",
        folder / "done.ipynb",
    ]
    seconds(*report)
    ours, theirs = map(
        median, zip(*((seconds(*report), seconds(*empty)) for _ in range(3)), strict=True)
    )
    print_header("Run", "Time", "Against", "Time", "Ratio", "Target")
    peer = "papermill on an empty notebook"
    print_row(
        "The prostate report",
        f"{ours:.1f} s",
        peer,
        f"{theirs:.1f} s",
        f"{ours / theirs:.1f}",
        "at most 3",
    )
    demo, cache = [*OURS, "demo", folder / "demo"], str(folder / "compiled")
    first, second = (seconds(*demo, NUMBA_CACHE_DIR=cache) for _ in range(2))
    print_row(
        "The demo, with nothing compiled",
        f"{first:.1f} s",
        "its second run",
        f"{second:.1f} s",
        f"{first / second:.1f}",
        "at most 2.5",
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("file", type=Path, help="prostate.csv")
    with tempfile.TemporaryDirectory() as scratch:
        main(parser.parse_args().file, Path(scratch))
