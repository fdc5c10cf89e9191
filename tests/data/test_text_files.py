import csv
import gzip
import io
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import threshold_nb as tnb
from tests.data.files import SUMMARY, read, refused, trial, values
from tests.plans import PLAN


def refusal(content, name="trial.csv", **keys):
    return refused(read, content, name, **keys)


WORDS = st.sampled_from(
    ["Müller", "a, b", "c; d", 'say "hi"', "two\nlines", "NA", "5 µg", "x|y", None]
)
ROWS = st.lists(
    st.tuples(st.integers(-50, 10**6), WORDS, st.none() | st.floats(-1e9, 1e9)),
    min_size=1,
    max_size=12,
)


@settings(max_examples=200)
@given(
    rows=ROWS,
    encoding=st.sampled_from(
        ["utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
    ),
    separator=st.sampled_from(",;\t|"),
    decimal=st.sampled_from(".,"),
    ending=st.sampled_from(["\n", "\r\n", "\r"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    code=st.sampled_from(["", ".", "NA", "n/a", ".A", "._"]),
    pad=st.sampled_from(["", " ", "\u00a0"]),
    title=st.sampled_from(
        [[], [["Trial 7"]], [["Export", "2026"], []], [["T", "", "", ""], [""] * 4]]
    ),
    gaps=st.sampled_from([[], [[]], [[""] * 4]]),
    packed=st.booleans(),
)
@pytest.mark.slow
def test_every_dialect_reads_back(
    rows, encoding, separator, decimal, ending, quoting, code, pad, title, gaps, packed
):
    rows = [(1, "first", 0.25), *rows]  # 0.25 settles the decimal mark
    out = io.StringIO()
    writer = csv.writer(out, delimiter=separator, quoting=quoting, lineterminator="\n")
    writer.writerows([*title, [f"{pad}{name}{pad}" for name in ("id", "count", "word", "µ level")]])
    for k, (count, word, level) in enumerate(rows):
        number = code if level is None else repr(level).replace(".", decimal)
        writer.writerows(
            [[f"{pad}{cell}{pad}" for cell in (f"{k:03d}", count, word or "", number)], *gaps]
        )
    content = out.getvalue().replace("\n", ending).encode(encoding)
    frame = read(gzip.compress(content), "trial.csv.gz") if packed else read(content)
    columns = dict(
        zip(("count", "word", "µ level"), map(list, zip(*rows, strict=True)), strict=True)
    )
    assert values(frame) == {"id": [f"{k:03d}" for k in range(len(rows))], **columns}


PIECES = [
    b",",
    b";",
    b"\t",
    b'"',
    b"\n",
    b"\r",
    b" ",
    b"1",
    b"0",
    b".",
    b"-",
    b"e",
    b"a",
    b"<",
    b"NA",
    b"\xb5",
    b"\0",
]
PIECES += [
    b"\xff\xfe",
    b"\xef\xbb\xbf",
    b"sep=",
    b"1,234",
    b"9" * 20,
    b"column 2",
    b"{",
    b"\x1f\x8b",
]


@settings(max_examples=700)
@given(st.binary(max_size=60) | st.lists(st.sampled_from(PIECES), max_size=40).map(b"".join))
@pytest.mark.slow
def test_arbitrary_bytes_give_a_table_or_our_own_error(content):
    try:
        found = read(content)
    except tnb.InputError as error:
        found = str(error)
    assert len(found)


TOML = [
    "1",
    "-1",
    "1e400",
    "nan",
    "true",
    '""',
    '"x"',
    '"\\u0000"',
    "[]",
    "[[1]]",
    "[{}]",
    "{}",
    "{a=[]}",
    "2024-01-01",
    '["a", 1]',
]
KEYS = [
    *tnb.CoxThreshold.model_fields,
    "method",
    "data",
    "path",
    "join",
    "sheet",
    "study",
    "style",
    "analysis",
    "format",
    "self",
]


@st.composite
def broken_plans(draw):
    lines = PLAN.splitlines()
    for _ in range(draw(st.integers(1, 3))):
        place, line = (
            draw(st.integers(0, len(lines))),
            f"{draw(st.sampled_from(KEYS))} = {draw(st.sampled_from(TOML))}",
        )
        lines[place : place + draw(st.integers(0, 4))] = [line]
    return "\n".join(lines).encode()


@settings(max_examples=700)
@given(st.binary(max_size=60) | broken_plans())
def test_arbitrary_bytes_give_a_plan_or_our_own_error(content):
    Path("plan.toml").write_bytes(content)
    try:
        found = tnb.Plan.load("plan.toml").analyses
    except tnb.InputError as error:
        found = str(error)
    assert len(found)


@pytest.mark.parametrize("encoding", ["cp1252", "utf-16"])
def test_the_encoding_is_recorded(encoding):
    frame = read("µg,b\n1,2\n".encode(encoding))
    assert list(frame) == ["µg", "b"]
    assert encoding in frame.attrs["assumed"][0]


@pytest.mark.parametrize("rows", [2, 300])
@pytest.mark.parametrize(
    ("words", "encoding"),
    [
        (["Décédé", "Vivant"], "cp1252"),
        (["España", "Næstved"], "cp1252"),
        (["Größe", "5 µg"], "cp1252"),
        (["プラセボ", "実薬"], "shift_jis"),
        (["安慰剂", "试验药"], "gbk"),
        (["安慰劑", "試驗藥"], "big5"),
        (["Плацебо", "Препарат"], "cp1251"),
        (["プラセボ", "é"], "utf-16-be"),
    ],
)
def test_the_usual_encodings_need_no_key(words, encoding, rows):
    text = "id,arm,months\n" + "".join(f"P{k},{words[k % 2]},{k}.5\n" for k in range(rows))
    assert read(text.encode(encoding))["arm"][:2].tolist() == words


def test_a_refusal_that_quotes_garbled_text_names_the_encoding():
    frame = trial().replace({"Control": "Placebo účinné", "Active": "Léčba řízená"})
    content = frame.to_csv(index=False).encode("cp1250")
    analysis = SUMMARY.replace(control="Placebo účinné")
    assert "The text was read as cp1252" in refused(analysis.fit, read(content))
    assert "read as" not in refused(analysis.replace(time="weeks").fit, read(content))
    assert analysis.fit(read(content, encoding="cp1250")).to_dict()["n"] == 48


def test_a_cell_may_be_of_any_length():
    assert len(read(f'a,b\n1,"{"x, " * 400_000}"\n2,y\n')["b"][0]) == 1_199_999


def test_missing_codes_among_numbers_and_among_words():
    codes = [".", ".A", "._", "NA", "N/A", "-99.0", "ND"]
    frame = read(
        "x,region,id\n1.5,EU,001\n" + "".join(f"{c},NA,01\n" for c in codes), missing=[-99, "ND"]
    )
    assert frame["x"].dtype == float
    assert values(frame) == {
        "x": [1.5] + [None] * 7,
        "region": ["EU"] + ["NA"] * 7,
        "id": ["001"] + ["01"] * 7,
    }


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("a;b\n1,234;0,5\n", 1.234),
        ("a;b\n1.234;0,5\n", 1234),
        ("a;b\n1.234,5;1\n", 1234.5),
        ("a;b\n1 234,5;1\n", 1234.5),
        ("a,b\n1.234,1\n", 1.234),
        ('a,b\n"1,234",1\n"1,234,567",1\n', 1234),
        ("a;b\n0,123;1\n", 0.123),
        ("a,b\n−1.5,1\n", -1.5),
        ("sep=;\na;b\n1,5;2\n", 1.5),
        ("a;b\n<0,5;1\n1,5;1\n", "<0.5"),
        ("a,b\n12345678901234567,1\n", "12345678901234567"),
    ],
)
def test_a_number_with_one_reading(content, expected):
    assert read(content)["a"][0] == expected


@pytest.mark.parametrize(
    "content", ['a,b\n"1,234",1\n', "a;b\n1,234;1\n", "a;b\n1.234;1\n", "a\tb\n1,234\t1\n"]
)
def test_a_number_with_two_readings_is_refused_until_the_key_settles_it(content):
    assert 'decimal = ","' in refusal(content)
    assert {read(content, decimal=mark)["a"][0] for mark in ".,"} == {1.234, 1234}


def test_mixed_decimal_marks_are_not_read_as_numbers():
    for decimal in (None, ".", ","):
        assert read("a;b\n1,5;1\n2.5;1\n1.234;1\n", decimal=decimal)["a"].tolist() == [
            "1,5",
            "2.5",
            "1.234",
        ]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "is empty"),
        (" \n,,\n", "is empty"),
        ("a,b\n", "no rows of data"),
        ("a,b,c\n1,2,3\n4,5", "Line 3"),
        ("a,b\n1,2\n3,4\n5,6\n7,8\n9,0\n3,4,5\n", "Line 7"),
        ('a,b\n1,"x\n2,y\n', "quotation mark"),
        ('a,b\n1,"x\n2,"y\n3,z\n', "quotation mark"),
        ("id,b\n1,2\n2,3\nTotal,5\n", "looks like a summary"),
        ("id;t\n1;2,5\n2;3,5\n;6\n", "the sum of column"),
        ("tage;version\n1.234;1.0\n980;2.0\n", "can be read two ways"),
        ("1,2\n3,4\n", "Add a row of names"),
        ("a,b;c\nd,e;f\n", "separator ="),
    ],
)
def test_a_broken_file_is_refused_with_its_cause(content, words):
    assert words in refusal(content)


