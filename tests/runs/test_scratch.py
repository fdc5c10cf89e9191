import os
from pathlib import Path

import pytest

import threshold_nb as tnb
from threshold_nb.report.scratch import scratch_folder


def test_a_killed_runs_folder_is_cleared_by_the_next_and_no_other_is():
    for name in ("tnb-killed", "tnb-someone-elses"):
        Path(name).mkdir()
        Path(name, "data.parquet").touch()
    Path("tnb-killed/in-use.lock").touch()
    with scratch_folder(Path.cwd()) as running:
        for folder in (running, Path("tnb-killed")):
            os.utime(folder / "in-use.lock", (0, 0))
        with scratch_folder(Path.cwd()):
            assert running.exists()
    assert [each.name for each in Path.cwd().iterdir()] == ["tnb-someone-elses"]


def test_a_fault_elsewhere_is_not_blamed_on_the_temporary_folder():
    with pytest.raises(tnb.Error, match='"absent" cannot be used'), scratch_folder(Path.cwd()):
        Path("absent").read_bytes()
