"""Every error that the package raises on purpose."""

from collections.abc import Iterator
from contextlib import contextmanager

from threshold_nb.wording import Worded, worded


class Error(Exception):
    """The root of the package's errors. The message is written for the user.

    >>> import threshold_nb as tnb
    >>> issubclass(tnb.InputError, tnb.Error)
    True
    """

    def __init__(self, message: str = "") -> None:
        super().__init__(worded(message))

    def __str__(self) -> str:
        return self.message[:]

    @property
    def message(self) -> Worded:
        """The text with its marks, so that a form can name each key by its label."""
        return worded(self.args[0])


class InputError(Error):
    """The data, the settings or the plan were refused. Nothing was written.

    >>> import threshold_nb as tnb
    >>> tnb.read("absent.csv")
    Traceback (most recent call last):
    threshold_nb.errors.InputError: There is no file "absent.csv". Check the path.
    """

    def __init__(self, message: str = "", *, key: str = "") -> None:
        """`key` is the one to change, if that is not the first that the message names."""
        super().__init__(message)
        self.key = key

    @property
    def about(self) -> list[tuple[str, bool]]:
        """The keys and columns to blame, the likeliest first; and of each, whether it is a key."""
        return [(self.key, True), *self.message.about] if self.key else self.message.about

    def within(self, place: str) -> "InputError":
        """The same refusal, with its place before it."""
        return InputError(f"{place}: {self.message.marked}", key=self.key)


class FileFault(InputError):
    """What is wrong with a file, said by code that need not know the file's name.

    `predicate` is the rest of a sentence whose subject is the file: "is empty. Check it."
    """

    def __init__(self, predicate: str) -> None:
        super().__init__(f"The file {predicate}")
        self.predicate = predicate


class Incomplete(InputError):
    """Nothing is wrong, but a key is still to be given."""


@contextmanager
def blaming(key: str) -> Iterator[None]:
    """Give this key to any `InputError` that is raised in the block and has none."""
    try:
        yield
    except InputError as error:
        error.key = error.key or key
        raise


class ReportError(Error):
    """A template or a renderer failed. Earlier output is as it was."""


class DamagedError(Error):
    """A record, or an archive's ledger, is not as it was written."""


class OutOfMemory(Error, MemoryError):
    """The machine's memory ran out. The message says how to need less."""

    def __init__(
        self,
        message: str = "There is not enough memory for this. Close other programs, use fewer "
        "workers with jobs, or keep only the rows and columns that the analysis needs.",
    ) -> None:
        super().__init__(message)


class Cancelled(Error):
    """The user stopped the job, by setting the event that was passed as `cancel`.

    >>> import threshold_nb as tnb
    >>> issubclass(tnb.Cancelled, tnb.Error)
    True
    """
