"""Run a template with papermill, on this very interpreter."""

import json
import warnings
from collections.abc import Callable, Mapping
from pathlib import Path

from threshold_nb.data.files import file_content
from threshold_nb.errors import InputError, ReportError
from threshold_nb.phrasing import quoted
from threshold_nb.report.notebook_format import NotebookNode, nbformat
from threshold_nb.report.session import Session

_PARAMETERS = ("analysis", "data", "run_dir")


def load_template(path: Path) -> NotebookNode:
    """Read a notebook, and clear its outputs. One with no cell of parameters is refused."""
    content = file_content(path, 1 << 28)
    try:
        with warnings.catch_warnings(action="ignore"):  # about cells that have no id
            notebook: NotebookNode = nbformat.reads(content.decode("utf-8-sig"), as_version=4)
            notebook = nbformat.v4.upgrade(notebook)
        code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    except (ValueError, AttributeError, KeyError, TypeError, nbformat.ValidationError):
        raise InputError(
            f"The template {quoted(path.name)} is not a Jupyter notebook. Check the path."
        ) from None
    if not any("parameters" in cell.metadata.get("tags", ()) for cell in code):
        raise InputError(
            f'The template {quoted(path.name)} has no cell tagged "parameters". Add one that sets '
            f"{', '.join(_PARAMETERS)}, and give it that tag."
        )
    for cell in code:  # so that a cell which never runs cannot show an old output
        cell.outputs = []
        cell.execution_count = None
        cell.metadata.pop("execution", None)
    notebook.cells = own_cells(notebook)
    return notebook


def execute(
    template: NotebookNode,
    name: str,
    parameters: Mapping[str, str],
    session: Session,
    watch: Callable[[], None],
) -> NotebookNode:
    """The template with its outputs. `watch` is called often, and stops the kernel by raising."""
    from papermill.iorw import load_notebook_node
    from papermill.parameterize import parameterize_notebook

    # These are the steps of papermill.execute_notebook, which would discard the notebook on an
    # error, take a cell's sys.exit(0) for success, and move the whole process to the folder.
    notebook: NotebookNode = parameterize_notebook(
        load_notebook_node(template), dict(parameters), kernel_name="python3", language="python"
    )
    try:
        session.run(notebook, watch)
    except RuntimeError as error:
        _check_cells(notebook, name)
        raise ReportError(f"The kernel for the template {quoted(name)} stopped: {error}.") from None
    _check_cells(notebook, name)
    _count_from_one(notebook)
    return notebook


def _count_from_one(executed: NotebookNode) -> None:
    """A kernel that has run other notebooks goes on with their count."""
    cells_run = (cell for cell in executed.cells if cell.get("execution_count"))
    for count, cell in enumerate(cells_run, 1):
        cell.execution_count = count
        for output in cell.outputs:
            if "execution_count" in output:
                output.execution_count = count


def own_cells(notebook: NotebookNode) -> list[NotebookNode]:
    """The cells that its author wrote: all but the parameters that papermill adds."""
    return [c for c in notebook.cells if "injected-parameters" not in c.metadata.get("tags", ())]


def _check_cells(executed: NotebookNode, name: str) -> None:
    for number, cell in enumerate(own_cells(executed), 1):
        record = cell.metadata.get("papermill", {})
        outputs = cell.get("outputs", ())
        errors = [output for output in outputs if output.output_type == "error"]
        problem = ""
        if errors and record.get("exception"):
            problem = f"failed with {errors[0].ename}: {errors[0].evalue}"
        elif cell.cell_type == "code" and cell.source.strip() and record.get("end_time"):
            ended = "shell.execute_reply" in cell.metadata.get("execution", {})
            problem = "" if ended else "did not finish: the kernel exited, or ran out of memory."
        if problem:
            first_line = quoted(cell.source.strip().splitlines()[0])
            raise ReportError(
                f"Cell {number} of the template {quoted(name)} ({first_line}) {problem}"
            )


def notebook_bytes(notebook: NotebookNode) -> bytes:
    """The content of its .ipynb file."""
    return (json.dumps(notebook, indent=1) + "\n").encode()
