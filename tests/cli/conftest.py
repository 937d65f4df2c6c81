import shutil
from dataclasses import dataclass
from pathlib import Path

import pytest

from walras.cli import main


@dataclass
class Outcome:
    status: int
    out: str
    err: str


@pytest.fixture
def walras(capsys, monkeypatch, tmp_path):
    """Runs the command in an empty folder, on a console of 80 columns."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.delenv("FORCE_COLOR", raising=False)

    def run(*arguments):
        with pytest.raises(SystemExit) as stopped:
            main([str(argument) for argument in arguments])
        return Outcome(stopped.value.code, *capsys.readouterr())

    return run


@pytest.fixture
def data(tiny_folder, tmp_path):
    """A copy of `tiny` that a test may change."""
    return Path(shutil.copytree(tiny_folder, tmp_path / "data"))


@pytest.fixture
def scenario(tmp_path):
    """Writes war.toml."""

    def write(text='[[tariff]]\nimporter = "North"\nadd = "25%"\n'):
        path = tmp_path / "war.toml"
        path.write_text(text, encoding="utf-8")
        return path

    return write
