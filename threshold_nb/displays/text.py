"""A user's text, made safe to set in any format."""

import re

# Controls, surrogates and non-characters, which XML and PDF cannot hold; and the controls that
# reverse the direction of the text after them.
_UNPRINTABLE = re.compile(
    "[\x00-\x08\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff\u202a-\u202e\u2066-\u2069]"
)
_NUMBER = r"[+-]?[0-9.,]+(e[+-]?[0-9]+)?%?"


def printable(text: str) -> str:
    """On one line, with a code in place of each character that cannot be shown."""
    return _UNPRINTABLE.sub(lambda match: code_point(match[0]), re.sub("[\t-\r]+", " ", text))


def code_point(character: str) -> str:
    """What stands for a character that cannot be shown, as in [U+0007]."""
    return f"[U+{ord(character):04X}]"


def inert(text: str) -> str:
    """Text for a CSV file, led by an apostrophe if a spreadsheet would run it as a formula."""
    # A number with its interval, or a range, can run nothing, and is no sum either.
    is_number = re.fullmatch(rf"{_NUMBER}( \([-+0-9.,%e NEto]+\)| (–|to) {_NUMBER})?", text)
    return f"'{text}" if re.match(r"\s*[=+\-@]|[\t\r]", text) and not is_number else text
