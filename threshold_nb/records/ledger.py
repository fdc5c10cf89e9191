"""An archive's ledger: a line for each record, which holds the digest of the line before.

A record is first written under a pending name. Replacing the ledger with a longer one is the single
step that adds it, and only then is it renamed. So an interrupted run leaves all of it or nothing.
"""

import hashlib
import json
import os
import shutil
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any, BinaryIO

from filelock import BaseFileLock, FileLock
from pydantic import BaseModel, ConfigDict, Field

from threshold_nb.data.files import file_content
from threshold_nb.errors import Error
from threshold_nb.records.bag import MANIFEST, Bag, seal_of, sha256, write_zip
from threshold_nb.records.description import FORMAT, check_format

LEDGER = "ledger.jsonl"
_PENDING = ".pending-"
_LOCK = ".lock"


class Entry(BaseModel):
    """A line of the ledger."""

    model_config = ConfigDict(frozen=True, defer_build=True, extra="forbid", strict=True)

    format: int = Field(ge=1)
    number: int  # from 1
    record: str = Field(pattern=r"^[\w-]+\.zip$")
    sha256: str  # of the zip file
    previous: str  # the digest of the line before; empty in the first
    summary: dict[str, Any]  # see `Description.summary`


def shared_lock(path: Path) -> BaseFileLock:
    """A lock that whoever can reach the folder may take. It holds across NFS hosts."""
    return FileLock(path, mode=0o666)


def file_digest(path: Path) -> str:
    """The SHA-256 of a file's bytes, in hexadecimal."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@dataclass(frozen=True)
class Ledger:
    """The ledger of a folder, which may not have one yet. Each call reads the file afresh."""

    folder: Path

    def lines(self) -> list[bytes]:
        """The lines as they are stored, with their endings."""
        path = self.folder / LEDGER
        return file_content(path, 1 << 30).splitlines(keepends=True) if path.exists() else []

    def entry(self, line: bytes) -> Entry | None:
        """What a line says, or None if it is damaged."""
        with suppress(ValueError, KeyError, TypeError, RecursionError):
            keys = json.loads(line)
            if keys["format"] != FORMAT and set(keys) != set(Entry.model_fields):
                check_format(keys["format"], f'The ledger in "{self.folder}"')
            return Entry.model_validate(keys)
        return None

    def entries(self) -> list[Entry]:
        """The entries in order, without any whose line is damaged."""
        return [*filter(None, map(self.entry, self.lines()))]

    def zip_files(self) -> list[Path]:
        """The folder's zip files, but for those in which macOS keeps another file's attributes."""
        return sorted(path for path in self.folder.glob("*.zip") if path.name[:2] != "._")

    def holding(self, digests: Mapping[str, str]) -> str | None:
        """The name of the latest record that has files of these names and digests, if any does."""
        lines = {f"{digest}  data/{name}" for name, digest in digests.items()}
        for entry in reversed(self.entries()):
            with suppress(Error), Bag.opened(self.path_of(entry.record)) as bag:
                if lines <= set(bag.read(MANIFEST).decode(errors="replace").splitlines()):
                    return entry.record
        return None

    def path_of(self, name: str) -> Path:
        """Where a record is: under its pending name, if a run stopped before it was renamed."""
        pending = self.folder / (_PENDING + name + ".part")
        if pending.exists() and not (self.folder / name).exists():
            return pending
        return self.folder / name

    def breaks(self, lines: list[bytes]) -> Iterator[str]:
        """In words, each place where these lines are damaged, missing or out of their chain."""
        previous = ""
        number = 0
        for place, line in enumerate(lines, 1):
            entry = self.entry(line)
            number = number + 1
            if entry is None or not line.endswith(b"\n"):
                yield f"line {place} is changed"
            elif entry.number > number:
                gone = f"{number} to {entry.number - 1}" if entry.number > number + 1 else number
                yield f"entry {gone} is missing or out of order, before that of {entry.record}"
            elif entry.number < number:
                yield f"the entry of {entry.record} is out of order"
            elif entry.previous != previous:
                yield (
                    f"the chain is broken at {entry.record}: its line or the one before is changed"
                )
            previous = sha256(line)
            number = entry.number if entry else number

    def add(self, stem: str, files: Mapping[str, bytes], summary: dict[str, Any]) -> Path:
        """Write a bag as a new record whose name begins with `stem`, list it, and give its path."""
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            with shared_lock(self.folder / _LOCK):
                self._settle()
                try:
                    return self._add(stem, files, summary)
                finally:
                    with suppress(OSError):  # the next run will
                        self._settle()
        except OSError as error:
            raise Error(
                f'No record was added to "{self.folder}": {error.strerror}. The archive is as it '
                "was; mend that or choose another, and run again."
            ) from None

    def _add(self, stem: str, files: Mapping[str, bytes], summary: dict[str, Any]) -> Path:
        lines = self.lines()
        entries = self.entries()
        if not lines and any(self.folder.glob("[0-9]*T[0-9]*Z-*.zip")):
            raise Error(
                f'No record was added: "{self.folder}" holds records but no {LEDGER}. Put that '
                "back, or choose another folder."
            )
        taken = {entry.record for entry in entries} | {path.name for path in self.folder.iterdir()}
        names = (f"{stem}{f'-{k}' if k > 1 else ''}-{seal_of(files)}.zip" for k in count(1))
        name = next(name for name in names if name not in taken)
        pending = self.folder / (_PENDING + name + ".part")
        longer = self.folder / (_PENDING + LEDGER + ".part")
        _write(pending, lambda file: write_zip(file, name.removesuffix(".zip"), files))
        if lines and not lines[-1].endswith(b"\n"):
            lines[-1] += b"\n"
        entry = Entry(
            format=FORMAT,
            number=max([len(lines), *(earlier.number for earlier in entries)]) + 1,
            record=name,
            sha256=file_digest(pending),
            previous=sha256(lines[-1]) if lines else "",
            summary=summary,
        )
        _write(
            longer,
            lambda file: file.writelines([*lines, json.dumps(entry.model_dump()).encode(), b"\n"]),
        )
        if lines:
            shutil.copymode(self.folder / LEDGER, longer)
        _flush(self.folder)
        longer.replace(self.folder / LEDGER)
        _flush(self.folder)
        return self.folder / name

    def _settle(self) -> None:
        """A pending record takes its name if it is in the ledger, and is dropped if not."""
        pending = list(self.folder.glob(_PENDING + "*.part"))
        if pending:
            listed = {self.path_of(entry.record): entry.record for entry in self.entries()}
            for path in pending:
                if path in listed:
                    path.rename(self.folder / listed[path])
                else:
                    path.unlink()


def _write(path: Path, fill: Callable[[BinaryIO], None]) -> None:
    with path.open("xb") as file:
        fill(file)
        file.flush()
        os.fsync(file.fileno())


def _flush(folder: Path) -> None:
    with suppress(OSError):  # not every system can
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)
