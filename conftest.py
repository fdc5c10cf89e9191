"""Rules for every test, the docstrings' examples among them."""

import os
import sys

import pytest

from tests import no_kernel as here
from threshold_nb.displays.figure import Figure
from threshold_nb.runs.single import notebook_run


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(autouse=True)
def _no_workbench_goes_on_fitting():
    yield
    if "threshold_nb.workbench.workbench" in sys.modules:
        sys.modules["ipywidgets"].Widget.close_all()


@pytest.fixture
def no_kernel(monkeypatch):
    monkeypatch.setattr(notebook_run, "execute", here.execute)


@pytest.fixture
def no_drawing(monkeypatch):
    """For tests of what surrounds a report, which never look at its figures. Each is left blank."""
    blank = '<svg xmlns="http://www.w3.org/2000/svg" width="9pt" height="9pt" viewBox="0 0 9 9"/>'
    monkeypatch.setattr(Figure, "svg", blank)


@pytest.fixture(autouse=True)
def _examples_in_docstrings_start_no_kernel(request):
    if isinstance(request.node, pytest.DoctestItem):
        request.getfixturevalue("no_kernel")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.getenv("CI"):
        report.outcome, report.longrepr = "failed", f"No test may skip in CI: {report.longrepr}"
    return report
