"""The template notebooks, as a user who has copied one would run it."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import threshold_nb as tnb
from tests import no_kernel as here
from tests.command import command
from tests.plans import pdf_text, write_study
from tests.report.stored import unpacked
from threshold_nb.analyses.registry import METHODS
from threshold_nb.report.notebook import load_template
from threshold_nb.report.notebook_format import nbformat
from threshold_nb.report.outputs import results_shown

KEYS = {"time": "time", "event": "event", "arm": "arm", "biomarker": "w", "resamples": 20}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.slow
def test_a_copied_template_runs_as_it_is_and_with_a_mapping_for_its_settings(method):
    assert [command("template", method, "own.ipynb")[0] for _ in range(2)] == [0, 2]
    template = load_template(Path("own.ipynb"))
    del template.cells[5:]  # the contract test runs what follows the findings
    done = here.execute(template, "own.ipynb", {})
    assert [settings["method"] for settings, _ in results_shown(done)] == [method]

    write_study()
    fields = METHODS[method].analysis.model_fields
    keys = KEYS if "time" in fields else KEYS | {"response": "event"}
    keys = {key: value for key, value in (keys | {"like": "w"}).items() if key in fields}
    done = here.execute(template, "own.ipynb", {"analysis": keys, "data": "trial.csv"})
    assert len(results_shown(done)) == 1
    assert "200 subjects" in json.dumps(done)


@pytest.mark.slow
def test_a_copied_template_runs_under_plain_papermill():
    command("template", "survival-summary", "own.ipynb")
    write_study()
    keys = {"time": "time", "event": "event"}
    parameters = ["-p", "data", "trial.csv", "-y", json.dumps({"analysis": keys})]
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    papermill = [sys.executable, "-m", "papermill", "own.ipynb", "done.ipynb", *parameters]
    subprocess.run(papermill, check=True, capture_output=True, env=os.environ | {"PATH": path})
    done = nbformat.read("done.ipynb", 4)
    assert len(results_shown(done)) == 1
    assert "200 subjects" in json.dumps(done)


@pytest.mark.slow
def test_a_template_copied_from_the_release_still_runs(no_kernel):
    record = unpacked(Path().absolute())
    templates = sorted((record / "templates/notebooks").glob("*/*.ipynb"))
    pairs = zip(tnb.Plan.load(record / "plan.toml").analyses, templates, strict=True)
    analyses = [analysis.replace(template=path) for analysis, path in pairs]
    tnb.render(analyses, tnb.read(record / "subjects/01.parquet"), out="out", formats="pdf")
    assert all(words in pdf_text("out/report.pdf") for words in ("Findings", "Diagnostics"))


@pytest.mark.slow
def test_a_report_fits_once_and_its_template_only_shows_that(no_kernel, monkeypatch):
    fits, fit = [], tnb.CoxThreshold._fit
    monkeypatch.setattr(tnb.CoxThreshold, "_fit", lambda *given: fits.append(1) or fit(*given))
    tnb.render(tnb.Plan.load(write_study()), out="out", formats="html")
    assert len(fits) == 1
