"""The keys that shape a file."""

import datetime
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import threshold_nb as tnb
from tests.data.files import SUMMARY, numbers, read, refused, saved, trial, values

TRIAL = trial()
ID = {"id": "PATIENT_ID"}
LONG = {"spread": {"names": "PARAMCD", "values": "AVAL"}}
CUT = tnb.CoxThreshold(
    time="months", event="died", biomarker="marker", shape="step", threshold=3, resamples=0
)
SPAN = {"derive": {"t": {"from": "a", "to": "b"}}}


def laboratory():
    """A long file: two tests, at baseline and later."""
    rows = [
        {"PATIENT_ID": who, "PARAMCD": code, "PARAM": name, "ABLFL": flag, "AVAL": value * times}
        for who, value in zip(TRIAL["PATIENT_ID"], TRIAL["marker"], strict=True)
        for code, name, flag, times in (
            ("marker", "The marker", "Y", 1),
            ("marker", "The marker", "", 2),
            ("ALB", "Albumin", "Y", 3),
        )
    ]
    return pd.DataFrame(rows).sample(frac=1, random_state=1)


def with_join(**keys):
    return tnb.read(saved(TRIAL.drop(columns="marker")), **ID, join=keys)


def test_a_marker_comes_from_a_long_file_by_spread_or_by_where_and_keep():
    path = saved(laboratory(), "lab.csv")
    one = {"where": {"PARAMCD": "marker", "ABLFL": "Y"}, "keep": {"AVAL": "marker"}}
    for keys in (one, {"where": {"ABLFL": "Y"}, **LONG}):
        frame = with_join(path=path, **keys)
        assert frame["marker"].tolist() == TRIAL["marker"].tolist()
        assert frame.attrs["labels"]["marker"] == "The marker"
    assert list(frame)[4:] == ["ALB", "marker"]
    steps = [(s["file"], s["key"], s["before"], s["after"]) for s in frame.attrs["steps"]]
    assert steps == [
        ("lab.csv", "where", 144, 96),
        ("lab.csv", "spread", 96, 48),
        ("trial.csv", "join", 48, 48),
    ]
    assert "with spread" in refused(with_join, path=path)


def test_a_spread_with_two_values_for_one_cell_names_the_subject():
    lab = laboratory().sort_index()
    message = refused(with_join, path=saved(lab, "lab.csv"), **LONG)
    assert 'In "lab.csv": Subject "P01" has two values of "marker"' in message
    assert "differ in ABLFL" in message
    assert list(with_join(path="lab.csv", keep="ALB", **LONG))[4:] == ["ALB"]


def test_a_spread_of_the_main_file_keeps_what_is_the_subjects_own():
    text = "id,arm,PARAMCD,AVAL,unit\na,X,m,<1,g\na,X,n,2,l\nb,Y,m,3,g\nb,Y,m,3,g\n"
    assert values(read(text, id="id", **LONG)) == {
        "id": ["a", "b"],
        "arm": ["X", "Y"],
        "m": ["<1", "3"],
        "n": [2, None],
    }


@pytest.mark.parametrize("ending", ["tsv", "xlsx", "parquet"])
def test_markers_in_rows_are_joined_by_the_start_of_their_barcodes(ending):
    barcodes = TRIAL["PATIENT_ID"] + "-01A"
    matrix = pd.DataFrame(
        [TRIAL["marker"].tolist(), range(48)], ["marker", "other"], barcodes
    ).iloc[:, ::-1]
    matrix.insert(0, "Entrez_Gene_Id", [11, 12])
    matrix, path = (
        matrix.rename_axis(index="Hugo_Symbol", columns=None).reset_index(),
        f"genes.{ending}",
    )
    if ending == "tsv":
        saved(matrix, path, sep="\t")
    else:
        {"xlsx": matrix.to_excel, "parquet": matrix.to_parquet}[ending](path, index=False)
    assert "transpose = true" in refused(with_join, path=path)
    assert "id_length = 3" in refused(with_join, path=path, transpose=True)
    frame = with_join(path=path, transpose=True, id_length=3)
    assert numbers(CUT.fit(frame)) == numbers(CUT.fit(TRIAL))
    assert frame.attrs["warnings"] == []


