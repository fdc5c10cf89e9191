"""The notebook that `threshold-nb lab` opens."""

import json
from pathlib import Path

from threshold_nb.cli.lab import _notebook_for, _notebook_with, code_for


def test_it_is_the_one_that_open_with_made_for_the_same_file():
    Path("study").mkdir()
    made = Path("study/oak_v2-workbench.ipynb")
    code = code_for("oak v2.csv.gz", "oak_v2-workbench.json")
    made.write_text(json.dumps(_notebook_with(code)))
    assert _notebook_for(Path("study/oak v2.csv.gz").absolute()) == (made, code)
    assert _notebook_for(Path("study/oak v2.xpt"))[0].name == "oak_v2-workbench-2.ipynb"


def test_work_that_an_earlier_release_began_is_found_under_its_name():
    made = Path("workbench-2.ipynb")
    made.write_text(json.dumps(_notebook_with(code_for("oak.csv", "workbench-2.json"))))
    assert _notebook_for(Path("oak.csv"))[0] == made
