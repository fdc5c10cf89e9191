"""The screen of many biomarkers."""

import csv
import threading
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy.stats import norm

import threshold_nb as tnb
from benchmarks import strata
from tests.workbench.working import choose, fitted, page
from threshold_nb.analyses.base.analysis import analysis_set
from threshold_nb.engine.cut_point.units import random_signs
from threshold_nb.engine.marker_screen import screen as engine
from threshold_nb.engine.resampling import stream

ARM = {"arm": "arm", "control": "Control"}
TIME = {"time": "time", "event": "event"}
SCREEN = tnb.MarkerScreen(**TIME, **ARM, like="marker*", resamples=199)


def trial(n=400, markers=12, **keys):
    return tnb.simulate("marker-screen", n, markers=markers, **{"interaction": -1.5} | keys)


def answer(result):
    return result.findings.paragraphs[0][1]


@pytest.mark.parametrize("arm", [ARM, {}], ids=["arm", "no arm"])
@pytest.mark.parametrize(
    ("endpoint", "keys"),
    [
        ("time", TIME | {"covariates": "marker_2", "strata": "site"}),
        ("time", TIME | {"compare": ">=", "ties": "breslow"}),
        ("time", TIME | {"threshold": 0.25}),
        ("response", {"response": "response", "search_range": (-1, 0.5)}),
        ("measurement", {"outcome": "outcome", "better": "lower"}),
    ],
)
def test_one_marker_with_the_same_cuts_is_the_cut_point_analysis(endpoint, keys, arm):
    data = trial(200, endpoint=endpoint).round(2).assign(site=np.arange(200) % 3)
    data.loc[::7, "marker"] = np.nan
    row = tnb.MarkerScreen(**keys, **arm, biomarkers="marker", grid=1000).fit(data).markers.iloc[0]
    alone = tnb.CutPoint(**keys, **arm, biomarker="marker").fit(data)
    estimates = alone.estimates["estimate"]
    assert row["statistic"] == pytest.approx(alone.tests["statistic"][0], rel=1e-8)
    assert (row["n"], row["threshold"]) == (alone.n, estimates[0])
    effects = row[["effect_lower", "effect_upper"]].tolist()[0 if arm else 1 :]
    assert_allclose(effects, estimates[1 : 3 if arm else 2], rtol=1e-7)
    assert row["p"] == row["p_family"] == pytest.approx(alone.tests["p"][0], abs=0.06)


def test_oak_gives_the_statistic_of_r(public_data):
    keys = {"time": "PFS", "censor": "PFS.CNSR", "arm": "TRT01P", "control": "Docetaxel"}
    screen = tnb.MarkerScreen(**keys, biomarkers=["btmb", "BAGE"], where={"BEP": "Y"})
    row = screen.fit(tnb.read(public_data / "oak.csv")).markers.set_index("biomarker").loc["btmb"]
    wanted = [642, 9, -2.606510, 1.042759, 0.718719]
    assert_allclose(
        row[["n", "threshold", "z", "effect_lower", "effect_upper"]].tolist(), wanted, atol=1e-5
    )


def test_rows_that_are_intervals_give_what_whole_subjects_do():
    data = trial(150, 3)
    data.loc[::5, "marker_2"] = np.nan
    halves = [
        data.assign(start=0.0, time=data["time"] / 2, event=0),
        data.assign(start=data["time"] / 2),
    ]
    split = SCREEN.replace(start="start", id="subject").fit(pd.concat(halves)).markers
    columns = ["biomarker", "n", "threshold", "statistic"]
    assert_frame_equal(split[columns], SCREEN.fit(data).markers[columns], rtol=1e-7)


