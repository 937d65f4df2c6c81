"""Turn a bundled name or a path into an economy."""

from pathlib import Path

from walras.errors import DataError
from walras.tables import did_you_mean, find_tables
from walras.world import TABLE_NAMES, Economy

DATA_FOLDER = Path(__file__).parent / "data"
DEFAULT_DATA = "g20"

# The origin of each bundled economy, by the name of its folder.
BUNDLED = {
    "g20": (
        "Adapted from OECD (2023), OECD Inter-Country Input-Output Tables, http://oe.cd/icio. "
        "Year 2019, million US dollars. Elasticities are assumed; baseline tariffs are zero."
    ),
}

# A folder of results also has `trade`, `sectors` and `regions`, so only these tell that a folder holds an economy.
_TELLING_TABLES = ("inputs", "value_added", "final_demand")


def load(data: str | Path = DEFAULT_DATA) -> Economy:
    """Read, check and balance an economy.

    Args:
        data: The name of a bundled economy, a folder of economy tables, or a workbook with a sheet for each table.
            A folder with a bundled economy's name is read only if it holds an economy or is given as a path:
            ``"./g20"`` or ``Path("g20")``.

    Raises:
        DataError: There is no such data, or it cannot be used as it is.
    """
    if isinstance(data, str) and data in BUNDLED and not _holds_economy(Path(data)):
        return _read_tables(DATA_FOLDER / data, name=data, origin=BUNDLED[data])
    path = Path(data).expanduser()
    if not str(data).strip() or not path.exists():
        raise DataError(
            f'No folder, file or bundled economy "{data}".{did_you_mean(str(data), list(BUNDLED))} '
            f"Give a folder of tables, a workbook, or a bundled name: {', '.join(BUNDLED)}."
        )
    return _read_path(path)


def _read_path(path: Path) -> Economy:
    """Read a folder or file that exists. Every format that a path can have is told apart here."""
    resolved = path.resolve()
    return _read_tables(path, name=resolved.name if path.is_dir() else resolved.stem, origin=str(path))


def _read_tables(path: Path, *, name: str, origin: str) -> Economy:
    return Economy.from_tables(find_tables(path, TABLE_NAMES), name=name, origin=origin)


def _holds_economy(folder: Path) -> bool:
    return folder.is_dir() and any(file.stem.strip().lower() in _TELLING_TABLES for file in folder.iterdir())
