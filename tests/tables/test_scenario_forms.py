"""However a scenario file is typed and saved, it is the same scenario."""

import re

import pytest

import walras

TEXT = """name = "Côte d'Azur"
[[tariff]]
importer = "North"
add = "-2.5%"
[[tariff]]
table = "data/tariffs.csv"
"""
EDITS = {
    "plain": lambda text: text,
    "curly quotes": lambda text: re.sub('"(.*)"', r"“\1”", text),
    "german quotes": lambda text: re.sub('"(.*)"', r"„\1“", text),
    "curly single quotes": lambda text: text.replace('"North"', "‘North’"),
    "hard spaces": lambda text: text.replace(" = ", "\xa0=\xa0"),
    "windows lines": lambda text: text.replace("\n", "\r\n"),
    "old mac lines": lambda text: text.replace("\n", "\r"),
    "indented": lambda text: text.replace("\n", " \n\t"),
    "capitals": lambda text: text.replace("importer", "Importer").replace("[tariff]", "[Tariff]"),
    "decimal comma": lambda text: text.replace("2.5%", "2,5 %"),
    "dash for minus": lambda text: text.replace("-2.5", "–2.5"),
    "backslash": lambda text: text.replace("/", "\\"),
    "escaped backslash": lambda text: text.replace("/", "\\\\"),
    "literal backslash": lambda text: text.replace('"data/tariffs.csv"', r"'.\data\tariffs.csv'"),
    "backslash and comment": lambda text: text.replace('data/tariffs.csv"', r'.\data\tariffs.csv" # "mine"'),
    "fenced": "```toml\n{}```\n".format,
}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("edit", EDITS)
def test_a_scenario_has_the_same_rules(edit, encoding, file, tmp_path):
    (tmp_path / "data").mkdir()
    file("importer,set\nSouth,10%", "data/tariffs.csv")
    assert walras.Scenario.read(file(EDITS[edit](TEXT).encode(encoding), "s.toml")).to_dict() == {
        "name": "Côte d'Azur",
        "tariff": [{"importer": "North", "add": "-2.5%"}, {"importer": "South", "set": "10%"}],
    }


@pytest.mark.parametrize(("name", "encoding"), [("言桐表ェセセア", "cp932"), ("Торговая война", "cp1251")])
def test_a_name_in_another_script_is_kept(name, encoding, file):
    assert walras.Scenario.read(file(f'name = "{name}"'.encode(encoding), "s.toml")).name == name


@pytest.mark.parametrize(
    ("line", "remedy"),
    [("add = 25%", '"25%"'), ("add = 0,25", "0.25"), ("importer = USA", '"USA"'), ("both_ways = True", "lower case")],
)
def test_a_slip_in_typing_gets_its_line_and_remedy(line, remedy, file):
    with pytest.raises(walras.ScenarioError, match=f"s.toml, line 2: .*`.*{remedy}"):
        walras.Scenario.read(file(f"[[tariff]]\n{line}\n", "s.toml"))
