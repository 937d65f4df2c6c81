"""Which cells a rule touches."""

import pandas as pd
import pytest

from walras import Economy, Scenario, ScenarioError, solve
from walras.tables import country_codes


@pytest.fixture
def touched(tariffs, old_tariffs):
    def rows(scenario=None, **selectors):
        new = tariffs((scenario or Scenario()).tariff(add="1%", **selectors))
        return new[new != old_tariffs].reset_index()

    return rows


def routes(rows):
    return set(zip(rows.exporter, rows.importer, strict=True))


def test_no_selector_means_every_route_but_home_sales(touched, old_tariffs):
    foreign = old_tariffs.reset_index().query("exporter != importer")
    assert routes(touched()) == routes(foreign) and len(touched()) == len(foreign)


@pytest.mark.parametrize(
    ("selector", "expected"),
    [
        ("food", "food"),
        (" FOOD ", "food"),
        (["food", "services"], "food services"),
        (pd.Index(["food", "food"]), "food"),
        ("goods", "food steel chips"),
        ("Goods", "food steel chips"),
        ("!food", "steel chips services"),
        ("!goods", "services"),
        (["!food", "! steel"], "chips services"),
        (["goods", "!steel"], "food chips"),
        (["!steel", "goods"], "food chips"),
    ],
)
def test_a_selector_is_a_label_a_group_or_a_list(touched, selector, expected):
    assert set(touched(sector=selector).sector) == set(expected.split())


def test_a_route_runs_one_way_unless_both_are_asked_for(touched):
    route = {"importer": "allies", "exporter": "East"}
    inward = {("East", "North"), ("East", "West")}
    assert routes(touched(**route)) == inward
    assert routes(touched(**route, both_ways=True)) == inward | {("North", "East"), ("West", "East")}


def test_overlapping_selectors_touch_a_route_once(tariffs, old_tariffs):
    new = tariffs(Scenario().tariff(importer=["allies", "North"], exporter="allies", both_ways=True, add="10%"))
    change = (new - old_tariffs)[new != old_tariffs]
    assert routes(change.reset_index()) == {("North", "West"), ("West", "North")}
    assert change.to_numpy() == pytest.approx(0.1)


def test_a_scenarios_groups_may_nest_exclude_and_replace_those_of_the_data(touched):
    scenario = Scenario().groups(bloc=["allies", "Isle", "!West"], rest="!bloc")
    assert set(touched(scenario, importer="bloc").importer) == {"North", "Isle"}
    assert set(touched(scenario, importer="rest").importer) == {"South", "East", "West"}
    assert set(touched(Scenario().groups(allies="South"), importer="allies").importer) == {"South"}
    assert set(touched(importer="allies").importer) == {"North", "West"}


@pytest.mark.parametrize("name", ["Germany", "DE", "The Federal Republic"])
def test_a_region_answers_to_its_country_name_and_its_name_in_the_data(tiny, name):
    tables = {key: table.replace({"North": "DEU"}) for key, table in tiny.tables().items()}
    economy = Economy(**tables | {"regions": pd.DataFrame({"region": ["DEU"], "name": "The Federal Republic"})})
    by_name, by_label = (solve(economy, Scenario().tariff(importer=text, add=0.1)) for text in (name, "DEU"))
    assert by_name.regions.equals(by_label.regions)


@pytest.mark.parametrize(
    ("selectors", "message"),
    [
        ({"importer": "Nort"}, 'no region or group "Nort". Did you mean "North"?'),
        ({"importer": "!alies"}, 'no region or group "alies". Did you mean "allies"?'),
        ({"importer": "goods"}, 'no region or group "goods". Choose from North, South, East, West, Isle, allies.'),
        ({"sector": ["food", "stel"]}, 'no sector or group "stel". Did you mean "steel"?'),
        ({"sector": ["food", "!goods"]}, "the rule matches nothing: its sector list leaves everything out."),
        ({"importer": "Isle", "exporter": "Isle"}, "the rule matches nothing: importer and exporter are the same"),
        ({"sector": []}, "sector = [] is empty; leave the key out to select everything."),
        ({"sector": True}, "sector = True must be a label, a group or a list of them."),
    ],
)
def test_a_bad_selector_is_refused_with_the_rules_number(tiny, selectors, message):
    with pytest.raises(ScenarioError) as refusal:
        solve(tiny, Scenario().tariff(add=0.1).productivity(scale=1.1).tariff(add=0.1, **selectors))
    assert str(refusal.value).startswith(f"[[tariff]] 2: {message}")


@pytest.mark.parametrize(
    ("groups", "message"),
    [
        ({"North": "West"}, '"North" is already the label of a region'),
        ({"bloc": ["North", "Wst"]}, 'no region or group "Wst" (in the group "bloc"). Did you mean "West"?'),
        ({"heavy": ["steel", "chip"]}, 'no sector or group "chip" (in the group "heavy"). Did you mean "chips"?'),
        ({"one": "two", "two": "one"}, 'the group "one" contains itself'),
    ],
)
def test_a_bad_group_is_refused_even_if_no_rule_uses_it(tiny, groups, message):
    with pytest.raises(ScenarioError) as refusal:
        solve(tiny, Scenario().groups(groups))
    assert message in str(refusal.value)


def test_country_names_resolve_whole_or_not_at_all():
    names = {"NA": "NAM", "UK": "GBR", "Korea, Rep.": "KOR", "Türkiye": "TUR", "Rest of China": None, "": None}
    assert country_codes(names) == names
