"""One marker out of a file of 500 subjects and 20,000 markers: its time, and its memory.

Then a long file of R's, beside its CSV.
"""

import csv
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

import threshold_nb as tnb
from benchmarks import trials
from benchmarks.speed import seconds

_SUBJECTS, _MARKERS = 500, 20_000
_KEYS = {"time": "months", "event": "death", "arm": "arm", "control": "Placebo"}
_ANALYSIS = tnb.CutPoint(**_KEYS, biomarker="GENE12345")
# Linux gives a child its parent's ru_maxrss to start from, so the process's own mark is read.
_PEAK = """
import re, sys
from threshold_nb.cli import main
try:
    main()
finally:
    print(re.search(r"VmHWM:\\s+(\\d+)", open("/proc/self/status").read())[1])
"""
_LONG_TABLE = """
set.seed(1)
for (words in c(60, 100)) {
  column <- function(k) if (k > words) round(rlnorm(80000), 2) else
    paste("Value", sample(c(4, 40, 400)[k %% 3 + 1], 80000, TRUE))
  table <- as.data.frame(setNames(lapply(1:100, column), paste0("V", 1:100)))
  save(table, file = paste0(words, ".rda"))
  write.csv(table, paste0(words, ".csv"), row.names = FALSE)
}
"""


def files(folder: Path) -> dict[str, tuple[Path, dict[str, object]]]:
    """By its name: the large file, and the keys of `[data]`."""
    random = np.random.default_rng(0)
    trial = tnb.demo_trial()[["arm", "months", "death"]].head(_SUBJECTS)
    trial.insert(0, "USUBJID", [f"S{k:03d}" for k in range(_SUBJECTS)])
    names = [f"GENE{k}" for k in range(_MARKERS)]
    genes = pd.DataFrame(random.lognormal(1, 1, (_SUBJECTS, _MARKERS)).round(4), columns=names)
    plain, quoted, matrix, main = (folder / f"{k}.csv" for k in ("wide", "r", "matrix", "trial"))
    pd.concat([trial, genes], axis=1).to_csv(plain, index=False)
    text = plain.read_text().splitlines()
    with quoted.open("w", newline="") as file:  # as R writes it: quotes, and NA for a tenth
        for line, gaps in zip(text, random.random((len(text), _MARKERS + 4)) < 0.1, strict=True):
            cells = next(csv.reader([line]))
            words = len(cells) if line is text[0] else 2
            rest = (
                cell if k < 4 or not gaps[k] else "NA" for k, cell in enumerate(cells) if k >= words
            )
            file.write(",".join([*(f'"{cell}"' for cell in cells[:words]), *rest]) + "\r\n")
    genes.set_axis(trial["USUBJID"]).T.to_csv(matrix, index_label="gene")
    trial.to_csv(main, index=False)
    joined = {"path": main, "join": {"path": matrix, "transpose": True}}
    return {
        "A column for each marker": (plain, {"path": plain}),
        "The same from R, with a tenth missing": (quoted, {"path": quoted}),
        "A row for each marker, joined": (matrix, joined),
    }


def r_file(folder: Path) -> None:
    """A table like ADLB, of 80,000 rows and 100 columns, as R saves it in both ways. It needs R."""
    subprocess.run(["Rscript", "-e", _LONG_TABLE], cwd=folder, check=True)
    trials.print_header("Columns of text", "`.rda`", "CSV", "Ratio")
    for words in (60, 100):
        from_r, from_csv = seconds(
            lambda words=words: tnb.read(folder / f"{words}.rda"),
            lambda words=words: tnb.read(folder / f"{words}.csv"),
            times=3,
        )
        trials.print_row(
            f"{words}", f"{from_r:.2f} s", f"{from_csv:.2f} s", f"{from_r / from_csv:.2f}"
        )


def main() -> None:
    trials.print_header("File", "Read and fit", "`pandas.read_csv`", "Ratio", "Memory")
    with TemporaryDirectory() as scratch:
        for name, (file, keys) in files(Path(scratch)).items():
            ours, theirs = seconds(
                lambda keys=keys: _ANALYSIS.fit(tnb.read(**keys), progress=False),
                lambda file=file: pd.read_csv(file),
                times=3,
            )
            tnb.Plan(data=keys, analyses=[_ANALYSIS]).save(plan := Path(scratch) / "plan.toml")
            command = [sys.executable, "-c", _PEAK, "fit", str(plan)]
            peak = subprocess.run(command, capture_output=True, check=True).stdout.split()[-1]
            cells = (
                f"{ours:.2f} s",
                f"{theirs:.2f} s",
                f"{ours / theirs:.2f}",
                f"{int(peak) * 1024 / 1e6:.0f} MB",
            )
            trials.print_row(f"{name} ({file.stat().st_size / 1e6:.0f} MB)", *cells)
        r_file(Path(scratch))


if __name__ == "__main__":
    main()
