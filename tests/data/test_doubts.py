"""Signs that the data are not what they are taken for. Each one's remedy must mend it."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import threshold_nb as tnb
from tests.data.files import SUMMARY, doubts, numbers, raised, refused, refusing, saved, trial
from threshold_nb.analyses.base.analysis import analysis_set

TRIAL = trial()
DIED = TRIAL["died"] == 1
EVENTS = int(DIED.sum())


def mended(frame, analysis=SUMMARY, choice=0, refuses=True):
    """The one doubt's message, and the result with its remedy, of which that gives the keys."""
    (doubt,) = raised(analysis, tnb.read(saved(frame)))
    assert doubt.refuses == refuses
    remedy = doubt.remedies[choice]
    assert str(remedy) in doubt.advice
    after = analysis.replace(**remedy.analysis).fit(tnb.read("trial.csv", **remedy.data))
    assert doubts(after) == []
    return doubt.message, after


def refused_for(analysis, frame):
    """The one doubt for which these data are refused."""
    (doubt,) = refusing(analysis.fit, frame)
    return doubt


def same(result, frame, analysis=SUMMARY):
    return numbers(result) == numbers(analysis.fit(frame))


def three_times(frame):
    return pd.concat([frame.assign(therapy=k) for k in "abc"]).sample(frac=1, random_state=0)


@pytest.mark.parametrize("name", ["PATIENT_ID", "bcr_patient_barcode", "Pt no.", "Kennung"])
def test_an_identifier_that_repeats(name):
    text, after = mended(three_times(TRIAL).rename(columns={"PATIENT_ID": name}))
    assert "144 rows hold 48 subjects" in text
    assert same(after, TRIAL)


def test_a_subject_whose_rows_differ_is_not_offered_distinct():
    rows = pd.concat([TRIAL, TRIAL.assign(months=TRIAL["months"] / 2)])
    assert "choose one row for each with where" in refused_for(SUMMARY, rows).advice
    assert doubts(SUMMARY.fit(rows.assign(patient_no=range(96)))) == []


def test_copied_rows_are_told_from_rows_that_are_alike_by_chance():
    bare = TRIAL.drop(columns="PATIENT_ID")
    assert "96 rows hold only 48" in refused_for(SUMMARY, pd.concat([bare, bare])).sign
    assert "50 rows hold only 48" in refused_for(SUMMARY, pd.concat([bare, bare[:2]])).sign
    for seed in range(60):
        random, n = np.random.default_rng(seed), [30, 300, 3000][seed % 3]
        days = np.minimum(np.ceil(random.exponential([20, 400][seed % 2], n)), 500)
        coarse = {
            "months": days / 30,
            "days": days,
            "pfs": np.minimum(days, np.ceil(random.exponential(600, n))),
        }
        frame = pd.DataFrame(
            coarse | {"died": 1 * (days < 500), "arm": random.choice(["Active", "Control"], n)}
        )
        assert analysis_set(SUMMARY, frame).subjects.doubts == []


def test_copies_are_found_where_times_are_coarse_and_a_column_tells_them_apart():
    coarse = trial(400).drop(columns=["PATIENT_ID", "marker"]).round()
    assert raised(SUMMARY, coarse) == []
    doubt = refused_for(SUMMARY, three_times(coarse))
    assert (doubt.code, "1,200 rows seem to be of 400" in doubt.sign) == ("copied-rows", True)
    responses = three_times(trial(400)[["died", "marker"]].round())
    search = tnb.CutPoint(response="died", biomarker="marker")
    assert refused_for(search, responses).code == "copied-rows"
    assert raised(search, responses.assign(id=range(1200))) == []


@pytest.mark.parametrize("arms", [["Control", "Active"], ["Control", "Active", "Active"]])
@pytest.mark.parametrize("n", [60, 900])
def test_those_who_reach_the_end_of_follow_up_are_no_copies(n, arms):
    for seed in range(20):
        random = np.random.default_rng(seed)
        arm = np.resize(arms, n)
        months = 8 * random.exponential(size=n) ** np.where(arm == "Active", 2.2, 1)
        frame = pd.DataFrame({"months": months.clip(max=30), "died": months < 30, "arm": arm})
        assert raised(SUMMARY, frame) == []


