"""Building an economy from tables: what is optional, what is repaired and what is refused."""

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from walras import DataError, Economy, Scenario, solve

WAR = Scenario().tariff(importer="North", exporter="East", add="25%", both_ways=True)


@pytest.fixture
def tables(tiny_folder):
    return {path.stem: pd.read_csv(path) for path in tiny_folder.glob("*.csv")}


def summed(table, over):
    keys = [key for key in table if key not in (over, "value")]
    return table.groupby(keys, sort=False, as_index=False).value.sum()


def assert_same_welfare(one, other, scenario=WAR):
    found, expected = (solve(economy, scenario).regions.welfare_pct for economy in (one, other))
    np.testing.assert_allclose(found[expected.index], expected, rtol=0, atol=1e-7)


def test_frames_and_files_give_the_same_economy(tables, tiny):
    assert Economy(**tables).fingerprint == tiny.fingerprint
    assert tiny.regions == ("North", "South", "East", "West", "Isle")
    assert tiny.sectors == ("food", "steel", "chips", "services")
    assert tiny.factors == ("labour", "capital")
    assert tiny.groups == {"allies": ("North", "West"), "goods": ("food", "steel", "chips")}


def test_the_fingerprint_changes_with_a_parameter(tables, tiny):
    tables["sectors"].loc[0, "trade_elasticity"] += 0.01
    assert Economy(**tables).fingerprint != tiny.fingerprint


def test_the_given_tables_are_not_changed_or_kept(tables):
    copies = {name: table.copy() for name, table in tables.items()}
    economy = Economy(**tables)
    before = solve(economy, WAR).regions
    for name, table in tables.items():
        assert_frame_equal(table, copies[name])
    for given in (tables, economy.tables()):
        given["sectors"].loc[:, "trade_elasticity"] = 9.0
        given["trade"].loc[:, "value"] = 1.0
    assert_frame_equal(solve(economy, WAR).regions, before, check_exact=True)


def test_without_factors_all_value_added_is_labour(tables):
    assert Economy(**tables | {"value_added": summed(tables["value_added"], "factor")}).factors == ("labour",)


def test_without_agents_all_final_demand_is_the_households(tables):
    taxes = tables["taxes"].query("payer not in ['government', 'investment']")
    economy = Economy(**tables | {"final_demand": summed(tables["final_demand"], "agent"), "taxes": taxes})
    assert economy.agents == ("household",)


def test_without_uses_both_source_alike(tables):
    trade = tables["trade"].assign(duty=lambda t: t.value * t.tariff)
    trade = trade.groupby(["exporter", "importer", "sector"], sort=False)[["value", "duty"]].sum()
    trade = trade.assign(tariff=trade.duty / trade.value).drop(columns="duty")
    economy = Economy(**tables | {"trade": trade})
    shares = solve(economy, WAR).trade.share.unstack("use")
    assert economy.moved < 1e-9 and "use" not in economy.tables()["trade"]
    np.testing.assert_allclose(shares.final, shares.intermediate, rtol=1e-12)


def test_tariffs_taxes_and_groups_may_be_left_out(tables):
    required = {name: tables[name] for name in ("inputs", "value_added", "final_demand", "sectors")}
    economy = Economy(trade=tables["trade"].drop(columns="tariff"), **required)
    assert not economy.groups and not economy.summary().tariff_revenue.any()
    assert "taxes" not in economy.tables()


def test_sigma_is_one_more_than_the_trade_elasticity(tables, tiny):
    sectors = tables["sectors"].assign(sigma=lambda t: t.pop("trade_elasticity") + 1)
    assert_same_welfare(Economy(**tables | {"sectors": sectors}), tiny)


def test_the_regions_table_gives_order_and_names(tables, tiny):
    regions = pd.DataFrame({"region": [*tiny.regions[::-1], "Atlantis"], "name": ["The Isle", *[""] * 5]})
    economy = Economy(**tables, regions=regions)
    assert economy.regions == tiny.regions[::-1] and economy.names == {"Isle": "The Isle"}
    assert economy.warnings == ("regions lists regions that have no data: Atlantis.",)
    assert_same_welfare(economy, tiny)


