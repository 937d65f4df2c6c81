"""The five parts sum to welfare, and each shock lands in the part that theory gives it."""

from pathlib import Path

import pytest

from walras import Economy, Scenario, solve

CASES = sorted((Path(__file__).parents[1] / "data" / "cases").glob("*.toml"))


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.stem)
def test_the_parts_sum_to_welfare(tiny, case):
    result = solve(tiny, Scenario.read(case))
    assert (result.decomposition.sum(axis=1) - result.regions["welfare_pct"]).abs().max() < 1e-6


@pytest.mark.parametrize(
    "scenario",
    [
        Scenario().capacity(region="North", sector="steel", limit=0),
        Scenario().model(remove_deficits=True).ban(importer="North", both_ways=True),
        Scenario().model(demand="les").demand(region="East", sector="food", scale=2).tariff(add="30%"),
        Scenario().subsidy(region="South", per_unit=0.1).trade_cost(use="final", scale=1.2).endowment(scale=1.1),
    ],
)
def test_the_parts_sum_where_the_path_has_corners(tiny, scenario):
    result = solve(tiny, scenario)
    assert (result.decomposition.sum(axis=1) - result.regions["welfare_pct"]).abs().max() < 1e-6


@pytest.fixture(scope="module")
def closed():
    """One region with no taxes: nothing is distorted and nothing is traded."""
    import pandas as pd

    return Economy(
        trade=pd.DataFrame({"exporter": "A", "importer": "A", "sector": ["x", "y"], "value": [60.0, 40.0]}),
        inputs=pd.DataFrame({"region": ["A"], "sector": "x", "input": "y", "value": 20.0}),
        value_added=pd.DataFrame({"region": "A", "sector": ["x", "y"], "value": [40.0, 40.0]}),
        final_demand=pd.DataFrame({"region": "A", "sector": ["x", "y"], "value": [60.0, 20.0]}),
        sectors=pd.DataFrame({"sector": ["x", "y"], "trade_elasticity": 4.0}),
    )


@pytest.mark.parametrize(
    ("scenario", "part"),
    [
        (Scenario().productivity(sector="y", scale=1.2), "technology"),
        (Scenario().endowment(scale=0.9), "endowments"),
        (Scenario().subsidy(sector="y", rate="20%"), "distortions"),
        (Scenario().capacity(sector="y", limit=0.8), "distortions"),
    ],
)
def test_a_closed_economy_has_one_part(closed, scenario, part):
    result = solve(closed, scenario)
    parts, welfare = result.decomposition.loc["A"], result.regions.loc["A", "welfare_pct"]
    assert abs(welfare) > 0.1
    assert parts[part] == pytest.approx(welfare, abs=1e-6)
    assert parts.drop(part).abs().max() < 1e-6


def test_a_tariff_works_through_prices_and_distortions_alone(tiny):
    parts = solve(tiny, Scenario().tariff(importer="North", add="10%")).decomposition
    assert parts.loc["North", "terms_of_trade"] > 0 > parts.loc["North", "distortions"]
    assert parts[["technology", "endowments", "deficits"]].abs().to_numpy().max() < 1e-8
