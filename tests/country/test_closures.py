"""Closures and rules on an invented SAM: the books balance, and what is fixed stays fixed."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from walras.country import Scenario, solve

GOODS = ["food", "goods", "services", "fuel"]
GOVERNMENT, INVESTMENT = ["state", "towns"], ["private", "public"]
SHOCK = (
    Scenario()
    .elasticities(frisch=-2, income={"food": 0.6, "default": 1.2}, production=0.3)
    .tariff(scale=0.5)
    .productivity(activity="farm", scale=1.05)
    .world_price(commodity="fuel", scale=1.1)
)


def value(*accounts):
    return lambda r: r.sam.loc[GOODS, list(accounts)].sum()


def volume(*accounts):
    return lambda r: r.sam.loc[GOODS, list(accounts)].div(r.commodities["price"], axis=0)


def share(*accounts):
    return lambda r: value(*accounts)(r) / r.macro.loc["absorption", "value"]


def macro(name):
    return lambda r: r.macro.loc[name, "value"]


def cell(table, row, column):
    return lambda r: getattr(r, table).loc[row, column]


def spread(column):
    return lambda r: r.households.loc["rich", column] - r.households.loc["poor", column]


def proportion(column):
    return lambda r: r.households.loc["rich", column] / r.households.loc["poor", column]


def saving_rates(r):
    return r.households["saving_rate"]


BALANCED = {"government_balance": "fixed"}
CLOSURES = {
    "default": (
        {},
        [
            *(volume("firms", "stocks", *GOVERNMENT), saving_rates, cell("enterprises", "firms", "saving_rate")),
            *(macro("foreign_saving"), macro("consumer_prices"), lambda r: r.factors["employment"]),
        ],
    ),
    "investment volume": ({"investment": "volume"}, [volume(*INVESTMENT), proportion("saving_rate")]),
    "investment value": (
        {"investment": "value", "saving_adjustment": "points"},
        [value(*INVESTMENT), spread("saving_rate")],
    ),
    "investment share": ({"investment": "absorption-share", "savers": "firms"}, [share(*INVESTMENT), saving_rates]),
    "public investment": ({"investment": {"public": "volume"}}, [volume("public"), saving_rates]),
    "government value": ({"government_spending": "value"}, [value(*GOVERNMENT)]),
    "all shares": (
        dict.fromkeys(["government_spending", "investment", "enterprise_spending"], "absorption-share"),
        [share("firms", *GOVERNMENT, *INVESTMENT)],
    ),
    "spending adjusts": (BALANCED | {"government_spending": "residual"}, [macro("government_saving")]),
    "direct tax scales": (BALANCED | {"tax": "direct"}, [macro("government_saving"), proportion("tax_rate")]),
    "direct tax points": (
        BALANCED | {"tax": "dtax", "tax_adjustment": "points", "taxpayers": "households"},
        [macro("government_saving"), spread("tax_rate"), cell("enterprises", "firms", "tax_rate")],
    ),
    **{
        f"{tax} tax": (BALANCED | {"tax": tax, "tax_adjustment": "points"}, [macro("government_saving")])
        for tax in ("sales", "value_added", "activity", "factor", "export")
    },
    "revenue share": (
        {"government_balance": "revenue-share"},
        [lambda r: macro("government_saving")(r) / macro("government_revenue")(r)],
    ),
    "enterprise value": ({"enterprise_spending": "value"}, [value("firms")]),
    "enterprise residual": ({"enterprise_saving": "residual"}, [cell("sam", ["poor", "rich", "state"], "firms")]),
    "value shares": (
        {"value_shares": ["state", "private"]},
        [lambda r: r.sam.loc[GOODS, ["state", "private"]] / value("state", "private")(r)],
    ),
    "pegged": ({"foreign": "fixed-exchange-rate"}, [macro("exchange_rate")]),
    "fixed capital": ({"factors": {"capital": "fixed"}}, [cell("factor_use", "capital", "employment")]),
    "unemployment": ({"factors": {"labour": "unemployed"}}, [cell("factors", "labour", "real_price_pct")]),
    "producer prices": ({"numeraire": "producer-prices"}, [macro("producer_prices")]),
    "wage": ({"numeraire": "labour"}, [cell("factors", "labour", "price_pct")]),
}


def assert_balanced(result):
    np.testing.assert_allclose(result.sam.sum(axis=0), result.sam.sum(axis=1), atol=1e-7)


def assert_sound(sam, scenario):
    """The new SAM balances and is new, and doubling the numeraire doubles it and changes nothing real."""
    result, doubled = solve(sam, scenario), solve(sam, scenario.closure(price_level=2))
    assert_balanced(result)
    assert np.abs(result.sam.to_numpy() - sam.values).max() > 0.01
    np.testing.assert_allclose(doubled.sam, 2 * result.sam, atol=1e-7)
    for table, column in ("households", "welfare_pct"), ("activities", "output"), ("factors", "real_price_pct"):
        np.testing.assert_allclose(getattr(doubled, table)[column], getattr(result, table)[column], atol=1e-7)
    np.testing.assert_allclose(*(r.macro.filter(like="real", axis=0) for r in (doubled, result)), atol=1e-7)
    assert macro("gdp")(result) == approx(gdp_from_incomes(result))
    return result


def gdp_from_incomes(result):
    roles = pd.Series(result.baseline.roles)
    producers = roles.isin(["activity", "commodity"])
    earners = roles.isin(["factor", "government", "savings"]) | roles.str.endswith("tax")
    subsidies = result.sam.loc[producers, roles.str.endswith("tax")]
    return result.sam.loc[earners, producers].to_numpy().sum() - subsidies.to_numpy().sum()


@pytest.fixture(scope="module")
def baseline(sam):
    return solve(sam)


@pytest.mark.parametrize("name", CLOSURES)
def test_a_closure_fixes_what_it_says(sam, baseline, name):
    choices, fixed = CLOSURES[name]
    np.testing.assert_allclose(solve(sam, Scenario().closure(**choices)).sam, sam.values, atol=1e-8)
    result = assert_sound(sam, SHOCK.closure(**choices))
    for measure in fixed:
        np.testing.assert_allclose(measure(result), measure(baseline), atol=1e-8)


@pytest.mark.parametrize(
    "cell", [("atax", "farm"), ("stax", "services"), ("pool", "towns"), ("pool", "poor"), ("stocks", "pool")]
)
def test_a_negative_payment_can_be_written_the_other_way(invent, cell):
    cells = {("services", "towns"): 15, ("food", "poor"): 48, ("goods", "stocks"): 1}
    usual, other = invent(cells=cells), invent(cells=cells, reverse=[cell])
    np.testing.assert_allclose(solve(other).sam, other.values, atol=1e-8)
    expected, result = solve(usual, SHOCK), assert_sound(other, SHOCK)
    np.testing.assert_allclose(result.households, expected.households, atol=1e-7)
    np.testing.assert_allclose(result.macro, expected.macro, atol=1e-7)
    assert result.sam.loc[cell[::-1]] == approx(-expected.sam.loc[cell])


NO_GOVERNMENT, NO_SAVINGS = "state towns dtax atax vat stax mtax etax", "pool private public stocks"
CLOSED = "world fuel mtax etax"


@pytest.mark.parametrize(
    "without",
    [NO_GOVERNMENT, NO_SAVINGS, CLOSED, "trade", "firms", f"{NO_GOVERNMENT} {NO_SAVINGS} {CLOSED} trade firms"],
)
def test_accounts_may_be_absent(invent, without):
    sam = invent(without)
    np.testing.assert_allclose(solve(sam).sam, sam.values, atol=1e-8)
    result = assert_sound(sam, Scenario().productivity(scale=1.02))
    assert result.macro.loc["real_gdp", "change_pct"] == approx(2, abs=0.3)
    assert result.tables()["households"].notna().all(axis=None)


def in_foreign_currency(row, column):
    return lambda r: r.sam.loc[row, column] / macro("exchange_rate")(r)


def world_price(row, column, flow):
    return lambda r: in_foreign_currency(row, column)(r) / r.commodities.loc["goods", flow]


def rate(tax, payer):
    return lambda r: r.sam.loc[tax, payer] / r.sam[payer].sum()


def output_per_factor(r):
    return r.activities.loc["farm", "value_added"] / r.factor_use.loc[("labour", "farm"), "employment"]


S = Scenario()
RULES = {
    "tariff set": (
        S.tariff(commodity="goods", set=0.2),
        lambda r: r.sam.loc["mtax", "goods"] / r.sam.loc["world", "goods"],
        1.5,
    ),
    "tariff add": (S.tariff(commodity="goods", add=8 / 60), cell("commodities", "goods", "tariff"), 2),
    "direct tax": (S.tax(tax="direct", account="rich", scale=1.25), rate("dtax", "rich"), 1.25),
    "factor tax": (S.tax(tax="factor", scale=2), rate("dtax", "labour"), 2),
    "subsidy": (S.tax(tax="atax", account="farm", scale=2), rate("atax", "farm"), 2),
    "export tax": (S.tax(tax="export", scale=3), lambda r: r.sam.loc["etax", "food"] / r.sam.loc["food", "world"], 3),
    "import price": (S.world_price(flow="import", scale=1.1), world_price("world", "goods", "imports"), 1.1),
    "export price": (S.world_price(flow="export", scale=1.1), world_price("goods", "world", "exports"), 1.1),
    "productivity": (
        S.elasticities(factor={"farm": 0}).productivity(activity="farm", scale=1.1),
        output_per_factor,
        1.1,
    ),
    "endowment": (S.endowment(factor="labour", scale=1.1), cell("factors", "labour", "employment"), 1.1),
    "purchases": (S.demand(account="state", scale=1.1), volume("state"), 1.1),
    "benefits": (S.transfer(from_="state", to="poor", add=9), cell("sam", "poor", "state"), 2),
    "remittances": (S.transfer(from_="row", to="households", scale=0.5), in_foreign_currency("poor", "world"), 0.5),
    "foreign saving": (S.foreign_saving(scale=0.5), macro("foreign_saving"), 0.5),
    "exchange rate": (S.closure(foreign="fixed-exchange-rate").exchange_rate(set=1.02), macro("exchange_rate"), 1.02),
}


@pytest.mark.parametrize("name", RULES)
def test_a_rule_moves_what_it_names(sam, baseline, name):
    scenario, measure, multiple = RULES[name]
    np.testing.assert_allclose(measure(assert_sound(sam, scenario)), multiple * measure(baseline), atol=1e-8)


@pytest.mark.parametrize(("payer", "payee"), [("rich", "poor"), ("firms", "households"), ("firms", "institutions")])
def test_a_private_transfer_grows_by_its_scale_at_baseline_incomes(sam, baseline, payer, payee):
    result = solve(sam, S.transfer(from_=payer, to=payee, scale=1.2))
    assert rate("poor", payer)(result) == approx(1.2 * rate("poor", payer)(baseline), rel=2e-3)


def test_a_taste_for_a_good_raises_its_budget_share(sam):
    new = solve(sam, S.demand(account="rich", commodity="food", scale=1.5)).sam["rich"]
    assert new["food"] / new["goods"] == approx(1.5 * 20 / 45)


def test_households_pay_direct_tax_to_government_where_it_has_no_account(invent):
    sam = invent("dtax", cells={("state", "rich"): 16})
    result = assert_sound(sam, S.tax(tax="direct", scale=0.5))
    assert rate("state", "rich")(result) == approx(8 / sam.table()["rich"].sum())
    result = assert_sound(sam, SHOCK.closure(government_balance="fixed", tax="direct"))
    assert macro("government_saving")(result) == approx(result.macro.loc["government_saving", "baseline"])
