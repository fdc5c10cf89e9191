"""The kernel that shipped templates share: what each notebook shows, and what a run leaves."""

import signal
import tempfile
import threading
import time
import zipfile
from pathlib import Path

import psutil
import pytest

import threshold_nb as tnb
from tests.plans import own_template
from tests.trials import analysis, simulated
from threshold_nb.report.bitmaps import EarlyBitmaps
from threshold_nb.report.kernel_manager import PinnedManager
from threshold_nb.report.notebook_format import nbformat
from threshold_nb.report.outputs import results_shown
from threshold_nb.runs.single import notebook_run, showing

pytestmark = pytest.mark.slow

SURVIVAL = tnb.SurvivalSummary(time="months", event="death", arm="arm", control="Placebo")
THREE = [
    SURVIVAL,
    tnb.ResponseSummary(response="response"),
    SURVIVAL.replace(arm="sex", control="F", where={"arm": "Drug"}),
]


@pytest.fixture
def kernels(monkeypatch):
    """The process of each kernel that starts. None may outlast the test, nor a folder or thread."""
    started, start = [], PinnedManager.start_kernel

    async def start_kernel(self, **options):
        await start(self, **options)
        started.append(psutil.Process(self.provisioner.pid))

    monkeypatch.setattr(PinnedManager, "start_kernel", start_kernel)
    threads = set(threading.enumerate())
    with tempfile.TemporaryDirectory() as scratch, monkeypatch.context() as patch:
        patch.setattr(tempfile, "tempdir", scratch)
        yield started
        left = [process for process in started if process.is_running()]
        for process in left:
            process.kill()
        assert left == []
        assert list(Path(scratch).iterdir()) == []
    assert set(threading.enumerate()) <= threads


def render(plan, data=None, **options):
    data = tnb.demo_trial() if data is None else data
    return tnb.render(plan, data, out="out", formats=[], **{"jobs": 1} | options)


def test_three_analyses_share_a_kernel_and_each_notebook_shows_its_own(kernels):
    report = render(tnb.Plan(analyses=THREE, style={"colors": {"Drug": "#123456"}}))
    assert len(kernels) == 1
    paths = sorted(Path("out/notebooks").iterdir())
    for path, settings, result in zip(paths, THREE, report.results, strict=True):
        notebook = nbformat.read(path, 4)
        assert [shown for shown, _ in results_shown(notebook)] == [settings.to_dict()]
        assert f"{result['n']} subjects" in path.read_text()
        code = [cell for cell in notebook.cells if cell.cell_type == "code"]
        assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
        counts = [(c.execution_count, out.execution_count) for c in code for out in c.outputs]
        assert len(counts) > 3
        assert all(of_cell == of_output for of_cell, of_output in counts)
    assert ["#123456" in path.read_text() for path in paths] == [True, False, False]


def after_the_first_notebook(monkeypatch, act):
    """Act in place of the second fit, while the kernel is idle."""
    has_run, fit, execute = threading.Event(), showing.fit_set, notebook_run.execute

    def execute_and_tell(template, name, *arguments):
        try:
            return execute(template, name, *arguments)
        finally:
            if name.endswith(".ipynb"):  # and not the cell that makes a kernel ready
                has_run.set()

    def fit_set(settings, *arguments):
        if settings == THREE[1]:
            assert has_run.wait(120)
            act()
        return fit(settings, *arguments)

    monkeypatch.setattr(notebook_run, "execute", execute_and_tell)
    monkeypatch.setattr(showing, "fit_set", fit_set)


def test_a_kernel_that_dies_between_notebooks_is_an_error_and_no_hang(kernels, monkeypatch):
    after_the_first_notebook(monkeypatch, lambda: kernels[0].kill())
    with pytest.raises(tnb.Error, match=r'"response-summary.ipynb" .* the kernel exited'):
        render(THREE)
    assert not Path("out").exists()


def test_ctrl_c_during_a_fit_ends_the_idle_kernels(kernels, monkeypatch):
    def interrupt():
        raise KeyboardInterrupt

    after_the_first_notebook(monkeypatch, interrupt)
    with pytest.raises(KeyboardInterrupt):
        render(THREE, jobs=2)
    assert len(kernels) == 2


@pytest.mark.parametrize("handler", [signal.SIG_DFL, signal.SIG_IGN], ids=["usual", "ignored"])
def test_cancelling_stops_a_running_cell_whatever_it_does_on_sigterm(kernels, handler):
    class OnceItRuns(threading.Event):
        def is_set(self):
            return Path("running").exists()

    cell = (
        f"import signal, time; signal.signal(signal.SIGTERM, signal.{handler.name})\n"
        "open('running', 'w').close(); time.sleep(25)"
    )
    with pytest.raises(tnb.Error, match="cancelled"):
        render(analysis(template=own_template(cell)), simulated(), cancel=OnceItRuns())
    assert time.time() - Path("running").stat().st_mtime < 20


def test_figures_that_are_rasterised_early_are_the_same_pictures(monkeypatch):
    made_early, add = set(), EarlyBitmaps.add

    def watched(self, drawings):
        add(self, drawings)
        made_early.update(self.made.values())

    def pictures(jobs):
        plan = tnb.Plan(analyses=[SURVIVAL.replace(subgroups=["sex"])])
        tnb.render(plan, tnb.demo_trial(), out="out", formats="docx", jobs=jobs)
        with zipfile.ZipFile("out/report.docx") as word:
            return {word.read(name) for name in word.namelist() if name.endswith(".png")}

    monkeypatch.setattr(EarlyBitmaps, "add", watched)
    with_one_core = pictures(1)
    assert not made_early
    assert pictures(2) == with_one_core
    assert made_early & with_one_core


def test_a_figure_that_lacks_a_letter_is_left_for_the_document_to_warn_of():
    def drawing(text):
        size = 'width="90" height="20"'
        return f'<svg xmlns="http://www.w3.org/2000/svg" {size}><text y="15">{text}</text></svg>'

    early = EarlyBitmaps()
    early.add([drawing("Drug")])
    early.add([drawing("Drug"), drawing("\ue000")])
    assert list(early.made) == [drawing("Drug")]
