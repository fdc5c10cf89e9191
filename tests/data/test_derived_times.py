"""Times and events that are derived wrongly, beside the innocent files that look like them."""

import re
import tomllib

import numpy as np
import pandas as pd
import pytest

import threshold_nb as tnb
from tests.data.files import SUMMARY, doubts, numbers, raised, read, refused, refusing, saved, trial

TRIAL = trial()
DIED = TRIAL["died"] == 1
DAYS = (TRIAL["months"] * 30).round()
START = pd.Series(pd.date_range("2020-01-06", periods=48, freq="3D"))
END = START + pd.to_timedelta(DAYS, "D")
DATES = TRIAL[["PATIENT_ID", "arm"]].assign(
    start=START,
    progressed=(START + pd.Timedelta(days=2)).where(np.arange(48) % 3 == 0),
    death=END.where(DIED),
    seen=END - pd.to_timedelta(5 * DIED, "D"),
)
TWO = TRIAL[["PATIENT_ID", "arm", "died"]].assign(
    to_death=DAYS.where(DIED), to_last_visit=DAYS - 5 * DIED
)
RIGHT = numbers(SUMMARY.fit(TRIAL.assign(months=DAYS)))


def span(*to, **keys):
    return {"from": "start", "to": to, **keys}


def flag(column):
    return {"column": column, "groups": {"no": ""}, "otherwise": "yes"}


OS = {"months": span("death", "seen"), "died": flag("death")}


def fitted(frame, derive, analysis=SUMMARY, **keys):
    return analysis.fit(tnb.read(saved(frame), derive=derive, **keys))


def refused_for(function, *arguments):
    """The message of the one doubt for which this call is refused."""
    (doubt,) = refusing(function, *arguments)
    return doubt.message


def noted(data):
    """The advice of each doubt that arose in making the column t."""
    return [each["advice"] for each in data.attrs["column_doubts"].get("t", [])]


def advised_first(message):
    """The entry of derive that a message says to put first."""
    return tomllib.loads(re.search("put (.*) first in derive", message)[1])


@pytest.mark.parametrize("gaps", [0, 6])
def test_first_of_with_the_last_contact_before_the_death(gaps):
    frame = TWO.copy()
    frame.loc[frame.index[DIED][:gaps], "to_last_visit"] = np.nan
    text = refused_for(fitted, frame, {"months": {"first_of": ["to_last_visit", "to_death"]}})
    assert text.startswith(f'In {DIED.sum() - gaps} rows, "months" is taken from "to_last_visit"')
    right = fitted(frame, {"months": {"first_of": ["to_death", "to_last_visit"]}})
    assert (numbers(right), doubts(right)) == (RIGHT, [])


def test_the_order_is_doubted_in_any_language_and_among_dates():
    german = TWO.rename(columns={"to_death": "Tod", "to_last_visit": "Besuch"})
    assert refusing(fitted, german, {"months": {"first_of": ["Besuch", "Tod"]}})
    frame = DATES.assign(seen=DATES["seen"].mask(DIED & (DATES.index < 9)))
    for recipe in (span("seen", "death"), {"first_of": ["seen", "death"]}):
        (text,) = noted(tnb.read(saved(frame), derive={"t": recipe}))
        assert "list the event's before" in text


def test_the_order_of_the_ends_when_every_subject_has_the_first():
    def said(frame, *to):
        return noted(tnb.read(saved(frame), derive={"t": span(*to)}))

    dead = DATES[DIED]
    unseen = dead.assign(seen=dead["seen"].mask(dead.index < 9), dod=dead["death"])
    assert said(unseen, "death", "seen") == said(unseen, "dod", "seen") == []
    (text,) = said(dead, "seen", "death")
    assert "list the event's before" in text
    german = DATES.rename(columns={"progressed": "Rezidiv", "seen": "Besuch"})
    (text,) = said(german, "Besuch", "Rezidiv")
    assert "list the event's before" in text


def test_a_second_laboratory_that_is_never_needed_is_no_slip():
    local = (TRIAL["marker"] + np.resize([0.1, -0.1], 48)).where(DIED)
    derive = {"level": {"first_of": ["marker", "local"]}}
    assert doubts(fitted(TRIAL.assign(local=local), derive)) == []


@pytest.mark.parametrize("stand_in", ["2099-12-31", "2100-01-01"])
def test_a_date_that_stands_for_none_is_refused(stand_in):
    frame = DATES.assign(death=DATES["death"].fillna(pd.Timestamp(stand_in)))
    assert f'missing = ["{stand_in}"]' in refused(fitted, frame, OS)
    assert numbers(fitted(frame, OS, missing=stand_in)) == RIGHT


