import numpy as np
import pandas as pd
import pytest

from walras.country.sam import read_sam
from walras.errors import DataError, ScenarioError

# An invented economy: (receiver, payer, amount).
CELLS = [
    ("a-farm", "c-food", 900), ("a-mill", "c-cloth", 1500),
    ("c-food", "a-farm", 100), ("c-cloth", "a-farm", 200), ("labour", "a-farm", 400), ("capital", "a-farm", 200),
    ("c-food", "a-mill", 250), ("c-cloth", "a-mill", 350), ("labour", "a-mill", 500), ("capital", "a-mill", 400),
    ("row", "c-food", 100), ("row", "c-cloth", 500), ("tariff", "c-cloth", 50),
    ("sales tax", "c-food", 40), ("sales tax", "c-cloth", 160),
    ("hh-rural", "labour", 400), ("hh-urban", "labour", 500), ("hh-rural", "capital", 100), ("firms", "capital", 500),
    ("hh-urban", "firms", 300), ("income tax", "firms", 50), ("savings", "firms", 150),
    ("c-food", "hh-rural", 280), ("c-cloth", "hh-rural", 230), ("savings", "hh-rural", 20),
    ("c-food", "hh-urban", 210), ("c-cloth", "hh-urban", 430), ("income tax", "hh-urban", 70),
    ("savings", "hh-urban", 90), ("gov", "tariff", 50), ("gov", "sales tax", 200), ("gov", "income tax", 120),
    ("c-cloth", "gov", 360), ("hh-rural", "gov", 30), ("savings", "gov", -20),
    ("c-food", "row", 200), ("c-cloth", "row", 290), ("savings", "row", 110), ("c-cloth", "savings", 350),
]  # fmt: skip
ROLES = {
    "a-farm": "activity", "a-mill": "activity", "c-food": "commodity", "c-cloth": "commodity", "labour": "factor",
    "capital": "factor", "hh-rural": "household", "hh-urban": "household", "firms": "enterprise", "gov": "government",
    "tariff": "import_tax", "sales tax": "sales_tax", "income tax": "direct_tax", "savings": "savings",
    "row": "rest_of_world",
}  # fmt: skip


@pytest.fixture
def table():
    table = pd.DataFrame(0.0, list(ROLES), list(ROLES))
    for row, column, amount in CELLS:
        table.loc[row, column] = amount
    return table


def coded(table, seed):
    """The table shuffled and with meaningless labels, and the old label of each new one."""
    order = np.random.default_rng(seed).permutation(len(table))
    codes = [f"z{number}" for number in range(len(table))]
    shuffled = table.iloc[order, order]
    return pd.DataFrame(shuffled.to_numpy(), codes, codes), dict(zip(codes, shuffled.index, strict=True))


def test_a_balanced_matrix_is_unchanged_and_its_roles_are_found(table):
    sam = read_sam(table)
    assert sam.roles == ROLES
    assert (sam.values == table.to_numpy()).all()
    assert sam.repairs == sam.warnings == ()


@pytest.mark.parametrize("seed", range(3))
def test_payments_alone_give_the_roles(table, seed):
    frame, old = coded(table, seed)
    assert {old[code]: role for code, role in read_sam(frame).roles.items()} == ROLES


@pytest.mark.parametrize(
    "labels",
    [
        "Agriculture,Industrie,Vivres,Tissus,Travail,Capital,Ménages ruraux,Ménages urbains,Entreprises,État,"
        "Droits de douane,TVA,Impôts directs,Épargne,Reste du monde",
        "Government farms,World textiles,Capital goods,Taxis,L,K,Rural,Urbano,Empresas,Gobierno,Aranceles,IVA,"
        "Impuestos directos,Ahorro,Resto del mundo",
    ],
)
def test_other_languages_and_misleading_names(table, labels):
    table.index = table.columns = labels.split(",")
    assert list(read_sam(table).roles.values()) == list(ROLES.values())


def test_a_transposed_matrix_is_refused_with_or_without_names(table):
    for frame in (table.T, coded(table.T, 0)[0]):
        with pytest.raises(DataError, match="transposed"):
            read_sam(frame)


def test_small_gaps_close_with_signs_and_zeros_kept(table):
    table.loc["c-food", "hh-rural"] += 3
    sam = read_sam(table)
    np.testing.assert_allclose(sam.values.sum(axis=0), sam.values.sum(axis=1), rtol=1e-13)
    assert (np.sign(sam.values) == np.sign(table.to_numpy())).all()
    assert set(sam.gaps["account"][:2]) == {"c-food", "hh-rural"}
    assert "Balanced" in sam.repairs[0]
    # At the least cross-entropy, the scalings round any circuit cancel.
    circuit = [("labour", "a-farm"), ("hh-rural", "labour"), ("c-food", "hh-rural"), ("a-farm", "c-food")]
    assert np.prod([sam.table().loc[cell] / table.loc[cell] for cell in circuit]) == pytest.approx(1, abs=1e-13)


def test_large_gaps_are_refused_by_name(table):
    with pytest.raises(DataError, match=r'"gov" receives 370 and pays 410.*minus signs'):
        read_sam(table.abs())


def test_empty_and_one_sided_accounts_are_dropped(table):
    table = table.reindex(index=[*ROLES, "idle", "stub"], columns=[*ROLES, "idle", "stub"], fill_value=0)
    table.loc["stub", "c-food"] = 1
    table.loc["gov", "gov"] = 7
    sam = read_sam(table)
    assert sam.accounts == tuple(ROLES)
    assert not sam.values.diagonal().any()
    assert all(label in " ".join(sam.repairs) for label in ("idle", "stub", "gov"))


