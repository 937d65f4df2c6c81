"""From the economy's long tables to arrays, with a check on every label and value."""

import math
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from walras.errors import DataError
from walras.rules.selectors import Axis
from walras.solvers import Array
from walras.tables import Column, Grid, Labels, Table, did_you_mean, fold, read_table
from walras.world.accounts import AGENTS, USES, Accounts, Traits

MAX_CELLS = 50_000_000
"""The most regions x regions x sectors, or regions x sectors x sectors: 30 times the largest public table."""

Source = str | Path | Grid | pd.DataFrame


def _labels(*names: str) -> list[Column]:
    return [Column(name.strip("[]"), required=not name.startswith("[")) for name in names]


def _optional(*names: str) -> list[Column]:
    return [Column(name, "rate" if name in ("tariff", "subsistence_share") else "number", False) for name in names]


_VALUE = Column("value", "number")
SCHEMAS = {
    "trade": [*_labels("exporter", "importer", "sector", "[use]"), _VALUE, *_optional("tariff")],
    "inputs": [*_labels("region", "sector", "input"), _VALUE],
    "value_added": [*_labels("region", "sector", "[factor]"), _VALUE],
    "final_demand": [*_labels("region", "sector", "[agent]"), _VALUE],
    "sectors": [
        *_labels("sector", "[name]"),
        *_optional("trade_elasticity", "sigma", "income_elasticity", "subsistence_share"),
    ],
    "regions": [*_labels("region", "[name]"), *_optional("population", "frisch")],
    "taxes": [*_labels("region", "payer"), _VALUE],
    "groups": _labels("group", "member"),
}
TABLE_NAMES = tuple(SCHEMAS)
REQUIRED = TABLE_NAMES[:5]


def check_size(regions: int, sectors: int) -> None:
    """Refuse an economy whose arrays would not fit in the memory of an ordinary computer."""
    if regions * sectors * max(regions, sectors) > MAX_CELLS:
        raise DataError(
            f"{regions:,} regions and {sectors:,} sectors are past the limit of {MAX_CELLS:,} cells in "
            "regions x regions x sectors or regions x sectors x sectors. Check the labels, or aggregate first."
        )


def read_economy(sources: Mapping[str, Source]) -> tuple[Accounts, Traits, list[str]]:
    """Return the arrays that the tables describe, and any warnings."""
    if unknown := [name for name in sources if name not in SCHEMAS]:
        raise DataError(f'There is no economy table "{unknown[0]}".{did_you_mean(unknown[0], TABLE_NAMES)}')
    if missing := [name for name in REQUIRED if name not in sources]:
        needs = (f"{name} ({', '.join(c.name for c in SCHEMAS[name] if c.required)})" for name in missing)
        raise DataError(f"The economy is missing {'a table' if len(missing) == 1 else 'tables'}: {'; '.join(needs)}.")
    tables = {
        name: read_table(source, SCHEMAS[name], name=name if isinstance(source, pd.DataFrame) else None)
        for name, source in sources.items()
    }
    for name in REQUIRED:
        if name != "inputs" and tables[name].frame.empty:
            raise DataError(f"{tables[name].name} has no rows.")
    regions, warnings = _regions(tables)
    sectors = Axis("sector", _distinct(tables["sectors"].frame["sector"]))
    check_size(len(regions), len(sectors))
    return _accounts(tables, regions, sectors), _traits(tables, regions, sectors), warnings


def _distinct(labels: Iterable[str]) -> list[str]:
    """Return labels in order of appearance, with one spelling for those that differ only in case or spaces."""
    spellings: dict[str, str] = {}
    for label in labels:
        spellings.setdefault(fold(label), label)
    return list(spellings.values())