def test_row_names_and_trailing_separators():
    assert values(read(",a,\n0,1.5,\n1,2,\n")) == {"column 1": [0, 1], "a": [1.5, 2]}
    assert values(read('a, b\n1, "x, y" ,\n')) == {"a": [1], "b": ["x, y"]}


def test_a_title_block_as_wide_as_the_table_and_identifiers_like_decimals():
    frame = read("Lab\nStudy:,ABC\nDate:,2026\n\nUSUBJID,CRP\n101.1,1\n101.10,2\n")
    assert values(frame) == {"USUBJID": ["101.1", "101.10"], "CRP": [1, 2]}


def test_every_digit_survives():
    numbers = np.random.default_rng(0).lognormal(0, 20, 2000)
    assert read("a\n" + "\n".join(map(repr, numbers.tolist())))["a"].tolist() == numbers.tolist()


def test_a_stray_point_among_decimal_commas_multiplies_nothing_by_a_thousand():
    message = refusal("months;marker\n1,5;1,234\n2,5;<0.5\n3,5;12,345\n")
    assert '"1,234", which can be read two ways' in message
    grouped = read("sites;cost\n1,2;1,234\n2,3;2,000.5\n")
    assert values(grouped)["cost"] == [1234, 2000.5]


def test_a_file_that_is_marked_as_utf8_is_not_garbled_by_the_key_of_another():
    Path("sites.csv").write_text("id,site\n1,Łódź\n", "utf-8-sig")
    main = "id,name\n1,Dvořák\n".encode("cp1250")
    found = read(main, encoding="cp1250", id="id", join="sites.csv")
    assert values(found) == {"id": [1], "name": ["Dvořák"], "site": ["Łódź"]}


