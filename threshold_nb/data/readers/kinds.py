"""What kind of file this is. Its first bytes decide, and its name must agree."""

import bz2
import gzip
import io
import lzma
import re
import zlib
from collections.abc import Iterator
from pathlib import PurePath

from threshold_nb.data.readers import limits
from threshold_nb.data.readers.source import damaged
from threshold_nb.errors import InputError
from threshold_nb.phrasing import quoted

# For each kind: how it begins, what people call it, and its file names' endings.
_KINDS = {
    "r": (rb"RD[XAB][23]\r?\n|X\n\0|A\r?\n[23]\r?\n\d{6}", "an R file", (".rds", ".rda", ".rdata")),
    "excel": (rb"PK\x03\x04|\xd0\xcf\x11\xe0", "an Excel workbook", (".xlsx", ".xls", ".xlsm")),
    "xport": (rb"HEADER RECORD\*{7}LIB", "a SAS transport file", (".xpt", ".xport", ".v8xpt")),
    "sas7bdat": (rb"\0{12}\xc2\xea\x81\x60", "a SAS data set", (".sas7bdat",)),
    "dta": (rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01", "a Stata file", (".dta",)),
    "sav": (rb"\$FL[23]", "an SPSS file", (".sav", ".zsav")),
    "parquet": (rb"PAR1\x15|PAR1.{0,8}[\0-\x08]", "a Parquet file", (".parquet", ".pq")),
    "json": (rb'(?:\xef\xbb\xbf)?\s*(?:\{\s*["}]|\[\s*[\[{])', "JSON", (".json", ".ndjson")),
    "text": (rb"", "plain text", (".csv", ".tsv")),
}
_UNREAD = {
    rb"\*\*COMPRESSED\*\*": "was written by PROC CPORT. Export it with the XPORT engine instead",
    rb"%PDF-": "is a PDF. Export the data as CSV",
    rb"7z\xbc\xaf|\x28\xb5\x2f\xfd": "is an archive. Unpack it first",
}
_PACKINGS = {
    "gzip": (rb"\x1f\x8b", ".gz"),
    "bzip2": (rb"BZh\d1AY", ".bz2"),
    "xz": (rb"\xfd7zXZ", ".xz"),
    "zlib": (rb"x[\x01\x9c\xda]|x\^.{0,40}[\0-\x08\x0e-\x1f]", ".dsjc"),
}
_CHUNK = 1 << 24


def identify(content: bytes, name: str) -> tuple[str, bytes]:
    """The kind, and the content; unpacked, if it was compressed."""
    packing, path = _packing(content), PurePath(name)
    named_as_packed = path.suffix.lower() in (ending for _, ending in _PACKINGS.values())
    if packing is None:
        kind = _kind(content, name, name)
        if path.suffix.lower() in (".gz", ".dsjc"):
            raise _misnamed(name, "compressed", kind, content)
        return kind, content
    content = _unpacked(content, packing, name)
    if _packing(content):
        raise InputError(f"File {quoted(name)} is compressed twice. Unpack it first.")
    kind = _kind(content, path.stem if named_as_packed else name, name)
    if kind != "r" and any(path.suffix.lower() in endings for _, _, endings in _KINDS.values()):
        raise InputError(
            f"File {quoted(name)} is named as if it were {_KINDS[kind][1]}, but it is compressed. "
            f"Rename it to end in {_PACKINGS[packing][1]}."
        )
    return kind, content


def _packing(content: bytes) -> str | None:
    return next((k for k, (start, _) in _PACKINGS.items() if re.match(start, content, re.S)), None)


def _kind(content: bytes, claimed: str, name: str) -> str:
    if not content:
        raise InputError(f"File {quoted(name)} is empty. Check that it is the right file.")
    start, ending = content[:4096], PurePath(claimed).suffix.lower()
    for signature, advice in _UNREAD.items():
        if re.match(signature, start):
            raise InputError(f"File {quoted(name)} {advice}.")
    kind = next(k for k, (signature, _, _) in _KINDS.items() if re.match(signature, start, re.S))
    for other, (_, expected, endings) in _KINDS.items():
        if ending in endings and other != kind:
            raise _misnamed(name, expected, kind, content)
    return kind


def _misnamed(name: str, expected: str, kind: str, content: bytes) -> InputError:
    _, found, endings = _KINDS[kind]
    remedy = f"Rename it to end in {endings[0]}."
    if kind == "text" and b"\0\0" in content[:4096]:
        found, remedy = "something else", "Export it again."
    return InputError(
        f"File {quoted(name)} is named as if it were {expected}, but it is {found}. {remedy}"
    )


def _unpacked(content: bytes, packing: str, name: str) -> bytes:
    """It is measured first, so that a small file cannot fill the memory."""
    try:
        size = 0
        for piece in _pieces(content, packing):
            limits.check_size(name, size=(size := size + len(piece)))
        whole = io.BytesIO()
        whole.writelines(_pieces(content, packing))
        return whole.getvalue()
    except (EOFError, OSError, zlib.error, lzma.LZMAError) as error:
        raise damaged(name, error) from None


def _pieces(content: bytes, packing: str) -> Iterator[bytes]:
    if packing == "zlib":  # a bare stream, which is how Dataset-JSON is compressed
        stream = zlib.decompressobj()
        while not stream.eof:
            if not (piece := stream.decompress(content, _CHUNK)) and not stream.eof:
                raise EOFError("it ends early")
            content = stream.unconsumed_tail
            yield piece
        return
    module = gzip if packing == "gzip" else bz2 if packing == "bzip2" else lzma
    with module.open(io.BytesIO(content)) as file:
        while piece := file.read(_CHUNK):
            yield piece