def test_the_p_values_are_those_of_a_slow_plain_version():
    """Least squares with no arm and no covariate, where ψ and the leverage can be written down."""
    data = trial(60, 4, endpoint="measurement", biomarker=0.5, interaction=0.0)
    screen = tnb.MarkerScreen(
        outcome="outcome", better="higher", like="marker*", grid=99, resamples=100
    )
    analysed = analysis_set(screen, data)
    r = analysed.outcome.values - analysed.outcome.values.mean()
    signs = random_signs(stream(1, "signs", 0), (100, 60))
    shuffles = stream(1, "shuffles", 0).permuted(np.tile(np.arange(60), (100, 1)), axis=1)

    def largest(x, residuals):
        psi = x * residuals
        variance = np.maximum((psi**2).sum(axis=1), (x**2).sum(axis=1) * (r @ r) / 59)
        return (abs(psi.sum(axis=1)) / np.sqrt(variance)).max()

    observed, drawn = [], []
    for values in analysed.markers:
        low, high = np.quantile(values, [0.1, 0.9])
        x = 1.0 * (values > values[(values >= low) & (values <= high), None])
        x -= x.mean(axis=1, keepdims=True)
        signed = abs(signs @ (x * r).T) / np.linalg.norm(x * r, axis=1)
        observed.append(largest(x, r))
        drawn.append([signed.max(axis=1), [largest(x, r[each]) for each in shuffles]])
    observed, drawn = np.array(observed), np.array(drawn) / (1 - 1 / 60)
    reached = observed[:, None, None] - 1e-4  # a draw so close counts as a tie
    own = (drawn >= reached).sum(axis=2).max(axis=1)
    family = (drawn.max(axis=0) >= reached).sum(axis=2).max(axis=1)
    found = screen.fit(data).markers.set_index("biomarker").loc[analysed.names]
    assert_allclose(
        found[["statistic", "p", "p_family"]].T, [observed, (1 + own) / 101, (1 + family) / 101]
    )


def test_copies_of_a_marker_cost_nothing():
    data = trial(markers=1, interaction=-0.5)
    copies = data.assign(**{f"marker_{k}": np.exp(k * data["marker"]) for k in range(1, 9)})
    assert set(SCREEN.fit(copies).markers["p_family"]) == {SCREEN.fit(data).markers["p"][0]}


@pytest.mark.slow
def test_no_number_depends_on_the_workers_the_blocks_or_any_order(monkeypatch):
    data = trial(120, 30, endpoint="response").drop(columns="subject").round(1)
    data = data.mask(
        (np.random.default_rng(0).random(data.shape) < 0.05) & data.columns.str.contains("_")
    )
    screen = tnb.MarkerScreen(response="response", like="marker*", resamples=150)
    wanted = screen.fit(data, jobs=1).to_dict()
    monkeypatch.setattr(engine, "BLOCK", 7)
    monkeypatch.setattr(engine, "_WORTH_PROCESSES", 0)
    names = list(data.filter(like="marker"))[::-1]
    shuffled = data.sample(frac=1, random_state=1).iloc[:, ::-1]
    assert screen.replace(like=None, biomarkers=names).fit(shuffled, jobs=2).to_dict() == wanted


def test_the_first_sentence_names_what_stands_out_and_no_more():
    assert "differs with 1 of the 12 biomarkers searched: marker (" in answer(SCREEN.fit(trial()))
    noise = SCREEN.fit(trial(interaction=0.0, biomarker=1.0))
    assert answer(noise).startswith("There is no sign")
    assert "too few resamples" in answer(SCREEN.replace(resamples=0).fit(trial()))


def test_a_marker_that_cannot_be_searched_is_counted_with_its_reason():
    data, few = trial(), np.arange(400) < 3
    bad = {
        "marker_empty": (np.nan, "no value"),
        "marker_flat": (2.0, "only one value"),
        "marker_rare": (1.0 * few, "the rest have under 5"),
        "marker_arm": (data["marker"].where(data["arm"] == "Control"), "arms be compared"),
        "marker_text": (data["marker"].astype(str).mask(few, "high"), "must hold numbers"),
        "marker_notes": ([f"note {k}" for k in range(400)], "400 different words"),
    }
    wider = data.assign(**{name: values for name, (values, _) in bad.items()})
    result = SCREEN.fit(
        pd.concat(
            [wider, wider["marker_2"].rename("marker_twice").to_frame().iloc[:, [0, 0]]], axis=1
        )
    )
    reasons = result.markers.set_index("biomarker")["reason"]
    assert [name for name, (_, words) in bad.items() if words not in reasons[name]] == []
    assert "2 columns" in reasons["marker_twice"]
    assert "the 12 that could be searched, of 19" in answer(result)
    assert_frame_equal(result.markers[:12], SCREEN.fit(data).markers)


@pytest.mark.parametrize("carrier", [1, 0])
def test_a_rare_mutation_is_searched_if_each_side_has_events(carrier):
    data = strata.with_mutations(np.log(0.1), np.random.default_rng(1))
    data["w"] = 1 * (data["w"] == carrier)
    result = tnb.MarkerScreen(**TIME, arm="arm", like="w*", resamples=199).fit(data)
    assert "of the 20 biomarkers searched: w " in answer(result)
    opened = result.cut_point("w").fit(data)
    assert opened.tests["statistic"][0] == pytest.approx(result.markers["statistic"][0])


