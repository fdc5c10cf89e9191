"""Tables that are laid out in some other way than a header with rows under it."""

import json
import zlib
from itertools import product

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import threshold_nb as tnb
from tests.data.files import SUMMARY, numbers, read, refused, saved, trial, values
from threshold_nb.data.readers import cells, limits

TRIAL = trial()
CSV = TRIAL.to_csv(index=False)


def workbook(rows, *merged):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for span in merged:
        book.active.merge_cells(span)
    book.save("trial.xlsx")
    return "trial.xlsx"


def test_comment_lines_are_passed_over_and_the_first_of_several_gives_labels():
    lines = "#Patient,Arm,Overall Survival (Months),Dead,Level\n#a,b,c,d,e\n#1,1,1,1,1\n"
    frame = read(lines + CSV)
    assert values(frame) == values(TRIAL)
    assert values(read(f"An export\n\n{lines}{CSV}")) == values(TRIAL)
    assert frame.attrs["labels"]["months"] == "Overall Survival (Months)"
    assert values(read('# a 5" disk; made, by, us, in, May\n\n' + CSV)) == values(TRIAL)


@pytest.mark.parametrize("above", ["", "# exported today\n"])
def test_a_header_may_itself_begin_with_the_sign(above):
    assert list(read(f"{above}#{CSV}")) == ["#PATIENT_ID", *TRIAL.columns[1:]]
    assert values(read("#,a\n#1,2\n#2,3\n")) == {"#": ["#1", "#2"], "a": [2, 3]}


LAYOUTS = list(product("\t ,;", ['"', ""], [False, True]))
LAYOUTS.remove((" ", "", True))  # nothing then marks the last cell, and the file is another table


@pytest.mark.parametrize(("separator", "quote", "last_is_empty"), LAYOUTS)
@pytest.mark.parametrize("first", ["PATIENT_ID", "months"])
def test_row_names_shift_no_column(separator, quote, first, last_is_empty):
    frame = TRIAL[[first, *TRIAL.columns.drop(first)]].assign(note="" if last_is_empty else "x")

    def line(row):
        return separator.join(f"{quote}{c}{quote}" if isinstance(c, str) else str(c) for c in row)

    rows = (line([str(k + 1), *row]) for k, *row in frame.itertuples())
    text = "\n".join([line(frame.columns), *rows])
    if last_is_empty or (not quote and separator in ", "):  # then there is a second reading
        assert "If they begin with R's row names" in refused(read, text, "trial.txt")
        text = f"row{separator}{text}"
    assert values(read(text, "trial.txt")[TRIAL.columns]) == values(TRIAL)


def test_a_separator_that_ends_each_row_is_no_sign_of_row_names():
    def with_commas(frame):
        header, *rows = frame.to_csv(index=False).splitlines()
        return "\n".join([header, *(f"{row}," for row in rows)])

    for frame in (TRIAL, TRIAL.assign(PATIENT_ID=range(101, 149)), TRIAL.iloc[:, 2:]):
        assert values(read(with_commas(frame))) == values(frame)
    numbered = TRIAL.assign(PATIENT_ID=range(1, 49))  # as R would number them
    assert "set header = 1" in refused(read, with_commas(numbered))
    assert values(read(with_commas(numbered), header=1)) == values(numbered)
    assert "one cell more" in refused(read, "id,x\n1,2,5\n2,3,5\n3,4,5\n")  # decimal commas


@pytest.mark.parametrize("justify", ["left", "right"])
def test_columns_lined_up_with_spaces_may_have_blanks_and_spaces(justify):
    frame = TRIAL.assign(arm=TRIAL["arm"].replace("Active", "Drug A"))
    frame.loc[3, "months"] = np.nan
    rows = [frame.columns, *frame.map(str).replace("nan", "").to_numpy()]
    pad = str.ljust if justify == "left" else str.rjust
    text = "\n".join("".join(pad(cell, 12) for cell in row) for row in rows)
    assert values(read(text, "trial.txt")) == values(frame)
    assert values(read(TRIAL.to_string(), "printed.txt").iloc[:, 1:]) == values(TRIAL)


