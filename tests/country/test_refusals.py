"""What the country model refuses, and the forms in which it takes elasticities."""

import numpy as np
import pandas as pd
import pytest

from walras.country import Scenario, solve
from walras.errors import DataError, NoEquilibriumError, ScenarioError

S = Scenario()
SHOCK = S.tariff(scale=0.5).productivity(activity="farm", scale=1.1)


@pytest.mark.parametrize("cell", [("labour", "rich"), ("food", "labour"), ("poor", "farm")])
def test_a_cell_that_fits_no_flow_is_named(invent, cell):
    with pytest.raises(DataError, match=f'row "{cell[0]}".*column "{cell[1]}".*fits no flow'):
        solve(invent(cells={cell: 1}))


@pytest.mark.parametrize(
    "choices",
    [
        {"government_balance": "fixed"},
        {"tax": "direct"},
        {"government_spending": "residual"},
        {"government_balance": "fixed", "tax": "direct", "government_spending": "residual"},
        {"savers": "rich"},
        {"saving_adjustment": "points", "investment": {"public": "volume"}},
        {"investment": "volume", "savers": "state"},
        {"investment": "volume", "savers": "firms", "enterprise_saving": "residual"},
        {"government_balance": "fixed", "tax": "direct", "taxpayers": "rich", "savers": "rich"},
        {"government_balance": "fixed", "tax": "export", "taxpayers": "goods"},
        {"factors": "unemployed"},
    ],
    ids=str,
)
@pytest.mark.parametrize("scenario", [S, SHOCK], ids=["baseline", "shock"])
def test_a_closure_that_is_not_square_is_refused(sam, scenario, choices):
    with pytest.raises(ScenarioError, match="not square"):
        solve(sam, scenario.closure(**choices))


@pytest.mark.parametrize(
    ("without", "choices"),
    [
        ("pool private public stocks", {"government_balance": "free"}),
        ("pool private public stocks", {"foreign": "fixed-exchange-rate"}),
        ("pool private public stocks", {"enterprise_saving": "residual"}),
        ("world fuel mtax etax", {"foreign": "fixed-exchange-rate"}),
    ],
)
def test_a_closure_needs_the_accounts_that_adjust(invent, without, choices):
    with pytest.raises(ScenarioError, match="not square"):
        solve(invent(without), S.productivity(scale=1.02).closure(**choices))


REFUSED = {
    "frisch.*negative": lambda: S.elasticities(frisch=2),
    "negative, but is 0 for rich": lambda: S.elasticities(frisch={"poor": -2, "rich": 0}),
    "armington.*zero or more": lambda: S.elasticities(armington=-1),
    "must be a number": lambda: S.elasticities(cet="high"),
    "table of numbers": lambda: S.elasticities(cet={"food": float("nan")}),
    "fod.*food": lambda: S.elasticities(cet={"fod": 1}),
    "not a commodity": lambda: S.elasticities(income={"labour": 1}),
    "god.*goods": lambda: S.tariff(commodity="god", set=0),
    "frm.*farm": lambda: S.productivity(activity="frm", scale=2),
    "labor.*labour": lambda: S.closure(numeraire="labor"),
    "captal.*capital": lambda: S.closure(factors={"captal": "fixed"}),
    "volum.*volume|volume.*volum": lambda: S.closure(investment="volum"),
    "not an investment account": lambda: S.closure(investment={"state": "volume"}),
    'no tax "sails"': lambda: S.tax(tax="sails", add=0.1),
    "leaves free": lambda: S.exchange_rate(set=1.1),
    "foreign_saving.*needs": lambda: S.closure(foreign="fixed-exchange-rate").foreign_saving(scale=2),
    "unemployed": lambda: S.closure(factors={"labour": "unemployed"}).endowment(factor="labour", scale=2),
    "below 100%": lambda: S.tax(tax="direct", scale=20),
    "above -100%": lambda: S.tariff(add=-0.6).tariff(add=-0.6),
    "above zero": lambda: S.closure(foreign="fixed-exchange-rate").exchange_rate(set=0),
    "nothing to buy": lambda: S.demand(account="poor", scale=0),
    "matches nothing": lambda: S.transfer(from_="towns", to="rich", scale=2),
    "must sum to 1": lambda: S.own_consumption(activity="farm", commodity="food", share=0.5),
}


@pytest.mark.parametrize("message", REFUSED)
def test_a_faulty_scenario_is_refused_in_words(sam, message):
    with pytest.raises(ScenarioError, match=message):
        solve(sam, REFUSED[message]())


