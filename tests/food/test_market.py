import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq

from walras import DataError, NoEquilibriumError, ScenarioError, food
from walras.sources import example_files

EXAMPLE = example_files(None)["food-2050"]
BASE = pd.read_csv(EXAMPLE.with_name("invented-food.csv"))
DRIVERS = pd.read_csv(EXAMPLE.with_name("invented-drivers.csv"))


def scenario(base=BASE, **settings):
    return food.Scenario(base=base, drivers=DRIVERS, base_year=2020, reference_region="Northland", **settings)


def exact_prices(rows, demand, cost=0.0, trade_cost=0.1, years=30):
    """One product's prices from the smooth curves, by finding roots. It shares no code with the market."""
    net, old = rows.exports - rows.imports, rows.price
    use = np.maximum(rows.production - net, rows.quantity)
    inflow, world = use - rows.production + net, np.average(old, weights=use + rows.production)
    freight, gap = trade_cost * world, old - world + np.sign(net) * trade_cost * world

    def surplus(r, price):
        made = rows.production[r] * 1.01**years * (max(price - cost, 0) / old[r]) ** 0.5
        return (
            made
            + inflow[r]
            - use[r] * demand.prior[r] / rows.quantity[r] * (price / old[r]) ** demand.price_elasticity[r]
        )

    def own_price(r):
        return (
            brentq(lambda p: surplus(r, p), 1e-9, 1e9)
            if surplus(r, 1e-9) < 0 < surplus(r, 1e9)
            else np.inf * -surplus(r, 1)
        )

    alone = pd.Series({r: own_price(r) for r in rows.index})

    def prices(at):
        return alone.clip(at + gap - freight, at + gap + freight).clip(lower=1e-9)

    return prices(brentq(lambda at: sum(surplus(r, p) for r, p in prices(at).items()) - net.sum(), 0, 20 * world))


def test_the_base_year_reproduces_itself():
    result, given = food.market(scenario()), BASE.set_index(["region", "product"]).sort_index()
    first = result.demand.join(result.supply).xs(2020, level="year")
    for name in ("quantity", "price", "production", "kcal_per_person_day"):
        assert first[name].tolist() == pytest.approx(given[name].tolist(), rel=1e-12)
    assert first["net_exports"].tolist() == pytest.approx((given.exports - given.imports).tolist())


@pytest.mark.parametrize("trade_cost", [0, 0.1, 0.4])
def test_prices_approach_the_smooth_solution_as_steps_are_refined(trade_cost):
    plan = scenario(years=[2050]).market(trade_cost=trade_cost).cost(product="Meat", per_unit=1000)
    demand, errors = food.project(plan).demand.xs(2050, level="year"), []
    exact = pd.concat(
        {
            product: exact_prices(
                rows.set_index("region"), demand.xs(product, level="product"), 1000 * (product == "Meat"), trade_cost
            )
            for product, rows in BASE.groupby("product")
        },
        names=["product", "region"],
    ).swaplevel()
    for step in (0.1, 0.01, 0.001, 0.0001):
        found = food.market(plan.market(step=step)).demand.xs(2050, level="year")["price"]
        errors.append((found / exact - 1).abs().max())
        assert errors[-1] < step
    assert errors == sorted(errors, reverse=True)


def test_every_market_clears():
    result = food.market(scenario().trade_cost(region="Southland", scale=3))
    rows = result.demand.join(result.supply)
    assert (rows.quantity + rows.other_use + rows.net_exports).tolist() == pytest.approx(rows.production.tolist())
    assert (rows.net_exports.groupby(["product", "year"]).sum().abs() < 1e-6 * result.world.production).all()


def test_a_cost_raises_one_products_price_and_cuts_its_use_from_its_start():
    plain, taxed = food.market(scenario()), food.market(scenario().cost(product="Meat", rate="20%", start=2040))
    hit = taxed.demand.eval("product == 'Meat' and year >= 2040")
    assert (taxed.demand.price > plain.demand.price).equals(hit)
    assert (taxed.demand.quantity < plain.demand.quantity).equals(hit)
    assert taxed.demand.policy_quantity_pct.tolist() == pytest.approx(
        (100 * (taxed.demand.quantity / plain.demand.quantity - 1)).tolist()
    )


def test_faster_yields_lower_prices():
    result = food.market(scenario().yield_growth(product="Cereals", rate="2%"))
    assert result.world.loc[("Cereals", 2050), "policy_price_pct"] < -20


def test_a_closed_market_has_its_closed_form_and_no_world_price():
    base = BASE.query("region == 'Northland' and product == 'Meat'")[["region", "product", "quantity"]]
    plan = scenario(base.assign(income_elasticity=0, price_elasticity=-0.3)).market(yield_growth=0)
    result = food.market(plan)
    assert result.demand.price.iloc[-1] == pytest.approx(1.06 ** (1 / 0.8), rel=1e-3)
    assert result.world.price.isna().all()


