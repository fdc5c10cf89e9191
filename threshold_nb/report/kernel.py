"""An IPython extension, loaded by the kernel that runs a template for a report."""

import sys
from typing import Any


def load_ipython_extension(shell: Any) -> None:
    # IPython's own exit() lets the cell succeed, and ends the kernel during some later one.
    shell.push({"exit": sys.exit, "quit": sys.exit}, interactive=False)