def test_ragged_spaces_are_read_only_if_every_row_is_full():
    assert values(read("a b  c\n1   22 3\n 444 5 6\n", "t.txt")) == {
        "a": [1, 444],
        "b": [22, 5],
        "c": [3, 6],
    }
    assert "Line 3" in refused(read, "a b c\n1 2 3\n4 5\n7 8 9\n", "t.txt")


def test_merged_cells_give_their_value_to_every_row():
    ordered = TRIAL.sort_values("arm")
    rows = [["Trial 7"], [], list(ordered), *ordered.to_numpy().tolist()]
    frame = tnb.read(workbook(rows, "A1:E1", "B4:B27", "B28:B51"))
    assert numbers(SUMMARY.fit(frame)) == numbers(SUMMARY.fit(TRIAL))
    assert "2 merged cells" in frame.attrs["assumed"][-1]


def test_a_subject_who_is_merged_down_two_rows_is_counted_once():
    rows = [[*TRIAL, "drug"], *([*row, drug] for row in TRIAL.to_numpy().tolist() for drug in "ab")]
    merged = (f"{column}{k}:{column}{k + 1}" for column in "ABCD" for k in range(2, 98, 2))
    assert numbers(SUMMARY.fit(tnb.read(workbook(rows, *merged)))) == numbers(SUMMARY.fit(TRIAL))


def test_other_lines_around_the_names():
    assert values(read(CSV.replace("\n", "\na,b,c,d,e\nCDE_ID:1,CDE_ID:2,,,\n", 1))) == values(
        TRIAL
    )
    assert read("Study,,June,\n,a,b,c\n1,2,3,4\n").columns[0] == "column 1"
    printed = "   randomised time\n1 11 May 2020  3.5\n2 12 May 2020  6.5\n"
    assert read(printed.replace("0  ", "0   ").replace(" time", "  time"), "t.txt")[
        "time"
    ].tolist() == [3.5, 6.5]


def test_a_repeated_name_is_refused_only_if_it_is_used():
    frame = tnb.read(
        saved(pd.concat([TRIAL, TRIAL[["died", "months"]].set_axis(["x", "x"], axis=1)], axis=1))
    )
    assert numbers(SUMMARY.fit(frame)) == numbers(SUMMARY.fit(TRIAL))
    message = refused(SUMMARY.replace(covariates="x").fit, frame)
    assert message.startswith('In "trial.csv": ')
    assert '"x (column 6)" or "x (column 7)"' in message
    assert values(tnb.read(saved(pd.concat([TRIAL, TRIAL["arm"]], axis=1)))) == values(TRIAL)


@pytest.mark.parametrize(
    "header",
    [
        "PATIENT_ID,arm,Outcome,,Lab\n,,months,died,marker",
        ",,Outcome,,Lab\nPATIENT_ID,arm,months,died,marker",
        "PATIENT_ID,arm,months,died,marker\n,-,(since entry),yes or no,ng/mL",
    ],
)
def test_a_header_in_two_rows(header):
    text = header + CSV[CSV.index("\n") :]
    assert values(read(text)) == values(TRIAL)
    rows = [*(line.split(",") for line in header.split("\n")), *TRIAL.to_numpy().tolist()]
    assert values(tnb.read(workbook(rows))) == values(TRIAL)


def test_a_first_subject_with_no_numbers_is_no_header():
    for first in ("P00,Active,ND,ND,BLQ", "Ann,Active,lost,lost,none", "Smith,,lost,n.d.,"):
        assert len(read(CSV.replace("\n", f"\n{first}\n", 1))) == 49