def _regions(tables: Mapping[str, Table]) -> tuple[Axis, list[str]]:
    """The regions are those with value added. They take their order and spelling from `regions`, or else `trade`."""
    producers = _distinct(tables["value_added"].frame["region"].unique())
    check_size(len(producers), 1)
    finder = Labels(producers, countries=True)
    listed = list(tables["regions"].frame["region"].unique()) if "regions" in tables else []
    chosen: dict[int | None, str] = {}
    for label in [*listed, *tables["trade"].frame["exporter"].unique()[: 2 * len(producers)]]:
        chosen.setdefault(finder.find(label), label)
    chosen.pop(None, None)
    if idle := [label for position, label in enumerate(producers) if position not in chosen]:
        table = tables["value_added"]
        row = int(np.argmax(table.frame["region"] == idle[0]))
        raise DataError(
            f'{table.where(row, "region")}: "{idle[0]}" sells nothing in {tables["trade"].name}.'
            + did_you_mean(idle[0], list(tables["trade"].frame["exporter"].unique()))
        )
    unused = [label for label in listed if finder.find(label) is None]
    warnings = [f"{tables['regions'].name} lists regions that have no data: {', '.join(unused)}."] if unused else []
    return Axis("region", list(chosen.values())), warnings


def _positions(table: Table, column: str, axis: Axis, blank: int | None = None, strict: bool = True) -> Array:
    """Return each row's position on an axis. `blank` stands for an empty cell or an absent column."""
    if column not in table.frame:
        return np.full(len(table.frame), blank)
    codes, labels = pd.factorize(table.frame[column])
    finder = Labels(axis.labels, countries=axis.noun == "region")
    found = [finder.find(label) if label else blank for label in labels]
    if strict and None in found:
        unknown = [label for label, position in zip(labels, found, strict=True) if position is None]
        where = table.where(int(np.argmax(codes == found.index(None))), column)
        if not unknown[0]:
            raise DataError(f"{where}: the cell is empty. Fill in the {axis.noun} in every row or in none.")
        hint = did_you_mean(unknown[0], axis.labels) or _HINTS.get(axis.noun, f" Use {' or '.join(axis.labels)}.")
        others = f" Also unknown: {', '.join(unknown[1:21])}." if unknown[1:] else ""
        raise DataError(f'{where}: no {axis.noun} "{unknown[0]}".{hint}{others}')
    return np.array([-1 if position is None else position for position in found], dtype=np.intp)[codes]


_HINTS = {
    "region": " Every region needs rows in value_added.",
    "sector": " Every sector needs a row in sectors.",
    "payer": " A payer is a sector, or an agent that has final demand.",
}


def _filled(table: Table, column: str) -> bool:
    return column in table.frame and bool((table.frame[column] != "").any())


def _cells(table: Table, keys: Sequence[Array], shape: Sequence[int]) -> Array:
    """Return each row's place in a flattened array, and refuse two rows for one place."""
    flat = np.ravel_multi_index(keys, shape) if len(table.frame) else np.zeros(0, dtype=np.intp)
    repeated = pd.Index(flat).duplicated()
    if repeated.any():
        second = int(np.argmax(repeated))
        first = table.where(int(np.argmax(flat == flat[second]))).removeprefix(f"{table.name}, ")
        raise DataError(f"{table.where(second)} repeats the labels of {first}. Add the two up, or delete one.")
    return flat


def _scatter(flat: Array, values: Array, shape: Sequence[int], empty: float = 0.0) -> Array:
    array = np.full(math.prod(shape), empty)
    array[flat] = values
    return array.reshape(shape)


def _values(table: Table, keys: Sequence[Array], shape: Sequence[int]) -> Array:
    return _scatter(_cells(table, keys, shape), table.frame["value"].to_numpy(), shape)


def _refuse(table: Table, column: str, bad: Array, why: str) -> None:
    if bad.any():
        row = int(np.argmax(bad))
        others = f" So are {bad.sum() - 1:,} more." if bad.sum() > 1 else ""
        raise DataError(f"{table.where(row, column)}: {table.frame[column].iloc[row]:g} {why}{others}")


