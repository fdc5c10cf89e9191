"""Values that a file stores in another form than it shows."""

import datetime

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest

import threshold_nb as tnb
from tests.data.files import read, refused, trial, values

TENTHS = trial().assign(marker=np.resize([0.5, 0.6, 0.7], 48))
SINGLE = TENTHS.astype({"marker": "float32"})


@pytest.mark.parametrize("form", ["t.dta", "t.parquet", "float32", "Float32", "float[pyarrow]"])
def test_single_precision_falls_on_the_same_side_of_a_cut(form):
    if form == "t.dta":
        SINGLE.to_stata(form, write_index=False)
    elif form == "t.parquet":
        SINGLE.to_parquet(form)
    frame = tnb.read(form) if "." in form else SINGLE.astype({"marker": form})
    keys = {"time": "months", "event": "died", "biomarker": "marker", "threshold": 0.6}
    for analysis in (
        tnb.CutPoint(**keys),
        tnb.CutPoint(**keys | {"threshold": 0.5}, where={"marker": {"max": 0.6}}),
    ):
        assert (
            analysis.fit(frame).to_dict()["estimates"]
            == analysis.fit(TENTHS).to_dict()["estimates"]
        )


@pytest.mark.parametrize(
    ("form", "start", "end", "months"),
    [("%tm", 660, 684, 24), ("%tq", 220, 222, 6), ("%tdnn/dd/CCYY", 20089, 20089 + 487, 16)],
)
def test_statas_periods_and_formats_of_dates(form, start, end, months):
    formats = {"a": "%td" if "d" in form else form, "b": form}
    pyreadstat.write_dta(pd.DataFrame({"a": [start], "b": [end]}), "t.dta", variable_format=formats)
    found = tnb.read("t.dta", derive={"t": {"from": "a", "to": "b", "unit": "months"}})
    assert found["t"].tolist() == [months]


def book_of(*rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    return book


def test_an_error_in_place_of_a_date_of_death_is_no_survivor():
    day = datetime.date(2020, 1, 1)
    book_of(["a", "died", "seen"], [day, day, day], [day, "#VALUE!", day], [day, None, day]).save(
        "t.xlsx"
    )
    for recipe in (
        {"from": "a", "to": ["died", "seen"]},
        {"column": "died", "groups": {"no": ""}, "otherwise": "yes"},
    ):
        assert "would count it as no event" in refused(tnb.read, "t.xlsx", derive={"t": recipe})


def test_formulas_that_were_never_calculated_are_refused():
    book_of(["a", "b"], [4, 2], [6, "=A3/2"]).save("t.xlsx")
    assert "never calculated, as in cell B3" in refused(tnb.read, "t.xlsx")


def test_a_hidden_sheet_is_passed_over_and_hidden_rows_are_told_of():
    book = book_of(["a", "b"], [1, 2])
    final = book.create_sheet("Final")
    for row in (["a", "b"], [3, 4], [5, 6]):
        final.append(row)
    final.row_dimensions[2].hidden = True
    book["Sheet"].sheet_state = "hidden"
    book.active = 1
    book.save("t.xlsx")
    found = tnb.read("t.xlsx")
    assert values(found) == {"a": [3, 5], "b": [4, 6]}
    assert "1 hidden row" in found.attrs["assumed"][-1]
    assert values(tnb.read("t.xlsx", sheet="Sheet")) == {"a": [1], "b": [2]}


SERIES = """\
!Series_title|"A "made-up series"
!Sample_title|"P1"|"P2"|"P3"
!Sample_characteristics_ch1|"months: 6.4"|"stage: B"|"stage: A: early"
!Sample_characteristics_ch1|""|"months: 10.8"|"months: NA"
!series_matrix_table_begin
"ID_REF"|"GSM1"|"GSM2"|"GSM3"
"100_at"|8.643|null|7.886
!series_matrix_table_end
""".replace("|", "\t")


@pytest.mark.parametrize("transpose", [False, True])
def test_a_geo_series_matrix_has_a_column_for_each_characteristic_and_probe(transpose):
    assert values(read(SERIES, "series.txt", id="sample", transpose=transpose)) == {
        "sample": ["GSM1", "GSM2", "GSM3"],
        "title": ["P1", "P2", "P3"],
        "months": [6.4, 10.8, None],
        "stage": [None, "B", "A: early"],
        "100_at": [8.643, None, 7.886],
    }
    assert "cut short" in refused(read, SERIES[:-30], "series.txt")


def test_a_geo_characteristic_may_explain_its_codes_lack_a_key_or_be_of_a_second_channel():
    more = [
        "!Sample_characteristics_ch1|os (1: dead): 1|ER+|os (1: dead): 0",
        "!Sample_characteristics_ch2|months: 1|months: 2|months: 3",
        "!series_matrix_table_begin",
    ]
    found = values(read(SERIES.replace(more[-1], "\n".join(more).replace("|", "\t")), "series.txt"))
    assert found["os (1: dead)"] == [1, None, 0]
    assert found["characteristics"] == [None, "ER+", None]
    assert (found["months"], found["months (ch2)"]) == ([6.4, 10.8, None], [1, 2, 3])
