"""The food model's readers. The figures are invented."""

import zipfile

import pandas as pd
import pytest

from walras.errors import DataError
from walras.food.reading import match_regions, read_base, read_drivers, read_elasticities, read_prices
from walras.tables import country_codes

BALANCES = pd.DataFrame(
    [
        (area, code, item, element, unit, year, value + year - 2010)
        for area in ("Côte d'Ivoire", "China", "China, mainland", "World", "Micronesia")
        for code, item in {
            2501: "Population",
            2901: "Grand Total",
            2905: "Cereals - Excluding Beer",
            2511: "Wheat and products",
            2949: "Eggs",
            2744: "Eggs",
            2731: "Bovine Meat",
        }.items()
        for element, unit, value in (
            ("Food", "1000 t", 5),
            ("Feed", "1000 t", 9),
            ("Import Quantity", "1000 tonnes", 2),
            ("Food supply (kcal/capita/day)", "kcal/cap/d", 300),
        )
        for year in (2010, 2011)
    ],
    columns=["Area", "Item Code", "Item", "Element", "Unit", "Year", "Value"],
)
IAMC = """Model,Scenario,Region,Variable,Unit,2015,2020,2030
P,Historical Reference,Kenya,Population,million,40,49,
P,SSP1,Kenya,Population,million,,50,55
P,SSP2,Kenya,Population,million,,50,60
P,SSP2,Kenya,Population|Female,million,,25,0
A,Historical Reference,Kenya,GDP|PPP,billion USD_2017/yr,150,199,
A,SSP2,Kenya,GDP|PPP,billion USD_2017/yr,,200,400
B,SSP2,Kenya,GDP|PPP,billion USD_2017/yr,,210,500
"""


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "a.csv").write_text(text, encoding="utf-8")
        return tmp_path / "a.csv"

    return save


@pytest.mark.parametrize("encoding", ["latin-1", "utf-8-sig"])
@pytest.mark.parametrize("form", ["query", "normalised", "wide"])
def test_each_faostat_form_counts_food_once_in_tonnes(tmp_path, form, encoding):
    rows = BALANCES.assign(**{"Item Code (FBS)": "'S" + BALANCES["Item Code"].astype(str)})
    if form == "query":
        rows = rows.drop(columns="Item Code").replace("'S", "S", regex=True)
    if form == "wide":
        rows = rows.set_index(list(rows.columns.drop("Value")))["Value"].unstack("Year").add_prefix("Y").reset_index()
        rows["Y2011F"] = "E"
    with zipfile.ZipFile(tmp_path / "fbs.zip", "w") as archive:
        archive.writestr("ItemCodes.csv", "Item Code,Item\n2511,Wheat and products\n")
        archive.writestr("All_Data.csv", rows.to_csv(index=False).encode(encoding))
    frame, warnings = read_base(tmp_path / "fbs.zip", 2011)
    assert frame["region"].tolist() == ["China, mainland"] * 3 + ["Côte d'Ivoire"] * 3
    assert frame["product"].tolist() == ["Bovine Meat", "Cereals - Excluding Beer", "Eggs"] * 2
    assert frame[["quantity", "imports", "kcal_per_person_day"]].to_numpy().tolist() == [[6000, 3000, 301]] * 6
    for label in ("China", "Micronesia", "World", "Wheat", "Grand Total"):
        assert label in " ".join(warnings)
    with pytest.raises(DataError, match="2010, 2011"):
        read_base(tmp_path / "fbs.zip", 2015)


def test_a_blank_faostat_figure_is_reported(saved):
    text = "Area,Item Code,Item,Element,Unit,Y2010\nPeru,2511,Wheat,Food,t,4\nPeru,2807,Rice,Food,t,"
    frame, warnings = read_base(saved(text), 2010)
    assert frame["product"].tolist() == ["Wheat"]
    assert "Peru, Rice" in warnings[0]


def test_iamc_takes_the_choice_and_fills_only_earlier_years(saved):
    frame, _ = read_drivers(saved(IAMC), scenario="ssp2", model="A")
    assert frame.to_numpy().tolist() == [
        ["Kenya", 2015, 40e6, 150e9],
        ["Kenya", 2020, 50e6, 200e9],
        ["Kenya", 2030, 60e6, 400e9],
    ]
    frame, warnings = read_drivers(saved(IAMC), scenario="SSP2", model="B")
    assert frame["gdp"].tolist() == [210e9, 500e9]
    assert "Kenya 2015" in warnings[-1]


