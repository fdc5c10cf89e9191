"""The kinds of doubt about the data, and the codes by which `accept` names them.

A code is a kind and the column that it is about, as in "missing-code:psa". This loads no pandas.
"""

from collections.abc import Iterable
from fnmatch import fnmatchcase
from typing import Annotated, Literal, get_args

from pydantic import AfterValidator

from threshold_nb.errors import InputError
from threshold_nb.fields import Name, Several
from threshold_nb.phrasing import folded, listed, nearest, quoted
from threshold_nb.wording import KEY

# Only the plan can answer these, so they cannot be accepted.
Question = Literal["unassigned-status", "blank-response"]
# The likely reading of these makes the numbers wrong, so they refuse the fit.
Refusing = Literal[
    "repeated-subjects",
    "copied-rows",
    "intervals-without-id",
    "missing-code",
    "infinite-values",
    "unknown-outcome",
    "reversed-event",
    "unusual-direction",
    "blank-status",
    "missing-times",
    "zero-times",
    "dates-as-times",
    "mismatched-endpoint",
    "wrong-unit",
    "order-of-columns",
    "far-time",
    "undated-event",
    "censored-at-event",
    "limit-as-missing",
    "merged-subjects",
    "other-endpoint",
    "taken-by-otherwise",
    "mixed-units",
    "alike-labels",
    "missing-arm",
    "imbalance",
    "no-overlap",
    "missing-in-trial",
    "different-codes",
    "different-units",
    "pooled-trials",
    "unplaced-values",
]
# These are often innocent, or leave the numbers right, so they only warn.
Warned = Literal[
    "missing-category",
    "uneven-times",
    "seen-after-death",
    "stored-warning",
]
Kind = Question | Refusing | Warned

QUESTIONS: tuple[str, ...] = get_args(Question)
WARNED: tuple[str, ...] = get_args(Warned)
ACCEPTABLE: tuple[str, ...] = (*get_args(Refusing), *WARNED)
_OF_NO_COLUMN = ("copied-rows", "intervals-without-id")
_ANSWERED_BY = {"unassigned-status": "censored_value", "blank-response": "missing_response"}

# For a simulated trial, in which a sign can only arise by chance.
EVERY_DOUBT = tuple(kind if kind in _OF_NO_COLUMN else f"{kind}:*" for kind in ACCEPTABLE)


def is_accepted(kind: str, column: str, accept: Iterable[str]) -> bool:
    """Whether one of these codes has this kind, and this column or a pattern that matches it."""
    for code in accept:
        named_kind, _, named_column = code.partition(":")
        if named_kind != kind or kind in QUESTIONS:
            continue
        if folded(named_column) == folded(column):
            return True
        if "*" in named_column and fnmatchcase(column, named_column.strip()):
            return True
    return False


def _checked(codes: tuple[str, ...]) -> tuple[str, ...]:
    for code in codes:
        kind, _, column = code.partition(":")
        if kind in _ANSWERED_BY:
            raise InputError(
                f"{quoted(kind)} is a question, and cannot be accepted. Answer it with "
                f"{_ANSWERED_BY[kind]}."
            )
        if kind not in ACCEPTABLE:
            hint = nearest(kind, ACCEPTABLE) or f" The codes are {listed(ACCEPTABLE, 40)}."
            raise InputError(
                f"{KEY.accept} names {quoted(kind)}, which is the code of no doubt.{hint}"
            )
        if kind in _OF_NO_COLUMN and column:
            raise InputError(f"In {KEY.accept}, {quoted(kind)} is about no column. Write it alone.")
        if kind not in _OF_NO_COLUMN and not column.strip():
            raise InputError(
                f"In {KEY.accept}, {quoted(kind)} needs the column that you checked, as the "
                f'refusal gives it: "{kind}:COLUMN". For every column, write "{kind}:*".'
            )
    return codes


Accept = Annotated[Several[Name], AfterValidator(_checked)]
