"""How numbers, dates, missing values and assay limits are written in text."""

import re
from collections.abc import Sequence
from string import ascii_uppercase

# The patterns suit both Python's and Arrow's regular expressions.
NUMBER = r"[+-]?(?:(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?|(?i:inf|infinity))"
IDENTIFIER = r"0[0-9]+|[0-9]{16,}"  # digits that would not survive as a number
BOUND = r"(<=|>=|<|>|≤|≥) *"  # before a number, as in <0.5
BOUNDED = f"{BOUND}({NUMBER})"
BELOW_LIMIT = (
    *("BLQ", "BLOQ", "BQL", "BLD", "BDL", "LLOQ", "<LLOQ", "<LOQ", "<LOD", "<LLOD"),
    *("ND", "N.D.", "TND", "NOT DETECTED", "NONE DETECTED", "TARGET NOT DETECTED", "NON-DETECT"),
    *("UNDETECTED", "UNDETECTABLE", "NOT DETECTABLE"),
)
ABOVE_LIMIT = ("ALQ", "AQL", "ULOQ", ">ULOQ", ">ULQ")
# Among numbers these mean missing, in any letter case. Among words, NA may be North America.
MISSING = (
    *("", ".", "._", "NA", "N/A", "#N/A", "#NV", "<NA>", "NAN", "NULL"),
    *(f".{letter}" for letter in ascii_uppercase),
)
# What registries and spreadsheets write where there is no value. None is missing unless asked.
PLACEHOLDER = re.compile(
    r"\[(not \w+|unknown|discrepancy|pending|completed|missing)\]|'?(-+|[–—]|\?+)|#[a-z/0]+[!?]"
    r"|not[ _](available|reported|recorded|known|done|collected|provided|specified|stated)"
    r"|no[ _]data|missing|n\.a\.|n/d|k\.a\.",
    re.IGNORECASE,
)
# Trials also record these as a category in its own right.
UNKNOWN = re.compile(r"unknown|unk|nk|nd", re.IGNORECASE)
# What a laboratory writes for a biomarker that it could not class.
NO_RESULT = re.compile(
    r"not[ _](evaluable|evaluated|tested|assessed|assessable|determined|performed|applicable)"
    r"|(un|in|non-?)evaluable|indeterminate|inconclusive|invalid|fail(ed|ure)?|qns|pending"
    r"|insufficient( \w+)?|no[ _](result|sample|tissue)",
    re.IGNORECASE,
)
# In place of an event's date, these say that it happened, and that nobody knows when.
# A spreadsheet's error, such as #VALUE!, says the same: there was something to convert.
UNDATED = re.compile(r"\[?(unknown|unk|nk|not[ _](known|recorded))\]?|\?+|#[a-z/0]+[!?]", re.I)
# A column whose name has one of these tells of an event.
EVENT = re.compile(
    r"dea[dt]|died|dth|deceas|event|progress|(?<![a-z])pd(?![a-z])|relaps|recur", re.IGNORECASE
)
# A tumour's responses, from the best down. Each has its spellings, with letters alone.
TUMOUR_RESPONSES = (
    ("CR", "COMPLETERESPONSE"),
    ("PR", "PARTIALRESPONSE"),
    ("SD", "STABLEDISEASE"),
    ("NONCRNONPD", "NONCRPD"),
    ("PD", "PROGRESSIVEDISEASE"),
    ("NE", "NOTEVALUABLE"),
)
DASHES = ("-", "–")
_POSITIVE = re.compile(r"(?!\d\d).*\+\)?|pos(itive?)?\.?", re.IGNORECASE)  # 65+ is an age
_NEGATIVE = re.compile(r".*\w ?\(?[-–−]\)?|neg(ative?)?\.?|0", re.IGNORECASE)
_SUBJECT = re.compile(
    r"(bcr|unique|u|study)?(patient|subject|subj|participant|person|pat|pt|donor|animal)"
    r"(id|identifier|no|nr|num|number|code|barcode|submitterid)?"
    r"|(case|sample|record|submitter|casesubmitter|casessubmitter)(id|no|number|barcode)"
    r"|id|pid|mrn|case|sample|barcode",
    re.IGNORECASE,
)
_TIME = r"(?:[T :] ?\d\d?:\d\d.*)?"
DATES = (  # a and b are the day and the month, either way round
    re.compile(rf"(?P<y>\d{{4}})([-/.])(?P<m>\d\d?)\2(?P<d>\d\d?){_TIME}"),
    re.compile(rf"(?P<a>\d\d?)([-/.])(?P<b>\d\d?)\2(?P<y>\d{{4}}|\d\d){_TIME}"),
    re.compile(rf"(?P<d>\d\d?)[-/ ]?(?P<m>[A-Za-z]{{3,9}})[-/ ,.]*(?P<y>\d{{4}}|\d\d){_TIME}"),
    re.compile(rf"(?P<m>[A-Za-z]{{3,9}})\.? (?P<d>\d\d?),? (?P<y>\d{{4}}){_TIME}"),
)


def tumour_response(word: str) -> int:
    """Its place among `TUMOUR_RESPONSES`; or their number, if it is none of them."""
    letters = re.sub(r"\(.*\)|[\W_]", "", word).upper()
    places = (place for place, spellings in enumerate(TUMOUR_RESPONSES) if letters in spellings)
    return next(places, len(TUMOUR_RESPONSES))


def is_tumour_response(word: str) -> bool:
    """Whether it spells one of `TUMOUR_RESPONSES`, in any case and with any punctuation."""
    return tumour_response(word) < len(TUMOUR_RESPONSES)


def is_number(word: str) -> bool:
    """Whether it is one number with a decimal point, if any, and no groups. `inf` is one."""
    return bool(re.fullmatch(NUMBER, word))


def is_placeholder(word: str) -> bool:
    """Whether it stands where a value is not known."""
    return bool(PLACEHOLDER.fullmatch(word) or UNKNOWN.fullmatch(word))


def placeholders_among(words: Sequence[str]) -> list[str]:
    """The words that can only stand for a missing value. A dash that is a result is not one."""
    results = dashes_as_results(words)
    return [word for word in words if PLACEHOLDER.fullmatch(word) and word not in results]


def dashes_as_results(words: Sequence[str]) -> list[str]:
    """The dashes among these words, if they mean a negative result and not a missing one.

    They do beside +, and beside 2+ or ER+ if no other word is the negative.
    """
    dashes = [word for word in words if word in DASHES]
    if not dashes or any("+" in word and not word.strip("+-/") for word in words):
        return dashes
    if any(word.isdecimal() for word in words):  # as in lines of therapy: 1, 2 and 3+
        return []
    if any(map(_POSITIVE.fullmatch, words)) and not any(map(_NEGATIVE.fullmatch, words)):
        return dashes
    return []


def names_a_subject(name: str) -> bool:
    """Whether a column of this name would identify the subjects."""
    return bool(_SUBJECT.fullmatch(re.sub(r"[\W_]", "", name)))


def looks_like_a_date(word: str) -> bool:
    """Whether it has one of the forms in `DATES`. The day itself need not exist."""
    return any(form.fullmatch(word) for form in DATES)