@pytest.mark.parametrize(
    ("scenario", "message"),
    [
        (S.elasticities(frisch=-10).productivity(scale=0.7), "subsistence"),
        (S.demand(account="state", scale=4), "negative"),
        (S.transfer(from_="rich", to="poor", add=500), "rich"),
        (S.foreign_saving(set=-1000), "No equilibrium"),
    ],
)
def test_an_impossible_shock_has_no_equilibrium(sam, scenario, message):
    with pytest.raises(NoEquilibriumError, match=message):
        solve(sam, scenario)


TRADE = {"food": 0.5, "goods": 3.5, "services": 1.5, "fuel": 1.5}
INCOME = {"poor": {"food": 0.5, "goods": 1.5}, "rich": {"food": 0.25, "goods": 1.25}}


def outcome(sam, **elasticities):
    return solve(sam, SHOCK.elasticities(**{"frisch": -2} | elasticities)).sam.to_numpy()


@pytest.mark.parametrize(
    ("name", "table", "same"),
    [
        ("armington", 3, dict.fromkeys(TRADE, 3)),
        ("armington", TRADE, pd.Series(TRADE)),
        ("armington", TRADE, {"food": 0.5, "default": 1.5, "goods": 3.5}),
        ("armington", TRADE, pd.DataFrame({"armington": TRADE, "cet": 9})),
        ("armington", TRADE, "commodity,value\nfood,0.5\ngoods,3.5\nservices,1.5\nfuel,1.5\n"),
        ("armington", TRADE, "food,0.5\ngoods,3.5\nservices,1.5\nfuel,1.5\n"),
        ("armington", TRADE, "good;cet;Armington\nfood;9;0,5\ngoods;9;3,5\nservices;9;1,5\nfuel;9;1,5\nInvented\n"),
        ("income", INCOME, pd.DataFrame(INCOME)),
        ("income", INCOME, pd.DataFrame(INCOME).T),
        ("income", INCOME, pd.DataFrame(INCOME).stack()),
        ("income", INCOME, ",poor,rich\nfood,0.5,0.25\ngoods,1.5,1.25\n"),
        ("income", INCOME, "household;food;goods\npoor;0,5;1,5\nrich;0,25;1,25\n"),
        ("income", INCOME, "good,household,value\nfood,poor,.5\nfood,rich,.25\ngoods,poor,1.5\ngoods,rich,1.25\n"),
        ("income", {"poor": INCOME["poor"]}, "commodity,poor\nfood,0.5\ngoods,1.5\n"),
        ("frisch", {"poor": -4, "rich": -1.5}, "household;frisch\npoor;-4\nrich;-1,5\n"),
    ],
)
def test_elasticities_mean_the_same_in_every_form(sam, tmp_path, name, table, same):
    if isinstance(same, str):
        (tmp_path / "values.csv").write_text(same)
        same = tmp_path / "values.csv"
    expected = outcome(sam, **{name: table})
    assert np.abs(expected - outcome(sam)).max() > 1e-3
    np.testing.assert_allclose(outcome(sam, **{name: same}), expected, atol=1e-9)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("commodity,cet\nfood,high\ngoods,3\nfuel,2\n", "high"),
        ("commodity,cet\nfood,1\ngoods,high\nfuel,2\n", "high"),
        ("commodity,cet\nfood,1\ngoods,3\nfuel,high\n", "high"),
        ("commodity,cet\nfood,1\nfood,3\n", "repeats"),
        ("commodity,armington\nfood,1\ngoods,3\n", 'column "cet"'),
        ("commodity,low,high\nfood,1,2\ngoods,3,4\n", 'column "cet"'),
    ],
)
def test_a_faulty_file_of_elasticities_is_refused(sam, tmp_path, text, message):
    (tmp_path / "values.csv").write_text(text)
    with pytest.raises(ScenarioError, match=message):
        solve(sam, S.elasticities(cet=tmp_path / "values.csv"))


def test_accounts_left_to_the_default_are_reported(sam):
    assert solve(sam, S.elasticities(cet={"food": 1})).warnings == (
        "The cet elasticity is the assumed 2 for goods, services, fuel.",
    )


def test_scaling_tariffs_that_do_not_exist_is_reported(sam, invent):
    free = invent(without="mtax")
    assert solve(free, S.tariff(scale=0.5)).warnings == (
        "The tariff rules change nothing: the SAM has no tariffs to scale or remove.",
    )
    assert solve(free, S.tariff(add=0.1)).warnings == solve(sam, S.tariff(scale=0)).warnings == ()
