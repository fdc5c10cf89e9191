"""The installed files against their hashes, and the libraries against the versions that we need."""

import base64
import csv
import hashlib
import json
from importlib.metadata import PackageNotFoundError, distribution, version
from pathlib import Path

from packaging.requirements import Requirement

from threshold_nb.phrasing import counted
from threshold_nb.self_test.steps import Step

NAME = "threshold-nb"
PACKAGE = Path(__file__).resolve().parents[1]
_REMEDY = "Install threshold-nb again."
_MOST_NAMED = 10


def check_files(step: Step) -> None:
    """Fail the step if a file differs from the wheel's RECORD, which the installer keeps."""
    installed = distribution(NAME)
    rows = csv.reader((installed.read_text("RECORD") or "").splitlines())
    hashes = {Path(str(installed.locate_file(name))).resolve(): digest for name, digest, *_ in rows}
    if PACKAGE / "__init__.py" not in hashes:
        source = json.loads(installed.read_text("direct_url.json") or "{}")
        if source.get("dir_info", {}).get("editable"):
            step.was_run = False
            step.done = "An editable install has no hashes. Install a wheel to have them checked."
        else:
            step.problems.append(f'No hashes were installed for the code in "{PACKAGE}". {_REMEDY}')
        return
    # An installer writes the commands and the metadata itself, and may rewrite them when it moves.
    ours = {
        path: digest
        for path, digest in hashes.items()
        if digest
        and path.suffix != ".pyc"
        and (PACKAGE in path.parents or "labextensions" in path.parts)
    }
    faults = {path: _fault(path, digest) for path, digest in ours.items()}
    problems = [f'"{path}" {fault}.' for path, fault in faults.items() if fault]
    for path in sorted(PACKAGE.rglob("*")):
        if path.is_file() and "__pycache__" not in path.parts and path.resolve() not in hashes:
            problems.append(f'"{path}" is no part of the package.')
    if len(problems) > _MOST_NAMED:
        others = counted(len(problems) - _MOST_NAMED, "other")
        problems[_MOST_NAMED:] = [f"The same goes for {others}."]
    if problems:
        step.problems += [*problems, _REMEDY]
    listing = "".join(sorted(digest for path, digest in ours.items() if PACKAGE in path.parents))
    step.done = (
        f"All {len(ours)} files have the hashes that they were installed with. This build's "
        f"fingerprint, from those hashes, is {hashlib.sha256(listing.encode()).hexdigest()[:16]}."
    )


def _fault(path: Path, recorded: str) -> str:
    algorithm, _, expected = recorded.partition("=")
    try:
        digest = hashlib.new(algorithm, path.read_bytes()).digest()
    except FileNotFoundError:
        return "is missing"
    except OSError as error:
        return f"cannot be read: {error.strerror}"
    is_same = base64.urlsafe_b64encode(digest).decode().rstrip("=") == expected
    return "" if is_same else "has been altered"


def libraries() -> list[tuple[Requirement, str]]:
    """Each library that the package needs, with its installed version; or "" if it is absent."""
    versions = []
    for needed in map(Requirement, distribution(NAME).requires or ()):
        if needed.marker is None or needed.marker.evaluate({"extra": ""}):
            try:
                versions.append((needed, version(needed.name)))
            except PackageNotFoundError:
                versions.append((needed, ""))
    return versions


def check_libraries(step: Step) -> None:
    """Fail the step if a library is absent, or at a version that the package does not allow."""
    versions = libraries()
    for needed, installed in versions:
        if not installed or not needed.specifier.contains(installed, prereleases=True):
            state = f"is at version {installed}" if installed else "is not installed"
            step.problems.append(f"{needed.name} {state}. Install {needed}.")
    step.done = f"All {len(versions)} libraries are at versions that threshold-nb allows."
