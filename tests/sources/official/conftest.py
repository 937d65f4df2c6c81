"""One small invented economy, and writers of each publisher's layout."""

import csv
import io
import zipfile
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import xlsxwriter

import walras

REGIONS = ["USA", "CHN", "DEU", "ROW"]


class World:
    """Flows by [seller, buyer], with sellers and buyers region by region, and five final uses in each region."""

    def __init__(self):
        rng = np.random.default_rng(0)
        self.flows = rng.integers(8, 400, (12, 12)) / 8
        self.final = rng.integers(80, 800, (12, 4, 5)) / 8
        self.final[0, 1, 4] = -3
        self.tax = rng.integers(-8, 80, 12) / 8
        self.final_tax = rng.integers(8, 80, (4, 5)) / 8
        self.close()

    def close(self):
        self.output = self.flows.sum(1) + self.final.sum((1, 2))
        self.value_added = self.output - self.flows.sum(0) - self.tax

    @property
    def gdp(self):
        return (self.value_added + self.tax).reshape(4, 3).sum(1) + self.final_tax.sum(1)

    def _parts(self, regions, sectors, uses, order=(0, 1, 2, 3, 4)):
        sellers = [(region, sector) for region in regions for sector in sectors]
        buyers = sellers + [(region, uses[use]) for region in regions for use in order]
        body = np.hstack([self.flows, self.final[..., order].reshape(12, -1)])
        return (
            sellers,
            buyers,
            body,
            np.r_[self.tax, self.final_tax[:, order].ravel()],
            np.r_[self.value_added, [0] * 20],
        )

    def icio(self, edition=2025, split=False):
        sectors = {2025: "A01 C17_18 K", 2023: "A01_02 C26 K", 2021: "D01T02 D26 D61", "bare": "01T02 26 61"}[edition]
        sellers, buyers, body, tax, added = self._parts(
            REGIONS, sectors.split(), ["HFCE", "NPISH", "GGFC", "GFCF", "INVNT"]
        )
        old = edition in (2021, "bare")
        table = pd.DataFrame(body, map("_".join, sellers), map("_".join, buyers))
        if old:
            for region in REGIONS:
                table.loc[f"{region}_TAXSUB"] = tax * table.columns.str.startswith(region)
        else:
            table.loc["TLS"] = tax
        table.loc["VALU" if old else "VA"] = added
        for region in REGIONS:
            table[f"{region}_DPABR"] = table[f"{region}_HFCE"] / 4
            table[f"{region}_HFCE"] *= 0.75
        for sector in sectors.split() * split:
            for part, share in [("CN1", 0.25), ("CN2", 0.75)]:
                table.loc[f"{part}_{sector}"] = table.loc[f"CHN_{sector}"] * share
                table[f"{part}_{sector}"] = table[f"CHN_{sector}"] * share
            table.loc[f"CHN_{sector}"] = table[f"CHN_{sector}"] = 0.0
        table["TOTAL" if old else "OUT"] = table.sum(axis=1)
        table.loc["OUTPUT" if old else "OUT"] = table.sum()
        return [["V1", *table.columns], *map(list, table.itertuples())]

    def figaro(self, pay=0.5):
        uses = ["P3_S14", "P3_S15", "P3_S13", "P51G", "P5M"]
        sellers, buyers, body, tax, added = self._parts(
            ["US", "CN", "DE", "FIGW1"], ["A01", "C31_32", "K64"], uses, (2, 0, 1, 3, 4)
        )
        abroad = 5.0 * np.array([use == "P3_S14" for _, use in buyers])
        rest = added * (1 - pay)
        closing = {"D21X31": tax, "OP_RES": abroad, "OP_NRES": -abroad, "D1": added * pay}
        closing |= {"D29X39": rest / 4, "B2A3G": rest * 0.75}
        return [
            ["rowLabels", *map("_".join, buyers)],
            *(["_".join(seller), *row] for seller, row in zip(sellers, body, strict=True)),
            *([f"W2_{code}", *row] for code, row in closing.items()),
        ]

    def wiod(self, margin=0.0):
        uses = ["CONS_h", "CONS_np", "CONS_g", "GFCF", "INVEN"]
        sellers, buyers, body, tax, added = self._parts(REGIONS, ["A01", "C10-C12", "R_S"], uses)
        margins = np.full(32, margin)
        closing = {"II_fob": body.sum(0), "TXSP": tax, "EXP_adj": 0 * tax, "PURR": 0 * tax, "PURNR": 0 * tax}
        closing |= {"VA": added - margins, "IntTTM": margins, "GO": body.sum(0) + tax + added}
        regions, codes = zip(*buyers, strict=True)
        return [
            ["Intercountry Input-Output Table"],
            ["4 countries, in current prices"],
            ["(industry-by-industry)", "", "", "", *codes, "GO"],
            ["(millions of US$)", "", "", "", *(f"Name, of {code}" for code in codes), "Total output"],
            ["", "", "", "", *regions, "TOT"],
            ["", "", "", "", *[f"c{n}" for n in [1, 2, 3] * 4 + [57, 58, 59, 60, 61] * 4], "c62"],
            *([c, f"Name, of {c}", r, "r1", *row, row.sum()] for (r, c), row in zip(sellers, body, strict=True)),
            *([code, "Closing row", "TOT", "r65", *row] for code, row in closing.items()),
        ]

    def adb(self):
        sellers, buyers, body, tax, added = self._parts(
            ["USA", "PRC", "GER", "RoW"], ["c1", "c2", "c3"], ["F1", "F2", "F3", "F4", "F5"]
        )
        closing = {"r60": body.sum(0), "r99": tax, "r61": 0 * tax, "r62": 0 * tax, "r63": 0 * tax, "r64": added}
        closing |= {"trs": 0 * tax, "r69": body.sum(0) + tax + added}
        regions, codes = zip(*buyers, strict=True)
        return [
            ["Multiregional input-output table"],
            [""],
            [""],
            [""],
            ["", "", "", "", *(f"Name of {code}" for code in codes), "Total"],
            ["", "", "", "", *regions, "ToT"],
            ["", "", "", "", *codes, ""],
            *(["", f"Name of {c}", r, c, *row, row.sum()] for (r, c), row in zip(sellers, body, strict=True)),
            *(["", "Closing row", "ToT", code, *row] for code, row in closing.items()),
        ]

    def system(self):
        uses = ["Final consumption expenditure by households", "Non-profit organisations", "Government"]
        uses += ["Gross fixed capital formation", "Changes in inventories"]
        sellers, buyers, body, _, _ = self._parts(["US", "CN", "DE", "RoW"], ["food", "machines", "trade"], uses)
        table = pd.DataFrame(body, pd.MultiIndex.from_tuples(sellers), pd.MultiIndex.from_tuples(buyers))
        return SimpleNamespace(Z=table.iloc[:, :12], Y=table.iloc[::-1, 12:], name="invented")


