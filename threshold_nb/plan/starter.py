"""A commented plan to start from."""

import re
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from textwrap import wrap

import numpy as np

from threshold_nb.data.columns.column import Column
from threshold_nb.data.columns.dataset import Dataset
from threshold_nb.data.columns.dates import holds_dates
from threshold_nb.data.columns.notation import (
    MISSING,
    is_placeholder,
    is_tumour_response,
    tumour_response,
)
from threshold_nb.data.doubts.doubt import Doubt
from threshold_nb.data.doubts.intervals import intervals_without_id
from threshold_nb.data.doubts.placeholders import with_counts
from threshold_nb.data.roles import PLAIN_CODES, RESPONSE_PARAMETERS, Roles, partner_of, roles
from threshold_nb.data.subjects.arms import usual_spellings
from threshold_nb.data.subjects.ranked import holds_categories, likely_order
from threshold_nb.displays.text import printable
from threshold_nb.engine.survival.kaplan_meier import kaplan_meier
from threshold_nb.phrasing import counted, listed, toml_pairs, toml_value
from threshold_nb.plan.drafting import Draft, drafted
from threshold_nb.plan.sections import DataSource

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
_MOST_SEARCHED = 200
_STATUS = re.compile("status|event|cens|dea[dt]|died", re.IGNORECASE)
_TIME = re.compile(
    r"time|day|week|month|year|surv|follow|(?<![a-z])(os|[pdre]fs|fu)(?![a-z])", re.I
)
_RESPONSE = re.compile("resp|bor|orr|avalc", re.IGNORECASE)
_START = re.compile(r"t?start|entry|t0|time1", re.IGNORECASE)
_STOP = re.compile(r"t?stop|exit|t1|time2", re.IGNORECASE)
# ADaM's usual codes of times to death, relapse or progression.
_BAD_EVENTS = ("OS", "PFS", "DFS", "EFS", "RFS", "DSS", "DOR", "TTP")
_POPULATIONS = ("ITTFL", "FASFL", "RANDFL", "EFFFL", "PPROTFL", "SAFFL")
_OTHER_ENDPOINTS = (
    "For another kind of endpoint, remove the keys above and give a response column; or a column "
    "of measurements as outcome, and which way is better."
)


def starter_plan(source: DataSource, others: Sequence[Path] = ()) -> str:
    """A plan in TOML for these files. What is sure is filled in, and the rest is in comments."""
    draft = drafted(source, others)
    candidates = roles(draft.data)
    dates = list(_dates(draft.data, candidates))
    if dates:  # the time is still to be made, so other numbers are not offered as one
        times = [name for name in candidates.possible["time"] if _TIME.search(name)]
        candidates = replace(candidates, possible=candidates.possible | {"time": times})
    elif candidates.sure.get("time", "").upper() == "AVAL":
        candidates = replace(candidates, possible=candidates.possible | {"time": []})
    lines = [*_data(draft), *dates, "", "[[analysis]]", 'method = "cut-point"']
    if _is_adrs(candidates):
        lines[-1:] = [
            *_comment('For a biomarker, use "cut-point", with biomarker in place of subgroups.'),
            'method = "response-summary"',
        ]
    return _STUDY + "\n".join([*lines, *_analysis(draft.data, candidates)]) + "\n"


def _is_adrs(candidates: Roles) -> bool:
    return candidates.sure.get("response", "").upper() == "AVALC"


def _data(draft: Draft) -> Iterator[str]:
    keys = draft.source.to_dict()
    joins = keys.pop("join", [])
    if "missing" in keys:
        keys["missing"] = [
            int(c) if isinstance(c, float) and c.is_integer() else c for c in keys["missing"]
        ]
    for key, line in zip(keys, toml_pairs(keys), strict=True):
        yield from [*_comment(draft.reasons.get(key, "")), line]
    yield from _comment(*draft.choices, *draft.unlisted)
    if joins or draft.failed:
        yield "join = ["
        for join in joins:
            yield f"    {toml_value(join if len(join) > 1 else join['path'])},"
        for join, reason in draft.failed:
            yield from (f"    {line}" for line in [*_comment(reason), f"# {toml_value(join)},"])
        yield "]"
    elif not draft.source.stack:
        yield from _comment("To add the columns of another file, with a row for each subject:")
        yield '# join = ""'
    yield from _comment(
        "What the report calls columns and their values. The label of the time or the response "
        "names the endpoint."
    )
    yield '# labels = { COLUMN = "Its label" }'
    yield '# value_labels = { COLUMN = { 0 = "One label", 1 = "Another" } }'
    origin = draft.data.origin
    # What was assumed of the main file is not said again of each joined one.
    repeats = {f"In {file['name']}: {note}" for file in origin.files for note in origin.assumed}
    doubts = dict.fromkeys(
        Doubt.from_stored(doubt, name).message
        for name, stored in origin.column_doubts.items()
        for doubt in stored
    )
    assumed = (note for note in origin.assumed if note not in repeats)
    yield from _comment(*assumed, *doubts, *origin.warnings)


