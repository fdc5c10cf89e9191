"""From several rows for a subject to one: `distinct`, and `spread`."""

import re
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from threshold_nb.data.columns import notation
from threshold_nb.data.columns.column import Column, Flags, Ints
from threshold_nb.data.doubts.several_rows import merged_subjects
from threshold_nb.data.keys import DataFile, kept_names, read_by
from threshold_nb.data.readers import limits
from threshold_nb.data.readers.source import Contents
from threshold_nb.data.shaping.units import mixed_units
from threshold_nb.errors import InputError
from threshold_nb.phrasing import counted, folded, listed, quoted
from threshold_nb.wording import DATA_KEY, KEY, either, worded


@dataclass(frozen=True)
class _Groups:
    """The rows that are to become one."""

    group: Ints  # of each row, numbered from 0
    count: int

    @classmethod
    def by_subject(cls, subjects: Column) -> Self:
        """In the order of their first rows. A row with no identifier stays a row of its own."""
        codes = subjects.levels()[0]
        group, uniques = pd.factorize(np.where(codes < 0, -1 - np.arange(len(codes)), codes))
        return cls(group, len(uniques))

    def sources(self, known: Flags) -> Ints:
        """Each group's first row that has a value; failing that, its first; failing that, −1."""
        rows = np.full(self.count, -1)
        for among in (np.arange(len(known)), np.flatnonzero(known)):
            groups, first = np.unique(self.group[among], return_index=True)
            rows[groups] = among[first]
        return rows

    def merged(self, column: Column) -> tuple[Ints, Ints | None]:
        """The row that stands for each group; and two rows of one group that disagree, if any."""
        known = ~column.missing
        values = column.values
        if column.words is not None:
            same = pd.factorize(np.array([*map(folded, column.words), ""], object))[0]
            coded = np.array([word.upper() in notation.MISSING for word in (*column.words, "")])
            if column.is_measured or any(map(notation.looks_like_a_date, column.words[:50])):
                known = ~coded[values]
            values = same[values]
        rows = self.sources(known)
        other = np.flatnonzero(known & (values != values[rows[self.group]]))[:1]
        return rows, np.append(rows[self.group[other]], other) if len(other) else None


def distinct(table: Contents, keys: DataFile, name: str) -> Contents:
    """The table with one row for each subject, less any column in which a subject's rows differ."""
    subjects = table.dataset().column(table.id or "")
    before = len(table.frame)
    for doubt in merged_subjects(table.frame, subjects):
        table.doubt(subjects.name, doubt)
    table, lost = _one_row_each(table, subjects, "distinct", name)
    if keys.keep and lost:  # to keep a column is to use it
        raise InputError(table.unusable[lost[0]])
    did = f"Kept one row for each {subjects.name}"
    if lost:
        did += f", and left out what differs within a subject: {listed(lost)}"
    return table.record(name, "distinct", did, before)


def spread(table: Contents, keys: DataFile, name: str, is_joined: bool) -> Contents:
    """The table with one row for each subject, and a column for each name in its long form.

    A joined file brings only the new columns, unless others are named: its own would clash.
    """
    data = table.dataset()
    before = len(table.frame)
    subjects = data.column(table.id or "")
    names, values = (data.column(keys.spread[key], "spread") for key in ("names", "values"))
    if subjects.name in (names.name, values.name):
        raise InputError(
            f"{KEY.spread} names the identifier, {quoted(subjects.name)}. Name another column."
        )
    derived_from = (source for recipe in keys.derive.values() for source in read_by(recipe))
    named = {*map(folded, (*kept_names(keys), *derived_from))}
    new = _spread_columns(table, subjects, names, values, named if keys.keep else None, name)
    for doubt in mixed_units(data, names, values):
        if doubt.column in new:
            table.doubt(doubt.column, doubt)
    others = [
        k
        for k, label in enumerate(data.names)
        if label == subjects.name
        or (label not in (names.name, values.name) and (not is_joined or folded(label) in named))
    ]
    table, lost = _one_row_each(
        replace(table, frame=table.frame.iloc[:, others]), subjects, "spread", name
    )
    clash = [label for label in new.columns if label in table.frame]
    if clash:
        raise InputError(
            f"{KEY.spread} would make a column {quoted(clash[0])}, and there is one already. "
            "Leave that name out with "
            + either(
                f"where = {{ {names.name} = {{ not = {quoted(clash[0])} }} }}", f"{DATA_KEY.where}"
            )
            + "."
        )
    labels = {k: v for k, v in table.labels.items() if k in table.frame}
    if names.name.upper().endswith("CD") and data.has(names.name[:-2]):  # as PARAM is to PARAMCD
        described = data.column(names.name[:-2])
        labels |= _labels(names, described)
    unusable = {k: v for k, v in table.unusable.items() if k not in new}
    table = replace(
        table, frame=pd.concat([table.frame, new], axis=1), labels=labels, unusable=unusable
    )
    did = f"Made a column of {values.name} for each {names.name}: {listed(list(new.columns))}"
    unnamed = int(names.missing.sum())
    if unnamed:
        did += f"; passed over {counted(unnamed, 'row')} with no {names.name}"
    if lost:
        did += f"; left out what differs within a subject: {listed(lost)}"
    return table.record(name, "spread", did, before)