class Save:
    """Turns rows into the bytes of a file."""

    def __init__(self, xlsb):
        self.xlsb = xlsb

    @staticmethod
    def csv(rows, number=str, encoding="utf-8", **dialect):
        text = io.StringIO()
        cells = ([cell if isinstance(cell, str) else number(float(cell)) for cell in row] for row in rows)
        csv.writer(text, **{"lineterminator": "\n"} | dialect).writerows(cells)
        return text.getvalue().encode(encoding)

    @staticmethod
    def xlsx(sheets):
        content = io.BytesIO()
        with xlsxwriter.Workbook(content) as book:
            for name, rows in sheets.items():
                sheet = book.add_worksheet(name)
                for number, row in enumerate(rows):
                    sheet.write_row(number, 0, row)
        return content.getvalue()

    @staticmethod
    def zip(files):
        content = io.BytesIO()
        with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, data in files.items():
                archive.writestr(name, data)
        return content.getvalue()


@pytest.fixture
def world():
    return World()


@pytest.fixture
def save(xlsb):
    return Save(xlsb)


@pytest.fixture
def read(tmp_path):
    """Load an economy from a file's bytes, or from rows saved as CSV."""

    def read(content, name="table.dat", **options):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else Save.csv(content))
        return walras.load(tmp_path / name, **options)

    return read
