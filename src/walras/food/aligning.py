"""Putting drivers, prices and elasticities on the regions, products and years of the base table."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import pandas as pd

from walras.errors import DataError
from walras.food.reading import match_regions
from walras.solvers import Array
from walras.tables import Labels, did_you_mean


def listing(labels: Iterable[str]) -> str:
    """Every label, once: what does not match is never left unsaid."""
    return "; ".join(dict.fromkeys(labels))


def on_regions(table: pd.DataFrame, regions: Sequence[str], name: str, warnings: list[str]) -> pd.DataFrame:
    """Return the rows whose region is among `regions`, spelt as there. A blank region stays blank."""
    given = [label for label in table["region"].unique() if label]
    matches = match_regions(given, regions) | {"": ""}
    if not table["region"].isin(list(matches)).any():
        raise DataError(f"No region of the {name} is in the base table. It has {listing(given[:5])}.")
    if strangers := [label for label in given if label not in matches]:
        warnings.append(f"These regions of the {name} are not in the base table: {listing(strangers)}.")
    return table.assign(region=table["region"].map(matches)).dropna(subset="region")


def along(known_years: Array, values: Array, years: Array, beyond: float | None = np.nan) -> Array:
    """Return values at other years, growing at a steady rate in between. With `beyond` None, the ends are held."""
    order = np.argsort(known_years)
    between = np.exp(np.interp(years, known_years[order], np.log(values[order]), beyond, beyond))
    at = np.searchsorted(known_years[order], years).clip(max=len(order) - 1)
    return np.where(known_years[order][at] == years, values[order][at], between)


def driver_paths(drivers: pd.DataFrame, regions: Sequence[str], years: Array) -> tuple[Array, Array]:
    """Return population and GDP per person by [region, year]. They are NaN outside the years that a region has."""
    paths = np.full((2, len(regions), len(years)), np.nan)
    for region, rows in drivers.groupby("region"):
        for path, name in zip(paths, ("population", "gdp"), strict=True):
            path[regions.index(str(region))] = along(rows["year"].to_numpy(), rows[name].to_numpy(), years)
    return paths[0], paths[1] / paths[0]


def covered(
    table: pd.DataFrame, cells: pd.MultiIndex, name: str, warnings: list[str]
) -> Iterator[tuple[Array, pd.DataFrame]]:
    """Yield the cells that each region and product of a table stands for, with its rows; the narrowest come last."""
    regions, products = (cells.get_level_values(k).to_numpy() for k in (0, 1))
    known = list(dict.fromkeys(products))
    table, finder = on_regions(table, list(dict.fromkeys(regions)), name, warnings), Labels(known)
    found = {label: finder.find(label) for label in table["product"].unique() if label}
    if strangers := [label for label, position in found.items() if position is None]:
        fault = f"These products of the {name} are not in the base table: {listing(strangers)}."
        if table["product"].isin(strangers).all():
            raise DataError(fault + did_you_mean(strangers[0], known))
        warnings.append(fault)
    groups = [(str(region), str(product), rows) for (region, product), rows in table.groupby(["region", "product"])]
    for region, product, rows in sorted(groups, key=lambda group: (bool(group[0]), bool(group[1]))):
        if (position := found.get(product, -1)) is not None:
            yield ((regions == region) | (not region)) & ((products == known[position]) | (not product)), rows


def price_paths(prices: pd.DataFrame, base: pd.DataFrame, years: Array, warnings: list[str]) -> Array:
    """Return prices over the base year's, by [cell, year]. The first of `years` is the base year."""
    assert isinstance(base.index, pd.MultiIndex)
    paths, base_price, has_price = (
        np.ones((len(base), len(years))),
        base["price"].to_numpy(),
        base["has_price"].to_numpy(),
    )
    for chosen, rows in covered(prices, base.index, "prices", warnings):
        known, values = rows["year"].to_numpy(), rows["price"].to_numpy()
        later, stated = known > years[0], values[known == years[0]]
        for cell in np.flatnonzero(chosen).tolist():
            start = stated[0] if stated.size else base_price[cell]
            if has_price[cell] and abs(start / base_price[cell] - 1) > 1e-3:
                raise DataError(
                    f"The base table and the prices disagree on {', '.join(map(str, base.index[cell]))} in {years[0]}: "
                    f"{base_price[cell]:g} and {start:g}. Give both in one unit."
                )
            paths[cell] = along(np.r_[years[0], known[later]], np.r_[1, values[later] / start], years, None)
    if (wild := (paths > 20) | (paths < 1 / 20)).any():
        region, product = base.index[int(wild.any(1).argmax())]
        warnings.append(
            f"The price of {product} in {region} moves more than twentyfold. Check that it is in the base year's unit."
        )
    return paths
