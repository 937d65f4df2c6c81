"""Read any table that people save, and write tables safely. Knows no economics."""

from walras.tables.columns import Column
from walras.tables.countries import country_codes
from walras.tables.files import find_tables, read_grids
from walras.tables.formats import csv_text, is_our_workbook, workbook_bytes
from walras.tables.grid import Grid
from walras.tables.labels import Labels, did_you_mean, fold
from walras.tables.output import check_folder, write_file, write_folder
from walras.tables.table import Table, read_table
from walras.tables.text import read_text
from walras.tables.toml import read_toml

__all__ = [
    "Column",
    "Grid",
    "Labels",
    "Table",
    "check_folder",
    "country_codes",
    "csv_text",
    "did_you_mean",
    "find_tables",
    "fold",
    "is_our_workbook",
    "read_grids",
    "read_table",
    "read_text",
    "read_toml",
    "workbook_bytes",
    "write_file",
    "write_folder",
]