@pytest.mark.parametrize(
    ("packed", "code"), [(False, 99999), (True, 0), (True, 99999999), (True, 20991231)]
)
def test_a_number_that_stands_for_no_date_is_refused_and_can_be_blanked(packed, code):
    frame = DATES.copy()
    for name in ("start", "death", "seen"):
        days = (frame[name] - pd.Timestamp("1960-01-01")).dt.days
        frame[name] = (frame[name].dt.strftime("%Y%m%d").astype(float) if packed else days).fillna(
            code
        )
    message = refused(fitted, frame, OS)
    assert f'"death" has {code} for' in message
    result = fitted(frame, advised_first(message) | OS)
    assert (numbers(result), doubts(result)) == (RIGHT, [])
    steps = repr(tnb.read("trial.csv", derive=advised_first(message)).attrs["steps"])
    assert f"{frame['death'][DIED].min():.0f}" not in steps


def test_a_packed_date_that_cannot_be_is_the_one_that_is_blamed():
    text = "start,death\n20200101,20200301\n20200101,20201341\n20200101,20200401\n"
    assert "has 20201341" in refused(read, text, derive={"t": span("death")})


@pytest.mark.parametrize(("column", "date"), [("start", "1960-01-01"), ("death", "2121-03-04")])
def test_a_length_far_beyond_the_rest_names_its_subject_where_it_is_used(column, date):
    frame = DATES.copy()
    frame.loc[4, column] = pd.Timestamp(date)
    text = refused_for(fitted, frame, OS)
    assert text.startswith('For subject "P05", "months" is ')
    assert date[:4] not in text
    assert doubts(fitted(frame.assign(months=DAYS), {"t": OS["months"], "died": OS["died"]})) == []


@pytest.mark.parametrize("unit", ["days", "years"])
def test_a_length_far_beyond_the_rest_is_settled_by_leaving_its_subject_out(unit):
    frame, derive = DATES.copy(), OS | {"months": span("death", "seen", unit=unit, add_days=1)}
    frame.loc[4, "start"] = pd.Timestamp("1960-01-01")
    for subject, count in (("P05", 0), ("P06", 1)):
        analysis = SUMMARY.replace(where={"PATIENT_ID": {"not": subject}})
        assert len(raised(analysis, tnb.read(saved(frame), derive=derive))) == count


def test_a_long_survivor_is_not_far_beyond_the_rest():
    frame = DATES.copy()
    frame.loc[4, "death"] = START[4] + pd.Timedelta(days=2.5 * DAYS.max())
    assert doubts(fitted(frame, OS)) == []


def test_a_time_of_zero_for_the_censored():
    frame = TWO.fillna(0)
    text = refused_for(SUMMARY.replace(time="to_death").fit, frame)
    assert f"is 0 for all {(~DIED).sum()} censored subjects" in text
    keys = tomllib.loads(re.search(r"set (.*) in \[data\]", text)[1])
    assert numbers(fitted(frame, keys["derive"], SUMMARY.replace(time="follow_up"))) == RIGHT
    derive = {"months": {"first_of": ["to_death", "to_last_visit"]}}
    text = refused_for(fitted, frame, derive)
    assert numbers(fitted(frame, advised_first(text) | derive)) == RIGHT


def test_a_time_of_zero_for_the_dead_is_mended_with_the_deaths_first():
    frame = TWO.assign(to_last_visit=DAYS.mask(DIED, 0)).rename(columns={"to_death": "death_day"})
    text = refused_for(SUMMARY.replace(time="to_last_visit").fit, frame)
    keys = tomllib.loads(re.search(r"set (.*) in \[data\]", text)[1])
    assert keys["derive"]["follow_up"] == {"first_of": ["death_day", "to_last_visit"]}
    result = fitted(frame, keys["derive"], SUMMARY.replace(time="follow_up"))
    assert (numbers(result), doubts(result)) == (RIGHT, [])


def test_a_few_who_left_on_the_first_day_are_no_sign():
    left = np.arange(48) < 3
    assert doubts(SUMMARY.fit(TRIAL.assign(months=DAYS.mask(left, 0), died=1 * ~left))) == []


