"""Economies whose answer can be had with pencil and paper. All figures are invented."""

import numpy as np
import pandas as pd
import pytest

from walras import Economy, Scenario, solve

THETA, HOME_SHARE = 4.0, 0.8


def pct(change):
    return pytest.approx(100 * (np.asarray(change) - 1), abs=1e-7)


def one_sector(flows, value_added_share=1.0, theta=THETA):
    """An economy from a matrix of sales by [exporter, importer], in which the good is also its own input."""
    flows = np.array(flows, dtype=float)
    names = [f"R{n + 1}" for n in range(len(flows))]
    inputs = (1 - value_added_share) * flows.sum(1)
    place = pd.DataFrame({"region": names, "sector": "good"})
    routes = pd.MultiIndex.from_product([names, names], names=["exporter", "importer"]).to_frame(index=False)
    return Economy(
        trade=routes.assign(sector="good", value=flows.ravel()),
        inputs=place.assign(input="good", value=inputs),
        value_added=place.assign(value=flows.sum(1) - inputs),
        final_demand=place.assign(value=flows.sum(0) - inputs),
        sectors=pd.DataFrame({"sector": ["good"], "trade_elasticity": [theta]}),
    )


def twins(value_added_share=1.0, theta=THETA):
    return one_sector([[80, 20], [20, 80]], value_added_share, theta)


@pytest.fixture(scope="module")
def closed():
    """One region, in which ore is made of labour and cars of ore and labour."""
    place = pd.DataFrame({"region": "Home", "sector": ["ore", "cars"]})
    return Economy(
        trade=pd.DataFrame({"exporter": "Home", "importer": "Home", "sector": ["ore", "cars"], "value": [60, 70]}),
        inputs=pd.DataFrame({"region": ["Home"], "sector": "cars", "input": "ore", "value": 30}),
        value_added=place.assign(value=[60, 40]),
        final_demand=place.assign(value=[30, 70]),
        sectors=pd.DataFrame({"sector": ["ore", "cars"], "sigma": 3}),
    )


def test_one_region_gains_productivity_at_domar_weights(closed):
    result = solve(closed, Scenario().productivity(sector="ore", scale=1.5).productivity(sector="cars", scale=0.9))
    gain = 1.5**0.6 * 0.9**0.7
    for column in ("welfare_pct", "real_wage_pct"):
        assert result.regions.loc["Home", column] == pct(gain)
    assert result.sectors.producer_price_pct.to_numpy() == pct([1 / 1.5, 1.5 ** (-3 / 7) / 0.9])
    assert result.sectors.output_pct.to_numpy() == pct([1.5, 1.5 ** (3 / 7) * 0.9])


@pytest.mark.parametrize("sigma", [0, 0.5, 3])
def test_one_region_prices_follow_the_ces_cost_function(closed, sigma):
    result = solve(closed, Scenario().model(production_elasticity=sigma).productivity(sector="ore", scale=2))
    cars = (4 / 7 + 3 / 7 * 0.5 ** (1 - sigma)) ** (1 / (1 - sigma))
    assert result.sectors.producer_price_pct.to_numpy() == pct([0.5, cars])
    assert result.regions.welfare_pct.to_numpy() == pct([0.5**-0.3 * cars**-0.7])


def test_one_region_with_more_labour_has_more_of_everything_at_the_same_real_wage(closed):
    result = solve(closed, Scenario().endowment(scale=1.25))
    assert result.sectors.output_pct.to_numpy() == pct([1.25, 1.25])
    assert result.regions.loc["Home", ["welfare_pct", "real_gdp_pct", "real_wage_pct"]].tolist() == pct([1.25, 1.25, 1])


@pytest.mark.parametrize("theta", [0.3, THETA, 65])
@pytest.mark.parametrize("tariff", [-0.1, 0.25, 2])
def test_twins_in_a_tariff_war(theta, tariff):
    result = solve(twins(theta=theta), Scenario().tariff(set=tariff))
    # By symmetry wages stay at 1, and spending is the wage bill plus the tariff on the new import share.
    abroad = (1 - HOME_SHARE) * (1 + tariff) ** -theta
    price, import_share = (HOME_SHARE + abroad) ** (-1 / theta), abroad / (HOME_SHARE + abroad)
    spending = 100 / (1 - import_share * tariff / (1 + tariff))
    for _, region in result.regions.iterrows():
        assert [region.welfare_pct, region.real_wage_pct] == pct([spending / 100 / price, 1 / price])
        assert [region.wage_pct, region.terms_of_trade_pct, region.real_exchange_rate_pct] == pct([1, 1, 1])
        assert region.tariff_revenue == pytest.approx(spending - 100, abs=1e-7)
        assert region.imports == pytest.approx(spending * import_share / (1 + tariff), abs=1e-7)
        assert region.equivalent_variation == pytest.approx(spending / price - 100, abs=1e-7)
        assert region.compensating_variation == pytest.approx(spending - 100 * price, abs=1e-7)


@pytest.mark.parametrize("value_added_share", [1, 0.4])
def test_twins_with_dearer_shipping(value_added_share):
    regions = solve(twins(value_added_share), Scenario().trade_cost(scale=1.3)).regions
    gain = (HOME_SHARE + (1 - HOME_SHARE) * 1.3**-THETA) ** (1 / (THETA * value_added_share))
    assert regions.welfare_pct.to_numpy() == pct([gain, gain])
    assert regions.first_order_efficiency_pct.to_numpy() == pytest.approx(-0.3 * 20 / value_added_share)


UNEVEN = [[50, 10, 4], [6, 200, 30], [8, 26, 90]]  # Each region's exports equal its imports.


@pytest.mark.parametrize("value_added_share", [1, 0.4])
def test_gains_follow_the_formula_of_arkolakis_costinot_and_rodriguez_clare(value_added_share):
    scenario = Scenario().trade_cost(importer="R1", scale=0.7).trade_cost(importer="R2", exporter="R3", scale=1.6)
    result = solve(one_sector(UNEVEN, value_added_share), scenario)
    home = np.array([result.trade.share[region, region, "good", "final"] for region in result.economy.regions])
    change = home / (np.diag(UNEVEN) / np.sum(UNEVEN, 0))
    assert np.abs(change - 1).min() > 0.01
    assert result.regions.welfare_pct.to_numpy() == pct(change ** (-1 / (THETA * value_added_share)))


def test_autarky_costs_what_the_same_formula_says():
    regions = solve(one_sector(UNEVEN, 0.4), Scenario().ban()).regions
    assert regions.welfare_pct.to_numpy() == pct((np.diag(UNEVEN) / np.sum(UNEVEN, 0)) ** (1 / (THETA * 0.4)))


def test_uniform_productivity_is_multiplied_by_inputs_and_moves_no_value():
    flows = [[50, 20, 4], [6, 200, 30], [8, 16, 90]]
    result = solve(one_sector(flows, 0.4), Scenario().productivity(scale=1.1))
    for column in ("welfare_pct", "real_wage_pct", "real_gdp_pct"):
        assert result.regions[column].to_numpy() == pct([1.1 ** (1 / 0.4)] * 3)
    np.testing.assert_allclose(result.trade.value, result.trade.baseline, rtol=1e-9)


def test_more_of_every_factor_scales_any_economy(tiny):
    result = solve(tiny, Scenario().endowment(scale=1.2))
    for column in (result.regions.welfare_pct, result.sectors.output_pct, result.trade.volume_pct):
        assert column.to_numpy() == pct([1.2] * len(column))
    assert result.factors.real_price_pct.to_numpy() == pct([1] * len(result.factors))
