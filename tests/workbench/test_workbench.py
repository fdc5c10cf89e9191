"""The analyses' page, with no browser."""

import html
import re
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

import threshold_nb as tnb
from tests.trials import analysis, simulated
from tests.workbench.working import add, choose, control, fitted, labelled, page, press, states
from threshold_nb.analyses.registry import METHODS
from threshold_nb.workbench.analysis.results_panel import _warnings
from threshold_nb.workbench.analysis.sketches import bin_edges
from threshold_nb.workbench.state import fitting

USUAL = {"arm": "arm", "control": "Placebo", "biomarker": "marker"}


@pytest.fixture
def workbench():
    workbench = tnb.Workbench(simulated())
    add(workbench, "Cox threshold")
    choose(workbench, resamples="10", biomarker="w")
    return workbench


@pytest.fixture
def demo():
    workbench = tnb.Workbench(tnb.demo_trial())
    choose(workbench, control="Placebo")
    return workbench


def suggested(workbench, key):
    return control(workbench, key).options[: control(workbench, key).suggested]


def test_lists_lead_with_the_likely_columns_and_the_obvious_are_filled_in():
    workbench = tnb.Workbench(tnb.demo_trial())
    assert suggested(workbench, "time") == ["age", "marker", "months"]
    assert "sex" not in suggested(workbench, "event")
    assert "sex" in control(workbench, "event").options
    assert [control(workbench, key).value for key in ("time", "event", "control")] == [
        "months",
        "death",
        None,
    ]
    assert page(workbench).results.status.text == "Choose “Control arm”, and it is fitted."


def test_a_time_brings_its_own_censoring_flag_and_a_slip_is_shown_beside_it(public_data):
    workbench = tnb.Workbench(public_data / "oak.csv")
    for time in ("OS", "PFS"):
        choose(workbench, time=time)
        assert control(workbench, "censor").value == f"{time}.CNSR"
    choose(workbench, censor="OS.CNSR")
    assert control(workbench, "time").note[1] == "warning"


MAIN_PATH = [tnb.SurvivalSummary, tnb.ResponseSummary, tnb.CutPoint, tnb.MarkerScreen]
PUBLISHED = [
    tnb.CoxThreshold,
    tnb.BinaryThreshold,
    tnb.DelayedEffect,
    tnb.FirstHittingTime,
    tnb.TimeVarying,
]


def test_the_main_path_is_offered_first_and_the_published_models_under_a_heading():
    adder = page(tnb.Workbench()).adder
    assert adder.options == [f"{kind.question} ({kind.name})" for kind in MAIN_PATH + PUBLISHED]
    assert adder.headings == dict.fromkeys(adder.options[4:], "Published models")


def test_the_power_page_sets_the_published_models_apart_too():
    methods = page(tnb.Workbench(), "Power").method
    first, after = (
        [kind.name for kind in kinds if kind.name in methods.options]
        for kinds in (MAIN_PATH, PUBLISHED)
    )
    assert (tnb.CutPoint.name in first, tnb.CoxThreshold.name in after) == (True, True)
    assert methods.options == first + after
    assert methods.headings == dict.fromkeys(after, "Published models")
    assert methods.value == "cut-point"


@pytest.mark.parametrize("method", METHODS)
def test_every_key_has_a_control_with_a_label_and_help_in_words(workbench, method):
    kind = METHODS[method].analysis
    add(workbench, kind.name)
    form = page(workbench).settings.form
    assert {*form.controls, *form._tables, "where"} == set(kind.model_fields) - {
        "derived_from",
        "from_screen",
    }
    assert all(field.title and field.json_schema_extra["group"] for field in form.fields.values())
    assert all(field.title for field in METHODS[method].scenario.model_fields.values())
    assert [
        each.help for each in form.controls.values() if re.search(r"[_{\[]| = ", each.help)
    ] == []


def test_it_fits_by_itself_and_its_pages_hold_what_the_report_does(workbench):
    result, panel, shown = fitted(workbench), page(workbench).results, ""
    assert result.to_dict() == analysis(resamples=10).fit(simulated()).to_dict()
    assert html.escape(result.findings.paragraphs[0][1]) in panel.answer.value
    assert panel.figure.items[0]["html"] == result.figures["hazard_ratio"].html()
    for name in ("Tables", "Figures", "Checks"):
        panel.turn_to(name)
        if panel.job:
            panel.job.result()
        shown += "".join(each["html"] for each in panel.shelf.items)
    assert all(
        shown.count(each.html()) == 1
        for each in (*result.tables.values(), *result.figures.values())
    )


def test_a_result_outlasts_a_title_another_analysis_and_a_mistake(workbench):
    numbers, job = fitted(workbench).estimates, workbench._work.entry.fitting.job
    choose(workbench, title="Mine")
    assert (workbench.result.title, workbench._work.entry.fitting.job) == ("Mine", job)
    add(workbench, "Survival summary")
    assert fitted(workbench).analysis.method == "survival-summary"
    page(workbench).list.choose(0)
    assert workbench.result.estimates.equals(numbers)
    choose(workbench, time="site")
    assert "must hold numbers" in control(workbench, "time").note[0]
    assert (workbench.result, states(workbench)) == (None, ["out of date", "done"])
    assert page(workbench).results.status.text.startswith("Out of date")
    choose(workbench, time="time")
    assert (states(workbench), workbench._work.entry.fitting.job) == (["done", "done"], job)


