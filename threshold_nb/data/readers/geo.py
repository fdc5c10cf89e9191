"""A series matrix from the Gene Expression Omnibus, which has a column for each sample."""

import csv
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

from threshold_nb.data.readers.cells import table_of
from threshold_nb.data.readers.header import Header
from threshold_nb.data.readers.source import Contents, Options, damaged

_KEYED = re.compile(r"((?:[^:(]|\([^)]*\))++):(.*)")  # a key may explain its codes in brackets


def series_matrix(lines: Iterable[str], options: Options) -> Contents:
    """A table with a row for each sample, and a column for each characteristic and probe."""
    rows = _rows(csv.reader((line for line in lines if line[:8] != "!Series_"), "excel-tab"))
    notes = ["It is a GEO series matrix: each characteristic and each probe is a column."]
    return table_of(
        Header(next(rows), 0, notes=notes), rows, "\t", replace(options, transpose=True)
    )


def _rows(rows: Iterator[list[str]]) -> Iterator[list[str]]:
    """The samples' codes, their characteristics, and the probes. A line may mix characteristics."""
    samples: list[str] = []
    described: dict[str, list[str]] = {}
    for field, *cells in filter(None, rows):
        if field == "!series_matrix_table_end" and samples:
            return
        if field in ("!Sample_title", "!Sample_source_name_ch1"):
            described[field.removeprefix("!Sample_")] = cells
        elif field.startswith("!Sample_characteristics"):
            channel = "" if field.endswith("ch1") else f" ({field[-3:]})"
            for place, cell in enumerate(cells):
                keyed = _KEYED.match(cell)
                key, value = keyed.groups() if keyed else ("characteristics", cell)
                if value:
                    values = described.setdefault(key.strip() + channel, [""] * len(cells))
                    values[place] = f"{values[place]}; {value.strip()}".removeprefix("; ")
        elif field == "ID_REF":
            samples = cells
            if any(len(values) != len(samples) for values in described.values()):
                break
            yield from [[field, *cells], *([key, *values] for key, values in described.items())]
        elif samples and len(cells) != len(samples):
            break
        elif samples:
            yield [field, *cells]
    raise damaged("its table has no end, or a line of another length")