def test_a_join_may_use_another_name_or_go_by_way_of_the_samples():
    saved(TRIAL[["PATIENT_ID", "marker"]].rename(columns={"PATIENT_ID": "case_id"}), "lab.csv")
    assert values(with_join(path="lab.csv", id="case_id")) == values(TRIAL)
    samples = TRIAL[["PATIENT_ID"]].assign(SAMPLE_ID=[f"s{k}" for k in range(48)])
    saved(samples[["SAMPLE_ID"]].assign(y=range(48))[::-1], "assay.csv")
    joins = [saved(samples, "samples.csv"), {"path": "assay.csv", "id": "SAMPLE_ID"}]
    assert tnb.read("trial.csv", **ID, join=joins)["y"].tolist() == list(range(48))


def test_subjects_that_where_took_out_are_not_missed_in_a_join():
    saved(TRIAL[["PATIENT_ID", "marker"]], "lab.csv")
    frame = tnb.read(saved(TRIAL.iloc[:, :4]), **ID, join="lab.csv", where={"arm": "Active"})
    assert (len(frame), frame.attrs["warnings"]) == (24, [])


def test_distinct_refuses_only_a_column_in_use_whose_rows_disagree():
    rows = pd.concat(
        [TRIAL.assign(therapy=each) for each in ("drug", "surgery")], ignore_index=True
    )
    rows.loc[0, "months"] = np.nan  # a blank agrees with the other row
    frame = tnb.read(saved(rows), **ID, distinct=True)
    assert values(frame) == values(TRIAL)
    disagreement = 'subject "P01" has "drug" and "surgery" in column "therapy"'
    assert disagreement in refused(SUMMARY.replace(covariates="therapy").fit, frame)
    assert disagreement in refused(tnb.read, "trial.csv", **ID, distinct=True, keep=["therapy"])
    assert disagreement in refused(
        tnb.read, "trial.csv", **ID, distinct=True, derive={"t": {"first_of": ["therapy"]}}
    )
    assert 'id = "PATIENT_ID"' in refused(tnb.read, "trial.csv", distinct=True)


@pytest.mark.parametrize(
    ("first", "last", "keys"),
    [
        ("2020-02-15", "2020-03-14T23:10", {}),
        ("15/02/2020", "14/03/2020", {}),
        ("2/15/2020", "3/14/2020", {}),
        ("15FEB2020", "14-Mar-20", {}),
        ('"Feb 15, 2020"', "14 March 2020", {}),
        ("20200215", "20200314", {}),
        ("21960", "21988", {}),
        ("01.02.2020", "29.02.2020", {"date_order": "dmy"}),
        ("02/01/21", "03/01/21", {"date_order": "mdy"}),
    ],
)
def test_dates_in_any_form_give_the_same_duration(first, last, keys):
    frame = read(f"id,a,b\nx,{first},{last}\ny,{first},\n", **SPAN, **keys)
    assert values(frame)["t"] == [28, None]


def test_a_duration_takes_the_first_end_that_there_is():
    recipe = {"from": "a", "to": ["b", "c"], "unit": "months", "add_days": 1}
    frame = read(
        "id,a,b,c\nx,2020-01-01,2020-01-31,2020-09-09\ny,2020-01-01,,2020-01-01\n",
        derive={"t": recipe},
    )
    assert frame["t"].tolist() == [31 / 30.4375, 1 / 30.4375]
    assert "b (1 row), or else c (1 row), plus 1 day" in frame.attrs["steps"][0]["did"]


