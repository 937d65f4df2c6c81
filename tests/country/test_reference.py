"""The country model against recorded runs of other implementations, and on published SAMs."""

import json

import numpy as np
import pandas as pd
import pytest

from walras.country import Scenario, read_sam, solve

pytestmark = pytest.mark.reference

IFPRI_RUNS = {
    "BASE": lambda s: s,
    "TARCUT1": lambda s: s.tariff(scale=0.5),
    "TARCUT2": lambda s: s.tariff(scale=0.5).closure(government_balance="fixed", tax="direct", tax_adjustment="points"),
    "FSAVINCR": lambda s: s.foreign_saving(scale=1.1),
    "PWMINCR": lambda s: s.world_price(flow="import", scale=1.1),
    "DEVAL": lambda s: s.closure(foreign="fixed-exchange-rate", numeraire="producer-prices").exchange_rate(set=1.1),
}


@pytest.fixture(scope="module")
def cases(shared):
    return shared / "reference" / "country"


def in_ifpri_names(result):
    activities, goods, macro = result.activities, result.commodities, result.macro["value"]
    private, use = pd.concat([result.households, result.enterprises]), result.factor_use
    columns = {"PQ": "price", "QQ": "supply", "QX": "output", "PX": "producer_price", "QD": "home_sales"}
    columns |= {"PDS": "home_price", "PDD": "home_buyer_price", "QE": "exports", "PE": "export_price"}
    columns |= {"QM": "imports", "PM": "import_price"}
    totals = {"EXR": "exchange_rate", "FSAV": "foreign_saving", "GSAV": "government_saving", "TABS": "absorption"}
    totals |= {"YG": "government_revenue", "DPI": "producer_prices"}
    volumes = result.sam.loc[goods.index].div(goods["price"], axis=0)
    return {
        **{symbol: goods[name] for symbol, name in columns.items()},
        **{symbol: {(): macro[name]} for symbol, name in totals.items()},
        **{"QA": activities["output"], "PA": activities["price"]},
        **{"QVA": activities["value_added"], "PVA": activities["value_added_price"]},
        **{"QF": use["employment"], "WFA": 1 + use["price_pct"] / 100, "YF": result.factors["income"]},
        **{"YI": private["income"], "MPS": private["saving_rate"], "TINS": private["tax_rate"]},
        **{"EH": result.households["spending"], "QG": volumes["GOV"], "QINV": volumes["S-I"]},
        **dict.fromkeys(["QH", "QINT"], volumes.stack()),
    }


@pytest.mark.parametrize("run", IFPRI_RUNS)
def test_ifpri_standard_model(cases, run):
    folder = cases / "ifpri-test"
    inputs = json.loads((folder / "inputs.json").read_text())
    scenario = (
        Scenario()
        .elasticities(armington=0.8, cet=1.6, output=6, frisch=-2, income=inputs["expenditure_elasticity_market"])
        .closure(
            investment="volume", savers=["households", "ENT"], saving_adjustment="points", factors={"CAP": "fixed"}
        )
    )
    for activity, commodity, household, share in inputs["home_shares"]:
        scenario = scenario.own_consumption(activity=activity, commodity=commodity, household=household, share=share)
    result = solve(read_sam(folder / "sam.csv"), IFPRI_RUNS[run](scenario))

    recorded = pd.read_csv(folder / "results.csv", keep_default_na=False).query("scenario == @run")
    # GAMS also lists prices for flows that do not exist.
    flows = {"PM": "QM", "PE": "QE", "PDS": "QD", "PDD": "QD", "PX": "QX", "PQ": "QQ"}
    traded = {price: recorded.query(f"symbol == '{flow}' and value > 0")["index1"] for price, flow in flows.items()}
    for symbol, ours in in_ifpri_names(result).items():
        rows = recorded[(recorded["symbol"] == symbol) & (recorded["value"].abs() > 1e-8)]
        if symbol in traded:
            rows = rows[rows["index1"].isin(traded[symbol])]
        assert len(rows), symbol
        for row in rows.itertuples():
            key = tuple(filter(None, (row.index1, row.index2)))
            assert ours[key[0] if len(key) == 1 else key] == pytest.approx(row.value, rel=1e-6), (symbol, key)

    welfare = pd.read_csv(folder / "welfare.csv").set_index(["simulation", "metric", "household"])["value"]
    for metric, column in ("EV", "equivalent_variation"), ("CV", "compensating_variation"):
        for household, value in result.households[column].items():
            assert round(value, 3) == (0 if run == "BASE" else welfare[run, metric, household])


