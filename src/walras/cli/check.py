"""`walras check`"""

from typing import Annotated

import typer

from walras.cli.console import show, warn


def check(
    data: Annotated[str, typer.Argument(help="A bundled name, a folder or a workbook.")] = "g20",
) -> None:
    """Describe an economy: its labels, its size and its accounting gaps."""
    from walras.report.economy import economy_summary
    from walras.sources import load

    economy = load(data)
    warn(economy.warnings)
    show(economy_summary(economy))
