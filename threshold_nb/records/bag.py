"""A BagIt 1.0 bag in a zip file. It is read in memory, and nothing in it is trusted."""

import hashlib
import re
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import BinaryIO, Self

from threshold_nb.data.readers import limits
from threshold_nb.errors import DamagedError, InputError
from threshold_nb.phrasing import quoted

MANIFEST = "manifest-sha256.txt"
TAG_MANIFEST = "tagmanifest-sha256.txt"
_MOST_FILES = 10_000
_LARGEST_TAG = 16 << 20
_SEAL = 16
_DECLARATION = b"BagIt-Version: 1.0\nTag-File-Character-Encoding: UTF-8\n"
_BROKEN = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    ValueError,
    NotImplementedError,
    RuntimeError,
    OSError,
)


def sha256(content: bytes) -> str:
    """The digest, in hexadecimal."""
    return hashlib.sha256(content).hexdigest()


def bagged(
    payload: Mapping[str, bytes], tags: Mapping[str, bytes], info: Mapping[str, str]
) -> dict[str, bytes]:
    """Every file of the bag, by its path: the payload under data/, the tags and the manifests."""

    def manifest(files: Mapping[str, bytes]) -> bytes:
        return "".join(f"{sha256(files[name])}  {name}\n" for name in sorted(files)).encode()

    data = {f"data/{name}": content for name, content in payload.items()}
    info = {**info, "Payload-Oxum": f"{sum(map(len, data.values()))}.{len(data)}"}
    lines = "".join(f"{key}: {value}\n" for key, value in info.items())
    tag_files = {
        "bagit.txt": _DECLARATION,
        "bag-info.txt": lines.encode(),
        **tags,
        MANIFEST: manifest(data),
    }
    return {**tag_files, TAG_MANIFEST: manifest(tag_files), **data}


def seal_of(files: Mapping[str, bytes]) -> str:
    """A digest of the tag manifest. No manifest can list that, so the bag's folder ends in this."""
    return sha256(files[TAG_MANIFEST])[:_SEAL]


def write_zip(file: BinaryIO, folder: str, files: Mapping[str, bytes]) -> None:
    """Pack the files of a bag, inside one top `folder`."""
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as packed:
        for name, content in files.items():
            packed.writestr(f"{folder}/{name}", content)


@dataclass(frozen=True)
class Bag:
    """A zip file that is open. Whether it is a whole bag is for `problems` to say."""

    path: Path
    packed: zipfile.ZipFile

    @classmethod
    @contextmanager
    def opened(cls, path: Path) -> Iterator[Self]:
        """Open a zip file for a `with` block, unless it is damaged or would unpack too large."""
        if path.is_dir():
            raise InputError(
                f'"{path}" is a folder. Name one of its records, as `records list` does.'
            )
        if not path.is_file():
            raise InputError(f'There is no record "{path}". Check the path.')
        try:
            packed = zipfile.ZipFile(path)
        except PermissionError:
            raise InputError(f'"{path}" cannot be read. Check its permissions.') from None
        except _BROKEN:
            raise DamagedError(
                f"{quoted(path.name)} is not a whole zip file, so it is damaged or is no record."
            ) from None
        with packed:
            members = packed.infolist()
            if (
                len(members) > _MOST_FILES
                or sum(member.file_size for member in members) > limits.BYTES
            ):
                raise InputError(
                    f"{quoted(path.name)} unpacks to more than {limits.in_bytes(limits.BYTES)} or "
                    f"{_MOST_FILES:,} files, the limit for a record. It was not opened."
                )
            yield cls(path, packed)

    @cached_property
    def folder(self) -> str:
        """The top folder, with its slash; empty if the bag has been packed again without one."""
        names = self.packed.namelist()
        tops = Counter(name.partition("/")[0] + "/" for name in names)
        return "" if "bagit.txt" in names or not names else tops.most_common(1)[0][0]

    def has(self, name: str) -> bool:
        """Whether there is a file at this path from the top folder."""
        return self.folder + name in self.packed.NameToInfo

    def read(self, name: str) -> bytes:
        """A file's content, not yet checked against its hash: `problems` does that."""
        return b"".join(self._pieces(name))

    def _pieces(self, name: str) -> Iterator[bytes]:
        if not self.has(name):
            raise DamagedError(f"In {quoted(self.path.name)}, {name} is missing.")
        member = self.packed.getinfo(self.folder + name)
        # Other kinds of compression unpack a whole block at once, whatever size they declare.
        plain = member.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
        if plain and (name.startswith("data/") or member.file_size <= _LARGEST_TAG):
            try:
                with self.packed.open(member) as file:
                    yield from iter(lambda: file.read(1 << 20), b"")
                return
            except _BROKEN:
                pass
        raise DamagedError(
            f"In {quoted(self.path.name)}, {name} is changed, and cannot be unpacked."
        )

    def _digest(self, name: str) -> str:
        total = hashlib.sha256()
        try:
            for piece in self._pieces(name):
                total.update(piece)
        except DamagedError:
            return ""
        return total.hexdigest()

    def problems(self) -> list[str]:
        """Each file that is changed, missing or extra. A changed manifest accuses no others."""
        seal = re.search(rf"-([0-9a-f]{{{_SEAL}}})(/|\.zip)$", self.folder or self.path.name)
        expected = {TAG_MANIFEST: seal[1] if seal else ""}
        problems = []

        def is_intact(name: str) -> bool:
            digest = self._digest(name)
            return bool(digest) and digest.startswith(expected.get(name, ""))

        manifests_are_intact = True
        for manifest in (TAG_MANIFEST, MANIFEST):
            expected.setdefault(manifest, "")
            if not is_intact(manifest):
                manifests_are_intact = False
                continue
            text = self.read(manifest).decode(errors="replace")
            expected |= {name: digest for digest, name in re.findall(r"(?m)^(\S+) +(.+)$", text)}
        for name in expected:
            if not is_intact(name):
                problems.append(f"{name} is {'changed' if self.has(name) else 'missing'}")
        named = re.search(rf"-([0-9a-f]{{{_SEAL}}})\.zip$", self.path.name)
        if named and seal and named[1] != seal[1]:
            problems.append(f"it is changed or swapped: it holds the record {self.folder[:-1]}")
        for name, times in Counter(self.packed.namelist()).items():
            in_bag = name.removeprefix(self.folder)
            known = in_bag in expected and name.startswith(self.folder)
            if times > 1 or (manifests_are_intact and not known and not name.endswith("/")):
                problems.append(f"{in_bag} is extra")
        return problems
