"""What is written is whole, and its labels stay text."""

import io
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from walras.tables import Column, csv_text, read_table, workbook_bytes, write_file, write_folder

LABELS = ["=1+1", "+A1", "-x", "@SUM(A1)", "'=x", '="01"', "01", "NA", "1e5", 'a,"b"', "Süd"]
FRAME = pd.DataFrame({"region": LABELS, "value": [number / 8 for number in range(len(LABELS))]})
COLUMNS = [Column("region"), Column("value", "number")]


def test_labels_in_csv_are_no_formulas_and_come_back(file):
    text = csv_text(FRAME)
    assert not any(line.lstrip('"').startswith(tuple("=+-@")) for line in text.splitlines())
    pd.testing.assert_frame_equal(read_table(file(text), COLUMNS).frame, FRAME)


def test_labels_in_a_workbook_are_text_and_come_back(file):
    content = workbook_bytes({"t": FRAME})
    assert {cell.data_type for cell in openpyxl.load_workbook(io.BytesIO(content))["t"]["A"]} == {"s"}
    pd.testing.assert_frame_equal(read_table(file(content, "t.xlsx"), COLUMNS).frame, FRAME)


def interrupt(monkeypatch, method, call):
    """Stop the given call of a method of Path; a write stops half done."""
    real, calls = getattr(Path, method), iter(range(1000))

    def stopping(path, argument):
        if next(calls) != call:
            return real(path, argument)
        if method == "write_bytes":
            real(path, argument[:1])
        raise KeyboardInterrupt

    monkeypatch.setattr(Path, method, stopping)


@pytest.mark.parametrize("method", ["write_bytes", "replace"])
def test_an_interrupted_write_leaves_the_old_file(method, file, tmp_path, monkeypatch):
    path = file("old")
    interrupt(monkeypatch, method, 0)
    with pytest.raises(KeyboardInterrupt):
        write_file(path, "new", ours=lambda path: True)
    assert path.read_text() == "old" and list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize(
    ("method", "call"), [*(("write_bytes", n) for n in range(4)), *(("replace", n) for n in range(5))]
)
def test_an_interrupted_write_leaves_the_old_folder(method, call, tmp_path, monkeypatch):
    write_folder(tmp_path, {"a.csv": "old", "b.csv": "old"})
    interrupt(monkeypatch, method, call)
    with pytest.raises(KeyboardInterrupt):
        write_folder(tmp_path, {"a.csv": "new", "b.csv": "new"})
    assert [path.read_text() for path in tmp_path.glob("*.csv")] == ["old", "old"]
    write_folder(tmp_path, {"a.csv": "newer"})
    assert [path.read_text() for path in tmp_path.glob("*.csv")] == ["newer"]
