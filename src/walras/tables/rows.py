"""Telling a table's data from the titles, notes and stray cells around it.

A row is left out only if it cannot be data. Anything doubtful stays in, where it fails with its row number.
"""

import re

import numpy as np

from walras.errors import DataError
from walras.tables.columns import Header
from walras.tables.grid import Positions
from walras.tables.numbers import look_numeric, matches

_NOTE = re.compile(r"(?i)(data )?(sources?|notes?|n\.?b\.?|units?|quellen?|fuentes?|fontes?|notas?) ?:|# |\*+ ?\w|©")
_LIKELY_NOTE = re.compile(
    r"(?i)(sources?|notes?|generated|exported|extracted|downloaded|printed|last updated?|end of|(all )?values)\b"
    r"|#\w|.*: |\(?\d+ (rows|records)|[(\[]\w[)\]] "
)


def data_rows(header: Header) -> Positions:
    """The positions of the rows that hold data."""
    grid = header.grid
    used = np.flatnonzero(grid.filled.any(axis=1))
    _check_titles(header, used[used < header.row])
    rows = used[used > header.row]
    first = min(header.positions.values())
    # Comments, and the header again where files were joined or pages broke.
    suspect = matches(grid.take(rows, [first]), rf"^(# |\Q{header.titles[first]}\E$)")
    for index in np.flatnonzero(suspect):
        cells = grid.labels([rows[index]])[0].tolist()
        suspect[index] = cells == header.titles or (
            cells[first].startswith("# ") and not _is_complete(header, rows[index])
        )
    return _without_footer(header, rows[~suspect])


def check_stray_cells(header: Header, rows: Positions) -> None:
    """Refuse data in a column with no name, unless it is an index or a remark in the margin."""
    grid = header.grid
    for column in header.unnamed:
        used = rows[grid.filled[rows, column]]
        if not used.size:
            continue
        text = grid.take(used, [column])
        numeric = look_numeric(text)
        if column < min(header.positions.values()) or header.titles[column]:
            harmless = numeric.all() or len(text.unique()) == len(text)
        else:
            # With commas, a cell too many means that a name or number was cut in two.
            harmless = grid.delimiter != "," and not numeric.any() and 2 * len(used) <= len(rows) + 1
        if not harmless:
            quote = " If it is part of a cell with a comma, put that cell in quotes." if grid.delimiter == "," else ""
            raise DataError(
                f'{grid.where(used[0], column)}: "{text[0]}" is in a column with no name. '
                f"Name the column or remove it.{quote}"
            )


def _check_titles(header: Header, rows: Positions) -> None:
    """Refuse data above the header, as sorting a whole sheet leaves it."""
    required = [column for column in header.positions if column.required]
    if len(required) > 2 and any(column.kind != "label" for column in required):
        for row in rows:
            if _is_complete(header, row):
                raise DataError(f"{header.grid.where(row)} holds data above the header. Move the header to the top.")


def _is_complete(header: Header, row: int) -> bool:
    """Whether a row has every required cell, and numbers wherever they belong."""
    filled = header.grid.filled[row]
    numeric = look_numeric(header.grid.take(np.array([row]), range(len(filled))))
    return all(
        (column.kind == "label" or numeric[position]) if filled[position] else not column.required
        for column, position in header.positions.items()
    )


def _without_footer(header: Header, rows: Positions) -> Positions:
    """`rows` up to the first note that has no data below it."""
    end = len(rows)
    for index in reversed(range(len(rows))):
        row = rows[index]
        cells = header.grid.labels([row])[0]
        first = next(filter(None, cells))
        if _NOTE.match(first) and (":" in first or not _has_number(header, row)):
            end = index
        elif _has_number(header, row) or _is_label_above(header, rows[:index], first):
            break
        elif _is_complete(header, row):
            # Where one label makes a row, it can only be told from a note by a note above it.
            if np.count_nonzero(cells != "") > 1 or " " not in first:
                break
            if first.endswith(".") and len(first.split()) > 4 and not header.grid.filled[row - 1].any():
                end = index
        elif _LIKELY_NOTE.match(first) or _stands_apart(header, row, first):
            end = index
    return rows[:end]


def _has_number(header: Header, row: int) -> bool:
    numbers = [position for column, position in header.positions.items() if column.kind != "label"]
    return bool(look_numeric(header.grid.take(np.array([row]), numbers)).any())


def _is_label_above(header: Header, rows: Positions, text: str) -> bool:
    """Whether one of `rows` has `text` as a label."""
    labels = [position for column, position in header.positions.items() if column.kind == "label"]
    return header.grid.take(rows, labels).index(text).as_py() >= 0


def _stands_apart(header: Header, row: int, text: str) -> bool:
    """Whether an incomplete row is words below a blank row, or a lone sentence where data would fill many cells."""
    filled, words = header.grid.filled, len(text.split())
    lone = filled[row].sum() == 1
    if not filled[row - 1].any():
        return words > (1 if lone else 3)
    return bool(lone and words > 3 and sum(column.required for column in header.positions) > 2)