def _dates(data: Dataset, candidates: Roles) -> Iterator[str]:
    """A table of dates has no time to analyse until one is derived."""
    columns = (data.column(name) for name in data.names[:_MOST_SEARCHED] if data.has(name))
    dates = [column.name for column in columns if holds_dates(column)]
    if len(dates) < 2 or "time" in candidates.sure or "response" in candidates.sure:
        return
    yield ""
    yield from _comment(
        f"These columns hold dates: {listed([*map(toml_value, dates)], _MOST_NAMES)}. To make a "
        "time and an event of them, put their names for START, EVENT and LAST SEEN in the next "
        'three lines, and remove each #. Then set time = "months" and event = "had_event" below. '
        'If the event is death, write "died" for "had_event", and the report will say so.'
    )
    yield "# [data.derive]"
    duration = 'from = "START", to = ["EVENT", "LAST SEEN"], unit = "months", add_days = 1'
    yield f"# months = {{ {duration} }}"
    yield '# had_event = { column = "EVENT", groups = { no = "" }, otherwise = "yes" }'


def _analysis(data: Dataset, candidates: Roles) -> Iterator[str]:
    def key(name: str, meaning: str) -> list[str]:
        others = [
            column
            for column in candidates.possible[name]
            if column not in (*candidates.sure.values(), data.origin.trial)
        ]
        if others:
            which = "Other columns" if name in candidates.sure else "Columns"
            meaning += f" {which} that could be: {_choices(others)}."
        value = (
            f"{name} = {toml_value(candidates.sure[name])}"
            if name in candidates.sure
            else f'# {name} = ""'
        )
        return ["", *_comment(meaning), value]

    def holds(name: str) -> str:
        return (
            f"{toml_value(name)} holds {with_counts(data.column(name), candidates.levels[name])}."
        )

    yield from _where(data, candidates, holds)
    if _is_adrs(candidates):
        yield ""
        yield from _tumour_responses(data.column(candidates.sure["response"]), holds)
    elif "response" in candidates.sure and not {"time", "event", "censor"} & set(candidates.sure):
        yield from key("response", "Required: the response column.")
        yield from _blank_responses(data, [candidates.sure["response"]])
        yield from _direction(candidates, RESPONSE_PARAMETERS, "good")
    else:
        yield from _time_to_event(data, candidates, key, holds)
        yield from _direction(candidates, _BAD_EVENTS, "bad")
        yield from _intervals(data, candidates)
        yield from ["", *_comment(_OTHER_ENDPOINTS), *_likely_response(candidates)]
        responses = sorted(
            candidates.possible["response"], key=lambda name: not _RESPONSE.search(name)
        )
        yield from _blank_responses(data, responses)
        yield from ['# outcome = ""', '# better = "higher"']
    yield from key("arm", "The treatment; leave it out for a prognostic cut.")
    arm = candidates.sure.get("arm")
    yield from _comment(
        "Required with an arm: which is the control. " + (holds(arm) if arm else "")
    )
    yield '# control = ""'
    if arm and _count_arms(data.column(arm)) > 2:
        yield from [
            *_comment("Required too: the arm, or arms, to compare with it."),
            "# treatment = []",
        ]
    yield from _comment("If the arms were not assigned at random, as in a cohort:")
    yield "# randomized = false"
    if data.origin.trial:
        yield from ["", *_comment("Subjects are compared only within their trial.")]
        yield f"trial = {toml_value(data.origin.trial)}"
    if _is_adrs(candidates):
        yield from ["", *_comment("Baseline columns for the forest plot.")]
        yield "# subgroups = []"
    else:
        yield from _biomarker(data, candidates, key)
    for name, verb in (("covariates", "adjust for"), ("strata", "stratify by")):
        yield from [*key(name, f"Baseline columns to {verb}.")[:-1], f"# {name} = []"]


def _where(data: Dataset, candidates: Roles, holds: Callable[[str], str]) -> Iterator[str]:
    """ADaM's endpoints, and its populations that leave someone out."""
    sentences = []
    where = {}
    if len(candidates.levels.get("PARAMCD", ())) > 1:
        sentences.append(f"Required: one endpoint. {holds('PARAMCD')}")
        where["PARAMCD"] = ""
    flags = [
        name
        for name in _POPULATIONS
        if name in candidates.levels and 0 < data.column(name).counts().get("Y", 0) < len(data)
    ]
    if flags:
        sentences.append(f"The population, unless it is everyone. {' '.join(map(holds, flags))}")
        where[flags[0]] = "Y"
    if where:
        yield from ["", *_comment(*sentences), f"# where = {toml_value(where)}"]


