"""Settle the doubts about an analysis set: each is accepted, warned of, or refuses the fit."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from threshold_nb.analyses.base.settings import AnalysisSettings
from threshold_nb.data.doubts.doubt import Doubt, Remedy
from threshold_nb.data.doubts.settling import refuse_open, sorted_out
from threshold_nb.data.subjects.analysed import Subjects
from threshold_nb.displays import formats
from threshold_nb.errors import InputError
from threshold_nb.phrasing import folded, quoted
from threshold_nb.wording import KEY


def settled(settings: AnalysisSettings, subjects: Subjects, in_data: Sequence[str]) -> Subjects:
    """The subjects, with their doubts parted into those that warn and those that were accepted.

    Any other doubt refuses the fit. `in_data` is the data's own `accept`.
    """
    doubts = [*subjects.doubts, *_imbalances(settings, subjects)]
    if not doubts:
        return subjects
    still_open, accepted = sorted_out(doubts, [*settings.accept, *map(str, in_data)])
    refuse_open(still_open)
    return replace(subjects, doubts=still_open, accepted=accepted)


def _imbalances(settings: AnalysisSettings, subjects: Subjects) -> Iterator[Doubt]:
    """Either the arms were not randomized, or the treatment moved the column, or it is chance."""
    if not subjects.randomized:
        return
    not_randomized = Remedy("The arms were not randomized", analysis={"randomized": False})
    within = " within the strata" if len(subjects.strata) > 1 else ""
    for column in subjects.balance:
        if not column.differs:
            continue
        sign = (
            f"The arms differ in {quoted(column.name)}{within} far more than randomization would "
            f"allow ({formats.p_equals(column.p)})."
        )
        advice = (
            f"If they were not assigned at random, set {not_randomized.marked}. If it was measured "
            "after treatment began, take it out of the analysis."
        )
        if "trial" in type(settings).model_fields:
            advice += f" If several trials were pooled, name their column as {KEY.trial}."
        elif "strata" in type(settings).model_fields:
            advice += " If trials of different allocations were pooled, stratify by trial."
        remedies = [not_randomized, *_taken_out(settings, column.name)]
        yield Doubt("imbalance", column.name, sign, advice, remedies)


def _taken_out(settings: AnalysisSettings, name: str) -> list[Remedy]:
    """The remedy that takes a column out of every list, unless the analysis needs it."""
    keys: dict[str, Any] = {}
    for key, value in settings:
        hints = type(settings).model_fields[key].json_schema_extra
        if not (isinstance(hints, dict) and (hints.get("columns") or hints.get("per"))):
            continue
        if isinstance(value, str) and folded(value) == folded(name):
            return []
        if isinstance(value, tuple | dict) and folded(name) in map(folded, map(str, value)):
            rest = [column for column in value if folded(str(column)) != folded(name)]
            keys[key] = (
                {column: value[column] for column in rest} if isinstance(value, dict) else rest
            )
    try:
        settings.replace(**keys)
    except InputError:
        return []
    return [Remedy(f"Take out {name}: it is not from baseline", analysis=keys)] if keys else []