def _trade(table: Table, regions: Axis, sectors: Axis) -> tuple[Array, Array]:
    by_use = _filled(table, "use")
    shape = (1 + by_use, len(sectors), len(regions), len(regions))
    keys = [
        _positions(table, "use", Axis("use", USES), None if by_use else 0),
        _positions(table, "sector", sectors),
        _positions(table, "importer", regions),
        _positions(table, "exporter", regions),
    ]
    flat, value = _cells(table, keys, shape), table.frame["value"].to_numpy()
    _refuse(table, "value", value < 0, "is negative, which a trade flow cannot be.")
    tariff = np.nan_to_num(table.frame["tariff"].to_numpy()) if "tariff" in table.frame else np.zeros(len(flat))
    _refuse(table, "tariff", tariff <= -1, "is -100% or less, which would make the good free.")
    if tariff.any() and np.median(tariff[tariff != 0]) >= 1 and not table.percent("tariff").any():
        raise DataError(
            f'{table.name}: most tariffs are 1 or more, which means 100% or more. Write 5% as 0.05 or "5%".'
        )
    return _scatter(flat, value, shape), _scatter(flat, tariff, shape)


def _accounts(tables: Mapping[str, Table], regions: Axis, sectors: Axis) -> Accounts:
    def place(table: Table) -> list[Array]:
        return [_positions(table, "sector", sectors), _positions(table, "region", regions)]

    size = (len(sectors), len(regions))
    table = tables["inputs"]
    keys = [*reversed(place(table)), _positions(table, "input", sectors)]
    inputs = _values(table, keys, (len(regions), len(sectors), len(sectors)))

    table = tables["value_added"]
    named = _filled(table, "factor")
    factors = Axis("factor", _distinct(filter(None, table.frame["factor"].unique())) if named else ["labour"])
    check_size(len(regions), max(len(factors), len(sectors)))
    keys = [_positions(table, "factor", factors, None if named else 0), *place(table)]
    value_added = _values(table, keys, (len(factors), *size))
    _refuse(table, "value", table.frame["value"].to_numpy() < 0, "is negative. Enter a loss as a subsidy in taxes.")

    table = tables["final_demand"]
    agent = _positions(table, "agent", Axis("agent", AGENTS), 0)
    final_demand = _values(table, [agent, *place(table)], (len(AGENTS), *size))
    negative = (table.frame["value"].to_numpy() < 0) & (agent == 0)
    _refuse(table, "value", negative, "is negative. Only government and investment may run down stocks.")

    taxes = np.zeros((len(sectors) + len(AGENTS), len(regions)))
    if "taxes" in tables:
        table = tables["taxes"]
        payers = Axis("payer", sectors.labels + AGENTS)
        taxes = _values(table, [_positions(table, "payer", payers), _positions(table, "region", regions)], taxes.shape)
    sector_tax, agent_tax = np.split(taxes, [len(sectors)])
    kept = [a for a in range(len(AGENTS)) if a == 0 or final_demand[a].any() or agent_tax[a].any()]
    return Accounts(
        regions.labels,
        sectors.labels,
        factors.labels,
        tuple(AGENTS[a] for a in kept),
        *_trade(tables["trade"], regions, sectors),
        inputs,
        value_added,
        final_demand[kept],
        sector_tax,
        agent_tax[kept],
    )


