"""Records that the earlier releases wrote, of one simulated trial.

Analysis 1 has each subject three times, 2 has a status of 0, 1 and 2, and 3 is a stratified search.
"""

import json
import re
from pathlib import Path

import pytest

import threshold_nb as tnb
from tests.command import command
from tests.records.forging import forged
from tests.trials import fit, simulated
from threshold_nb.records.comparing import Change
from threshold_nb.records.corrections import Correction
from threshold_nb.records.refit import Refit

REASONS = {"0.1.0": "ignored the search", "0.2.0": "misled by strata"}
SETTLED = {
    b'event = "died"\n': b'accept = ["repeated-subjects:PATIENT_ID"]\n',
    b'event = "status"\n': b"censored_value = [0, 2]\n",
}


def record_of(release):
    (path,) = Path(__file__).with_name(f"written-by-{release}").glob("*.zip")
    return path


def with_results(release, change):
    def edit(files):
        results = json.loads(files["data/results.json"])
        change(results["analyses"])
        files["data/results.json"] = json.dumps(results).encode()

    return forged(record_of(release), edit)


@pytest.mark.parametrize("release", REASONS)
def test_it_verifies_and_reproduces_and_names_what_was_corrected(release):
    record = record_of(release)
    archive = tnb.Archive(record.parent)
    assert archive.verify().problems == []
    found = archive.reproduce(record.name)
    assert found.problems == []
    assert any("in 0.3.0, because" in why and REASONS[release] in why for why in found.corrected)
    assert {each.what[:10] for own in found.corrected.values() for each in own} == {"analysis 3"}
    assert re.search(r"Analysis 1 would be refused.*accept = ..(repeated|copied)", str(found))
    assert "with censored_value = [0, 2]" in str(found)


@pytest.mark.parametrize("analysis", [0, 1, 2])
@pytest.mark.parametrize("release", REASONS)
def test_an_altered_number_fails_it(release, analysis):
    def change(analyses):
        row = next(each for each in analyses[analysis]["estimates"] if each["estimate"])
        row["estimate"] *= 1.0001

    status, said = command("reproduce", with_results(release, change))
    assert status == 1
    assert "NOT reproduced: 1 of" in said


def test_a_record_of_this_release_is_allowed_no_correction():
    def edit(files):
        about = json.loads(files["record.json"])
        about["versions"]["threshold-nb"] = tnb.__version__
        files["record.json"] = json.dumps(about).encode()
        for line, key in SETTLED.items():
            files["data/plan.toml"] = files["data/plan.toml"].replace(line, line + key, 1)

    status, said = command("reproduce", forged(record_of("0.2.0"), edit))
    assert status == 1
    assert "NOT reproduced" in said
    assert "corrected" not in said


def test_a_cut_that_is_not_the_refits_is_not_locked():
    def change(analyses):
        analyses[2]["estimates"][0]["estimate"] += 1

    assert command("lock", record_of("0.2.0"), "-o", "locked.toml")[0] == 0
    status, said = command("lock", with_results("0.2.0", change))
    assert status != 0
    assert "cut does not reproduce" in said


@pytest.mark.parametrize(
    ("before", "after", "is_explained"),
    [(2.6, None, True), (True, False, True), (False, True, False), (2.6, 0, False)],
)
def test_a_withdrawal_explains_only_a_lost_number_or_claim(before, after, is_explained):
    withdrawal = Correction(methods=[], withdrawn=["crossings.*"], reason="")
    assert withdrawal.explains(Change("crossings [1] time", before, after)) == is_explained


@pytest.mark.parametrize(("fixed", "is_searched"), [({"v": 0}, True), ({"v": 0, "w": 0}, False)])
def test_one_fixed_threshold_of_two_leaves_a_search_to_correct(fixed, is_searched):
    result = fit(simulated(), biomarker=["v", "w"], threshold=fixed)
    assert Refit(None, {}, result).is_searched == is_searched
