"""Rules about the source that import-linter, ruff and mypy cannot hold."""

import ast
import re
import subprocess
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest

import threshold_nb as tnb
from threshold_nb.analyses.registry import METHODS

ROOT = Path(__file__).parents[1]
PACKAGE = ROOT / "threshold_nb"
PARTS = {"analysis", "result", "text", "tables", "figures", "fit", "checks", "settings", "simulate"}


@pytest.fixture(scope="module")
def nodes():
    """Every node of the package's syntax, with the place where it stands."""
    return [
        (f"{path.relative_to(PACKAGE)}:{getattr(node, 'lineno', '')}", node)
        for path in PACKAGE.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
    ]


@pytest.mark.parametrize("name", METHODS)
def test_a_methods_folder_has_only_the_parts_whose_order_is_checked(name):
    folder = PACKAGE / "analyses" / name.replace("-", "_")
    assert {"analysis"} <= {path.stem for path in folder.glob("[!_]*")} <= PARTS
    assert getattr(tnb, METHODS[name].analysis.__name__) is METHODS[name].analysis


def test_few_objects_read_anothers_private_names(nodes):
    uses = [
        place
        for place, node in nodes
        if isinstance(node, ast.Attribute)
        and re.fullmatch("_[^_].*", node.attr)
        and ast.unparse(node.value) not in ("self", "cls", "super()")
    ]
    assert len(uses) < 100, uses  # those of python-docx, and those that public classes keep hidden


def test_no_text_or_list_is_multiplied_by_a_condition(nodes):
    def is_sequence(node):
        is_text = isinstance(node, ast.Constant) and isinstance(node.value, str)
        return is_text or isinstance(node, ast.JoinedStr | ast.List | ast.Tuple | ast.ListComp)

    def is_condition(node):
        is_test = isinstance(node, ast.Compare | ast.BoolOp)
        return is_test or bool(re.match(r"not |(bool|any|all|isinstance)\(", ast.unparse(node)))

    products = (
        (place, (node.left, node.right))
        for place, node in nodes
        if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mult)
    )
    assert [
        place
        for place, sides in products
        if any(map(is_sequence, sides)) and any(map(is_condition, sides))
    ] == []


def test_whatever_is_imported_is_declared(nodes):
    def normal(name):
        return re.match(r"[\w.-]+", name)[0].lower().replace("_", "-")

    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    declared = {*map(normal, project["dependencies"] + project["optional-dependencies"]["dask"])}
    modules = {node.module for _, node in nodes if isinstance(node, ast.ImportFrom)}
    modules |= {a.name for _, node in nodes if isinstance(node, ast.Import) for a in node.names}
    outside = {name.split(".")[0] for name in modules} - {*sys.stdlib_module_names, "threshold_nb"}
    owners = packages_distributions()
    assert len(outside) > 20
    assert [name for name in outside if declared.isdisjoint(map(normal, owners[name]))] == []


@pytest.mark.parametrize(
    "code",
    [
        "import threshold_nb",
        "from threshold_nb.cli import main; main()",
        "import threshold_nb as tnb; tnb.CoxThreshold(time='t', event='e', biomarker='w')",
    ],
    ids=["import", "help", "settings"],
)
def test_starting_loads_nothing_heavy(code):
    command = [sys.executable, "-X", "importtime", "-c", code, "--help"]
    loaded = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "threshold_nb" in loaded
    assert [name for name in ("numba", "matplotlib", "papermill", "pandas") if name in loaded] == []
