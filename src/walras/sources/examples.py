"""The bundled example scenarios."""

from pathlib import Path

from walras.errors import DataError, ScenarioError
from walras.sources.hat import is_npz, read_shocks
from walras.sources.loading import DATA_FOLDER
from walras.tables import did_you_mean, write_file
from walras.world import Scenario


def example_files() -> dict[str, Path]:
    """The file of each bundled scenario, by name, in alphabetical order."""
    return {file.stem: file for file in sorted((DATA_FOLDER / "examples").glob("*.toml"))}


def read_scenario(source: str) -> Scenario:
    """Read the scenario or shocks file `source` or, if there is no such file, the bundled example of that name."""
    path = Path(source).expanduser()
    if path.exists() and not path.is_dir():
        return read_shocks(path) if is_npz(path) else Scenario.read(path)
    examples = example_files()
    if source in examples:
        return Scenario.read(examples[source])
    if path.is_dir():
        raise ScenarioError(f'"{source}" is a folder. Give a scenario file, and name a folder of data with --data.')
    neighbours = [str(file) for file in path.parent.glob("*.toml")]
    raise ScenarioError(
        f'No scenario file or example "{source}".{did_you_mean(source, [*neighbours, *examples])} '
        "`walras examples` lists the examples."
    )


def copy_examples(folder: Path) -> list[Path]:
    """Copy every example into `folder` and return the copies.

    Raises:
        DataError: A file of the same name and other content is there, such as an edited copy. Nothing is written.
    """
    copies = {folder / file.name: file.read_bytes() for file in example_files().values()}
    for path, content in copies.items():
        if path.exists() and not (path.is_file() and path.read_bytes() == content):
            raise DataError(f"{path} exists and differs from the example. Move it, or choose another folder.")
    for path, content in copies.items():
        if not path.exists():
            write_file(path, content, ours=lambda _: False)
    return list(copies)
