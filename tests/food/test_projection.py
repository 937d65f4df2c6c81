import numpy as np
import pandas as pd
import pytest

import walras
from walras import DataError, ScenarioError, food
from walras.food.defaults import assumed_elasticities

# Invented. Each region's GDP per person in 2010 and 2050; the population of all grows by half.
INCOMES = {
    "USA": (36_000, 50_000),
    "Poor": (1000, 4000),
    "Rich": (40_000, 80_000),
    "Fast": (9000, 90_000),
    "Sinks": (5000, 2500),
}
DRIVERS = pd.DataFrame(
    [
        (region, year, people, people * y[k])
        for region, y in INCOMES.items()
        for k, (year, people) in enumerate([(2010, 2), (2050, 3)])
    ],
    columns=["region", "year", "population", "gdp"],
)
BASE = pd.DataFrame({"region": list(INCOMES), "product": "Rice", "quantity": 100.0, "income_elasticity": 0.4})
BASE = BASE.assign(price_elasticity=[-0.1, -0.6, -0.6, -0.6, -0.6], kcal_per_person_day=1000.0)
PRICES = pd.DataFrame({"product": ["Rice"], "year": 2050, "price": 1.2})


def projected(**changes):
    return food.project(
        food.Scenario(**{"base": BASE, "drivers": DRIVERS, "prices": PRICES, "base_year": 2010} | changes)
    )


def test_the_worked_values():
    row = projected().demand.loc["Poor", "Rice", 2050]
    assert (round(row.prior, 5), round(row.price_elasticity, 7), round(row.quantity, 5)) == (
        261.16517,
        -0.5571429,
        235.93914,
    )
    assert row.quantity_per_person == pytest.approx(235.93914 / 3)
    assert row.kcal_per_person_day == pytest.approx(1000 * 2.3593914 / 1.5)


@pytest.mark.parametrize(
    ("region", "growth", "elasticity"),
    [("Rich", 2, -0.6), ("Fast", 10, -0.1), ("Sinks", 0.5, -0.6), ("USA", 50 / 36, -0.1)],
)
def test_a_region_that_is_richer_overtakes_or_falls_behind(region, growth, elasticity):
    row = projected().demand.loc[region, "Rice", 2050]
    assert row.price_elasticity == pytest.approx(elasticity)
    assert row.quantity == pytest.approx(150 * growth**0.4 * 1.2**elasticity)


def test_the_base_year_is_the_base_and_years_between_grow_steadily():
    demand = projected(years=[2030]).demand.loc["Poor", "Rice"]
    assert demand.loc[2010, "quantity"] == 100
    assert demand.loc[2030, ["gdp_per_person", "price"]].tolist() == pytest.approx([2000, 1.2**0.5])


def test_prices_in_levels_give_what_an_index_does():
    levels = projected(base=BASE.assign(price=250.0), prices=PRICES.assign(price=300.0))
    assert levels.demand["quantity"].tolist() == pytest.approx(projected().demand["quantity"].tolist())


def test_assumed_elasticities_fall_with_income_and_are_called_assumed():
    result = projected(base=BASE[["region", "product", "quantity"]])
    first = result.demand.xs(("Rice", 2010), level=["product", "year"]).sort_values("gdp_per_person")
    assert first["income_elasticity"].is_monotonic_decreasing and first["income_elasticity"].nunique() == 4
    assert sum("assumed" in warning for warning in result.warnings) == 2


def test_the_narrowest_row_of_an_elasticity_table_wins():
    table = pd.DataFrame({"region": ["Poor", ""], "product": "Rice", "income_elasticity": [0.9, 0.2]})
    demand = projected(base=BASE.drop(columns="income_elasticity"), elasticities=table).demand
    assert demand.xs(2050, level="year")["income_elasticity"].tolist() == [0.2, 0.9, 0.2, 0.2, 0.2]


def test_what_does_not_match_is_listed():
    warnings = " ".join(projected(drivers=DRIVERS.replace("Sinks", "Atlantis")).warnings)
    assert "Atlantis" in warnings and "left out: Sinks" in warnings


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"base_year": 2005}, "lack the base year 2005"),
        ({"base_year": None}, "base_year"),
        ({"reference_region": "DEU"}, 'reference region "DEU"'),
        ({"drivers": DRIVERS[1:]}, 'reference region "USA" has no drivers'),
        ({"drivers": DRIVERS.assign(population=0)}, "population"),
        ({"base": BASE.assign(price_elasticity=0.3)}, "price_elasticity"),
        ({"years": [2100]}, "2100"),
        ({"prices": PRICES.assign(product="Rise")}, 'Did you mean "Rice"'),
    ],
)
def test_bad_input_names_its_cause(changes, words):
    with pytest.raises((DataError, ScenarioError), match=words):
        projected(**changes)


