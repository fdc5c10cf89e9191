"""From bytes to text."""

import codecs
import re

from threshold_nb.errors import InputError
from threshold_nb.phrasing import quoted
from threshold_nb.wording import KEY

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
PLAIN_NOTE = "The text is in utf-8."  # recorded, but not worth saying aloud
_SAMPLE = 1 << 16


def as_utf8(content: bytes, encoding: str | None, name: str) -> tuple[bytes, str]:
    """Like `decode`. Plain ASCII, which a large file mostly is, is not copied."""
    if encoding is None and content.isascii() and b"\0" not in content:
        return content, "utf-8"
    text, found = decode(content, encoding, name)
    return text.encode(), found


def decode(content: bytes, encoding: str | None, name: str) -> tuple[str, str]:
    """The text, without a byte-order mark, and the encoding that gave it."""
    stated = encoding or _evident(content)
    attempts = [stated] if stated else ["utf-8", "cp1252"]
    if encoding and content.startswith(codecs.BOM_UTF8):
        attempts.insert(0, "utf-8")  # the key may have been meant for another of the files
    for attempt in attempts:
        try:
            text = content.decode(attempt)
            text.encode()  # some encodings give lone surrogates, which this refuses
        except (LookupError, ValueError) as error:
            if not isinstance(error, UnicodeError):
                raise InputError(
                    f"There is no encoding {quoted(attempt)}. Use a name such as "
                    '"utf-8" or "cp1252".'
                ) from None
            continue
        if "\0" in text:
            break
        if not stated and attempt == "cp1252":
            _check_western(content, name)
        return text.lstrip("\ufeff"), attempt
    raise InputError(
        f"File {quoted(name)} is not text in {stated or 'UTF-8 or cp1252'}. If it is a table of "
        f'text, give its encoding, as in {KEY.encoding} = "shift_jis"; if not, save it as CSV.'
    )


def _evident(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    sample = content[:_SAMPLE]
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if max(even, odd) > len(sample) / 4 and min(even, odd) < len(sample) / 50:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _check_western(content: bytes, name: str) -> None:
    """Almost any bytes decode as cp1252, but its languages have no long runs of accents."""
    text = content.decode("utf-8", "replace")
    if text.count("\ufffd") <= len(re.findall("[\xa0-\u017f\u0370-\u03ff\u2010-\u22ff]", text)):
        line = text.count("\n", 0, text.index("\ufffd")) + 1
        raise InputError(
            f"File {quoted(name)} is UTF-8, except in line {line:,}. Correct that line, or give "
            "the encoding."
        )
    if re.search(rb"[\x80-\xff]{4}|(?:[\x81-\x9f][\x40-\xfc]){3}", content):
        raise InputError(
            f"File {quoted(name)} is neither UTF-8 nor Western European text. Give its encoding, "
            f'as in {KEY.encoding} = "shift_jis", "gbk" or "cp1251", or save it as UTF-8.'
        )
