"""Biomarkers that are categories, grades, percentages or undetectable."""

import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure as Canvas
from scipy.stats import chi2_contingency, spearmanr

import threshold_nb as tnb
from tests.analyses.cut_point.trials import ENDPOINTS, analysis, answer, fit, said, sides, trial
from tests.command import command
from tests.data.files import refused
from tests.records.test_earlier_plans import written_by
from tests.reference.responses import from_r, last_rows, with_limits
from threshold_nb.records.corrections import path_today
from threshold_nb.records.earlier_plans import as_recorded
from threshold_nb.records.refit import Refit

GRADES = ["none", "weak", "moderate", "strong"]


def graded(n=400, seed=0):
    data = trial(n, seed, above=1.3)
    place = np.searchsorted([-0.6, 0.3, 1.0], data["w"])
    return data.assign(
        place=place, grade=np.array(GRADES)[place], gene=np.where(place > 1, "mutant", "wild type")
    )


def undetected(n=400, seed=0):
    """Those who gain have no value."""
    data = trial(n, seed, above=1.3)
    level = np.exp(-data["w"]).round(3).where(data["w"] <= 0.3, 0.0)
    return data.assign(level=level, text=level.astype(str).mask(level == 0, "ND"))


def numbers(result):
    return [*sides(result)[["estimate", "lower", "upper"]].to_numpy().ravel(), result.tests["p"][0]]


def draws_everything(result):
    for figure in result.figures.values():
        figure.draw(Canvas())
    return all(map(repr, result.tables.values()))


def test_oak_by_pd_l1_gives_rs_values(public_data):
    keys = {"time": "OS", "censor": "OS.CNSR", "arm": "TRT01P", "control": "Docetaxel"}
    result = tnb.CutPoint(**keys, biomarker="TC3IC3").fit(tnb.read(public_data / "oak.csv"))
    expected = [0.817727, 0.683152, 0.978812, 0.411754, 0.266473, 0.636242]
    assert with_limits(result, "hazard_ratio") == pytest.approx(expected, abs=1e-6)
    assert sides(result)["n"].tolist() == [704, 137]
    assert '"UNKNOWN" (9 rows) was taken as missing' in result.assumed[0]


@pytest.mark.parametrize("kind", ENDPOINTS)
def test_two_categories_are_one_comparison_in_their_own_words(kind):
    data = graded().assign(coded=lambda d: 1 * (d["gene"] == "wild type"))
    worded, coded = (fit(data, kind, biomarker=name) for name in ("gene", "coded"))
    assert (
        numbers(worded)
        == numbers(coded)
        == numbers(fit(data, kind, biomarker="coded", threshold=0.5))
    )
    assert sides(worded)["group"].tolist() == ["gene = mutant", "gene = wild type"]
    assert sides(coded)["group"].tolist() == ["coded = 0", "coded = 1"]
    assert "upper" not in said(worded)
    assert draws_everything(worded)


def test_the_reference_comes_first():
    result = fit(graded(), arm=None, biomarker="gene", reference={"gene": "wild type"})
    assert sides(result)["group"].tolist() == ["gene = mutant vs gene = wild type"]


def test_an_earlier_records_sides_of_a_code_are_found_under_their_new_names():
    result = fit(graded().assign(w=lambda d: 1 * (d["place"] > 1)), threshold=0.5)
    refit = Refit(written_by("0.2.0"), {}, result)
    for sign, code in (("≤", 0), (">", 1)):
        path = path_today(f"estimates [hazard_ratio, w {sign} 0.5] estimate", refit)
        assert refit.now[path] == sides(result)["estimate"].iloc[code]


@pytest.mark.parametrize("kind", ENDPOINTS)
def test_grades_are_searched_as_their_places_would_be(kind):
    data = graded()
    result = fit(data, kind, biomarker="grade", order=GRADES)
    assert numbers(result) == pytest.approx(numbers(fit(data, kind, biomarker="place")))
    assert sides(result)["group"].tolist() == ["grade = none or weak", "grade = moderate or strong"]
    factor = data.assign(grade=pd.Categorical(data["grade"], GRADES, ordered=True))
    assert numbers(fit(factor, kind, biomarker="grade")) == numbers(result)
    assert result.zones(data.tail(50)).equals(
        fit(data, kind, biomarker="place").zones(data.tail(50))
    )
    assert draws_everything(result)


