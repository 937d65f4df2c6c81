from dataclasses import astuple

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad

from walras.demand import LES, Armington, CobbDouglas

PRICES, NEW_PRICES, SPENDING = np.array([1.3, 0.7, 2.0]), np.array([1.5, 0.6, 2.1]), 10.0
CORNER = LES([0.5, 0.3, 0.2], [2, -1, -3])
BUDGETS = [CobbDouglas([0.5, 0.3, 0.2]), LES([0.5, 0.3, 0.2], [2, -1, 1]), LES([0.6, 0.4, 0], [2, 1, 1]), CORNER]
SYSTEMS = [*BUDGETS, *(Armington([0.5, 0.3, 0.2], sigma) for sigma in (0, 0.5, 1, 4)), Armington([0.6, 0, 0.4], 3)]


def printed(value, decimals):
    return pytest.approx(value, abs=0.5 * 10**-decimals, rel=0)


def with_price(good, price):
    return np.where(np.arange(3) == good, price, PRICES)


def test_armington_worked_values():
    steel, prices = Armington([0.6, 0.4], sigma=4), [625, 510]
    assert steel.price_index(prices) == printed(567.4453, 4)
    assert steel.composite(prices, 1e6) == printed(1762.2843, 4)
    assert list(steel.quantities(prices, 1e6)) == printed([718.4611, 1080.3173], 4)
    assert steel.import_penetration(prices, home=0) == printed(1080.3173 * 510 / 1e6, 7)


def test_les_worked_values():
    """Spending, income elasticities and Frisch are from cgemod's South African teaching model."""
    flows = [1.802, 0.044, 5.490, 2.111, 1.640, 0.102, 0.239, 0.073, 1.143, 0.692, 0.051, 1.884, 4.360]
    income = [0.4, 0.6, 0.7, 1.2, 1.4, 1.1, 1.8, 1.6, 2.0, 1.2, 0.8, 1.5, 2.2]
    household = LES.from_elasticities(flows, income_elasticities=income, frisch=-4.3)
    elasticities, dearer = household.elasticities(1, 19.631), 1 + 0.1 * (np.arange(13) == 2)
    assert list(income / elasticities.income) == printed([1.3068005] * 13, 7)
    assert household.marginal_shares[2] == printed(0.1498024, 7)
    assert household.subsistence[2] == printed(4.8060999, 7)
    assert household.subsistence.sum() == printed(15.0656512, 7)
    assert elasticities.own_price[2] == printed(-0.2557132, 7)
    assert household.quantities(dearer, 19.631)[2] == printed(5.3623759, 7)
    assert astuple(household.welfare(1, 19.631, dearer)) == printed((-0.5385163, -0.5462602, -0.5362376, -0.549), 7)


@pytest.mark.parametrize("system", SYSTEMS, ids=repr)
def test_elasticities_match_differences(system):
    found = system.elasticities(PRICES) if isinstance(system, Armington) else system.elasticities(PRICES, SPENDING)
    quantities = system.quantities(PRICES, SPENDING).to_numpy()

    def slope(price_move, spending_move):
        up, down = (
            system.quantities(PRICES * (1 + h * price_move), SPENDING * (1 + h * spending_move)) for h in (1e-6, -1e-6)
        )
        return (up - down) / 2e-6 / np.where(quantities > 0, quantities, 1)

    shares = PRICES * quantities / SPENDING
    assert_allclose(found.income, slope(0, 1), atol=1e-7)
    for good, move in enumerate(np.eye(3)):
        assert_allclose(found.price[good], slope(move, 0), atol=1e-7)
        assert_allclose(found.own_price[good], slope(move, 0)[good], atol=1e-7)
        assert_allclose(found.compensated[good], slope(move, shares[good]), atol=1e-7)
        assert_allclose(found.substitution[good] * shares[good], slope(move, shares[good]), atol=1e-7)


@pytest.mark.parametrize("system", SYSTEMS, ids=repr)
def test_consumer_surplus_is_the_area_under_demand(system):
    def demand(price, good):
        return system.quantities(with_price(good, price), SPENDING)[good]

    areas = [quad(demand, NEW_PRICES[good], PRICES[good], args=good)[0] for good in range(3)]
    assert_allclose(system.consumer_surplus(PRICES, SPENDING, NEW_PRICES), areas, atol=1e-10)


@pytest.mark.parametrize("system", SYSTEMS, ids=repr)
def test_variations_leave_the_buyer_indifferent(system):
    change = system.welfare(PRICES, SPENDING, NEW_PRICES, 12)
    paid = system.welfare(PRICES, SPENDING + change.equivalent_variation, NEW_PRICES, 12)
    taken = system.welfare(PRICES, SPENDING, NEW_PRICES, 12 - change.compensating_variation)
    assert_allclose([paid.equivalent_variation, taken.compensating_variation], 0, atol=1e-12)
    assert 0 < change.equivalent_variation <= change.slutsky_equivalent + 1e-12
    assert change.compensating_variation >= change.slutsky_compensating - 1e-12


@pytest.mark.parametrize("system", BUDGETS, ids=repr)
@pytest.mark.parametrize("quantity", [2.01, 5, 500])
def test_willingness_to_pay_inverts_demand_across_corners(system, quantity):
    for good, price in system.willingness_to_pay(PRICES, SPENDING, quantity).items():
        if system is BUDGETS[2] and good == 2:
            assert price == 0
        else:
            assert system.quantities(with_price(good, price), SPENDING)[good] == pytest.approx(quantity, rel=1e-10)


def test_a_good_at_its_corner_returns_below_its_choke_price():
    quantities = CORNER.quantities(PRICES, SPENDING)
    assert quantities[2] == 0 and quantities @ PRICES == pytest.approx(SPENDING)
    choke = CORNER.willingness_to_pay(PRICES, SPENDING, quantities)[2]
    assert CORNER.quantities(with_price(2, choke * 1.001), SPENDING)[2] == 0
    assert CORNER.quantities(with_price(2, choke * 0.999), SPENDING)[2] > 0


@pytest.mark.parametrize("gap", [0, 1e-12, -1e-9, 1e-9, 0.99e-3, -1.01e-3])
def test_armington_is_continuous_through_cobb_douglas(gap):
    weights, prices = np.array([0.5, 0.3, 0.2]), PRICES * 500
    mean = weights @ np.log(prices)
    variance = weights @ (np.log(prices) - mean) ** 2
    buyer = Armington(weights, 1 + gap)
    assert np.log(buyer.price_index(prices)) == pytest.approx(mean - gap * variance / 2, abs=1e-12 + gap**2 / 10)
    assert_allclose(buyer.quantities(prices, 9), CobbDouglas(weights).quantities(prices, 9), rtol=1e-12 + abs(gap))


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
def test_calibration_returns_the_flows_at_any_prices(unit):
    flows, prices = np.array([7.0, 0, 3]), PRICES * unit
    for system in (
        *(Armington.from_flows(flows, prices, sigma=sigma) for sigma in (0, 1, 4, 66)),
        CobbDouglas.from_flows(flows),
        LES.from_elasticities(flows, prices, income_elasticities=[0.5, 1, 3], frisch=-1.2),
        LES.from_subsistence(flows, prices, subsistence_shares=[0.8, 0.5, -0.2]),
    ):
        assert_allclose(system.quantities(prices, 10) * prices, flows, rtol=1e-11)