def test_row_order_label_case_and_money_unit_do_not_matter(tables, tiny):
    tables = {name: table.sample(frac=1, random_state=0) for name, table in tables.items()}
    tables = {name: t.assign(value=t.value * 1e9) if "value" in t else t for name, t in tables.items()}
    tables["inputs"]["region"] = " " + tables["inputs"].region.str.upper()
    assert_same_welfare(Economy(**tables), tiny)


def test_a_missing_row_is_zero(tables, tiny):
    assert (tables["final_demand"].value == 0).any()
    tables["final_demand"] = tables["final_demand"].query("value != 0")
    tables["trade"] = tables["trade"].query("value != 0 or tariff != 0")
    assert Economy(**tables).fingerprint == tiny.fingerprint


def test_tables_build_the_same_economy_again(tables):
    regions = pd.DataFrame({"region": ["Isle", "East"], "name": ["The Isle", ""], "frisch": [-3, None]})
    for economy in (Economy(**tables, regions=regions), Economy.random(4, 3), Economy.random(1, 1)):
        again = Economy(**economy.tables())
        assert again.fingerprint == economy.fingerprint and not again.repairs
        for name, table in economy.tables().items():
            assert_frame_equal(again.tables()[name], table, rtol=1e-9)


def test_tables_keep_the_first_factor_first_even_where_it_is_not_used(tables):
    value_added = tables["value_added"].replace({"labour": "workers"})
    value_added.loc[:1, "value"] = [0, value_added.value[:2].sum()]
    economy = Economy(**tables | {"value_added": value_added})
    assert Economy(**economy.tables()).factors == economy.factors == ("workers", "capital")


def test_a_random_economy_is_balanced_and_depends_on_its_seed_alone():
    economy = Economy.random(7, 3, seed=5)
    assert (len(economy.regions), len(economy.sectors)) == (7, 3) and "Invented" in economy.origin
    assert economy.gap_share < 1e-12 and not economy.repairs and not economy.warnings
    assert economy.fingerprint == Economy.random(7, 3, seed=5).fingerprint != Economy.random(7, 3, seed=6).fingerprint


@pytest.mark.parametrize(
    ("size", "message"),
    [
        ((0, 3), "at least 1 region"),
        ((2.5, 3), "whole numbers"),
        ((2, 2, -1), "seed"),
        ((10**4, 100), "past the limit"),
    ],
)
def test_a_random_economy_needs_a_possible_size(size, message):
    with pytest.raises(DataError, match=message):
        Economy.random(*size)


def test_gaps_are_reported_and_balanced_away_keeping_shares_and_factor_supplies(tables):
    tables["value_added"].loc[0, "value"] += 500
    economy = Economy(**tables)
    assert economy.gaps.iloc[0].tolist() == ["sales less costs", "North", "food", pytest.approx(-500)]
    assert economy.gap_share == pytest.approx(500 / tables["trade"].value.sum())
    assert "Balancing moved" in str(economy.repairs[-1]) and "The accounts miss by" in economy.warnings[0]

    balanced = economy.tables()
    old, new = (t["trade"].groupby(["exporter", "sector"]).value.sum() for t in (tables, balanced))
    assert economy.moved == pytest.approx((new - old).abs().sum() / old.sum())
    assert Economy(**balanced).gap_share < 1e-10
    assert balanced["value_added"].value.sum() == pytest.approx(tables["value_added"].value.sum())
    old, new = (t["inputs"].set_index(["region", "sector", "input"]).value for t in (tables, balanced))
    np.testing.assert_allclose((new / old).groupby(["region", "sector"]).std(), 0, atol=1e-12)
    np.testing.assert_allclose(solve(economy).regions.welfare_pct, 0, atol=1e-8)


