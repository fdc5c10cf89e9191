"""Columns that may be one off. That would explain a refusal, so the refusal must tell of it."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import wraps
from typing import TypeVar

from threshold_nb.data.columns.dataset import Dataset
from threshold_nb.errors import InputError

_Request = TypeVar("_Request")
_Set = TypeVar("_Set")


@contextmanager
def telling_of_shifts(shifts: Sequence[str]) -> Iterator[None]:
    """A refusal keeps its type and its remedies, and gains these doubts: see `Origin.shifts`."""
    try:
        yield
    except InputError as error:
        untold = [text for text in map(str, shifts) if text not in str(error)]
        error.args = (" ".join([str(error), *untold]),)
        raise


def minding_layout(
    build: Callable[[Dataset, _Request], _Set],
) -> Callable[[Dataset, _Request], _Set]:
    """Make a function that builds an analysis set tell of shifted columns when it refuses."""

    @wraps(build)
    def minding(data: Dataset, request: _Request) -> _Set:
        with telling_of_shifts(data.origin.shifts):
            return build(data, request)

    return minding
