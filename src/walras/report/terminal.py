"""A result or an economy on one screen of 80 columns."""

import math
from collections.abc import Iterator, Sequence

import pandas as pd
from rich.console import Group, RenderableType
from rich.text import Text

from walras.report.layout import Bar, count, definitions, page, section, table
from walras.tables import fold
from walras.world import Economy, Result

SHOWN_RULES = 8
SHOWN_REGIONS = 5
SHOWN_SECTORS = 6
SHOWN_GAPS = 5
# A change below this many percent is the solver's noise.
NO_CHANGE_PCT = 1e-6
# A sector below this share of its region's output is not news, however far it moves.
SMALL_SECTOR = 0.005
# Gaps below this share of world output come from rounding.
ROUNDING = 1e-8

REGION_COLUMNS = {
    "welfare_pct": "Welfare",
    "real_wage_pct": "Real wage",
    "real_gdp_pct": "Real GDP",
    "terms_of_trade_pct": "Terms of trade",
}
SECTOR_COLUMNS = {"output_pct": "Output", "producer_price_pct": "Price"}
SIZE_COLUMNS = {
    "gdp": "GDP",
    "exports": "Exports",
    "imports": "Imports",
    "trade_balance": "Balance",
    "tariff_revenue": "Tariffs",
}


def result_summary(result: Result) -> RenderableType:
    """The scenario, the finding in a sentence, winners and losers, the sectors that move most, and the checks."""
    welfare = result.regions["welfare_pct"]
    winners = welfare[welfare > NO_CHANGE_PCT].sort_values(ascending=False)
    losers = welfare[welfare < -NO_CHANGE_PCT].sort_values()
    return page(
        _scenario(result),
        Text(_finding(result.economy, winners, losers), style="bold"),
        _regions(result, winners, losers),
        _sectors(result),
        _checks(result),
    )


def economy_summary(economy: Economy) -> RenderableType:
    """The labels that a scenario can use, the size of each region, and what was done to balance the data."""
    groups = [(group, ", ".join(members)) for group, members in economy.groups.items()]
    return page(
        section(_title(economy), economy.origin, f"Fingerprint: {economy.fingerprint}"),
        section("Regions in the baseline, in the data's money", _sizes(economy)),
        section("Sectors", _elasticities(economy)),
        section("Groups", definitions(groups)) if groups else None,
        section("Factors", ", ".join(economy.factors)),
        section("Agents", ", ".join(economy.agents)),
        section("Repairs", *map(str, economy.repairs)) if economy.repairs else None,
        _gaps(economy),
    )


def _title(economy: Economy) -> str:
    size = f"{count(len(economy.regions), 'region')}, {count(len(economy.sectors), 'sector')}"
    return f"{economy.name}: {size}" if economy.name else size


def _name(economy: Economy, label: str) -> str:
    return economy.names.get(label) or label


def _scenario(result: Result) -> RenderableType:
    rules = result.scenario.describe() or ["No rules."]
    if len(rules) > SHOWN_RULES + 1:
        rules = [*rules[:SHOWN_RULES], f"and {len(rules) - SHOWN_RULES:,} more rules"]
    return section(f"{result.scenario.name or 'Scenario'} ({_title(result.economy)})", *rules)


def _finding(economy: Economy, winners: "pd.Series[float]", losers: "pd.Series[float]") -> str:
    """Who is touched most. Each series holds changes in welfare, the largest first."""
    if winners.empty and losers.empty:
        return "Welfare does not change in any region."
    regions = count(len(economy.regions), "region")
    extremes = [
        f"{_name(economy, changes.index[0])} {verb} most ({changes.iloc[0]:+.{_decimals(changes)}f}%)"
        for verb, changes in (("gains", winners), ("loses", losers))
        if not changes.empty
    ]
    return (
        f"Welfare (real income) rises in {len(winners)} of {regions} and falls in {len(losers)}.\n"
        f"{'; '.join(extremes)}."
    )


def _regions(result: Result, winners: "pd.Series[float]", losers: "pd.Series[float]") -> RenderableType | None:
    """The largest gains and losses and those of the named regions, in one table so that their bars share a scale."""
    changes = pd.concat([winners, losers])
    if changes.empty:
        return None
    largest, decimals = changes.abs().max(), _decimals(changes)
    figures, named = result.regions[list(REGION_COLUMNS)], _named_regions(result)
    rows: list[Sequence[RenderableType]] = []
    for title, style, side in (("Winners", "green", winners), ("Losers", "red", losers)):
        if side.empty:
            continue
        shown = [region for rank, region in enumerate(side.index) if rank < SHOWN_REGIONS or region in named]
        rows.append([Text(title if len(shown) == len(side) else f"{title}, {len(shown)} of {len(side)}", style="bold")])
        for region in shown:
            bar = Bar(abs(side[region]) / largest, style)
            cells = [_percent(change, decimals) for change in figures.loc[region]]
            rows.append([f"  {_name(result.economy, region)}", bar, *cells])
    return table(["", ""], list(REGION_COLUMNS.values()), rows)


