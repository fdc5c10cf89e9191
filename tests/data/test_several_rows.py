"""An identifier with several rows: two people, samples, visits or kinds of event."""

import tomllib
from pathlib import Path

import numpy as np
import pandas as pd

import threshold_nb as tnb
from tests.data.files import SUMMARY, numbers, refused, refusing, saved, trial
from threshold_nb.plan.sections import DataSource
from threshold_nb.plan.starter import starter_plan

TRIAL = trial()
EXPECTED = numbers(SUMMARY.fit(TRIAL))


def drafted(*paths):
    text = starter_plan(DataSource(path=paths[0]), [*map(Path, paths[1:])])
    return tomllib.loads(text)["data"], " ".join(text.replace("#", "").split())


def test_two_people_with_one_identifier_are_not_merged():
    frame = TRIAL.assign(age=np.arange(30, 78))
    path = saved(pd.concat([frame, frame[:1].assign(age=61)]))
    keys, text = drafted(path)
    assert "distinct" not in keys
    assert '49 rows hold 48 identifiers. The rows of one differ in "age"' in text
    assert "If those are different people" in refused(SUMMARY.fit, tnb.read(**keys))
    (doubt,) = refusing(SUMMARY.fit, tnb.read(**keys, distinct=True))
    assert doubt.code == "merged-subjects:PATIENT_ID"
    saved(pd.concat([frame, frame[:1].assign(age=31)]))  # a birthday
    assert numbers(SUMMARY.fit(tnb.read(**keys, distinct=True))) == EXPECTED


def test_samples_are_not_counted_as_subjects():
    both = [TRIAL.assign(sample=TRIAL["PATIENT_ID"] + end) for end in ("-01", "-11")]
    frame = pd.concat([both[0], both[1][:30]])
    main = saved(frame.drop(columns="arm"))
    other = saved(frame[["sample", "arm"]].rename(columns={"sample": "tube_id"}), "tubes.csv")
    data = tnb.read(main, id="sample", join={"path": other, "id": "tube_id"})
    (doubt,) = refusing(SUMMARY.fit, data)
    assert doubt.remedies[0].analysis == {"where": {"sample": {"like": "*-01"}}}
    assert numbers(SUMMARY.replace(**doubt.remedies[0].analysis).fit(data)) == EXPECTED
    keys, text = drafted(main)
    assert keys == {"path": main, "id": "PATIENT_ID"}
    assert 'where = { sample = { like = "*-11" } } (30 rows)' in text


def test_one_kind_of_sample_is_chosen_by_its_ending():
    codes = [f"{who}-{end}" for end in ("11", "01") for who in TRIAL["PATIENT_ID"]][18:]
    genes = {"path": saved(pd.DataFrame({"code": codes, "g": range(78)}), "g.csv"), "id": "code"}
    keys = {"path": saved(TRIAL), "id": "PATIENT_ID"}
    genes["id_length"] = 3
    assert 'where = { code = { like = "*-01" } }' in refused(tnb.read, **keys, join=genes)
    found = tnb.read(**keys, join=genes | {"where": {"code": {"like": "*-01"}}})
    assert found["g"].tolist() == list(range(30, 78))
    assert "letter case counts" in refused(tnb.read, **keys, where={"arm": {"like": "a*"}})
    assert len(tnb.read(**keys, where={"PATIENT_ID": {"like": "P?1", "not": "P01"}})) == 4


def test_the_column_that_tells_the_kinds_of_event_apart_is_named():
    frame = pd.concat([TRIAL.assign(etype=2), TRIAL.assign(etype=1, months=TRIAL["months"] / 2)])
    choice = '"etype" tells them apart: where = { etype = 1 } (48 rows)'
    keys, text = drafted(saved(frame))
    assert "distinct" not in keys
    for said in (text, refused(SUMMARY.fit, frame), refused(SUMMARY.fit, tnb.read(**keys))):
        assert choice in said


def test_a_marker_and_an_outcome_on_the_rows_of_two_visits_are_brought_together():
    rows = TRIAL.rename(columns={"PATIENT_ID": "record_id"})
    first = rows[["record_id", "arm", "marker"]].assign(redcap_event_name="baseline_arm_1")
    last = rows[["record_id", "months", "died"]].assign(redcap_event_name="end_arm_1")
    found = tnb.read(**drafted(saved(pd.concat([first, last])))[0])
    assert numbers(SUMMARY.fit(found)) == EXPECTED
    assert found["marker"].tolist() == TRIAL["marker"].tolist()