@pytest.mark.parametrize(
    ("last", "words"),
    [
        (["", "04/05/2023"], '"dmy" gives 2023-05-04; date_order = "mdy" gives 2023-04-05'),
        (["", "13/05/22"], "write the year in full"),
        (["13/05/2023", "05/14/2023"], "other dates there have the day first"),
        (["2023-01-01", "2019-12-31"], "b (2019-12-31) is before a (2020-01-01)"),
        (["2023-01-01", "2023-05"], "not a whole date"),
        (["2023-01-01", "2023-02-30"], "not a whole date"),
        (["2023-01-01", "[Not Available]"], 'missing = ["[Not Available]"]'),
        (["2023-01-02", "25/01/2023", "2023-04-05", "2023-07-11"], "A spreadsheet has converted"),
        (["2023-01-01", "9999-12-31"], 'missing = ["9999-12-31"]'),
        (["", "1893456000"], "neither a date nor a number of days"),
    ],
)
def test_a_date_that_cannot_be_trusted_is_refused_with_its_subject(last, words):
    rows = "".join(f"S{k},2020-01-01,{date}\n" for k, date in enumerate(last, 1))
    message = refused(read, f"patient,a,b\n{rows}", **SPAN)
    assert words in message
    assert 'subject "S2"' in message


def test_where_takes_dates_in_a_file_and_in_an_analysis():
    dates = pd.date_range("2022-01-01", periods=48)
    path, since = (
        saved(TRIAL.assign(day=dates.strftime("%d/%m/%Y"))),
        {"day": {"min": datetime.date(2022, 1, 9)}},
    )
    assert len(tnb.read(path, where=since)) == 40
    assert len(tnb.read(path, where={"day": "2022-02-01"})) == 1
    for frame in (tnb.read(path), tnb.read(path, date_order="dmy"), TRIAL.assign(day=dates)):
        assert SUMMARY.replace(where=since).fit(frame).n == 40
    assert "holds numbers" in refused(tnb.read, path, where={"months": {"min": "2022-01-09"}})
    assert "needs a date" in refused(tnb.read, path, where={"day": {"min": 3}})


def test_a_date_written_as_na_is_missing_and_years_are_no_days():
    text, died = (
        "a,b\n1,2020-01-05\n2,NA\n",
        {"column": "b", "groups": {"no": ""}, "otherwise": "yes"},
    )
    assert read(text, derive={"died": died})["died"].tolist() == ["yes", "no"]
    assert len(read(text, where={"b": {"not": ""}})) == 1
    assert "list it under missing" in refused(read, text.replace("NA", "--"), derive={"died": died})
    years = {"t": {"from": "a", "to": "b", "unit": "years"}}
    assert read("a,b\n2001,2012\n", derive=years)["t"].tolist() == [11]
    assert "different orders" in refused(read, "a,b\n13/02/2020,05/13/2020\n", **SPAN)


def test_first_of_and_groups():
    text = "id,a,b,best\n1,5,9,PR\n2,,7,pr\n3,,,SD\n4,0,1,\n"
    groups = {"column": "best", "groups": {"yes": ["CR", "PR"]}}
    derive = {"t": {"first_of": ["a", "b"]}, "r": groups | {"otherwise": "no"}, "best": groups}
    frame = read(text, derive=derive)
    assert values(frame[["t", "r", "best"]]) == {
        "t": [5, 7, None, 0],
        "r": ["yes", "yes", "no", "no"],
        "best": ["yes", "yes", "SD", None],
    }
    assert any('"CR", which no row' in note for note in frame.attrs["assumed"])
    assert 'missing = ["--"]' in refused(
        read, "a,b\n--,1\n--,2\n3,\n", derive={"t": {"first_of": ["a", "b"]}}
    )


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"derive": {"t": {"sum": "months"}}}, "must be written as one of"),
        ({"derive": {"t": {"from": "a"}}}, "needs to"),
        ({"derive": {"t": {"from": "a", "to": "b", "unit": "eons"}}}, '"months" or "years"'),
        ({"derive": {"t": {"first_of": ["a"], "unit": "days"}}}, 'has no key "unit"'),
        ({"derive": {"arm": {"first_of": ["months"]}}}, "already"),
        (
            {"derive": {"t": {"column": "arm", "groups": {"a": "Active", "b": "Active"}}}},
            "Keep it in one",
        ),
        (
            {"derive": {"t": {"column": "arm", "groups": {"a": ["Active", "Contrl"]}}}},
            'Did you mean "Control"',
        ),
        ({"spread": {"name": "arm", "values": "died"}}, 'Did you mean "names"'),
        ({"keep": {"arm": "x", "died": "x"}}, "two columns"),
        ({"keep": ["month"]}, 'Did you mean "months"'),
        ({"where": {"months": {"min": 999}}}, "No row is left"),
        ({"header": [2, 1]}, "in order"),
        ({"id_length": 0}, "not allowed"),
    ],
)
def test_a_mistake_in_the_keys_is_refused(keys, words):
    assert words in refused(tnb.read, saved(TRIAL), **keys)