def test_the_header_can_be_named_and_several_rows_are_joined():
    text = 'a "title\n\n,OS,,PFS,\nid,time,event,time,event\n1,2,1,1,1\n2,4,0,3,1\n'
    names = ["id", "OS time", "OS event", "PFS time", "PFS event"]
    assert list(read(text, header=[3, 4])) == names
    rows = [[], ["id", "OS", None, "Lab", None], [None, "time", "event", "a", "b"], [1, 2, 1, 1, 1]]
    found = tnb.read(workbook(rows, "A2:A3", "B2:C2", "D2:E2"), header=[2, 3])
    assert list(found) == ["id", "OS time", "OS event", "Lab a", "Lab b"]
    assert values(read("1,2\n3,4\n", header=1)) == {"1": [3], "2": [4]}
    assert "nothing in line 2" in refused(read, text, header=2)


CELLS = [
    "1",
    "-7",
    "0.25",
    "1.234",
    "12.500",
    "1e3",
    "007",
    "",
    ".",
    "NA",
    " 3 ",
    "x",
    "<0.5",
    "-99",
]
CELLS += ["1,5", "1,234", "0,25", "+2", "1" * 17, "inf", "5.", "2022-01-05"]


@settings(max_examples=150)
@given(
    columns=st.lists(
        st.lists(st.sampled_from(CELLS), min_size=3, max_size=3), min_size=2, max_size=4
    ),
    separator=st.sampled_from(",;\t"),
    keys=st.sampled_from([{}, {"decimal": ","}, {"decimal": "."}, {"missing": [-99, "x"]}]),
)
@pytest.mark.slow
def test_a_table_is_the_same_when_transposed_and_in_blocks_of_any_size(columns, separator, keys):
    frame = pd.DataFrame({"USUBJID": ["a", "b", "c"]} | {f"v{k}": c for k, c in enumerate(columns)})

    def outcome(table, **more):
        try:
            found = tnb.read(
                saved(table, "t.txt", sep=separator), separator=separator, header=1, **keys, **more
            )
        except tnb.InputError as error:
            return "two ways" in str(error) or str(error)
        return values(found), found.dtypes.tolist()

    expected = outcome(frame)
    assert outcome(frame.set_index("USUBJID").T.reset_index(), transpose=True) == expected
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(cells, "_BLOCK_CELLS", 1)
        assert outcome(frame) == expected


def test_a_wide_file_keeps_every_digit_and_its_whole_numbers():
    random = np.random.default_rng(0)
    counts = pd.DataFrame(random.poisson(5, (48, 150))).add_prefix("c")
    levels = pd.DataFrame(random.lognormal(0, 9, (48, 150))).add_prefix("g")
    for frame in (
        pd.concat([TRIAL, levels, counts], axis=1),
        pd.concat([levels, TRIAL, levels.add_prefix("h")], axis=1),
    ):
        pd.testing.assert_frame_equal(tnb.read(saved(frame)), frame, check_exact=True)


def dataset_json(*rows):
    columns = [{"name": "USUBJID", "dataType": "string"}, {"name": "AVAL", "dataType": "decimal"}]
    about = {"datasetJSONVersion": "1.1.0", "records": len(rows), "columns": columns}
    return "\n".join(map(json.dumps, [about, *rows])).encode()


def test_dataset_json_may_be_a_bare_zlib_stream_and_may_group_thousands():
    content = dataset_json(["1,234", "1,234.5"], ["b", "2,000"], ["c", None], ["d", ""])
    expected = {"USUBJID": ["1,234", "b", "c", "d"], "AVAL": [1234.5, 2000, None, None]}
    for level in (1, 4, 6, 9):
        assert values(read(zlib.compress(content, level), "a.dsjc")) == expected
    assert "cut short" in refused(read, zlib.compress(content)[:-9], "a.dsjc")


def test_the_limits_hold_for_what_is_unpacked_and_what_is_transposed(monkeypatch):
    monkeypatch.setattr(limits, "BYTES", 1 << 20)
    assert "when unpacked" in refused(read, zlib.compress(b" " * (2 << 20)), "a.dsjc")
    monkeypatch.setattr(limits, "COLUMNS", 40)
    assert "more than 40 columns" in refused(read, CSV, transpose=True)
    assert "more than 40 columns" in refused(
        read, CSV, id="arm", spread={"names": "PATIENT_ID", "values": "died"}
    )


