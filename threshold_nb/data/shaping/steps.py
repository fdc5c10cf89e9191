"""The steps that shape one file, in their order. Each is recorded, with its rows."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from threshold_nb.data.columns.column import Column, holds_code, number_in, text_of, widened
from threshold_nb.data.columns.dates import in_iso_form
from threshold_nb.data.columns.filters import matching
from threshold_nb.data.keys import DataFile, kept_names
from threshold_nb.data.readers import limits
from threshold_nb.data.readers.names import Names, first_subject, with_subjects
from threshold_nb.data.readers.source import Contents
from threshold_nb.data.shaping.collapsing import distinct, spread
from threshold_nb.data.shaping.laboratory import with_limits
from threshold_nb.data.shaping.samples import check_one_sample_each, endings_in_words
from threshold_nb.data.shaping.subjects import first_characters, subject_column
from threshold_nb.errors import InputError
from threshold_nb.phrasing import counted, listed, quoted
from threshold_nb.wording import DATA_KEY, KEY


def as_read(table: Contents, keys: DataFile, is_transposed: bool) -> Contents:
    """The table with its subjects in rows, its missing codes applied, and its dates in one form."""
    name = Path(keys.path).name
    kinds = table.frame.dtypes
    narrow = {kind for kind in set(kinds) if "float32" in str(kind).lower()}
    single = [k for k, kind in kinds.items() if kind in narrow] if narrow else []
    if single:
        columns = dict(table.frame.items()) | {k: widened(table.frame[k]) for k in single}
        table = replace(table, frame=pd.DataFrame(columns))
    if keys.header:
        lines = "lines" if keys.header[1:] else "line"
        table.record(name, "header", f"Took the column names from {lines} {listed(keys.header)}")
    if keys.transpose:
        if not is_transposed:
            table = _transposed(table, keys.id or "USUBJID")
        before = table.frame.shape[1] - 1
        table.record(name, "transpose", "Made a row of each subject's column", before)
    if keys.missing:
        table = _with_missing(table, [text_of(code).strip() for code in keys.missing])
    if keys.date_order:
        for label in table.frame.select_dtypes(exclude="number").columns:
            column = Column.of(table.frame[label], str(label))
            dates = in_iso_form(column, keys.date_order, table.notes)
            if dates:
                table.frame[label] = dates.to_series()
    return table


def shaped(table: Contents, keys: DataFile, is_joined: bool) -> Contents:
    """The table after each step from `where` to `distinct`. Joins and `derive` come later."""
    name = Path(keys.path).name
    if keys.where:
        table = _selected(table, keys, name)
    table = with_limits(table)
    if keys.id or keys.id_length or keys.spread or keys.distinct or is_joined:
        table = _identified(table, keys, name, is_joined)
    if keys.spread:
        table = spread(table, keys, name, is_joined)
    if keys.keep:
        table = _kept(table, keys, name)
    if keys.distinct:
        table = distinct(table, keys, name)
    return table


def _transposed(table: Contents, identifier: str) -> Contents:
    """For a file whose values have their types already. Its first column names its rows."""
    frame = table.frame
    header = [str(label) for label in table.frame.columns]
    limits.check_size(columns=len(frame))
    first = first_subject(header, table.notes)
    names = Names.of(["" if pd.isna(cell) else text_of(cell) for cell in frame.iloc[:, 0]])
    turned = pd.DataFrame(frame.iloc[:, first:].to_numpy().T, columns=names.unique).infer_objects()
    turned = with_subjects(turned, header[first:], identifier)
    return names.settled(replace(table, frame=turned, labels={}, value_labels={}))


def _with_missing(table: Contents, codes: list[str]) -> Contents:
    """Among numbers, a code matches however it was written: -99, or -99.0. Text must be exact."""
    frame = table.frame
    numbers = [number_in(code) for code in codes]
    coded = np.zeros(frame.shape, bool)
    is_number = np.array([t.kind in "iuf" for t in frame.dtypes])
    known = [number for number in numbers if not np.isnan(number)]
    if known:
        coded[:, is_number] = frame.loc[:, is_number].isin(known)
    for place in np.flatnonzero(~is_number).tolist():
        coded[:, place] = holds_code(frame.iloc[:, place], codes)
    table.notes.append(
        f"As asked, {listed([*map(quoted, codes)], 30, 'or')} means missing in any column."
    )
    return replace(table, frame=frame.mask(coded)) if coded.any() else table


def _selected(table: Contents, keys: DataFile, name: str) -> Contents:
    data = table.dataset()
    kept = np.ones(len(table.frame), bool)
    conditions = []
    for column, condition in keys.where.items():
        meets, words = matching(data.column(column, "where"), condition, data.notes)
        conditions.append(words)
        kept = kept & meets
        if not kept.any():
            raise InputError(f"No row is left where {listed(conditions)}. Widen {DATA_KEY.where}.")
    table = replace(
        table,
        frame=table.frame[kept].reset_index(drop=True),
        selected=[*table.selected, *conditions],
        selected_by=[*table.selected_by, *keys.where],
    )
    return table.record(name, "where", f"Kept the rows where {listed(conditions, 20)}", len(kept))


def _identified(table: Contents, keys: DataFile, name: str, is_joined: bool) -> Contents:
    subjects = subject_column(table, keys.id, name)
    table = replace(table, id=subjects.name)
    if keys.id_length is None:
        return table
    frame = table.frame.copy(deep=False)
    cut = first_characters(subjects, keys.id_length)
    if is_joined and not (keys.spread or keys.distinct):
        check_one_sample_each(subjects, keys.id_length, name)
    frame[subjects.name] = cut.to_series()
    did = (
        f"Cut {subjects.name} to its first {counted(keys.id_length, 'character')}, which leaves "
        f"{len(cut.levels()[1]):,} of its {counted(len(subjects.levels()[1]), 'value')}"
    )
    endings = endings_in_words(subjects, keys.id_length)
    if endings:
        did += f"; they ended in {endings}"
    return replace(table, frame=frame).record(name, "id_length", did)


def _kept(table: Contents, keys: DataFile, name: str) -> Contents:
    """The identifier stays, asked for or not. A new name takes the place of the old label."""
    data = table.dataset()
    new = {data.place(old, "keep"): as_name for old, as_name in kept_names(keys).items()}
    renamed = {data.names[k]: to for k, to in new.items()} if isinstance(keys.keep, dict) else {}
    identifier = table.id or "USUBJID"
    places = [data.place(identifier)] if data.has(identifier) else []
    places = [*(place for place in places if place not in new), *new]
    old_names = [data.names[place] for place in places]
    names = [renamed.get(old, old) for old in old_names]
    if len(set(names)) < len(names):
        raise InputError(
            f"{KEY.keep} gives a column the identifier's name, {quoted(identifier)}. Choose "
            "another."
        )
    labels = {k: v for k, v in table.labels.items() if k in old_names and renamed.get(k, k) == k}
    parameters = data.column("PARAM").levels()[1] if data.has("PARAM") else []
    if renamed.get("AVAL", "AVAL") != "AVAL" and len(parameters) == 1:
        labels[renamed["AVAL"]] = parameters[0]
    shown = [
        old if old == to else f"{old} as {to}" for old, to in zip(old_names, names, strict=True)
    ]
    return replace(
        table.for_columns(dict(zip(old_names, names, strict=True))),
        frame=table.frame.iloc[:, places].set_axis(names, axis=1),
        labels=labels,
        id=table.id and renamed.get(table.id, table.id),
        unusable={},
    ).record(name, "keep", f"Took {listed(shown, 20)}")
