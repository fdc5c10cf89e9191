"""A notebook's cells, run in this process: for tests that need a report, but not its kernel."""

import ast
import copy

from threshold_nb.report.notebook_format import nbformat


def execute(template, name, parameters, *_):
    """As `report.notebook.execute`. A cell's output is what its last line gives."""
    notebook, names = copy.deepcopy(template), {}
    for cell in notebook.cells:
        if cell.cell_type != "code":
            continue
        code = ast.parse(cell.source)
        last = code.body.pop().value if isinstance(code.body[-1], ast.Expr) else None
        exec(compile(code, name, "exec"), names)
        shown = last and eval(compile(ast.Expression(last), name, "eval"), names)
        if shown is not None:
            forms = getattr(shown, "_repr_mimebundle_", dict)() or {"text/plain": repr(shown)}
            cell.outputs = [nbformat.v4.new_output("execute_result", forms)]
        if "parameters" in cell.metadata.get("tags", ()):
            names |= parameters
    return notebook
