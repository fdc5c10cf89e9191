"""Parquet, which is also how a report hands its data to a notebook."""

from dataclasses import replace

import pyarrow as pa
import pyarrow.parquet

from threshold_nb.data.columns.origin import Origin
from threshold_nb.data.readers import limits
from threshold_nb.data.readers.names import ROW_NAMES_NOTE, Names
from threshold_nb.data.readers.source import Contents, Options, damaged, parsing

_BATCH = 1024  # rows; a repeated string may unpack to any size, so the total is watched as it grows


@parsing()
def read_parquet(content: bytes, options: Options) -> Contents:
    """The table in a Parquet file, with any origin that was stored in its `attrs`."""
    file = pyarrow.parquet.ParquetFile(pa.BufferReader(content))
    about = file.metadata
    stored = sum(about.row_group(k).total_byte_size for k in range(about.num_row_groups))
    least = max(stored, 4 * about.num_rows * about.num_columns)
    limits.check_size(rows=about.num_rows, columns=about.num_columns, size=least)
    repeats = Names.of(file.schema_arrow.names).repeats
    if repeats:
        raise damaged(f"it has several columns called {next(iter(repeats))}")
    batches = []
    size = 0
    for batch in file.iter_batches(_BATCH):
        batches.append(batch)
        size += sum(getattr(column, "indices", column).nbytes for column in batch.columns)
        limits.check_size(size=size)
    frame = pa.Table.from_batches(batches, file.schema_arrow).to_pandas()
    origin = Origin.from_json((about.metadata or {}).get(b"PANDAS_ATTRS", b"{}"))
    is_unnamed = frame.index.names == [None] and "column 1" not in frame
    if is_unnamed and frame.index.inferred_type == "string":  # such as a matrix's genes
        frame = frame.rename_axis("column 1")
        origin.assumed.append(ROW_NAMES_NOTE)
    # An index that has a name is a column that pandas set aside, such as the subject.
    named = [level for level in frame.index.names if level is not None and level not in frame]
    frame = (frame.reset_index(named) if named else frame).reset_index(drop=True)
    return Contents(frame=frame, **vars(replace(origin, files=[], digest=None)))
