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
    """Every row of the main file stays. A subject with no match has the new columns missing.

    `length` is the joined file's id_length, and `left_out` has the subjects that the main file had
    before its where, whose absence is no surprise.
    """
    theirs = subject_column(other, other.id, name)
    ours = first_characters(_matched_on(main, main_name, theirs), length)
    left_out = {each[:length] for each in left_out}
    if ours.name != main.id:  # an earlier join chose among the samples, so the rest are not missed
        left_out = set(theirs.levels()[1])
    rows, warnings = _matching_rows(ours, main_name, theirs, name, left_out)
    spelling = {folded(str(each)): each for each in main.frame.columns}
    notes = []
    added = []
    is_alone = not any(step["key"] == "join" for step in main.steps)
    earlier = main_name if is_alone else f"{main_name} or a file joined to it"
    for label in other.frame.columns:
        shared = label if label in main.frame else spelling.get(folded(str(label)))
        if label == theirs.name:
            continue
        if shared is None:
            added.append(label)
        elif label != "ITEMGROUPDATASEQ":  # Dataset-JSON 1.0 numbers each file's own rows
            left = Column.of(main.frame[shared], str(shared)).take(rows >= 0)
            right = Column.of(other.frame[label], str(label)).take(rows[rows >= 0])
            notes += _compare(left, earlier, right, name, ours)
    new = other.frame.reindex(index=rows, columns=added)
    new.index = main.frame.index
    other = replace(other, frame=pd.DataFrame())  # which may be large
    other = replace(other, column_doubts=_without_remedies(other))
    did = (
        f"Joined {counted(len(added), 'column')} of {name} on {ours.name}; "
        f"{counted(int((rows >= 0).sum()), 'row')} found a match"
    )
    return replace(
        main.with_columns_of(other, added),
        frame=pd.concat([main.frame, new], axis=1),
        assumed=[
            *main.notes,
            *(f"In {name}: {note}" for note in other.notes),
            f"{name} was joined on {ours.name}.",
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
        name: [replace(Doubt.from_stored(each, name), remedies=()).stored() for each in stored]
        for name, stored in other.column_doubts.items()
    }


def _matched_on(main: Contents, main_name: str, theirs: Column) -> Column:
    """The main identifier; or, if only that matches, another such column, as a sample's is."""
    ours = subject_column(main, main.id, main_name)
    data = main.dataset()
    wanted = set(theirs.levels()[1])
    others = filter(data.has, [theirs.name, *filter(notation.names_a_subject, data.names)])
    columns = chain([ours], map(data.column, others))
    # Numbers may match by chance, so those must have the same name.
    likely = (c for c in columns if c is ours or c.words or folded(c.name) == folded(theirs.name))
    return next((each for each in likely if not wanted.isdisjoint(each.levels()[1])), ours)


def _matching_rows(
    ours: Column, main_name: str, theirs: Column, name: str, left_out: set[str]
) -> tuple[Ints, list[str]]:
    """For each of our rows, theirs (or −1); and a warning of those who did not match."""
    (our_codes, our_names) = ours.levels()
    (codes, names) = theirs.levels()
    repeat = theirs.first_repeat()
    if repeat:
        raise InputError(
            f"File {quoted(name)} has subject {repeat[0]} in {repeat[1]}. A joined file needs "
            f"one row for each subject. In its table, choose the rows with {DATA_KEY.where}, "
            f"make a column of each test with {KEY.spread}, or "
            + either("set distinct = true", f"tick {KEY.distinct}")
            + "."
        )
    row_of = {names[code]: row for row, code in enumerate(codes.tolist()) if code >= 0}
    rows = np.array([*(row_of.get(each, -1) for each in our_names), -1])[our_codes]
    if (rows < 0).all():
        raise InputError(
            f"No subject is in both files: {ours.name} is {listed([*map(quoted, our_names)], 2)} "
            f"in {quoted(main_name)}, and {listed([*map(quoted, names)], 2)} in {quoted(name)}. "
            + _remedy(our_names, names)
        )
    warnings = []
    for own, own_names, here, other_names, there, fate in (
        (ours, our_names, main_name, set(names), name, "Its columns are missing for them."),
        (theirs, names, name, {*our_names, *left_out}, main_name, "They are not analysed."),
    ):
        lost = [quoted(each) for each in own_names if each not in other_names]
        blank = int(own.missing.sum())
        who = [*lost[:10], f"{len(lost) - 10:,} more"] if len(lost) > 10 else list(lost)
        if blank:
            who.append(f"{counted(blank, 'row')} with no {own.name}")
        if who:
            warnings.append(
                f"{counted(len(lost) + blank, 'subject')} in {here} had no match in {there}: "
                f"{listed(who, 12)}. {fate}"
            )
    return rows, warnings


def _remedy(ours: list[str], theirs: list[str]) -> str:
    length = common_length(ours, theirs)
    if length:
        return f"They begin alike: set {KEY.id_length} = {length} in the joined file's table."
    return f"Write the identifiers alike, or set {DATA_KEY.id} to another column."


def common_length(ours: list[str], theirs: list[str]) -> int | None:
    """How long the shorter identifiers are, if the longer begin with them, as barcodes do."""
    for short, long in ((ours, theirs), (theirs, ours)):
        if len(set(map(len, short))) != 1:
            continue
        length = len(short[0])
        starts = {each[:length] for each in long}
        if length > 2 and 2 * len(starts & set(short)) > min(len(starts), len(short)):
            return length
    return None


def _compare(left: Column, main_name: str, right: Column, name: str, subjects: Column) -> list[str]:
    differ = _differ(left, right) & ~left.missing & ~right.missing
    if differ.any():
        first = np.flatnonzero(differ)[:1]
        who, ours, theirs = (
            c.levels()[1][0]
            for c in (subjects.take(left.rows[first]), left.take(first), right.take(first))
        )
        raise InputError(
            f"Column {quoted(left.name)} disagrees between the files in "
            f"{counted(int(differ.sum()), 'row')}: subject {quoted(who)} has {quoted(ours)} in "
            f"{quoted(main_name)} and {quoted(theirs)} in {quoted(name)}. Correct it, or take only "
            "the columns that you need from the joined file, under new names if need be, "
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
            np.array([*map(folded, each.words or ()), ""], object)[each.values]
            for each in (left, right)
        ]
        return np.asarray(words[0] != words[1])
    numbers = [
        c.values if c.words is None else c.parsed_words()[0][c.values] for c in (left, right)
    ]
    return np.asarray(~np.isclose(numbers[0], numbers[1], rtol=_CLOSE, atol=0))