@pytest.mark.parametrize("yield_growth", [-0.05, 0.05])
def test_a_market_that_no_price_clears_is_an_error(yield_growth):
    plan = scenario(BASE.assign(price_elasticity=-0.01)).market(supply_elasticity=0, yield_growth=yield_growth)
    with pytest.raises(NoEquilibriumError, match="Cereals in 2030"):
        food.market(plan)


@pytest.mark.parametrize(
    ("plan", "words"),
    [
        (scenario().cost(product="Meet", rate=0.1), 'Did you mean "Meat"'),
        (scenario().cost(rate=0.1, start=2060), "matches nothing"),
        (scenario(BASE.drop(columns="price")).cost(per_unit=50), "gives no price"),
        (scenario(BASE.assign(price=BASE.price.mask(BASE.index == 0))), "Northland, Cereals"),
    ],
)
def test_bad_input_names_its_cause(plan, words):
    with pytest.raises((DataError, ScenarioError), match=words):
        food.market(plan)


def test_steps_lie_on_the_curve_and_within_their_bounds():
    result = food.project(scenario())
    row, steps = result.demand.loc["Southland", "Meat", 2050], result.steps(10, 2).loc["Southland", "Meat", 2050]
    edges = steps.width.cumsum().to_numpy()
    prices = row.price * (edges / row.quantity) ** (1 / row.price_elasticity)
    assert prices[[0, 5, 10]] == pytest.approx(row.price * np.array([2, 1, 0.5]))
    areas, inner = np.diff(prices * edges) / (1 + 1 / row.price_elasticity), steps[1:]
    assert (np.abs(areas - inner.width * inner.willingness_to_pay) < inner.surplus_error).all()
    assert 100 * (prices[:-1] / inner.willingness_to_pay - 1).to_numpy() == pytest.approx(inner.price_error_pct)


@pytest.mark.reference
def test_all_countries_clear_near_the_smooth_solution(shared):
    folder = shared / "data" / "food"
    names = {"food_t": "quantity", "production_t": "production", "imports_t": "imports", "exports_t": "exports"}
    base = pd.read_csv(folder / "balances.csv").rename(columns=names).dropna()
    base = base.query("year == 2022 and quantity > 0 and imports >= 0 and exports >= 0").assign(price=1.0)
    result = food.market(food.Scenario(base=base, drivers=folder / "drivers-ssp2.csv", base_year=2022, years=[2050]))
    first, last = (result.demand.xs(year, level="year") for year in (2022, 2050))
    assert first.price.tolist() == pytest.approx([1] * len(first), rel=1e-9)
    assert first.quantity.tolist() == pytest.approx(first.prior.tolist(), rel=1e-9)
    for product, rows in base.query("product in ['Cereals', 'Meat', 'Sugar']").groupby("product"):
        demand = last.xs(product, level="product")
        exact = exact_prices(rows.set_index("region").loc[demand.index], demand, years=28)
        assert (demand.price / exact - 1).abs().max() < 0.002


def three_regions(**columns):
    regions = {"region": ["Northland", "Eastland", "Southland"], "product": "Rice"}
    return pd.DataFrame(regions | {"income_elasticity": 0, "price_elasticity": -0.3} | columns)


def test_an_exporter_whose_price_falls_to_nothing_stops_producing():
    base = three_regions(quantity=[100, 0, 0], imports=[90, 0, 0], exports=[0, 88, 2], price=[400, 400, 20])
    result = food.market(scenario(base.assign(supply_elasticity=[0.5, 0.5, 0.1])))
    assert result.supply.loc[("Southland", "Rice", 2050), "production"] == pytest.approx(0, abs=1e-9)
    assert result.demand.price.min() == 0
    assert any("one currency: Southland, Rice" in warning for warning in result.warnings)


@pytest.mark.parametrize("slopes", [[0, 0.5, 0.5], [0, 0, 0]])
def test_the_base_year_keeps_its_prices_where_nothing_responds_to_them(slopes):
    base = three_regions(quantity=100, price=[3, 4, 5], supply_elasticity=slopes, price_elasticity=-np.array(slopes))
    prices = food.market(scenario(base, years=[2020])).demand.price
    assert prices.tolist() == pytest.approx([4, 3, 5])


def test_a_base_of_zeros_is_refused():
    with pytest.raises(DataError, match="no market to clear"):
        food.market(scenario(three_regions(quantity=0)))


def test_a_region_that_leaves_the_market_is_reported():
    drivers = DRIVERS.query("region != 'Southland' or year < 2050")
    result = food.market(food.Scenario(base=BASE, drivers=drivers, base_year=2020, reference_region="Northland"))
    assert any("net trade is fixed" in warning for warning in result.warnings)
