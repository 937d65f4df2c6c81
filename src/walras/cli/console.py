"""Where a command writes: results to stdout, everything else to stderr."""

import io
import sys
from collections.abc import Iterable
from typing import TextIO

from rich.console import Console, RenderableType


def show(result: RenderableType) -> None:
    _console(sys.stdout).print(result)


def tell(message: str) -> None:
    """Write a note or an error, unbroken, so that its paths can be copied and searched for."""
    _console(sys.stderr).print(message, soft_wrap=True)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        tell(f"Warning: {warning}")


def _console(stream: TextIO) -> Console:
    """A console that prints labels as they are, and "?" for a letter that the stream's encoding lacks."""
    if isinstance(stream, io.TextIOWrapper):
        stream.reconfigure(errors="replace")
    return Console(file=stream, markup=False, emoji=False, highlight=False)