def _both_readings(data: Dataset, candidates: Roles, name: str) -> str:
    """Of a status with two values, each as the event. The medians need the time to be known."""
    times = [candidates.sure["time"]] if "time" in candidates.sure else candidates.possible["time"]
    times = [time for time in times if partner_of(time, candidates) == ("event", name)] or times
    column = data.column(name)
    codes, levels = column.levels()
    readings = []
    for code, level in enumerate(levels):
        reading = f"{column.listed([level])} gives {counted(int((codes == code).sum()), 'event')}"
        if len(times) == 1:
            stop = data.column(times[0]).numbers()
            known = (codes >= 0) & ~np.isnan(stop)
            median = (
                kaplan_meier(stop[known], codes[known] == code).median if known.any() else np.nan
            )
            reading += (
                f" (median {times[0]} {'not reached' if np.isnan(median) else f'{median:.4g}'})"
            )
        readings.append(reading)
    return f"In {toml_value(name)}, {listed(readings)}."


def _tumour_responses(column: Column, holds: Callable[[str], str]) -> Iterator[str]:
    """Everyone stays in the denominator, as in an intention-to-treat analysis."""
    levels = sorted(column.levels()[1], key=tumour_response)
    yield from [*_comment(holds(column.name)), f"response = {toml_value(column.name)}"]
    responses = [level for level in levels if tumour_response(level) < 2]
    others = [level for level in levels if not _is_usual_result(level)]
    if others:
        yield from _comment(
            f"Required: those that count as a response, which {_choices(others)} may be too."
        )
        yield f"# response_value = {toml_value(responses)}"
    elif responses:
        is_mixed = any(level.casefold() in PLAIN_CODES for level in levels)
        yield from _comment(
            "Those that count as a response."
            + (' For a parameter of yes and no, give "Y" instead.' if is_mixed else "")
        )
        yield f"response_value = {toml_value(responses)}"
    yield from _comment("A subject with no result stays in the denominator, as not responding.")
    yield 'missing_response = "no"'
    if responses:
        yield 'event_is = "good"'
    else:
        yield from [*_comment('Is a yes "good" for the subject, or "bad"?'), '# event_is = ""']


def _likely_response(candidates: Roles) -> list[str]:
    """The keys are only offered, since a column of CR and PR may tell of an earlier therapy."""
    for name in candidates.possible["response"]:
        responses = [level for level in candidates.levels[name] if tumour_response(level) < 2]
        if responses:
            return [
                f"# response = {toml_value(name)}",
                f"# response_value = {toml_value(responses)}",
            ]
    return ['# response = ""', "# response_value = []"]


def _is_usual_result(level: str) -> bool:
    is_blank = is_placeholder(level) or level.upper() in MISSING
    return is_blank or is_tumour_response(level) or level.casefold() in PLAIN_CODES


def _biomarker(
    data: Dataset, candidates: Roles, key: Callable[[str, str], list[str]]
) -> Iterator[str]:
    yield from key("biomarker", "Required: the biomarker.")
    yield from _comment(
        "When was it measured? If after treatment began, give the time by which it was known, in "
        "the unit of the follow-up. Otherwise the report takes it to be from before treatment."
    )
    yield '# landmark = ""'
    yield from _grades(data, candidates.possible["biomarker"])
    yield from [*_comment("Cuts that are in use already, to tabulate too."), "# cuts = []"]
    yield from _comment(
        "For whom to treat, choose these before you see the outcomes: the side that is expected to "
        "gain; the least gain worth having; and for a time, how long the gain is counted over."
    )
    yield from ['# direction = "above"', '# margin = ""', '# horizon = ""']
    yield from _comment("For a response with no arm, a rule to pick the cut in place of the test:")
    yield "# select = { sensitivity = 0.9 }"
    yield from [*_comment("Baseline columns that might explain a cut."), "# baseline = []"]


def _grades(data: Dataset, names: Sequence[str]) -> Iterator[str]:
    """It cannot be known whether categories have an order, so that is only offered."""
    columns = (data.column(name) for name in names[:_MOST_SEARCHED])
    graded = [c for c in columns if holds_categories(c) and c.levels()[1][2:] and not c.ordered]
    if graded:
        yield from _comment(
            "If the biomarker's categories are grades, as those of "
            f"{_choices([c.name for c in graded])} may be, list them from the lowest. Otherwise "
            "they are taken to have no order."
        )
        yield f"# order = {likely_order(graded[0].levels()[1]) or '[]'}"


