"""The command line, run in this process."""

import contextlib
import io
import sys
from unittest import mock

from threshold_nb.cli import main


def command(*arguments):
    """Its exit status, and all that it printed."""
    out = io.StringIO()
    with (
        mock.patch.object(sys, "argv", ["threshold-nb", *map(str, arguments)]),
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(out),
    ):
        try:
            main()
        except SystemExit as stopped:
            return stopped.code, out.getvalue()
    return 0, out.getvalue()