def base(path):
    return read_base(path, 2010)


@pytest.mark.parametrize(
    ("reader", "text", "message"),
    [
        (base, "region,product,quantity\nA,x,-1", r'a.csv, row 2, column "quantity"'),
        (base, "region,product,quantity,price\nA,x,1,0", 'row 2, column "price"'),
        (base, "region,product,quantity,price_elasticity\nA,x,1,0.3", "minus sign"),
        (base, "region,product,quantity\nA,x,1\nA,x,2", "repeats row 2"),
        (base, "region,product,year,quantity\nA,x,2016,1", "years are 2016"),
        (base, "Area,Item Code,Item,Element,Unit,Year,Value\nPeru,2511,W,Food,kg,2010,1", 'column "Unit"'),
        (base, "Area,Item Code,Item,Element,Unit,Year,Value\nPeru,2511,W,Feed,t,2010,1", 'no "Food"'),
        (read_drivers, "region,year,population,gdp\nA,2010,0,5", 'row 2, column "population"'),
        (base, "Area,Item Code,Item,Element,Unit,Year,Value\nPeru,2511,W,Food,t,,1", 'row 2, column "Year"'),
        (read_drivers, "region,year,population\nA,2010,1", '"gdp" is missing'),
        (read_drivers, "region,year,population,gdp\nA,2010.5,1,5", "not a year"),
        (read_drivers, IAMC, '"SSP1", "SSP2"'),
        (lambda path: read_drivers(path, scenario="SSP2"), IAMC, '"A", "B"'),
        (
            lambda path: read_drivers(path, scenario="SSP2", model="A"),
            IAMC.replace(",60", ",0"),
            'row 4, column "2030"',
        ),
        (read_prices, "year,price\n2030,-1", 'column "price"'),
        (read_elasticities, "price_elasticity,income_elasticity\n-1,1\n-2,1", "second row"),
    ],
)
def test_bad_input_names_its_cause(saved, reader, text, message):
    with pytest.raises(DataError, match=message):
        reader(saved(text))


def test_units_in_titles_are_multiplied_out_and_blank_drivers_left_out(saved):
    frame, warnings = read_drivers(saved("country,year,population (million),GDP (bn)\nA,2010,2,3\nA,2020,2,"))
    assert frame.to_numpy().tolist() == [["A", 2010, 2e6, 3e9]]
    assert "A 2020" in warnings[0]


def test_absent_labels_mean_all(saved):
    assert read_prices(saved("product,year,price\n,2030,1.2"))[0].to_numpy().tolist() == [["", "", 2030, 1.2]]
    frame, warnings = read_elasticities(saved("Country,Commodity,Own-price elasticity,Study\n,Rice,-0.4,x"))
    assert frame.dropna(axis=1).to_numpy().tolist() == [["", "Rice", -0.4]]
    assert "Study" in warnings[0]


def test_regions_match_by_text_or_country():
    labels = ["north", "KE", "Somalia, Fed. Rep.", "China, Taiwan Province of", "World"]
    assert list(match_regions(labels, ["North", "Kenya", "SOM", "TWN"]).values()) == ["North", "Kenya", "SOM", "TWN"]
    with pytest.raises(DataError, match="both mean"):
        match_regions(["Turkey", "Türkiye"], ["TUR"])
    with pytest.raises(DataError, match="both mean"):
        match_regions(["TUR"], ["Turkey", "Türkiye"])


@pytest.mark.reference
def test_real_tables_read_as_they_are(shared):
    frame, warnings = read_base(shared / "data/food/balances.csv", 2010)
    iraq = frame.set_index(["region", "product"]).loc["IRQ", "Cereals"]
    assert len(frame) == 1504
    assert iraq["exports"] == 0
    assert "IRQ, Cereals" in warnings[0]
    assert all(country_codes(read_drivers(shared / "data/food/drivers-ssp2.csv")[0]["region"]).values())