def _named_regions(result: Result) -> list[str]:
    """The regions that the rules name one by one, if few. A reader looks for them, however little they move."""
    rules = [rules for rules in result.scenario.to_dict().values() if isinstance(rules, list)]
    words, economy = {fold(word) for word in set(_words(rules))}, result.economy
    named = [region for region in economy.regions if {fold(region), fold(_name(economy, region))} & words]
    return named if len(named) <= SHOWN_REGIONS else []


def _words(value: object) -> Iterator[str]:
    """Every string in nested lists and dictionaries."""
    if isinstance(value, str):
        yield value
    elif isinstance(value, list | dict):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _words(item)


def _sectors(result: Result) -> RenderableType | None:
    sectors = result.sectors
    by_region = sectors["baseline_output"].groupby(level="region")
    floor = (SMALL_SECTOR * by_region.transform("sum")).clip(upper=by_region.transform("max"))
    moves = sectors.loc[sectors["baseline_output"] >= floor, "output_pct"].abs()
    moves = moves[moves > NO_CHANGE_PCT].nlargest(SHOWN_SECTORS)
    if moves.empty:
        return None
    decimals = _decimals(moves)
    rows = [
        [*(_name(result.economy, label) for label in key), *(_percent(change, decimals) for change in changes)]
        for key, *changes in sectors.loc[moves.index, list(SECTOR_COLUMNS)].itertuples()
    ]
    return section(
        f"Sectors that move most, of those with {SMALL_SECTOR:.1%} or more of their region's output",
        table(["Region", "Sector"], list(SECTOR_COLUMNS.values()), rows),
    )


def _checks(result: Result) -> RenderableType:
    worst = max(result.checks, key=lambda name: result.checks[name])
    lines = [
        f"Solved by {result.solver} in {count(result.iterations, 'iteration')}, residual {result.residual:.0e}.",
        f"The worst of {count(len(result.checks), 'equilibrium check')} is off by {result.checks[worst]:.0e} "
        f"({worst.replace('_', ' ')}).",
    ]
    if result.economy.moved > ROUNDING:
        lines.append(_balancing(result.economy))
    return section("Checks", *lines)


def _sizes(economy: Economy) -> RenderableType:
    sizes = economy.summary()[list(SIZE_COLUMNS)]
    # Thousands are dropped until the largest figure has at most eight digits, so that a row fits 80 columns.
    digits = math.floor(math.log10(sizes["gdp"].abs().max())) + 1
    unit = 1000 ** max(0, math.ceil((digits - 8) / 3))
    decimals = max(0, 4 - digits)
    rows = [
        [region, economy.names.get(region, ""), *(f"{value / unit:z,.{decimals}f}" for value in values)]
        for region, *values in sizes.itertuples()
    ]
    figures = table(["", ""], list(SIZE_COLUMNS.values()), rows)
    return figures if unit == 1 else Group(Text(f"In units of {unit:,}"), figures)


def _elasticities(economy: Economy) -> RenderableType:
    elasticities = economy.tables()["sectors"].set_index("sector")["trade_elasticity"]
    rows = [[sector, economy.names.get(sector, ""), f"{elasticities[sector]:.2f}"] for sector in economy.sectors]
    return table(["", ""], ["Trade elasticity"], rows)


def _gaps(economy: Economy) -> RenderableType:
    if economy.gap_share <= ROUNDING:
        return section("Accounts", "They balance: supply equals use, and sales equal costs, to within rounding.")
    worst = economy.gaps.head(SHOWN_GAPS)[["account", "region", "sector", "gap"]].fillna("")
    rows = [[*map(str, labels), f"{gap:+,.{_decimals(worst['gap'])}f}"] for *labels, gap in worst.to_numpy()]
    return section(
        "Accounts",
        f"The gaps sum to {100 * economy.gap_share:.2g}% of world output. The largest, in the data's money:",
        table(["Account", "Region", "Sector"], ["Gap"], rows),
        _balancing(economy),
    )


def _balancing(economy: Economy) -> str:
    return f"Balancing the data moved {100 * economy.moved:.2g}% of world output."


def _decimals(values: "pd.Series[float]") -> int:
    """Two decimals, or as many as give the largest of `values` two digits."""
    return max(2, 1 - math.floor(math.log10(values.abs().max())))


def _percent(change: float, decimals: int) -> str:
    """A signed percentage; empty for a change from a zero baseline."""
    return "" if math.isnan(change) else f"{change:+z.{decimals}f}%"