@pytest.mark.usefixtures("no_kernel")
def test_a_report_and_its_record_know_of_columns_that_they_are_not_given():
    rows = three_times(TRIAL).assign(last_contact=lambda each: each["months"])
    rows["months"] = rows["months"].where(rows["died"] == 1)
    assert '"last_contact"' in refusing(SUMMARY.fit, rows)[1].advice
    codes = ["repeated-subjects:PATIENT_ID", "missing-times:months"]
    analysis = SUMMARY.replace(accept=codes)
    report = tnb.render(analysis, rows, out="out", formats="html", archive="archive")
    assert report.results[0]["accepted"] == analysis.fit(rows).to_dict()["accepted"]
    assert [each["code"] for each in report.results[0]["accepted"]] == codes
    assert "P0" not in json.dumps(report.results)
    page = Path("out/report.html").read_text()
    assert all(each in page for each in ("Accepted.", "seems to identify", *codes))
    assert "differs in" not in repr(tnb.Archive("archive").reproduce(report.record))


@pytest.mark.parametrize("code", ["[Not Available]", "--", "not reported", "NA", "#DIV/0!"])
@pytest.mark.parametrize("role", ["covariates", "strata", "subgroups"])
def test_a_placeholder_among_categories(code, role):
    frame, analysis = (
        TRIAL.assign(stage=np.resize([code, "I", "II"], 48)),
        SUMMARY.replace(**{role: "stage"}),
    )
    text, after = mended(frame, analysis, refuses=False)
    assert f'"{code}" (16 rows)' in text
    assert repr(analysis.fit(frame).findings).startswith(f"Warning: {text[:40]}")
    assert same(after, frame.assign(stage=frame["stage"].mask(frame["stage"] == code)), analysis)


@pytest.mark.parametrize(
    ("column", "code"), [("marker", -99), ("marker", 999), ("months", 9999), ("marker", -9)]
)
def test_a_placeholder_among_numbers(column, code):
    frame, analysis = TRIAL.copy(), SUMMARY.replace(covariates="marker")
    frame.loc[:2, column] = code
    text, after = mended(frame, analysis)
    assert f"is {code} in 3 rows" in text
    # So small a code may be a true value in another column, so its rows are left out instead.
    right = TRIAL[3:] if code == -9 else frame.replace({column: {code: np.nan}})
    assert same(after, right, analysis)


@pytest.mark.parametrize(
    "values",
    [[-1, 0, 1], range(52, 100), range(-9, 30), [999, 800, 20], range(10), [-1, -1, *range(22)]],
)
def test_ordinary_numbers_are_no_codes(values):
    assert doubts(SUMMARY.replace(covariates="x").fit(TRIAL.assign(x=np.resize(values, 48)))) == []


def test_the_other_of_two_statuses_may_be_unknown_or_the_event():
    analysis = SUMMARY.replace(event_value="Dead")
    unknown = TRIAL.assign(died=np.where(DIED, "Dead", "Unknown"))
    assert refused_for(analysis, unknown).code == "unknown-outcome:died"
    assert same(analysis.replace(censored_value="Unknown").fit(unknown), TRIAL)
    frame = TRIAL.assign(died=np.where(DIED, "Dead", "Alive"))
    text, after = mended(frame, SUMMARY.replace(event_value="Alive"))
    assert "may reverse" in text
    assert same(after, TRIAL)


@pytest.mark.parametrize(("mark", "keys"), [(1, {}), ("Dead", {"event_value": "Dead"})])
def test_a_status_that_marks_only_the_events(mark, keys):
    frame = TRIAL.assign(died=pd.Series(mark, TRIAL.index).where(DIED))
    assert same(mended(frame, SUMMARY.replace(**keys))[1], TRIAL)


