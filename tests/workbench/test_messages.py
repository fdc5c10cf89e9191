"""A refusal stands at the control that it is about, and speaks of what is on the screen."""

import pickle
import re

import pytest

import threshold_nb as tnb
from tests.workbench.working import (
    choose,
    control,
    file_form,
    is_shown,
    labelled,
    page,
    press,
    widgets_in,
)
from threshold_nb.analyses.registry import METHODS
from threshold_nb.data.keys import DataFiles
from threshold_nb.endpoints.keys import kinds_of
from threshold_nb.wording import DATA_KEY, KEY, column_named, either, setting
from threshold_nb.workbench.inputs.controls import Check, Numbers
from threshold_nb.workbench.state.drafts import ENDPOINT
from threshold_nb.workbench.state.fitting import Fitting
from threshold_nb.workbench.wording import in_words

ENDPOINTS = {
    "time": {"time": "months", "event": "death"},
    "response": {"response": "response"},
    "outcome": {"outcome": "weight", "better": "higher"},
}
# Every text is a right value for these.
FREE = {"title", "population", "unit"}
OF_THE_DATA = {each.title for each in DataFiles.model_fields.values()}
# Words for keys that a sentence would not use for anything else.
JARGON = r"\b[a-z]+_[a-z_]+\b|\b[a-z]+ = |\[data\]|\b(trim|derive|spread|like|accept)\b"
JARGON += r"|\b(with|[Ww]iden|under|in|as|use|Use) (where|keep|lag|id|start|censor|initial|drift)\b"


@pytest.fixture(autouse=True)
def _nothing_is_fitted(monkeypatch):
    monkeypatch.setattr(Fitting, "start", lambda *_, **__: None)


def trial():
    data = tnb.demo_trial().head(400)
    return data.assign(weight=data["age"] + data["months"], again=data["marker"] + data["ecog"])


def ready(method, lead):
    kind = METHODS[method].analysis
    keys = ENDPOINTS[lead] | {"arm": "arm", "control": "Placebo", "covariates": ["ecog"]}
    keys |= {key: "marker" for key in ("biomarker", "biomarkers") if key in kind.model_fields}
    workbench = tnb.Workbench(trial())
    workbench._loaded(tnb.Plan(analyses=kind(**keys)))
    workbench._work.entry.draft[ENDPOINT] = lead
    assert workbench._work.entry.problem is None
    return workbench


def wrong_values(box):
    if isinstance(box, Numbers):
        return ["many", "-1", "1e9", "9, 1", "0, 0"]
    return ["absent"]


def assert_speaks_of_the_screen(workbench, message):
    unquoted = re.sub(r'"[^"]*"|“[^”]*”( = )?', "", message)
    assert not re.search(JARGON, unquoted), message
    shown = {
        each.label for each in widgets_in(workbench) if is_shown(each) and hasattr(each, "label")
    }
    for label in re.findall(r"“([^”]*)”", message):
        is_elsewhere = "under Data" in message and label in OF_THE_DATA
        assert is_elsewhere or any(each.split(":")[0] == label for each in shown), message


@pytest.mark.parametrize(
    ("method", "lead"),
    [(name, kind.lead) for name, each in METHODS.items() for kind in kinds_of(each.analysis)],
)
def test_every_keys_wrong_value_is_told_at_its_control(method, lead):
    workbench = ready(method, lead)
    entry, form = workbench._work.entry, page(workbench).settings.form
    others = {key for kind in kinds_of(entry.kind) if kind.lead != lead for key in kind.keys}
    others -= {key for kind in kinds_of(entry.kind) if kind.lead == lead for key in kind.keys}
    for key, box in form._places().items():
        if key in FREE or key in others or isinstance(box, Check):
            continue
        refusals = 0
        for value in wrong_values(box):
            box.edit(value)
            if key == "where":
                labelled(workbench, "absent is").edit("1")
            if entry.problem:
                refusals += 1
                message = form._places()[key].note[0]
                assert message, f"{key} = {value}: {entry.problem}"
                assert_speaks_of_the_screen(workbench, message)
            for _ in range(2 if key == "where" else 1):
                workbench._undo.click()
            assert entry.problem is None
        assert refusals, key


