"""However a tariff table or an economy is saved, it has the same values."""

import pytest

import walras
from walras.tables import fold

TARIFFS = [
    ["importer", "exporter", "sector", "set"],
    ["Süd", "NA", "01", 0.25],
    ["Süd", "NA", "02", 0.011],
    ["NA", "Süd", "01", 1.125],
]
ECONOMY = {
    "trade": [
        ["exporter", "importer", "sector", "value", "tariff"],
        ["NA", "NA", "01", 1600.0, 0.0],
        ["NA", "Süd", "01", 400.0, 0.125],
        ["Süd", "NA", "01", 400.0, 0.0],
        ["Süd", "Süd", "01", 600.5, 0.0],
    ],
    "inputs": [["region", "sector", "input", "value"], ["NA", "01", "01", 1000.0], ["Süd", "01", "01", 400.0]],
    "value_added": [["region", "sector", "value"], ["NA", "01", 1000.0], ["Süd", "01", 600.5]],
    "final_demand": [["region", "sector", "value"], ["NA", "01", 1000.0], ["Süd", "01", 650.5]],
    "sectors": [["sector", "trade_elasticity"], ["01", 4.5], ["02", 2.0]],
}


def folded(rows):
    return sorted([fold(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)


def check(economy):
    tables = economy.tables()
    for name, (head, *rows) in ECONOMY.items():
        table = tables[name].query("value != 0") if "value" in head else tables[name]
        assert folded(table[head].to_numpy().tolist()) == [
            [cell if isinstance(cell, str) else pytest.approx(cell, rel=1e-12) for cell in row] for row in folded(rows)
        ]


def test_a_tariff_table_has_the_same_rules(save):
    rules = walras.Scenario().tariff(table=save({"tariffs": TARIFFS})).to_dict()["tariff"]
    assert all(rule.keys() == set(TARIFFS[0]) for rule in rules)
    assert folded([rule[key] for key in TARIFFS[0]] for rule in rules) == folded(
        [*row[:3], f"{100 * row[3]:g}%"] for row in TARIFFS[1:]
    )


def test_an_economy_has_the_same_values(save):
    check(walras.load(save(ECONOMY)))


@pytest.mark.parametrize("clutter", ["~$trade.xlsx", ".~lock.trade.csv#", "._trade.csv", "Thumbs.db", "trade (1).csv"])
def test_what_programs_leave_in_a_folder_is_passed_over(clutter, makers, file, tmp_path):
    for name, rows in ECONOMY.items():
        file(makers["csv"](rows), f"{name}.csv")
    (tmp_path / "__MACOSX").mkdir()
    file(b"\0\5\x16", clutter)
    check(walras.load(tmp_path))


@pytest.mark.parametrize("pattern", ["My book - {}.csv", "{}_2019.csv", "{} (1).csv", "01_{}.csv"])
def test_tables_are_found_under_names_that_all_have_an_addition(pattern, makers, file, tmp_path):
    for name, rows in ECONOMY.items():
        file(makers["csv"](rows), pattern.format(name))
    check(walras.load(tmp_path))


@pytest.mark.parametrize(
    "name", ["taxes (1).csv", "taxes_2019.csv", "Copy of taxes.csv", "taxes - Copy.csv", "taxs.csv"]
)
def test_an_optional_table_under_a_near_name_is_not_dropped(name, makers, file, tmp_path):
    for table, rows in ECONOMY.items():
        file(makers["csv"](rows), f"{table}.csv")
    file("region,payer,value\n", name)
    with pytest.raises(walras.DataError, match='Did you mean "taxes"'):
        walras.load(tmp_path)


def test_a_sector_stored_as_a_number_and_a_country_by_name_find_their_labels(makers, file):
    trade = [["Namibia" if cell == "NA" else 1 if cell == "01" else cell for cell in row] for row in ECONOMY["trade"]]
    book = makers["xlsx"](ECONOMY | {"trade": trade, "regions": [["region"], ["NA"], ["Süd"]]})
    check(walras.load(file(book, "book.xlsx")))
