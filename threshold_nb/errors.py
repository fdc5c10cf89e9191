"""Every error that the package raises on purpose."""


class Error(Exception):
    """The root of the package's errors. The message is written for the user.

    >>> import threshold_nb as tnb
    >>> issubclass(tnb.InputError, tnb.Error)
    True
    """


class InputError(Error):
    """The data, the settings or the plan were refused. Nothing was written.

    >>> import threshold_nb as tnb
    >>> tnb.read("absent.csv")
    Traceback (most recent call last):
    threshold_nb.errors.InputError: There is no file "absent.csv". Check the path.
    """


class ReportError(Error):
    """A template or a renderer failed. Earlier output is as it was."""


class DamagedError(Error):
    """A record, or an archive's ledger, is not as it was written."""


class OutOfMemory(Error, MemoryError):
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
