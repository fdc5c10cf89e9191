"""Add the columns of a file that has one row for each subject."""

from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from threshold_nb.data.columns import notation
from threshold_nb.data.columns.column import Column, Flags, Ints
from threshold_nb.data.doubts.doubt import Doubt
from threshold_nb.data.readers.source import Contents
from threshold_nb.data.shaping.subjects import first_characters, subject_column
from threshold_nb.errors import InputError
from threshold_nb.phrasing import counted, folded, listed, quoted, toml_value
from threshold_nb.wording import DATA_KEY, KEY, either

_CLOSE = 1e-9  # formats keep different numbers of digits


def joined(
    main: Contents,
    main_name: str,
    other: Contents,
    name: str,
    length: int | None,
    left_out: set[str],
) -> Contents:
    """The main table with the other's columns added. A subject with no match has them missing.

    `length` is the joined file's id_length, and `left_out` has the subjects that the main file had
    before its where, whose absence is no surprise.
    """
    other_ids = subject_column(other, other.id, name)
    main_ids = first_characters(_matched_on(main, main_name, other_ids), length)
    left_out = {subject[:length] for subject in left_out}
    if main_ids.name != main.id:
        # An earlier join chose among the samples, so the rest are not missed.
        left_out = set(other_ids.levels()[1])
    rows, warnings = _matching_rows(main_ids, main_name, other_ids, name, left_out)
    spelling = {folded(str(label)): label for label in main.frame.columns}
    notes = []
    added = []
    is_alone = not any(step["key"] == "join" for step in main.steps)
    earlier = main_name if is_alone else f"{main_name} or a file joined to it"
    for label in other.frame.columns:
        shared = label if label in main.frame else spelling.get(folded(str(label)))
        if label == other_ids.name:
            continue
        if shared is None:
            added.append(label)
        elif label != "ITEMGROUPDATASEQ":  # Dataset-JSON 1.0 numbers each file's own rows
            left = Column.of(main.frame[shared], str(shared)).take(rows >= 0)
            right = Column.of(other.frame[label], str(label)).take(rows[rows >= 0])
            notes += _compare(left, earlier, right, name, main_ids)
    new = other.frame.reindex(index=rows, columns=added)
    new.index = main.frame.index
    other = replace(other, frame=pd.DataFrame())  # which may be large
    other = replace(other, column_doubts=_without_remedies(other))
    did = (
        f"Joined {counted(len(added), 'column')} of {name} on {main_ids.name}; "
        f"{counted(int((rows >= 0).sum()), 'row')} found a match"
    )
    return replace(
        main.with_columns_of(other, added),
        frame=pd.concat([main.frame, new], axis=1),
        assumed=[
            *main.notes,
            *(f"In {name}: {note}" for note in other.notes),
            f"{name} was joined on {main_ids.name}.",
            *notes,
        ],
        warnings=main.warnings + other.warnings + warnings,
        encodings=main.encodings + other.encodings,
        steps=main.steps + other.steps,
        unusable=other.unusable | main.unusable,
    ).record(main_name, "join", did)


def _without_remedies(other: Contents) -> dict[str, list[Any]]:
    """A joined file's doubts. A remedy's keys would go into the main file's table."""
    return {
        name: [replace(Doubt.from_stored(doubt, name), remedies=()).stored() for doubt in stored]
        for name, stored in other.column_doubts.items()
    }


def _matched_on(main: Contents, main_name: str, other_ids: Column) -> Column:
    """The main identifier; or, if only that matches, another such column, as a sample's is."""
    main_ids = subject_column(main, main.id, main_name)
    data = main.dataset()
    wanted = set(other_ids.levels()[1])
    others = filter(data.has, [other_ids.name, *filter(notation.names_a_subject, data.names)])
    columns = chain([main_ids], map(data.column, others))
    # Numbers may match by chance, so those must have the same name.
    likely = (
        c for c in columns if c is main_ids or c.words or folded(c.name) == folded(other_ids.name)
    )
    matching = (column for column in likely if not wanted.isdisjoint(column.levels()[1]))
    return next(matching, main_ids)