@pytest.mark.parametrize(("separator", "mark"), [(",", ","), (";", "."), ("\t", ",")])
def test_titles_descriptions_totals_and_thousands(table, tmp_path, separator, mark):
    full = table[table.columns[::-1]].rename(columns=str.upper)
    full["Total"] = full.sum(axis=1)
    full.loc["Total"] = full.sum()
    full = full.map(lambda value: f"{value:,.0f}".replace(",", mark) if value else "")
    full.index = pd.MultiIndex.from_arrays([[f"Account {n}" for n in range(len(full))], full.index])
    path = tmp_path / "sam.csv"
    path.write_text(f"An invented SAM\n\n{full.to_csv(sep=separator)}\nSource: invented\n", encoding="utf-16")
    sam = read_sam(path)
    assert sam.fingerprint == read_sam(table).fingerprint
    assert sam.descriptions["a-mill"] == "Account 1"


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda table: table.drop(columns="firms"), 'not square.*"firms"'),
        (lambda table: table.drop(index="row"), 'not square.*"row"'),
        (lambda table: table.rename(columns={"gov": "state"}), '"gov".*no column.*"state".*no row'),
        (lambda table: table.rename(index={"a-mill": "a-farm"}, columns={"a-mill": "a-farm"}), "repeated"),
        (lambda table: table.astype(object).replace(1500, "n/a"), 'sam.csv, row 3, column E: "n/a"'),
    ],
)
def test_faults_of_layout_are_named(table, tmp_path, spoil, message):
    spoil(table).to_csv(tmp_path / "sam.csv")
    with pytest.raises(DataError, match=message):
        read_sam(tmp_path / "sam.csv")


def test_stated_roles_override_in_either_form(table):
    sam = read_sam(table).with_roles({"households": ["HH-*", "firms"], "sales tax": "tax", "row": "row"})
    assert sam.roles == ROLES | {"firms": "household", "sales tax": "tax"}


@pytest.mark.parametrize(
    ("accounts", "message"),
    [
        ({"housholds": ["firms"]}, 'Did you mean "household"'),
        ({"households": "firm"}, 'Did you mean "firms"'),
        ({"households": "capital", "factors": "capital"}, "both"),
    ],
)
def test_mistakes_in_stated_roles_are_named(table, accounts, message):
    with pytest.raises(ScenarioError, match=message):
        read_sam(table, accounts=accounts)


PUBLISHED = {
    "data/sam/philippines-2018.csv": (39, 39, 5, 10, {"atax": "activity_tax", "dstk": "stocks", "trc": "margin"}),
    "data/sam/ethiopia-2022.csv": (42, 42, 5, 10, {"mtax": "import_tax", "stax": "sales_tax", "s-i": "savings"}),
    "data/sam/south-africa-2003.xls": (39, 39, 19, 55, {"cap": "factor", "tcme": "export_margin"}),
    "data/sam/south-africa-2015.xlsx": (62, 104, 5, 14, {"ent": "enterprise", "dtax": "direct_tax"}),
    "reference/country/ifpri-test/sam.csv": (6, 7, 2, 2, {"VATTAX": "value_added_tax", "ETAX": "export_tax"}),
    "reference/country/philippines-9/sam.csv": (9, 9, 5, 10, {"ftax": "factor_tax", "trcimp": "import_margin"}),
    "reference/country/hosoe/sam.csv": (0, 0, 2, 1, {"BRD": "sector", "IDT": "activity_tax", "TRF": "import_tax"}),
}


@pytest.mark.reference
@pytest.mark.parametrize("file", PUBLISHED)
def test_published_matrices_with_and_without_their_names(shared, file):
    *counts, some = PUBLISHED[file]
    sam = read_sam(shared / file)
    roles = list(sam.roles.values())
    assert [roles.count(role) for role in ("activity", "commodity", "factor", "household")] == counts
    assert some.items() <= sam.roles.items()
    np.testing.assert_allclose(sam.values.sum(axis=0), sam.values.sum(axis=1), rtol=1e-13)
    frame, old = coded(sam.table(), 1)
    for code, role in read_sam(frame).roles.items():
        assert role.split("_")[-1] == sam.roles[old[code]].split("_")[-1], old[code]
    with pytest.raises(DataError, match="transposed"):
        read_sam(frame.T)


@pytest.mark.reference
def test_a_sector_keeps_its_use_of_its_own_good(shared):
    assert read_sam(shared / "reference/country/hosoe/sam.csv").table().loc["BRD", "BRD"] == 21


@pytest.mark.reference
def test_the_matrix_that_lost_its_minus_signs_is_refused(shared):
    with pytest.raises(DataError, match=r"General investment saving.*Government"):
        read_sam(shared / "data/sam/kenya-2014-damaged.xlsx")


def test_labels_may_stand_on_the_right(table, tmp_path):
    table.assign(account=table.index).to_csv(tmp_path / "sam.csv", index=False)
    assert read_sam(tmp_path / "sam.csv").fingerprint == read_sam(table).fingerprint


def test_an_activity_named_like_a_commodity_stays_an_activity(table):
    renamed = {"a-farm": "Products of farms"}
    assert list(read_sam(table.rename(index=renamed, columns=renamed)).roles.values()) == list(ROLES.values())
