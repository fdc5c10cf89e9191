import gzip
import json
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest
import xlwt

import threshold_nb as tnb
from tests.data.files import read, refused, values
from tests.trials import fit, simulated
from threshold_nb.data.readers import limits
from threshold_nb.runs.signals import Terminated


def write_workbook(path, **sheets):
    if path.endswith(".xls"):
        book = xlwt.Workbook()
        for name, rows in sheets.items():
            sheet = book.add_sheet(name)
            for r, row in enumerate(rows):
                for c, value in enumerate(row):
                    sheet.write(r, c, value)
    else:
        book = openpyxl.Workbook(write_only=True)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
    book.save(path)


def as_rows(data):
    return data.astype(object).where(data.notna(), None).to_numpy().tolist()


def write_json(data, path):
    kinds = {
        name: "double" if column.dtype.kind in "if" else "string" for name, column in data.items()
    }
    columns, rows = [{"name": k, "dataType": v} for k, v in kinds.items()], as_rows(data)
    about = {"records": len(rows), "columns": columns}
    old = {
        "records": len(rows),
        "items": [{"name": k, "type": v} for k, v in kinds.items()],
        "itemData": rows,
    }
    parts = {
        "new.json": [about | {"rows": rows}],
        "lines.ndjson": [about, *rows],
        "old.json": [{"clinicalData": {"itemGroupData": {"IG.X": old}}}],
    }
    Path(path).write_text("\n".join(map(json.dumps, parts[path])))


WRITERS = {
    "t.tsv.gz": lambda data, path: data.to_csv(path, sep="\t", index=False),
    "t.xlsx": lambda data, path: write_workbook(path, Data=[list(data), *as_rows(data)]),
    "t.xls": lambda data, path: write_workbook(path, Data=[list(data), *as_rows(data)]),
    "v5.xpt": lambda data, path: pyreadstat.write_xport(data, path, file_format_version=5),
    "v8.xpt": lambda data, path: pyreadstat.write_xport(data, path, file_format_version=8),
    "t.dta": pyreadstat.write_dta,
    "t.sav": pyreadstat.write_sav,
    "t.zsav": lambda data, path: pyreadstat.write_sav(data, path, compress=True),
    "t.parquet": pd.DataFrame.to_parquet,
    **dict.fromkeys(("new.json", "lines.ndjson", "old.json"), write_json),
}


@pytest.fixture(scope="module")
def data():
    data = simulated(90, ties=True).drop(columns=["v", "x"])
    data.loc[3, "w"], data.loc[4, "site"] = np.nan, None
    return data.assign(CNSR=1 - data["event"], USUBJID=[f"{k:03d}" for k in range(90)])


def analysed(frame):
    return fit(frame, event=None, censor="CNSR", covariates="site").to_dict()


def refusal(path, **keys):
    with pytest.raises(tnb.InputError) as caught:
        tnb.read(path, **keys)
    assert "\n" not in str(caught.value)
    return str(caught.value)


@pytest.mark.parametrize("path", WRITERS)
def test_every_format_gives_the_same_analysis(data, path):
    WRITERS[path](data, path)
    frame = tnb.read(path)
    assert frame["CNSR"].tolist() == data["CNSR"].tolist()  # exactly 0, not 5e-79
    assert frame["USUBJID"].tolist() == data["USUBJID"].tolist()
    assert analysed(frame) == analysed(data)


@pytest.mark.parametrize("backend", ["numpy_nullable", "pyarrow"])
def test_every_kind_of_column_gives_the_same_analysis(data, backend):
    frame = data.convert_dtypes(dtype_backend=backend).astype({"arm": "category", "time": object})
    assert analysed(frame.set_index("USUBJID")) == analysed(data)


