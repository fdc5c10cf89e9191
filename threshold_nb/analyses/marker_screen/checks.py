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
from threshold_nb.cautions import Caution
from threshold_nb.data.columns.column import Column, text_of
from threshold_nb.data.columns.dataset import Dataset
from threshold_nb.data.doubts.doubt import Doubt, Remedy
from threshold_nb.data.doubts.placeholders import (
    coded_as_missing,
    infinite_values,
    may_hold_codes,
    number_codes,
)
from threshold_nb.data.doubts.spellings import alike_categories
from threshold_nb.data.keys import as_tuple
from threshold_nb.data.roles import named_as_endpoints
from threshold_nb.data.subjects.analysed import Subjects
from threshold_nb.data.subjects.biomarkers import Readings
from threshold_nb.data.subjects.ranked import Ranking, holds_categories
from threshold_nb.data.subjects.vocabulary import Order, category_name
from threshold_nb.endpoints.endpoint import AnalysisSet, Endpoint
from threshold_nb.endpoints.keys import kind_of
from threshold_nb.engine.arrays import Floats, Ints
from threshold_nb.engine.cut_point.data import CutPointData
from threshold_nb.errors import InputError
from threshold_nb.phrasing import folded, listed, naming_rows, quoted
from threshold_nb.wording import KEY

_MOST_TOLD = 3
_PLAIN = Readings(np.empty(0), np.empty(0, bool))


@dataclass(frozen=True)
class Source:
    """Where a biomarker comes from. Categories with no order give one each, against the rest."""

    column: Column
    read: Readings  # without its values
    category: str = ""  # the one that is set against the rest, if any is

    @property
    def label(self) -> str:
        """The column's label, with the category if it has one."""
        label = self.column.label
        return category_name(label, self.category) if self.category else label


@dataclass(frozen=True)
class ScreenSet(AnalysisSet[Endpoint]):
    """The subjects of a screen, and all its biomarkers as one matrix."""

    trial: CutPointData
    names: list[str]  # of the biomarkers that could be read, in the order of the alphabet
    markers: Floats  # a row for each of them, with NaN where a value is missing
    unread: list[tuple[str, str]]  # each of the others, with why
    sources: dict[str, Source]  # by name


def prepare(settings: MarkerScreenSettings, data: Dataset) -> ScreenSet:
    """Read every chosen column. One that cannot be read is set aside, unless none can be."""
    names, unread = _chosen(settings, data)
    analysed = endpoint_set(settings, data, biomarkers={}, screened=sorted(names))
    subjects = analysed.subjects
    check_steady_arm(subjects)
    _check_roles(settings, data, subjects, names)
    sources = dict[str, Source]()
    rows = list[Floats]()
    for column in data.columns(sorted(names)):
        try:
            with naming_rows("some rows"):  # so that their order changes nothing in the result
                in_column = list(_markers_in(settings, column, subjects))
        except InputError as error:
            unread.append((column.name, str(error)))
            continue
        sources |= {name: source for name, source, _ in in_column}
        rows += [values for _, _, values in in_column]
    read = list(sources)
    if not read:
        raise InputError(
            f"None of the biomarkers can be read. {unread[0][1]}",
            key="like" if settings.like else "biomarkers",
        )
    graded = (source.read.vocabulary.order == settings.order for source in sources.values())
    if settings.order and not any(graded):
        raise InputError(
            f"{KEY.order} suits none of the biomarkers. List all the grades of one, or remove it."
        )
    markers = np.empty((len(rows), len(subjects.rows)))
    trial = cut_point_data(analysed)
    for place in range(len(rows))[::-1]:  # each is let go once it is copied
        markers[place] = rows.pop()
    readings = [source.read for source in sources.values()]
    notes = list(dict.fromkeys(note for reading in readings for note in reading.notes))
    merged = [text for reading in readings for text in reading.merged]
    order = _whatever_the_rows_order(trial, analysed.outcome, markers)
    for values in markers:
        values[:] = values[order]
    subjects = replace(
        subjects,
        rows=subjects.rows[order],
        identifier=subjects.identifier and subjects.identifier.take(order),
        described={},
        used=list(data.used.values()),
        assumed=[*dict.fromkeys(data.notes), *_the_first(notes)],
        warnings=[
            *subjects.warnings,
            *(Caution("assay-limit", text) for text in _the_first(merged)),
        ],
        doubts=[
            *subjects.doubts,
            *_other_endpoints(settings, names),
            *_doubts(list(sources.values()), markers, subjects),
        ],
    )
    return ScreenSet(
        subjects, analysed.outcome, None, trial, read, markers, sorted(unread), sources
    )


def _the_first(sentences: list[str]) -> list[str]:
    """Thousands of biomarkers may each have one."""
    if len(sentences) <= _MOST_TOLD:
        return sentences
    return [f"{sentences[0]} The like holds for {len(sentences) - 1:,} other biomarkers."]


