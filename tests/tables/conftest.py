"""The ways in which people save a table. Each form turns sheets of rows into files, and returns what to open."""

import csv
import gzip
import io
import zipfile
from functools import partial
from xml.sax.saxutils import escape

import pandas as pd
import pytest


def each_number(change, columns=None):
    """An edit of every float, or of those under the given titles."""

    def edit(rows):
        chosen = [columns is None or title in columns for title in rows[0]]
        return [
            [change(c) if on and isinstance(c, float) else c for c, on in zip(r, chosen, strict=True)] for r in rows
        ]

    return edit


def each_label(change):
    return lambda rows: [[change(cell) if isinstance(cell, str) else cell for cell in row] for row in rows]


def with_total(rows):
    sums = [sum(column) if isinstance(column[0], float) else "" for column in list(zip(*rows[1:], strict=True))[1:]]
    return [*rows, ["Total", *sums]]


def rates_titled(title):
    def edit(rows):
        head, *body = each_number(lambda rate: round(100 * rate, 9), RATES)(rows)
        if title:
            return [[title.format(name) if name in RATES else name for name in head], *body]
        return [head, ["%" if name in RATES else "(USD)" if name == "value" else "" for name in head], *body]

    return edit


RATES = ("set", "tariff")
LAYOUTS = {
    "plain": lambda rows: rows,
    "upper case": each_label(str.upper),
    "stray spaces": each_label(" {}\xa0".format),
    "title": lambda rows: [["Invented data, 2019"], [], *rows],
    "title with a year": lambda rows: [["Year:", 2019], *rows],
    "blank rows": lambda rows: [[], *(line for row in rows for line in (row, [""] * len(row)))],
    "blank columns": lambda rows: [["", row[0], "", *row[1:], ""] for row in rows],
    "footer": lambda rows: [*rows, [], ["Source: invented"], ["Figures may not add up, due to rounding."]],
    "notes column": lambda rows: [[*rows[0], "Notes"], *([*row, 'see "annex", p. 3; or 4'] for row in rows[1:])],
    "ragged notes": lambda rows: [[*rows[0], "Notes"], [*rows[1], "checked"], *rows[2:]],
    "index column": lambda rows: [[number or "", *row] for number, row in enumerate(rows)],
    "reversed columns": lambda rows: [row[::-1] for row in rows],
    "repeated header": lambda rows: [*rows[:2], [title.title() for title in rows[0]], *rows[2:]],
    "total row": with_total,
    "percent signs": each_number(lambda rate: f"{100 * rate:g}%", RATES),
    "percent in brackets": rates_titled("{} (%)"),
    "percent suffix": rates_titled("{}_pct"),
    "row of units": rates_titled(""),
    "numbers as text": each_number(str),
    "exponents": each_number("{:.6E}".format),
    "thousands": each_number("{:,.4f}".format),
    "decimal commas": each_number(lambda value: f"{value:,.4f}".translate(str.maketrans(",.", ".,"))),
    "french numbers": each_number(lambda value: f"{value:,.4f}".translate(str.maketrans(",.", "\u202f,"))),
    "swiss numbers": each_number(lambda value: f"{value:,.4f}".replace(",", "'")),
    "currency": each_number("$ {:,.2f}".format, ["value"]),
    "full-width digits": each_number(lambda value: "".join(chr(ord(digit) + 0xFEE0) for digit in str(value))),
}


def delimited(rows, encoding="utf-8", start="", end="", **dialect):
    text = io.StringIO()
    csv.writer(text, **dialect).writerows(rows)
    return (start + text.getvalue() + end).encode(encoding)


def zipped(files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return content.getvalue()


def markdown(rows):
    lines = ["| " + " | ".join(map(str, row)) + " |" for row in [rows[0], ["---"] * len(rows[0]), *rows[1:]]]
    return "\n".join(lines).encode()


def xlsx(sheets, style=""):
    import xlsxwriter

    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        percent, top = book.add_format({"num_format": "0.0%"}), 2 * (style == "merged title")
        if style == "cover sheet":
            book.add_worksheet("Read me").write(0, 0, "All figures are invented.")
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name.replace("_", " ").title() if style == "cover sheet" else name)
            if top:
                sheet.merge_range(0, 0, 0, 3, "An invented table")
            for r, row in enumerate(rows):
                for c, cell in enumerate(row):
                    if isinstance(cell, float) and style == "formulas":
                        sheet.write_formula(r, c, f"={cell}*1", None, cell)
                    else:
                        sheet.write(top + r, c, cell, percent if style == "percent" and rows[0][c] in RATES else None)
            if style == "merged labels" and rows[1][0] == rows[2][0]:
                sheet.merge_range(1, 0, 2, 0, rows[1][0])
            if style == "far format":
                sheet.write_blank(5_000, 10_000, None, percent)
    return content.getvalue()


