"""Put several trials' files one under another."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd

from threshold_nb.data.columns.column import Column
from threshold_nb.data.doubts.doubt import Doubt
from threshold_nb.data.keys import TRIAL
from threshold_nb.data.readers.source import Contents
from threshold_nb.errors import InputError
from threshold_nb.phrasing import counted, folded, listed, quoted
from threshold_nb.wording import KEY, worded

STACKED = "Stacked files"  # stands for a file's name, in the steps that follow


def stacked(tables: Mapping[str, Contents]) -> Contents:
    """The trials' tables, given by name, one under another and led by a column `trial`.

    A column keeps its spelling in the first file that has it.
    """
    _check(tables)
    spelling: dict[str, str] = {}
    alike = {}
    for trial, table in tables.items():
        columns = [str(name) for name in table.frame.columns]
        names = {
            name: name if name in spelling.values() else spelling.get(folded(name), name)
            for name in columns
        }
        if len(set(names.values())) < len(columns):
            names = {name: name for name in columns}
        spelling = {folded(name): name for name in names.values()} | spelling
        frame = table.frame.set_axis([names[name] for name in columns], axis=1)
        identifier = table.id and names.get(table.id)
        alike[trial] = replace(table.for_columns(names), frame=frame, id=identifier)
    first, *others = alike.values()
    whole = first
    for other in others:
        whole = whole.with_columns_of(other, map(str, other.frame.columns))
    frames, notes = _of_one_kind({trial: table.frame for trial, table in alike.items()})
    frame = pd.concat(frames, ignore_index=True)
    sizes = [len(part) for part in frames]
    frame.insert(0, TRIAL, pd.Series(pd.Categorical(np.repeat(list(alike), sizes), list(alike))))
    is_selected_alike = all(other.selected == first.selected for other in others)
    whole = replace(
        whole,
        frame=frame,
        id=first.id if all(other.id == first.id for other in others) else None,
        trial=TRIAL,
        assumed=[
            *(f"In {k}: {note}" for k, table in alike.items() for note in table.notes),
            *notes,
        ],
        warnings=[text for table in alike.values() for text in table.warnings],
        encodings=[name for table in alike.values() for name in table.encodings],
        accept=[code for table in alike.values() for code in table.accept],
        steps=[step for table in alike.values() for step in table.steps],
        merged=[name for table in alike.values() for name in table.merged],
        unusable={
            k: why
            for table in alike.values()
            for k, why in table.unusable.items()
            if k not in frame
        },
        selected=first.selected if is_selected_alike else [],
        selected_by=first.selected_by if is_selected_alike else [],
        column_doubts={},
    )
    for doubt in _doubts(alike):
        whole.doubt(doubt.column, doubt)
    parts = [f"{trial} ({counted(size, 'row')})" for trial, size in zip(alike, sizes, strict=True)]
    return whole.record(STACKED, "stack", f"Stacked {listed(parts, 20)}, with a column {TRIAL}")


def _check(tables: Mapping[str, Contents]) -> None:
    for trial, table in tables.items():
        clashing = [name for name in map(str, table.frame.columns) if folded(name) == TRIAL]
        if clashing:
            raise InputError(
                f"{KEY.stack} makes a column {quoted(TRIAL)}, but {trial} has one already. In that "
                f"file's table, give {quoted(clashing[0])} another name with {KEY.keep}."
            )
    for (one, table_of_one), (other, table_of_other) in combinations(tables.items(), 2):
        if table_of_one.frame.equals(table_of_other.frame):
            raise InputError(
                f"In {KEY.stack}, {one} and {other} are the same data, whose subjects would be "
                "counted twice. Check their files."
            )
        if not {*map(folded, map(str, table_of_one.frame))} & {
            *map(folded, map(str, table_of_other.frame))
        }:
            raise InputError(
                f"In {KEY.stack}, {one} and {other} have no column in common. Give their columns "
                f"the same names, with {KEY.keep} in a file's table."
            )


def _of_one_kind(frames: Mapping[str, pd.DataFrame]) -> tuple[list[pd.DataFrame], list[str]]:
    """A column that is of several kinds becomes text. The notes name those, and any gaps."""
    frames = {trial: frame.copy(deep=False) for trial, frame in frames.items()}
    kinds = pd.DataFrame({trial: frame.dtypes for trial, frame in frames.items()})
    notes = []
    for trial in frames:
        lacking = [*map(quoted, kinds.index[kinds[trial].isna()])]
        if lacking:
            notes.append(f"{trial} has no {listed(lacking, joint='or')}, which is left missing.")
    for name, dtypes in kinds[kinds.astype(str).nunique(axis=1) > 1].iterrows():
        known = dtypes.dropna()
        if all(dtype.kind in "iuf" for dtype in known) or known.astype(str).nunique() == 1:
            continue
        columns = {trial: Column.of(frames[str(trial)][name], str(name)) for trial in known.index}
        for trial, column in columns.items():
            codes, levels = column.levels()
            frames[trial][name] = pd.Series(
                np.array([*levels, None], object)[codes], dtype="string"
            )
        filled = {trial: column for trial, column in columns.items() if not column.missing.all()}
        numbers = [trial for trial, column in filled.items() if column.is_measured]
        if 0 < len(numbers) < len(filled):
            words = [trial for trial in filled if trial not in numbers]
            notes.append(
                f"{quoted(name)} holds numbers in {listed(numbers)}, and words in {listed(words)}."
            )
    return list(frames.values()), notes


def _doubts(tables: Mapping[str, Contents]) -> Iterator[Doubt]:
    """Each file's own; and those of units and labels, which the stacked table cannot show."""
    for trial, table in tables.items():
        for name, stored in table.column_doubts.items():
            for doubt in (Doubt.from_stored(entry, name) for entry in stored):
                # A remedy's keys would go into the table of the whole.
                yield replace(doubt, sign=f"In {trial}: {worded(doubt.sign).marked}", remedies=())
    for (one, first), (other, second) in combinations(tables.items(), 2):
        for name in first.units.keys() & second.units.keys():
            if first.units[name] != second.units[name]:
                sign = (
                    f"Column {quoted(name)} is in {first.units[name]} in {one}, and in "
                    f"{second.units[name]} in {other}."
                )
                yield Doubt("different-units", name, sign, "Derive it in one unit.")
        for name in sorted(first.value_labels.keys() & second.value_labels.keys()):
            here = first.value_labels[name]
            there = second.value_labels[name]
            shared = sorted(here.keys() & there.keys())
            for code in [code for code in shared if folded(here[code]) != folded(there[code])][:1]:
                sign = (
                    f"In column {quoted(name)}, {code} means {quoted(here[code])} in {one}, and "
                    f"{quoted(there[code])} in {other}."
                )
                advice = f"Code it alike in every trial, with {KEY.derive} in a file's table."
                yield Doubt("different-codes", name, sign, advice)
