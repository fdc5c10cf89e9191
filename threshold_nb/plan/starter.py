"""A commented plan to start from."""

from collections.abc import Callable, Iterator, Sequence
from textwrap import wrap

import tomli_w

from threshold_nb.data.columns.dataset import Dataset
from threshold_nb.data.roles import Roles, roles
from threshold_nb.displays.text import printable
from threshold_nb.phrasing import listed
from threshold_nb.plan.sections import DataSource
from threshold_nb.plan.writing import toml_value

_STUDY = """\
# A starter plan. Lines that begin with # are comments: remove the # from each key that you need.
format = 1

[study]
# protocol = ""
# title = ""
# population = ""

[data]
"""
_MOST_NAMES = 30
_OTHER_ENDPOINTS = (
    "For another kind of endpoint, remove the keys above and give a response column; or a column "
    "of measurements as outcome, and which way is better."
)


def starter_plan(source: DataSource) -> str:
    data = Dataset(source.read())
    lines = [*tomli_w.dumps(source.to_dict()).splitlines(), *_comment(*data.origin.assumed)]
    lines += ['# join = "adsl.xpt"', "", "[[analysis]]", 'method = "cut-point"']
    return _STUDY + "\n".join([*lines, *_analysis(data, roles(data))]) + "\n"


def _analysis(data: Dataset, found: Roles) -> Iterator[str]:
    def key(name: str, meaning: str) -> list[str]:
        others = [each for each in found.possible[name] if each not in found.sure.values()]
        if others:
            which = "Other columns" if name in found.sure else "Columns"
            meaning += f" {which} that could be: {_choices(others)}."
        value = (
            f"{name} = {toml_value(found.sure[name])}" if name in found.sure else f'# {name} = ""'
        )
        return ["", *_comment(meaning), value]

    def holds(name: str) -> str:
        return f"{toml_value(name)} holds {data.column(name).held(found.levels[name])}."

    if len(found.levels.get("PARAMCD", ())) > 1:
        yield from ["", *_comment(f"Required: one endpoint. {holds('PARAMCD')}")]
        yield '# where = { PARAMCD = "" }'
    if "response" in found.sure and not {"time", "event", "censor"} & set(found.sure):
        yield from key("response", "Required: the response column.")
    else:
        yield from _time_to_event(found, key, holds)
        yield from ["", *_comment(_OTHER_ENDPOINTS), '# response = ""', '# outcome = ""']
        yield '# better = "higher"'
    yield from key("arm", "The treatment; leave it out for a prognostic cut.")
    arm = found.sure.get("arm")
    yield from _comment(
        "Required with an arm: which is the control. " + (holds(arm) if arm else "")
    )
    yield '# control = ""'
    if arm and len(found.levels[arm]) > 2:
        yield from [
            *_comment("Required too: the arm, or arms, to compare with it."),
            "# treatment = []",
        ]
    yield from key("biomarker", "Required: the biomarker.")
    yield from [*_comment("Cuts that are in use already, to tabulate too."), "# cuts = []"]
    for name, meaning in (("covariates", "Columns to adjust for."), ("strata", "To stratify by.")):
        yield from [*key(name, meaning)[:-1], f"# {name} = []"]


def _time_to_event(
    found: Roles, key: Callable[[str, str], list[str]], holds: Callable[[str], str]
) -> Iterator[str]:
    yield from key("time", "Required: the follow-up time.")
    if "censor" in found.sure or (found.possible["censor"] and "event" not in found.sure):
        yield from key("censor", "Required: the censoring flag, in which 0 is an event.")
    else:
        yield from key("event", "Required: the event column. In one of 0 and 1, the event is 1.")
    if not {"event", "censor"} & set(found.sure) and not found.possible["censor"]:
        coded = [
            holds(name) for name in found.possible["event"][:6] if name not in found.sure.values()
        ]
        yield from _comment(
            "For any other coding, say which value is the event. " + " ".join(coded)
        )
        yield '# event_value = ""'


def _choices(names: Sequence[str]) -> str:
    return listed([*map(toml_value, names)], _MOST_NAMES, "or")


def _comment(*sentences: str) -> list[str]:
    return [f"# {line}" for sentence in sentences for line in wrap(printable(sentence), 96)]