def _count_arms(column: Column) -> int:
    """As an analysis will, which takes labels that differ only in case or spacing as one."""
    return len(set(usual_spellings(column, *column.levels(), notes=[]).values()))


def _time_to_event(
    data: Dataset,
    candidates: Roles,
    key: Callable[[str, str], list[str]],
    holds: Callable[[str], str],
) -> Iterator[str]:
    yield from key("time", "Required: the follow-up time.")
    yield from [*_comment('Its unit, for the labels, such as "days".'), '# unit = ""']
    adam = [name for name in candidates.possible["censor"] if "cnsr" in name.casefold()]
    if "censor" in candidates.sure or (adam and "event" not in candidates.sure):
        yield from key("censor", "Required: the censoring flag, in which 0 is an event.")
    else:
        yield from key("event", "Required: the event column.")
    if not {"event", "censor"} & set(candidates.sure) and not adam:
        likely = sorted(candidates.possible["event"], key=lambda name: not _STATUS.search(name))
        coded = [
            _both_readings(data, candidates, name)
            if len(candidates.levels[name]) == 2
            else holds(name)
            for name in likely[:6]
            if name not in candidates.sure.values()
        ]
        yield from _comment(
            "Say which value is the event: 1 may as well mean censored. " + " ".join(coded)
        )
        yield '# event_value = ""'
        several = [name for name in likely[:6] if len(candidates.levels[name]) > 2]
        if several:
            yield from _comment(
                f"Required with {_choices(several)}, in which there are over two values: those "
                "that mean censored."
            )
            yield "# censored_value = []"
            yield from _comment(
                "A third value may be a competing event, after which the event cannot happen, as "
                "death is to relapse. It is not censored. Each value must be in one of these three "
                "keys, or under missing."
            )
            yield "# competing_value = []"


def _direction(candidates: Roles, usual: Collection[str], event_is: str) -> Iterator[str]:
    """It is written if the file has only ADaM's usual parameters, and is otherwise asked for."""
    parameters = candidates.levels.get("PARAMCD", ())
    if parameters and all(code.upper() in usual for code in parameters):
        yield from _comment(
            f"In {listed(parameters, 12)}, the event is {event_is} for the subject."
        )
        yield f'event_is = "{event_is}"'
        return
    yield from _comment(
        'Is the event, or the response, "bad" for the subject, as death or toxicity is; or "good", '
        "as recovery is? Until you say, the report cannot speak of benefit or harm."
    )
    yield '# event_is = ""'


def _blank_responses(data: Dataset, names: Sequence[str]) -> Iterator[str]:
    """The question of what a blank means, if any of these columns has one."""
    blanks = {name: count for name in names if (count := _count_blanks(data.column(name)))}
    if not blanks:
        return
    counts = [f"{toml_value(name)} ({counted(count, 'row')})" for name, count in blanks.items()]
    yield from _comment(
        f"Required with a response that has blanks, as in {listed(counts, 6, 'or')}: "
        '"no" counts those subjects as not responding, and "exclude" leaves them out.'
    )
    yield '# missing_response = ""'


def _count_blanks(column: Column) -> int:
    coded = (count for level, count in column.counts().items() if level.upper() in MISSING)
    return int(column.missing.sum()) + sum(coded)


def _intervals(data: Dataset, candidates: Roles) -> Iterator[str]:
    """`start`, if two columns are named as an interval's ends; and `id`, if it is then needed."""
    numbers = [name for name in data.names[:_MOST_SEARCHED] if data.has(name)]
    numbers = [name for name in numbers if data.column(name).words is None]
    entry = next(filter(_START.fullmatch, numbers), None)
    time = next(filter(_STOP.fullmatch, numbers), candidates.sure.get("time"))
    if entry is None or time is None:
        return
    yield from _comment("For (start, stop] rows or delayed entry: when each row's risk begins.")
    yield f"# start = {toml_value(entry)}"
    if data.origin.id:
        return
    everyone = np.ones(len(data), bool)
    for doubt in intervals_without_id(data, everyone, data.column(entry), data.column(time)):
        yield from _comment(f"Required with start: the subjects' column. {doubt.sign}")
        yield f"# {doubt.remedies[0]}" if doubt.remedies else '# id = ""'


def _choices(names: Sequence[str]) -> str:
    return listed([*map(toml_value, names)], _MOST_NAMES, "or")


def _comment(*sentences: str) -> list[str]:
    return [f"# {line}" for sentence in sentences for line in wrap(printable(sentence), 96)]
