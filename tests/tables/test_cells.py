"""A cell is read right, or refused with its place."""

import io
import struct

import openpyxl
import pytest
import xlwt

import walras
from walras.tables import Column, Labels, read_table

COLUMNS = [Column("region"), Column("sector"), Column("value", "number"), Column("tariff", "rate", required=False)]
HEAD = "region;sector;value\n"


@pytest.mark.parametrize(
    ("rows", "values"),
    [
        ("A;x;1,234\nB;x;0,5", [1.234, 0.5]),
        ("A;x;1,234\nB;x;0.5", [1234, 0.5]),
        ("A;x;1.234\nB;x;1.000.000", [1234, 1e6]),
        ("A;x;12,34,567\nB;x;(5)\nC;x;−2", [1234567, -5, -2]),
        ("A;x;-$5\nB;x;$(6)\nC;x;$-7\nD;x; $ -  ", [-5, -6, -7, 0]),
        ("A;x;1\nA;y;2\nA Total;;3\nB;x;4\nB Total;;4\nGrand Total;;7", [1, 2, 4]),
        ("A;x;1\nA;y;2\nA;Total;3", [1, 2]),
        ("A;total;1\nB;total;2", [1, 2]),
        ("A;x;1\nA;y;2\nA;Total;4", [1, 2, 4]),
    ],
)
def test_numbers_are_decided_from_the_whole_file(rows, values, file):
    assert read_table(file(HEAD + rows), COLUMNS).frame["value"].tolist() == values


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEAD + "A;x;1,234\nB;x;5", "row 2, column C.*could be 1234 or 1.234"),
        (HEAD + "A;x;1.234\nB;x;5", "row 2, column C.*could be 1234 or 1.234"),
        (HEAD + "A;x;1,5\nB;x;2.5", "different decimal mark"),
        (HEAD + "A;x;10²", 'row 2, column "value".*not a finite number'),
        (HEAD + "A;x;NA", 'row 2, column "value".*not a finite number'),
        (HEAD + "A;x;1\nB;x", 'row 3, column "value": the cell is empty'),
        (HEAD + "A;x;1\nB;x;2\nTotal;;9", "row 4 looks like a total"),
        (HEAD + 'A;"x;1\nB;x;2', "row 2: a cell opens with a quote"),
        ("region,sector,value\nA,x,1,5", "row 2, column D.*no name"),
        ("region;sector;value;value\nA;x;1;2", '"value" comes twice'),
        ("region;sector;value;tariff (%)\nA;x;1;0.25", "could be 0.25% or 25%"),
        ("region;sector;value;tariff (bp)\nA;x;1;2", "unknown column"),
    ],
)
def test_what_is_in_doubt_is_refused(text, message, file):
    with pytest.raises(walras.DataError, match=message):
        read_table(file(text), COLUMNS)


def test_the_na_of_r_is_an_empty_number_but_a_label(file):
    frame = read_table(file("region,sector,value,tariff\nNA,x,1,NA"), COLUMNS).frame
    assert frame["region"][0] == "NA" and frame["tariff"].isna().all()


@pytest.mark.parametrize("cell", ["#DIV/0!", "=1/8"])
def test_an_error_or_a_formula_with_no_result_is_no_blank(cell, file):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in (["region", "sector", "value", "tariff"], ["A", "x", 1, cell]):
        book.active.append(row)
    book.save(content)
    with pytest.raises(walras.DataError, match=r'row 2, column "tariff".*spreadsheet error'):
        read_table(file(content.getvalue(), "t.xlsx"), COLUMNS)


def test_an_xls_file_keeps_percentages_and_errors(file):
    def saved(book):
        book.save(content := io.BytesIO())
        return file(content.getvalue(), "t.xls")

    book = xlwt.Workbook()
    sheet = book.add_sheet("s")
    for column, title in enumerate(["region", "sector", "value", "tariff (%)"]):
        sheet.write(0, column, title)
    for row, shown in enumerate(["0%", "0.0%", '0"%"', "0_%", "General"], 1):
        for column, cell in enumerate(["A", f"x{row}", 1, 1.5]):
            sheet.write(row, column, cell, xlwt.easyxf(num_format_str=shown if column == 3 else "General"))
    assert read_table(saved(book), COLUMNS).frame["tariff"].tolist() == pytest.approx([1.5, 1.5, 0.015, 0.015, 0.015])
    for column, cell in enumerate(["B", "x", 1]):
        sheet.write(6, column, cell)
    sheet.row(6).set_cell_error(3, 42)
    with pytest.raises(walras.DataError, match="row 7.*spreadsheet error #N/A"):
        read_table(saved(book), COLUMNS)


