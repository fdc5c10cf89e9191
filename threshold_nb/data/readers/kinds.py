"""What kind of file this is. Its first bytes decide, and its name must agree."""

import gzip
import io
import re
import zlib
from pathlib import PurePath

from threshold_nb.data.readers import limits
from threshold_nb.data.readers.source import damaged
from threshold_nb.errors import InputError
from threshold_nb.phrasing import quoted

# For each kind: how it begins, what people call it, and its file names' endings.
_KINDS = {
    "gzip": (rb"\x1f\x8b", "gzipped", (".gz", ".dsjc")),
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
    rb"BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|\x28\xb5\x2f\xfd": "is an archive. Unpack it first",
    rb"(?:RD[XA]\d\n)?X\n\0": "is one of R's own files. Write it out with write.csv",
}
_CHUNK = 1 << 24


def identify(content: bytes, name: str) -> tuple[str, bytes]:
    """The kind, and the content; unpacked, if it was gzipped."""
    kind = _kind(content, name, name)
    if kind != "gzip":
        return kind, content
    content = _gunzip(content, name)
    kind = _kind(content, PurePath(name).stem, name)
    if kind == "gzip":
        raise InputError(f"File {quoted(name)} is gzipped twice. Unpack it first.")
    return kind, content


def _kind(content: bytes, claimed: str, name: str) -> str:
    if not content:
        raise InputError(f"File {quoted(name)} is empty. Check that it is the right file.")
    start, ending = content[:4096], PurePath(claimed).suffix.lower()
    for signature, advice in _UNREAD.items():
        if re.match(signature, start):
            raise InputError(f"File {quoted(name)} {advice}.")
    kind = next(k for k, (signature, _, _) in _KINDS.items() if re.match(signature, start, re.S))
    _, found, endings = _KINDS[kind]
    for other, (_, expected, other_endings) in _KINDS.items():
        if ending in other_endings and other != kind:
            found = "something else" if kind == "text" and b"\0\0" in start else found
            raise InputError(
                f"File {quoted(name)} is named as if it were {expected}, but it is {found}. "
                + ("Export it again." if "else" in found else f"Rename it to end in {endings[0]}.")
            )
    return kind


def _gunzip(content: bytes, name: str) -> bytes:
    """It is measured first, so that a small file cannot fill the memory."""
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(content)) as file:
            while file.read(_CHUNK):
                limits.check_size(name, size=file.tell())
            size = file.tell()
            file.seek(0)
            return file.read(size)
    except (EOFError, OSError, zlib.error) as error:
        raise damaged(name, error) from None
