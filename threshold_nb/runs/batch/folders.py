"""A folder of its own for each combination, and the stamp that says it is finished."""

import json
import re
import unicodedata
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Self

from threshold_nb.data.columns.origin import Origin, content_digest
from threshold_nb.plan.for_each import Combination
from threshold_nb.records.bag import sha256
from threshold_nb.runs.preparation import Prepared
from threshold_nb.runs.single.portable_plan import PortablePlan
from threshold_nb.version import __version__

STAMP = "finished.json"
_RESERVED = re.compile(r"con|prn|aux|nul|(com|lpt)[0-9]|notebooks")


def folder_names(combinations: Sequence[Combination]) -> list[str]:
    """A folder's name for each combination, made from its labels.

    A label that is not already a safe name gains a digest. So no two folders differ only in case,
    and adding a value to the plan renames none.
    """
    names = [
        "--".join(map(_safe, combination.labels.values())) or "analysis"
        for combination in combinations
    ]
    names = [
        name if len(name) <= 100 else f"{name[:80]}-{sha256(name.encode())[:8]}" for name in names
    ]
    times = Counter(names)
    return [
        name if times[name] == 1 else f"{name}-{sha256(ascii(combination).encode())[:8]}"
        for name, combination in zip(names, combinations, strict=True)
    ]


def _safe(label: str) -> str:
    letters = unicodedata.normalize("NFKD", label).encode("ascii", "ignore").decode()
    plain = "-".join(re.findall(r"[a-z0-9_]+", letters.lower()))[:40]
    if plain == label and plain and not _RESERVED.fullmatch(plain):
        return plain
    return f"{plain}-{sha256(ascii(label).encode())[:6]}".lstrip("-")


def inputs_digest(portable: PortablePlan, prepared: Sequence[Prepared]) -> str:
    """SHA-256 of all that a report depends on: the release, the plan, its templates and data."""
    data = [
        (
            entry.analysed.subjects.digest,
            asdict(Origin.of(entry.frame)),
            entry.analysis.template and content_digest(entry.frame),
        )
        for entry in prepared
    ]
    templates = {name: sha256(content) for name, content in portable.files.items()}
    return sha256(json.dumps([__version__, portable.tables, templates, data], default=str).encode())


@dataclass(frozen=True)
class Stamp:
    """What a combination's folder says of the run that finished it. Its fields are stored."""

    inputs: str  # see `inputs_digest`
    files: dict[str, str]  # each one's SHA-256, by its name
    record: str | None = None  # the name of its record, once that has been added
    archived: list[Any] | None = None  # with what note, and whether with its data

    @classmethod
    def of(cls, inputs: str, files: Mapping[str, bytes]) -> Self:
        """The stamp of these files, with nothing yet said of a record."""
        return cls(inputs, {name: sha256(content) for name, content in files.items()})

    @classmethod
    def if_current(cls, folder: Path, inputs: str, needed: Sequence[str]) -> Self | None:
        """The folder's stamp, if it has these files, made from these inputs and unchanged since."""
        with suppress(OSError, ValueError, TypeError, AttributeError):
            stamp = cls(**json.loads((folder / STAMP).read_bytes()))
            unchanged = (
                sha256((folder / name).read_bytes()) == digest
                for name, digest in stamp.files.items()
            )
            if stamp.inputs == inputs and set(needed) <= set(stamp.files) and all(unchanged):
                return stamp
        return None

    def content(self) -> dict[str, bytes]:
        """The stamp's own file, by its name, ready to publish."""
        return {STAMP: json.dumps(asdict(self), indent=2).encode()}
