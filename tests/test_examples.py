from pathlib import Path

import pytest

from tests import no_kernel as here
from threshold_nb.report.notebook_format import nbformat

NOTEBOOKS = sorted((Path(__file__).parents[1] / "example_notebooks").glob("*.ipynb"))


@pytest.mark.slow
@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_an_example_runs_and_shows_something_in_its_last_cell(path, no_kernel, monkeypatch):
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")  # so that its batches stay in this process too
    done = here.execute(nbformat.read(path, 4), path.name, {})
    last = [cell for cell in done.cells if cell.cell_type == "code"][-1]
    assert [output.output_type for output in last.outputs] == ["execute_result"]
