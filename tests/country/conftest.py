import pandas as pd
import pytest

from walras import country

ROLES = {
    "activity": "farm mill shop",
    "commodity": "food goods services fuel",
    "margin": "trade",
    "factor": "labour capital",
    "household": "poor rich",
    "enterprise": "firms",
    "government": "state towns",
    "direct_tax": "dtax",
    "activity_tax": "atax",
    "value_added_tax": "vat",
    "sales_tax": "stax",
    "import_tax": "mtax",
    "export_tax": "etax",
    "savings": "pool",
    "investment": "private public",
    "stocks": "stocks",
    "rest_of_world": "world",
}
# Invented. What each account pays to others, apart from the cells that `invent` adds to balance it.
PAYMENTS = {
    "farm": "food 8 goods 10 fuel 4 labour 45 atax -3",
    "mill": "food 25 goods 30 services 15 fuel 10 labour 40 vat 6 pool 3",
    "shop": "goods 15 services 20 labour 90 atax 4",
    "food": "mill 10 trade 9 stax 3 mtax 2 etax 1 world 15",
    "goods": "trade 16 stax 10 mtax 8 world 60",
    "services": "stax -2 world 8",
    "fuel": "trade 1 stax 2 mtax 1",
    "labour": "poor 75 world 3 dtax 4",
    "capital": "poor 8 firms 50 state 4 pool 12 world 5",
    "poor": "farm 9 food 35 goods 25 services 22 fuel 2 dtax 2 rich 1",
    "rich": "farm 2 food 20 goods 45 services 50 fuel 5 dtax 16 poor 5 world 2 towns 1",
    "firms": "services 4 dtax 8 rich 22 poor 3 state 2 world 3",
    "state": "goods 6 services 30 poor 9 firms 2 towns 10 world 2",
    "towns": "services 12 poor 1",
    "private": "goods 30 services 6",
    "public": "goods 8 services 5",
    "stocks": "food -2 goods 3",
    "world": "food 22 goods 40 services 10 fuel 3 labour 2 poor 4 state 5 firms 1",
}
SUPPLIERS = {"food": "farm", "goods": "mill", "services": "shop", "fuel": "world"}


def invent(without="", reverse=(), cells=None):
    """An invented SAM with every kind of flow. `reverse` lists (row, column) cells to write the other way round."""
    roles = {label: role for role, labels in ROLES.items() for label in labels.split() if label not in without.split()}
    table = pd.DataFrame(0.0, list(roles), list(roles))
    for payer, text in PAYMENTS.items():
        for payee, value in zip(text.split()[::2], text.split()[1::2], strict=True):
            if payer in roles and payee in roles:
                table.loc[payee, payer] = float(value)
    for cell, value in (cells or {}).items():
        table.loc[cell] = value
    saver = "pool" if "pool" in roles else "rich"
    rest = {"trade": "services", **SUPPLIERS, **dict.fromkeys(["farm", "mill", "shop"], "capital")}
    rest |= dict.fromkeys(["labour", "capital"], "rich")
    rest |= {label: "state" for label, role in roles.items() if role.endswith("tax")}
    rest |= dict.fromkeys(["firms", "towns", "state", "world", "poor", "rich"], saver)
    for payer, payee in rest.items():
        if payer in roles and payer != payee:
            table.loc[payee, payer] += table.loc[payer].sum() - table[payer].sum()
    for account in {"private", "public", "stocks"} & set(roles):
        table.loc[account, "pool"] = table[account].sum()
    for row, column in reverse:
        assert table.loc[row, column] < 0
        table.loc[column, row], table.loc[row, column] = -table.loc[row, column], 0
    assert (table.sum(axis=0) - table.sum(axis=1)).abs().max() < 1e-9
    return country.read_sam(table, accounts=roles)


@pytest.fixture(name="invent", scope="session")
def invent_fixture():
    return invent


@pytest.fixture(scope="session")
def sam():
    return invent()
