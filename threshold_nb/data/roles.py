"""Which columns could play which part in an analysis, and which surely do."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from threshold_nb.data.columns.column import Column, Floats
from threshold_nb.data.columns.dataset import Dataset
from threshold_nb.data.columns.notation import TUMOUR_RESPONSES, names_a_subject, tumour_response
from threshold_nb.data.doubts.statuses import is_adam_flag
from threshold_nb.data.subjects import biomarkers
from threshold_nb.data.subjects.ranked import holds_categories, holds_marked_numbers
from threshold_nb.errors import InputError

_FEW = 12  # levels, up to which a column may be categories
_LISTED = 100  # levels, up to which they are listed
PLAIN_CODES = {"0", "1", "yes", "no", "y", "n", "true", "false"}  # codes that need no event_value
# Names that leave no doubt. "status" is not among them: its 1 means alive as often as dead.
_NAMES = {
    "time": r"aval|time|(fu|surv|follow_?up_?)time|days|weeks|months|years|lenfol",
    "event": r"event|death|dead|died",
    "response": r"respon(se|ded|der)",
    "censor": r"(.*[._ ])?cnsr",
    "arm": r"trtp|trt01p|arm|trt|treatment|(treatment|trt|randomi[sz]ed)[ ._]?(arm|group)",
    "biomarker": r"(bio)?marker",
}
_STATUS = re.compile(r"event|stat|cens|dea[dt]|died|alive|living|relaps|recur|progress", re.I)
_TRAIT = re.compile(r"sex|gender|race|ethnic|smok|^(arm|trt|treat)|ecog|region|fl$|^bep$", re.I)
_TIME_WORDS = re.compile(r"^aval$|[\W_]*(time|days?|weeks?|months?|years?)[\W_]*", re.I)
_STATUS_WORDS = re.compile(r"[\W_]*(cnsr|status|event|ind(icator)?)[\W_]*", re.I)
_OUTCOME_WORDS = re.compile(
    r"^(os|[pdre]fs|dss|ttp|dmfs|vital)$|death|surv|relaps|recur|progress|follow"
)
# ADaM's names for the treatment, and for what is known only once it has begun.
_ADAM_ARM = re.compile(r"(ACT)?ARM(CD)?|TRT(\d\d)?[PA]N?")
_ADAM_LATER = re.compile(
    r"TRTDUR[DMY]?|CUMDOSE|AVGDD|EVNTDESC|CNSDTDSC|SRC(DOM|VAR|SEQ)|EO[ST]STT|DC[ST]REASP?|DCDECOD"
    r"|COMP(L|\d+)FL|DTHFL"
)
_OF_A_RESULT = re.compile(r"PARAM\w*|AVAL[CU]?|AVISITN?", re.I)
_OF_A_PLACE = re.compile(r"STUDYID|COUNTRY|SITE\w*", re.I)
RESPONSE_PARAMETERS = ("BOR", "CBOR", "BESRSPI", "ORR", "OBJRSP", "RSP", "CRSP")  # ADaM's usual
_NEVER_SURE = ("outcome", "covariates", "strata", "id")


@dataclass(frozen=True)
class Roles:
    """Which columns to offer for each key of an analysis, such as `time` or `arm`."""

    possible: dict[str, list[str]]  # by key: the columns whose values would suit it
    sure: dict[str, str]  # by key: the one column that its name and codes make certain
    levels: dict[str, list[str]]  # of each column that has few enough to list


def roles(data: Dataset) -> Roles:
    """Judge every column by its name and values. It never picks the control, or an event's code."""
    possible: dict[str, list[str]] = {key: [] for key in (*_NAMES, *_NEVER_SURE)}
    levels = {}
    for name in filter(data.has, data.names):
        column = data.column(name)
        count = _count_levels(column)
        if count <= _LISTED:
            levels[name] = column.levels()[1]
        for key in _possible_keys(data, column, count):
            possible[key].append(name)
    sure = _sure(possible, levels)
    result = _adam_response(levels)
    if result and "censor" not in sure:  # then AVAL is only its code
        sure = {key: name for key, name in sure.items() if key not in ("time", "event")}
        sure["response"] = result
        possible["response"] = list(dict.fromkeys([result, *possible["response"]]))
        for key in possible.keys() - {"response"}:
            possible[key] = [name for name in possible[key] if not _OF_A_RESULT.fullmatch(name)]
    return Roles(possible, sure, levels)


def _adam_response(levels: dict[str, list[str]]) -> str | None:
    """AVALC, if it holds a tumour's responses, or a yes or a no for such a parameter."""
    by_name = {name.upper(): name for name in levels}
    if "AVALC" not in by_name:
        return None
    kinds = {tumour_response(level) for level in levels[by_name["AVALC"]]}
    parameters = {code.upper() for code in levels.get(by_name.get("PARAMCD", ""), ())}
    is_of_tumours = len(kinds - {len(TUMOUR_RESPONSES)}) > 1 or parameters & {*RESPONSE_PARAMETERS}
    return by_name["AVALC"] if is_of_tumours else None