def xls(sheets):
    import xlwt

    book, content = xlwt.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for r, row in enumerate(rows):
            for c, cell in enumerate(row):
                sheet.write(r, c, cell)
    book.save(content)
    return content.getvalue()


def ods(sheets):
    """Bytes in a row are the XML of a cell."""

    def cell(value):
        if isinstance(value, bytes):
            return value.decode()
        if isinstance(value, str):
            return f'<table:table-cell office:value-type="string"><text:p>{escape(value)}</text:p></table:table-cell>'
        return f'<table:table-cell office:value-type="float" office:value="{value}"/>'

    def table(name, rows):
        lines = "".join(f"<table:table-row>{''.join(map(cell, row or ['']))}</table:table-row>" for row in rows)
        return f'<table:table table:name="{name}">{lines}</table:table>'

    spaces = [f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text")]
    spaces.append('xmlns:calcext="urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0"')
    body = f"<office:body><office:spreadsheet>{''.join(map(table, sheets, sheets.values()))}</office:spreadsheet>"
    body += "</office:body>"
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest/>",
            "content.xml": f"<office:document-content {' '.join(spaces)}>{body}</office:document-content>",
        }
    )


# Each of these is tried with every layout.
MAIN_FILES = {"csv": delimited, "semicolons.csv": partial(delimited, delimiter=";")}
MAIN_FILES["unicode.txt"] = partial(delimited, delimiter="\t", encoding="utf-16")
MAIN_BOOKS = {"xlsx": xlsx, "xls": xls, "ods": ods}
OTHER_FILES = {
    **{
        f"{encoding}.csv": partial(delimited, encoding=encoding)
        for encoding in ("utf-8-sig", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp1250", "cp1254")
    },
    **{f"{end!a}.csv": partial(delimited, lineterminator=end) for end in ("\n", "\r", "\r\r\n")},
    "pipes.csv": partial(delimited, delimiter="|"),
    "all quoted.csv": partial(delimited, quoting=csv.QUOTE_ALL),
    "sep line.csv": partial(delimited, delimiter=";", start="\ufeffsep=;\r\n"),
    "comment.csv": partial(delimited, start="# made by hand, in 2019; invented\n"),
    "end mark.csv": partial(delimited, end="\x1a"),
    "fenced.csv": partial(delimited, start="```csv\n", end="```\n"),
    "markdown.txt": markdown,
    "text called.xls": partial(delimited, delimiter="\t"),
    "workbook called.csv": lambda rows: xlsx({"Sheet1": rows}),
    "CSV": delimited,
    "csv.gz": lambda rows: gzip.compress(delimited(rows)),
    "zip": lambda rows: zipped({"a.csv": delimited(rows), "__MACOSX/._a.csv": b"\0\5"}),
    "gzip in.zip": lambda rows: zipped({"a.csv.gz": gzip.compress(delimited(rows))}),
    "parquet": lambda rows: pd.DataFrame(rows[1:], columns=rows[0]).to_parquet(),
}
STYLES = ("merged title", "merged labels", "formulas", "percent", "cover sheet", "far format")
OTHER_BOOKS = {
    **{f"{style}.xlsx": partial(xlsx, style=style) for style in STYLES},
    "workbook in.zip": lambda sheets: zipped({"book.xlsx": xlsx(sheets)}),
    "folder in.zip": lambda sheets: zipped({f"data/{name}.csv": delimited(rows) for name, rows in sheets.items()}),
    "windows.zip": lambda sheets: zipped({f"data\\{name}.csv": delimited(rows) for name, rows in sheets.items()}),
}
FORMS = [(layout, kind) for layout in LAYOUTS for kind in MAIN_FILES | MAIN_BOOKS]
FORMS += [("plain", kind) for kind in OTHER_FILES | OTHER_BOOKS]


@pytest.fixture(params=FORMS, ids=", ".join)
def save(request, tmp_path):
    """Save tables in one form. Returns a file, or a folder if they take several."""
    layout, kind = request.param
    suffix = kind if kind == "csv.gz" else kind.rpartition(".")[2]

    def save(tables):
        sheets = {name: LAYOUTS[layout](rows) for name, rows in tables.items()}
        if book := (MAIN_BOOKS | OTHER_BOOKS).get(kind):
            files = {"book": book(sheets)}
        else:
            files = {name: (MAIN_FILES | OTHER_FILES)[kind](rows) for name, rows in sheets.items()}
        for name, content in files.items():
            (path := tmp_path / f"{name}.{suffix}").write_bytes(content)
        return path if len(files) == 1 else tmp_path

    return save


@pytest.fixture
def makers():
    return {"csv": delimited, "zip": zipped, "xlsx": xlsx, "ods": ods}


@pytest.fixture
def file(tmp_path):
    def write(content, name="t.csv"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return write