class _Attributes:
    """A table with one row for each label of an axis."""

    def __init__(self, table: Table, axis: Axis) -> None:
        self.table, self.axis = table, axis
        positions = _positions(table, axis.noun, axis, strict=False)
        self.known = positions >= 0
        spare = len(axis) + np.arange(len(positions))
        self.rows = _cells(table, [np.where(self.known, positions, spare)], [len(axis) + len(positions)])[self.known]

    def numbers(self, column: str, low: float, high: float, why: str, closed: bool = False) -> Array | None:
        """Return a column that must lie between `low` (allowed if `closed`) and `high`; None if it is empty."""
        if column not in self.table.frame or np.isnan(values := self.table.frame[column].to_numpy()).all():
            return None
        _refuse(self.table, column, ((values < low) if closed else (values <= low)) | (values >= high), why)
        return _scatter(self.rows, values[self.known], [len(self.axis)], np.nan)

    def names(self) -> dict[str, str]:
        names = self.table.frame["name"][self.known] if "name" in self.table.frame else []
        return {self.axis.labels[row]: name for row, name in zip(self.rows, names, strict=False) if name}


def _trade_elasticity(sectors: _Attributes) -> Array:
    theta = sectors.numbers("trade_elasticity", 0, np.inf, "must be above 0.")
    sigma = sectors.numbers("sigma", 1, np.inf, "must be above 1, since the trade elasticity is sigma - 1.")
    unknown = np.full(len(sectors.axis), np.nan)
    theta, implied = unknown if theta is None else theta, unknown if sigma is None else sigma - 1
    for bad, why in [
        (np.isnan(theta) & np.isnan(implied), "needs a trade_elasticity or a sigma"),
        (np.abs(theta - implied) > 1e-9, "has a trade_elasticity that is not sigma - 1"),
    ]:
        if bad.any():
            raise DataError(f"{sectors.table.name}: {sectors.axis.labels[np.argmax(bad)]} {why}.")
    return np.where(np.isnan(theta), implied, theta)


def _groups(table: Table, regions: Axis, sectors: Axis) -> list[dict[str, tuple[str, ...]]]:
    """Return the groups of regions and those of sectors."""
    axes, found = (regions, sectors), [{}, {}]  # type: tuple[Axis, Axis], list[dict[str, tuple[str, ...]]]
    names = _distinct(table.frame["group"])
    group, members = _positions(table, "group", Axis("group", names)), table.frame["member"].tolist()
    for number, name in enumerate(names):
        rows = np.flatnonzero(group == number)
        for countries, kind in [(False, 0), (False, 1), (True, 0)]:
            finder = Labels(axes[kind].labels, countries=countries)
            positions = [position for row in rows if (position := finder.find(members[row])) is not None]
            if len(positions) == len(rows):
                found[kind][name] = tuple(dict.fromkeys(axes[kind].labels[position] for position in positions))
                break
        else:
            everything = Labels(regions.labels + sectors.labels, countries=True)
            if (row := next((row for row in rows if everything.find(members[row]) is None), None)) is None:
                raise DataError(f'{table.name}: the group "{name}" mixes regions and sectors.')
            hint = did_you_mean(members[row], regions.labels + sectors.labels)
            raise DataError(f'{table.where(int(row), "member")}: no region or sector "{members[row]}".{hint}')
        if name in axes[kind].positions and found[kind][name] != (name,):
            raise DataError(f'{table.name}: "{name}" is both a group and a {axes[kind].noun}. Rename the group.')
    return found


def _traits(tables: Mapping[str, Table], regions: Axis, sectors: Axis) -> Traits:
    of_sectors = _Attributes(tables["sectors"], sectors)
    of_regions = _Attributes(tables["regions"], regions) if "regions" in tables else None
    return Traits(
        _trade_elasticity(of_sectors),
        of_sectors.numbers("income_elasticity", 0, np.inf, "is negative; the LES has no inferior goods.", closed=True),
        of_sectors.numbers("subsistence_share", -np.inf, 1, "must be below 1."),
        of_regions.numbers("population", 0, np.inf, "must be above 0.") if of_regions else None,
        of_regions.numbers("frisch", -np.inf, 0, "must be negative.") if of_regions else None,
        of_regions.names() if of_regions else {},
        of_sectors.names(),
        *(_groups(tables["groups"], regions, sectors) if "groups" in tables else [{}, {}]),
    )
