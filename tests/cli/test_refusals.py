"""Bad input gives a short message that names the cause, the right status, and no output."""

from pathlib import Path

import pandas as pd
import pytest


def assert_refused(outcome, status, *causes):
    assert outcome.status == status
    assert outcome.out == ""
    assert "Traceback" not in outcome.err
    assert len(outcome.err) < 600
    for cause in causes:
        assert cause in outcome.err
    assert {path.name for path in Path().iterdir()} <= {"data", "war.toml"}


@pytest.mark.parametrize(
    ("text", "causes"),
    [
        ('[[tariff]]\nimporter = "USS"\nadd = "25%"', ["USS", 'Did you mean "USA"?']),
        ('[[tariff]]\nimproter = "USA"\nadd = "25%"', ["improter", 'Did you mean "importer"?']),
        ('[[tarif]]\nadd = "25%"', ["tarif", "Did you mean"]),
        ('[[tariff]]\nimporter = "USA"\nadd = 25', ["add", "25%"]),
        ("[[tariff]]\nadd = 25%", ["line 2"]),
    ],
)
def test_a_bad_scenario(walras, scenario, text, causes):
    assert_refused(walras("run", scenario(text), "--out", "out"), 2, "war.toml", *causes)


def test_a_missing_table(walras, scenario, data):
    (data / "value_added.csv").unlink()
    assert_refused(walras("run", scenario(), "--data", data, "--out", "out"), 2, "value_added")
    assert_refused(walras("check", data), 2, "value_added")


def test_a_negative_trade_flow(walras, scenario, data):
    trade = pd.read_csv(data / "trade.csv")
    trade.loc[1, "value"] = -5
    trade.to_csv(data / "trade.csv", index=False)
    assert_refused(walras("run", scenario(), "--data", data, "--out", "out"), 2, "trade.csv", "row 3", "negative")


def test_an_iteration_limit_of_one(walras):
    assert_refused(walras("run", "us-china", "--max-iterations", 1, "--out", "out"), 3, "1 iteration")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["run", "us-chna"], 'Did you mean "us-china"?'),
        (["run", "."], "is a folder"),
        (["run", "us-china", "--data", "g21"], 'Did you mean "g20"?'),
        (["run", "us-china", "--data", ""], "No folder, file or bundled economy"),
        (["run", "us-china", "--solver", "atuo"], 'Did you mean "auto"?'),
        (["run", "us-china", "--tolerance", "-1"], "tolerance"),
        (["run", "us-china", "--tolerance", "nan"], "tolerance"),
        (["run", "us-china", "--max-iterations", "0"], "iterations"),
        (["check", "nowhere/tables"], "nowhere/tables"),
        (["explain", "welfare_pc"], 'Did you mean "welfare_pct"?'),
        (["explain", "tariff.ad"], 'Did you mean "tariff.add"?'),
    ],
)
def test_a_bad_argument(walras, arguments, cause):
    assert_refused(walras(*arguments), 2, cause)


def test_results_never_replace_the_data(walras, scenario, data):
    before = {file.name: file.read_bytes() for file in data.iterdir()}
    assert_refused(walras("run", scenario(), "--data", data, "--out", data), 2, str(data))
    assert {file.name: file.read_bytes() for file in data.iterdir()} == before