def test_a_code_is_found_among_the_values_by_its_heap():
    frame = trial(300)
    frame["marker"] *= 100
    assert frame["marker"].max() > 999
    frame.loc[:19, "marker"] = 999
    search = tnb.CutPoint(time="months", event="died", biomarker="marker", resamples=0)
    assert refused_for(search, frame).code == "missing-code:marker"
    capped = frame.assign(marker=[">999" if each >= 999 else each for each in frame["marker"]])
    assert raised(search.replace(beyond_limit="limit"), capped) == []


def test_categories_that_differ_only_in_case():
    sex = np.resize(["Male", "Male", "Female", "Female", "Female", "male"], 48)
    analysis = SUMMARY.replace(covariates="sex")
    _, after = mended(TRIAL.assign(sex=sex), analysis)
    assert same(after, TRIAL.assign(sex=np.char.capitalize(sex)), analysis)


def test_a_placeholder_is_no_arm():
    frame = TRIAL.assign(arm=TRIAL["arm"].mask(TRIAL.index < 6, "[Not Available]"))
    assert same(mended(frame)[1], TRIAL[6:])


def test_the_flag_of_another_endpoint():
    frame = TRIAL.assign(OS=TRIAL["months"], PFS=TRIAL["marker"], **{"OS.CNSR": 1 * ~DIED})
    analysis = SUMMARY.replace(time="PFS", event=None, censor="OS.CNSR")
    assert mended(frame, analysis)[1].analysis.time == "OS"
    assert raised(analysis.replace(time="days"), frame.assign(days=30 * frame["OS"])) == []


def test_advice_gives_every_code_with_its_count_and_guesses_none():
    frame = TRIAL.assign(died=np.resize([0, 1, 1, 9], 48))
    assert "event_value = 0 (12 rows), 1 (24 rows) or 9 (12 rows)" in refused(SUMMARY.fit, frame)
    best = TRIAL.assign(best=np.resize(["PR", "SD", "PD", "PD"], 48))
    response = tnb.CutPoint(response="best", biomarker="marker", resamples=0)
    assert '"PD" (24 rows), "PR" (12 rows) or "SD" (12 rows)' in refused(response.fit, best)
    found = response.replace(response_value=["CR", "PR"]).fit(best)
    assert (found.events, doubts(found)) == (12, [])
    assert 'names "CR", which no row' in found.assumed[0]
    assert 'holds "PD", "PR" and "SD"' in refused(response.replace(response_value="CR").fit, best)


def test_a_censoring_flag_is_offered_both_ways():
    readings = [f"event_value = 0 ({EVENTS} events)", f"event_value = 1 ({48 - EVENTS} events)"]
    for name in ("censor", "is_censored"):
        message = refused(SUMMARY.replace(event=name).fit, TRIAL.assign(**{name: 1 * ~DIED}))
        assert all(each in message for each in readings)
        assert "censor =" not in message
    for keys in ({"event": "cens"}, {"event": None, "censor": "cens"}):
        text, after = mended(TRIAL.assign(cens=1 * ~DIED), SUMMARY.replace(**keys))
        assert all(each in text for each in readings)
        assert same(after, TRIAL)
    assert (
        doubts(SUMMARY.replace(event=None, censor="CNSR").fit(TRIAL.assign(CNSR=1 * ~DIED))) == []
    )


def test_every_censored_subject_lost_to_a_missing_time():
    months = TRIAL["months"]
    text, after = mended(TRIAL.assign(months=months.where(DIED), last_contact=months.mask(DIED)))
    assert text.startswith(f"All {48 - EVENTS} censored subjects are left out")
    assert same(after, TRIAL.assign(follow_up=months), after.analysis)
    assert "subjects with an event are left out" in refused(
        SUMMARY.fit, TRIAL.assign(months=months.mask(DIED))
    )


@pytest.mark.parametrize(
    ("censored", "events", "kinds", "way"),
    [
        (6, 0, ["uneven-times"], "short"),
        (30, 2, ["missing-times"], "short"),
        (0, 30, ["missing-times"], "long"),
        (2, 4, [], None),
        (1, 0, [], None),
    ],
)
def test_missing_times_that_fall_on_one_status(censored, events, kinds, way):
    """Of 100 censored and 200 with an event, 6 and 0 has a chance of about (1/3)^6."""
    frame = TRIAL.sample(300, replace=True, random_state=0, ignore_index=True)
    months = np.arange(1.0, 301)
    months[:censored] = months[100 : 100 + events] = np.nan
    frame = frame.assign(PATIENT_ID=range(300), died=[0] * 100 + [1] * 200, months=months)
    found = raised(SUMMARY, frame)
    assert [each.kind for each in found] == kinds
    for doubt in found:
        assert f"in {censored} of the 100 censored rows, and in {events} of the 200" in doubt.sign
        assert f"survival may look too {way}" in doubt.advice


