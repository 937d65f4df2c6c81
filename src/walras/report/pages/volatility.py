"""The page of a volatility study."""

import pandas as pd

from walras.report.layout import count
from walras.report.pages import figures
from walras.report.pages.closing import solver_checks, world_assumptions
from walras.report.pages.document import Block, Columns, Document, both_ends, present, sheet
from walras.report.pages.maps import world_map
from walras.report.pages.world import SHOWN, namer
from walras.report.volatility import headline, of_variable, own_shares, volatility_finding
from walras.report.wording import percents
from walras.studies import Volatility


def volatility_document(result: Volatility) -> Document:
    """Return the page. It has the sources of variance if they are quick to find, or have been found."""
    (variable, spread), name = headline(result), namer(result.economy)
    noun = "real income" if variable == "welfare_pct" else variable
    unit = "%" if variable.endswith("_pct") else "its own unit"
    shown, write = both_ends(spread["sd"], SHOWN).index, percents(spread["p95"] - spread["p05"], "")

    def size(value: float) -> str:
        return write(value).lstrip("+")

    columns: Columns = {"sd": ("Standard deviation", size), "sd_error": ("Its error", "{:.2g}".format)}
    columns |= {"p05": ("5%", write), "p50": ("Median", write), "p95": ("95%", write)}
    band = figures.ranges(spread.loc[shown, ["p05", "p50", "p95"]], name, write, f"Change in {noun}, {unit}", "Median")
    note = "Nine draws in ten fall within each band, and the mark is the median. The most volatile region is first."
    blocks = present(
        world_map(spread["sd"], name, size, f"Where {noun} varies most", f"Standard deviation, {unit}", signed=False),
        Block("spread", "The range of outcomes", note, band, sheet(spread, ["Region"], columns, name)),
        *(_policy(result, variable, noun, unit) if result.has_policy else ()),
        _sources(result, shown) if "sources" in vars(result) or result._sources_are_quick else None,
    )
    assumptions = world_assumptions(result._centre, result.study)
    assumptions["Warnings"] = [*result.economy.warnings, *result.warnings]
    draws = f"{result.draws:,} of {count(result._job.count, 'draw')} solved in full, from seed {result._job.seed}."
    checks = {"Draws": [draws, "The checks below are of the equilibrium with no draw."]}
    return Document(
        "Volatility of the world economy",
        result.study.name or "Study",
        result.study.description,
        volatility_finding(result),
        blocks,
        assumptions,
        checks | solver_checks(result._centre.iterations, result._centre.checks),
    )


def _policy(result: Volatility, variable: str, noun: str, unit: str) -> list[Block]:
    effect, name = of_variable(result.policy_effect, variable), namer(result.economy)
    level, change = both_ends(effect["effect"], SHOWN), both_ends(effect["sd_change"], SHOWN)
    margin = 2 * effect["sd_change_error"][change.index]
    spans = pd.concat([change - margin, change, change + margin], axis=1)
    bands = effect.loc[level.index, ["effect_p05", "effect", "effect_p95"]]
    return [
        Block(
            "policy",
            "Winners and losers from the policy",
            "The mark is its mean effect on the same draws. Nine draws in ten fall within the band.",
            figures.ranges(bands, name, percents(level, ""), f"Effect on {noun}, {unit}", "Mean"),
        ),
        Block(
            "steadying",
            "Does the policy steady them?",
            "Left of zero is steadier. The band is two sampling errors to each side.",
            figures.ranges(spans, name, percents(change, ""), f"Change in standard deviation, {unit}", "Change"),
        ),
    ]


def _sources(result: Volatility, shown: pd.Index) -> Block | None:
    own = own_shares(result)
    if own is None:
        shares = of_variable(result.sources, headline(result)[0])["share"]
        parts = shares.groupby(level=["region", "source"]).sum().unstack()
    else:
        parts = pd.DataFrame({"Shocks at home": own, "All other shocks": 1 - own})
    if parts.shape[1] < 2:
        return None
    figure = figures.stacks(
        100 * parts.loc[shown], namer(result.economy), "{:.0f}%".format, "Share of variance, %", mark_total=False
    )
    return Block("sources", "Where the risk comes from", "By exact first derivatives.", figure)
