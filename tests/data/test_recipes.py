"""The recipes of docs/data.md, as they are printed there."""

import gzip
import re
from pathlib import Path

import pandas as pd
import pyreadstat
import pytest

import threshold_nb as tnb

PAGE = (Path(__file__).parents[2] / "docs/data.md").read_text("utf-8")
ADAM, PORTAL, GDC, GEO, DATES, JOINING = re.findall(r"(?s)```toml\n(.*?)```", PAGE)
SUMMARY = '[[analysis]]\nmethod = "survival-summary"\ntime = "{}"\nevent = "died"\n'


@pytest.fixture
def trial():
    found = tnb.demo_trial().dropna().head(200).reset_index(drop=True)
    return found.assign(id=[f"P{k:03d}" for k in range(200)], days=(30 * found["months"]).round())


def fitted(text):
    Path("plan.toml").write_text(text)
    plan = tnb.Plan.load("plan.toml")
    result = plan.analyses[0].fit(data := plan.data.read())
    return data, (result.n, result.events)


def test_adam_with_laboratory_data(trial):
    subject = {"USUBJID": trial["id"]}
    times = {"AVAL": trial["days"], "CNSR": 1 - trial["death"], "PARAMCD": "OS"}
    lab = pd.DataFrame(subject | {"PARAMCD": "CRP", "AVAL": trial["marker"], "ABLFL": "Y"})
    for name, table in {
        "adtte": pd.DataFrame(subject | times),
        "adsl": pd.DataFrame(subject | {"TRT01P": trial["arm"], "ITTFL": "Y"}),
        "adlb": pd.concat([lab, lab.assign(AVAL=0.0, ABLFL="")]),
    }.items():
        pyreadstat.write_xport(table, f"{name}.xpt")
    data, counts = fitted(ADAM)
    assert counts == (200, trial["death"].sum())
    assert data["CRP"].tolist() == pytest.approx(trial["marker"].tolist())

    pd.DataFrame(subject | {"died": trial["death"]}).to_excel("lab.xlsx", sheet_name="Results")
    assert fitted(JOINING + SUMMARY.format("AVAL"))[1] == counts


def test_cbioportal(trial):
    status = trial["death"].map({0: "0:LIVING", 1: "1:DECEASED"})
    patient, sample = {"PATIENT_ID": trial["id"]}, trial["id"] + "-01"
    for name, table in {
        "clinical_patient": patient | {"OS_MONTHS": trial["months"], "OS_STATUS": status},
        "clinical_sample": patient | {"SAMPLE_ID": sample, "SAMPLE_TYPE": "Primary"},
        "mrna_seq_v2_rsem": {"Hugo_Symbol": ["ESR1", "TP53"]}
        | dict(zip(sample, trial[["marker", "age"]].to_numpy(), strict=True)),
    }.items():
        pd.DataFrame(table).to_csv(f"data_{name}.txt", sep="\t", index=False)
    data, counts = fitted(PORTAL)
    assert (counts, data["ESR1"].tolist()) == (
        (200, trial["death"].sum()),
        trial["marker"].tolist(),
    )


def test_a_gdc_table(trial):
    died = trial["death"] == 1
    table = {
        "case_submitter_id": trial["id"],
        "days_to_death": trial["days"].where(died),
        "days_to_last_follow_up": trial["days"].mask(died),
        "died": trial["death"],
    }
    pd.concat([pd.DataFrame(table)] * 2).to_csv("clinical.tsv", sep="\t", index=False, na_rep="'--")
    data, counts = fitted(GDC + SUMMARY.format("days"))
    assert (counts, data["days"].tolist()) == ((200, died.sum()), trial["days"].tolist())


def test_a_spreadsheet_of_dates(trial):
    end = pd.Timestamp("2020-03-04") + pd.to_timedelta(trial["days"], "D")
    table = {"Patient": trial["id"], "Randomised": "04/03/2020", "Last seen": end}
    pd.DataFrame(table | {"Died on": end.where(trial["death"] == 1)}).to_excel(
        "patients.xlsx", index=False
    )
    data, counts = fitted(DATES)
    assert counts == (200, trial["death"].sum())
    assert data["os"].tolist() == pytest.approx(((trial["days"] + 1) / 30.4375).tolist())


def test_geo(trial):
    def line(name, cells):
        return "\t".join([name, *(f'"{cell}"' for cell in cells)])

    lines = [
        line("!Series_title", ["Made up"]),
        line("!Sample_characteristics_ch1", "os months: " + trial["months"].astype(str)),
        line("!Sample_characteristics_ch1", "os event: " + trial["death"].astype(str)),
        line("ID_REF", trial["id"]),
        line("205225_at", trial["marker"]),
        "!series_matrix_table_end",
    ]
    Path("GSE1_series_matrix.txt.gz").write_bytes(gzip.compress("\n".join(lines).encode()))
    assert fitted(GEO)[1] == (200, trial["death"].sum())
