"""`walras examples`"""

from pathlib import Path
from typing import Annotated

import typer

from walras.cli.console import show, tell


def examples(
    folder: Annotated[Path | None, typer.Argument(metavar="[DIR]", help="Copy the examples to this folder.")] = None,
) -> None:
    """List the bundled scenarios, or copy them out to edit."""
    from walras.report.layout import definitions
    from walras.sources import copy_examples, example_files
    from walras.world import Scenario

    if folder is None:
        show(definitions((name, Scenario.read(file).description) for name, file in example_files().items()))
        tell("\n`walras run NAME` runs one; `walras examples DIR` copies them out to edit.")
    else:
        typer.echo("\n".join(map(str, copy_examples(folder))))