def test_a_few_negative_inputs_are_kept_with_a_warning(tables):
    tables["inputs"].loc[1, "value"] = -1
    economy = Economy(**tables)
    assert "Kept 1 negative value in inputs; the largest is -1 at North, food, steel." in economy.warnings
    assert economy.tables()["inputs"].value[1] < 0


def test_a_sector_with_no_costs_is_repaired_and_reported(tables):
    for name in ("inputs", "value_added"):
        tables[name] = tables[name].query("region != 'Isle' or sector != 'chips'")
    repair = Economy(**tables).repairs[0]
    assert "sales but no costs" in repair.description and repair.count == 1
    assert repair.size == pytest.approx(tables["trade"].query("exporter == 'Isle' and sector == 'chips'").value.sum())


def test_a_purchase_with_no_supplier_is_repaired_and_reported(tables):
    tables["trade"] = tables["trade"].query("importer != 'Isle' or sector != 'chips' or use != 'final'")
    repair = Economy(**tables).repairs[0]
    assert "no supplier" in repair.description and repair.count == 1
    bought = tables["final_demand"].query("region == 'Isle' and sector == 'chips'").value.sum()
    assert repair.size == pytest.approx(bought)


def test_a_deficit_that_no_equilibrium_can_keep_is_refused():
    # B's sales exceed its purchases by 5, but it has next to no income from which to lend that much.
    place = pd.DataFrame({"region": ["A", "B"], "sector": "good"})
    routes = pd.DataFrame({"exporter": ["A", "B", "B"], "importer": ["A", "A", "B"], "sector": "good"})
    with pytest.raises(DataError, match="cannot be balanced"):
        Economy(
            trade=routes.assign(value=[1000, 5, 1]),
            inputs=place.assign(input="good", value=0),
            value_added=place.assign(value=[1000, 0.002]),
            final_demand=place.assign(value=[1005, 1]),
            sectors=pd.DataFrame({"sector": ["good"], "trade_elasticity": 0.5}),
        )


def cell(name, row, column, value):
    def edit(tables):
        tables[name] = tables[name].astype(object)
        tables[name].loc[row, column] = value

    return edit


def table(name, change):
    return lambda tables: tables.update({name: change(tables.get(name))})


def regions(**columns):
    return table("regions", lambda _: pd.DataFrame({"region": ["North"], **columns}))


def group(name, *members):
    return table("groups", lambda _: pd.DataFrame({"group": name, "member": members}))


