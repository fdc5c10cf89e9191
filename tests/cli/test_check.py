"""`threshold-nb check`. `.ci/wheel` also runs it from an installed wheel."""

import base64
import hashlib
import shutil
from dataclasses import replace
from importlib.metadata import PathDistribution
from pathlib import Path

import pytest

import threshold_nb as tnb
from tests.command import command
from tests.plans import pdf_text
from threshold_nb.analyses.registry import METHODS
from threshold_nb.self_test import answers, installation
from threshold_nb.self_test.steps import Step


@pytest.fixture
def installed(monkeypatch):
    """A package of two files, as an installer leaves it."""
    site, lines = Path("site").resolve(), []
    (package := site / "threshold_nb").mkdir(parents=True)
    (package / "__pycache__").mkdir()
    (package / "__pycache__" / "fit.nbi").touch()
    for name in ("__init__.py", "fit.py"):
        (package / name).write_text(name)
        digest = base64.urlsafe_b64encode(hashlib.sha256(name.encode()).digest()).decode()
        lines.append(f"threshold_nb/{name},sha256={digest.rstrip('=')},1\n")
    (about := site / "threshold_nb-1.dist-info").mkdir()
    (about / "RECORD").write_text("".join(lines))
    (about / "METADATA").write_text(
        "Name: threshold-nb\nRequires-Dist: numpy>=99\nRequires-Dist: pandas>=1\n"
        "Requires-Dist: nothing-of-this-name\nRequires-Dist: other; extra == 'test'\n"
    )
    monkeypatch.setattr(installation, "PACKAGE", package)
    monkeypatch.setattr(installation, "distribution", lambda _: PathDistribution(about))
    return package


def outcome_of(check):
    check(step := Step("It"))
    return str(step)


def test_files_as_they_were_installed_pass(installed):
    assert outcome_of(installation.check_files).startswith("Passed: It. All 2 files")


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda package: (package / "fit.py").write_text("fit.pz"), 'fit.py" has been altered'),
        (lambda package: (package / "fit.py").unlink(), 'fit.py" is missing'),
        (lambda package: (package / "more.py").touch(), 'more.py" is no part of the package'),
        (lambda package: next(package.parent.glob("*/RECORD")).unlink(), "No hashes"),
    ],
)
def test_damage_is_named(installed, damage, words):
    damage(installed)
    said = outcome_of(installation.check_files)
    assert said.startswith("Failed")
    assert words in said


def test_a_library_that_is_too_old_or_absent_is_named(installed):
    installation.check_libraries(step := Step("Libraries"))
    assert [each.split()[0] for each in step.problems] == ["numpy", "nothing-of-this-name"]


def test_every_method_has_stored_answers():
    plan, stored = tnb.Plan.load(answers.REFERENCE / "plan.toml"), answers.stored_answers()
    assert {plan.analyses[each.analysis - 1].method for each in stored} == set(METHODS)


def test_a_number_that_is_absent_or_not_estimable_fails():
    answer = replace(answers.stored_answers()[0], place="estimates/median/0/estimate")
    for estimates in ([], [{"term": "median", "estimate": None}]):
        answers.compared([answer], {"converged": True, "estimates": estimates}, step := Step("It"))
        assert "gives nan" in step.detail


@pytest.mark.slow
@pytest.mark.libraries
def test_it_passes_and_writes_a_report_to_sign(no_kernel):
    status, said = command("check", "-o", "here")
    assert status == 0, said
    assert "Every step that was run passed. Not run: Installed files." in said
    text = pdf_text("here/check.pdf")
    assert all(words in text for words in ("Signature", "0.641392786", "numba", tnb.__version__))
    assert "validat" not in text.lower()
    assert tnb.Archive("here/sample/records").verify().ok


@pytest.mark.slow
def test_an_altered_answer_fails_by_name_and_replaces_an_earlier_report(monkeypatch, no_kernel):
    monkeypatch.setattr(answers, "REFERENCE", Path(shutil.copytree(answers.REFERENCE, "copy")))
    stored, plan = Path("copy/answers.csv"), Path("copy/plan.toml")
    stored.write_text(stored.read_text().replace("0.641392786", "0.6414"))
    plan.write_text("[[analysis]]".join(plan.read_text().split("[[analysis]]")[:2]))
    status, said = command("check")
    assert status == 1
    assert "Failed: Survival summary. Hazard ratio: threshold-nb gives 0.641392786" in said
    assert "The check failed" in pdf_text("check/check.pdf")

    stored.write_text("heads\nnot,an,answer\n")
    assert command("check")[0] == 1
    assert 'answers.csv" cannot be read' in Path("check/check.txt").read_text()
    assert "Survival summary" not in Path("check/check.html").read_text("utf-8")


def test_a_mistaken_option_is_not_blamed_on_the_installation():
    status, said = command("check", "--jobs", 0)
    assert (status, "jobs = 0 is not allowed" in said, Path("check").exists()) == (2, True, False)
