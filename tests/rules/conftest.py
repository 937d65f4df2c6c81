import pytest

import walras


@pytest.fixture(scope="session")
def tariffs(tiny):
    """A function from a scenario to its tariffs on `tiny`, by exporter, importer, sector and use."""
    return lambda scenario: walras.solve(tiny, scenario).trade.tariff


@pytest.fixture(scope="session")
def old_tariffs(tariffs):
    return tariffs(walras.Scenario())