@pytest.mark.parametrize(
    ("method", "keys", "blamed"),
    [
        ("binary-threshold", {"readings": ["marker", "again"]}, "readings"),
        ("binary-threshold", {"cutpoints": "5, 5"}, "cutpoints"),
        ("survival-summary", {"start": "weight"}, "start"),
        ("survival-summary", {"time": "region"}, "time"),
        ("survival-summary", {"covariates": "arm"}, "covariates"),
        ("delayed-effect", {"lag_range": "0.01, 0.02"}, "lag_range"),
        ("time-varying", {"trim": "0.9, 0.1"}, "trim"),
    ],
)
def test_a_value_that_is_wrong_only_beside_others_is_told_too(method, keys, blamed):
    workbench = ready(method, "response" if method == "binary-threshold" else "time")
    choose(workbench, **keys)
    message, kind = control(workbench, blamed).note
    assert kind == "error", workbench._work.entry.problem
    assert_speaks_of_the_screen(workbench, message)


def test_a_filters_refusal_is_at_the_filters():
    workbench = ready("survival-summary", "time")
    labelled(workbench, "Filters").edit("age")
    labelled(workbench, "age from").edit("200")
    assert labelled(workbench, "Filters").note[0].endswith("≥ 200. Widen “Filters”.")


def test_a_refusal_of_the_data_names_the_datas_controls():
    trial().assign(test="a").loc[[0, 0, 1]].assign(age=[1, 2, 3]).to_csv("a.csv", index=False)
    workbench = tnb.Workbench("a.csv")
    form = file_form(workbench)
    form.form.controls["id"].edit("subject")
    form.spread["names"].edit("test")
    form.spread["values"].edit("age")
    message = page(workbench, "Data").status.text
    assert "“Rows to take”" in message
    assert "“Columns to take”" in message
    assert_speaks_of_the_screen(workbench, message)


def test_a_power_studys_refusal_stays_in_view_over_an_earlier_result():
    workbench = tnb.Workbench(trial())
    power = page(workbench, "Power")
    power.sizes.controls["trials"].edit("2")
    power.sizes.controls["n"].edit("100")
    power.run()
    power.job.result()
    power.sizes.controls["trials"].edit("0")
    power.run()
    power.job.result()
    page(workbench, "Power")
    assert power.result.items
    assert "“Trials at each” = 0 is not allowed" in power.status.text
    assert power.sizes.controls["trials"].note[1] == "error"


def test_another_marker_of_a_screen_that_has_gone_is_not_taken_as_unpicked(monkeypatch):
    monkeypatch.undo()
    workbench = ready("marker-screen", "time")
    choose(workbench, biomarkers=["marker", "age"], resamples="19")
    workbench._work.entry.fitting.job.result()
    page(workbench).results.opener.edit("marker")
    page(workbench).list.choose(0)
    press(workbench, "Remove")
    choose(workbench, biomarker="age")
    assert workbench.plan is None
    press(workbench, "Go on without the screen")
    assert workbench.plan.analyses[0].from_screen is None


def test_a_message_reads_for_a_plan_and_for_a_form_and_leaves_a_users_text_alone():
    error = tnb.InputError(
        f"Column {column_named('search_range = 1')} is odd. Widen {KEY.search_range} or "
        f"{DATA_KEY.where}, or set {setting('randomized', False)}" + either(" in the plan.", ".")
    )
    error = pickle.loads(pickle.dumps(error.within("In analysis 1")))
    assert str(error) == (
        'In analysis 1: Column "search_range = 1" is odd. Widen search_range or where, or set '
        "randomized = false in the plan."
    )
    assert in_words(error.message, tnb.CutPoint.model_fields) == (
        'In analysis 1: Column "search_range = 1" is odd. Widen “Range of cuts” or “Rows to take”, '
        "or set “Randomized”: no."
    )
    assert error.about[:2] == [("search_range = 1", False), ("search_range", True)]


def test_a_remedy_in_a_message_is_given_as_its_keys():
    data = trial().assign(response=lambda data: data["response"].mask(data["age"] > 75))
    with pytest.raises(tnb.InputError, match='add missing_response = "no"') as caught:
        tnb.CutPoint(response="response", biomarker="marker").fit(data)
    assert "“A blank response is”: " in in_words(caught.value.message, tnb.CutPoint.model_fields)