def test_the_time_and_the_event_that_are_analysed_together_must_share_their_dates():
    derive = OS | {
        "pfs": span("progressed", "death", "seen", earliest=True),
        "contact": span("seen"),
        "either": {"first_of": ["death", "progressed"]},
        "failed": flag("either"),
        "worse": flag("progressed"),
    }
    data = tnb.read(saved(DATES), derive=derive)

    def said(time, event, **keys):
        analysis = SUMMARY.replace(time=time, event=event, **keys)
        return [each.message for each in raised(analysis, data) if each.refuses]

    assert said("months", "died", covariates="worse") == said("pfs", "failed") == []
    assert said("pfs", "worse") == []
    for time, event in (("pfs", "died"), ("contact", "died"), ("months", "failed")):
        (text,) = said(time, event)
        assert f'"{time}" ends on another day' in text
    assert doubts(fitted(DATES.assign(seen=END), OS | {"months": span("seen")})) == []
    words = data.attrs["steps"][2]["did"]
    assert re.search(r"earliest of progressed \(16 rows\) and death \(.*\), or else seen", words)


@pytest.mark.parametrize("word", ["unknown", "?", "Not Available"])
def test_a_death_with_no_date_is_not_advised_away(word):
    frame = DATES.assign(death=DATES["death"].dt.strftime("%Y-%m-%d"))
    frame.loc[DIED.idxmax(), "death"] = word
    message = refused(fitted, frame, OS)
    assert "would count it as no event" in message
    keys = tomllib.loads(re.search(r"with (where.*) in \[data\]", message)[1])
    assert fitted(frame, OS, **keys).n == 47
    alive = DATES.assign(death=DATES["death"].dt.strftime("%Y-%m-%d").fillna("--"))
    assert 'If it means missing, add missing = ["--"]' in refused(fitted, alive, OS)


@pytest.mark.parametrize("name", ["trial.csv", "trial.parquet"])
def test_a_death_with_no_date_is_not_made_a_survivor_by_missing(name):
    def said(death):
        frame = DATES.assign(death=death)
        frame.to_parquet("trial.parquet")
        saved(frame)
        data = tnb.read(name, derive=OS, missing="unknown")
        return [each.code for each in raised(SUMMARY, data)]

    dates = DATES["death"].dt.strftime("%Y-%m-%d")
    assert said(dates.mask(DATES.index == DIED.idxmax(), "unknown")) == ["undated-event:death"]
    assert said(dates.fillna("unknown")) == []


def test_otherwise_does_not_hide_a_status_that_is_not_known():
    status = np.where(np.arange(48) < 4, "Unknown", np.where(DIED, "Dead", "Alive"))
    frame = TRIAL.drop(columns="died").assign(status=status)

    def result(**groups):
        recipe = {"column": "status", "groups": {"yes": "Dead"} | groups, "otherwise": "no"}
        return fitted(frame, {"died": recipe})

    (doubt,) = refusing(result)
    assert 'took "Unknown" (4 rows)' in doubt.sign
    assert 'add "" = ["Unknown"]' in doubt.advice
    assert numbers(fitted(frame, **doubt.remedies[0].data)) == numbers(SUMMARY.fit(TRIAL[4:]))
    assert numbers(result(**{"": ["Unknown"]})) == numbers(SUMMARY.fit(TRIAL[4:]))
    assert doubts(result(no="Unknown")) == []


@pytest.mark.usefixtures("no_kernel")
def test_a_report_and_its_record_keep_the_doubts_about_derived_columns():
    frame = DATES.copy()
    frame.loc[4, "start"] = pd.Timestamp("1960-01-01")
    codes = ["mismatched-endpoint:months", "far-time:months"]
    data = tnb.read(saved(frame), derive=OS | {"months": span("seen")}, accept=codes)
    report = tnb.render(SUMMARY, data, out="out", formats="html", archive="archive")
    assert [each["code"] for each in report.results[0]["accepted"]] == codes
    assert "differs in" not in repr(tnb.Archive("archive").reproduce(report.record))


def test_a_subject_who_was_seen_after_death():
    frame = DATES.copy()
    frame.loc[np.flatnonzero(DIED)[:3], "seen"] += pd.Timedelta(days=365)
    result = fitted(frame, OS)
    (text,) = doubts(result)
    first = frame["PATIENT_ID"][DIED].iloc[0]
    assert text.startswith(f'For subject "{first}" and 2 more, "seen" is after "death"')
    assert numbers(result) == RIGHT
    # A death may become known at a later follow-up, and a subject is seen after progression.
    for old, new in (("seen", "follow_up"), ("death", "relapse")):
        to = [new if name == old else name for name in ("death", "seen")]
        derive = {"months": span(*to), "died": flag(to[0])}
        assert doubts(fitted(frame.rename(columns={old: new}), derive)) == []
