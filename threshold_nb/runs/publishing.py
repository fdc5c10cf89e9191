"""Put a report's files in their folder: all of them, or none.

One writer at a time moves the old files into a staging folder, and the new ones out of it. A
journal lists them first, and is deleted once the new report is whole. Whoever finds a journal puts
the old report back: the same run after an error, or the next run after a kill.
"""

import json
import os
import shutil
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from uuid import uuid4

from threshold_nb.errors import InputError, ReportError
from threshold_nb.records.ledger import shared_lock
from threshold_nb.report.formats import DISPLAYS, written_displays
from threshold_nb.report.results import MARKERS_FILE
from threshold_nb.runs.signals import uninterrupted

MARK = "threshold_nb_report"  # in the metadata of each notebook that a report wrote
_STAGING = ".threshold-nb-staging"
_JOURNAL = "journal.json"
_LOCK = ".threshold-nb.lock"
_SUBFOLDERS = ("notebooks", DISPLAYS)


def check_writable(out: Path) -> None:
    """Refuse a folder that cannot be written to. It tries: on Windows, `os.access` allows all."""
    for folder in _SUBFOLDERS:
        existing = filter(os.path.lexists, (out / folder, out, *out.parents))
        nearest = next(existing, out)  # on Windows, even its drive may be absent
        probe = nearest / f".probe-{uuid4().hex[:8]}"
        try:
            with uninterrupted():
                probe.mkdir()
                probe.rmdir()
        except OSError:
            raise InputError(
                f'"{nearest}" is not a folder that can be written to. Choose another.'
            ) from None


def check_unshared(out: Path, *others: str) -> None:
    """Refuse a folder with any of these files, whose kind of report would be half replaced.

    What a killed run left there is put right first.
    """
    if (out / _STAGING).exists():
        with _explained(out), shared_lock(out / _LOCK), uninterrupted():
            _recover(out)
    for name in filter(lambda name: (out / name).exists(), others):
        raise InputError(
            f'"{out}" holds another kind of report, with its {name}. Choose another folder.'
        )


def publish(out: Path, files: Mapping[str, bytes], outdated: Iterable[str]) -> None:
    """Write all the files, by their paths within `out`, or else leave the folder as it was.

    The `outdated` files go, with an earlier report's notebooks and displays, so that none passes
    for new. No others do.
    """
    with _explained(out):
        out.mkdir(parents=True, exist_ok=True)
        with shared_lock(out / _LOCK), uninterrupted():
            _recover(out)
            try:
                _swap(out, files, [*outdated, *_earlier(out, files)])
            finally:
                with suppress(OSError):  # the journal is still there, so the next run will
                    _recover(out)


def holds(out: Path, files: Mapping[str, bytes]) -> bool:
    """Whether these very files have been published there."""
    try:
        is_settled = not (out / _STAGING / _JOURNAL).exists()
        return is_settled and all(
            (out / name).read_bytes() == content for name, content in files.items()
        )
    except OSError:
        return False


def _earlier(out: Path, files: Mapping[str, bytes]) -> Iterator[str]:
    """The files of an earlier report whose names vary."""
    if not {"results.json", "power.csv"} & set(files):
        return
    yield MARKERS_FILE
    for path in (out / "notebooks").glob("[0-9][0-9]*-*.ipynb"):
        if path.is_file() and MARK.encode() in path.read_bytes():
            yield f"notebooks/{path.name}"
    yield from written_displays(out)


def _swap(out: Path, files: Mapping[str, bytes], outdated: list[str]) -> None:
    # A plain folder, whose files get the permissions of any other that is made here.
    staging = out / _STAGING
    staging.mkdir()
    for number, content in enumerate(files.values()):
        _write(staging / f"new-{number}", content)
    old = [name for name in dict.fromkeys([*files, *outdated]) if (out / name).is_file()]
    draft = staging / "draft"
    _write(draft, json.dumps({"old": old, "new": list(files)}).encode())
    draft.replace(staging / _JOURNAL)
    for number, name in enumerate(old):
        (out / name).replace(staging / f"old-{number}")
    for number, name in enumerate(files):
        (out / name).parent.mkdir(exist_ok=True)
        (staging / f"new-{number}").replace(out / name)
    (staging / _JOURNAL).unlink()


def _recover(out: Path) -> None:
    """Each step shows on the disk, so this can itself be cut short and begun again."""
    staging = out / _STAGING
    journal = staging / _JOURNAL
    if journal.exists():
        names = json.loads(journal.read_bytes())
        if not all(_is_inside(name) for name in (*names["old"], *names["new"])):
            raise ReportError(f'"{journal}" is not one that a report wrote. Remove its folder.')
        for number, name in enumerate(names["new"]):
            staged = staging / f"new-{number}"
            if not staged.exists():
                if (out / name).exists():
                    (out / name).replace(staged)
                else:
                    staged.touch()
        for number, name in enumerate(names["old"]):
            kept = staging / f"old-{number}"
            if kept.exists():
                (out / name).parent.mkdir(exist_ok=True)
                kept.replace(out / name)
        journal.unlink()
    if staging.exists():
        shutil.rmtree(staging)
        for name in _SUBFOLDERS:
            with suppress(OSError):  # unless it is empty
                (out / name).rmdir()


def _is_inside(name: str) -> bool:
    return not Path(name).anchor and ".." not in Path(name).parts


def _write(path: Path, content: bytes) -> None:
    with path.open("xb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


@contextmanager
def _explained(out: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise ReportError(
            f'The report could not be written to "{out}": {error.strerror}. Close any of its files '
            "that are open, or choose another folder."
        ) from None
