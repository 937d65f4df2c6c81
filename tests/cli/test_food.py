import json
from pathlib import Path

import pandas as pd
import pytest


def test_a_projection_is_written_with_its_steps(walras):
    outcome = walras("food", "project", "food-2050", "--out", "out", "--steps", 8)
    assert outcome.status == 0 and "Diets change most in Southland" in outcome.out
    columns = ["region", "product", "year", "prior", "quantity", "price_elasticity"]
    assert list(pd.read_csv("out/demand.csv"))[:6] == columns
    assert pd.read_csv("out/steps.csv")["step"].max() == 8


def test_a_linked_scenario_is_solved_and_recorded(walras):
    assert walras("food", "project", "food-trade", "--out", "out").status == 0
    assert json.loads(Path("out/run.json").read_text())["world"]["scenario"]["name"] == "Two blocs"
    assert pd.read_csv("out/diets.csv").query("region == 'Eastland' and year == 2050")["policy_kcal"].item() < 0


def test_the_market_writes_supply_and_world_prices(walras):
    assert walras("food", "market", "meat-tax", "--out", "out").status == 0
    assert pd.read_csv("out/world.csv").query("product == 'Meat' and year == 2050")["policy_price_pct"].item() > 0


@pytest.mark.parametrize(
    ("file", "old", "new", "words"),
    [
        ("food-2050.toml", "base_year = 2020", "", "base_year"),
        ("food-2050.toml", "2020", "1990", "1990"),
        ("food-2050.toml", '"Northland"', '"Nortland"', 'Did you mean "Northland"'),
        ("invented-drivers.csv", "250e6", "0", "population"),
        ("invented-food.csv", "-0.65", "0.65", "price_elasticity"),
    ],
)
@pytest.mark.parametrize("command", ["project", "market"])
def test_bad_input_writes_nothing(walras, command, file, old, new, words):
    walras("examples", ".")
    Path(file).write_text(Path(file).read_text().replace(old, new))
    outcome = walras("food", command, "food-2050.toml", "--out", "out")
    assert (outcome.status, words in outcome.err, Path("out").exists()) == (2, True, False)