@pytest.mark.parametrize(
    ("closure", "shock"), [("SAV", "BASE"), ("SAV", "T1"), ("SAV", "T2"), ("INV", "T1"), ("INV", "T2")]
)
def test_philippines_in_nine_sectors(cases, closure, shock):
    scenario = Scenario().closure(investment={"SAV": "saving-driven", "INV": "volume"}[closure])
    if shock == "T1":
        scenario = scenario.world_price(commodity="cchem", flow="import", scale=1.1)
    if shock == "T2":
        scenario = scenario.demand(commodity="ccons", account="s-i", scale=0.9)
    result = solve(read_sam(cases / "philippines-9" / "sam.csv"), scenario)
    macro = result.macro["value"]
    totals = {"RGDP": "real_gdp", "RCONS": "real_consumption", "REXP": "real_exports"}
    ours = {
        "MACRO": {"EXR": macro["exchange_rate"]} | {item: macro[name] / 1000 for item, name in totals.items()},
        "WF": 1 + result.factors["price_pct"] / 100,
        "QA": result.activities["output"] / 1000,
        "RCONSH": result.households["consumption"] / 1000,
    }
    # The recorded run adds up imports in IFPRI's units, not at c.i.f. prices.
    ours["MACRO"]["RIMP"] = result.commodities["imports"].sum() / 1000
    recorded = pd.read_csv(cases / "philippines-9" / "results.csv").query("closure == @closure and shock == @shock")
    assert len(recorded) == 29
    for row in recorded.itertuples():
        assert ours[row.group][row.item] == pytest.approx(row.value, rel=1e-5), row.item


def test_hosoe_textbook_model(cases):
    scenario = Scenario().elasticities(factor=1).tariff(set=0)
    scenario = scenario.closure(government_balance="revenue-share", value_shares=["GOV", "INV"], numeraire="LAB")
    result = solve(read_sam(cases / "hosoe" / "sam.csv"), scenario)
    gain = 100 * (26.092634381288686 / 25.508490012515818 - 1)
    assert result.households.loc["HOH", "welfare_pct"] == pytest.approx(gain, abs=1e-7)

    goods, new = result.commodities, result.sam
    change = 1 + goods.filter(like="_pct") / 100
    volumes = new.loc[goods.index].div(change["price_pct"], axis=0)
    ours = {"Xp": volumes["HOH"], "Xg": volumes["GOV"], "Xv": volumes["INV"], "Tz": new.loc["IDT"]}
    ours |= {
        "E": goods["exports"],
        "D": goods["home_sales"],
        "Q": goods["supply"] * goods["price"] / change["price_pct"],
    }
    ours |= {"Y": result.activities["value_added"], "pq": change["price_pct"]}
    ours |= {"F": {",".join(key): value for key, value in result.factor_use["employment"].items()}}
    ours |= {"Td": {"": new.loc["GOV", "HOH"]}, "Sp": {"": new.loc["INV", "HOH"]}, "Sg": {"": new.loc["INV", "GOV"]}}
    ours |= {"epsilon": {"": result.macro.loc["exchange_rate", "value"]}}
    recorded = pd.read_csv(cases / "hosoe" / "results.csv", keep_default_na=False)
    recorded = recorded.set_index(["scenario", "variable", "index"])["value"].sort_index()
    for name, values in ours.items():
        for key, value in recorded["no_tariffs", name].items():
            assert values[key] == pytest.approx(value, rel=1e-7), (name, key)
    # The textbook measures these two before tax, so only their changes compare.
    for name, values in ("Z", result.activities["output_pct"]), ("M", goods["imports_pct"]):
        expected = 100 * (recorded["no_tariffs", name] / recorded["base", name] - 1)
        assert values.to_dict() == pytest.approx(expected.to_dict(), abs=1e-6)


@pytest.mark.parametrize(
    "name", ["philippines-2018.csv", "ethiopia-2022.csv", "south-africa-2015.xlsx", "south-africa-2003.xls"]
)
def test_a_published_sam_returns_its_baseline_and_solves(shared, name):
    sam = read_sam(shared / "data" / "sam" / name)
    rounding = 1e-9 * np.abs(sam.values).max()
    np.testing.assert_allclose(solve(sam).sam, sam.values, rtol=1e-8, atol=rounding)
    result = solve(sam, Scenario().tariff(scale=0.5))
    np.testing.assert_allclose(result.sam.sum(axis=0), result.sam.sum(axis=1), rtol=1e-8, atol=rounding)
    tariffs = [account for account, role in sam.roles.items() if role == "import_tax"]
    revenue = result.sam.loc[tariffs].to_numpy().sum() / sam.table().loc[tariffs].to_numpy().sum()
    assert 0.5 < revenue < 0.6
    assert result.macro.loc["real_imports", "change_pct"] > 0
    assert result.households.notna().all(axis=None)