REFUSALS = {
    "missing a table: inputs (region, sector, input, value)": lambda tables: tables.pop("inputs"),
    'no economy table "taxs". Did you mean "taxes"?': lambda tables: tables.update(taxs=tables.pop("taxes")),
    "trade must be a file or a DataFrame, not list": table("trade", lambda _: []),
    "trade has no rows": table("trade", lambda t: t[:0]),
    'the column "value" is missing': table("inputs", lambda t: t.drop(columns="value")),
    'unknown column "tarif". Did you mean "tariff"?': table("trade", lambda t: t.rename(columns={"tariff": "tarif"})),
    'trade, row 3, column "value": -2 is negative': cell("trade", 3, "value", -2),
    "In all, 2 rows have this fault": cell("trade", [3, 4], "value", -2),
    'trade, row 3, column "value": the cell is empty': cell("trade", 3, "value", None),
    'trade, row 3, column "value": "lots"': cell("trade", 3, "value", "lots"),
    'trade, row 3, column "value": "inf"': cell("trade", 3, "value", np.inf),
    "-1 is -100% or less": cell("trade", 1, "tariff", -1),
    'most tariffs are 1 or more, which means 100% or more. Write 5% as 0.05 or "5%"': table(
        "trade", lambda t: t.assign(tariff=100 * t.tariff)
    ),
    'no region "Nort". Did you mean "North"?': cell("trade", 1, "importer", "Nort"),
    'no region "Qqq". Every region needs rows in value_added': cell("trade", 1, "exporter", "Qqq"),
    '"Nort" sells nothing in trade. Did you mean "North"?': cell("value_added", 0, "region", "Nort"),
    'no sector "stel". Did you mean "steel"?': cell("inputs", 1, "input", "stel"),
    'no use "x". Use intermediate or final': cell("trade", 1, "use", "x"),
    "Fill in the use in every row or in none": cell("trade", 1, "use", ""),
    "Fill in the factor in every row or in none": cell("value_added", 1, "factor", ""),
    'no agent "firms"': cell("final_demand", 1, "agent", "firms"),
    'no payer "x". A payer is a sector, or an agent': cell("taxes", 1, "payer", "x"),
    "inputs, row 1 repeats the labels of row 0": cell("inputs", 1, "input", "Food"),
    "sectors, row 4 repeats the labels of row 0": table("sectors", lambda t: pd.concat([t, t[:1]], ignore_index=True)),
    "Enter a loss as a subsidy in taxes": cell("value_added", 0, "value", -1),
    "Only government and investment may run down stocks": cell("final_demand", 0, "value", -1),
    'column "trade_elasticity": 0 must be above 0': cell("sectors", 0, "trade_elasticity", 0),
    "1 must be above 1, since the trade elasticity is sigma - 1": cell("sectors", 0, "sigma", 1),
    "food has a trade_elasticity that is not sigma - 1": cell("sectors", 0, "sigma", 2),
    "steel needs a trade_elasticity or a sigma": cell("sectors", 1, "trade_elasticity", None),
    "the LES has no inferior goods": cell("sectors", 0, "income_elasticity", -0.1),
    '"subsistence_share": 1 must be below 1': cell("sectors", 0, "subsistence_share", 1),
    '"frisch": 2 must be negative': regions(frisch=2),
    '"population": 0 must be above 0': regions(population=0),
    'the group "all" mixes regions and sectors': group("all", "North", "food"),
    'no region or sector "Wst". Did you mean "West"?': group("allies", "North", "Wst"),
    '"North" is both a group and a region': group("North", "North", "West"),
    "Isle has no sales in trade": table("trade", lambda t: t.assign(value=t.value * (t.exporter != "Isle"))),
    "Negative purchases of food in Isle outweigh the rest": table(
        "final_demand",
        lambda t: t.assign(
            value=t.value.mask(t.eval("region == 'Isle' and sector == 'food'"), -1.0 * (t.agent == "investment"))
        ),
    ),
    "Isle has no final demand": table("final_demand", lambda t: t[t.region != "Isle"]),
    "Isle has no value added": table("value_added", lambda t: t.assign(value=t.value * (t.region != "Isle"))),
    "Worst: North food, sales less costs = -99906.6": cell("value_added", 0, "value", 1e5),
    "Check that all tables use one money unit": table("inputs", lambda t: t.assign(value=1000 * t.value)),
    "trade includes home sales": table("trade", lambda t: t[t.exporter != t.importer]),
    "North food has inputs that add up to zero or less": cell("inputs", [0, 1, 2, 3], "value", -0.1),
    "North food has a subsidy as large as its costs": cell("taxes", 0, "value", -500),
    "4 negative values in final demand, too much to keep": table(
        "final_demand",
        lambda t: t.assign(value=t.value.mask((t.agent == "investment") & (t.region == "North"), -t.value / 1.5)),
    ),
}


@pytest.mark.parametrize("message", REFUSALS)
def test_bad_tables_are_refused_with_the_cause(tables, message):
    REFUSALS[message](tables)
    with pytest.raises(DataError) as refusal:
        Economy.from_tables(tables)
    assert message in str(refusal.value)
    assert len(str(refusal.value)) < 500


def test_a_sector_may_share_its_name_with_an_agent(tables, tiny):
    # `payer` names either kind. Here only sectors pay, and the sector is meant.
    tables["taxes"] = tables["taxes"][tables["taxes"].payer.isin(tiny.sectors)]
    economy = Economy(**{name: t.replace({"services": "government"}) for name, t in tables.items()})
    assert economy.gap_share < 1e-9
    assert_same_welfare(economy, tiny)
