"""The command line. Exit status: 0 done; 1 a fit or a check failed; 2 the input was refused."""

import atexit
import gc
import io
import signal
import sys

from threshold_nb.cli.interrupts import heeding_interrupts
from threshold_nb.errors import Error, InputError, OutOfMemory


def main() -> None:
    """Run the command in `sys.argv`. An error of ours becomes a message and an exit status."""
    # The libraries' objects last as long as the command. Searching them for garbage, as they load
    # and again as they are torn down, would add seconds to it.
    gc.set_threshold(25_000)
    atexit.register(gc.freeze)
    # By then the work is done, and an exit status of 130 would say that it was not.
    atexit.register(signal.signal, signal.SIGINT, signal.SIG_IGN)

    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a console may lack ≤, or a label's letters
            stream.reconfigure(errors="backslashreplace")
    try:
        with heeding_interrupts():
            from threshold_nb.cli.commands import app

            # Left to find them itself, on Windows it would expand *, ~ and %NAME% in a user's text.
            app(sys.argv[1:], prog_name="threshold-nb")
    except KeyboardInterrupt:  # before any command has begun
        sys.exit(130)
    except PermissionError as error:
        print(
            f'Error: "{error.filename}" cannot be reached. Check its permissions.', file=sys.stderr
        )
        sys.exit(2)
    except MemoryError:
        print(f"Error: {OutOfMemory()}", file=sys.stderr)
        sys.exit(1)
    except Error as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
