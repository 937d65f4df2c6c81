"""Extreme scenarios on the real economies solve, and those with no equilibrium say why."""

from functools import cache

import numpy as np
import pytest

import walras
from walras import NoEquilibriumError, Scenario, solve
from walras.cli import main

BALANCED = Scenario().model(remove_deficits=True)
FIXED_PROPORTIONS = BALANCED.model(production_elasticity=0, factor_elasticity=0, input_elasticity=0)
HARD = {
    "tariffs up 300 points": BALANCED.tariff(add="300%"),
    "tariffs up 1000 points": BALANCED.tariff(add="1000%"),
    "trade costs halved": BALANCED.trade_cost(scale=0.5),
    "trade costs tripled": BALANCED.trade_cost(scale=3),
    "fixed proportions": FIXED_PROPORTIONS.tariff(importer="USA", add="10%"),
    "a limit on every sector": BALANCED.capacity(limit=1.02).tariff(importer="USA", add="25%"),
}
IMPOSSIBLE = {
    "every supplier gone": (
        "no-supplier",
        '[[ban]]\nimporter = "{region}"\nsector = "{sector}"\n'
        '[[capacity]]\nregion = "{region}"\nsector = "{sector}"\nlimit = 0',
    ),
    "a deficit with no trade": ("deficit-without-trade", '[[ban]]\nimporter = "{region}"\nboth_ways = true'),
    "imports with no exports": (
        "one-way-trade",
        '[model]\nclosure = "balanced"\n[[ban]]\nexporter = "{region}"',
    ),
    "a surplus past all earnings": ("unaffordable-surplus", '[[deficit]]\nregion = "{region}"\nset = -{fortune}'),
}
REAL = [pytest.param(name, marks=pytest.mark.reference) for name in ("nafta-1993", "world-2022")]
load = cache(walras.load)


@pytest.mark.parametrize("case", HARD)
@pytest.mark.parametrize("name", REAL)
def test_a_hard_case_solves(shared, name, case):
    result = solve(load(shared / "data" / name), HARD[case])
    assert max(result.checks.values()) < 1e-7
    assert np.isfinite(result.regions.welfare_pct).all()
    assert (result.regions.trade_balance.abs() < 1e-8 * result.regions.gdp).all()


@pytest.mark.parametrize("name", REAL)
def test_a_region_cut_off_from_trade_solves_unless_it_lacks_a_good(shared, name):
    economy = load(shared / "data" / name)
    flows = solve(economy, BALANCED).trade.baseline.reset_index()
    at_home = (flows.exporter == flows.importer).groupby([flows.importer, flows.sector, flows.use]).any()
    self_sufficient = at_home.groupby("importer").all()
    for region in self_sufficient.index[self_sufficient][:2]:
        result = solve(economy, BALANCED.ban(importer=region, both_ways=True))
        assert result.regions.exports[region] == result.regions.imports[region] == 0
        assert result.regions.welfare_pct[region] < 0
        assert any(region in warning and "pinned" in warning for warning in result.warnings)
    for region in self_sufficient.index[~self_sufficient][:2]:
        with pytest.raises(NoEquilibriumError, match=region) as failure:
            solve(economy, BALANCED.ban(importer=region, both_ways=True))
        assert failure.value.cause == "no-supplier"


@pytest.mark.parametrize("case", IMPOSSIBLE)
@pytest.mark.parametrize("name", ["tiny", *REAL])
def test_a_case_with_no_equilibrium_names_its_cause(shared, tiny_folder, tmp_path, capsys, name, case):
    folder = tiny_folder if name == "tiny" else shared / "data" / name
    economy, (cause, text) = load(folder), IMPOSSIBLE[case]
    region = {"tiny": "North", "nafta-1993": "USA", "world-2022": "CHN"}[name]
    path = tmp_path / "case.toml"
    path.write_text(text.format(region=region, sector=economy.sectors[0], fortune=3 * economy.summary().gdp.sum()))
    with pytest.raises(NoEquilibriumError, match=region) as failure:
        solve(economy, Scenario.read(path))
    assert failure.value.cause == cause

    with pytest.raises(SystemExit) as stopped:
        main(["run", str(path), "--data", str(folder), "--out", str(tmp_path / "out")])
    printed = capsys.readouterr()
    assert (stopped.value.code, printed.out) == (3, "")
    assert "No equilibrium" in printed.err
    assert not (tmp_path / "out").exists()


def test_spending_below_subsistence_names_the_region(tiny):
    with pytest.raises(NoEquilibriumError, match="South.*subsistence") as failure:
        solve(tiny, BALANCED.model(demand="les", frisch=-5).productivity(region="South", scale=0.6))
    assert failure.value.cause == "below-subsistence"


@pytest.mark.parametrize(
    "scenario",
    [
        Scenario().wage_floor(limit=3).model(factor_elasticity=0),
        Scenario().wage_floor(region="South", limit=1.5).model(production_elasticity=0, factor_elasticity=0),
        Scenario().subsidy(region="South", per_unit=5),
        Scenario().subsidy(region="South", rate="95%"),
        Scenario().capacity(region="South", limit=0.5),
        Scenario().model(closure="savings").ban(importer="North", both_ways=True),
        FIXED_PROPORTIONS.productivity(scale=0.3),
    ],
    ids=["world floor", "high floor", "per unit", "rate", "all at capacity", "savings in autarky", "unproductive"],
)
def test_an_extreme_policy_solves_or_names_an_economic_cause(tiny, scenario):
    try:
        assert max(solve(tiny, scenario).checks.values()) < 1e-7
    except NoEquilibriumError as error:
        assert error.cause != "not-converged", error


@pytest.mark.parametrize(
    "scenario",
    [
        Scenario().tariff(importer="R1", add="25%"),
        Scenario().tariff(add="10%"),
        Scenario().productivity(region="R1", scale=1.1),
        Scenario().trade_cost(scale=1.2),
    ],
    ids=["one tariff", "all tariffs", "productivity", "trade costs"],
)
def test_a_factor_becomes_free_where_sectors_use_it_in_nearly_the_same_proportion(scenario):
    result = solve(walras.Economy.random(3, 2, seed=4), scenario.model(factor_elasticity=0))
    assert max(result.checks.values()) < 1e-8
    assert result.factors.loc["R3", "price_pct"].min() == -100
