from decimal import Decimal, localcontext

import numpy as np
import pytest

from walras.theory import ces

SHARES, PRICES = np.array([0.5, 0.375, 0.125]), np.array([0.4, 1.1, 7.0])


def exact_log_index(sigma, prices=PRICES):
    """The definition, to 60 digits."""
    with localcontext(prec=60):
        exponent = 1 - Decimal(sigma)
        members = [(Decimal(share), Decimal(price)) for share, price in zip(SHARES, prices, strict=True)]
        if not exponent:
            return float(sum(share * price.ln() for share, price in members))
        return float(sum(share * price**exponent for share, price in members).ln() / exponent)


@pytest.mark.parametrize("gap", [0, 1e-15, 1e-12, 1e-9, 1e-6, 0.999e-3, 1.001e-3, 0.1, 1])
@pytest.mark.parametrize("side", [-1, 1])
def test_index_is_accurate_through_cobb_douglas(gap, side):
    sigma = 1 + side * gap
    assert ces.log_index(sigma, np.log(PRICES), SHARES.dot) == pytest.approx(exact_log_index(sigma), rel=0, abs=5e-13)


@pytest.mark.parametrize("exponent", [-65, 65])
@pytest.mark.parametrize("prices", [PRICES, PRICES * 1000, PRICES / 1000, np.array([1e-3, 1, 1e3])])
def test_index_is_accurate_at_large_exponents(exponent, prices):
    found = ces.log_index(1 - exponent, np.log(prices), SHARES.dot)
    assert found == pytest.approx(exact_log_index(1 - exponent, prices), rel=1e-14)


def test_nests_with_unlike_exponents_are_each_accurate_in_one_call():
    exponents = np.array([0, 1e-9, -1e-9, -4, -65])
    assert ces.is_near_cobb_douglas(exponents) and not ces.is_near_cobb_douglas(exponents[3:])
    log_prices = np.tile(np.log(PRICES)[:, None], len(exponents))
    found = ces.aggregate(exponents, log_prices, SHARES.dot, 0.0).log_index
    np.testing.assert_allclose(found, [exact_log_index(1 - exponent) for exponent in exponents], rtol=0, atol=1e-14)


def test_worked_example_of_two_origins():
    weights, prices, sigma = np.array([0.6, 0.4]), np.array([625.0, 510.0]), 4
    nest = ces.aggregate(1 - sigma, np.log(prices), weights.dot)
    index, quantities = np.exp(nest.log_index), 1e6 * weights * nest.terms / nest.total / prices
    assert [index, 1e6 / index, *quantities] == pytest.approx([567.4453, 1762.2843, 718.4611, 1080.3173], abs=5e-5)


@pytest.mark.parametrize("sigma", [0, 0.5, 1 - 1e-9, 1, 1 + 1e-9, 4, 66])
def test_cost_shares_are_the_derivatives_of_the_index(sigma):
    steps = np.log(PRICES) + 1e-30j * np.eye(3)
    slopes = [ces.log_index(sigma, step, SHARES.dot).imag / 1e-30 for step in steps]
    np.testing.assert_allclose(slopes, SHARES * (PRICES / np.exp(exact_log_index(sigma))) ** (1 - sigma), rtol=1e-12)


def test_a_price_with_no_effect_may_be_zero():
    assert ces.isoelastic(np.array(3.0), (0, np.array(-np.inf)), (-2, np.log(2))) == pytest.approx(0.75)
