"""The names of a table's columns: those that are blank, and those that are repeated."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import pandas as pd

from threshold_nb.data.readers.source import Contents
from threshold_nb.errors import FileFault
from threshold_nb.phrasing import listed, quoted
from threshold_nb.wording import KEY

ROW_NAMES_NOTE = 'The row names are in "column 1".'
_ANNOTATION = re.compile(
    r"(entrez|ensembl|hugo|hgnc|gene|locus|probe)(gene)?(id|symbol|name|type)?"
    r"|description|name|symbol|cytoband|chr|chromosome|start|end|strand|length|units?",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Names:
    """A table's column names, made unique, with a note of those that the file repeats."""

    unique: list[str]  # without padding; one that is blank or repeated has its column's number
    repeats: dict[str, list[str]]  # by each name that was repeated: what its columns are called

    @classmethod
    def of(cls, header: Sequence[str]) -> Self:
        """Name a blank `column 3`, and a repeat `age (column 3)`, counting from 1."""
        names = [cell.strip() or f"column {k}" for k, cell in enumerate(header, 1)]
        times = Counter(names)
        repeats: dict[str, list[str]] = {}
        for place, name in enumerate(names):
            if times[name] > 1:
                while names[place] in times:
                    names[place] += f" (column {place + 1})"
                repeats.setdefault(name, []).append(names[place])
        return cls(names, repeats)

    def settled(self, contents: Contents) -> Contents:
        """The table with its repeated names settled.

        A name stands if its columns are the same. Otherwise it is refused, if it is used.
        """
        frame = contents.frame
        copies = []
        renamed = {}
        for name, numbered in self.repeats.items():
            first, *others = (frame.get(column, pd.Series()) for column in numbered)
            if len(first) and all(first.equals(other) for other in others):
                renamed[numbered[0]] = name
                copies += numbered[1:]
            else:
                contents.unusable[name] = (
                    f"The file has the name {quoted(name)} more than once. Say which is meant: "
                    f"{listed([*map(quoted, numbered)], joint='or')}."
                )
        if renamed:
            names = listed([*map(quoted, renamed.values())])
            contents.notes.append(f"Copies of a column were passed over: {names}.")
            frame = frame.drop(columns=copies)
            contents = contents.for_columns({k: renamed.get(k, k) for k in frame.columns})
            frame = frame.rename(columns=renamed)
        differing = [quoted(name) for name in self.repeats if name in contents.unusable]
        if differing:
            contents.notes.append(
                f"Columns that share a name were given their numbers: {listed(differing)}."
            )
        return replace(contents, frame=frame)


def first_subject(header: Sequence[str], notes: list[str]) -> int:
    """In a table with a subject in each column, the first such. Those before describe the rows."""
    if len(header) < 2:
        raise FileFault(f"has only one column. Give its separator, or remove {KEY.transpose}.")
    first = 1
    while first < len(header) - 1 and _ANNOTATION.fullmatch(re.sub(r"[\W_]", "", header[first])):
        first += 1
    if first > 1:
        notes.append(f"Left out, as no subject: {listed([*map(quoted, header[1:first])])}.")
    return first


def with_subjects(frame: pd.DataFrame, subjects: Sequence[str], name: str) -> pd.DataFrame:
    """A table that was transposed, led by the subjects that were its header."""
    names = pd.Series([subject.strip() or None for subject in subjects])
    if name in frame.columns:
        raise FileFault(
            f"has a row called {quoted(name)}, which is also to be the name of its subjects' "
            f"column. Set {KEY.header} to that line, or {KEY.id} to another name."
        )
    frame.insert(0, name, names)
    if names.isna().any():  # as after a separator at the end of each line
        frame = frame.dropna(how="all").reset_index(drop=True)
    return frame