def test_an_xlsb_file_keeps_percentages(xlsb, file):
    rows = [["A", f"x{style}", 1, (5, style, struct.pack("<d", 1.5))] for style in range(4)]
    table = read_table(file(xlsb("s", [["region", "sector", "value", "tariff (%)"], *rows]), "t.xlsb"), COLUMNS)
    assert table.frame["tariff"].tolist() == pytest.approx([0.015, 1.5, 1.5, 0.015])


@pytest.mark.parametrize(("kind", "rest"), [(3, 0), (14, 0), (11, 20), (11, 300)], ids=str)
def test_an_error_in_an_xlsb_file_is_no_blank(kind, rest, xlsb, file):
    """As a value, as a value in the short form, and as the result of a short and of a long formula."""
    rows = [[column.name for column in COLUMNS], ["A", "x", 1, 0.1], ["B", "x", 1, (kind, 0, b"\7" + bytes(rest))]]
    with pytest.raises(walras.DataError, match='row 3, column "tariff".*#DIV/0!'):
        read_table(file(xlsb("s", rows), "t.xlsb"), COLUMNS)


def test_an_ods_file_keeps_percentages_merged_labels_and_errors(makers, file):
    merged = b'<table:table-cell table:number-rows-spanned="2" office:value-type="string">'
    merged += b"<text:p>A</text:p></table:table-cell>"
    percent = b'<table:table-cell office:value-type="percentage" office:value="3.5"/>'
    error = (
        b'<table:table-cell office:value-type="string" office:string-value="" calcext:value-type="error">'
        b"<text:p>#DIV/0!</text:p></table:table-cell>"
    )
    rows = [[column.name for column in COLUMNS], [merged, "x", 1, percent], [b"<table:covered-table-cell/>", "y", 2, 0]]
    table = read_table(file(makers["ods"]({"s": rows}), "t.ods"), COLUMNS)
    assert table.frame["region"].tolist() == ["A", "A"] and table.percent("tariff").tolist() == [True, False]
    with pytest.raises(walras.DataError, match="row 4.*#DIV/0!"):
        read_table(file(makers["ods"]({"s": [*rows, ["B", "x", 1, error]]}), "t.ods"), COLUMNS)


@pytest.mark.parametrize(
    ("encoding", "labels"),
    [
        ("cp1252", ["Côte d’Ivoire", "São Tomé"]),
        ("cp1250", ["Česko", "Łódź"]),
        ("cp1251", ["Россия", "Казахстан"]),
        ("cp1253", ["Ελλάδα", "Κύπρος"]),
        ("cp1254", ["İzmir", "Muğla"]),
        ("cp1255", ["צפון", "דרום"]),
        ("cp1256", ["مصر", "تونس"]),
        ("cp1257", ["Rīga", "Šiauliai"]),
        ("cp932", ["日本", "表ソウル"]),
        ("gbk", ["中国", "美国"]),
        ("cp949", ["한국", "미국"]),
        ("cp950", ["臺灣", "美國"]),
    ],
)
def test_labels_in_a_windows_code_page_match_the_same_labels_in_unicode(encoding, labels, file):
    text = HEAD + "".join(f"{label};x;1\n" for label in labels)
    read = read_table(file(text.encode(encoding)), COLUMNS).frame["region"]
    assert [Labels(labels).find(label) for label in read] == [0, 1]


def test_one_pasted_byte_does_not_spoil_utf8(file):
    content = (HEAD + "São Tomé;x;1\nTürkiye;x;2\n").encode() + b"Per\xfa;x;3"
    assert read_table(file(content), COLUMNS).frame["region"].tolist() == ["São Tomé", "Türkiye", "Perú"]


@pytest.mark.parametrize(
    ("text", "position"),
    [
        ("Namibia", 0),
        ("NA", 0),
        ("Korea, Rep.", 1),
        ("Niger", None),
        ("Nigeria", 2),
        ("Rest of China", None),
        ("CN", 3),
    ],
)
def test_country_names_match_codes_only_in_full(text, position):
    assert Labels(["NAM", "KOR", "NGA", "CHN"], countries=True).find(text) == position


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("A,B,0.1\nimporter,exporter,set\nB,A,0.2", "row 1 holds data above the header"),
        ("importer,exporter,set\nA,B,0.1\n,C,0.2\nB,A,0.3", 'row 3, column "importer".*could mean all, or "A"'),
    ],
)
def test_a_sorted_or_pivoted_tariff_table_is_not_misread(text, message, file):
    with pytest.raises(walras.ScenarioError, match=message):
        walras.Scenario().tariff(table=file(text))


def test_a_star_in_a_tariff_table_selects_all(file):
    scenario = walras.Scenario().tariff(table=file("importer,exporter,set\nA,B,0.1\n*,C,0.2"))
    assert scenario.to_dict()["tariff"][1] == {"exporter": "C", "set": "20%"}