def test_an_ordered_factor_keeps_its_order_in_a_record(no_kernel):
    data = graded(200)
    data = data.assign(grade=pd.Categorical(data["grade"], GRADES, ordered=True))
    report = tnb.render(
        analysis(biomarker="grade", resamples=19),
        data,
        out="out",
        formats="html",
        archive="records",
    )
    assert [each["name"] for each in report.results[0]["words"]] == GRADES
    assert tnb.Archive().reproduce(report.record).problems == []


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"order": GRADES[:3]}, 'order leaves out "strong"'),
        ({"order": [*GRADES[:3], "strogn"]}, 'Is "strogn" a slip'),
        ({"order": [*GRADES, "weak"]}, '"weak" twice'),
        ({"order": GRADES, "threshold": "faint"}, 'threshold names "faint"'),
        ({"order": GRADES, "threshold": "strong"}, "leaves nobody on one side"),
        ({"order": GRADES, "cuts": [1]}, "cuts is for numbers"),
        ({"threshold": "weak"}, "have no order"),
        ({"biomarker": "w", "threshold": "weak"}, "holds numbers"),
    ],
)
def test_keys_that_do_not_suit_the_grades_are_refused_with_the_cause(keys, words):
    assert words in refused(fit, graded(), **{"biomarker": "grade"} | keys)


def test_the_test_of_categories_is_rs_and_their_names_change_nothing():
    data = last_rows()
    by_number = tnb.CutPoint(response="y", arm="arm", biomarker="kind", categorical="kind")
    assert [by_number.fit(data).tests["statistic"][0]] == pytest.approx(from_r("categories"))
    for kind in ENDPOINTS:
        renamed = graded().assign(grade=lambda d: d["grade"].str[::-1])
        results = [
            fit(each, kind, biomarker="grade", strata="site") for each in (graded(), renamed)
        ]
        assert results[0].tests["p"][0] == pytest.approx(results[1].tests["p"][0])


@pytest.mark.parametrize("arm", ["arm", None])
@pytest.mark.parametrize("kind", ENDPOINTS)
def test_a_category_of_two_subjects_is_not_estimable_and_has_no_part_in_the_test(kind, arm):
    data = graded()
    wider = pd.concat(
        [data, data.groupby("arm").head(1).assign(grade="absent", w=9.0)], ignore_index=True
    )
    result = fit(wider, kind, biomarker="grade", arm=arm, baseline="site")
    assert result.tests["p"][0] == pytest.approx(
        fit(data, kind, biomarker="grade", arm=arm).tests["p"][0]
    )
    assert np.isnan(sides(result)["estimate"].iloc[0])
    assert "is not estimable: it has only 2 subjects" in said(result)
    assert "list them from the lowest with the key order." in said(result)
    assert draws_everything(result)
    assert "gene = mutant has only 2 subjects" in refused(
        fit, data.assign(gene=["mutant"] * 2 + ["wild type"] * 398), kind, biomarker="gene", arm=arm
    )


def test_the_answer_names_the_categories_that_gain_and_rules_out_nothing():
    text = answer(fit(graded(800), biomarker="grade"))
    assert "does better than arm 0 in subjects with grade = moderate (hazard ratio" in text
    assert "grade = weak" not in text
    assert text.endswith("neither shown nor ruled out.")


@pytest.mark.parametrize(
    ("data", "keys", "at", "side"),
    [
        (graded, {"biomarker": "gene"}, None, "gene = mutant"),
        (graded, {"biomarker": "grade", "order": GRADES}, None, "grade = moderate or strong"),
        (graded, {"biomarker": "grade", "order": GRADES}, "weak", "grade = moderate or strong"),
        (graded, {"biomarker": "grade"}, "moderate", "grade = moderate"),
        (undetected, {"biomarker": "text"}, "ND", "text = ND"),
    ],
)
def test_each_kind_is_locked_by_its_words_and_confirmed(data, keys, at, side):
    tnb.Plan(analyses=fit(data(900), **keys).lock(at)).save("locked.toml")
    (locked,) = tnb.Plan.load("locked.toml").analyses
    again = locked.fit(data(1200, seed=1))
    assert f"subjects with {side} than in the rest is confirmed" in answer(again)
    assert draws_everything(again)
    assert "the data in which the cut was found" in answer(locked.fit(data(900)))


