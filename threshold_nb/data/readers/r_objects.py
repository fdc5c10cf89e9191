"""R's serialisation, as "R Internals" describes it. Only data are kept, so nothing is run."""

import io
import struct
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from threshold_nb.data.readers import limits

PAIRS = 2
LOGICAL = 10
INTEGER = 13
REAL = 14
TEXT = 16
LIST = 19
_SYMBOL = 1
_ENVIRONMENT = 4
_COMPILED = 21
_POINTER = 22
_COMPACT = 238
_REFERENCE = 255
_PAIRED = (PAIRS, 3, 5, 6, 17)  # functions, promises and calls are made of pairs too
_BUILT_IN = (7, 8)
_PACKAGES = (247, 248, 249)
_EMPTY = (23, 25, 241, 242, 250, 251, 252, 253, 254)  # such as NULL, and the global environment
# These three mark calls in compiled code.
_WITH_ATTRIBUTES = (239, 240)
_REPEAT = 243
_REPEATED = 244
_HAS_ATTRIBUTES = 1 << 9
_HAS_NAME = 1 << 10
NA_INTEGER = -(2**31)
_NUMBERS = {LOGICAL: ">i4", INTEGER: ">i4", REAL: ">f8", 15: ">c16", 24: "u1"}
_STRING = struct.Struct(">ii")  # its flags, and its length
_MARKS = {1 << 14: "cp1252", 1 << 15: "utf-8"}  # by a string's flags


@dataclass
class RObject:
    """One of R's objects. Only vectors, lists, symbols and pairs have values of any use."""

    kind: int  # R's own code for its type
    values: Any = ()  # an array, a list of words or of objects, or (name, object) pairs
    attributes: dict[str, "RObject"] = field(default_factory=dict)


class Parser:
    """A reader of R's binary or ASCII serialisation.

    `encoding` is that of the strings that R has not marked with one.
    """

    def __init__(self, content: bytes, encoding: str | None) -> None:
        self._file = io.BytesIO(content)
        if content.startswith(b"RD"):  # a workspace
            self._file.readline()
        self._is_ascii = self._file.readline().startswith(b"A")
        self._expanded = 0
        self._references: list[RObject] = []
        version = self._numbers(INTEGER, 3)[0]
        native = self._bytes(self._integer()).decode() if version == 3 else "utf-8"
        self.encoding = encoding or native.replace("ANSI_X3.4-1968", "utf-8")  # the C locale

    def item(self) -> RObject:
        """Read the next object, with all that it holds."""
        flags = self._integer()
        kind = flags & 255
        if kind == _REFERENCE:
            return self._references[(flags >> 8 or self._integer()) - 1]
        if kind in _PAIRED:
            return self._pairs(flags)
        if kind == _COMPACT:
            return self._compact(*self._items(3))
        parsed = RObject(kind)
        if kind in (_SYMBOL, _ENVIRONMENT, _POINTER, 23, *_PACKAGES):
            self._references.append(parsed)
        if kind in _NUMBERS:
            parsed.values = self._numbers(kind, self._integer())
        elif kind in (_SYMBOL, TEXT):  # a symbol is one string
            parsed.values = self._words(self._integer() if kind == TEXT else 1)
        elif kind in (LIST, 20, _POINTER):
            parsed.values = self._items(2 if kind == _POINTER else self._integer())
        elif kind == _ENVIRONMENT:
            self._integer()
            self._items(4)
        elif kind in _PACKAGES:
            self._words(self._numbers(INTEGER, 2)[1])
        elif kind in _BUILT_IN:
            self._bytes(self._integer())
        elif kind == _COMPILED:
            self._integer()
            self._skip_compiled(kind)
        elif kind not in _EMPTY:
            raise ValueError(f"R has no object of type {kind}")
        if flags & _HAS_ATTRIBUTES:
            parsed.attributes = dict(self.item().values)
        return parsed

    def _items(self, count: int) -> list[RObject]:
        return [self.item() for _ in range(count)]

    def _pairs(self, flags: int) -> RObject:
        pairs = RObject(flags & 255, [])
        while flags & 255 in _PAIRED:
            self._items(1 if flags & _HAS_ATTRIBUTES else 0)
            tag = self.item() if flags & _HAS_NAME else RObject(0)
            pairs.values.append((tag.values[0] if tag.kind == _SYMBOL else "", self.item()))
            place = self._file.tell()
            flags = self._integer()
        self._file.seek(place)
        self.item()
        return pairs

    def _compact(self, about: RObject, state: RObject, attributes: RObject) -> RObject:
        """R keeps a sequence such as 1:n in a few bytes, and puts off turning numbers into text."""
        form, _, kind = (part.values[0] for _, part in about.values)
        if form.startswith("compact_"):
            count, first, step = state.values
            self._expanded += 8 * int(count)
            limits.check_size(rows=int(count), size=self._expanded)
            values = first + step * np.arange(count)
        elif form == "deferred_string":
            values = _as_character(state.values[0][1])
        else:  # a wrapper, round the values and what is known of their order
            values = (state.values[0][1] if state.kind == PAIRS else state.values[0]).values
        return RObject(int(kind), values, dict(attributes.values))

    def _skip_compiled(self, kind: int) -> None:
        if kind == _COMPILED:  # its instructions, and its constants
            self.item()
            for _ in range(self._integer()):
                self._skip_compiled(self._integer())
        elif kind == _REPEAT:
            self._integer()
        elif kind in (*_PAIRED, *_WITH_ATTRIBUTES, _REPEATED):
            kind = self._numbers(INTEGER, 2)[1] if kind == _REPEATED else kind
            self._items(2 if kind in _WITH_ATTRIBUTES else 1)
            for _ in ("head", "tail"):
                self._skip_compiled(self._integer())
        else:
            self.item()

    def _words(self, count: int) -> list[str | None]:
        words: list[str | None] = []
        for _ in range(count):
            if self._is_ascii:
                flags = self._integer()
                length = self._integer()
            else:  # most of a file's time goes here
                flags, length = _STRING.unpack(self._file.read(_STRING.size))
            encoding = _MARKS.get(flags & (3 << 14), self.encoding)
            words.append(None if length < 0 else self._bytes(length).decode(encoding))
        return words

    def _integer(self) -> int:
        return (
            int(self._file.readline())
            if self._is_ascii
            else int.from_bytes(self._bytes(4), signed=True)
        )

    def _numbers(self, kind: int, count: int) -> Any:
        stored = np.dtype(_NUMBERS[kind])
        if not self._is_ascii:
            return np.frombuffer(self._bytes(count * stored.itemsize), stored)
        missing = b"nan" if kind == REAL else b"%d" % NA_INTEGER
        lines = (self._file.readline().replace(b"NA", missing) for _ in range(count))
        return np.array([*map(float, lines)]).astype(stored)

    def _bytes(self, count: int) -> bytes:
        if self._is_ascii:
            line = self._file.readline().rstrip(b"\r\n").replace(b"\\?", b"?")
            return line.decode("unicode_escape").encode("latin-1")
        content = self._file.read(count)
        if len(content) != count:
            raise ValueError("it ends early")
        return content


def _as_character(numbers: RObject) -> list[str | None]:
    """With 15 digits, and never as 1e+05, so that an identifier matches the one in another file."""
    values = numbers.values.tolist()
    return [None if np.isnan(v) or v == NA_INTEGER else f"{v:.15g}" for v in values]