def _matching_rows(
    main_ids: Column, main_name: str, other_ids: Column, name: str, left_out: set[str]
) -> tuple[Ints, list[str]]:
    """For each main row, the joined file's (or −1); and warnings of those who did not match."""
    main_codes, main_subjects = main_ids.levels()
    codes, names = other_ids.levels()
    repeat = other_ids.first_repeat()
    if repeat:
        raise InputError(
            f"File {quoted(name)} has subject {repeat[0]} in {repeat[1]}. A joined file needs "
            f"one row for each subject. In its table, choose the rows with {DATA_KEY.where}, "
            f"make a column of each test with {KEY.spread}, or "
            + either("set distinct = true", f"tick {KEY.distinct}")
            + "."
        )
    row_of = {names[code]: row for row, code in enumerate(codes.tolist()) if code >= 0}
    rows = np.array([*(row_of.get(subject, -1) for subject in main_subjects), -1])[main_codes]
    if (rows < 0).all():
        raise InputError(
            f"No subject is in both files: {main_ids.name} is "
            f"{listed([*map(quoted, main_subjects)], 2)} in {quoted(main_name)}, and "
            f"{listed([*map(quoted, names)], 2)} in {quoted(name)}. {_remedy(main_subjects, names)}"
        )
    warnings = []
    for ids, subjects, here, known_there, there, fate in (
        (main_ids, main_subjects, main_name, set(names), name, "Its columns are missing for them."),
        (other_ids, names, name, {*main_subjects, *left_out}, main_name, "They are not analysed."),
    ):
        lost = [quoted(subject) for subject in subjects if subject not in known_there]
        blank = int(ids.missing.sum())
        who = [*lost[:10], f"{len(lost) - 10:,} more"] if len(lost) > 10 else list(lost)
        if blank:
            who.append(f"{counted(blank, 'row')} with no {ids.name}")
        if who:
            warnings.append(
                f"{counted(len(lost) + blank, 'subject')} in {here} had no match in {there}: "
                f"{listed(who, 12)}. {fate}"
            )
    return rows, warnings


def _remedy(main_subjects: list[str], other_subjects: list[str]) -> str:
    length = common_length(main_subjects, other_subjects)
    if length:
        return f"They begin alike: set {KEY.id_length} = {length} in the joined file's table."
    return f"Write the identifiers alike, or set {DATA_KEY.id} to another column."


def common_length(first: list[str], second: list[str]) -> int | None:
    """How long the shorter identifiers are, if the longer begin with them, as barcodes do."""
    for short, long in ((first, second), (second, first)):
        if len(set(map(len, short))) != 1:
            continue
        length = len(short[0])
        starts = {barcode[:length] for barcode in long}
        if length > 2 and 2 * len(starts & set(short)) > min(len(starts), len(short)):
            return length
    return None


def _compare(left: Column, main_name: str, right: Column, name: str, subjects: Column) -> list[str]:
    differ = _differ(left, right) & ~left.missing & ~right.missing
    if differ.any():
        first = np.flatnonzero(differ)[:1]
        who, in_main, in_other = (
            c.levels()[1][0]
            for c in (subjects.take(left.rows[first]), left.take(first), right.take(first))
        )
        raise InputError(
            f"Column {quoted(left.name)} disagrees between the files in "
            f"{counted(int(differ.sum()), 'row')}: subject {quoted(who)} has {quoted(in_main)} in "
            f"{quoted(main_name)} and {quoted(in_other)} in {quoted(name)}. Correct it, or take "
            "only the columns that you need from the joined file, under new names if need be, "
            + either(
                f"as in keep = {toml_value({right.name: f'{right.name}_2'})}.", f"with {KEY.keep}."
            )
        )
    gaps = int((left.missing != right.missing).sum())
    note = (
        f"{left.name} is missing in only one file in {counted(gaps, 'row')}; that of "
        f"{main_name} stands."
    )
    return [note] if gaps else []


def _differ(left: Column, right: Column) -> Flags:
    if left.words is not None and right.words is not None:
        words = [
            np.array([*map(folded, column.words or ()), ""], object)[column.values]
            for column in (left, right)
        ]
        return np.asarray(words[0] != words[1])
    numbers = [
        c.values if c.words is None else c.parsed_words()[0][c.values] for c in (left, right)
    ]
    return np.asarray(~np.isclose(numbers[0], numbers[1], rtol=_CLOSE, atol=0))