def test_a_locked_order_that_is_edited_confirms_nothing():
    locked = fit(graded(), biomarker="grade", order=GRADES).lock()
    edited = locked.replace(order=["strong", "weak", "moderate", "none"])
    assert "the cut has been edited" in answer(edited.fit(graded(seed=1)))


@pytest.mark.parametrize("form", ["{}%", "{} %", "{},0%"])
def test_a_percentage_is_a_number(form):
    data = trial().assign(w=lambda d: (20 * d["w"] + 50).round().clip(2, 98).astype(int))
    assert numbers(fit(data.assign(w=data["w"].map(form.format)))) == numbers(fit(data))


def test_fractions_among_percentages_are_refused():
    data = trial().assign(w=[0.37, *(f"{k % 90}%" for k in range(199))])
    assert "may mean 0.37% or 37%" in refused(fit, data)


@pytest.mark.parametrize("word", ["ND", "Not detected", "undetectable", "<LOD", "<0.74"])
def test_what_is_undetectable_lies_below_every_measured_value(word):
    data = undetected()
    result = fit(data.assign(text=data["text"].replace("ND", word)), biomarker="text")
    assert numbers(result) == pytest.approx(numbers(fit(data, biomarker="level")))
    assert result.n == 400
    assert result.zones(data.assign(text=word).head(1)).tolist() == ["benefit shown"]
    assert draws_everything(result)


def test_init_never_calls_the_undetectable_missing():
    undetected().drop(columns="level").to_csv("trial.csv", index=False)
    assert command("init", "trial.csv", "-o", "plan.toml")[0] == 0
    assert "missing" not in tomllib.loads(Path("plan.toml").read_text("utf-8"))["data"]


def test_beside_a_true_zero_nd_may_mean_not_done():
    data = trial().assign(w=np.resize(["0", "1", "1", "0", "ND"], 200))
    assert "If that means not done" in refused(fit, data)


def test_no_cut_is_made_under_the_higher_of_two_limits():
    data = trial(400).assign(level=lambda d: np.exp(2.5 + d["w"]).round(1))
    limit = np.where(data["site"] == "north", 20, 3)
    data["text"] = data["level"].astype(str).mask(data["level"] < limit, [f"<{k}" for k in limit])
    floored = fit(data.assign(level=data["level"].where(data["level"] >= 20, 0)), biomarker="level")
    for rule in (None, "limit", "half"):
        result = fit(data, biomarker="text", beyond_limit=rule)
        assert numbers(result) == pytest.approx(numbers(floored))
        assert "which no cut below 20 can place" in said(result)
        message = refused(fit, data, biomarker="text", beyond_limit=rule, threshold=8)
        assert "which no cut below 20 can place, but threshold = 8" in message
        assert "accept" not in message
    one_laboratory = {"threshold": 8, "where": {"site": "south"}}
    own, true = (fit(data, biomarker=name, **one_laboratory) for name in ("text", "level"))
    assert numbers(own)[:6] == pytest.approx(numbers(true)[:6])
    recorded = analysis(biomarker="text", beyond_limit="limit", threshold=8)
    assert as_recorded(recorded, data, written_by("0.2.0"))[0].accept == ("unplaced-values:text",)


def test_a_screen_takes_every_kind_and_opens_each_with_its_own_statistic():
    data = graded().assign(kind=lambda d: d["grade"].str[::-1], text=undetected()["text"])
    names = ["gene", "grade", "kind", "text"]
    result = tnb.MarkerScreen(
        **ENDPOINTS["time"], arm="arm", biomarkers=names, order=GRADES, grid=1000
    ).fit(data)
    assert len(result.markers) == 7
    for name, statistic in result.markers[["biomarker", "statistic"]].to_numpy():
        assert result.cut_point(name).fit(data).tests["statistic"][0] == pytest.approx(statistic)
    assert "kind = gnorts" in result.markers["biomarker"].tolist()
    assert draws_everything(result)


