"""Whether a record, or a whole archive, is as it was written."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from threshold_nb.displays.text import printable
from threshold_nb.errors import DamagedError, Error, InputError
from threshold_nb.phrasing import counted
from threshold_nb.records.bag import Bag, sha256
from threshold_nb.records.description import FILE, FORMAT, Description
from threshold_nb.records.ledger import LEDGER, Entry, Ledger, file_digest


@dataclass(frozen=True, repr=False)
class Check:
    """What was found in a record or an archive. It is true, and `ok`, if it has no `problems`."""

    problems: list[str]
    notes: list[str]

    @property
    def ok(self) -> bool:
        return not self.problems

    def __bool__(self) -> bool:
        return self.ok

    def __repr__(self) -> str:
        return "\n".join(map(printable, [*self.problems, *self.notes]))


def verify_record(path: Path) -> Check:
    """Check a record against its manifests, and against a ledger beside it that lists it."""
    if path.name == LEDGER:
        raise InputError(f"{LEDGER} is not a record. Give its folder, to check the whole archive.")
    ledger = Ledger(path.parent)
    lines = [line for line in ledger.lines() if f'"{path.name}"'.encode(errors="replace") in line]
    entry = next(
        (listed for listed in map(ledger.entry, lines) if listed and listed.record == path.name),
        None,
    )
    problems = list(_problems(ledger.path_of(path.name), path.name, entry))
    if lines and not entry:
        problems.append(f"{LEDGER}: the entry of {path.name} is changed")
    if problems:
        return Check(problems, ["The record is NOT as it was written."])
    against = "and its digest matches the ledger" if entry else "but no ledger beside it lists it"
    return Check([], [f"Every file in {path.name} matches its manifest, {against}."])


def verify_archive(folder: Path) -> Check:
    """Check the ledger's chain, and that the folder has just the records that it lists, intact."""
    # In this order, a record that is added meanwhile is never taken for an extra one.
    ledger = Ledger(folder)
    present = [path.name for path in ledger.zip_files()]
    lines = ledger.lines()
    if not (present or lines):
        raise InputError(
            f'"{folder}" holds no records and no ledger. Give an archive, or a zip file.'
        )
    problems = [f"{LEDGER}: {fault}" for fault in ledger.breaks(lines)]
    if any(b"\r" in line for line in lines):
        problems.append(f"{LEDGER} has had its line endings converted")
    if not lines:
        problems.append(f"{LEDGER} is missing")
    entries = {entry.record: entry for entry in map(ledger.entry, lines) if entry}
    for name in dict.fromkeys([*entries, *present]):
        if lines and name not in entries:
            problems.append(f"{name} is extra: the ledger does not list it")
        path = ledger.path_of(name)
        if not path.exists():
            problems.append(f"{name} is missing: it is entry {entries[name].number} in the ledger")
            continue
        try:
            problems += _problems(path, name, entries.get(name))
        except Error as error:
            problems.append(f"{name} was not checked. {error}")
    if problems:
        return Check(
            problems,
            [f"The archive does NOT verify: {counted(len(problems), 'problem')}."],
        )
    head = f"The digest of its last line is {sha256(lines[-1])}."
    return Check(
        [], [f"The ledger is unbroken, and matches its {counted(len(entries), 'record')}.", head]
    )


def _problems(path: Path, name: str, entry: Entry | None) -> Iterator[str]:
    try:
        with Bag.opened(path) as bag:
            faults = _problems_in(bag)
            summary = None if faults else Description.parse(bag.read(FILE), name).summary()
    except DamagedError as error:
        yield str(error)
        return
    yield from (f"{name}: {fault}" for fault in faults)
    if entry and not faults and file_digest(path) != entry.sha256:
        yield f"{name} is changed or swapped: its digest is not the ledger's"
    elif entry and not faults and (summary, FORMAT) != (entry.summary, entry.format):
        yield f"{LEDGER}: the entry of {name} is changed"


def _problems_in(bag: Bag) -> list[str]:
    """A later format may be laid out otherwise, so it is refused before it is judged."""
    problems = bag.problems()
    if bag.has(FILE) and f"{FILE} is changed" not in problems:
        try:
            Description.parse(bag.read(FILE), bag.path.name)
        except DamagedError:
            problems.append(f"{FILE} is changed")
    elif not problems:
        problems.append(f"{FILE} is missing, so this bag is no record")
    return [*map(printable, problems)]
