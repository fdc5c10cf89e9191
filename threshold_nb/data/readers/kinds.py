"""What kind of file this is. Its first bytes decide, whatever its name."""

import bz2
import gzip
import io
import lzma
import re
import zlib
from collections.abc import Iterator
from itertools import accumulate

from threshold_nb.data.readers import limits
from threshold_nb.data.readers.source import damaged
from threshold_nb.errors import InputError
from threshold_nb.phrasing import quoted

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
    "is empty. Check that it is the right file": rb"\Z",
    "was written by PROC CPORT. Export it with the XPORT engine instead": rb"\*\*COMPRESSED\*\*",
    "is a PDF or a web page. Export the data as CSV": rb"%PDF-|(?i:\s*<(\?xml|!doctype|html))",
    "is an archive. Unpack it first": rb"7z\xbc\xaf|\x28\xb5\x2f\xfd|\x1f\x8b",
}
_PACKINGS = {
    "gzip": rb"\x1f\x8b",
    "bzip2": rb"BZh\d1AY",
    "xz": rb"\xfd7zXZ",
    "zlib": rb"x[\x01\x9c\xda]|x\^.{0,40}[\0-\x08\x0e-\x1f]",
}
_CHUNK = 1 << 24


def identify(content: bytes, name: str) -> tuple[str, bytes]:
    """The kind, and the content; unpacked, if it was compressed."""
    packing = _first_match(_PACKINGS, content)
    if packing:
        content = _unpacked(content, packing, name)
    advice = _first_match(_UNREAD, content)
    if advice:
        raise InputError(f"File {quoted(name)} {advice}.")
    return _first_match(_KINDS, content) or "text", content


def _first_match(signatures: dict[str, bytes], content: bytes) -> str | None:
    return next((k for k, start in signatures.items() if re.match(start, content, re.S)), None)


def _unpacked(content: bytes, packing: str, name: str) -> bytes:
    """It is measured first, so that a small file cannot fill the memory."""
    try:
        for size in accumulate(map(len, _pieces(content, packing))):
            limits.check_size(name, size=size)
        whole = io.BytesIO()
        whole.writelines(_pieces(content, packing))
        return whole.getvalue()
    except (EOFError, OSError, zlib.error, lzma.LZMAError) as error:
        raise damaged(name, error) from None


def _pieces(content: bytes, packing: str) -> Iterator[bytes]:
    if packing == "zlib":  # a bare stream, which is how Dataset-JSON is compressed
        stream = zlib.decompressobj()
        while not stream.eof:
            piece = stream.decompress(content, _CHUNK)
            if not piece and not stream.eof:
                raise EOFError("it ends early")
            content = stream.unconsumed_tail
            yield piece
        return
    module = gzip if packing == "gzip" else bz2 if packing == "bzip2" else lzma
    with module.open(io.BytesIO(content)) as file:
        while piece := file.read(_CHUNK):
            yield piece