@pytest.mark.parametrize("origin", [22_000, 18_000, 44_000])
def test_day_numbers_as_times(origin):
    days, first = (TRIAL["months"] * 30).round(), origin + 9 * np.arange(48)
    frame, analysis = (
        TRIAL.assign(first=first, months=first + days),
        SUMMARY.replace(start="first", id="PATIENT_ID"),
    )
    text, after = mended(frame, analysis)
    assert "as dates would" in text
    assert same(after, TRIAL.assign(months=days))
    assert refused_for(SUMMARY, frame).code == "dates-as-times:months"


def test_dates_as_times_are_never_called_missing():
    dates = pd.date_range("2022-01-13", periods=48)
    for written in (dates, dates.strftime("%d/%m/%Y"), dates.strftime("%d%b%Y")):
        cut = tnb.CutPoint(time="months", event="died", biomarker="last")
        for analysis in (SUMMARY.replace(time="last"), cut):
            message = refused(analysis.fit, TRIAL.assign(last=written))
            assert "derive = " in message
            assert "missing" not in message


@pytest.mark.parametrize("slip", ["Active.", "Actve", "Atcive"])
def test_an_arm_that_is_misspelt(slip):
    frame = TRIAL.copy()
    frame.loc[1, "arm"] = slip
    for analysis in (SUMMARY, SUMMARY.replace(treatment="Active")):
        assert same(mended(frame, analysis)[1], TRIAL)
    two = tnb.DelayedEffect(time="months", event="died", arm="arm", control="Control")
    assert "nearly the same" in refused(two.fit, frame)


@pytest.mark.parametrize(
    "arms", [("Arm B", "Arm C"), ("Drug 10 mg", "Drug 1.0 mg"), ("HER2+", "HER2-")]
)
def test_arms_that_only_look_alike(arms):
    frame = TRIAL.assign(arm=TRIAL["arm"].replace("Active", arms[0]))
    frame.loc[1, "arm"] = arms[1]
    assert doubts(SUMMARY.fit(frame)) == []


def test_merged_cells_that_were_saved_as_text():
    frame = TRIAL.assign(died=1).sort_values("arm")
    frame["arm"] = frame["arm"].drop_duplicates()
    assert "blank in 46 rows" in refused_for(SUMMARY, frame).sign


def test_ordinary_codings_raise_no_doubt():
    within = TRIAL.assign(
        site=np.arange(48) // 16, PATIENT_ID=np.arange(48) % 16, er=np.resize(["+", "-", "-"], 48)
    )
    assert doubts(SUMMARY.replace(covariates="er").fit(within)) == []
    assert doubts(SUMMARY.fit(TRIAL.assign(arm=np.resize(["Control", "AC-T", "ACT"], 48)))) == []
    alive = TRIAL.assign(alive=1 * ~DIED)
    assert same(SUMMARY.replace(event=None, censor="alive").fit(alive), TRIAL)
    genotypes = TRIAL.assign(snp=np.resize(["AA", "Aa", "aa"], 48))
    assert doubts(SUMMARY.replace(covariates="snp").fit(genotypes)) == []


def test_a_median_that_the_last_subject_decides():
    rows = pd.DataFrame({"months": range(1, 41), "died": [0] * 39 + [1]})
    result = tnb.SurvivalSummary(time="months", event="died").fit(rows)
    assert "only 1 subject at risk" in result.warnings[0]


