from pathlib import Path

import nbformat
import pytest

from threshold_nb.report.notebook import execute

NOTEBOOKS = sorted((Path(__file__).parents[1] / "example_notebooks").glob("*.ipynb"))


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_an_example_runs_and_shows_something_in_its_last_cell(path):
    here = Path.cwd()
    done = execute(nbformat.read(path, 4), path.name, {}, here, here, lambda: None)
    last = [cell for cell in done.cells if cell.cell_type == "code"][-1]
    assert "execute_result" in [output.output_type for output in last.outputs]
