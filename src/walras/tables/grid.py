"""The cells of one file or sheet, before anything is known of its layout."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from walras.errors import DataError
from walras.tables.numbers import Flags, Floats, filled, parse_numbers

if TYPE_CHECKING:
    import pyarrow as pa

Positions = NDArray[np.intp]
Selection = slice | Sequence[int] | Positions
_ALL = slice(None)


@dataclass(frozen=True, eq=False)
class Grid:
    """A rectangle of cells. Positions count from 0 at the file's first row and column, blank ones included.

    Attributes:
        name: What messages call it, such as ``sam.xlsx, sheet "2015"``.
        shape: Rows and columns.
        text: Every cell as stripped text, row after row; "" where blank. Arrow keeps a large table small.
        stored: [row, column] The cells that the file stores as numbers rather than text.
        percent: [row, column] The cells that a spreadsheet shows as percentages.
        row_names: What the user calls each row: its number in the file, or a DataFrame's index.
        delimiter: What separates the cells of a text file; "" for other sources.
        merged: The first row, last row and column of each cell that is merged down a column.
    """

    name: str
    shape: tuple[int, int]
    text: pa.Array = field(repr=False)
    stored: Flags = field(repr=False)
    percent: Flags = field(repr=False)
    row_names: Sequence[Any] = field(repr=False)
    delimiter: str = ""
    merged: Sequence[tuple[int, int, int]] = field(default=(), repr=False)

    @cached_property
    def cells(self) -> NDArray[np.object_]:
        """[row, column] Every cell as a str. A spreadsheet's 1.0 is "1". For a large grid use `labels`."""
        return self.labels()

    @cached_property
    def filled(self) -> Flags:
        """[row, column] Which cells are not blank."""
        return filled(self.text).reshape(self.shape)

    def labels(self, rows: Selection = _ALL, columns: Selection = _ALL) -> NDArray[np.object_]:
        """[row, column] The chosen cells as str."""
        rows, columns = self._positions(rows, columns)
        return self.take(rows, columns).to_numpy(zero_copy_only=False).reshape(len(rows), len(columns))

    def numbers(self, rows: Selection = _ALL, columns: Selection = _ALL) -> Floats:
        """[row, column] The chosen cells as numbers, NaN where blank or text. They decide the decimal mark together."""
        rows, columns = self._positions(rows, columns)

        def where(position: int) -> str:
            return self.where(rows[position // len(columns)], columns[position % len(columns)])

        stored = self.stored[np.ix_(rows, columns)]
        # Semicolons and tabs are what spreadsheets save where 1.234 means a thousand and more.
        point_is_usual = self.delimiter not in (";", "\t")
        return parse_numbers(self.take(rows, columns), stored.ravel(), point_is_usual, where).reshape(stored.shape)

    def matrix(self, rows: Selection = _ALL, columns: Selection = _ALL) -> Floats:
        """[row, column] Like `numbers`, but a blank cell or a lone dash is zero, and other text is an error."""
        rows, columns = self._positions(rows, columns)
        values = self.numbers(rows, columns)
        for row, column in np.argwhere(np.isnan(values) & self.filled[np.ix_(rows, columns)]):
            text = str(self.text[rows[row] * self.shape[1] + columns[column]])
            if text not in ("-", "–", "—"):
                raise DataError(f"{self.where(rows[row], columns[column])}: {not_a_number(text)}")
        return np.nan_to_num(values, copy=False)

    def where(self, row: int, column: int | None = None) -> str:
        """A row or cell as the user finds it, such as ``sam.csv, row 12, column C``."""
        place = f"{self.name}, row {self.row_names[row]}"
        return place if column is None else f"{place}, column {column_letters(column)}"

    def take(self, rows: Positions, columns: Sequence[int] | Positions) -> pa.Array:
        """The text of the chosen cells, row after row."""
        return self.text.take((rows[:, None] * self.shape[1] + np.asarray(columns, dtype=np.intp)).ravel())

    def _positions(self, rows: Selection, columns: Selection) -> tuple[Positions, Positions]:
        return np.arange(self.shape[0])[rows], np.arange(self.shape[1])[columns]


def column_letters(column: int) -> str:
    """A spreadsheet's name for the column at a position: A for 0, AA for 26."""
    rest, last = divmod(int(column), 26)
    return (column_letters(rest - 1) if rest else "") + chr(ord("A") + last)


def is_error(text: str) -> bool:
    """Whether a cell holds a spreadsheet's error value, such as #DIV/0!, #NAME? or #N/A."""
    return text.startswith("#") and (text.endswith(("!", "?")) or text in ("#N/A", "#NV"))


def not_a_number(text: str) -> str:
    """Why a cell cannot be used, to follow its place in a message."""
    if is_error(text):
        return f"the cell holds the spreadsheet error {text}. Mend or recalculate its formula, and save again."
    return f'"{text[:60]}" is not a finite number. Write a plain number, with no unit or note.'


def strip(text: pa.Array) -> pa.Array:
    """Cells without the spaces around them, invisible ones included."""
    import pyarrow.compute as pc

    return pc.utf8_trim(text, " \t\n\r\x0b\x0c\xa0\u2007\u2009\u200b\u200e\u200f\u202f\u3000\ufeff")
