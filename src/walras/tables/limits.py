"""The largest inputs that are read. For scale, an OECD input-output table has 18 million cells."""

from walras.errors import DataError

MAX_BYTES = 2_000_000_000
"""Of one file, and of what one archive unpacks to."""

MAX_CELLS = 200_000_000
"""Rows times columns of one table or sheet."""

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
