"""Saying why a solve has failed: an answer that makes no economic sense, or no answer."""

import numpy as np

from walras.errors import NoEquilibriumError
from walras.solvers import Progress
from walras.world.checks import equilibrium_gaps, residual_table
from walras.world.equations import Flows, Model, State
from walras.world.outcomes import Outcomes, Point

Fault = tuple[str, str, str]
"""A cause's short name, what is wrong, and a remedy."""


def find_fault(model: Model, flows: Flows) -> Fault | None:
    """Return what keeps a solution of the equations from being an equilibrium, if anything does."""
    base, accounts = model.base, model.base.accounts
    if (broke := (flows.budgets * base.budget < 0).any(0) | (flows.budgets.sum(0) <= 0)).any():
        return _nothing_to_spend(model, flows, int(broke.argmax()))
    if (households := model.tastes.households) is not None:
        needs = (np.exp(flows.log_final_price) * np.maximum(households.subsistence, 0)).sum(0)
        if (short := (needs > 0) & (needs >= flows.budgets[0])).any():
            return (
                "below-subsistence",
                f"households in {accounts.regions[short.argmax()]} cannot afford their subsistence basket",
                "Make the shock smaller, or use a Frisch parameter nearer -1 or smaller subsistence shares.",
            )
    if flows.sales.min() < 0:
        sector, region = np.unravel_index(flows.sales.argmin(), flows.sales.shape)
        return (
            "negative-output",
            f"the data's negative purchases would make the output of {accounts.sectors[sector]} in "
            f"{accounts.regions[region]} negative",
            "Remove the negative values from the data, or make the shock smaller.",
        )
    return None


def _nothing_to_spend(model: Model, flows: Flows, region: int) -> Fault:
    name = model.base.accounts.regions[region]
    if flows.other_income[region] < min(flows.deficit[region], 0):
        return "unaffordable-subsidy", f"the subsidies of {name} cost more than it earns", "Make them smaller."
    return (
        "unaffordable-surplus",
        f"the trade surplus that {name} must keep is more than it can earn",
        'Make the surplus or transfer smaller, or use closure = "balanced".',
    )


def find_limit(model: Model, state: State, trend: State) -> Fault | None:
    """Return the economic limit, if there is one in sight, at the last equilibrium on a path that goes no further."""
    return None


def no_equilibrium(fault: Fault, way: float, progress: Progress) -> NoEquilibriumError:
    """Return the error for a fault that sets in by some part of the way from the baseline to the scenario."""
    cause, what, remedy = fault
    when = f" This sets in by {way:.0%} of the way from the baseline to the scenario." if 0.005 < way < 0.995 else ""
    return NoEquilibriumError(f"No equilibrium: {what}.{when} {remedy}", cause, progress.residuals)


def stopped_short(model: Model, state: State, progress: Progress, cause: str, how: str, remedy: str) -> Exception:
    """Return the error for a solve that ended at `state` with no economic cause found. It names the worst market."""
    table = residual_table(equilibrium_gaps(Outcomes(Point(model, state))), model.base.accounts).dropna()[:10]
    worst = {f"{c}{f' ({r} {i}'.rstrip() + ')' if r else ''}": gap for c, r, i, gap in table.itertuples(index=False)}
    where = "".join(
        f" The worst gap is in {market}: {abs(gap):.2g} of its size." for market, gap in [*worst.items()][:1]
    )
    return NoEquilibriumError(f"No equilibrium found: {how}.{where} {remedy}", cause, progress.residuals, worst)
