"""Exact derivatives agree with theory, and are refused where they do not exist."""

import numpy as np
import pandas as pd
import pytest

import walras
from walras.errors import ScenarioError
from walras.studies import derivatives

ECONOMY = walras.Economy.random(3, 2, seed=4)


def test_hultens_theorem_holds_in_a_closed_economy():
    value_added = {"region": "A", "sector": ["x", "y"], "value": [70, 30]}
    tables = {
        "trade": {"exporter": "A", "importer": "A", "sector": ["x", "y"], "value": [90, 70]},
        "inputs": {"region": "A", "sector": ["x", "y"], "input": ["y", "x"], "value": [20, 40]},
        "value_added": value_added,
        "final_demand": value_added | {"value": [50, 50]},
        "sectors": {"sector": ["x", "y"], "trade_elasticity": 4},
    }
    economy = walras.Economy.from_tables({name: pd.DataFrame(table) for name, table in tables.items()})
    assert derivatives(economy, "productivity").to_numpy()[0] == pytest.approx([0.9, 0.7], abs=1e-10)


@pytest.mark.parametrize("rule", ["capacity", "wage_floor"])
def test_a_corner_has_no_derivative(rule):
    with pytest.raises(ScenarioError, match="on the point of binding"):
        derivatives(ECONOMY, "productivity", scenario=getattr(walras.Scenario(), rule)(region="R1", limit=1))


def test_the_table_is_labelled_and_scaled_as_an_elasticity(tiny):
    found = derivatives(tiny, "productivity", "output_pct", table="sectors")["North", "steel"]
    up, down = (
        walras.solve(tiny, walras.Scenario().productivity(region="North", sector="steel", scale=np.exp(log))).sectors
        for log in (1e-3, -1e-3)
    )
    expected = (up["output_pct"] - down["output_pct"]) / 0.2
    np.testing.assert_allclose(found, expected.loc[found.index], atol=1e-4)