def test_a_second_biomarker_has_a_test_of_association_and_an_effect_in_each_cell():
    data = graded().assign(second=lambda d: d["w"] + 3 * d["x"])
    result = fit(data, biomarker="gene", baseline=["site"])
    pearson = chi2_contingency(pd.crosstab(data["gene"], data["site"]), correction=False)[0]
    assert result.tests.query("name == 'association'")["statistic"].item() == pytest.approx(
        pearson * 399 / 400
    )
    north = fit(data, biomarker="gene", where={"site": "north"})
    assert with_limits(result, "cell_hazard_ratio")[:3] == pytest.approx(
        with_limits(north, "hazard_ratio")[:3]
    )
    result = fit(data, baseline="second")
    spearman = spearmanr(data["w"], data["second"])[0]
    assert result.tests.query("name == 'association'")["statistic"].item() == pytest.approx(
        399 * spearman**2
    )
    assert "w is associated with second" in said(result)


def test_a_published_model_does_not_advise_calling_a_grade_missing():
    model = tnb.CoxThreshold(time="time", event="event", biomarker="grade")
    for data, name in ((graded(), "grade"), (undetected(), "text")):
        message = refused(model.replace(biomarker=name).fit, data)
        assert "use the cut-point analysis" in message
        assert "missing" not in message


def test_a_result_that_a_laboratory_could_not_give_is_no_category():
    data = graded()
    assert (
        fit(
            data.assign(gene=data["gene"].mask(data.index < 30, "Not evaluable")), biomarker="gene"
        ).n
        == 370
    )
    assert "If it means not done" in refused(
        fit, data.assign(gene=data["gene"].mask(data.index < 30, "ND")), biomarker="gene"
    )


def test_a_confirmation_in_other_words_is_told_to_recode_them():
    locked, second = fit(graded(), biomarker="gene").lock(), graded(seed=1)
    assert "Recode them" in refused(locked.fit, second.replace("wild type", "WT"))
    assert "Nobody here has gene = mutant" in refused(locked.fit, second.query("place < 2"))
    again = (
        fit(undetected(), biomarker="text")
        .lock("ND")
        .fit(undetected(seed=1).replace("ND", "<0.74"))
    )
    assert 'the lower side is "text < 0.74", and was "text = ND"' in said(again)


def test_a_cut_under_every_measured_value_is_named_for_what_it_parts():
    result = fit(undetected(), biomarker="text", threshold=0.2)
    assert sides(result)["group"].tolist() == ["text = ND", "text > ND"]
    assert "The cut at 0.2 lies below the least measured value" in said(result)


def test_benefit_for_all_is_only_an_average_for_those_beyond_a_limit():
    data = trial(1500, below=1, above=1, slope=0.4).assign(
        w=lambda d: d["w"].astype(str).mask(d["w"] < 0, "<0")
    )
    assert "though only on average for those with w < 0" in answer(fit(data, direction="above"))


def test_trials_that_gain_in_different_categories_are_said_to():
    first, second = graded(800), graded(800, seed=1)
    second["grade"] = np.array(GRADES[::-1])[second["place"]]
    result = fit(
        pd.concat([first.assign(study="A"), second.assign(study="B")]),
        biomarker="grade",
        trial="study",
    )
    assert "The trials differ in a category's hazard ratio" in answer(result)
    own = fit(first, biomarker="grade")
    assert with_limits(result, "trial_hazard_ratio")[:12] == pytest.approx(
        with_limits(own, "hazard_ratio")
    )
    assert draws_everything(result)


def test_a_screen_counts_a_column_of_categories_once():
    result = tnb.MarkerScreen(**ENDPOINTS["time"], arm="arm", biomarkers=["grade", "x"]).fit(
        graded(1500)
    )
    assert "differs with 1 of the 2 biomarkers searched: grade = " in answer(result)
