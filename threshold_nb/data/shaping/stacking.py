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
    """By the name of each trial. A column keeps its spelling in the first file that has it."""
    _check(tables)
    spelling: dict[str, str] = {}
    alike = {}
    for trial, table in tables.items():
        own = [str(name) for name in table.frame.columns]
        names = {
            name: name if name in spelling.values() else spelling.get(folded(name), name)
            for name in own
        }
        if len(set(names.values())) < len(own):
            names = {name: name for name in own}
        spelling = {folded(name): name for name in names.values()} | spelling
        frame = table.frame.set_axis([names[name] for name in own], axis=1)
        identifier = table.id and names.get(table.id)
        alike[trial] = replace(table.for_columns(names), frame=frame, id=identifier)
    first, *others = alike.values()
    whole = first
    for other in others:
        whole = whole.with_columns_of(other, map(str, other.frame.columns))
    frames, notes = _of_one_kind({trial: table.frame for trial, table in alike.items()})
    frame = pd.concat(frames, ignore_index=True)
    sizes = [len(each) for each in frames]
    frame.insert(0, TRIAL, pd.Series(pd.Categorical(np.repeat(list(alike), sizes), list(alike))))
    is_selected_alike = all(other.selected == first.selected for other in others)
    whole = replace(
        whole,
        frame=frame,
        id=first.id if all(other.id == first.id for other in others) else None,
        trial=TRIAL,
        assumed=[*(f"In {k}: {note}" for k, each in alike.items() for note in each.notes), *notes],
        warnings=[text for each in alike.values() for text in each.warnings],
        encodings=[name for each in alike.values() for name in each.encodings],
        accept=[code for each in alike.values() for code in each.accept],
        steps=[step for each in alike.values() for step in each.steps],
        merged=[name for each in alike.values() for name in each.merged],
        unusable={
            k: why for each in alike.values() for k, why in each.unusable.items() if k not in frame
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
        own = [name for name in map(str, table.frame.columns) if folded(name) == TRIAL]
        if own:
            raise InputError(
                f"{KEY.stack} makes a column {quoted(TRIAL)}, but {trial} has one already. In that "
                f"file's table, give {quoted(own[0])} another name with {KEY.keep}."
            )
    for (one, ours), (other, theirs) in combinations(tables.items(), 2):
        if ours.frame.equals(theirs.frame):
            raise InputError(
                f"In {KEY.stack}, {one} and {other} are the same data, whose subjects would be "
                "counted twice. Check their files."
            )
        if not {*map(folded, map(str, ours.frame))} & {*map(folded, map(str, theirs.frame))}:
            raise InputError(
                f"In {KEY.stack}, {one} and {other} have no column in common. Give their columns "
                f"the same names, with {KEY.keep} in a file's table."
            )


def _of_one_kind(frames: Mapping[str, pd.DataFrame]) -> tuple[list[pd.DataFrame], list[str]]:
    """A column that is of several kinds becomes text. The notes name those, and any gaps."""
    frames = {trial: frame.copy(deep=False) for trial, frame in frames.items()}
    kinds = pd.DataFrame({trial: frame.dtypes for trial, frame in frames.items()})
    notes = [
        f"{trial} has no {listed([*map(quoted, lacking)], joint='or')}, which is left missing."
        for trial in frames
        if len(lacking := kinds.index[kinds[trial].isna()].tolist())
    ]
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
        filled = {trial: each for trial, each in columns.items() if not each.missing.all()}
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
            for doubt in (Doubt.from_stored(each, name) for each in stored):
                # A remedy's keys would go into the table of the whole.
                yield replace(doubt, sign=f"In {trial}: {worded(doubt.sign).marked}", remedies=())
    for (one, ours), (other, theirs) in combinations(tables.items(), 2):
        for name in ours.units.keys() & theirs.units.keys():
            if ours.units[name] != theirs.units[name]:
                sign = (
                    f"Column {quoted(name)} is in {ours.units[name]} in {one}, and in "
                    f"{theirs.units[name]} in {other}."
                )
                yield Doubt("different-units", name, sign, "Derive it in one unit.")
        for name in sorted(ours.value_labels.keys() & theirs.value_labels.keys()):
            here = ours.value_labels[name]
            there = theirs.value_labels[name]
            shared = sorted(here.keys() & there.keys())
            for code in [code for code in shared if folded(here[code]) != folded(there[code])][:1]:
                sign = (
                    f"In column {quoted(name)}, {code} means {quoted(here[code])} in {one}, and "
                    f"{quoted(there[code])} in {other}."
                )
                advice = f"Code it alike in every trial, with {KEY.derive} in a file's table."
                yield Doubt("different-codes", name, sign, advice)
