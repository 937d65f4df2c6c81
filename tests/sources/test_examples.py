"""The policy examples show the economics that they are there to show."""

import pytest

import walras
from walras.sources import read_scenario


def solved(name):
    return walras.solve(walras.load("g20"), read_scenario(name))


def test_sanctions_stop_trade_hurt_the_target_most_and_divert_its_exports():
    result = solved("sanctions")
    assert result.regions["welfare_pct"].idxmin() == "RUS"
    mining = result.trade.xs(("RUS", "B", "intermediate"), level=["exporter", "sector", "use"])
    assert mining.loc["DEU", "value"] == 0
    assert mining.loc["CHN", "volume_pct"] > 0


def test_a_subsidy_moves_output_home_at_its_own_expense():
    result = solved("chip-subsidy")
    output = result.sectors["output_pct"].xs("C", level="sector")
    assert output["USA"] > 0 > output["CAN"]
    assert list(result.regions.query("subsidy_cost > 0").index) == ["USA"]


def test_an_oil_cut_earns_rents_helps_other_producers_and_hurts_importers():
    result = solved("oil-cut")
    mining, welfare = result.sectors.xs("B", level="sector"), result.regions["welfare_pct"]
    assert mining.loc[["SAU", "RUS"], "output_pct"].tolist() == pytest.approx([-10, -10])
    assert (mining.loc[["SAU", "RUS"], "rent"] > 0).all()
    assert welfare["AUS"] > 0 > welfare["JPN"]
