"""Find the biomarkers' columns, and read them as one matrix. A bad one stops nothing."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase

import numpy as np

from threshold_nb.analyses.base.settings import endpoint_set
from threshold_nb.analyses.cut_point.checks.analysis_set import check_steady_arm
from threshold_nb.analyses.marker_screen.settings import MarkerScreenSettings
from threshold_nb.analyses.shared.fit.cut_check import cut_point_data
from threshold_nb.data.columns.column import Column
from threshold_nb.data.columns.dataset import Dataset
from threshold_nb.data.doubts.doubt import Doubt
from threshold_nb.data.doubts.placeholders import (
    coded_as_missing,
    infinite_values,
    may_hold_codes,
    number_codes,
)
from threshold_nb.data.subjects.analysed import Subjects
from threshold_nb.data.subjects.biomarkers import readings
from threshold_nb.endpoints.endpoint import AnalysisSet, Endpoint
from threshold_nb.endpoints.keys import kind_of
from threshold_nb.engine.arrays import Floats, Ints
from threshold_nb.engine.cut_point.data import CutPointData
from threshold_nb.errors import InputError
from threshold_nb.phrasing import folded, listed, naming_rows, quoted
from threshold_nb.wording import KEY


@dataclass(frozen=True)
class ScreenSet(AnalysisSet[Endpoint]):
    trial: CutPointData
    names: list[str]  # of the biomarkers that could be read, in the order of the alphabet
    markers: Floats  # a row for each of them, with NaN where a value is missing
    unread: list[tuple[str, str]]  # each of the others, with why
    labels: dict[str, str]  # by name


def prepare(settings: MarkerScreenSettings, data: Dataset) -> ScreenSet:
    names, unread = _chosen(settings, data)
    analysed = endpoint_set(settings, data, biomarkers={}, screened=sorted(names))
    subjects = analysed.subjects
    check_steady_arm(subjects)
    _check_roles(settings, data, subjects, names)
    markers, read = np.empty((len(names), len(subjects.rows))), list[str]()
    for name in sorted(names):
        try:
            with naming_rows("some rows"):  # so that their order changes nothing in the result
                markers[len(read)] = _values(settings, data.column(name), subjects)
            read.append(name)
        except InputError as error:
            unread.append((name, str(error)))
    if not read:
        raise InputError(
            f"None of the biomarkers can be read. {unread[0][1]}",
            key="like" if settings.like else "biomarkers",
        )
    markers, trial = markers[: len(read)], cut_point_data(analysed)
    order = _whatever_the_rows_order(trial, analysed.outcome, markers)
    for values in markers:
        values[:] = values[order]
    subjects = replace(
        subjects,
        rows=subjects.rows[order],
        identifier=subjects.identifier and subjects.identifier.take(order),
        described={},
        used=list(data.used.values()),
        assumed=list(dict.fromkeys(data.notes)),
        doubts=[*subjects.doubts, *_doubts(data, read, markers, subjects)],
    )
    labels = {name: column.label for name, column in data.used.items()}
    return ScreenSet(subjects, analysed.outcome, None, trial, read, markers, sorted(unread), labels)


def _chosen(
    settings: MarkerScreenSettings, data: Dataset
) -> tuple[list[str], list[tuple[str, str]]]:
    """The columns; and those that were asked for but cannot be used, each with why."""
    asked, everyone = {*map(folded, settings.biomarkers)}, np.ones(len(data), bool)

    def is_wanted(name: str) -> bool:
        if any(name == each or fnmatchcase(name, each) for each in settings.without):
            return False
        return fnmatchcase(name, settings.like) if settings.like else folded(name) in asked

    def unusable(_: object) -> list[list[str]]:
        # A file's repeated name is there after all if each copy is, as "name (column 7)".
        copied = {name.rpartition(" (column ")[0] for name in data.names if is_wanted(name)}
        found = {name: why for name, why in data.origin.unusable.items() if name not in copied}
        for name, times in Counter(data.names).items():
            if times > 1:
                found[name] = f"{times} columns have this name. Give them different names."
        return [[name, str(why)] for name, why in found.items() if is_wanted(name)]

    unread = dict(data.look_up(f"unusable like {settings.like}", everyone, unusable))
    names = [name for name in data.names if is_wanted(name)]
    if not settings.like:
        lost = {*map(folded, unread)}
        given = (name for name in settings.biomarkers if folded(name) not in lost)
        names = [data.names[data.place(name, "biomarkers")] for name in given]
    if not (names or unread):
        raise _no_match(settings.like or "", data.names)
    return [name for name in dict.fromkeys(names) if name not in unread], list(unread.items())


def _no_match(pattern: str, names: list[str]) -> InputError:
    hint = f"The data have {listed([*map(quoted, names)])}."
    if other := [name for name in names if fnmatchcase(name.casefold(), pattern.casefold())]:
        hint = f"Letter case counts: there is {quoted(other[0])}."
    elif longer := [name for name in names if name.startswith(pattern)]:
        hint = f"For names such as {quoted(longer[0])}, end it with *."
    return InputError(f"{KEY.like} = {quoted(pattern)} matches no column. {hint}")


def _check_roles(
    settings: MarkerScreenSettings, data: Dataset, subjects: Subjects, names: list[str]
) -> None:
    roles = [
        (key, name)
        for key in (*kind_of(settings).columns, "arm")
        if (name := getattr(settings, key))
    ]
    roles += [("strata", name) for name in settings.strata]
    if subjects.trial_column:
        roles.append(("trial", subjects.trial_column))
    if subjects.identifier:
        roles.append(("id", subjects.identifier.name))
    for key, name in roles:
        if (found := data.names[data.place(name)]) in names:
            what = (
                f"{KEY.like} = {quoted(settings.like)} matches"
                if settings.like
                else f"{KEY.biomarkers} has"
            )
            remedy = "Take it out"
            if settings.like:
                remedy = f"Narrow it, or list the other columns that it matches in {KEY.without}"
            raise InputError(
                f"{what} {quoted(found)}, which is the column for {KEY(key)} and so is no "
                f"biomarker. {remedy}."
            )


def _values(settings: MarkerScreenSettings, column: Column, subjects: Subjects) -> Floats:
    try:
        values = readings(column.take(subjects.rows), settings.beyond_limit).values
    except InputError:
        if len(levels := column.levels()[1]) != 2:
            raise
        raise InputError(
            f"It holds {listed([*map(quoted, levels)])}. Code them as 0 and 1."
        ) from None
    if subjects.subject is not None:
        first = np.unique(subjects.subject, return_index=True)[1]
        if not np.array_equal(values, values[first][subjects.subject], equal_nan=True):
            raise InputError("It is not the same on all the rows of a subject.")
    return values


def _whatever_the_rows_order(trial: CutPointData, outcome: Endpoint, markers: Floats) -> Ints:
    """Rows that are alike in all else are put in the order of their biomarkers, for the draws.

    Only the biomarkers are moved. So `keys` must hold every other value that the model uses, or a
    subject would be given another's biomarkers.
    """
    keys = np.array(
        [*outcome.further_keys(), *trial.covariates, trial.multiplier, *trial.regression.keys()]
    )
    if trial.subject is not None:  # the draws then go by subject, and so by identifier
        return np.arange(keys.shape[1])
    order = np.lexsort(keys)
    alike = np.empty(len(order), np.int64)
    alike[order] = np.append(0, np.diff(keys[:, order]).any(axis=0).cumsum())
    rank = alike
    for values in markers:
        if rank.max() == len(rank) - 1:
            break
        level = np.unique(values, return_inverse=True)[1]
        rank = np.unique(rank * len(rank) + level, return_inverse=True)[1]
    order[np.argsort(alike, kind="stable")] = np.argsort(rank, kind="stable")
    return order


def _doubts(
    data: Dataset, names: list[str], markers: Floats, subjects: Subjects
) -> Iterator[Doubt]:
    """About the biomarkers' values. `markers` has a row for each of `names`."""
    for place in np.flatnonzero(may_hold_codes(markers)):
        values = markers[place]
        # Among thousands of counts, some are 9 by chance, and now and then one is 99 or 999.
        codes = [
            code
            for code in number_codes(values)
            if code < -1 or (code > 9 and (values == code).sum() >= 3)
        ]
        yield from coded_as_missing(data.column(names[place]), values, codes, subjects.used)
    for place in np.flatnonzero(np.isnan(markers).any(axis=1)):
        yield from infinite_values(data.column(names[place]).take(subjects.rows))