def test_running_out_of_memory_is_a_message(monkeypatch):
    def exhausted(*_):
        raise MemoryError

    monkeypatch.setattr(cells, "judged", exhausted)
    assert "not enough memory to read" in refused(read, CSV)
    monkeypatch.setattr(tnb.SurvivalSummary, "_fit", exhausted)
    with pytest.raises(tnb.Error, match="not enough memory"):
        SUMMARY.fit(TRIAL)


@pytest.mark.usefixtures("no_kernel")
def test_the_further_rows_of_a_merged_subject_are_not_missing_values():
    def result(frame):
        rows = [[*frame, "drug"]]
        for row in frame.astype(object).where(frame.notna(), None).to_numpy().tolist():
            rows += [[*row, "a"], [*row, "b"]]
        merged = (f"{column}{k}:{column}{k + 1}" for column in "ABCDE" for k in range(2, 98, 2))
        data = tnb.read(workbook(rows, *merged))
        return tnb.render(SUMMARY, data, out="out", formats="html").results[0]["warnings"]

    assert result(TRIAL) == SUMMARY.fit(TRIAL).warnings
    gaps = TRIAL.assign(months=TRIAL["months"].mask(TRIAL.index < 9))
    assert "left out 9 of 48 rows" in " ".join(result(gaps))


def test_a_quotation_mark_after_a_backslash_as_r_writes_it():
    text = '"t" "said"\n"1" 2.5 "a \\"b\\" c"\n"2" 3.5 "\\"d\\""\n"3" 4.5 "e"\n'
    assert values(read(text, "r.txt"))["said"] == ['a "b" c', '"d"', "e"]
    assert values(read('t,folder\n1,"C:\\"\n2,"D:\\"\n'))["folder"] == ["C:\\", "D:\\"]


def test_comments_below_the_last_row_are_passed_over():
    assert values(read(CSV + "# end of file\n\n# made today, by us\n")) == values(TRIAL)
    assert len(read(CSV + "# 49,Active,1.5,1,2.5\n")) == 49
    assert "cut short" in refused(read, CSV + "#49,Act")


def test_a_column_that_has_a_copy_keeps_its_label():
    frame = read("#Patient,Dead,Dead\n#a,b,c\nid,died,died\n1,0,0\n2,1,1\n")
    assert frame.attrs["labels"] == {"id": "Patient", "died": "Dead"}


def test_a_single_column_cannot_be_transposed():
    assert "only one column" in refused(read, "gene\nA\nB\n", transpose=True)
    assert "separator" in refused(read, "gene;a;b\nA;1;2\n", transpose=True, separator=",")


@pytest.mark.parametrize(
    "text",
    [
        '"id" "Na" "t"\n"P1" 140 1\n"P2" 141 2\n',
        "#id,Na,t\nP1,140,1\nP2,141,2\n",
        "Laboratory,export,May\n\nid,Na,t\nP1,140,1\nP2,141,2\n",
    ],
)
def test_sodium_is_a_name_and_no_missing_value(text):
    assert values(read(text, "lab.txt"))["Na"] == [140, 141]


def test_names_that_all_end_in_a_colon_are_no_title():
    found = read("Study:,ABC,\nID:,Arm:,Time:\nP1,A,1.5\nP2,B,2\n")
    assert values(found) == {"ID:": ["P1", "P2"], "Arm:": ["A", "B"], "Time:": [1.5, 2]}


@pytest.mark.parametrize(
    "below",
    ["Total,,480,30,\n,,,,\nSource: the registry,,,,\n", "Mean,,10,1,3.2\nN,48,48,48,48\n"],
)
def test_a_summary_is_no_subject_for_having_a_footnote_or_counts_below_it(below):
    assert '"trial.csv": Row 49 looks like a summary' in refused(read, CSV + below)
    assert len(read(CSV + below.splitlines()[-1])) == 49


def test_escaped_quotation_marks_in_pairs_are_not_garbled():
    found = read('"t","note"\n1,"a \\"b\\" c"\n2,"x"\n')
    assert values(found)["note"] == ['a "b" c', "x"]
