"""What every reader is given, and what it gives back."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Self

import pandas as pd

from threshold_nb.data.columns.dataset import Dataset
from threshold_nb.data.columns.origin import Origin, Step
from threshold_nb.data.doubts.doubt import Doubt
from threshold_nb.errors import FileFault, InputError
from threshold_nb.phrasing import folded, listed, quoted
from threshold_nb.wording import KEY

PLAIN_NOTE = "The text is in utf-8."  # recorded, but not worth saying aloud


@dataclass(frozen=True)
class Options:
    """The keys of `DataFile` that a reader needs, with the missing codes as text."""

    sheet: str | int | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    missing: tuple[str, ...] = ()
    id: str = "USUBJID"
    header: tuple[int, ...] = ()
    transpose: bool = False  # a reader of text does this itself, before it tells numbers from words


@dataclass(frozen=True, kw_only=True)
class Contents(Origin):
    """A table, with its origin so far. Each step that shapes it adds to the lists."""

    frame: pd.DataFrame

    @property
    def notes(self) -> list[str]:
        """`assumed`, by the name under which readers and columns are handed it."""
        return self.assumed

    def dataset(self) -> Dataset:
        """The table as a `Dataset`, which notes here what it assumes in finding columns."""
        data = Dataset(self.frame, self)
        data.notes = self.notes
        return data

    def read_in(self, encoding: str) -> Self:
        """Note the encoding of its text."""
        self.notes.insert(0, f"The text is in {encoding.removesuffix('-sig')}.")
        self.encodings.extend([] if encoding.startswith("utf") else [encoding])
        return self

    def doubt(self, column: str, doubt: Doubt) -> None:
        """Note a doubt for the analyses that use this column."""
        self.column_doubts.setdefault(column, []).append(doubt.stored())

    def record(self, name: str, key: str, did: str, before: int | None = None) -> Self:
        """Note a step that has just been taken."""
        after = len(self.frame)
        self.steps.append(vars(Step(name, key, did, after if before is None else before, after)))
        return self


def table_named(wanted: str | int | None, names: Sequence[str], noun: str) -> str:
    """The sheet or table that `sheet` means: by its name, in any case, or by its number from 1."""
    meant = list(names)
    if wanted is not None:
        text = str(wanted)
        alike = [
            name for name in names if folded(text) in (folded(name), folded(name).split("$")[-1])
        ]
        numbered = [name for number, name in enumerate(names, 1) if str(number) == text]
        meant = [text] if text in names else alike or numbered
    if not names:
        raise FileFault("holds no data frame. Save one in it.")
    if len(meant) != 1:
        lacks = "" if meant else f" no {noun} {quoted(wanted)}, but"
        held = f"{noun}{'s' if names[1:] else ''} {listed([*map(quoted, names)], 20)}"
        example = f"{KEY.sheet} = {quoted(names[0])}"
        raise FileFault(f"has{lacks} the {held}. Say which, as in {example}.")
    return meant[0]


def damaged(cause: object) -> FileFault:
    """The refusal of a file that is corrupt or cut short, with the cause in brackets."""
    reason = " ".join(str(cause).split())[:200].rstrip(".")
    return FileFault(f"is damaged or cut short ({reason}). Copy or export it again.")


@contextmanager
def parsing() -> Iterator[None]:
    """Refuse as damaged a file on which a parser fails. No parser lists the ways that it may."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except BaseException as error:
        # A panic in a library's Rust is no `Exception`, and its class cannot be imported.
        if isinstance(error, Exception) or type(error).__name__ == "PanicException":
            raise damaged(error) from error
        raise
