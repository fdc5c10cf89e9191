"""What kind of file this is. Its first bytes decide, whatever its name."""

import bz2
import gzip
import io
import lzma
import re
import zlib
from types import ModuleType
from typing import TypeVar

from threshold_nb.data.readers import limits
from threshold_nb.data.readers.source import parsing
from threshold_nb.errors import FileFault

_KINDS = {
    "r": rb"RD[XAB][23]\r?\n|X\n\0|A\r?\n[23]\r?\n\d{6}",
    "excel": rb"PK\x03\x04|\xd0\xcf\x11\xe0",
    "xport": rb"HEADER RECORD\*{7}LIB",
    "sas7bdat": rb"\0{12}\xc2\xea\x81\x60",
    "dta": rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01",
    "sav": rb"\$FL[23]",
    "parquet": rb"PAR1\x15|PAR1.{0,8}[\0-\x08]",
    "json": rb'(?:\xef\xbb\xbf)?\s*(?:\{\s*["}]|\[\s*[\[{])',
}
_UNREAD = {
    "is empty. Check that it is the right file.": rb"\Z",
    "was written by PROC CPORT. Export it with the XPORT engine.": rb"\*\*COMPRESSED\*\*",
    "is a PDF or a web page. Export the data as CSV.": rb"%PDF-|(?i:\s*<(\?xml|!doctype|html))",
    "is an archive. Unpack it first.": rb"7z\xbc\xaf|\x28\xb5\x2f\xfd|\x1f\x8b",
}
_PACKINGS = {
    gzip: rb"\x1f\x8b",
    bz2: rb"BZh\d1AY",
    lzma: rb"\xfd7zXZ",
    zlib: rb"x[\x01\x9c\xda]|x\^.{0,40}[\0-\x08\x0e-\x1f]",
}
_CHUNK = 1 << 24
Key = TypeVar("Key")


def identify(content: bytes) -> tuple[str, bytes]:
    """The kind, and the content; unpacked, if it was compressed."""
    packing = _first_match(_PACKINGS, content)
    if packing:
        content = _unpacked(content, packing)
    advice = _first_match(_UNREAD, content)
    if advice:
        raise FileFault(advice)
    return _first_match(_KINDS, content) or "text", content


def _first_match(signatures: dict[Key, bytes], content: bytes) -> Key | None:
    return next((k for k, start in signatures.items() if re.match(start, content, re.S)), None)


@parsing()
def _unpacked(content: bytes, packing: ModuleType) -> bytes:
    """It is measured first, so that a small file cannot fill the memory."""
    if packing is zlib:  # a bare stream, which is how Dataset-JSON is compressed
        stream = zlib.decompressobj()
        rest = content
        size = 0
        while piece := stream.decompress(rest, _CHUNK):
            rest = stream.unconsumed_tail
            size += len(piece)
            limits.check_size(size=size)
    else:
        limits.check_size(size=packing.open(io.BytesIO(content)).seek(limits.BYTES + 1))
    return bytes(packing.decompress(content))
