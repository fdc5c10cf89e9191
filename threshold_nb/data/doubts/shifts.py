"""Columns that may be one off. That would explain a refusal, so the refusal must tell of it."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from threshold_nb.errors import InputError
from threshold_nb.wording import together


@contextmanager
def telling_of_shifts(shifts: Sequence[str]) -> Iterator[None]:
    """A refusal keeps its type and its remedies, and gains these warnings: see `Origin.shifts`."""
    try:
        yield
    except InputError as error:
        error.args = (together(error.message, *shifts),)
        raise
