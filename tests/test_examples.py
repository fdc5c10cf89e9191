from pathlib import Path

import pytest

from tests import no_kernel as here
from threshold_nb.report.notebook import execute
from threshold_nb.report.notebook_format import nbformat

TOUR, *OTHERS = sorted((Path(__file__).parents[1] / "example_notebooks").glob("*.ipynb"))


def last_outputs(notebook):
    last = [cell for cell in notebook.cells if cell.cell_type == "code"][-1]
    return [output.output_type for output in last.outputs]


@pytest.mark.slow
def test_the_tour_runs_in_a_kernel():
    done = execute(nbformat.read(TOUR, 4), TOUR.name, {}, Path.cwd(), Path.cwd(), lambda: None)
    assert "execute_result" in last_outputs(done)


@pytest.mark.slow
@pytest.mark.parametrize("path", OTHERS, ids=lambda path: path.stem)
def test_an_example_runs_and_shows_something_in_its_last_cell(path, no_kernel):
    assert last_outputs(here.execute(nbformat.read(path, 4), path.name, {})) == ["execute_result"]