@pytest.mark.parametrize("path", WRITERS)
def test_a_truncated_file_is_refused(data, path):
    WRITERS[path](data, path)
    whole = Path(path).read_bytes()
    for size in (len(whole) // 2, len(whole) // 160 * 80, 30):
        Path(path).write_bytes(whole[:size])
        assert path in refusal(path)


@pytest.mark.parametrize(
    ("path", "named"), [("t.xlsx", "a.csv"), ("v5.xpt", "a.sas7bdat"), ("t.tsv.gz", "a.tsv")]
)
def test_a_file_is_read_as_what_it_holds_whatever_its_name(data, path, named):
    WRITERS[path](data, path)
    expected = tnb.read(path)
    Path(path).rename(named)
    assert tnb.read(named).equals(expected)
    assert f'Did you mean "{named}"' in refusal(f"{named}x")


@pytest.mark.parametrize("path", ["t.dta", "t.sav"])
def test_labels_reach_the_displays(data, path):
    coded = data.assign(arm=data["arm"] + 1, stage=np.arange(90) % 3)
    value_labels = {"arm": {1: "Placebo", 2: "Drug"}, "stage": {0: "I", 1: "II", 2: "III"}}
    WRITERS[path](coded, path, column_labels={"w": "PD-L1 (%)"}, variable_value_labels=value_labels)
    labels = fit(tnb.read(path), control="Placebo", covariates="stage").estimates["label"].tolist()
    assert labels[:4] == [
        "Drug vs Placebo",
        "stage: II vs I",
        "stage: III vs I",
        "PD-L1 (%) above threshold",
    ]
    with pytest.raises(tnb.InputError, match=r"1 \(Placebo\) and 2 \(Drug\)"):
        fit(tnb.read(path))


def test_labels_that_contradict_their_use_are_heeded(data):
    labels = {"event": {0: "Dead", 1: "Censored"}, "w": {999: "Unknown"}}
    pyreadstat.write_dta(data.fillna({"w": 999}), "t.dta", variable_value_labels=labels)
    with pytest.raises(tnb.InputError, match="looks like a censoring flag"):
        fit(tnb.read("t.dta"))
    with pytest.raises(tnb.InputError, match=r"999 \(Unknown\) in 1 row"):
        fit(tnb.read("t.dta"), event_value="Dead")
    Path("t.dta").write_bytes(Path("t.dta").read_bytes()[:-60])
    assert "cut short" in refusal("t.dta")
    write_workbook("t.xlsx", Data=[["a", "b"], [1.5, "0,5"], ["1.234", "2,5"]])
    assert "two ways" in refusal("t.xlsx")


@pytest.mark.parametrize("version", [5, 8])
def test_a_sas_label_in_cp1252(data, version):
    pyreadstat.write_xport(
        data, "t.xpt", column_labels={"w": "AP (@g/L)"}, file_format_version=version
    )
    Path("t.xpt").write_bytes(Path("t.xpt").read_bytes().replace(b"(@g/L)", b"(\xb5g/L)"))
    attrs = tnb.read("t.xpt").attrs
    assert (attrs["labels"]["w"], attrs["assumed"]) == ("AP (µg/L)", ["The text is in cp1252."])


@pytest.mark.parametrize("path", ["lab.xlsx", "lab.xls"])
def test_a_laboratorys_sheet(path):
    rows = [
        ["Assay 7"],
        [],
        [" id ", "level", "dose"],
        ["01", 1.234, 1],
        [],
        ["02", "<0,5", "NA"],
        [3, 2, "2,5"],
    ]
    write_workbook(path, Notes=[["Read me"]], Results=rows)
    frame = tnb.read(path)
    assert frame[["id", "level"]].to_numpy().tolist() == [
        ["01", "1.234"],
        ["02", "<0.5"],
        ["3", "2"],
    ]
    assert frame["dose"].fillna(0).tolist() == [1, 0, 2.5]
    write_workbook(path, First=[["a", "b"], [1, 2]], Results=rows)
    assert 'sheet = "First"' in refusal(path)
    assert tnb.read(path, sheet="results").equals(tnb.read(path, sheet=2))
    assert "no sheet" in refusal(path, sheet="Third")


def test_the_public_files_load_as_they_are(public_data):
    whas, oak = tnb.read(public_data / "whas500.sas7bdat"), tnb.read(public_data / "oak.csv")
    assert (len(whas), whas["FSTAT"].sum(), len(oak), oak["btmb"].dtype) == (500, 215, 850, float)


def test_the_cdisc_pilot_is_the_same_from_both_formats(public_data):
    keys = {"time": "AVAL", "event": None, "censor": "CNSR", "arm": "TRTP", "control": "Placebo"}
    keys |= {"treatment": "Xanomeline High Dose", "biomarker": "WEIGHTBL", "where": {"ITTFL": "Y"}}
    folder = public_data / "cdisc-pilot"
    first, second, mixed = (
        fit(
            tnb.read(folder / f"adtte.{a}", join=folder / f"adsl.{b}"), resamples=20, **keys
        ).to_dict()
        for a, b in (("xpt", "xpt"), ("json", "json"), ("json", "xpt"))
    )
    assert first == second == mixed
    assert (first["n"], first["events"]) == (170, 90)
    assert "Baseline Weight (kg)" in first["title"]


def test_a_small_file_that_unpacks_to_a_huge_one(monkeypatch):
    monkeypatch.setattr(limits, "BYTES", 1 << 20)
    Path("t.csv.gz").write_bytes(gzip.compress(b"1,2\n" * 300_000))
    pd.DataFrame({"a": ["x" * 2000] * 2000}).to_parquet("t.parquet")
    with zipfile.ZipFile("t.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", " " * (2 << 20))
    write_workbook("small.xlsx", Data=[["a"]])
    with zipfile.ZipFile("small.xlsx") as small, zipfile.ZipFile("shared.xlsx", "w") as archive:
        for part in ("xl/workbook.xml", "xl/_rels/workbook.xml.rels"):
            archive.writestr(part, small.read(part))
        archive.writestr("xl/sharedStrings.xml", f"<sst><si><t>{'x' * 2000}</t></si></sst>")
        archive.writestr("xl/worksheets/sheet1.xml", '<c r="A1" t="s"><v>0</v></c>' * 2000)
    for path in ("t.csv.gz", "t.parquet", "t.xlsx", "shared.xlsx"):
        assert "larger than 1 MB when unpacked" in refusal(path)


def test_the_other_limits():
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save("far.xlsx")
    assert "stray cells" in refusal("far.xlsx")
    Path("long.csv").write_bytes(b"a\n" + b"1\n" * (limits.ROWS + 1))
    assert "10,000,000 rows" in refusal("long.csv")
    Path("wide.csv").write_text(",".join(f"c{k}" for k in range(limits.COLUMNS + 1)))
    assert "100,000 columns" in refusal("wide.csv")
    Path("plan.toml").write_text("#" * (1 + (1 << 20)))
    with pytest.raises(tnb.InputError, match="larger than 1 MB"):
        tnb.Plan.load("plan.toml")
    with pytest.raises(tnb.InputError, match="200 categories, and the most is 100"):
        fit(simulated(200), covariates="x", categorical="x")


def test_what_is_known_of_a_column_follows_it_to_a_new_name():
    derive = {
        "os": {"from": "start", "to": ["died_on", "seen"], "unit": "months"},
        "event": {"column": "relapsed_on", "groups": {"no": ""}, "otherwise": "yes"},
        "end": {"first_of": ["died_on", "seen"]},
    }
    rows = "20001,20200,,20200,5\n20002,,20090,20300,9\n20003,,,20400,7\n"
    first = read(f"start,died_on,relapsed_on,seen,days\n{rows}", derive=derive)
    first.to_parquet("trial.parquet")
    keep = {"os": "months", "days": "os", "event": "relapsed", "end": "last", "died_on": "death"}
    found = tnb.read("trial.parquet", keep=keep).attrs
    assert found["units"] == {"months": "months"}
    assert found["first_of"] == {"months": ["death", "seen"], "last": ["death", "seen"]}
    assert found["mismatches"] == {"months": {"relapsed": first.attrs["mismatches"]["os"]["event"]}}


def test_a_sas_file_takes_pythons_names_for_encodings():
    pyreadstat.write_xport(pd.DataFrame({"SITE": ["K?nigstein", "Bonn"]}), "trial.xpt")
    content = Path("trial.xpt").read_bytes().replace(b"K?n", "Kön".encode("latin-1"))
    assert values(read(content, "trial.xpt", encoding="latin-1"))["SITE"] == ["Königstein", "Bonn"]
    assert 'not text in "utf-8-sig"' in refused(tnb.read, "trial.xpt", encoding="utf-8-sig")


@pytest.mark.parametrize("path", ["t.tsv.gz", "v5.xpt", "new.json"])
@pytest.mark.parametrize("encoding", ["latin-99", "hex"])
def test_an_unknown_encoding_is_blamed_on_the_key(data, path, encoding):
    WRITERS[path](data, path)
    assert f'There is no encoding "{encoding}"' in refusal(path, encoding=encoding)


@pytest.mark.parametrize("orient", ["split", "records", "columns", "table"])
def test_other_json_is_not_called_damaged(data, orient):
    data.to_json("t.json", orient=orient)
    assert "is JSON, but not CDISC Dataset-JSON" in refusal("t.json")


def test_a_sas_value_that_would_lose_its_last_letter_to_the_wrong_encoding_is_refused():
    sites = pd.DataFrame({"SITE": ["Lom?", "Bonn"], "TOWN": ["Lomé", "Bonn"], "N": [1.0, 2]})
    pyreadstat.write_xport(sites, "trial.xpt")
    content = Path("trial.xpt").read_bytes().replace(b"Lom?", "Lomé".encode("latin-1"))
    assert 'not text in "utf-8"' in refused(read, content, "trial.xpt", encoding="utf-8")


def test_a_parquet_index_of_text_is_kept_though_it_has_no_name():
    matrix = pd.DataFrame({"P1": [1.5, 2.5], "P2": [3.0, 4.0]}, index=["ESR1", "TP53"])
    matrix.to_parquet("genes.parquet")
    found = tnb.read("genes.parquet", transpose=True, id="id")
    assert values(found) == {"id": ["P1", "P2"], "ESR1": [1.5, 3], "TP53": [2.5, 4]}
    matrix.set_axis([7, 3]).to_parquet("some.parquet")
    assert list(tnb.read("some.parquet")) == ["P1", "P2"]


def test_date_order_settles_dates_that_are_stored_as_categories():
    days = pd.Categorical(["04/05/23", "06/07/23", None])
    pd.DataFrame({"seen": days, "x": [1, 2, 3]}).to_parquet("trial.parquet")
    found = tnb.read("trial.parquet", date_order="dmy", where={"seen": {"min": "2023-06-01"}})
    assert values(found) == {"seen": ["2023-07-06"], "x": [2]}


def test_an_empty_sheet_is_not_called_an_empty_file():
    write_workbook("trial.xlsx", Cover=[], Data=[["t", "d"], [1, 0]])
    message = refused(tnb.read, "trial.xlsx", sheet=1)
    assert message == 'File "trial.xlsx" has no cells in sheet "Cover". Name "Data".'


def test_files_of_dataset_json_1_0_are_joined_whatever_their_row_numbers():
    def written(column, rows):
        kinds = {"ITEMGROUPDATASEQ": "integer", "USUBJID": "string", column: "float"}
        items = [{"name": name, "type": kind} for name, kind in kinds.items()]
        data = {"clinicalData": {"itemGroupData": {"IG": {"items": items, "itemData": rows}}}}
        Path(f"{column}.json").write_text(json.dumps(data))
        return f"{column}.json"

    main = written("AVAL", [[1, "a", 1], [2, "a", 2], [3, "b", 3]])
    found = tnb.read(main, join=written("AGE", [[1, "a", 50], [2, "b", 60]]))
    assert found["AGE"].tolist() == [50, 50, 60]


@pytest.mark.parametrize("stop", [KeyboardInterrupt, Terminated])
def test_a_read_that_is_stopped_does_not_blame_the_file(data, stop, monkeypatch):
    def stopped(**_):
        raise stop

    data.to_parquet("t.parquet")
    monkeypatch.setattr(limits, "check_size", stopped)
    with pytest.raises(stop):
        tnb.read("t.parquet")