def _spread_columns(
    table: Contents,
    subjects: Column,
    names: Column,
    values: Column,
    only: set[str] | None,
    name: str,
) -> pd.DataFrame:
    groups = _Groups.by_subject(subjects)
    codes, levels = names.levels()
    wanted = [k for k, level in enumerate(levels) if only is None or folded(level) in only]
    limits.check_size(columns=len(wanted), size=8 * len(wanted) * groups.count)
    place = np.full(len(levels) + 1, -1)
    place[wanted] = np.arange(len(wanted))
    rows = np.flatnonzero(place[codes] >= 0)
    cells = _Groups(
        place[codes[rows]] * groups.count + groups.group[rows], len(wanted) * groups.count
    )
    sources, clash = cells.merged(values.take(rows))
    if clash is not None:
        pair = rows[clash]
        differing = [
            str(label)
            for label, series in table.frame.iloc[pair].items()
            if label != values.name and series.astype(str).nunique(dropna=False) > 1
        ]
        hint = f" Those rows differ in {listed(differing, 6)}." if differing else ""
        raise InputError(
            f"Subject {_of_rows(subjects, pair[:1])} has two values of "
            f"{_of_rows(names, pair[:1])}: {_of_rows(values, pair)}. Choose one row with "
            f"{DATA_KEY.where}, or list only the names that you need under {KEY.keep}.{hint}"
        )
    sources = np.append(rows, -1)[sources].reshape(len(wanted), groups.count)
    columns = [levels[k] for k in wanted]
    if values.words is None:
        return pd.DataFrame(np.append(values.values, np.nan)[sources].T, columns=columns)
    numbers, is_word = values.parsed_words()
    words = np.array([*values.words, None], object)
    is_word |= [bool(re.fullmatch(notation.IDENTIFIER, word)) for word in (*values.words, "")]
    places = np.append(values.values, -1)[sources]
    return pd.DataFrame(
        {
            column: words[cell_places] if is_word[cell_places].any() else numbers[cell_places]
            for column, cell_places in zip(columns, places, strict=True)
        }
    )


def _labels(names: Column, described: Column) -> dict[str, str]:
    codes, levels = names.levels()
    places, texts = described.levels()
    pairs = pd.DataFrame({"name": codes, "text": places}).drop_duplicates()
    pairs = pairs[(pairs >= 0).all(axis=1)].drop_duplicates("name", keep=False)
    return {levels[name]: texts[text] for name, text in pairs.to_numpy().tolist()}


def _one_row_each(
    table: Contents, subjects: Column, key: str, name: str
) -> tuple[Contents, list[str]]:
    """A column that differs within a subject is left out, and refused if it is then asked for.

    Also gives those columns. A blank agrees with any value.
    """
    groups = _Groups.by_subject(subjects)
    columns = {}
    lost = []
    if groups.count == len(table.frame):
        return table, []
    for label, series in table.frame.items():
        column = Column.of(series, str(label))
        rows, clash = groups.merged(column)
        if clash is None:
            columns[label] = series.array.take(rows)
            continue
        lost.append(column.name)
        table.unusable[column.name] = worded(
            f"In {quoted(name)}, subject {_of_rows(subjects, clash[:1])} has "
            f"{_of_rows(column, clash)} in column {quoted(column.name)}, so {KEY(key)} cannot give "
            f"them one value. Choose their row with that file's {DATA_KEY.where}, or do without "
            "the column."
        )
    return replace(table, frame=pd.DataFrame(columns)), lost


def _of_rows(column: Column, rows: Ints) -> str:
    return listed([*map(quoted, column.take(rows).levels()[1])])