def test_an_opened_marker_has_intervals_and_a_headline_that_allow_for_the_screen():
    data = trial()
    opened = SCREEN.fit(data).cut_point("marker")
    picked, planned = (
        each.fit(data).to_dict() for each in (opened, opened.replace(from_screen=None))
    )
    wide, narrow = (each["search"]["standard_errors"] for each in (picked, planned))
    assert 12 * wide * norm.pdf(wide) == pytest.approx(narrow * norm.pdf(narrow))
    assert picked["headline"] == "screen"
    corrected = [
        any(row["term"].startswith("corrected") for row in each["estimates"])
        for each in (picked, planned)
    ]
    assert corrected == [False, True]


def test_a_code_for_missing_is_doubted():
    data = trial()
    data.loc[:5, "marker_3"] = -999
    with pytest.raises(tnb.InputError, match=r"add missing = \[-999\]"):
        SCREEN.fit(data)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"like": "ENSG*"}, "matches no column"),
        ({"like": "MARKER*"}, "Letter case counts"),
        ({"like": "*m*"}, '"time", which is the column for time'),
        ({"like": "?ar*|arm"}, "matches no column"),
        ({"like": "*ar*"}, "column for arm"),
        ({"like": None, "biomarkers": ["marker", "event"]}, "column for event"),
        ({"like": None, "biomarkers": ["marker", "absent"]}, 'no column "absent"'),
        ({"biomarkers": ["marker"]}, "Give one of"),
        ({"biomarker": "marker"}, "no key biomarker"),
    ],
)
def test_a_wrong_choice_of_columns_is_refused(keys, words):
    with pytest.raises(tnb.InputError, match=words):
        SCREEN.replace(**keys).fit(trial())


def test_it_tells_its_progress_and_can_be_cancelled(monkeypatch):
    monkeypatch.setattr(engine, "BLOCK", 4)
    stop, told = threading.Event(), []

    def progress(done, total):
        told.append((done, total))
        if done == 8:
            stop.set()

    with pytest.raises(tnb.Cancelled):
        SCREEN.fit(trial(), progress=progress, cancel=stop)
    assert told == [(0, 12), (4, 12), (8, 12)]


@pytest.mark.slow
@pytest.mark.usefixtures("no_kernel")
def test_genes_in_rows_keep_their_names_through_the_report_and_its_record():
    data = trial(markers=7).assign(subject=lambda each: "P" + each["subject"].astype(str))
    names = ["SEPT2", "=1+1", "007", "NA", "<b>#x</b>", "TWICE", "TWICE"]
    genes = data.set_index("subject").filter(like="marker").set_axis(names, axis=1)
    genes.T.rename_axis("gene").to_csv("genes.csv")
    data[["subject", "arm", "time", "event"]].to_csv("trial.csv", index=False)
    source = {
        "path": "trial.csv",
        "id": "subject",
        "join": [{"path": "genes.csv", "transpose": True}],
    }
    plan = tnb.Plan(analyses=SCREEN.replace(like="[!a-z]*"), data=source)
    report = tnb.render(plan, out="out", formats="html", archive="records")
    rows = list(csv.DictReader(Path("out/results-markers.csv").read_text("utf-8").splitlines()))
    kept = ["SEPT2", "'=1+1", "007", "NA", "<b>#x</b>", "TWICE (column 6)", "TWICE (column 7)"]
    assert sorted(row["biomarker"] for row in rows) == sorted(kept)
    assert rows[0]["biomarker"] == "SEPT2"
    assert "&lt;b&gt;#x" in Path("out/report.html").read_text("utf-8")
    assert tnb.Archive().reproduce(report.record).ok


def test_a_row_opens_as_a_cut_point_analysis_that_says_where_it_came_from():
    trial().to_csv("trial.csv", index=False)
    workbench = tnb.Workbench(tnb.Plan(analyses=SCREEN, data="trial.csv"))
    screen = fitted(workbench)
    page(workbench).results.opener.edit("marker")
    opened = fitted(workbench)
    assert "was picked from a screen of 12 biomarkers, and stands out" in answer(opened)
    assert "screen of 12" in " ".join(tnb.power(opened).warnings)
    choose(workbench, biomarker=screen.markers["biomarker"][1])
    assert "allowing for that there is no sign" in answer(fitted(workbench))


