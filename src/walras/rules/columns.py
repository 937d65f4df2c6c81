"""The description of a result column, from which `walras explain` and the reference pages are made."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ResultColumn:
    """One column of a result table. `keys` are the labels that identify a row."""

    table: str
    keys: tuple[str, ...]
    name: str
    unit: str
    meaning: str
