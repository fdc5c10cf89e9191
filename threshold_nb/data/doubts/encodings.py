"""Text that may be garbled. That would explain a refusal, so the refusal names its encoding."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from threshold_nb.errors import InputError
from threshold_nb.phrasing import listed
from threshold_nb.wording import IN_DATA, KEY, together


@contextmanager
def naming_encodings(encodings: Sequence[str]) -> Iterator[None]:
    """A refusal that quotes text outside ASCII gains a sentence. It keeps its type and remedies."""
    try:
        yield
    except InputError as error:
        if encodings and not "".join(re.findall(r'"[^"]*"', str(error))).isascii():
            hint = (
                f"The text was read as {listed([*dict.fromkeys(encodings)])}. If its letters are "
                f'wrong, set {KEY.encoding} {IN_DATA}, such as "cp1250" for Central European.'
            )
            error.args = (together(error.message, hint),)
        raise