def test_a_fit_that_ends_after_a_change_is_not_taken_for_the_new_one(workbench):
    first = workbench._work.entry.fitting.job
    choose(workbench, shape="Step")
    first.result()
    assert fitted(workbench).analysis.shape == "step"


def test_long_resampling_waits_to_be_asked_for(workbench, monkeypatch):
    monkeypatch.setattr(fitting, "_GLANCE", -1)
    monkeypatch.setattr(fitting, "_PATIENCE", -1)
    choose(workbench, resamples="200")
    assert (fitted(workbench), states(workbench)) == (None, ["quick fit"])
    assert "first estimates" in page(workbench).results.answer.value
    press(workbench, "Fit in full")
    assert fitted(workbench).analysis.resamples == 200


def test_an_edit_that_arrives_after_a_switch_goes_to_its_own_analysis(workbench):
    late = control(workbench, "covariates")
    add(workbench, "Survival summary")
    late.edit("x")
    choose(workbench, strata="site")
    first, second = workbench.plan.analyses
    assert (first.covariates, first.strata, second.covariates, second.strata) == (
        ("x",),
        (),
        (),
        ("site",),
    )


def test_a_second_biomarker_is_tried_alone_unless_a_joint_model_is_asked_for(workbench):
    press(workbench, "Copy")
    choose(workbench, biomarker="v")
    assert [each.biomarker for each in workbench.plan.analyses] == ["w", "v"]
    labelled(page(workbench).settings.widget, "In one model with").edit("w")
    assert workbench.plan.analyses[1].biomarker == ("v", "w")


def test_references_and_filters_are_controls(workbench):
    choose(workbench, covariates="site", search_quantiles="0.2 to .8")
    labelled(workbench, "Reference level: site").edit("west")
    labelled(workbench, "Filters").edit("x")
    assert workbench.plan.analyses[0].where == {}
    labelled(workbench, "x from").edit("-1")
    keys = {"covariates": "site", "reference": {"site": "west"}, "where": {"x": {"min": -1}}}
    assert workbench.plan.analyses == (analysis(resamples=10, search_quantiles=(0.2, 0.8), **keys),)
    labelled(workbench, "x from").edit("sixty")
    assert page(workbench).results.status.text.endswith("a date such as 2024-06-30.")


@pytest.mark.parametrize("text", ["1,000", "0,5", "many"])
def test_a_number_that_could_be_misread_is_refused(workbench, text):
    add(workbench, "Survival summary")
    choose(workbench, times=text)
    assert "Write numbers as in" in control(workbench, "times").note[0]


def test_a_form_keeps_to_one_endpoint_and_remembers_the_others(demo):
    timed, kind = demo.plan.analyses, page(demo).settings.endpoint
    assert timed == (tnb.CutPoint(time="months", event="death", **USUAL),)
    kind.edit("Measurement")
    choose(demo, outcome="age")
    assert "Say which values" in control(demo, "better").note[0]
    choose(demo, better="Lower")
    assert demo.plan.analyses == (tnb.CutPoint(outcome="age", better="lower", **USUAL),)
    kind.edit("Time")
    assert demo.plan.analyses == timed


@pytest.mark.parametrize(
    "endpoint", [{"time": "months", "event": "death"}, {"response": "response"}]
)
def test_explore_gives_a_cut_that_is_typed_the_simultaneous_interval(endpoint):
    trial, analysis = tnb.demo_trial(), tnb.CutPoint(**endpoint, **USUAL, compare=">=")
    workbench, cut = tnb.Workbench(trial), trial["marker"].quantile(0.4, "lower")
    workbench._loaded(tnb.Plan(analyses=analysis))
    critical_value = fitted(workbench).to_dict()["search"]["standard_errors"]
    explorer = page(workbench).results.explorer
    explorer.cut.edit(str(cut))
    side = analysis.replace(threshold=cut).fit(trial).estimates.iloc[2]
    lower, upper = side.estimate * np.exp(np.array([-critical_value, critical_value]) * side.se)
    assert (
        f"{side.estimate:.2f} ({lower:.2f}, {upper:.2f})<br>With its simultaneous"
        in explorer.panels.value
    )
    assert (
        ("At risk" in explorer.panels.value)
        == (": median" in explorer.panels.value)
        == ("time" in endpoint)
    )
    explorer.slider.value = 5
    assert "outside the range" in explorer.caption.value
    assert "simultaneous" not in explorer.panels.value
    explorer.cut.edit("-5")
    assert "nobody" in explorer.cut.note[0]


def test_explore_follows_a_cox_threshold(workbench):
    result, explorer = fitted(workbench), page(workbench).results.explorer
    assert "the model&#x27;s" in explorer.caption.value
    sides = result.estimates.query("term == 'hazard_ratio'")
    assert len(sides) == 2
    for row in sides.itertuples():
        assert f"{row.n:.0f} subjects, {row.events:.0f} events" in explorer.panels.value