def _possible_keys(data: Dataset, column: Column, count: int) -> list[str]:
    """The keys that could name a column that has this many levels."""
    name = column.name
    numbers = _numbers(column)
    is_flag = bool(re.search("cnsr|censor", name, re.IGNORECASE))
    has_fractions = numbers is not None and bool((numbers % 1 > 0).any())
    is_named_id = names_a_subject(name) or (name.lower().endswith("id") and not has_fractions)
    is_id = name == data.origin.id or (count == len(data) and is_named_id)
    is_number = numbers is not None and count > 2 and not (is_id or is_flag)
    few = 2 <= count <= _FEW
    is_later = bool(_ADAM_LATER.fullmatch(name))
    is_baseline = not (is_later or _ADAM_ARM.fullmatch(name))
    fits = {
        "time": is_number and column.words is None and not (column.values < 0).any(),
        "event": 1 <= count <= 4 and not is_adam_flag(column) and _could_be_status(column),
        "response": few and not is_flag and not _TRAIT.search(name),
        "censor": is_flag and count <= _FEW,
        "arm": few and not (is_flag or is_later),
        "biomarker": is_baseline and (is_number or (few and _could_be_classes(column))),
        "outcome": is_number,
        "covariates": is_baseline and (few or is_number),
        "strata": is_baseline
        and count > 1
        and (few or not (is_number or is_id or 4 * count > len(data))),
        "id": count > _FEW and not has_fractions,
    }
    return [key for key, does_fit in fits.items() if does_fit]


def _sure(possible: dict[str, list[str]], levels: dict[str, list[str]]) -> dict[str, str]:
    """By key, the one column that has its usual name, and whose codes need no explaining."""
    sure = {}
    for key, pattern in _NAMES.items():
        named = [name for name in possible[key] if re.fullmatch(pattern, name, re.IGNORECASE)]
        planned = [name for name in named if name.upper() == "TRTP"]  # ADaM's own choice
        named = planned or named
        if len(named) != 1:
            continue
        has_codes = key in ("event", "response")
        if not has_codes or {level.casefold() for level in levels[named[0]]} <= PLAIN_CODES:
            sure[key] = named[0]
    if "event" in sure and "censor" in sure:
        del sure["event"], sure["censor"]
    return sure


def has_a_role_name(name: str) -> bool:
    """Whether it is called what an outcome, an arm or a biomarker usually is."""
    return any(re.fullmatch(pattern, name, re.IGNORECASE) for pattern in _NAMES.values())


def named_as_endpoints(names: Sequence[str]) -> list[str]:
    """Those named as an outcome's time or status, or as a time and a status with one stem.

    The receptor's ER_STATUS is neither, and nor is the gene EFS.
    """
    times = {_TIME_WORDS.sub("", n).casefold(): n for n in names if _TIME_WORDS.search(n)}
    statuses = {_STATUS_WORDS.sub("", n).casefold(): n for n in names if _STATUS_WORDS.search(n)}
    paired = times.keys() & statuses.keys()
    outcomes = {
        name
        for stem, name in (*times.items(), *statuses.items())
        if stem in paired or _OUTCOME_WORDS.search(stem)
    }
    is_usual = re.compile(f"{_NAMES['event']}|{_NAMES['response']}", re.IGNORECASE).fullmatch
    return [name for name in names if name in outcomes or is_usual(name)]


def partner_of(time: str, candidates: Roles) -> tuple[str, str] | None:
    """The key and the column that go with a time by their names, as PFS.CNSR does with PFS."""
    stem = _TIME_WORDS.sub("", time).casefold()
    for key in ("censor", "event"):
        named = [n for n in candidates.possible[key] if _STATUS_WORDS.sub("", n).casefold() == stem]
        named = [n for n in named if key == "event" or "cnsr" in n.casefold()]
        if len(named) == 1:
            return key, named[0]
    return None


def _could_be_status(column: Column) -> bool:
    """By its name, or else by values that are codes or that speak of an event."""
    if _STATUS.search(column.name):
        return True
    shown = [column.shown(level).casefold() for level in column.levels()[1]]
    are_codes = set(shown) <= PLAIN_CODES | {"2"}
    return not _TRAIT.search(column.name) and (are_codes or any(map(_STATUS.search, shown)))


def _could_be_classes(column: Column) -> bool:
    """Of a biomarker, such as its grades or its mutations."""
    is_spoken_for = _TRAIT.search(column.name) or any(
        pattern.fullmatch(column.name) for pattern in (_OF_A_RESULT, _OF_A_PLACE)
    )
    return holds_categories(column) and not (is_spoken_for or _could_be_status(column))


def _count_levels(column: Column) -> int:
    return len(np.unique(column.values[~column.missing]))


def _numbers(column: Column) -> Floats | None:
    try:
        is_numbers = column.is_measured or holds_marked_numbers(column)
        return biomarkers.readings(column, "missing").values if is_numbers else None
    except InputError:
        return None