def test_subjects_who_were_not_assayed_are_left_out_and_counted():
    data = trial()
    data.loc[30:, data.columns.str.startswith("marker")] = np.nan
    result = SCREEN.fit(data)
    assert result.n == 30
    assert result.to_dict()["rows"]["excluded"][0]["label"] == "Every biomarker missing"
    assert any("so few" in each for each in result.warnings)
    data["marker_age"] = np.arange(400) % 40
    assert any("Only 30 of these 400" in each for each in SCREEN.fit(data).warnings)


def test_a_marker_of_two_values_or_two_words_opens_at_its_cut():
    data = trial().assign(mutated=lambda d: 1 * (d["marker"] > 0), status=lambda d: d["marker"] > 0)
    result = SCREEN.replace(like="*", without=["subject", "arm", "time", "event", "mark*"]).fit(
        data
    )
    for name, statistic in result.markers[["biomarker", "statistic"]].to_numpy():
        assert result.cut_point(name).fit(data).tests["statistic"][0] == pytest.approx(statistic)
    assert result.markers["statistic"].tolist() == [pytest.approx(statistic)] * 2


def test_an_opened_marker_says_when_the_screen_had_no_test_or_other_data_disagree():
    data = trial()
    untested = SCREEN.replace(resamples=10).fit(data).cut_point("marker")
    assert "too few resamples" in answer(untested.fit(data))
    found = SCREEN.fit(data).cut_point("marker")
    assert "stands out" in answer(found.fit(data.sample(frac=1, random_state=1)))
    assert "does not bear out" in answer(found.replace(search_range=(-2.4, -2)).fit(data))
    for analysis, own in (
        (found, trial(interaction=0)),
        (found.replace(covariates="marker_2"), data),
        (found.replace(where={"marker_2": {"min": 0}}), data),
    ):
        with pytest.raises(tnb.InputError, match="family-wise p-value does not apply"):
            analysis.fit(own)


@pytest.mark.parametrize("arm", [ARM, {}], ids=["arm", "no arm"])
@pytest.mark.parametrize("more", [{}, {"strata": "site"}, {"covariates": "site", "id": "subject"}])
def test_subjects_who_tie_in_all_but_their_entry_keep_their_own_biomarkers(arm, more):
    random, data = np.random.default_rng(1), trial(300, markers=3)
    data["time"] = data["time"].clip(upper=10).round() + 1
    data["entry"], data["site"] = data["time"] * random.random(300), random.integers(2, size=300)
    data.loc[::7, "marker_2"] = np.nan
    keys = TIME | arm | more | {"start": "entry", "resamples": 19}
    screen = tnb.MarkerScreen(**keys, like="marker*", grid=300).fit(data)
    assert screen.markers["statistic"].count() == 3
    for row in screen.markers.itertuples():
        alone = screen.cut_point(row.biomarker).fit(data)
        assert alone.tests["statistic"][0] == pytest.approx(row.statistic)


def test_a_rounded_biomarker_with_zeros_of_both_signs_opens_on_its_own_data():
    data = trial(200, markers=4, endpoint="response").round(1)
    assert np.signbit(data.filter(like="marker").to_numpy()[data.filter(like="marker") == 0]).any()
    screen = tnb.MarkerScreen(response="response", **ARM, like="marker*", resamples=9).fit(data)
    assert len(screen.markers) == 4
    for name in screen.markers["biomarker"]:
        opened = screen.cut_point(name).replace(resamples=99).fit(data)
        assert any("The screen had too few resamples" in each for each in opened.warnings)


def test_the_log_of_nothing_is_not_dropped_in_silence():
    data = trial()
    data.loc[:30, "marker_3"] = -np.inf
    with pytest.raises(tnb.InputError, match='"marker_3" is infinite in 31 rows'):
        SCREEN.fit(data)


def test_with_no_arm_the_statistic_is_tested_as_the_shuffles_find_it():
    """Worked plainly from the Nelson-Aalen residuals, which makes the permutation test exact."""
    data = trial(60, markers=1, biomarker=1.0)
    time, event, above = (data[name].to_numpy() for name in ("time", "event", "marker"))
    above = above > 0.8
    jumps = event / (time[:, None] >= time).sum(axis=0)
    expected = (time[:, None] >= time) @ jumps
    centred = above - expected[above].sum() / expected.sum()
    variance = max(centred**2 @ expected, centred**2 @ (event - expected) ** 2)
    (row,) = tnb.MarkerScreen(**TIME, like="marker", threshold=0.8).fit(data).markers.itertuples()
    assert row.tested_statistic == pytest.approx(abs(centred @ (event - expected)) / variance**0.5)
    assert row.tested_statistic < row.statistic
