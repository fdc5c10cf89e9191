"""record.json: what a record is of, and who made it, when and with what."""

import json
import re
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, Field

from threshold_nb.errors import DamagedError, InputError
from threshold_nb.phrasing import quoted

FORMAT = 1
FILE = "record.json"


class _Part(BaseModel):
    model_config = ConfigDict(frozen=True, defer_build=True)


class SourceFile(_Part):
    """A data file that was read, by its name and the digest of its bytes."""

    name: str
    sha256: str


class Analysed(_Part):
    """One analysis of a record, and the data that it was given."""

    method: str
    title: str
    files: list[SourceFile]  # none, for a DataFrame that is not just what a file held
    columns: list[str]
    rows: int
    digest: str  # of those columns' content
    subject: str | None  # the column that names the subjects
    data: str | None = Field(pattern=r"^subjects/[0-9]+\.parquet$")  # unless they were left out


class Description(_Part):
    """All of record.json."""

    format: int = FORMAT
    created: str  # in UTC, as in 2026-06-30T12:00:00Z
    who: str  # a login name
    note: str
    protocol: str
    title: str
    analyses: list[Analysed]
    versions: dict[str, str]  # of each installed package and of Python; and the platform

    @classmethod
    def parse(cls, content: bytes, name: str) -> Self:
        """Read record.json, or refuse it as damaged or too new. `name` is the record's."""
        try:
            keys = json.loads(content)
            check_format(keys["format"], f"The record {quoted(name)}")
            return cls.model_validate(keys)
        except (ValueError, KeyError, TypeError, RecursionError):
            raise DamagedError(
                f"In {quoted(name)}, {FILE} is not the description of a record."
            ) from None

    def predates(self, release: str) -> bool:
        """Whether it was written by a release before this one. An unknown release is not."""
        writer = _numbers_of(self.versions.get("threshold-nb", ""))
        return bool(writer) and writer < _numbers_of(release)

    def summary(self) -> dict[str, Any]:
        """What the ledger repeats, so that an archive is listed without opening its records."""
        keys = self.model_dump(include={"created", "who", "note", "protocol", "title"})
        return keys | {
            "methods": list(dict.fromkeys(analysis.method for analysis in self.analyses))
        }


def _numbers_of(release: str) -> list[int]:
    return [int(number) for number in re.findall(r"\d+", release)[:3]]


def check_format(version: int, what: str) -> None:
    """Refuse a format that is later than this release reads. `what` begins the message."""
    if version > FORMAT:
        raise InputError(
            f"{what} has format {version}, and this release reads up to format {FORMAT}. Upgrade "
            "threshold-nb to open it."
        )
