"""Each kind of bad file gets its own message, and an oversized one is refused before it fills the memory."""

import gzip
import io
import os
import subprocess
import sys
import zipfile

import pytest
import xlsxwriter

import walras
from walras.tables import read_grids

TABLE = b"region,sector,value\n" + b"".join(b"r%d,s,%d\n" % (number, number) for number in range(99))
BAD = {
    "page.zip": (lambda make: b"\n<!DOCTYPE html><html>Sign in</html>", "web page"),
    "cut.zip": (lambda make: make["zip"]({"trade.csv": TABLE})[:-40], "cut off"),
    "cut.csv.gz": (lambda make: gzip.compress(TABLE)[:-40], "cut off"),
    "cut.xlsx": (lambda make: make["xlsx"]({"trade": [["a"]]})[:-400], "cut off"),
    "cut.xls": (lambda make: b"\xd0\xcf\x11\xe0" + bytes(600), "cut off"),
    "empty.csv": (lambda make: b"", "is empty"),
    "other.zip": (lambda make: make["zip"]({"paper.pdf": b"%PDF-"}), "holds no CSV"),
    "seven.zip": (lambda make: b"7z\xbc\xaf\x27\x1c" + bytes(30), "other than zip or gzip"),
    "old.xls": (lambda make: b'<?xml version="1.0"?><Workbook/>', "is XML"),
    "pointer.csv": (lambda make: b"version https://git-lfs.github.com/spec/v1\n", "Git LFS"),
}


def economy(regions, sectors, again=""):
    pairs = [(f"r{number % regions}", f"s{number % sectors}") for number in range(max(regions, sectors))]
    by_region = "region,sector,value\n" + "".join(f"{region},{sector},1\n" for region, sector in pairs)
    return {
        "trade.csv": "exporter,importer,sector,value\n" + "".join(f"{r},{r},{s},1\n" for r, s in pairs) + again,
        "inputs.csv": "region,sector,input,value\n",
        "value_added.csv": by_region,
        "final_demand.csv": by_region,
        "sectors.csv": "sector,sigma\n" + "".join(f"s{number},3\n" for number in range(sectors)),
    }


@pytest.mark.parametrize("name", BAD)
def test_a_bad_file_is_named_with_its_fault(name, makers, file):
    make, message = BAD[name]
    with pytest.raises(walras.DataError, match=f"{name}.*{message}"):
        walras.load(file(make(makers), name))


def test_archives_nest_only_so_deep(file):
    with pytest.raises(walras.DataError, match="one inside another"):
        read_grids(file(gzip.compress(gzip.compress(gzip.compress(gzip.compress(TABLE))))))


def test_an_empty_folder_is_named(tmp_path, file):
    file(b"\0", ".DS_Store")
    with pytest.raises(walras.DataError, match=r"folder .* is empty"):
        walras.load(tmp_path)


def test_repeated_labels_name_both_rows(makers, file):
    with pytest.raises(walras.DataError, match="row 4 repeats the labels of row 2"):
        walras.load(file(makers["zip"](economy(2, 1, again="R0,r0,s0,5\n")), "e.zip"))


def inflated(member, others=()):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name in others:
            archive.writestr(name, "<a/>")
        with archive.open(member, "w") as stream:
            for _ in range(60):
                stream.write(b"," * 1_000_000)
    return content.getvalue()


def far_cell(make):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        sheet = book.add_worksheet("trade")
        sheet.write(0, 0, "exporter")
        sheet.write(999_999, 150, "x")
    return content.getvalue()


def far_cell_undeclared(make):
    with zipfile.ZipFile(io.BytesIO(far_cell(make))) as book:
        return make["zip"]({name: book.read(name).replace(b"A1:EU1000000", b"A1:B2") for name in book.namelist()})


REPEATED = b'<table:table-cell table:number-columns-repeated="16000" office:value-type="float" office:value="1"/>'
OVERSIZED = {
    "gzip": lambda make: gzip.compress(b"0," * 5_000_000) * 400,
    "zip": lambda make: inflated("trade.csv"),
    "many gzips in a zip": lambda make: make["zip"](
        dict.fromkeys((f"{number}.csv.gz" for number in range(200)), gzip.compress(b"0," * 10_000_000))
    ),
    "xlsx": lambda make: inflated("xl/sharedStrings.xml", ["xl/workbook.xml"]),
    "far cell": far_cell,
    "far cell, undeclared": far_cell_undeclared,
    "ods": lambda make: make["ods"]({"trade": [[REPEATED]] * 6000}),
    "one long row": lambda make: make["zip"]({"trade.csv": "," * 14_000 + "\nx" * 14_000}),
    "many regions": lambda make: make["zip"](economy(30_000, 1)),
    "many regions and sectors": lambda make: make["zip"](economy(2_000, 500)),
}
UNDER_A_CAP = """
import resource, sys
resource.setrlimit(resource.RLIMIT_DATA, (1 << 30, 1 << 30))
import walras
from walras.tables import find_tables
from walras.world import TABLE_NAMES
def refusal(read, path):
    try:
        read(path)
    except walras.DataError as error:
        return error
for path in sys.argv[1:]:
    # walras.load may see first that the file is no table at all.
    assert refusal(walras.load, path)
    print(path, refusal(lambda path: walras.Economy.from_tables(find_tables(path, TABLE_NAMES)), path))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap")
def test_oversized_files_are_refused_within_a_gigabyte(makers, file):
    paths = [file(make(makers), name) for name, make in OVERSIZED.items()]
    # Threads and Arrow's own allocator reserve memory that they never use.
    lean = os.environ | {"OPENBLAS_NUM_THREADS": "1", "ARROW_DEFAULT_MEMORY_POOL": "system"}
    run = subprocess.run(
        [sys.executable, "-c", UNDER_A_CAP, *paths], capture_output=True, text=True, env=lean, timeout=30
    )
    assert run.returncode == 0, run.stderr
    for path, line in zip(paths, run.stdout.splitlines(), strict=True):
        assert line.startswith(str(path)) and "the limit" in line, line
