"""How large an input may be. Each limit is checked before the work that it guards."""

from threshold_nb.errors import FileFault

ROWS = 10_000_000
COLUMNS = 100_000
BYTES = 2 << 30  # unpacked
SHEET_CELLS = 64_000_000  # between a worksheet's farthest cells; empty ones take memory too
_REMEDY = "Keep only the rows and columns that the analysis needs."


def check_size(*, rows: int = 0, columns: int = 0, size: int = 0) -> None:
    """Refuse a file if its rows, columns or unpacked bytes are over a limit."""
    for amount, limit, noun in ((rows, ROWS, "rows"), (columns, COLUMNS, "columns")):
        if amount > limit:
            raise FileFault(f"has more than {limit:,} {noun}, the limit. {_REMEDY}")
    if size > BYTES:
        raise FileFault(f"is larger than {in_bytes(BYTES)} when unpacked, the limit. {_REMEDY}")


def in_bytes(size: int) -> str:
    """A number of bytes in whole GB, or in whole MB if it is under 1 GB."""
    return f"{size >> 30} GB" if size >> 30 else f"{size >> 20} MB"
