"""The largest inputs that are read. For scale, an OECD input-output table has 18 million cells."""

from walras.errors import DataError

MAX_BYTES = 2_000_000_000
"""Of one file, and of what one archive unpacks to."""

MAX_CELLS = 200_000_000
"""Rows times columns of one table or sheet."""

MAX_PACKING = 200
"""How many times its size an archive may unpack to, once past `SMALL_BYTES`."""

SMALL_BYTES = 50_000_000

SMALL_CELLS = 5_000_000
"""Up to this size, a table may be as empty as it likes."""

MAX_NESTING = 3
"""Archives inside archives."""


def check_bytes(size: int, name: str) -> None:
    """Refuse a file, or the content of an archive, of `size` bytes if that is past the limit."""
    if size > MAX_BYTES:
        raise DataError(f"{name} holds more than the limit of {MAX_BYTES / 1e6:,.0f} MB. Save only the part you need.")


def check_cells(rows: int, columns: int, name: str) -> None:
    """Refuse a table of this shape if it is past the limit."""
    if rows * columns > MAX_CELLS:
        raise DataError(
            f"{name} spans {rows:,} rows and {columns:,} columns, more than the limit of {MAX_CELLS:,} cells. "
            "Delete stray cells far from the table, or save only the part you need."
        )


def check_packing(packed: int, unpacked: int, name: str) -> None:
    """Refuse an archive whose `packed` bytes unpack to too many."""
    check_bytes(unpacked, name)
    if unpacked > max(SMALL_BYTES, MAX_PACKING * packed):
        raise DataError(
            f"{name} unpacks to more than the limit of {MAX_PACKING} times its size. "
            "If you trust it, unpack it and save its tables as CSV."
        )


def check_spread(rows: int, columns: int, content: int, name: str) -> None:
    """Refuse a rectangle of cells far larger than the `content` bytes that describe it could fill."""
    check_cells(rows, columns, name)
    if rows * columns > max(SMALL_CELLS, 2 * content):
        raise DataError(
            f"{name} spans {rows:,} rows and {columns:,} columns, nearly all empty, which is past the limit. "
            "Delete stray cells far from the table."
        )