def test_a_world_result_moves_real_prices_and_incomes_whatever_its_numeraire(tiny):
    names = {"USA": "North", "Poor": "South"}
    scenario = food.Scenario(
        base=BASE.replace(names), drivers=DRIVERS.replace(names), base_year=2010, reference_region="North"
    )
    linked, war = scenario.world(products={"Rice": "food"}), walras.Scenario().tariff(importer="South", add="40%")
    world = walras.solve(tiny, war)
    south, before = world.regions.loc["South"], food.project(scenario).demand.loc["South", "Rice", 2050]
    price = (100 + world.sectors.loc[("South", "food"), "final_price_pct"]) / (100 + south.consumer_price_pct)
    for result in (world, walras.solve(tiny, war.model(numeraire="East"))):
        demand = food.project(linked, result).demand
        row = demand.loc["South", "Rice", 2050]
        assert row.quantity == pytest.approx(
            before.quantity * (1 + south.welfare_pct / 100) ** 0.4 * price**row.price_elasticity
        )
        assert row.policy_kcal == pytest.approx(row.kcal_per_person_day - before.kcal_per_person_day) != 0
        assert (
            demand.loc[("Rich", "Rice", 2050), "policy_kcal"] == demand.loc[("South", "Rice", 2010), "policy_kcal"] == 0
        )


@pytest.mark.reference
def test_every_country_with_data_is_projected_to_2050(shared):
    from walras.tables import country_codes

    folder = shared / "data" / "food"
    result = food.project(
        food.Scenario(base=folder / "balances.csv", drivers=folder / "drivers-ssp2.csv", base_year=2022)
    )
    balances, names = pd.read_csv(folder / "balances.csv"), pd.read_csv(folder / "drivers-ssp2.csv")["region"].unique()
    codes = country_codes(names)
    assert None not in codes.values()
    last = result.diets.xs(2050, level="year")
    assert set(last.index) == set(balances.query("year == 2022 and food_t > 0")["region"]) & set(codes.values())
    assert last["kcal_per_person_day"].between(1000, 6000).all()


@pytest.mark.parametrize(("base", "price"), [(BASE, 120), (BASE.assign(price=300.0), 1.2)])
def test_prices_in_another_unit_than_the_base_years_are_refused(base, price):
    with pytest.raises(DataError, match="add a row for 2010"):
        projected(base=base, prices=PRICES.assign(price=price))


def test_a_base_year_price_for_all_anchors_a_narrower_series():
    prices = pd.DataFrame({"region": ["", "Poor"], "year": [2010, 2050], "price": [2, 2.4]})
    assert projected(prices=prices).demand.loc[("Poor", "Rice", 2050), "quantity"] == pytest.approx(235.93914)


def test_unused_prices_and_missing_calories_are_reported():
    assert not projected(years=2050).warnings
    assert "before 2010 are not used" in projected(prices=PRICES.assign(year=2005)).warnings[0]
    assert "Poor, Rice" in projected(base=BASE.assign(kcal_per_person_day=[1, None, 1, 1, 1])).warnings[0]


def test_the_headline_compares_the_same_regions_in_both_years():
    assert "400.0" in repr(projected(drivers=DRIVERS[:-1]))


@pytest.mark.parametrize(
    ("product", "elasticity"),
    [
        ("Chicken", 0.7),
        ("Goats", 0.7),
        ("Eggplant", 0.5),
        ("Sweet corn", 0.15),
        ("Cocoa beans", 0.5),
        ("raw_eggs", 0.7),
    ],
)
def test_assumed_elasticities_follow_the_kind_of_food(product, elasticity):
    assert assumed_elasticities([product], np.array([50.0]))[0] == pytest.approx(elasticity)


def test_a_link_to_an_aggregated_world_takes_the_members_of_its_blocs(tiny):
    blocs = walras.aggregate(tiny, regions={"NA": ["North"], "EU": ["South"], "Rest": ["East", "West", "Isle"]})
    world = walras.solve(blocs, walras.Scenario().tariff(importer="EU", add="40%"))
    names = {"Sinks": "Namibia"}
    plain = food.Scenario(base=BASE.replace(names), drivers=DRIVERS.replace(names), base_year=2010)
    linked = plain.world(products={"Rice": "food"}, regions={"EU": ["Poor", "Rich", "Malta"]})
    result = food.project(linked, world)
    income = (result.demand / food.project(plain).demand)["gdp_per_person"].xs(("Rice", 2050), level=[1, 2])
    expected = 1 + world.regions.loc[["EU", "EU", "Rest"], "welfare_pct"] / 100
    assert income[["Poor", "Rich", "Fast"]].tolist() == pytest.approx(expected.tolist())
    assert "not projected: Malta" in result.warnings[0] and "NA for Namibia" in result.warnings[1]
    with pytest.raises(ScenarioError, match="two places"):
        food.project(linked.world(regions={"EU": ["Poor"], "NA": ["Poor"]}), world)