def test_explore_keeps_a_typed_cut_and_an_old_figure_is_dimmed(workbench):
    fitted(workbench)
    panel, dimmed = page(workbench).results, []
    panel.explorer.cut.edit("1")
    panel.answer.observe(lambda _: dimmed.append("tnb-undrawn" in panel.figure._dom_classes))
    choose(workbench, covariates="x")
    fitted(workbench)
    assert (panel.explorer.cut.value, dimmed[0]) == (1, True)
    assert "tnb-undrawn" not in panel.figure._dom_classes


def test_arms_that_are_bare_codes_can_be_named_beside_the_arm():
    simulated().to_csv("a.csv", index=False)
    workbench = tnb.Workbench("a.csv")
    choose(workbench, biomarker="w", resamples="19")
    labelled(workbench, "Call arm 0").edit("Placebo")
    labelled(workbench, "Call arm 1").edit("Drug")
    assert "Drug vs Placebo" in fitted(workbench).title


def test_many_warnings_take_two_lines():
    assert _warnings(["One.", "Two.", "Three.", "Four."]).count("tnb-warning") == 2


def test_a_skewed_marker_is_drawn_on_a_log_scale():
    result = tnb.CoxThreshold(time="months", event="death", **USUAL, resamples=0).fit(
        tnb.demo_trial()
    )
    result.figures["hazard_ratio"].draw(canvas := Figure())
    assert canvas.axes[0].get_xlabel() == "marker (log scale)"


def test_explore_follows_a_binary_threshold():
    trial = tnb.demo_trial()
    workbench = tnb.Workbench(trial)
    workbench._loaded(
        tnb.Plan(analyses=tnb.BinaryThreshold(response="response", resamples=0, **USUAL))
    )
    fitted(workbench)
    page(workbench).results.explorer.cut.edit("20")
    upper = trial.query("marker > 20 and arm == 'Drug'")["response"]
    assert (
        f"Drug (n = {len(upper)}): {100 * upper.mean():.1f}%"
        in page(workbench).results.explorer.panels.value
    )


@pytest.mark.parametrize("most", [7, 49, 100, 130])
def test_each_bin_holds_as_many_whole_numbers_as_the_next(most):
    values = np.arange(most + 1.0)
    counts = np.histogram(values, bin_edges(values))[0]
    assert (len(set(counts[:-1])), counts.sum()) == (1, most + 1)


def test_a_result_in_a_cell_leads_with_the_answer_and_its_figure():
    result = tnb.SurvivalSummary(time="months", event="death").fit(tnb.demo_trial())
    shown = result.html()
    assert (
        shown.index("Answer.")
        < shown.index(result.figures["survival"].html())
        < shown.index("Exploratory.")
    )


@pytest.mark.usefixtures("no_kernel")
def test_no_header_names_one_population_over_anothers_subjects():
    whole = tnb.SurvivalSummary(time="months", event="death")
    women = whole.replace(where={"sex": "F"}, population="Women")
    for analyses, header in (
        ([whole], "ITT"),
        ([women], "Women"),
        ([whole, women], "Populations as under"),
    ):
        tnb.render(
            tnb.Plan(analyses=analyses, study={"population": "ITT"}),
            tnb.demo_trial(),
            out="o",
            formats="html",
        )
        text = Path("o/report.html").read_text()
        assert header in re.search("<header.*?</header>", text, re.S)[0]
    assert "<br>Women; sex is F" in text
    assert "<br>ITT (N=900)" in text


def test_the_study_page_has_the_conclusion_the_length_the_colours_and_the_slides():
    tnb.demo_trial().to_csv("trial.csv", index=False)
    summary = tnb.SurvivalSummary(time="months", event="death", arm="arm", control="Placebo")
    style = {"colors": {"Drug": "navy"}}
    workbench = tnb.Workbench(tnb.Plan(analyses=summary, data="trial.csv", style=style))
    study = page(workbench, "Study").widget
    labelled(study, "Your conclusion").edit("It works.")
    labelled(study, "Length").edit("Brief")
    labelled(study, "Formats").edit("Slides")
    plan = workbench.plan
    assert (plan.study.conclusion, plan.style.length) == ("It works.", "brief")
    assert plan.style.to_dict()["colors"] == {"Drug": "navy"}
    assert workbench._work.output["formats"] == ["pptx"]
    labelled(study, "Arms' colours").edit("Grey", "red")
    assert workbench.plan.style.colors == ("grey", "red")


def test_a_plan_with_its_confirmation_opens_with_that_locked():
    for seed in (1, 2):
        tnb.simulate("cut-point", 500, seed=seed).to_csv(f"{seed}.csv", index=False)
    cut = tnb.CutPoint(time="time", event="event", arm="arm", control="Control", biomarker="marker")
    plan = tnb.Plan(analyses=[cut, {"confirms": 1, "data": "2.csv"}], data="1.csv")
    second = tnb.Workbench(plan).plan.analyses[1]
    assert second.threshold == cut.fit(tnb.read("1.csv")).lock().threshold
    assert second.derived_from.analysis == 1
