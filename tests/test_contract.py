"""What every method must do."""

import json
import re
import sys
from io import StringIO
from numbers import Real
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure as Canvas

import threshold_nb as tnb
from tests.methods import ANALYSES
from tests.plans import pdf_text
from threshold_nb.analyses.base.result import presentation_of
from threshold_nb.analyses.registry import METHODS
from threshold_nb.displays import formats
from threshold_nb.displays.figure import Figure
from threshold_nb.displays.table import Cell
from threshold_nb.report.results import results_csv
from threshold_nb.report.templates import outline

DOCS = Path(__file__).parents[1] / "docs"


@pytest.fixture(scope="module", params=METHODS)
def analysis(request):
    return ANALYSES[request.param]


@pytest.fixture(scope="module")
def result(analysis):
    return analysis.fit(tnb.demo_trial(), jobs=1)


def test_settings_survive_the_plan_file(analysis):
    tnb.Plan(analyses=analysis).save("plan.toml")
    assert tnb.Plan.load("plan.toml").analyses == (analysis,)


def test_results_are_strict_json(result):
    entry = result.to_dict()
    assert json.loads(json.dumps(entry, allow_nan=False)) == entry
    assert entry["converged"]
    assert entry["headline"] in [test["name"] for test in entry["tests"]]


def test_row_order_and_workers_change_nothing(analysis, result):
    shuffled = tnb.demo_trial().sample(frac=1, random_state=1)
    assert analysis.fit(shuffled, jobs=2).to_dict() == result.to_dict()


@pytest.mark.slow
def test_the_form_builds_and_gives_the_settings_back(analysis):
    tnb.demo_trial().to_csv("trial.csv", index=False)
    assert tnb.Workbench(tnb.Plan(analyses=analysis, data="trial.csv")).plan.analyses == (analysis,)


@pytest.mark.slow
def test_the_template_renders_and_its_record_reproduces_once_moved(analysis, result, no_kernel):
    tnb.demo_trial().to_csv("trial.csv", index=False)
    plan = tnb.Plan(analyses=analysis, data="trial.csv")
    report = tnb.render(plan, out="out", formats="pdf", archive="records")
    assert report.results == [result.to_dict()]
    text = "".join(pdf_text("out/report.pdf").split())
    repeat_a_figure = ("fifths", "cuts")  # the template only names them, in a comment
    tables = [table for name, table in result.tables.items() if name not in repeat_a_figure]
    cells = [cell for table in tables for row in table.texts() for cell in row]
    wanted = ["Findings", "Diagnostics", "Methods", *cells]
    assert [each for each in wanted if "".join(each.split()) not in text] == []
    Path("trial.csv").unlink()
    check = tnb.Archive().reproduce(report.record.rename("moved.zip"))
    assert (check.problems, check.versions) == ([], [])
    assert check.compared > 30


def test_its_simulated_trial_has_the_size_asked_for(analysis):
    trial = tnb.simulate(analysis.method, 90, allocation=2 / 3, seed=2)
    assert trial["arm"].value_counts().to_dict() == {"Treatment": 60, "Control": 30}
    assert trial.notna().all(axis=None)
    assert trial.equals(tnb.simulate(analysis.method, 90, allocation=2 / 3, seed=2))


def test_its_displays_are_documented(analysis, result):
    own = (DOCS / f"{analysis.method}.md").read_text("utf-8")
    assert [name for name in presentation_of(result).displays if f"`{name}`" not in own] == []


def numbers_in(value):
    if isinstance(value, dict | list | tuple):
        parts = value.values() if isinstance(value, dict) else value
        return [number for part in parts for number in numbers_in(part)]
    return [float(value)] if isinstance(value, Real) and np.isfinite(value) else []


def test_every_number_in_a_table_is_in_the_results(result):
    stored = np.array(numbers_in(result.to_dict()) + numbers_in(result.analysis.to_dict()))
    takes_digits = (formats.fixed, formats.significant)
    shown = [
        (name, row.label, number)
        for name, table in result.tables.items()
        for row in table.rows
        for cell in row.cells
        if isinstance(cell, Cell)
        for number in numbers_in(cell.values[:1] if cell.form in takes_digits else cell.values)
    ]
    assert len(shown) > 30
    assert [each for each in shown if not np.isclose(stored, each[2], 1e-12, 0).any()] == []


@pytest.mark.slow
def test_showing_a_result_fits_nothing(analysis):
    fresh, called = analysis.fit(tnb.demo_trial(), jobs=1), set()
    sys.setprofile(lambda frame, *_: called.add(frame.f_code))
    try:
        for name in presentation_of(fresh).displays:
            for display in fresh.show(name):
                display.draw(Canvas()) if isinstance(display, Figure) else repr(display)
    finally:
        sys.setprofile(None)
    in_engine = {code.co_name for code in called if "engine" in Path(code.co_filename).parts}
    assert in_engine
    assert [name for name in in_engine if re.search("fit|maximi|solve|search|analyse", name)] == []


def test_the_template_shows_every_display_once(analysis, result):
    shown = [name for names in outline(METHODS[analysis.method]).values() for name in names]
    assert sorted(shown) == sorted(presentation_of(result).displays)


def test_the_long_table_holds_every_number_of_the_json_and_is_the_csv(result):
    table = result.table
    numbers = set(table["value"].dropna()) | set(table["time"].dropna())
    assert set(numbers_in(result.to_dict())) <= numbers
    table = table.query("section != 'markers'").reset_index()  # they have a file of their own
    written = pd.read_csv(StringIO(results_csv([result.to_dict()])), dtype=str)
    assert written["statistic"].tolist() == table["statistic"].tolist()
    finite = np.isfinite(table["value"])
    values = written["value"][finite]
    assert [*map(float, values)] == table["value"][finite].tolist()


def test_its_verdict_and_its_warnings_are_values(analysis, result):
    entry = result.to_dict()
    assert f"`{entry['verdict']}`" in (DOCS / f"{analysis.method}.md").read_text("utf-8")
    assert len(entry["warning_codes"]) == len(entry["warnings"])
