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
    """A label that is not already a safe name gains a digest. So no two folders differ only in
    case, and adding a value to the plan renames none.
    """
    names = ["--".join(map(_safe, each.labels.values())) or "analysis" for each in combinations]
    names = [
        name if len(name) <= 100 else f"{name[:80]}-{sha256(name.encode())[:8]}" for name in names
    ]
    times = Counter(names)
    return [
        name if times[name] == 1 else f"{name}-{sha256(ascii(each).encode())[:8]}"
        for name, each in zip(names, combinations, strict=True)
    ]


def _safe(label: str) -> str:
    letters = unicodedata.normalize("NFKD", label).encode("ascii", "ignore").decode()
    plain = "-".join(re.findall(r"[a-z0-9_]+", letters.lower()))[:40]
    if plain == label and plain and not _RESERVED.fullmatch(plain):
        return plain
    return f"{plain}-{sha256(ascii(label).encode())[:6]}".lstrip("-")


def inputs_digest(portable: PortablePlan, prepared: Sequence[Prepared]) -> str:
    """Of everything that a report depends on."""
    data = [
        (
            each.analysed.subjects.digest,
            asdict(Origin.of(each.frame)),
            each.analysis.template and content_digest(each.frame),
        )
        for each in prepared
    ]
    templates = {name: sha256(content) for name, content in portable.files.items()}
    return sha256(json.dumps([__version__, portable.tables, templates, data], default=str).encode())


@dataclass(frozen=True)
class Stamp:
    inputs: str
    files: dict[str, str]  # and their digests
    record: str | None = None
    archived: list[Any] | None = None  # with what note, and whether with its data

    @classmethod
    def of(cls, inputs: str, files: Mapping[str, bytes]) -> Self:
        return cls(inputs, {name: sha256(content) for name, content in files.items()})

    @classmethod
    def found(cls, folder: Path, inputs: str, needed: Sequence[str]) -> Self | None:
        """If the folder has these files, made from these inputs and unchanged since."""
        with suppress(OSError, ValueError, TypeError, AttributeError):
            stamp = cls(**json.loads((folder / STAMP).read_bytes()))
            same = (sha256((folder / name).read_bytes()) == d for name, d in stamp.files.items())
            if stamp.inputs == inputs and set(needed) <= set(stamp.files) and all(same):
                return stamp
        return None

    def content(self) -> dict[str, bytes]:
        return {STAMP: json.dumps(asdict(self), indent=2).encode()}
