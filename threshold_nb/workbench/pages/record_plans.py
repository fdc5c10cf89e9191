"""A record's plan, with data on which the workbench can run it."""

import re
from collections.abc import Sequence
from pathlib import Path

from threshold_nb.errors import InputError
from threshold_nb.phrasing import listed, quoted
from threshold_nb.plan.paths import in_turn, with_paths
from threshold_nb.plan.plan import Plan
from threshold_nb.records.description import Analysed
from threshold_nb.records.ledger import file_digest
from threshold_nb.records.record import Record
from threshold_nb.workbench.state.drafts import Keys

_OF_THE_COPY = (
    "This runs on the record's copy of the data, which is filtered and joined already. Another "
    "file would need those steps again."
)
_NO_DATA = "The record holds no data, so its plan runs on those that are open here."


def plan_with_data(record: Record, open_files: Sequence[str]) -> tuple[Plan, str]:
    """The record's plan, and what the user must know of the data that it is given, if anything.

    No path in the record is followed. Its own files are used if they are open, or in this folder.
    Otherwise its copy of the data is put in a folder of its own.
    """
    tables = record.plan._tables()
    remarks = []
    tables.pop("data", None)
    for number, (keys, about) in enumerate(
        zip(tables["analysis"], record.about.analyses, strict=True)
    ):
        keys.pop("data", None)
        source = record.plan._sources()[number]
        files = _files_found(about, open_files)
        missing = [name for name, path in files if path is None]
        if source and not (missing and about.data):
            keys["data"] = _pointed_at(files, source.to_dict())
            if missing:
                names = listed([*map(quoted, missing)])
                remarks.append(
                    f"The record's own {names} is not here. With another file of that name, the "
                    "numbers may differ."
                )
        elif about.data:
            keys["data"] = {"path": _copy_of(record, about)}
            if about.files:
                remarks.append(_OF_THE_COPY)
        else:
            remarks.append(record.lacks(number) or _NO_DATA)
    return Plan._from_tables(tables), " ".join(dict.fromkeys(remarks))


def _files_found(about: Analysed, open_files: Sequence[str]) -> list[tuple[str, str | None]]:
    """Each file's name in the record, with the path of the very same file if that is here."""
    files = []
    for file in about.files:
        paths = (Path(name) for name in (Path(file.name).name, *open_files))
        same = (str(path) for path in paths if path.is_file() and file_digest(path) == file.sha256)
        files.append((file.name, next(same, None)))
    return files


def _pointed_at(files: list[tuple[str, str | None]], keys: Keys) -> Keys:
    here = in_turn(files)
    return with_paths(keys, lambda path: here(path) or path)


def _copy_of(record: Record, about: Analysed) -> Path:
    """Write out the record's copy of the data, named after the file that it came from."""
    stored = Path(about.data or "")
    name = Path(about.files[0].name).stem if about.files else "trial"
    path = Path(f"record-{_plain(record.bag.path.stem)}", stored.stem, f"{_plain(name)}.parquet")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(record.file(stored.as_posix()) or b"")
    except OSError as error:
        raise InputError(f'"{path}" cannot be written: {error.strerror}. Change folder.') from None
    return path


def _plain(name: str) -> str:
    return re.sub(r"[^\w-]", "_", name)
