"""The command line. Exit status: 0 done; 1 a fit or a check failed; 2 the input was refused."""

import atexit
import gc
import io
import sys

from threshold_nb.errors import Error, InputError, OutOfMemory


def main() -> None:
    # The libraries' objects last as long as the command. Searching them for garbage, as they load
    # and again as they are torn down, would add seconds to it.
    gc.set_threshold(25_000)
    atexit.register(gc.freeze)

    from threshold_nb.cli.commands import app

    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a console may lack ≤, or a label's letters
            stream.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="threshold-nb")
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
