import os
import urllib.parse
import urllib.request
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("walras", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("walras")

ROOT = Path(__file__).parent.parent
SHARED = Path(os.environ.get("WALRAS_REFERENCE", ROOT.parent / "shared")).resolve()


def pytest_runtest_setup(item):
    if item.get_closest_marker("reference") and not (SHARED / "data").is_dir():
        reason = "no reference data: set WALRAS_REFERENCE to the folder that holds data/ and reference/"
        if os.environ.get("CI"):
            pytest.fail(reason)
        pytest.skip(reason)


@pytest.fixture(autouse=True)
def no_outside_requests(monkeypatch):
    """A test that would download from anywhere but this machine fails before it connects."""
    urlopen = urllib.request.urlopen

    def guarded(request, *arguments, **options):
        url = getattr(request, "full_url", request)
        if urllib.parse.urlsplit(url).hostname not in ("127.0.0.1", "localhost"):
            pytest.fail(f"a test asked for {url}")
        return urlopen(request, *arguments, **options)

    monkeypatch.setattr(urllib.request, "urlopen", guarded)


@pytest.fixture(scope="session")
def shared():
    """The folder of real data and reference results. Tests that use it carry the marker `reference`."""
    return SHARED


@pytest.fixture(scope="session")
def tiny_folder():
    """The tables of `tiny`, an invented economy of 5 regions and 4 sectors."""
    return ROOT / "tests" / "data" / "tiny"


@pytest.fixture(scope="session")
def tiny(tiny_folder):
    import walras

    return walras.load(tiny_folder)
