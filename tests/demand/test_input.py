import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from walras import DataError
from walras.demand import LES, Armington, CobbDouglas

STEEL = Armington({"home": 0.6, "abroad": 0.4}, 4)
HOUSEHOLD = LES({"food": 0.3, "other": 0.7}, {"other": -10, "food": 5})


def test_the_package_loads_on_first_use():
    code = "import sys, walras; assert 'numpy' not in sys.modules; walras.demand.Armington"
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize(
    "prices",
    [np.array([625, 510]), {"abroad": 510, "home": 625}, pd.Series({"abroad": 510, "home": 625}, dtype="Int64")],
)
def test_labels_are_matched_and_kept(prices):
    assert STEEL.quantities(prices, 1e6).round(4).to_dict() == {"home": 718.4611, "abroad": 1080.3173}


def test_numbers_as_labels_are_not_positions():
    buyer = CobbDouglas(pd.Series([0.5, 0.3, 0.2], [2, 0, 1]))
    assert buyer.quantities(pd.Series([3, 2, 5]), 10).to_dict() == pytest.approx({0: 1, 1: 1, 2: 1})


def test_a_system_never_changes():
    weights = np.array([0.6, 0.4])
    buyer = Armington(weights, 4)
    shown = buyer.weights
    weights[0] = shown.iloc[0] = 0
    assert list(buyer.weights) == [0.6, 0.4]
    with pytest.raises(AttributeError):
        buyer.sigma = 2


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: STEEL.shares([1, -2]), 'prices must be positive and finite, but "abroad" has -2'),
        (lambda: STEEL.shares([np.nan, 1]), '"home" has nan'),
        (lambda: STEEL.shares([1, np.inf]), '"abroad" has inf'),
        (lambda: STEEL.shares(["1", "2"]), "numbers only"),
        (lambda: STEEL.shares([1, pd.NA]), "numbers only"),
        (lambda: STEEL.shares([1, 2, 3]), "must have 2 values"),
        (lambda: STEEL.shares(np.ones((2, 2))), "not a table"),
        (lambda: STEEL.shares({"home": 1}), 'no value for "abroad"'),
        (lambda: STEEL.shares({"home": 1, "abraod": 1}), 'Did you mean "abroad"'),
        (lambda: STEEL.shares(pd.Series([1, 2], ["home", "home"])), "twice"),
        (lambda: STEEL.import_penetration(1, "USA"), 'unknown label "USA"'),
        (lambda: STEEL.quantities(1, -5), "spending must be"),
        (lambda: Armington([60, 40], 4), "sum to 1, not 100"),
        (lambda: Armington([0.6, 0.4], -4), "sigma must be"),
        (lambda: Armington.from_flows([1, 1], [1, 1e9], sigma=66), "too far apart"),
        (lambda: CobbDouglas([]), "one number for each good"),
        (lambda: CobbDouglas.from_flows([0, 0]), "all zero"),
        (lambda: LES([1, 0], [1, -1]), "cannot be negative"),
        (lambda: LES.from_elasticities([1, 2], income_elasticities=1, frisch=2), "frisch must be negative"),
        (lambda: LES.from_elasticities([1, 2], income_elasticities=0, frisch=-2), "zero for every good"),
        (lambda: LES.from_subsistence([1, 2], subsistence_shares=40), "below 1"),
        (lambda: HOUSEHOLD.quantities([2, 1], 7), "3 short of subsistence, which costs 10"),
        (lambda: HOUSEHOLD.welfare(1, 7, [2, 1]), "3 short .* at new_prices"),
        (lambda: HOUSEHOLD.consumer_surplus(1, 7, [2, 1]), "3 short .* at new_prices"),
        (lambda: HOUSEHOLD.willingness_to_pay(1, 7, [4, 1]), "above 5"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(DataError, match=message):
        call()