def test_many_strata_are_analysed_and_left_out_of_the_baseline_table():
    frame = trial(600).assign(site=np.arange(600) // 4)
    result = SUMMARY.replace(strata="site", covariates="marker").fit(frame)
    assert result.to_dict()["headline"] is not None
    assert "site" not in repr(result.show("baseline"))
    assert "too many to tabulate" in refused(
        SUMMARY.replace(strata="site", baseline="site").fit, frame
    )


@pytest.mark.parametrize(
    ("levels", "is_doubted"),
    [
        (["-", "1+", "2+"], False),
        (["-", "ER+"], False),
        (["-", "pos"], False),
        (["-", "ER+", "ER-"], True),
        (["-", "under 65", "65+"], True),
    ],
)
def test_a_dash_is_a_result_where_nothing_else_is_the_negative(levels, is_doubted):
    result = SUMMARY.replace(covariates="x").fit(TRIAL.assign(x=np.resize(levels * 2 + ["-"], 48)))
    assert bool(doubts(result)) == is_doubted


@pytest.mark.parametrize("codes", [np.arange(101, 149), [f"01-{k:03d}" for k in range(48)]])
def test_an_identifier_of_digits_under_any_name(codes):
    text, after = mended(three_times(TRIAL.drop(columns="PATIENT_ID").assign(Lfd=codes)))
    assert text.startswith('Column "Lfd" seems to identify')
    assert same(after, TRIAL)


def test_whole_numbers_that_tie_are_no_identifiers():
    random = np.random.default_rng(3)
    t = random.integers(1, 40, 200)
    frame = pd.DataFrame(
        {"t": t, "e": 1, "tage": 30 * t, "text": [f"{k} wk" for k in t], "rest": 99 - t}
    ).assign(alter=random.integers(40, 80, 200), level=random.random(200))
    assert doubts(tnb.SurvivalSummary(time="t", event="e").fit(frame)) == []


@pytest.mark.parametrize("name", ["survived", "Survivor", "living", "event_free", "alive_at_5y"])
def test_a_flag_that_is_named_for_having_no_event(name):
    text, after = mended(TRIAL.assign(**{name: 1 * ~DIED}), SUMMARY.replace(event=name))
    assert "could run either way" in text
    assert same(after, TRIAL)


@pytest.mark.parametrize("name", ["non_survivor", "survival_status", "progression_free_event"])
def test_a_flag_that_is_named_for_the_event(name):
    assert doubts(SUMMARY.replace(event=name).fit(TRIAL.assign(**{name: 1 * DIED}))) == []


def test_adams_flag_with_one_as_the_event():
    frame, analysis = TRIAL.assign(CNSR=1 * ~DIED), SUMMARY.replace(event="CNSR", event_value=1)
    text, after = mended(frame, analysis)
    assert "the outcome is reversed" in text
    assert same(after, TRIAL)
    assert doubts(analysis.replace(event_value=0).fit(frame)) == []


def test_paired_rows_are_not_led_to_distinct():
    eyes = pd.concat([TRIAL, TRIAL.assign(months=TRIAL["months"] / 2)])
    for text in (
        refused(SUMMARY.fit, eyes),
        refused(SUMMARY.fit, tnb.read(saved(eyes), id="PATIENT_ID")),
    ):
        assert "are not supported" in text
        assert "distinct" not in text
    assert "distinct" in refused(SUMMARY.fit, tnb.read(saved(three_times(TRIAL)), id="PATIENT_ID"))


def test_merged_arms_that_are_named_once_for_each_site():
    arms = pd.Series(np.repeat(["Active", "Control"] * 4, 6))
    frame = TRIAL.assign(died=1, arm=arms.where(np.arange(48) % 6 == 0))
    assert "blank in 40 rows" in refused_for(SUMMARY, frame).sign
    scattered = np.isin(np.arange(48), [0, 1, 2, 7, 8, 15, 20, 21, 30, 41, 42, 45])
    assert doubts(SUMMARY.fit(frame.assign(arm=arms.where(scattered)))) == []


def test_having_no_events_is_not_blamed_on_another_doubt():
    frame = TRIAL.assign(died=0, stage=np.resize(["I", "II", "--"], 48))
    message = refused(SUMMARY.replace(covariates="stage").fit, frame)
    assert message.endswith('ends in an event. Check the coding of column "died".')