def _chosen(
    settings: MarkerScreenSettings, data: Dataset
) -> tuple[list[str], list[tuple[str, str]]]:
    """The columns; and those that were asked for but cannot be used, each with why."""
    asked = {*map(folded, settings.biomarkers)}
    everyone = np.ones(len(data), bool)

    def is_wanted(name: str) -> bool:
        if any(name == pattern or fnmatchcase(name, pattern) for pattern in settings.without):
            return False
        return fnmatchcase(name, settings.like) if settings.like else folded(name) in asked

    def unusable(_: object) -> list[list[str]]:
        # A file's repeated name is there after all if each copy is, as "name (column 7)".
        copied = {name.rpartition(" (column ")[0] for name in data.names if is_wanted(name)}
        reasons = {name: why for name, why in data.origin.unusable.items() if name not in copied}
        for name, times in Counter(data.names).items():
            if times > 1:
                reasons[name] = f"{times} columns have this name. Give them different names."
        return [[name, str(why)] for name, why in reasons.items() if is_wanted(name)]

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
    other = [name for name in names if fnmatchcase(name.casefold(), pattern.casefold())]
    if other:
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
        column = data.names[data.place(name)]
        if column in names:
            what = (
                f"{KEY.like} = {quoted(settings.like)} matches"
                if settings.like
                else f"{KEY.biomarkers} has"
            )
            remedy = "Take it out"
            if settings.like:
                remedy = f"Narrow it, or list the other columns that it matches in {KEY.without}"
            raise InputError(
                f"{what} {quoted(column)}, which is the column for {KEY(key)} and so is no "
                f"biomarker. {remedy}."
            )


def _other_endpoints(settings: MarkerScreenSettings, names: list[str]) -> Iterator[Doubt]:
    """A wide pattern takes in the file's other outcomes, which would lead any screen."""
    outcomes = named_as_endpoints(names) if settings.like else []
    if outcomes:
        remedy = Remedy("Leave them out", analysis={"without": [*settings.without, *outcomes]})
        sign = (
            f"{KEY.like} = {quoted(settings.like)} takes {listed([*map(quoted, outcomes)])} for "
            "biomarkers, though that looks like an outcome, which is not known at baseline."
        )
        yield Doubt("other-endpoint", outcomes[0], sign, f"If so, set {remedy.marked}.", [remedy])


def _markers_in(
    settings: MarkerScreenSettings, column: Column, subjects: Subjects
) -> Iterator[tuple[str, Source, Floats]]:
    """The name, the source and the values of each biomarker that this column gives."""
    analysed = column.take(subjects.rows)
    order = settings.order if _is_graded_by(settings.order, analysed) else ()
    read = Ranking(settings.beyond_limit, order, threshold=settings.threshold).read(analysed)
    values = read.values
    vocabulary = read.vocabulary
    if vocabulary.is_by_place and (settings.threshold is not None or settings.search_range):
        raise InputError("It holds categories, and threshold and search_range are for numbers.")
    if subjects.subject is not None:
        first = np.unique(subjects.subject, return_index=True)[1]
        if not np.array_equal(values, values[first][subjects.subject], equal_nan=True):
            raise InputError("It is not the same on all the rows of a subject.")
    about = _without_values(read)
    if not vocabulary.is_unordered:
        yield column.name, Source(column, about), values
        return
    for value, word in vocabulary.words.items():
        source = Source(column, replace(about, vocabulary=vocabulary.apart(value)), word)
        is_in_it = np.where(np.isnan(values), np.nan, values == value)
        yield f"{column.name} = {word}", source, is_in_it


def _without_values(read: Readings) -> Readings:
    """Thousands of columns of plain numbers share one, which saves memory."""
    about = replace(read, values=_PLAIN.values, beyond=_PLAIN.beyond)
    has_an_account = about.limits or about.rule or about.notes or about.merged or about.doubts
    return about if has_an_account or about.vocabulary != _PLAIN.vocabulary else _PLAIN


def _is_graded_by(order: Order, column: Column) -> bool:
    """A screen's order is for each column of categories that has two of its values."""
    if not (order and holds_categories(column)):
        return False
    named = {folded(text_of(value)) for grade in order for value in as_tuple(grade)}
    return len(named & {*map(folded, column.levels()[1])}) > 1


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


def _doubts(sources: list[Source], markers: Floats, subjects: Subjects) -> Iterator[Doubt]:
    """About the biomarkers' values. `markers` has a row for each of `sources`."""
    by_column = {source.column.name: source for source in sources}
    for source in by_column.values():
        yield from source.read.doubts
        if source.read.vocabulary.kind == "categories" or source.category:
            yield from alike_categories(source.column.take(subjects.rows))
    for place in np.flatnonzero(may_hold_codes(markers)):
        values = markers[place]
        # Among thousands of counts, some are 9 by chance, and now and then one is 99 or 999.
        codes = [
            code
            for code in number_codes(values)
            if code < -1 or (code > 9 and (values == code).sum() >= 3)
        ]
        yield from coded_as_missing(sources[place].column, values, codes, subjects.used)
    for place in np.flatnonzero(np.isnan(markers).any(axis=1)):
        yield from infinite_values(sources[place].column.take(subjects.rows))
