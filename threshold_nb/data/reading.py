"""Open a data file."""

import hashlib
import io
import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pyarrow as pa

from threshold_nb.data.column import number_in, text_of
from threshold_nb.data.files import file_content
from threshold_nb.data.origin import Origin, content_digest
from threshold_nb.data.readers import cells, delimited
from threshold_nb.data.readers.encoding import decode
from threshold_nb.data.wording import quoted
from threshold_nb.errors import InputError


def read(
    path: str | os.PathLike[str],
    *,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    missing: str | float | Sequence[str | float] = (),
) -> pd.DataFrame:
    """Read a CSV or Parquet file. The arguments are the keys of a plan's `[data]`.

    The frame's `attrs` keep the file's hash, and all that was assumed in reading it.

    >>> import threshold_nb as tnb
    >>> _ = Path("lab.csv").write_text("subject;ap\\n001;0,5\\n002;NA\\n")
    >>> lab = tnb.read("lab.csv")
    >>> lab["subject"].tolist(), lab["ap"].tolist()
    (['001', '002'], [0.5, nan])
    """
    if separator is not None and (len(separator) != 1 or separator in '"\r\n'):
        raise InputError(f'separator must be one character, such as ";", not {quoted(separator)}.')
    if decimal not in (None, ".", ","):
        raise InputError(f'decimal must be "." or ",", not {quoted(decimal)}.')
    codes = [
        text_of(code).strip()
        for code in ([missing] if isinstance(missing, str | float | int) else missing)
    ]
    content, name = file_content(Path(path), 4 << 30), Path(path).name
    if content.startswith(b"PAR1"):
        try:
            frame = pd.read_parquet(io.BytesIO(content))
        except (pa.ArrowException, OSError):
            raise InputError(f"File {quoted(name)} is damaged. Export it again.") from None
        origin = Origin.of(frame)
    else:
        text, encoding = decode(content, encoding, name)
        notes = [f"The text is in {encoding}."]
        table, separator = delimited.split(text, separator, name, notes)
        usual = None if separator == ";" else "."
        frame = pd.DataFrame(cells.typed(table, decimal, usual, codes, notes), copy=False)
        origin = Origin(assumed=notes)
    numbers = [number_in(code) for code in codes]
    for column in frame.select_dtypes("number") if codes else ():
        frame[column] = frame[column].mask(frame[column].isin(numbers))
    files = [{"name": name, "sha256": hashlib.sha256(content).hexdigest()}]
    return replace(origin, files=files, digest=content_digest(frame)).attach(frame)
