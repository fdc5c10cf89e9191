"""Joins, endpoints, loose spellings and values beyond an assay's limits."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import threshold_nb as tnb
from tests.trials import fit, refusal, rows_of, simulated


def join(lab, main="USUBJID,PARAMCD,AGE\n01,OS,60\n01,PFS,60\n02,OS,70\n03,OS,\n", **keys):
    Path("adtte.csv").write_text(main)
    Path("lab.csv").write_text(lab)
    return tnb.read("adtte.csv", **{"join": "lab.csv"} | keys)


def test_a_join_keeps_the_rows_and_reports_who_did_not_match():
    frame = join("usubjid;age;AP\n03;80;0,5\n01;60,0;2\n04;50;9\n;1;1\n")
    assert list(frame) == ["USUBJID", "PARAMCD", "AGE", "AP"]
    assert frame["AP"].fillna(-1).tolist() == [2, 2, -1, 0.5]
    first, second = frame.attrs["warnings"]
    assert first.startswith('1 subject in adtte.csv had no match in lab.csv: "02"')
    assert '"04" and 1 row with no usubjid' in second
    assert [file["name"] for file in frame.attrs["files"]] == ["adtte.csv", "lab.csv"]
    assert "AGE is missing in only one file in 1 row" in frame.attrs["assumed"][-1]


def test_a_joined_file_may_name_its_subjects_column():
    frame = join("Patient,AP\n01,1\n", join={"path": "lab.csv", "id": "Patient"})
    assert frame["AP"].fillna(0).tolist() == [1, 1, 0, 0]


@pytest.mark.parametrize(
    ("lab", "words"),
    [
        (
            "USUBJID,AGE\n01,60\n02,71\n",
            'subject "02" has "70" in "adtte.csv" and "71" in "lab.csv"',
        ),
        ("USUBJID,AP\n01,1\n01,2\n", 'subject "01" in rows 1 and 2'),
        ("USUBJID,AP\n1,1\n2,2\n", "No subject is in both"),
        ("SUBJID,AP\n01,1\n", 'as in id = "SUBJID"'),
    ],
)
def test_a_bad_join_is_refused(lab, words):
    with pytest.raises(tnb.InputError, match=words):
        join(lab)


def test_several_joins_from_a_plan_reach_the_report(no_kernel):
    data = simulated().assign(subject=range(200))
    data.drop(columns=["w", "arm"]).to_csv("tte.csv", index=False)
    data[["subject", "arm"]].to_csv("arms.csv", index=False, sep=";", encoding="utf-16")
    data[["subject", "w"]][::-1].assign(w=lambda d: d["w"].where(d["subject"] > 0, -99))[1:].to_csv(
        "lab.csv", index=False
    )
    keys = {
        "path": "tte.csv",
        "id": "subject",
        "join": ["arms.csv", {"path": "lab.csv", "missing": -99}],
    }
    tnb.Plan(data=keys, analyses=[fit(data).analysis]).save("plan.toml")
    (result,) = tnb.render(tnb.Plan.load("plan.toml"), out="out", formats="html").results
    assert result["loglik"] == fit(data[1:-1]).loglik
    assert any('no match in lab.csv: "199"' in warning for warning in result["warnings"])
    html = Path("out/report.html").read_text("utf-8")
    assert all(
        words in html for words in ("In arms.csv: The text is in utf-16", "semicolon", "lab.csv")
    )


def test_endpoints_are_never_mixed_and_the_unit_comes_from_the_data():
    data = simulated(60).rename(columns={"time": "AVAL"}).assign(USUBJID=range(60), AVALU="DAYS")
    both = pd.concat([data.assign(PARAMCD="OS"), data.assign(PARAMCD="PFS", AVALU="MONTHS")])
    assert 'PARAMCD is "OS" and "PFS"' in refusal(both, time="AVAL")
    result = fit(both, time="AVAL", where={"PARAMCD": "OS"})
    assert result.n == 60
    assert "Median follow-up (days)" in repr(result.show("follow_up"))
    assert 'AVALU says "DAYS"' in refusal(data, time="AVAL", unit="months")
    assert "different units" in refusal(data.assign(AVALU=["days", "weeks"] * 30), time="AVAL")


def test_loose_spellings_are_matched_and_said():
    data = simulated()
    loose = data.rename(columns={"w": " Marker  A"})
    loose["arm"] = np.where(data["arm"], ["Drug", "Drug", "Drug", "DRUG "] * 50, [" Placebo"] * 200)
    result = fit(loose, biomarker="marker a", control="placebo")
    assert result.loglik == fit(data).loglik
    assert len(result.assumed) == 3
    assert all(note in result.tables["coding"].footnotes for note in result.assumed)
    assert "could mean columns" in refusal(data.assign(AP=1, Ap=2), biomarker="ap")
    assert 'also holds "y"' in refusal(data.assign(flag=["Y", "y"] * 100), where={"flag": "Y"})


def test_a_word_among_numbers_is_refused_with_its_row():
    data = simulated().astype({"w": object, "x": object})
    data.loc[6, "w"], data.loc[8, "x"] = "haemolysed", "old"
    assert '"haemolysed" in row 7' in refusal(data)
    assert '"old" in row 9' in refusal(data, biomarker="v", covariates="x")


@pytest.fixture
def assay():
    data = simulated(300, slopes=(1.5, 0))
    data["true"] = np.exp(data["w"]).round(3).clip(1.4, 9)
    data["w"] = data["true"].astype(str).replace({"1.4": "<1.4", "9.0": "> 9"})
    data.loc[data["w"].eq("<1.4").idxmax(), "w"] = "BLQ"
    return data


def test_values_beyond_the_limits_need_a_rule(assay):
    low, high = (assay["true"] == 1.4).sum(), (assay["true"] == 9).sum()
    message = refusal(assay)
    assert f'"<1.4" ({low - 1}), "> 9" ({high}) and "BLQ" (1)' in message
    assert "beyond_limit" in message
    halved = assay.assign(w=assay["true"].replace(1.4, 0.7))
    inside = assay[assay["true"].between(1.4, 9, "neither")]
    for rule, same in (
        ("limit", assay.assign(w=assay["true"])),
        ("half", halved),
        ("missing", inside),
    ):
        result = fit(assay, beyond_limit=rule)
        assert result.loglik == fit(same).loglik
        assert '"BLQ" (1)' in repr(result.tables["coding"])
    assert result.to_dict()["rows"]["excluded"][0]["rows"] == low + high
    described = tnb.SurvivalSummary(time="time", event="event", baseline="w", beyond_limit="half")
    assert described.fit(assay).to_dict()["baseline"][0]["mean"] == pytest.approx(
        halved["w"].mean()
    )
    assert "does not give one limit" in refusal(assay.replace("<1.4", "BLQ"), beyond_limit="half")


@pytest.mark.parametrize("rule", ["limit", "half"])
def test_a_threshold_at_the_limit_is_flagged(assay, rule):
    result = fit(assay, beyond_limit=rule, shape="step", search_range=[0.5, 1.4])
    assert rows_of(result).loc["threshold", "estimate"] <= 1.4
    assert any("limit of the assay" in warning for warning in result.warnings)
    away = fit(assay, beyond_limit=rule, threshold=4)
    assert not any("limit of the assay" in warning for warning in away.warnings)
