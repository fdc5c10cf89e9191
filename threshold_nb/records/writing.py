"""Make a record of a report."""

import getpass
import platform
import re
from collections.abc import Mapping, Sequence
from datetime import datetime
from functools import cache
from importlib.metadata import distributions
from pathlib import Path

from threshold_nb.data.readers import limits
from threshold_nb.errors import Error
from threshold_nb.plan.sections import Study
from threshold_nb.records.bag import bagged
from threshold_nb.records.description import FILE, Analysed, Description
from threshold_nb.records.ledger import Ledger
from threshold_nb.version import __version__


@cache
def versions() -> dict[str, str]:
    """The version of each installed package, after ours, Python's and the platform."""
    # Of two copies of a package, the first on the path is the one in use.
    installed = {
        package.name.lower(): package.version
        for package in reversed([*distributions()])
        if package.name
    }
    system = f"{platform.system()} {platform.machine()}"
    ours = {"threshold-nb": __version__, "python": platform.python_version(), "platform": system}
    return ours | {name: installed[name] for name in sorted(installed) if name not in ours}


def add_record(
    folder: Path,
    study: Study,
    analyses: Sequence[Analysed],
    payload: Mapping[str, bytes],
    note: str,
    now: datetime,
) -> Path:
    """Add a record to the archive in `folder`, and give its path. `now` is in UTC."""
    about = Description(
        created=f"{now:%Y-%m-%dT%H:%M:%SZ}",
        who=login_name(),
        note=note.encode(errors="backslashreplace").decode(),
        protocol=study.protocol or "",
        title=study.title or analyses[0].title,
        analyses=list(analyses),
        versions=versions(),
    )
    info = {"Bagging-Date": f"{now:%Y-%m-%d}", "Bag-Software-Agent": f"threshold-nb {__version__}"}
    files = bagged(payload, {FILE: about.model_dump_json(indent=2).encode() + b"\n"}, info)
    if sum(map(len, files.values())) > limits.BYTES:
        raise Error(
            f"No record was made: it would pass {limits.in_bytes(limits.BYTES)}. Leave its data "
            "out."
        )
    words = re.findall(r"[A-Za-z0-9]+", about.protocol[:30])
    return Ledger(folder).add("-".join([f"{now:%Y%m%dT%H%M%SZ}", *words]), files, about.summary())


def login_name() -> str:
    """The user's name on this computer, or "unknown"."""
    try:
        return getpass.getuser()
    except (OSError, KeyError):  # a container's user may have no name
        return "unknown"
