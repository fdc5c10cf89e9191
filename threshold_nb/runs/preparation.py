"""Read a plan's data, and check every analysis against them before any is fitted."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

import pandas as pd

from threshold_nb.analyses.base.analysis import Analysis, analysis_set, fit_set
from threshold_nb.analyses.base.running import running
from threshold_nb.data.columns.origin import Origin, Step
from threshold_nb.data.doubts.settling import OpenDoubts
from threshold_nb.data.readers.source import PLAIN_NOTE
from threshold_nb.endpoints.endpoint import AnalysisSet
from threshold_nb.errors import InputError
from threshold_nb.phrasing import listed, quoted
from threshold_nb.plan.plan import Plan
from threshold_nb.plan.sections import DataSource


@dataclass(frozen=True)
class Prepared:
    """An analysis that has been checked against its data, and is ready to fit."""

    analysis: Analysis  # with its cut locked, if it confirms another
    frame: pd.DataFrame  # all its data, as they were read
    analysed: AnalysisSet[Any]
    source: DataSource | None  # None if the frame was given


def assumed_in(prepared: Iterable[Prepared]) -> list[str]:
    """What was assumed in reading the data and matching the settings to them, each said once.

    That a file was plain text of the usual kind goes without saying.
    """
    notes: dict[str, None] = {}
    for entry in prepared:
        origin = Origin.of(entry.frame)
        plain = {PLAIN_NOTE, *(f"In {file['name']}: {PLAIN_NOTE}" for file in origin.files)}
        made = origin.assumed + entry.analysed.subjects.assumed
        notes |= dict.fromkeys(note for note in made if note not in plain)
    return list(notes)


def steps_in(prepared: Iterable[Prepared]) -> list[str]:
    """Each step that shaped the data, in words and said once."""
    steps = (Step(**step) for entry in prepared for step in entry.analysed.subjects.steps)
    return list(dict.fromkeys(map(str, steps)))


Reader = Callable[[DataSource], pd.DataFrame]


def prepare(
    plan: Plan, frame: pd.DataFrame | None = None, read: Reader | None = None
) -> list[Prepared]:
    """Read each analysis's data and make its analysis set, in the plan's order.

    A frame stands in for the plan's `[data]`, but not for an analysis's own. One refusal tells of
    the open doubts of every analysis. An analysis that another confirms is fitted here, since that
    gives the other its cut.
    """
    read = read or cache(DataSource.read)
    prepared: list[Prepared] = []
    doubted: dict[str, list[int]] = {}  # by each refusal, the numbers of its analyses

    def placed(refusal: str, numbers: list[int]) -> str:
        if len(plan.analyses) == 1:
            return refusal
        return f"In {'analyses' if numbers[1:] else 'analysis'} {listed(numbers, 20)}: {refusal}"

    entries = zip(plan.analyses, plan._own_data, plan._confirms, strict=True)
    for number, (analysis, own_data, confirms) in enumerate(entries, 1):
        source = own_data or (plan.data if frame is None else None)
        data = read(source) if source else frame
        if data is None:
            raise InputError('There are no data. Give the plan a [data] table, with path = "...".')
        try:
            if confirms and doubted:  # its discovery may be among those that cannot be fitted yet
                continue
            if confirms:
                first = prepared[confirms.number - 1]
                with running(progress=False) as job:
                    analysis = confirms.locked(fit_set(first.analysis, first.analysed, job))
            prepared.append(Prepared(analysis, data, analysis_set(analysis, data), source))
        except OpenDoubts as refusal:
            doubted.setdefault(str(refusal), []).append(number)
        except InputError as error:
            raise InputError(placed(error.message.marked, [number])) from None
    if doubted:
        raise InputError(" ".join(placed(text, numbers) for text, numbers in doubted.items()))
    _check_colors(plan, prepared)
    return prepared


def as_fitted(plan: Plan, prepared: Iterable[Prepared]) -> Plan:
    """The plan, with the cut of each analysis that confirms another locked in its settings."""
    return plan._as_fitted([entry.analysis for entry in prepared])


def _check_colors(plan: Plan, prepared: Iterable[Prepared]) -> None:
    """A batch's combinations may each have only some of the arms."""
    colors = plan.style.colors
    arms = {name: None for entry in prepared for name, _ in entry.analysed.subjects.arm_groups}
    if isinstance(colors, Mapping) and colors and arms and arms.keys().isdisjoint(colors):
        raise InputError(
            f"In [style], colors names none of the arms, which are {listed([*map(quoted, arms)])}."
        )