def test_a_date_in_where_stands_for_every_time_of_its_day():
    text = "id,seen\n1,2023-01-01\n2,2023-01-01 10:30\n3,2023-01-01T23:59\n4,2023-01-02\n"
    assert values(read(text, where={"seen": "2023-01-01"}))["id"] == [1, 2, 3]
    assert values(read(text, where={"seen": {"not": "2023-01-01"}}))["id"] == [4]


def test_a_date_that_begins_with_a_short_year_is_not_said_to_have_two_readings():
    message = refusal("id,seen\n1,1997-01-02\n2,98-05-04\n", where={"seen": {"min": "1998-01-01"}})
    assert '"98-05-04" for row 2, which seems to begin with a year of two digits' in message


@pytest.mark.parametrize(("separator", "mark"), [(",", "."), (";", ",")])
def test_a_missing_code_is_found_with_decimals_among_values_beyond_a_limit(separator, mark):
    text = "id|marker\n099|<0.5\n100|99.00\n101|4.25\n102|99.50\n"
    found = read(text.replace(".", mark).replace("|", separator), missing=[99])
    assert values(found) == {
        "id": ["099", "100", "101", "102"],
        "marker": ["<0.5", None, "4.25", "99.50"],
    }


@pytest.mark.parametrize(
    ("text", "last"),
    [
        ("id,arm,resp,\nP0,A,CR,checked\nP1,B,PD,\nP2,B,PD,\nP3,A,PD,\n", {"id": "P3", "arm": "A"}),
        ("id,arm,time\n1,A,2.5\n2,B,3.5\n# dropped: 3,B,4.5\n", {"id": 2, "time": 3.5}),
        ("id  OS months arm\n 1        2.5   A\n 2       13.5   B\n", {"OS months": 13.5}),
        ('"id"\t"note"\n' + '1\t"a"\n' * 300 + '2\t"5\\" lesion"\n', {"note": '5" lesion'}),
        ('"id" "note"\n1 "a"\n2 "5\\" lesion"\n', {"note": '5" lesion'}),
        ('id,note\n1,a\n2,"he said \\""no\\"""\n', {"note": 'he said \\"no\\"'}),
        ("CRP (mg/L)\n1.5\n2.5\n3.5\n", {"CRP (mg/L)": 3.5}),
        ("arm\nDrug A\nPlacebo\nDrug A\nPlacebo\n", {"arm": "Placebo"}),
        ('"arm"\n"1" "Drug A"\n"2" "Placebo"\n"3" "Drug A"\n', {"arm": "Drug A"}),
        ("response,age\nPR,50\nPD,61\nPR,70\nSD,44\n", {"response": "SD"}),
        ("id,Umeå\n1,2\n2,3\n".encode("cp1252"), {"Umeå": 3}),
        ("id,группа\n1,контроль\n2,препарат\n".encode("cp1251"), {"группа": "препарат"}),
    ],
)
def test_a_small_odd_file_ends_in_the_row_that_was_written(text, last):
    assert read(text).iloc[-1][list(last)].to_dict() == last


def test_a_bracket_in_a_pattern_is_a_bracket():
    frame = read("test,n\nCRP [mg/L],1\nCRP m,2\n", where={"test": {"like": "CRP [mg/L]*"}})
    assert frame["n"].tolist() == [1]


def test_a_limit_comes_from_the_column_that_is_in_the_same_unit():
    frame = read("LBSTRESC,AVAL,AVALC\n1.5,150,150\n<2.1,,<210\n")
    assert frame["AVAL"].astype(str).tolist() == ["150", "<210"]


def test_dates_without_separators_are_not_subtracted_as_numbers():
    derive = {"gap": {"difference": ["b", "a"]}}
    assert "hold dates" in refusal("a,b\n20201231,20210101\n20200105,20200301\n", derive=derive)