EVERY_KEY = """
[data]
path = "trial.csv"
header = 2
date_order = "dmy"
where = { entered = { min = 2020-01-03 } }
id = "PATIENT_ID"
distinct = true

[[data.join]]
path = "lab.csv"
where = { ABLFL = "Y" }
spread = { names = "PARAMCD", values = "AVAL" }
keep = { ALB = "albumin" }

[[data.join]]
path = "genes.csv"
transpose = true
id = "barcode"
id_length = 3

[data.derive]
os = { from = "entered", to = ["died_on", "seen"], unit = "months", add_days = 1 }
level = { first_of = ["G1", "albumin"] }
dead = { column = "died", groups = { yes = [1] }, otherwise = "no" }

[[analysis]]
method = "survival-summary"
time = "os"
event = "dead"
arm = "arm"
control = "Control"
covariates = ["level", "albumin"]
where = { entered = { max = 2020-02-15 } }
"""


@pytest.mark.usefixtures("no_kernel")
@pytest.mark.parametrize("with_data", [True, False])
def test_a_plan_with_every_key_is_reported_and_reproduces(with_data):
    entered = pd.date_range("2020-01-01", periods=48)
    last = (entered + pd.to_timedelta((TRIAL["months"] * 30).round().to_numpy(), "D")).strftime(
        "%d/%m/%Y"
    )
    rows = TRIAL.iloc[:, [0, 1, 3]].assign(
        entered=entered.strftime("%d/%m/%Y"), died_on=last.where(TRIAL["died"] == 1), seen=last
    )
    Path("trial.csv").write_text("Export\n" + pd.concat([rows, rows]).to_csv(index=False))
    saved(laboratory(), "lab.csv")
    saved(
        pd.DataFrame(
            [["G1", *np.cos(np.arange(48))]], columns=["gene", *TRIAL["PATIENT_ID"] + "-01"]
        ),
        "genes.csv",
    )
    Path("plan.toml").write_text(EVERY_KEY)
    plan = tnb.Plan.load("plan.toml")
    plan.save("again.toml")
    assert tnb.Plan.load("again.toml") == plan

    report = tnb.render(plan, out="out", formats="html", archive="archive", archive_data=with_data)
    result, page = report.results[0], Path("out/report.html").read_text()
    assert (result["n"], result["shaping"][2]) == (
        44,
        {"key": "distinct", "before": 92, "after": 46},
    )
    assert {step["key"] for step in result["shaping"]} == {
        "header",
        "transpose",
        "where",
        "id_length",
        "spread",
        "keep",
        "distinct",
        "join",
        "derive",
    }
    assert "Kept one row for each PATIENT_ID" in page
    files = None if with_data else ["trial.csv", "lab.csv", "genes.csv"]
    check = tnb.Archive("archive").reproduce(report.record, data=files)
    assert check.ok
    assert "differs in" not in repr(check)
