"""The same problem, put to the Caliendo-Parro model of the puremacro package (written for 5.7.1)."""

from importlib import import_module

from nested import Answer, Problem

MODULE = "puremacro.trade.caliendo_parro"
TOLERANCE = 1e-7
DOLLARS = 1e12
"""puremacro is given values in trillions of dollars."""


def solve(problem: Problem) -> Answer:
    """Return puremacro's equilibrium for an economy in dollars, with one factor and no taxes but tariffs."""
    (labour_share,), (labour,) = problem.factor_share, problem.endowment
    model = import_module(MODULE).CaliendoParroModel(
        trade_shares=problem.trade_share,
        gamma_va=labour_share.T,
        gamma_io=problem.input_share,
        alpha=problem.budget_share.T,
        theta=problem.trade_elasticity,
        labor_income=labour / DOLLARS,
        deficits=problem.deficit / DOLLARS,
        tariffs=1 + problem.tariff,
    )
    result = model.solve_counterfactual(tariffs_new=1 + problem.new_tariff, tol=TOLERANCE)
    if not result.converged:
        raise ArithmeticError(f"puremacro did not converge in {result.iterations} iterations.")
    wage = result.w_hat * labour.sum() / (result.w_hat @ labour)
    return Answer(100 * (wage[None] - 1), result.iterations)
